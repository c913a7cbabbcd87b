//! Cases and a baseline for each area in each period.

use ndarray::{Array2, ArrayView2, AsArray, Axis, Ix2};

use super::cells::{Cells, Columns};
use super::spatial::{Baseline, Study};
use crate::check;
use crate::error::Result;
use crate::geography::Locations;
use crate::number::{self, Number};

/// A table of areas by equally long periods, for space-time scans.
///
/// ```
/// use episcan::ndarray::{Axis, stack};
/// use episcan::study::{Baseline, Panel};
///
/// let nc = episcan::datasets::north_carolina()?;
/// let deaths = stack![Axis(1), nc.deaths_74, nc.deaths_79];
/// let births = stack![Axis(1), nc.births_74, nc.births_79];
/// let panel = Panel::new(Baseline::Population, nc.locations, &deaths, &births)?
///     .with_labels(["1974-78", "1979-84"])?;
/// assert_eq!(panel.totals().total_cases(), 1503.0);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Panel {
    totals: Study,
    cases: Array2<f64>,
    baseline: Array2<f64>,
    labels: Vec<String>,
    is_cases_only: bool,
}

impl Panel {
    /// From tables with a row for each area and a column for each period, earliest first.
    ///
    /// # Errors
    /// If there are fewer than two periods or the shapes differ, and as [`Study::new`] in any
    /// period. A period in which nobody is at risk is allowed.
    pub fn new<'a, 'b, C: Number + 'a, N: Number + 'b>(
        kind: Baseline,
        locations: impl Into<Locations>,
        cases: impl AsArray<'a, C, Ix2>,
        baseline: impl AsArray<'b, N, Ix2>,
    ) -> Result<Self> {
        let locations: Locations = locations.into();
        let (cases, baseline) = (number::table(cases), number::table(baseline));
        check::at_least("the number of periods", cases.ncols(), 2)?;
        check::length("each period's cases", cases.nrows(), locations.areas())?;
        check::length(
            "each period's baseline",
            baseline.nrows(),
            locations.areas(),
        )?;
        check::length("each area's baseline", baseline.ncols(), cases.ncols())?;
        for period in 0..cases.ncols() {
            let (cases, baseline) = (
                cases.column(period).to_vec(),
                baseline.column(period).to_vec(),
            );
            let during = format!(" in period {}", period + 1);
            kind.check(&cases, &baseline, &during)
                .map_err(|e| locations.name(e))?;
        }
        Ok(Self {
            totals: Study::new(
                kind,
                locations,
                row_sums(cases.view()),
                row_sums(baseline.view()),
            )?,
            labels: (1..=cases.ncols())
                .map(|period| period.to_string())
                .collect(),
            cases,
            baseline,
            is_cases_only: false,
        })
    }

    /// From cases alone, for the space-time permutation model: a cell expects its area's total
    /// times its period's share. It finds excesses that neither the place nor the time explains,
    /// and so mistakes an area whose population grows fast for an outbreak.
    ///
    /// Kulldorff, Heffernan, Hartman, Assunção and Mostashari (2005), *PLoS Medicine* 2:e59.
    ///
    /// # Errors
    /// As [`Panel::new`], and if a count is fractional or there is no case.
    pub fn cases_only<'a, C: Number + 'a>(
        locations: impl Into<Locations>,
        cases: impl AsArray<'a, C, Ix2>,
    ) -> Result<Self> {
        let locations: Locations = locations.into();
        let cases = number::table(cases);
        let cases = cases.view();
        check_whole_columns(cases, "period", &locations)?;
        let (areas, periods, total) = (row_sums(cases), cases.sum_axis(Axis(0)), cases.sum());
        let expected = Array2::from_shape_fn(cases.dim(), |(a, p)| areas[a] * periods[p] / total);
        Ok(Self {
            is_cases_only: true,
            ..Self::new(Baseline::Expected, locations, cases, &expected)?
        })
    }

    /// Names the periods, for results. They are "1", "2" and so on otherwise.
    ///
    /// # Errors
    /// If there is not one label for each period.
    pub fn with_labels(mut self, labels: impl IntoIterator<Item: ToString>) -> Result<Self> {
        self.labels = labels.into_iter().map(|label| label.to_string()).collect();
        check::length("the period labels", self.labels.len(), self.periods())?;
        Ok(self)
    }

    /// The number of periods.
    pub fn periods(&self) -> usize {
        self.cases.ncols()
    }

    /// The periods' names.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// The cases, areas by periods.
    pub fn cases(&self) -> ArrayView2<'_, f64> {
        self.cases.view()
    }

    /// The baseline, areas by periods.
    pub fn baseline(&self) -> ArrayView2<'_, f64> {
        self.baseline.view()
    }

    /// Each area's cases and baseline over all the periods.
    pub fn totals(&self) -> &Study {
        &self.totals
    }

    /// The whole map as one area. Cases alone are spread evenly over the periods.
    pub(crate) fn merged_cells(&self) -> Cells {
        let even = vec![self.totals.total_baseline() / self.periods() as f64; self.periods()];
        Cells {
            study: self.totals.merged(),
            columns: Columns::Periods(self.labels.clone()),
            cases: row_sums(self.cases.t()),
            baseline: if self.is_cases_only {
                even
            } else {
                row_sums(self.baseline.t())
            },
            keeps_margins: false,
        }
    }

    pub(crate) fn cells(&self) -> Cells {
        Cells {
            study: self.totals.clone(),
            columns: Columns::Periods(self.labels.clone()),
            cases: check::collect(&self.cases),
            baseline: check::collect(&self.baseline),
            keeps_margins: self.is_cases_only,
        }
    }
}

/// Sums in one order whatever the array's layout, so that equal tables give equal bits.
pub(super) fn row_sums(table: ArrayView2<f64>) -> Vec<f64> {
    table
        .rows()
        .into_iter()
        .map(|row| row.iter().sum())
        .collect()
}

/// Checks a table of whole cases whose margins will be kept.
pub(super) fn check_whole_columns(
    cases: ArrayView2<f64>,
    column: &str,
    locations: &Locations,
) -> Result<()> {
    check::length(
        &format!("each {column}'s cases"),
        cases.nrows(),
        locations.areas(),
    )?;
    for (number, counts) in (1..).zip(cases.columns()) {
        let (what, counts) = (
            format!("the case count in {column} {number}"),
            counts.to_vec(),
        );
        let checked = check::amounts(&what, &counts).and_then(|()| check::whole(&what, &counts));
        checked.map_err(|e| locations.name(e))?;
    }
    check::positive("the total of cases", cases.sum())
}
