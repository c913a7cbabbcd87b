//! The one form in which a scan sees a study, a panel or a table of categories.

use std::ops::Range;

use super::spatial::{Baseline, Study};
use crate::check;
use crate::error::{Error, Result};

/// What the columns of a table of cells are.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Columns {
    Single,
    Periods(Vec<String>),
    Categories(Vec<String>),
}

/// Areas by columns, row by row.
#[derive(Debug, Clone)]
pub(crate) struct Cells {
    /// Each area's totals.
    pub(crate) study: Study,
    pub(crate) columns: Columns,
    pub(crate) cases: Vec<f64>,
    /// For categories, whose only baseline is the row's total, there is one for each area.
    pub(crate) baseline: Vec<f64>,
    /// Whether the data are cases alone, so that chance keeps both the rows' and columns' totals.
    pub(crate) keeps_margins: bool,
}

impl Cells {
    pub(crate) fn of(study: &Study) -> Self {
        Self {
            study: study.clone(),
            columns: Columns::Single,
            cases: study.cases().to_vec(),
            baseline: study.baseline().to_vec(),
            keeps_margins: false,
        }
    }

    pub(crate) fn periods(&self) -> usize {
        match &self.columns {
            Columns::Periods(labels) => labels.len(),
            Columns::Single | Columns::Categories(_) => 1,
        }
    }

    /// 0 unless the columns are categories.
    pub(crate) fn categories(&self) -> usize {
        self.category_labels().len()
    }

    pub(crate) fn category_labels(&self) -> &[String] {
        match &self.columns {
            Columns::Categories(labels) => labels,
            Columns::Single | Columns::Periods(_) => &[],
        }
    }

    /// For each baseline, whether it belongs to these areas during these periods.
    pub(crate) fn mask(&self, areas: &[usize], window: Option<Range<usize>>) -> Result<Vec<bool>> {
        let (count, periods) = (self.study.areas(), self.periods());
        let window = window.unwrap_or(0..periods);
        if window.is_empty() || window.end > periods {
            let requirement = format!("a part of 0..{periods}");
            return Err(Error::invalid_setting(
                "the span of periods",
                format!("{window:?}"),
                requirement,
            ));
        }
        let mut inside: Vec<bool> = vec![false; self.baseline.len()];
        for &area in areas {
            check::area_index("a zone's area index", area, count)?;
            inside[area * periods..][window.clone()].fill(true);
        }
        Ok(inside)
    }

    /// The most cases that each cell can hold.
    pub(crate) fn capacities(&self) -> Vec<f64> {
        let capacity = |&baseline: &f64| match self.is_bernoulli() || baseline == 0.0 {
            true => baseline,
            false => check::LARGEST_COUNT,
        };
        let repeated = |most: f64| std::iter::repeat_n(most, self.categories().max(1));
        self.baseline
            .iter()
            .map(capacity)
            .flat_map(repeated)
            .collect()
    }

    /// Whether a cell can hold no more cases than its baseline.
    pub(crate) fn is_bernoulli(&self) -> bool {
        self.study.kind() == Baseline::Trials
    }
}
