//! Pearson's test of homogeneity.

use crate::classical::{Counts, tails};
use crate::error::Result;
use crate::inference::{HypothesisTest, TestSummary};
use crate::null::{NullModel, OverallRate};
use crate::statistic::TestStatistic;
use crate::study::Study;

/// Is risk the same in every area? Pearson's X² = Σ(y - E)² / E.
///
/// It ignores where the areas are, and areas with very small expected counts can dominate it:
/// [`PotthoffWhittinghill`](super::PotthoffWhittinghill) is steadier there. The asymptotic p-value
/// is from χ², on one degree of freedom for each area with a baseline, less one for an estimated
/// rate (the detail `degrees_of_freedom`). It is too small when many areas expect under 5 cases.
///
/// ```
/// use episcan::inference::HypothesisTest;
/// use episcan::{MonteCarlo, global::ChiSquare};
///
/// let study = episcan::datasets::north_carolina()?.study()?;
/// let result = ChiSquare::new(&study)?.run(&MonteCarlo::new(999))?;
/// assert!(result.p_value < 0.01 && result.details["degrees_of_freedom"] == 99.0);
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// Waller and Gotway (2004), *Applied Spatial Statistics for Public Health Data*, chapter 7.
#[derive(Debug, Clone)]
pub struct ChiSquare {
    counts: Counts,
}

impl ChiSquare {
    /// The test of a study.
    ///
    /// # Errors
    /// If there is no case, or only one area has a baseline.
    pub fn new(study: &Study) -> Result<Self> {
        let counts = Counts::new(study)?;
        counts.require_inhabited()?;
        Ok(Self { counts })
    }

    /// Says where the overall rate comes from. By default it is estimated.
    #[must_use]
    pub fn overall_rate(mut self, rate: OverallRate) -> Self {
        self.counts.rate = rate;
        self
    }
}

impl TestStatistic for ChiSquare {
    type Outcome = f64;

    fn evaluate(&self, cases: &[f64]) -> f64 {
        let rate = self.counts.rate_of(cases);
        let terms = self
            .counts
            .inhabited(cases)
            .map(|(y, n)| (y - n * rate) * (y - n * rate) / n);
        if rate > 0.0 {
            terms.sum::<f64>() / rate
        } else {
            0.0
        }
    }

    fn name(&self) -> String {
        "Chi-square".into()
    }

    fn cells(&self) -> Option<usize> {
        Some(self.observed().len())
    }

    fn check(&self, cases: &[f64]) -> Result<()> {
        Counts::check(cases)
    }
}

impl HypothesisTest for ChiSquare {
    fn observed(&self) -> &[f64] {
        self.counts.study.cases()
    }

    fn null_model(&self) -> Box<dyn NullModel + '_> {
        self.counts.null()
    }

    fn summary(&self) -> Result<TestSummary> {
        let (statistic, freedom) = (self.evaluate(self.observed()), freedom(&self.counts)?);
        let p_value = tails::chi_square(statistic / self.counts.variance_factor(), freedom);
        let summary = self
            .counts
            .summary(statistic)
            .detail("degrees_of_freedom", freedom);
        Ok(match self.counts.variance_factor() > 0.0 {
            true => self.counts.note_small_counts(summary.asymptotic(p_value)),
            false => summary,
        })
    }
}

pub(super) fn freedom(counts: &Counts) -> Result<f64> {
    Ok((counts.require_inhabited()? - usize::from(counts.rate == OverallRate::Estimated)) as f64)
}
