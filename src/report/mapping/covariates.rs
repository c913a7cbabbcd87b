//! From the columns of a dataset to the observations of a model.

use crate::bayes::{Model, Observations, Term};
use crate::error::Result;
use crate::io::Dataset;

/// The columns of a [`Dataset`] that a disease map regresses on. [`DiseaseMap`](super::DiseaseMap)
/// has an example.
#[derive(Debug, Clone, Default)]
pub struct Covariates {
    columns: Vec<(String, Use)>,
    smooth: Vec<String>,
}

#[derive(Debug, Clone)]
enum Use {
    /// Numbers, or else categories.
    Plain,
    Lagged(usize),
    /// With its reference.
    Category(Option<String>),
    Groups,
}

impl Covariates {
    /// None.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, column: impl Into<String>, own: Use) -> Self {
        self.columns.push((column.into(), own));
        self
    }

    /// A column of numbers. One with no number in it is taken as categories.
    #[must_use]
    pub fn covariate(self, column: impl Into<String>) -> Self {
        self.with(column, Use::Plain)
    }

    /// A column of categories, as in [`Observations::with_category`].
    #[must_use]
    pub fn category(self, column: impl Into<String>, reference: Option<&str>) -> Self {
        self.with(column, Use::Category(reference.map(String::from)))
    }

    /// A column that acts so many periods later, as in [`Observations::with_lagged_covariate`]. It
    /// is reported as `COLUMN[lag N]`.
    #[must_use]
    pub fn lagged(self, column: impl Into<String>, periods: usize) -> Self {
        self.with(column, Use::Lagged(periods))
    }

    /// Lets the effect of a column bend, as in [`Term::smooth`]. If the column is also lagged, it is
    /// the lagged effects that bend.
    #[must_use]
    pub fn smooth(mut self, column: impl Into<String>) -> Self {
        self.smooth.push(column.into());
        self
    }

    /// A column that names groups, each with a random effect, as in [`Term::groups`].
    #[must_use]
    pub fn groups(self, column: impl Into<String>) -> Self {
        self.with(column, Use::Groups)
    }

    /// Every column once for each use, with the name that it is reported under.
    fn uses(&self) -> Vec<(String, &String, &Use)> {
        let is_listed = |column: &&String| self.columns.iter().any(|own| own.0 == **column);
        let unlisted = self.smooth.iter().filter(|column| !is_listed(column));
        let all = self.columns.iter().map(|(column, own)| (column, own));
        let named = all
            .chain(unlisted.map(|column| (column, &Use::Plain)))
            .map(|(column, own)| match own {
                Use::Lagged(lag) => (format!("{column}[lag {lag}]"), column, own),
                _ => (column.clone(), column, own),
            });
        named.collect()
    }

    /// Adds to a model the terms of the smooth columns and of the groups.
    pub fn add_terms(&self, model: Model) -> Model {
        let terms = self
            .uses()
            .into_iter()
            .filter_map(|(name, column, own)| match own {
                Use::Groups => Some(Term::groups(name)),
                _ => self.smooth.contains(column).then(|| Term::smooth(name)),
            });
        terms.fold(model, Model::term)
    }

    /// The dataset's counts, those missing or suppressed included, with these columns. Add the
    /// neighbours or the locations that the model needs.
    ///
    /// # Errors
    /// If the dataset lacks counts or a column, or a value is unusable.
    pub fn observations(&self, data: &Dataset) -> Result<Observations> {
        let counts = data.counts_with_gaps()?;
        let (kind, periods, baseline) = (counts.kind, &counts.periods, counts.baseline.view());
        let cases = counts
            .cases
            .mapv(|count| Some(count).filter(|count| !count.is_nan()));
        let mut all = match periods.len() > 1 || data.names_time() {
            true => Observations::panel(kind, data.ids(), periods, cases.view(), baseline)?,
            false => Observations::new(kind, data.ids(), cases, baseline)?,
        };
        for cell in &counts.censored {
            all = all.with_range(cell.area, cell.period, cell.low, cell.high)?;
        }
        for (name, column, own) in self.uses() {
            let numbers = || data.values_by_period(column, periods);
            let labels = || -> Result<Vec<String>> {
                Ok(data
                    .texts_by_period(column, periods)?
                    .t()
                    .iter()
                    .cloned()
                    .collect())
            };
            all = match own {
                Use::Lagged(lag) => all.with_lagged_covariate(name, &numbers()?, *lag),
                Use::Category(reference) => {
                    all.with_category(name, labels()?, reference.as_deref())
                }
                Use::Groups => all.with_groups(name, labels()?),
                Use::Plain => match numbers() {
                    Ok(values) => all.with_changing_covariate(name, &values),
                    // One slip in a column of numbers must not make a category of each.
                    Err(error) => match labels() {
                        Ok(labels) if !labels.iter().any(|label| is_number(label)) => {
                            all.with_category(name, labels, None)
                        }
                        _ => Err(error),
                    },
                },
            }?;
        }
        Ok(all)
    }
}

/// However it is written: 1,5 and 12% and $300 are all numbers.
fn is_number(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit()) && !text.contains(char::is_alphabetic)
}
