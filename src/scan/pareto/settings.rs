//! The settings of a multi-objective scan, as its result records them.

use serde::{Deserialize, Serialize};

use crate::check;
use crate::error::{Error, Result};
use crate::study::{Baseline, Cells};

/// What a multi-objective scan was asked. Most fields have a setter of their name on
/// [`ParetoScan`](super::ParetoScan).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ParetoSettings {
    /// What the cases are measured against.
    pub baseline: Baseline,
    /// The shares of the areas that are active. A genetic search has none.
    pub fractions: Vec<f64>,
    /// The largest share of the baseline in a zone.
    pub max_population: f64,
    /// The fewest cases of a zone.
    pub min_cases: f64,
    /// How many equal bands the regularity is cut into.
    pub bands: usize,
    /// The name of the second objective, unless it is occupation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub regularity: Option<String>,
    /// The name and the settings of the genetic search, if there was one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub zones: Option<String>,
    /// The longest span of periods, in a scan over time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_periods: Option<usize>,
    /// Whether only spans that end in the last period are tried.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub prospective: bool,
    /// The fitted φ of a variance E + φE², if the scan is
    /// [`overdispersed`](super::ParetoScan::overdispersed).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overdispersion: Option<f64>,
}

impl ParetoSettings {
    pub(super) fn new(cells: &Cells) -> Self {
        Self {
            baseline: cells.study.kind(),
            fractions: (0..9)
                .map(|halvings| 1.0 / f64::from(1 << halvings))
                .collect(),
            max_population: 0.25,
            min_cases: 2.0,
            bands: 10,
            regularity: None,
            zones: None,
            max_periods: Some(cells.periods() / 2).filter(|&half| half > 0),
            prospective: false,
            overdispersion: None,
        }
    }

    pub(crate) fn second_objective(&self) -> &str {
        self.regularity.as_deref().unwrap_or("occupation")
    }

    /// The second objective with a capital.
    pub(crate) fn second_heading(&self) -> String {
        crate::text::capitalised(self.second_objective())
    }

    pub(super) fn check(&self) -> Result<()> {
        const MOST_BANDS: usize = 10_000;
        if self.zones.is_none() {
            check::at_least("the number of fractions", self.fractions.len(), 1)?;
        }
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
