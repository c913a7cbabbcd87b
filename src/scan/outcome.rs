//! What a scan makes of one map.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::statistic::Outcome;

/// A map's most likely cluster. All three numbers are 0 if the map has none.
///
/// Among zones whose scores are equal but for rounding, the one with the fewest areas wins.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScanOutcome {
    /// Its score, with any penalty.
    pub statistic: f64,
    /// How many areas it has.
    pub size: usize,
    /// Its cases.
    pub cases: f64,
}

impl ScanOutcome {
    /// Which is the better cluster. Scores that agree to 36 bits tie.
    #[inline]
    pub(super) fn merit(&self, other: &Self) -> Ordering {
        let rounded = |outcome: &Self| (outcome.statistic.to_bits() + (1 << 15)) >> 16;
        rounded(self)
            .cmp(&rounded(other))
            .then(other.size.cmp(&self.size))
    }

    /// Takes `other` if it is better. The order is total, so the result does not depend on the
    /// order in which zones are offered.
    #[inline]
    pub(super) fn improve(&mut self, other: Self) -> bool {
        let is_better = other.statistic > 0.0
            && (other.merit(self))
                .then(other.cases.total_cmp(&self.cases))
                .then(other.statistic.total_cmp(&self.statistic))
                .is_gt();
        if is_better {
            *self = other;
        }
        is_better
    }
}

impl Outcome for ScanOutcome {
    fn value(&self) -> f64 {
        self.statistic
    }
}
