//! A stride's bound on one part, in the units of its rows.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::Unit;
use crate::scan::vector::bounds::Line;
use crate::scan::vector::screen::PartBounds;

/// Beyond every lane and every level. It is finite so that 0 times it is 0.
const FAR: f64 = 1e30;

/// To either side, a lane's level is `(excess - start) * per_excess`.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Bound {
    starts: [f32; 2],
    per_excess: [f32; 2],
    /// The least and the greatest share of the stride's zones, for lanes with totals of their own.
    shares: [f32; 2],
}

impl Bound {
    /// For zones with `baselines` in a range, whose lanes are below their true excesses by `drifts`
    /// in a range, give or take `error`.
    #[inline(always)]
    pub(super) fn new(
        bounds: &PartBounds,
        unit: &Unit,
        [least, most]: [f64; 2],
        drifts: [f64; 2],
        error: f64,
    ) -> Self {
        let shares = [least, most].map(|own| own * bounds.per_baseline);
        let side = |side: usize, drift: f64| {
            // A zone with no baseline has no excess, whatever the rounding of its rows.
            let line = match most > 0.0 {
                true => bounds.line(side, least, most),
                false => Line::UNREACHABLE,
            };
            let intercept = unit.scale * line.intercept;
            // The last term is for the start's own rounding to single precision.
            let slack = error + unit.noise * shares[1] + 1e-6 * (intercept.abs() + drift.abs());
            let (start, slope) = (intercept - drift - slack, unit.scale * line.slope);
            [
                if start < FAR { start } else { FAR } as f32,
                if slope > FAR.recip() {
                    slope.recip()
                } else {
                    FAR
                } as f32,
            ]
        };
        let (above, below) = (side(0, drifts[1]), side(1, -drifts[0]));
        Self {
            starts: [above[0], below[0]],
            per_excess: [above[1], below[1]],
            shares: shares.map(|share| share as f32),
        }
    }

    /// The same for a lane whose own total adds `tilt` to the whole map's excess.
    #[inline(always)]
    pub(super) fn tilted(mut self, tilt: f32) -> Self {
        let [from, to] = self.shares.map(|share| share * tilt);
        self.starts[0] -= if from > to { from } else { to };
        self.starts[1] += if from < to { from } else { to };
        self
    }

    /// The square of the level of one lane's excess.
    #[inline(always)]
    pub(super) fn square(&self, excess: f32) -> f32 {
        let above = (excess - self.starts[0]) * self.per_excess[0];
        let below = (-self.starts[1] - excess) * self.per_excess[1];
        let level = if above > below { above } else { below };
        if level > 0.0 { level * level } else { 0.0 }
    }

    /// The level of each lane, from its greatest and its least excess, to the sides that count.
    #[inline(always)]
    pub(super) fn levels<S: Simd, const ABOVE: bool, const BELOW: bool>(
        &self,
        simd: S,
        [mut peaks, mut troughs]: [f32x16<S>; 2],
        tilts: Option<f32x16<S>>,
    ) -> f32x16<S> {
        if let Some(tilts) = tilts {
            let (from, to) = (tilts * self.shares[0], tilts * self.shares[1]);
            (peaks, troughs) = (peaks + from.max(to), troughs + from.min(to));
        }
        let mut levels = f32x16::splat(simd, 0.0);
        if ABOVE {
            levels = levels.max((peaks - self.starts[0]) * self.per_excess[0]);
        }
        if BELOW {
            levels = levels.max((troughs + self.starts[1]) * -self.per_excess[1]);
        }
        levels
    }
}
