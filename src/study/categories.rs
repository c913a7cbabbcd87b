//! Cases of several categories in each area.

use ndarray::{Array2, ArrayView2, AsArray, Ix2};

use super::cells::{Cells, Columns};
use super::panel::{check_whole_columns, row_sums};
use super::spatial::Study;
use crate::check;
use crate::error::Result;
use crate::geography::Locations;
use crate::number::{self, Number};

/// A table of areas by categories, such as subtypes or stages of a disease, for
/// [`Scan::multinomial`](crate::Scan::multinomial) and [`Scan::ordinal`](crate::Scan::ordinal).
#[derive(Debug, Clone)]
pub struct Categories {
    totals: Study,
    cases: Array2<f64>,
    labels: Vec<String>,
}

impl Categories {
    /// From a table with a row for each area and a column for each category. Ordered categories
    /// go from lowest to highest.
    ///
    /// # Errors
    /// If there are fewer than two categories or no case, the rows are not the areas, or a count
    /// is not a whole number of 0 or more.
    pub fn new<'a, C: Number + 'a>(
        locations: impl Into<Locations>,
        cases: impl AsArray<'a, C, Ix2>,
    ) -> Result<Self> {
        let locations: Locations = locations.into();
        let cases = number::table(cases);
        check::at_least("the number of categories", cases.ncols(), 2)?;
        check_whole_columns(cases.view(), "category", &locations)?;
        let totals = row_sums(cases.view());
        Ok(Self {
            totals: Study::poisson(locations, &totals, &totals)?,
            labels: (1..=cases.ncols())
                .map(|category| category.to_string())
                .collect(),
            cases,
        })
    }

    /// Names the categories, for results. They are "1", "2" and so on otherwise.
    ///
    /// # Errors
    /// If there is not one label for each category.
    pub fn with_labels(mut self, labels: impl IntoIterator<Item: ToString>) -> Result<Self> {
        self.labels = labels.into_iter().map(|label| label.to_string()).collect();
        check::length("the category labels", self.labels.len(), self.cases.ncols())?;
        Ok(self)
    }

    /// The categories' names.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Where the areas are.
    pub fn locations(&self) -> &Locations {
        self.totals.locations()
    }

    /// The cases, areas by categories.
    pub fn cases(&self) -> ArrayView2<'_, f64> {
        self.cases.view()
    }

    pub(crate) fn cells(&self) -> Cells {
        Cells {
            study: self.totals.clone(),
            columns: Columns::Categories(self.labels.clone()),
            cases: check::collect(&self.cases),
            baseline: self.totals.baseline().to_vec(),
            keeps_margins: true,
        }
    }
}
