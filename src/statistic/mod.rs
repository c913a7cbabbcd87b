//! How unusual is this map?

mod batch;
mod from_fn;

use std::fmt::Debug;

pub use batch::Batch;
pub use from_fn::{FromFn, from_fn};

use crate::digest::Digest;
use crate::error::Result;

/// A summary of a map, to be compared with the same summary of maps drawn by chance.
///
/// Only [`evaluate`](Self::evaluate) is required, and [`from_fn`] makes a statistic from a
/// closure. The other methods give a name, catch a map of the wrong size, or gain speed.
///
/// ```
/// use episcan::null::Multinomial;
/// use episcan::{MonteCarlo, TestStatistic};
///
/// /// How many areas have no case.
/// struct Empty;
///
/// impl TestStatistic for Empty {
///     type Outcome = f64;
///
///     fn evaluate(&self, cases: &[f64]) -> f64 {
///         cases.iter().filter(|&&count| count == 0.0).count() as f64
///     }
/// }
///
/// let study = episcan::datasets::north_carolina()?.study()?;
/// let test = MonteCarlo::new(999).test(&Empty, &Multinomial::of(&study), study.cases())?;
/// assert_eq!(*test.observed(), 13.0);
/// # Ok::<(), episcan::Error>(())
/// ```
pub trait TestStatistic: Sync {
    /// What one map comes to: a number, a number with a cluster's size, a whole Pareto front.
    type Outcome: Outcome;

    /// The outcome of one map, given as one number for each cell. It must depend on nothing else.
    fn evaluate(&self, cases: &[f64]) -> Self::Outcome;

    /// The name that results record.
    fn name(&self) -> String {
        "custom".into()
    }

    /// How many cells a map must have, if that is fixed. The engine refuses any other.
    fn cells(&self) -> Option<usize> {
        None
    }

    /// The outcomes of a batch of replicates, in order. Override it to share work among
    /// replicates; the outcomes must equal those of [`evaluate`](Self::evaluate).
    ///
    /// # Errors
    /// Those of the [`Batch`], if the run is cancelled.
    fn evaluate_batch(&self, batch: &Batch<'_>) -> Result<Vec<Self::Outcome>> {
        batch.map(|cases| self.evaluate(cases))
    }

    /// The most replicates that a batch should hold.
    fn batch_size(&self) -> usize {
        4096
    }

    /// A number that differs between statistics that differ, so that their runs are not merged.
    /// By default it is a hash of the outcome on `probe`, a map that the null model drew.
    fn fingerprint(&self, probe: &[f64]) -> u64 {
        Digest::new()
            .text(&format!("{:.9?}", self.evaluate(probe)))
            .finish()
    }
}

/// What a [`TestStatistic`] makes of one map.
pub trait Outcome: Debug + Send {
    /// The number by which outcomes are ranked: the larger, the more extreme. For an outcome with
    /// several parts it is the headline one. The engine refuses a value that is not finite.
    fn value(&self) -> f64;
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

/// Several numbers from one map, ranked by the largest.
impl Outcome for Vec<f64> {
    fn value(&self) -> f64 {
        match self.iter().all(|value| value.is_finite()) {
            true => self.iter().copied().reduce(f64::max).unwrap_or(0.0),
            false => f64::NAN,
        }
    }
}
