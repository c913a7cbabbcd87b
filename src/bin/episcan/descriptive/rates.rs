//! `episcan rates`.

use std::fmt;
use std::path::PathBuf;

use episcan::io::{Records, Role};
use episcan::rates::{AreaRatio, Estimate, Rates, RatesResult, Smr, SmrResult, Standard};
use episcan::{Error, Result};
use serde::Serialize;

use super::{rates_report, study_at, unplaced};
use crate::shared::words::{cell, number, percent};
use crate::shared::{Data, Input, Run};

const PER: f64 = 100_000.0;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// A standard population for the direct rates: a table with the columns of --strata and a
    /// population [default: the whole map's]
    #[arg(long, value_name = "FILE", requires = "strata")]
    pub(super) standard: Option<PathBuf>,
    /// A reference for the expected counts: a table with the columns of --strata, cases and a
    /// population [default: the whole map's rates]
    #[arg(long, value_name = "FILE")]
    pub(super) reference: Option<PathBuf>,
    /// Give rates per this many people [default: 100000]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    per: Option<f64>,
    /// The coverage of the intervals
    #[arg(long, default_value_t = 0.95)]
    coverage: f64,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

/// One area, or the whole map. What the input cannot give is left out of every row.
#[derive(Debug, Serialize)]
pub struct Row {
    pub id: String,
    pub cases: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    population: Option<f64>,
    expected: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crude: Option<Option<Estimate>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direct: Option<Option<Estimate>>,
    /// The share of the standard in strata where nobody in the area lives.
    #[serde(skip_serializing_if = "Option::is_none")]
    uncovered: Option<f64>,
    pub smr: Option<Estimate>,
}

#[derive(Debug, Serialize)]
pub struct Stratum {
    pub name: String,
    /// Its share of the standard population.
    pub weight: f64,
    /// Cases per person.
    pub reference_rate: f64,
}

#[derive(Debug, Serialize)]
pub struct Outcome {
    pub per: Option<f64>,
    pub coverage: f64,
    standard: Option<Standard>,
    pub reference: Standard,
    pub strata: Vec<Stratum>,
    pub overall: Row,
    pub areas: Vec<Row>,
}

pub fn run(args: &Args) -> Result<()> {
    let data = args.input.load(&args.run)?;
    let role = data.baseline_role()?;
    if role == Some(Role::Controls) {
        args.run.warn(
            "the population is taken as cases plus controls; if the controls are a sample, these \
             are not the rates of any population",
        );
    }
    let outcome = match role {
        Some(Role::Expected) => args.of_expected(&data)?,
        _ => args.of_people(&data)?,
    };
    data.write(
        &outcome,
        || Records::new(&outcome.areas),
        || rates_report::page(&outcome, args, &data),
    )
}

impl Args {
    fn of_expected(&self, data: &Data<'_>) -> Result<Outcome> {
        let options = [
            ("--standard", self.standard.is_some()),
            ("--reference", self.reference.is_some()),
            ("--per", self.per.is_some()),
        ];
        if let Some((option, _)) = options.into_iter().find(|option| option.1) {
            let rule = "used with a population, not with expected counts";
            return Err(Error::invalid_setting(option, "given", rule));
        }
        let study = study_at(data, unplaced(data)?)?;
        Ok(Outcome::new(
            &Smr::of(&study).coverage(self.coverage).run()?,
            None,
            None,
        ))
    }

    fn of_people(&self, data: &Data<'_>) -> Result<Outcome> {
        let strata = data.strata()?;
        let rates = |rates: Rates<'_>| {
            rates
                .per(self.per.unwrap_or(PER))
                .coverage(self.coverage)
                .run()
        };
        let direct = match &self.standard {
            Some(path) => Some(Rates::direct_to(
                &strata,
                data.standard_population(path, strata.labels())?,
            )),
            None => (strata.strata() > 1).then(|| Rates::direct(&strata)),
        };
        let smr = match &self.reference {
            Some(path) => Smr::indirect_to(&strata, data.reference_rates(path, strata.labels())?),
            None => Smr::indirect(&strata),
        };
        let (crude, direct) = (
            rates(Rates::crude(&strata))?,
            direct.map(rates).transpose()?,
        );
        let smr = smr.coverage(self.coverage).run()?;
        direct
            .iter()
            .flat_map(RatesResult::warnings)
            .for_each(|text| self.run.warn(text));
        let weights = direct.as_ref().map_or(&[1.0][..], |direct| &direct.weights);
        let stratum = |(index, name): (usize, &String)| Stratum {
            name: name.clone(),
            weight: weights[index],
            reference_rate: smr.reference_rates[index],
        };
        Ok(Outcome {
            strata: strata.labels().iter().enumerate().map(stratum).collect(),
            ..Outcome::new(&smr, Some(&crude), direct.as_ref())
        })
    }
}

impl Outcome {
    fn new(smr: &SmrResult, crude: Option<&RatesResult>, direct: Option<&RatesResult>) -> Self {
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
        }
    }

    pub fn header(&self) -> Vec<String> {
        self.overall
            .cells()
            .into_iter()
            .map(|cell| cell.0.into())
            .collect()
    }

    /// The whole map and then the areas, each under the name that `name` gives its id.
    pub fn rows(&self, name: impl Fn(&str) -> String) -> Vec<Vec<String>> {
        let cells = |row: &Row| {
            let numbers = row.cells().into_iter().skip(1).map(|cell| cell.1);
            [name(&row.id)].into_iter().chain(numbers).collect()
        };
        [&self.overall]
            .into_iter()
            .chain(&self.areas)
            .map(cells)
            .collect()
    }
}

impl Row {
    /// Each column's heading and text.
    fn cells(&self) -> Vec<(&'static str, String)> {
        let estimate = |name, estimate: Option<Estimate>| {
            [
                (name, cell(estimate.map(|estimate| estimate.value))),
                ("Lower", cell(estimate.map(|estimate| estimate.lower))),
                ("Upper", cell(estimate.map(|estimate| estimate.upper))),
            ]
        };
        let mut cells = vec![("Area", self.id.clone()), ("Cases", number(self.cases))];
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
        if let Some(per) = self.per {
            let direct = self.standard.map(|standard| {
                format!(
                    "; direct rates over {} strata, standardised to {}",
                    self.strata.len(),
                    source(standard)
                )
            });
            writeln!(f, "Rates per {per}{}", direct.unwrap_or_default())?;
        }
        writeln!(
            f,
            "SMRs against {}; {} intervals\n",
            source(self.reference),
            percent(self.coverage)
        )?;
        let mut rows = self.rows(str::to_owned);
        rows.insert(0, self.header());
        let width = |column: usize| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
        for row in &rows {
            write!(
                f,
                "{}{}",
                row[0],
                " ".repeat(widths[0] - row[0].chars().count())
            )?;
            row.iter()
                .zip(&widths)
                .skip(1)
                .try_for_each(|(cell, width)| write!(f, "  {cell:>width$}"))?;
            writeln!(f)?;
        }
        Ok(())
    }
}
