//! The settings of a multi-objective scan, as its result records them.

use serde::{Deserialize, Serialize};

use crate::check;
use crate::error::{Error, Result};
use crate::study::Baseline;

/// What a multi-objective scan was asked. Each field but the first has a setter of its name on
/// [`ParetoScan`](super::ParetoScan).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ParetoSettings {
    /// What the cases are measured against.
    pub baseline: Baseline,
    /// The shares of the areas that are active.
    pub fractions: Vec<f64>,
    /// The largest share of the baseline in a zone.
    pub max_population: f64,
    /// The fewest cases of a zone.
    pub min_cases: f64,
    /// How many equal bands the occupation is cut into.
    pub bands: usize,
}

impl ParetoSettings {
    pub(super) fn check(&self) -> Result<()> {
        const MOST_BANDS: usize = 10_000;
        check::at_least("the number of fractions", self.fractions.len(), 1)?;
        self.fractions
            .iter()
            .try_for_each(|&fraction| check::share("a fraction", fraction))?;
        check::share("max_population", self.max_population)?;
        check::not_negative("min_cases", self.min_cases)?;
        match self.bands {
            1..=MOST_BANDS => Ok(()),
            bands => Err(Error::invalid_setting(
                "the number of bands",
                bands,
                format!("from 1 to {MOST_BANDS}"),
            )),
        }
    }
}
