//! How much a zone stands out, from its counts.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::study::Baseline;

/// Which way a cluster departs from the rest of the map.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Direction {
    /// More cases than expected, or higher categories.
    #[default]
    High,
    /// Fewer cases than expected, or lower categories.
    Low,
    /// Either.
    Both,
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::High => "high",
            Self::Low => "low",
            Self::Both => "high or low",
        })
    }
}

/// What a [`ZoneScore`] knows: the counts inside a zone, and those of the whole map.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ZoneCounts<'a> {
    /// The cases inside.
    pub cases: f64,
    /// The baseline inside: people, person-years or expected cases.
    pub baseline: f64,
    /// The cases of the whole map.
    pub total_cases: f64,
    /// The baseline of the whole map.
    pub total_baseline: f64,
    /// In a scan of categories, the cases of each inside; else empty.
    pub categories: &'a [f64],
    /// In a scan of categories, the cases of each on the whole map; else empty.
    pub total_categories: &'a [f64],
    /// What the scan looks for. Only a score of categories needs it.
    pub direction: Direction,
}

impl ZoneCounts<'_> {
    /// The counts of a zone without categories.
    pub fn new(cases: f64, baseline: f64, total_cases: f64, total_baseline: f64) -> Self {
        Self {
            cases,
            baseline,
            total_cases,
            total_baseline,
            categories: &[],
            total_categories: &[],
            direction: Direction::Both,
        }
    }

    /// The cases that the zone expects if risk is even.
    #[inline]
    pub fn expected(&self) -> f64 {
        self.baseline * (self.total_cases / self.total_baseline)
    }

    /// The rate inside over the rate outside. `None` if nothing outside has a case.
    pub fn relative_risk(&self) -> Option<f64> {
        let cases_outside = self.total_cases - self.cases;
        let rate_outside = cases_outside / (self.total_baseline - self.baseline);
        let ratio = self.cases / self.baseline / rate_outside;
        (cases_outside > 1e-12 * self.total_cases && ratio.is_finite()).then_some(ratio)
    }
}

/// Scores a zone: the higher, the more it looks like a cluster, and at 0 or less it is none.
///
/// A closure `|zone: &ZoneCounts| -> f64` is a score. The scan asks only about zones that depart
/// in its [`Direction`] and have its fewest cases, so a score need not check either.
///
/// ```
/// use episcan::zone::{ZoneCounts, ZoneScore};
/// use episcan::{MonteCarlo, Scan};
///
/// /// Pearson's chi-square for inside against outside.
/// struct ChiSquare;
///
/// impl ZoneScore for ChiSquare {
///     fn score(&self, zone: &ZoneCounts) -> f64 {
///         let expected = zone.expected();
///         (zone.cases - expected).powi(2) / (expected * (1.0 - expected / zone.total_cases))
///     }
///
///     fn is_convex(&self) -> bool {
///         true
///     }
/// }
///
/// let study = episcan::datasets::new_york()?.study()?;
/// let result = Scan::circular(&study).score(ChiSquare).run(&MonteCarlo::new(999))?;
/// assert!(result.clusters[0].p_value < 0.05);
/// # Ok::<(), episcan::Error>(())
/// ```
pub trait ZoneScore: Sync {
    /// The zone's score. If it is NaN or positive infinity, the scan ends with an error.
    fn score(&self, zone: &ZoneCounts<'_>) -> f64;

    /// Whether the score is 0 where the cases equal their expectation, and a convex function of
    /// the zone's cases and baseline together. Likelihood ratios and chi-squares are.
    ///
    /// A convex score takes the vector path, which bounds it from a few values (fractional cases
    /// included) and skips the zones that cannot win. Any other is some hundred times slower, and
    /// gives the same answer. A claim that those few values contradict is ignored, but they
    /// cannot prove it: compare with [`Scan::plain_loop`](crate::Scan::plain_loop) once.
    fn is_convex(&self) -> bool {
        false
    }

    /// The name that results record.
    fn name(&self) -> String {
        "custom score".into()
    }

    /// Refuses data that the score is not for. `categories` is 0 unless the scan is of categories.
    ///
    /// # Errors
    /// If the score means nothing for such data.
    fn check(&self, _kind: Baseline, _categories: usize) -> Result<()> {
        Ok(())
    }
}

impl<F: Fn(&ZoneCounts<'_>) -> f64 + Sync> ZoneScore for F {
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        self(zone)
    }
}

impl ZoneScore for Box<dyn ZoneScore + Send + '_> {
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        (**self).score(zone)
    }

    fn is_convex(&self) -> bool {
        (**self).is_convex()
    }

    fn name(&self) -> String {
        (**self).name()
    }

    fn check(&self, kind: Baseline, categories: usize) -> Result<()> {
        (**self).check(kind, categories)
    }
}

/// The error of a built-in score on data that it is not for.
pub(super) fn require(score: &dyn ZoneScore, is_fit: bool, data: &str) -> Result<()> {
    match is_fit {
        true => Ok(()),
        false => Err(Error::undefined(
            format!("the {}", score.name()),
            format!("it needs {data}"),
        )),
    }
}
