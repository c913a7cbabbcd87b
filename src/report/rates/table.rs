//! The rates of each area, and of each period, as rows.

use std::fmt;

use serde::Serialize;

use crate::rates::{AreaRatio, Estimate, RatesResult, SmrResult, Standard};
use crate::report::words::{aligned, cell, number, percent};

use crate::warning::Warning;

/// What one table of counts gives.
#[derive(Debug)]
pub(super) struct Measures {
    pub(super) smr: SmrResult,
    pub(super) crude: Option<RatesResult>,
    pub(super) direct: Option<RatesResult>,
}

/// One area, or the whole map. What the input cannot give is left out of every row.
#[derive(Debug, Serialize)]
pub(super) struct Row {
    pub(super) id: String,
    pub(super) cases: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) population: Option<f64>,
    pub(super) expected: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) crude: Option<Option<Estimate>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) direct: Option<Option<Estimate>>,
    /// The share of the standard in strata where nobody in the area lives.
    #[serde(skip_serializing_if = "Option::is_none")]
    uncovered: Option<f64>,
    pub(super) smr: Option<Estimate>,
}

#[derive(Debug, Serialize)]
pub(super) struct Stratum {
    pub(super) name: String,
    /// Its share of the standard population.
    pub(super) weight: f64,
    /// Cases per person.
    pub(super) reference_rate: f64,
}

#[derive(Debug, Serialize)]
pub(super) struct Outcome {
    pub(super) per: Option<f64>,
    pub(super) coverage: f64,
    standard: Option<Standard>,
    pub(super) reference: Standard,
    pub(super) strata: Vec<Stratum>,
    pub(super) overall: Row,
    pub(super) areas: Vec<Row>,
    /// The span of time that a rate is for, if the cases have times.
    pub(super) time_unit: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) periods: Vec<Period>,
    /// The files of the standard and of the reference.
    #[serde(skip)]
    pub(super) files: [Option<String>; 2],
    #[serde(skip)]
    pub(super) rate_breaks: Option<Vec<f64>>,
    #[serde(skip)]
    pub(super) warnings: Vec<Warning>,
}

#[derive(Debug, Serialize)]
pub(super) struct Period {
    period: String,
    overall: Row,
    areas: Vec<Row>,
}

impl Period {
    pub(super) fn new(label: &str, measures: &Measures) -> Self {
        let Outcome { overall, areas, .. } = Outcome::new(measures);
        Self {
            period: label.into(),
            overall,
            areas,
        }
    }
}

impl Outcome {
    pub(super) fn new(Measures { smr, crude, direct }: &Measures) -> Self {
        let (crude, direct) = (crude.as_ref(), direct.as_ref());
        let row = |(index, area): (usize, &AreaRatio)| Row {
            id: area.id.clone(),
            cases: area.cases,
            population: crude.map(|rates| rates.areas[index].population),
            expected: area.expected,
            crude: crude.map(|rates| rates.areas[index].rate),
            direct: direct.map(|rates| rates.areas[index].rate),
            uncovered: direct.map(|rates| rates.areas[index].uncovered),
            smr: area.smr,
        };
        let areas: Vec<Row> = smr.areas.iter().enumerate().map(row).collect();
        let overall = Row {
            id: "Whole map".into(),
            cases: areas.iter().map(|area| area.cases).sum(),
            population: areas.iter().map(|area| area.population).sum(),
            expected: areas.iter().map(|area| area.expected).sum(),
            crude: crude.map(|rates| rates.overall),
            direct: direct.map(|rates| rates.overall),
            uncovered: None,
            smr: smr.overall,
        };
        Self {
            per: crude.map(|rates| rates.per),
            coverage: smr.coverage,
            standard: direct.and_then(|rates| rates.standard),
            reference: smr.standard,
            strata: Vec::new(),
            overall,
            areas,
            time_unit: None,
            periods: Vec::new(),
            files: [None, None],
            rate_breaks: None,
            warnings: Vec::new(),
        }
    }

