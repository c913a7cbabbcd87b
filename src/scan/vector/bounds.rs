//! Lower bounds on the excess that a zone needs to beat a score.
//!
//! For a convex score, the largest excess that stays within a score b is concave in b and in the
//! zone's share of the baseline, so chords between computed values lie below it. It is nearly
//! linear in √b, the *level*. Each node of share therefore keeps one line in the level.

use super::Refusal;
use crate::scan::search::Search;

/// The ratio between the levels at which the bound is computed.
const LEVEL_RATIO: f64 = 1.25;

/// Between two such levels, the chord of √b is above this times √b. What is left over makes zones
/// that tie with the best pass too.
const CHORD: f64 = 0.993;

/// Shares that agree in their exponent and two more bits lie between the same two nodes.
const NODE_SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - 2;

/// Between nodes the lines are tabulated in 128 steps an octave.
const STEP_SHIFT: u32 = NODE_SHIFT - 5;

/// Smaller shares than this get no bound.
const LEAST_SHARE: f64 = 1e-12;

/// An excess of `slope * level + intercept` cases.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Line {
    pub(super) slope: f64,
    pub(super) intercept: f64,
}

/// Turns a score into a level from 0 to 1.
#[derive(Debug, Clone)]
pub(super) struct Levels {
    /// Lanes start at this score, and the bounds hold only above it.
    pub(super) floor: f64,
    /// The score of a zone whose z²/2 is 1, which makes levels alike for all scores.
    unit: f64,
    /// Rising roots of scores in that unit.
    roots: Vec<f64>,
    /// The root at which most lanes end.
    typical: f64,
}

impl Levels {
    /// `floor` is in units of z²/2, and `steps` is about how many zones there are.
    pub(super) fn new(curve: &Curve<'_>, floor: f64, steps: f64) -> Result<Self, Refusal> {
        const SHARE: f64 = 0.25;
        let deviation = curve.deviation(SHARE);
        let excess = (3.0 * deviation).min(0.75 * curve.room(SHARE));
        let unit = 2.0 * curve.score(SHARE, excess) / (excess / deviation).powi(2);
        if !(unit.is_finite() && unit > 0.0) {
            return Err(Refusal::Unsuitable);
        }
        let log_zones = steps.max(2.0).ln();
        let mut roots = vec![if floor > 0.0 { floor.sqrt() } else { 0.5 }];
        while let Some(&last) = roots
            .last()
            .filter(|&&last| last * last < log_zones.max(floor) + 2.0)
        {
            roots.push(last * LEVEL_RATIO);
        }
        Ok(Self {
            floor: floor * unit,
            unit,
            roots,
            typical: (0.55 * log_zones).max(floor).sqrt(),
        })
    }

    fn top(&self) -> f64 {
        self.roots[self.roots.len() - 1]
    }

    /// The level at which zones of this `weight` must be bounded to beat `best`.
    #[inline]
    pub(super) fn of(&self, best: f64, weight: f64) -> f64 {
        let square = best.max(self.floor) / (weight * self.unit);
        // Below the first root the chord runs to the origin.
        (CHORD * square.sqrt().min(square / self.roots[0]) / self.top()).min(1.0)
    }
}

/// A score as a function of a zone's share and its excess in one direction.
pub(super) struct Curve<'a> {
    pub(super) search: &'a Search<'a>,
    pub(super) total: f64,
    pub(super) sign: f64,
}

impl Curve<'_> {
    fn people(&self) -> Option<f64> {
        let cells = self.search.cells();
        cells.is_bernoulli().then(|| cells.study.total_baseline())
    }

    fn deviation(&self, share: f64) -> f64 {
        let controls = self
            .people()
            .map_or(1.0, |people| 1.0 - self.total / people);
        (self.total * controls * share * (1.0 - share)).sqrt()
    }

    /// The largest excess that the zone itself allows, and the largest that the rest allows.
    fn rooms(&self, share: f64) -> [f64; 2] {
        let controls = self
            .people()
            .map_or(f64::INFINITY, |people| people - self.total);
        let [inside, outside] = if self.sign > 0.0 {
            [controls, self.total]
        } else {
            [self.total, controls]
        };
        [
            inside * share,
            if share < 1.0 {
                outside * (1.0 - share)
            } else {
                0.0
            },
        ]
    }

    fn room(&self, share: f64) -> f64 {
        let [inside, outside] = self.rooms(share);
        inside.min(outside)
    }

    fn score(&self, share: f64, excess: f64) -> f64 {
        let scorer = &self.search.scorer;
        let baseline = share * self.search.cells().study.total_baseline();
        let most = self
            .people()
            .map_or(self.total, |_| self.total.min(baseline));
        let cases = (self.total * share + self.sign * excess).clamp(0.0, most);
        scorer
            .score
            .score(&scorer.counts(cases, baseline, self.total))
    }

    /// An excess that scores at most `target`, within 0.1% of the largest that does.
    fn excess_within(&self, share: f64, target: f64, known: f64) -> Result<f64, Refusal> {
        let (mut low, mut high) = (known, self.room(share));
        let mut high_score = self.score(share, high);
        if high <= 0.0 || high_score <= target {
            return Ok(high);
        }
        low = low.max(1e-15 * high);
        let mut low_score = self.score(share, low);
        if low_score.is_nan() || low_score > target {
            return Ok(0.0);
        }
        while high > 1.001 * low {
            let middle = (low * high).sqrt();
            let score = self.score(share, middle);
            let chord = low_score + (high_score - low_score) * (middle - low) / (high - low);
            if score.is_nan() || score > chord + 1e-6 * (chord.abs() + target) {
                return Err(Refusal::Unsuitable);
            }
            match score <= target {
                true => (low, low_score) = (middle, score),
                false => (high, high_score) = (middle, score),
            }
        }
        Ok(low)
    }
}

