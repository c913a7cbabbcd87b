//! How much a zone stands out, from its counts.

use serde::{Deserialize, Serialize};

use super::counts::{Direction, ZoneCounts};
use crate::error::{Error, Result};
use crate::rounding::SUM;
use crate::study::Baseline;

/// Something that a [score](ZoneScore::measures) reports of a cluster, such as its mean.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measure {
    /// What is measured.
    pub name: String,
    /// Its value in the cluster, if it has one.
    pub inside: Option<f64>,
    /// Its value in the rest of the map, if it has one.
    pub outside: Option<f64>,
}

impl Measure {
    /// A value that is not finite becomes `None`.
    pub fn new(name: impl Into<String>, inside: f64, outside: f64) -> Self {
        let finite = |value: f64| value.is_finite().then_some(value);
        Self {
            name: name.into(),
            inside: finite(inside),
            outside: finite(outside),
        }
    }
}

/// Scores a zone: the higher, the more it looks like a cluster, and at 0 or less it is none.
///
/// A closure `|zone: &ZoneCounts| -> f64` is a score. The scan asks only about zones that
/// [depart](Self::departure) in its [`Direction`] and have its fewest cases, so a score need not
/// check either.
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

    /// As [`score`](Self::score), for a score that can fail. The scan calls this one, so an error
    /// ends it with its cause.
    ///
    /// # Errors
    /// If the zone has no score. [`Error::custom`] wraps an error of your own.
    #[inline]
    fn try_score(&self, zone: &ZoneCounts<'_>) -> Result<f64> {
        Ok(self.score(zone))
    }

    /// The cases that the zone expects, as results give them. By default
    /// [`ZoneCounts::expected`].
    ///
    /// If this does not depend on the map's total of cases, the scan of Poisson counts takes them
    /// to be independent, with these means.
    #[inline]
    fn expected(&self, zone: &ZoneCounts<'_>) -> f64 {
        zone.expected()
    }

    /// Which way the zone departs, or `None` if it is no cluster. [`Direction::Both`] is admitted
    /// by any scan. By default the cases are compared with [`expected`](Self::expected), and every
    /// zone of categories or streams is admitted.
    #[inline]
    fn departure(&self, zone: &ZoneCounts<'_>) -> Option<Direction> {
        if !zone.categories.is_empty() || zone.streams().len() > 0 {
            return Some(Direction::Both);
        }
        let expected = self.expected(zone);
        match zone.cases - expected {
            excess if excess > SUM * expected.abs() => Some(Direction::High),
            excess if excess < -SUM * expected.abs() => Some(Direction::Low),
            _ => None,
        }
    }

    /// What to report of a cluster besides its counts, such as its mean.
    fn measures(&self, _zone: &ZoneCounts<'_>) -> Vec<Measure> {
        Vec::new()
    }

    /// For a score of categories or streams, a [convex](Self::is_convex) score of one `part` of so
    /// many `parts`, such that this score is at most the sum of them all. That puts it on the
    /// vector path.
    ///
    /// A category's part is its cases against those of all categories, and counts on each side to
    /// which its own score lets it [depart](Self::departure). A stream's counts only in the scan's
    /// direction.
    fn bound(&self, _part: usize, _parts: usize) -> Option<&dyn ZoneScore> {
        None
    }

    /// Whether the score is 0 where the cases equal their expectation, and a convex function of
    /// the zone's cases and baseline together. Likelihood ratios and chi-squares are. It may be
    /// infinite or NaN at sums that no zone can have. For a given excess it must not peak between
    /// two totals of cases that the null model draws.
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

    fn try_score(&self, zone: &ZoneCounts<'_>) -> Result<f64> {
        (**self).try_score(zone)
    }

    fn expected(&self, zone: &ZoneCounts<'_>) -> f64 {
        (**self).expected(zone)
    }

    fn departure(&self, zone: &ZoneCounts<'_>) -> Option<Direction> {
        (**self).departure(zone)
    }

    fn measures(&self, zone: &ZoneCounts<'_>) -> Vec<Measure> {
        (**self).measures(zone)
    }

    fn bound(&self, part: usize, parts: usize) -> Option<&dyn ZoneScore> {
        (**self).bound(part, parts)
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