    /// Such as `per 100000 a year`.
    pub(super) fn unit(&self) -> Option<String> {
        let time = match self.time_unit.as_deref() {
            None => String::new(),
            Some(unit) if unit.contains(' ') => format!(" in {unit}"),
            Some(unit) => format!(" a {unit}"),
        };
        self.per.map(|per| format!("per {per}{time}"))
    }

    /// Each area's row in each period.
    pub(super) fn by_area(&self) -> impl Iterator<Item = (&str, &Row)> {
        let over_time = |area: usize| {
            self.periods
                .iter()
                .map(move |own| (&*own.period, &own.areas[area]))
        };
        (0..self.areas.len()).flat_map(over_time)
    }

    /// A header, the whole map and then the areas, each under the name that `name` gives its id.
    pub(super) fn lines(
        &self,
        name: impl Fn(&str) -> String,
    ) -> (Vec<&'static str>, Vec<Vec<String>>) {
        let rows = [&self.overall].into_iter().chain(&self.areas);
        (
            self.overall.header(&["Area"]),
            rows.map(|row| row.line([name(&row.id)])).collect(),
        )
    }

    /// The same with a row for each period.
    pub(super) fn lines_by_period(
        &self,
        name: impl Fn(&str) -> String,
    ) -> (Vec<&'static str>, Vec<Vec<String>>) {
        let overall = self.periods.iter().map(|own| (&*own.period, &own.overall));
        let line = |(period, row): (&str, &Row)| row.line([name(&row.id), period.into()]);
        (
            self.overall.header(&["Area", "Period"]),
            overall.chain(self.by_area()).map(line).collect(),
        )
    }
}

impl Row {
    fn header(&self, first: &[&'static str]) -> Vec<&'static str> {
        let rest = self.cells().into_iter().map(|cell| cell.0);
        first.iter().copied().chain(rest).collect()
    }

    fn line(&self, first: impl IntoIterator<Item = String>) -> Vec<String> {
        let rest = self.cells().into_iter().map(|cell| cell.1);
        first.into_iter().chain(rest).collect()
    }

    /// Each column's heading and text.
    fn cells(&self) -> Vec<(&'static str, String)> {
        let estimate = |name, estimate: Option<Estimate>| {
            [
                (name, cell(estimate.map(|estimate| estimate.value))),
                ("Lower", cell(estimate.map(|estimate| estimate.lower))),
                ("Upper", cell(estimate.map(|estimate| estimate.upper))),
            ]
        };
        let mut cells = vec![("Cases", number(self.cases))];
        cells.extend(self.population.map(|people| ("Population", number(people))));
        cells.extend(
            self.crude
                .into_iter()
                .flat_map(|rate| estimate("Crude rate", rate)),
        );
        cells.extend(
            self.direct
                .into_iter()
                .flat_map(|rate| estimate("Direct rate", rate)),
        );
        cells.push(("Expected", number(self.expected)));
        cells.extend(estimate("SMR", self.smr));
        cells
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let source = |standard| match standard {
            Standard::Internal => "the whole map",
            _ => "an external reference",
        };
        if let Some(unit) = self.unit() {
            let direct = self.standard.map(|standard| {
                format!(
                    "; direct rates over {} strata, standardised to {}",
                    self.strata.len(),
                    source(standard)
                )
            });
            writeln!(f, "Rates {unit}{}", direct.unwrap_or_default())?;
        }
        writeln!(
            f,
            "SMRs against {}; {} intervals\n",
            source(self.reference),
            percent(self.coverage)
        )?;
        write!(f, "{}", aligned(self.lines(str::to_owned)))?;
        if !self.periods.is_empty() {
            let table = aligned(self.lines_by_period(str::to_owned));
            write!(f, "\nEach period, against the same standard\n{table}")?;
        }
        Ok(())
    }
}