/// The bound in one direction, for every share.
#[derive(Debug)]
pub(super) struct Bounds {
    first_step: u64,
    /// The line that holds throughout each fine step of share.
    lines: Vec<Line>,
    /// Zones of up to this share cannot reach the floor even when they are full, or empty.
    pub(super) hopeless_share: f64,
}

impl Bounds {
    pub(super) fn new(curve: &Curve<'_>, levels: &Levels) -> Result<Self, Refusal> {
        let cells = curve.search.cells();
        let positive = cells
            .baseline
            .iter()
            .copied()
            .filter(|&baseline| baseline > 0.0);
        let least = positive.fold(f64::MAX, f64::min) / cells.study.total_baseline();
        let first_node = (0.99 * least).max(LEAST_SHARE).to_bits() >> NODE_SHIFT;
        let mut hopeless_share = -1.0;
        let mut lines: Vec<Line> = Vec::new();
        for node in first_node..=1f64.to_bits() >> NODE_SHIFT {
            let share = f64::from_bits(node << NODE_SHIFT);
            let mut points: Vec<[f64; 2]> = Vec::new();
            if levels.floor == 0.0 {
                points.push([0.0, 0.0]);
            }
            for root in &levels.roots {
                let known = points.last().map_or(0.0, |point| point[1]);
                let excess = curve.excess_within(share, root * root * levels.unit, known)?;
                points.push([root / levels.top(), excess]);
            }
            // Smaller zones that are as full lie on the ray from the origin, so they score less.
            let [inside, outside] = curve.rooms(share);
            if inside <= outside && points[0][1] >= inside && levels.floor > 0.0 {
                hopeless_share = share;
            }
            lines.push(line_under(&points, levels.typical / levels.top()));
        }
        let steps = 1 << (NODE_SHIFT - STEP_SHIFT);
        let between = |pair: &[Line]| {
            let [from, to] = [pair[0], pair[1]];
            // Along one step each part of the line is least at an end.
            let least = move |from: f64, to: f64, step: u32| {
                from + (to - from) * f64::from(step + u32::from(to < from)) / f64::from(steps)
            };
            (0..steps).map(move |step| Line {
                slope: least(from.slope, to.slope, step),
                intercept: least(from.intercept, to.intercept, step),
            })
        };
        Ok(Self {
            first_step: first_node << (NODE_SHIFT - STEP_SHIFT),
            lines: lines.windows(2).flat_map(between).collect(),
            hopeless_share,
        })
    }

    /// Puts the lines into the kernel's units: each slope a whole number, rounded down.
    pub(super) fn scaled(mut self, slope_scale: f64, top_slope: f64, scale: f64) -> Self {
        for line in &mut self.lines {
            line.slope = (slope_scale * line.slope).floor().clamp(0.0, top_slope);
            line.intercept *= scale;
        }
        self
    }

    /// Beyond the nodes the line is 0, which every excess passes.
    #[inline]
    pub(super) fn at(&self, share: f64) -> Line {
        let step = (share.to_bits() >> STEP_SHIFT).wrapping_sub(self.first_step);
        usize::try_from(step)
            .ok()
            .and_then(|step| self.lines.get(step).copied())
            .unwrap_or_default()
    }
}

/// Among rising lines under all the points, the one that is highest at `level`.
fn line_under(points: &[[f64; 2]], level: f64) -> Line {
    let with_slope = |slope: f64| Line {
        slope,
        intercept: points
            .iter()
            .map(|[x, y]| y - slope * x)
            .fold(f64::MAX, f64::min),
    };
    let slopes = points.iter().enumerate().flat_map(|(slot, [x0, y0])| {
        points[slot + 1..]
            .iter()
            .map(move |[x1, y1]| ((y1 - y0) / (x1 - x0)).max(0.0))
    });
    let height = |line: &Line| line.slope * level + line.intercept;
    slopes
        .map(with_slope)
        .max_by(|a, b| height(a).total_cmp(&height(b)))
        .unwrap_or_default()
}
