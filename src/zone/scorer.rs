//! Scores the zones that a scan admits.

use super::counts::{Direction, ZoneCounts};
use super::map::Layout;
use super::score::ZoneScore;
use crate::error::{Error, Result};
use crate::rounding::SUM;
use crate::study::{Cells, Content};

/// Which zones may be clusters, whatever their score.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Admission {
    pub(crate) direction: Direction,
    pub(crate) min_cases: f64,
    /// The least relative risk of a high cluster, and the greatest of a low one.
    pub(crate) risks: [Option<f64>; 2],
    /// Whether the baseline is what a zone expects, whatever the map's total.
    pub(crate) is_known: bool,
}

/// A number that a score cannot exceed, and that is much quicker to find.
pub(crate) type Ceiling = fn(&ZoneCounts<'_>) -> f64;

/// A score with the rules on which zones it is asked about.
pub(crate) struct Scorer<'a> {
    pub(crate) cells: &'a Cells,
    pub(crate) layout: Layout<'a>,
    pub(crate) score: &'a dyn ZoneScore,
    /// Whether the score is the Poisson or Bernoulli ratio that the scan began with.
    pub(crate) has_usual_score: bool,
    pub(crate) ceiling: Option<Ceiling>,
    pub(crate) admission: Admission,
}

impl Admission {
    /// What a score sees of a zone with these `sums`, on a map with these `totals`.
    #[inline(always)]
    pub(crate) fn counts<'m>(
        &self,
        cells: &Cells,
        sums: &'m [f64],
        totals: &'m [f64],
    ) -> ZoneCounts<'m> {
        let mut zone = ZoneCounts {
            direction: self.direction,
            is_known: self.is_known,
            ..ZoneCounts::new(sums[0], sums[1], totals[0], totals[1])
        };
        let last = sums.len() - 1;
        match &cells.content {
            Content::Counts => {}
            Content::Categories(_) => {
                (zone.categories, zone.total_categories) = (&sums[..last], &totals[..last]);
                (zone.cases, zone.total_cases) = (sums[last], totals[last]);
                (zone.baseline, zone.total_baseline) = (sums[last], totals[last]);
            }
            Content::Observations(_) => {
                (zone.sums, zone.total_sums) = (&sums[..last], &totals[..last]);
                (zone.observations, zone.total_observations) = (sums[last], totals[last]);
            }
            Content::Streams(streams) => {
                let halves = |sums: &[f64]| {
                    let (cases, baselines) = sums.split_at(streams.len());
                    (cases.iter().sum(), baselines.iter().sum())
                };
                (zone.cases, zone.baseline) = halves(sums);
                (zone.total_cases, zone.total_baseline) = halves(totals);
                zone.streams = [sums, totals];
            }
        }
        zone
    }
}

