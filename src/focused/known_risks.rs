//! The best test against stated relative risks.

use super::score::Score;
use crate::check;
use crate::classical::Counts;
use crate::error::Result;
use crate::inference::{HypothesisTest, TestSummary};
use crate::null::{NullModel, OverallRate};
use crate::number::Number;
use crate::statistic::TestStatistic;
use crate::study::Study;

/// Do the cases follow stated relative risks λ rather than an even risk? The statistic is
/// Σ y log λ.
///
/// By the Neyman-Pearson lemma no test has more power against those risks. It is the [`Score`]
/// test with exposure log λ: the outcome that is ranked is the statistic less its null `mean`.
///
/// ```
/// use episcan::inference::HypothesisTest;
/// use episcan::{MonteCarlo, focused::KnownRisks};
///
/// let tracts = episcan::datasets::new_york()?;
/// let risks = tracts.exposure.iter().map(|exposure| 1.0 + 0.2 * exposure);
/// let result = KnownRisks::new(&tracts.study()?, risks)?.run(&MonteCarlo::new(999))?;
/// assert!(result.p_value < 0.05);
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// Bithell (1995), The choice of test for detecting raised disease risk near a point source,
/// *Statistics in Medicine* 14.
#[derive(Debug, Clone)]
pub struct KnownRisks(Score);

impl KnownRisks {
    /// The test against each area's relative risk.
    ///
    /// # Errors
    /// If there is no case, or not one positive risk for each area.
    pub fn new(study: &Study, risks: impl IntoIterator<Item: Number>) -> Result<Self> {
        let risks = check::collect(risks);
        check::length("the relative risk", risks.len(), study.areas())?;
        check::each(
            "the relative risk",
            &risks,
            "a finite number above 0",
            |risk| risk.is_finite() && risk > 0.0,
        )
        .map_err(|error| study.locations().name(error))?;
        Score::with_exposures(study, risks.into_iter().map(libm::log)).map(Self)
    }

    /// Says where the overall rate comes from. By default it is estimated.
    #[must_use]
    pub fn overall_rate(self, rate: OverallRate) -> Self {
        Self(self.0.overall_rate(rate))
    }
}

impl TestStatistic for KnownRisks {
    type Outcome = f64;

    fn evaluate(&self, cases: &[f64]) -> f64 {
        self.0.evaluate(cases)
    }

    fn name(&self) -> String {
        "Known relative risks".into()
    }

    fn cells(&self) -> Option<usize> {
        Some(self.observed().len())
    }

    fn check(&self, cases: &[f64]) -> Result<()> {
        Counts::check(cases)
    }
}

impl HypothesisTest for KnownRisks {
    fn observed(&self) -> &[f64] {
        self.0.observed()
    }

    fn null_model(&self) -> Box<dyn NullModel + '_> {
        self.0.null_model()
    }

    fn summary(&self) -> Result<TestSummary> {
        let mut summary = self.0.summary()?.setting("exposure", "log relative risk");
        let excess = std::mem::replace(&mut summary.statistic, self.0.weighted_cases());
        Ok(summary.detail("mean", self.0.weighted_cases() - excess))
    }
}
