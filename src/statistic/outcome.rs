//! What a statistic makes of one map.

use std::fmt::Debug;

/// What a [`TestStatistic`](super::TestStatistic) makes of one map.
pub trait Outcome: Debug + Send {
    /// The number by which outcomes are ranked: the larger, the more extreme. For an outcome with
    /// several parts it is the headline one. The engine refuses a value that is not finite.
    fn value(&self) -> f64;

    /// For a statistic that is maximised over a setting, its number at each value of the setting.
    ///
    /// The rank p-value then allows for choosing the best. Every map, observed or simulated, gets
    /// the smallest of its parts' rank p-values among all the maps, and the p-value is the rank of
    /// the observed map's smallest. Maps that tie are ordered by [`value`](Self::value), which is
    /// also all that a Gumbel fit reads.
    fn parts(&self) -> &[f64] {
        &[]
    }
}

impl Outcome for f64 {
    fn value(&self) -> f64 {
        *self
    }
}

/// A number with a feature to condition on, such as a cluster's size.
impl<Feature: Debug + Send> Outcome for (f64, Feature) {
    fn value(&self) -> f64 {
        self.0
    }
}

/// The [parts](Outcome::parts) of a maximised statistic. Its value is the largest.
impl Outcome for Vec<f64> {
    fn value(&self) -> f64 {
        match self.iter().all(|value| value.is_finite()) {
            true => self.iter().copied().reduce(f64::max).unwrap_or(0.0),
            false => f64::NAN,
        }
    }

    fn parts(&self) -> &[f64] {
        self
    }
}
