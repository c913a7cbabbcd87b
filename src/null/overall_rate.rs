//! Whether a test conditions on the total of cases.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Where the overall rate behind the expected counts comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OverallRate {
    /// From the map itself. Every map, observed or simulated, is compared with the baseline
    /// scaled to its own total, and the usual null model keeps the total fixed.
    #[default]
    Estimated,
    /// From outside. Expected counts are used as given, and the usual null model is
    /// [`Poisson`](super::Poisson). A study that has only populations takes its observed rate as known, as
    /// older papers do, which is conservative.
    Known,
}

impl fmt::Display for OverallRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Estimated => "estimated",
            Self::Known => "known",
        })
    }
}
