//! A stride's bound on one part, in the units of its rows.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::Unit;
use crate::scan::vector::bounds::Line;
use crate::scan::vector::screen::PartBounds;

/// Beyond every lane. It is finite so that 0 times it is 0.
const FAR: f64 = 1e30;

/// A line that rises less, in a row's units, is made to rise this much, and lowered by as much.
const LEAST_SLOPE: f64 = 1e-3;

/// To either side, a lane's level is `excess * factor - term`. The default lets nothing pass.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Bound {
    factors: [f32; 2],
    terms: [f32; 2],
    /// The least and the greatest share of the stride's zones, for lanes with totals of their own.
    shares: [f32; 2],
}

impl Bound {
    /// For zones with baselines in a range, whose lanes are below their true excesses by `drifts`
    /// in a range.
    #[inline(always)]
    pub(super) fn new(
        bounds: &PartBounds,
        unit: &Unit,
        [least, most]: [f64; 2],
        drifts: [f64; 2],
    ) -> Self {
        let shares = [least, most].map(|own| own * bounds.per_baseline);
        let (mut factors, mut terms) = ([0.0; 2], [0.0; 2]);
        for (side, (sign, drift)) in [(1.0, drifts[1]), (-1.0, -drifts[0])]
            .into_iter()
            .enumerate()
        {
            // A zone with no baseline has no excess, whatever the rounding of its rows.
            let line = match most > 0.0 {
                true => bounds.line(side, least, most),
                false => Line::UNREACHABLE,
            };
            let (slope, intercept) = (unit.scale * line.slope, unit.scale * line.intercept);
            // The last term is for the rounding to single precision.
            let slack =
                unit.noise * shares[1] + LEAST_SLOPE + 1e-6 * (intercept.abs() + drift.abs());
            let factor = if slope > LEAST_SLOPE {
                slope
            } else {
                LEAST_SLOPE
            }
            .recip();
            let term = (intercept - drift - slack) * factor;
            factors[side] = (sign * factor) as f32;
            terms[side] = if term < FAR { term } else { FAR } as f32;
        }
        Self {
            factors,
            terms,
            shares: shares.map(|share| share as f32),
        }
    }

    /// The same for lanes that may be off by `error`.
    #[inline(always)]
    pub(super) fn give_or_take(mut self, error: f32) -> Self {
        self.terms[0] -= error * self.factors[0];
        self.terms[1] += error * self.factors[1];
        self
    }

    /// The same for a lane whose own total adds `tilt` to the whole map's excess.
    #[inline(always)]
    pub(super) fn tilted(mut self, tilt: f32) -> Self {
        let [from, to] = self.shares.map(|share| share * tilt);
        self.terms[0] -= self.factors[0] * if from > to { from } else { to };
        self.terms[1] -= self.factors[1] * if from < to { from } else { to };
        self
    }

    /// The square of the level of one lane's excess.
    #[inline(always)]
    pub(super) fn square(&self, excess: f32) -> f32 {
        let [above, below] = [0, 1].map(|side| excess * self.factors[side] - self.terms[side]);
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
            levels = levels.max(peaks.mul_sub(self.factors[0], self.terms[0]));
        }
        if BELOW {
            levels = levels.max(troughs.mul_sub(self.factors[1], self.terms[1]));
        }
        levels
    }
}
