//! A whole analysis as a statistic, so that the engine can run it on many maps.

use std::fmt::Debug;

use crate::error::Result;
use crate::statistic::TestStatistic;

/// Takes a map to a number, and to whatever else is found on it.
pub(super) struct Analysis<F>(pub(super) F);

impl<T: Debug + Default + Send, F: Fn(&[f64]) -> Result<(f64, T)> + Sync> TestStatistic
    for Analysis<F>
{
    type Outcome = (f64, T);

    fn evaluate(&self, cases: &[f64]) -> (f64, T) {
        self.0(cases).unwrap_or((f64::NAN, T::default()))
    }

    fn try_evaluate(&self, cases: &[f64]) -> Result<(f64, T)> {
        self.0(cases)
    }

    /// These runs are never merged, and each probe would cost an analysis.
    fn fingerprint(&self, _probe: &[f64]) -> u64 {
        0
    }
}