impl Scorer<'_> {
    #[inline(always)]
    pub(crate) fn counts<'m>(&self, sums: &'m [f64], totals: &'m [f64]) -> ZoneCounts<'m> {
        self.admission.counts(self.cells, sums, totals)
    }

    /// Whether a zone's cases are its observations, whatever their values.
    #[inline]
    pub(crate) fn counts_observations(&self) -> bool {
        matches!(&self.cells.content, Content::Observations(records) if !records.has_events)
    }

    /// The cases that a result gives for a zone.
    #[inline]
    pub(crate) fn cases(&self, zone: &ZoneCounts<'_>) -> f64 {
        if self.counts_observations() {
            zone.observations
        } else {
            zone.cases
        }
    }

    /// What the whole map expects: its own total, unless the score knows better.
    pub(crate) fn expected_total(&self, totals: &[f64]) -> f64 {
        let whole = self.counts(totals, totals);
        match self.score.expected(&whole) {
            expected if (expected - whole.cases).abs() <= SUM * whole.cases.abs() => whole.cases,
            expected => expected,
        }
    }

    /// Whether a map of counts has too few cases for any zone to be admitted.
    pub(crate) fn admits_none(&self, totals: &[f64]) -> bool {
        let Admission {
            direction,
            min_cases,
            ..
        } = self.admission;
        matches!(self.cells.content, Content::Counts)
            && !self.layout.timeline.has_frames
            && ((totals[0] == 0.0 && self.expected_total(totals) == 0.0)
                || (direction == Direction::High && totals[0] < min_cases * (1.0 - SUM)))
    }

    /// Whether the zone is sure to score less than `least`.
    #[inline]
    pub(crate) fn is_below(&self, zone: &ZoneCounts<'_>, least: f64) -> bool {
        self.ceiling.is_some_and(|ceiling| ceiling(zone) < least)
    }

    /// The score of a zone that could be reported, else 0.
    #[inline]
    pub(crate) fn admitted(&self, zone: &ZoneCounts<'_>) -> Result<f64> {
        let Some(side) = self.departure(zone) else {
            return Ok(0.0);
        };
        let needs_cases = side != Direction::Low || self.counts_observations();
        if (needs_cases && self.cases(zone) < self.admission.min_cases * (1.0 - SUM))
            || (self.admission.risks != [None; 2] && !self.is_within_risks(side, zone))
        {
            return Ok(0.0);
        }
        self.checked(zone)
    }

    /// The score of a zone that departs in the scan's direction, else 0.
    #[inline]
    pub(crate) fn directed(&self, zone: &ZoneCounts<'_>) -> Result<f64> {
        self.departure(zone).map_or(Ok(0.0), |_| self.checked(zone))
    }

    #[inline]
    fn departure(&self, zone: &ZoneCounts<'_>) -> Option<Direction> {
        self.score
            .departure(zone)
            .filter(|&side| self.admission.direction.admits(side))
    }

    /// Cases alone have no rate, so their limit is on observed over expected. So is that of
    /// survival times, as in SaTScan.
    fn is_within_risks(&self, side: Direction, zone: &ZoneCounts<'_>) -> bool {
        let risk = match self.cells.keeps_margins() || !zone.sums.is_empty() {
            true => zone.cases / self.score.expected(zone),
            false => relative_risk(self.score, zone).unwrap_or(f64::INFINITY),
        };
        let [least, greatest] = self.admission.risks;
        match side {
            Direction::Low => greatest.is_none_or(|greatest| risk <= greatest * (1.0 + SUM)),
            _ => least.is_none_or(|least| risk >= least * (1.0 - SUM)),
        }
    }

    /// Refuses a score that cannot be ranked.
    #[inline]
    fn checked(&self, zone: &ZoneCounts<'_>) -> Result<f64> {
        match self.score.try_score(zone)? {
            score if score < f64::INFINITY => Ok(score),
            score => Err(self.unrankable(zone, score)),
        }
    }

    #[cold]
    fn unrankable(&self, zone: &ZoneCounts<'_>, score: f64) -> Error {
        let (cases, baseline) = (zone.cases, zone.baseline);
        let reason =
            format!("it is {score} for a zone with {cases} cases and a baseline of {baseline}");
        Error::undefined(format!("the {}", self.score.name()), reason)
    }
}

/// Observed over expected inside, over the same outside. Where the expectations are not scaled to
/// the map's total, the rest of the map is no yardstick, and it is observed over expected.
pub(crate) fn relative_risk(score: &dyn ZoneScore, zone: &ZoneCounts<'_>) -> Option<f64> {
    let expected = score.expected(zone);
    if expected == zone.expected() && zone.streams().len() == 0 {
        return zone.relative_risk();
    }
    let whole = ZoneCounts {
        cases: zone.total_cases,
        baseline: zone.total_baseline,
        streams: [zone.streams[1]; 2],
        ..*zone
    };
    let is_scaled =
        !zone.is_known && (score.expected(&whole) - whole.cases).abs() <= SUM * whole.cases;
    let outside = match is_scaled && zone.streams().len() > 0 {
        true => (zone.total_cases - zone.cases) / (zone.total_cases - expected),
        false => 1.0,
    };
    Some(zone.cases / expected / outside).filter(|ratio| ratio.is_finite())
}
