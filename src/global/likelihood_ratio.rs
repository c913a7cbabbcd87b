//! The likelihood-ratio test of homogeneity.

use super::chi_square::freedom;
use crate::classical::{Counts, tails};
use crate::error::Result;
use crate::inference::{HypothesisTest, TestSummary};
use crate::null::{NullModel, OverallRate};
use crate::statistic::TestStatistic;
use crate::study::{Baseline, Study};

/// Is risk the same in every area? The Poisson deviance G² = 2Σ(y log(y / E) - (y - E)).
///
/// It asks the same as [`ChiSquare`](super::ChiSquare), on the same `degrees_of_freedom`, and is
/// less swayed by one small area. Its χ² approximation is the worse of the two where counts are
/// small, and a Bernoulli study has none: rely on the Monte Carlo p-value.
///
/// ```
/// use episcan::inference::HypothesisTest;
/// use episcan::{MonteCarlo, global::LikelihoodRatio};
///
/// let study = episcan::datasets::north_carolina()?.study()?;
/// assert!(LikelihoodRatio::new(&study)?.run(&MonteCarlo::new(999))?.p_value < 0.01);
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// McCullagh and Nelder (1989), *Generalized Linear Models*, chapter 6.
#[derive(Debug, Clone)]
pub struct LikelihoodRatio {
    counts: Counts,
}

impl LikelihoodRatio {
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

impl TestStatistic for LikelihoodRatio {
    type Outcome = f64;

    fn evaluate(&self, cases: &[f64]) -> f64 {
        let rate = self.counts.rate_of(cases);
        let terms = self.counts.inhabited(cases).map(|(y, n)| match y > 0.0 {
            true => y * libm::log(y / (n * rate)) - (y - n * rate),
            false => n * rate,
        });
        2.0 * terms.sum::<f64>()
    }

    fn name(&self) -> String {
        "Likelihood ratio".into()
    }

    fn cells(&self) -> Option<usize> {
        Some(self.observed().len())
    }

    fn check(&self, cases: &[f64]) -> Result<()> {
        Counts::check(cases)
    }
}

impl HypothesisTest for LikelihoodRatio {
    fn observed(&self) -> &[f64] {
        self.counts.study.cases()
    }

    fn null_model(&self) -> Box<dyn NullModel + '_> {
        self.counts.null()
    }

    fn summary(&self) -> Result<TestSummary> {
        let (statistic, freedom) = (self.evaluate(self.observed()), freedom(&self.counts)?);
        let summary = self
            .counts
            .summary(statistic)
            .detail("degrees_of_freedom", freedom);
        Ok(match self.counts.study.kind() {
            Baseline::Trials => summary,
            _ => self
                .counts
                .note_small_counts(summary.asymptotic(tails::chi_square(statistic, freedom))),
        })
    }
}
