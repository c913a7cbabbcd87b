//! Log likelihood ratios for counts.

use super::counts::ZoneCounts;
use super::score::{ZoneScore, require};
use crate::error::Result;
use crate::study::Baseline;

/// O log(O/E) - (O - E). The second parts cancel over a table, and with them the sum keeps its
/// digits when the counts are in the billions.
#[inline]
pub(crate) fn deviance(observed: f64, expected: f64) -> f64 {
    let excess = observed - expected;
    if observed <= 0.0 {
        -excess
    } else if expected > 256.0 && excess.abs() < expected / 64.0 {
        // The series of (1 + x) log(1 + x) - x, which has no cancellation and needs no logarithm.
        const TERMS: [f64; 8] = [72.0, 56.0, 42.0, 30.0, 20.0, 12.0, 6.0, 2.0];
        let x = excess / expected;
        excess * x * TERMS.iter().fold(0.0, |sum, term| term.recip() - x * sum)
    } else {
        observed * (observed / expected).ln() - excess
    }
}

/// The deviance of what is left of a total outside a zone, where rounding may leave a trace of
/// an observed count beside no expectation.
#[inline]
fn deviance_outside(observed: f64, expected: f64, total: f64) -> f64 {
    deviance(observed, expected.max(f64::EPSILON * total))
}

/// The Poisson log likelihood ratio. With c cases and μ expected inside, of C in all, it is
/// c log(c/μ) + (C - c) log((C - c)/(C - μ)).
///
/// Kulldorff (1997), *Communications in Statistics: Theory and Methods* 26:1481.
///
/// ```
/// use episcan::zone::{PoissonLlr, ZoneCounts, ZoneScore};
///
/// let llr = PoissonLlr.score(&ZoneCounts::new(10.0, 100.0, 10.0, 200.0));
/// assert!((llr - 10.0 * 2f64.ln()).abs() < 1e-12);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct PoissonLlr;

impl ZoneScore for PoissonLlr {
    #[inline]
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        let (expected, total) = (zone.share_of_cases(), zone.total_cases);
        deviance(zone.cases, expected)
            + deviance_outside(total - zone.cases, total - expected, total)
    }

    #[inline]
    fn expected(&self, zone: &ZoneCounts<'_>) -> f64 {
        zone.share_of_cases()
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn name(&self) -> String {
        "Poisson likelihood ratio".into()
    }

    fn check(&self, _kind: Baseline, categories: usize) -> Result<()> {
        require(
            self,
            categories == 0,
            "counts with a baseline, not categories",
        )
    }
}

/// The Bernoulli log likelihood ratio. With c cases among n people inside, of C among N in all,
/// it is f(c, n) + f(C - c, N - n) - f(C, N), where f(k, m) = k log(k/m) + (m - k) log(1 - k/m).
///
/// Kulldorff and Nagarwalla (1995), *Statistics in Medicine* 14:799.
///
/// ```
/// use episcan::zone::{BernoulliLlr, ZoneCounts, ZoneScore};
///
/// let llr = BernoulliLlr.score(&ZoneCounts::new(10.0, 10.0, 10.0, 20.0));
/// assert!((llr - 20.0 * 2f64.ln()).abs() < 1e-12);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct BernoulliLlr;

/// The same zone, with its controls for cases.
#[inline]
pub(super) fn controls<'a>(zone: &ZoneCounts<'a>) -> ZoneCounts<'a> {
    ZoneCounts {
        cases: zone.baseline - zone.cases,
        total_cases: zone.total_baseline - zone.total_cases,
        ..*zone
    }
}

impl ZoneScore for BernoulliLlr {
    #[inline]
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        PoissonLlr.score(zone) + PoissonLlr.score(&controls(zone))
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn name(&self) -> String {
        "Bernoulli likelihood ratio".into()
    }

    fn check(&self, kind: Baseline, categories: usize) -> Result<()> {
        require(
            self,
            kind == Baseline::Trials && categories == 0,
            "a Bernoulli study",
        )
    }
}

/// The score of an [expectation-based](crate::Scan::expectation_based) scan. With c cases where E
/// are known to be expected, it is c log(c/E) + E - c.
///
/// Neill, Moore, Sabhnani and Daniel (2005), *Proceedings of KDD* 11:218.
///
/// ```
/// use episcan::zone::{ExpectationLlr, ZoneCounts, ZoneScore};
///
/// let llr = ExpectationLlr.score(&ZoneCounts::new(20.0, 10.0, 40.0, 20.0));
/// assert!((llr - (20.0 * 2f64.ln() - 10.0)).abs() < 1e-12);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ExpectationLlr;

impl ZoneScore for ExpectationLlr {
    #[inline]
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        deviance(zone.cases, zone.baseline)
    }

    #[inline]
    fn expected(&self, zone: &ZoneCounts<'_>) -> f64 {
        zone.baseline
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn name(&self) -> String {
        "expectation-based Poisson likelihood ratio".into()
    }

    fn check(&self, kind: Baseline, categories: usize) -> Result<()> {
        let data = "expected counts that are known from outside the data, not a population";
        require(self, kind == Baseline::Expected && categories == 0, data)
    }
}
