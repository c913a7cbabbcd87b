//! The bounds of one pass, fitted to what its first replicates are like.

use super::bounds::{Bounds, Line};
use super::curve::Curve;
use super::levels::Levels;
use super::parts::{Part, Support};
use super::pilot::Pilot;
use crate::scan::search::Search;
use crate::zone::Direction;

/// The sides of an expectation, with the sign of their excesses.
const SIDES: [(Direction, f64); 2] = [(Direction::High, 1.0), (Direction::Low, -1.0)];

/// Totals that agree to this share of their size or spread differ by the order of adding.
const SAME_TOTAL: f64 = 1e-9;

/// One part's bounds, in one frame.
#[derive(Debug)]
pub(super) struct PartBounds {
    /// What a unit of baseline expects on a map whose total is in the middle of the range.
    pub(super) rate: f64,
    pub(super) per_baseline: f64,
    /// For excesses and for deficits, if they count.
    sides: [Option<Bounds>; 2],
}

impl PartBounds {
    /// The line to one side, for zones whose baseline is from `least` to `most`.
    #[inline(always)]
    pub(super) fn line(&self, side: usize, least: f64, most: f64) -> Line {
        match &self.sides[side] {
            Some(bounds) => bounds.between(least * self.per_baseline, most * self.per_baseline),
            None => Line::UNREACHABLE,
        }
    }
}

/// What tells the zones that could win from those that cannot.
pub(super) struct Screen<'a> {
    pub(super) search: &'a Search<'a>,
    pub(super) parts: Vec<Part<'a>>,
    pub(super) pilot: Pilot,
    pub(super) levels: Levels,
    /// Frame by frame, and part by part.
    bounds: Vec<PartBounds>,
}

impl<'a> Screen<'a> {
    /// `None` if a score turns out not to be convex, or nothing varies.
    pub(super) fn new(
        search: &'a Search<'a>,
        parts: Vec<Part<'a>>,
        pilot: Pilot,
        floor: f64,
        steps: f64,
    ) -> Option<Self> {
        let unit = |(part, (&[least, most], &variance)): (&Part<'_>, (&[f64; 2], &f64))| {
            // A zone of a quarter of the map, three deviations out, is a typical winner.
            const SHARE: f64 = 0.25;
            let sign = if part.direction == Direction::Low {
                -1.0
            } else {
                1.0
            };
            let curve = Curve::new(
                part,
                [(least + most) / 2.0, search.whole[part.baseline]],
                sign,
                variance,
            );
            let outside = if part.support == Support::Independent {
                1.0
            } else {
                1.0 - SHARE
            };
            let deviation = (variance * SHARE * outside).sqrt();
            // Where the data are few, that may be more than any zone can have.
            let units = [3.0, 1.0].into_iter().map(|deviations| {
                let excess = (deviations * deviation).min(0.75 * curve.room(SHARE));
                2.0 * curve.score(SHARE, excess) / (excess / deviation).powi(2)
            });
            units
                .into_iter()
                .find(|unit| unit.is_finite() && *unit > 0.0)
        };
        let units = parts
            .iter()
            .zip(pilot.ranges.iter().zip(&pilot.variances))
            .filter_map(unit);
        let zones = steps * search.windows().len() as f64;
        let levels = Levels::new(units.reduce(f64::max)?, floor, zones, parts.len());
        let mut bounds: Vec<PartBounds> = Vec::new();
        for totals in pilot.totals.chunks(search.scorer.layout.sums) {
            for ((part, &range), &variance) in parts.iter().zip(&pilot.ranges).zip(&pilot.variances)
            {
                let range = if search.timeline().has_frames {
                    [totals[part.cases]; 2]
                } else {
                    range
                };
                bounds.push(part_bounds(
                    part,
                    range,
                    totals[part.baseline],
                    variance,
                    &levels,
                )?);
            }
        }
        Some(Self {
            search,
            parts,
            pilot,
            levels,
            bounds,
        })
    }

    #[inline]
    pub(super) fn bounds(&self, frame: usize) -> &[PartBounds] {
        &self.bounds[frame * self.parts.len()..][..self.parts.len()]
    }

    /// The totals of every map that is [covered](Self::covers), in a scan with frames.
    #[inline]
    pub(super) fn frame_totals(&self, frame: usize) -> &[f64] {
        let sums = self.search.scorer.layout.sums;
        &self.pilot.totals[frame * sums..][..sums]
    }

    /// Whether the bounds hold on a map with these totals.
    pub(super) fn covers(&self, totals: &[f64]) -> bool {
        if self.search.timeline().has_frames {
            return totals == self.pilot.totals;
        }
        let parts = self
            .parts
            .iter()
            .zip(&self.pilot.ranges)
            .zip(&self.pilot.variances);
        parts.into_iter().all(|((part, [least, most]), variance)| {
            let (slack, baseline) = (
                SAME_TOTAL * (most.abs() + variance.sqrt()),
                self.pilot.totals[part.baseline],
            );
            (least - slack..=most + slack).contains(&totals[part.cases])
                && (totals[part.baseline] - baseline).abs() <= SAME_TOTAL * baseline
        })
    }
}

/// The bounds at both ends of a range of totals and at its middle stand for the range: the excess
/// that a ratio or a chi-square needs is monotone in the total, or for controls concave.
fn part_bounds(
    part: &Part<'_>,
    [least, most]: [f64; 2],
    baseline: f64,
    variance: f64,
    levels: &Levels,
) -> Option<PartBounds> {
    let middle = (least + most) / 2.0;
    let is_fixed = most - least <= SAME_TOTAL * (most.abs() + variance.sqrt())
        || part.support == Support::Independent;
    let totals: &[f64] = if is_fixed {
        &[middle]
    } else {
        &[least, middle, most]
    };
    let mut sides = [None, None];
    for (bounds, (side, sign)) in sides.iter_mut().zip(SIDES) {
        if part.direction.admits(side) && baseline > 0.0 {
            let curve = |&total: &f64| Curve::new(part, [total, baseline], sign, variance);
            let curves: Vec<Curve<'_>> = totals.iter().map(curve).collect();
            *bounds = Some(Bounds::new(
                &curves,
                levels,
                part.least_baseline / baseline,
            )?);
        }
    }
    Some(PartBounds {
        rate: part.rate(middle, baseline),
        per_baseline: if baseline > 0.0 {
            baseline.recip()
        } else {
            0.0
        },
        sides,
    })
}
