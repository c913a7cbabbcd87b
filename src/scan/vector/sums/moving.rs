//! The bounds for a baseline that moves with the cases, such as the time at risk.
//!
//! Each lane's zone then has a baseline of its own, so no program can hold the bounds. They are
//! looked up by the range of the lanes' baselines, widened to the nearest *nodes*.

use super::Unit;
use super::bound::Bound;
use crate::scan::vector::screen::PartBounds;

/// Sixteen nodes an octave lower a bound by about 1%.
const NODE_SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - 4;

/// A range is a number of nodes long, which is rounded up to 1, 2, 3, 4, 6, 8, 12 and so on.
const LENGTH_SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - 1;

/// Enough for the 31 octaves of a lane.
const LENGTHS: usize = 19;

#[derive(Debug)]
pub(super) struct Moving {
    /// What a unit of baseline is in its rows.
    pub(super) scale: f64,
    /// By the first node and the length. The node 0 is the value 0, and the next is 1.
    bounds: Vec<[Bound; LENGTHS]>,
}

/// The floats from 1 up whose last `shift` bits are 0 are the steps of a scale. This is the last
/// that is at most `value`.
#[inline(always)]
fn step_below(value: f32, shift: u32) -> u32 {
    (value.to_bits() - 1f32.to_bits()) >> shift
}

#[inline(always)]
fn step_above(value: f32, shift: u32) -> u32 {
    (value.to_bits() - 1f32.to_bits()).div_ceil(1 << shift)
}

fn value_of(step: u32, shift: u32) -> f32 {
    f32::from_bits(1f32.to_bits() + (step << shift))
}

#[inline(always)]
fn node_below(value: f32) -> u32 {
    if value >= 1.0 {
        1 + step_below(value, NODE_SHIFT)
    } else {
        0
    }
}

impl Moving {
    pub(super) fn new(bounds: &PartBounds, unit: &Unit, scale: f64, total: f64) -> Self {
        let baseline = |node: u32| match node {
            0 => 0.0,
            _ => f64::from(value_of(node - 1, NODE_SHIFT)) / scale,
        };
        let from = |first: u32| {
            std::array::from_fn(|length| {
                let last = first + value_of(length as u32, LENGTH_SHIFT).ceil() as u32;
                let baselines = [first, last].map(baseline);
                let [one, other] =
                    baselines.map(|own| (unit.rate - unit.scale * bounds.rate) * own);
                Bound::new(bounds, unit, baselines, [one.min(other), one.max(other)])
            })
        };
        let nodes = 0..=node_below((scale * total) as f32);
        Self {
            scale,
            bounds: nodes.map(from).collect(),
        }
    }

    /// The bound for lanes whose baselines are in a range, where all sums may be off by `error`.
    #[inline(always)]
    pub(super) fn bound(&self, [least, most]: [i32; 2], error: f32) -> Bound {
        // Only zones with no observation have no error.
        if error == 0.0 {
            return Bound::default();
        }
        // A lane beyond 2²⁴ is itself rounded here.
        let first = node_below(0.999_999 * least as f32 - error).min(self.bounds.len() as u32 - 1);
        let last = 1 + node_below(1.000_001 * most as f32 + error).max(first);
        let length = step_above((last - first) as f32, LENGTH_SHIFT);
        self.bounds[first as usize][length as usize].give_or_take(error)
    }
}
