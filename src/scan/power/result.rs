//! What a study of power finds.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::planting::range;
use crate::stored::FormatVersion;
use crate::text;

/// What a study of [`Power`](super::Power) finds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PowerResult {
    pub(super) format_version: FormatVersion,
    /// The share of the maps on which the test is significant.
    pub power: f64,
    /// Its binomial standard error, which leaves out the error of the null distribution.
    pub standard_error: f64,
    /// On those maps, the mean share of the planted baseline that the most likely cluster holds.
    pub sensitivity: Option<f64>,
    /// On those maps, the mean share of the most likely cluster's baseline that was planted.
    pub positive_predictive_value: Option<f64>,
    /// The statistic's name.
    pub statistic: String,
    /// The planted areas' indices; none if each area has its own risk.
    pub indices: Vec<usize>,
    /// The planted periods, if not all.
    pub periods: Option<Range<usize>>,
    /// The planted relative risk: in the zone, at the source, or the most extreme of those given.
    pub relative_risk: f64,
    /// Each area's relative risk, unless one zone was planted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub risks: Vec<f64>,
    /// The significance level.
    pub level: f64,
    /// How many maps were planted.
    pub maps: usize,
    /// How many replicates each p-value rests on.
    pub replicates: usize,
    /// The seed.
    pub seed: u64,
}

impl PowerResult {
    /// The least and the greatest of `risks`.
    pub(crate) fn risk_range(&self) -> [f64; 2] {
        range(&self.risks)
    }
}

impl fmt::Display for PowerResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let share = |value: Option<f64>| text::optional(value, |value| format!("{value:.3}"));
        write!(
            f,
            "{}: power {:.3} (standard error {:.3}) at the level {}, sensitivity {}, positive \
             predictive value {}, on {} with ",
            self.statistic,
            self.power,
            self.standard_error,
            self.level,
            share(self.sensitivity),
            share(self.positive_predictive_value),
            text::counted(self.maps, "map"),
        )?;
        if self.risks.is_empty() {
            let (risk, areas) = (
                self.relative_risk,
                text::counted(self.indices.len(), "area"),
            );
            return write!(f, "relative risk {risk} in {areas}");
        }
        let [least, most] = self.risk_range();
        write!(f, "relative risks from {least:.3} to {most:.3}")
    }
}
