//! Adds up some strides of one sum, and holds them against their bounds.
//!
//! The rows are fetched by a short loop of its own, so that many fetches are under way at once.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{SimdIntElement, f32x16, i32x16};

use super::LANES;
use super::bound::Bound;
use crate::scan::vector::table::{self, Lane};

pub(super) type Row<L> = table::Row<L, LANES>;

/// The strides of a sweep, whose sums then stay in the first cache.
pub(super) const SWEEP: usize = 16;

/// The numbers of a row.
pub(in crate::scan::vector) trait Whole:
    Lane + SimdIntElement + Into<i32>
{
    const LARGEST: f64;
}

impl Whole for i16 {
    const LARGEST: f64 = Self::MAX as f64;
}

impl Whole for i32 {
    const LARGEST: f64 = Self::MAX as f64;
}

/// The sum of a stride's rows, and its greatest and least value on the way.
#[derive(Clone, Copy)]
pub(super) struct Walked<L> {
    sums: Row<L>,
    peaks: Row<L>,
    troughs: Row<L>,
}

/// What the parts of a sweep use in turn.
pub(super) struct Scratch<L> {
    walked: [Walked<L>; SWEEP],
    /// What the parts so far leave of each lane's limit, in each stride.
    left: [Row<f32>; SWEEP],
}

impl<L: Whole> Scratch<L> {
    pub(super) fn new() -> Self {
        let (sums, peaks, troughs) = (Row::zero(), Row::zero(), Row::zero());
        Self {
            walked: [Walked {
                sums,
                peaks,
                troughs,
            }; SWEEP],
            left: [Row::zero(); SWEEP],
        }
    }

    /// For each of `count` strides, the lanes that have less than nothing left, as bits.
    #[inline(always)]
    pub(super) fn passed<S: Simd>(&self, simd: S, count: usize) -> [u64; SWEEP] {
        let mut passed = [0; SWEEP];
        for (passed, left) in passed.iter_mut().zip(&self.left[..count]) {
            for half in 0..2 {
                let left: f32x16<S> = left.load(simd, half);
                *passed |= left.simd_lt(0.0).to_bitmask() << (16 * half);
            }
        }
        passed
    }
}

/// One sum along a path.
#[derive(Clone)]
pub(super) struct Trail {
    /// After each stride of the sweep.
    pub(super) after: [Row<i32>; SWEEP],
    /// After the last sweep, or where paths branch, at each depth.
    pub(super) reached: Vec<Row<i32>>,
}

/// Up to [`SWEEP`] strides of `N` steps, and the rows of one sum.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a, L, const N: usize> {
    pub(super) areas: &'a [[u32; N]],
    /// Empty unless the strides branch.
    pub(super) depths: &'a [u32],
    pub(super) rows: &'a [Row<L>],
}

/// What one part's strides are held against.
#[derive(Clone, Copy)]
pub(super) struct Test<'a> {
    pub(super) bounds: &'a [Bound],
    pub(super) tilts: &'a Row<f32>,
    /// The square of each lane's level, if this is the first part.
    pub(super) limits: Option<&'a Row<f32>>,
}

#[inline(always)]
fn widened<S: Simd, L: Whole>(simd: S, row: &Row<L>, half: usize) -> i32x16<S> {
    let mut wide = [0; 16];
    for (wide, &own) in wide.iter_mut().zip(&row.0[16 * half..]) {
        *wide = own.into();
    }
    i32x16::load_array(simd, wide)
}

impl<L: Whole, const N: usize> Sweep<'_, L, N> {
    /// Adds up each stride by itself, with its extremes to the sides that count.
    #[inline(always)]
    fn walk<S: Simd, const ABOVE: bool, const BELOW: bool>(
        self,
        simd: S,
        walked: &mut [Walked<L>],
    ) {
        for (areas, walked) in self.areas.iter().zip(walked) {
            let mut rows = [&self.rows[areas[0] as usize]; N];
            for step in 1..N {
                rows[step] = &self.rows[areas[step] as usize];
            }
            for vector in 0..LANES / L::Native::<S>::LEN {
                let mut sums: L::Native<S> = rows[0].load(simd, vector);
                let (mut peaks, mut troughs) = (sums, sums);
                for row in &rows[1..] {
                    sums += row.load::<S, L::Native<S>>(simd, vector);
                    (peaks, troughs) = (peaks.max(sums), troughs.min(sums));
                }
                walked.sums.store(vector, sums);
                if ABOVE {
                    walked.peaks.store(vector, peaks);
                }
                if BELOW {
                    walked.troughs.store(vector, troughs);
                }
            }
        }
    }

    /// Joins the strides, in one half of the lanes. `take` gets each one's number, and the sums
    /// before it.
    #[inline(always)]
    fn join<S: Simd>(
        self,
        simd: S,
        (walked, half): (&[Walked<L>; SWEEP], usize),
        Trail { after, reached }: &mut Trail,
        mut take: impl FnMut(usize, i32x16<S>),
    ) {
        let mut sums: i32x16<S> = reached[0].load(simd, half);
        for slot in 0..self.areas.len().min(SWEEP) {
            let depth = self.depths.get(slot).filter(|_| N == 1);
            if let Some(&depth) = depth {
                sums = reached[depth as usize].load(simd, half);
            }
            take(slot, sums);
            sums += widened(simd, &walked[slot].sums, half);
            after[slot].store(half, sums);
            if let Some(&depth) = depth {
                reached[depth as usize + 1].store(half, sums);
            }
        }
        if self.depths.is_empty() {
            reached[0].store(half, sums);
        }
    }

    /// Adds up a sum that only grows along a path. `take` gets runs of strides, each as long as
    /// `length` says for its first, with the sum's least and greatest value there over all lanes.
    #[inline(always)]
    pub(super) fn ranges<S: Simd>(
        self,
        simd: S,
        (trail, scratch): (&mut Trail, &mut Scratch<L>),
        length: impl Fn(usize) -> usize,
        mut take: impl FnMut(Range<usize>, [i32; 2]),
    ) {
        self.walk::<S, false, false>(simd, &mut scratch.walked);
        for half in 0..2 {
            self.join(simd, (&scratch.walked, half), trail, |_, _| {});
        }
        let mut first: usize = 0;
        while first < self.areas.len() {
            let end = self.areas.len().min(first + length(first));
            let (mut least, mut most) = (i32x16::splat(simd, i32::MAX), i32x16::splat(simd, 0));
            for half in 0..2 {
                let before = trail.after[first].load::<S, i32x16<S>>(simd, half)
                    - widened(simd, &scratch.walked[first].sums, half);
                let step = widened(simd, &self.rows[self.areas[first][0] as usize], half);
                least = least.min(before + step);
                most = most.max(trail.after[end - 1].load::<S, i32x16<S>>(simd, half));
            }
            take(first..end, [least.reduce_min(), most.reduce_max()]);
            first = end;
        }
    }

    /// Adds up a part's excess, and takes the square of its level from what is left of each lane's
    /// limit. True if that is now below 0 anywhere.
    #[inline(always)]
    pub(super) fn screen<S: Simd, const ABOVE: bool, const BELOW: bool, const TILTS: bool>(
        self,
        simd: S,
        (trail, Scratch { walked, left }): (&mut Trail, &mut Scratch<L>),
        test: Test<'_>,
    ) -> bool {
        self.walk::<S, ABOVE, BELOW>(simd, walked);
        let bounds = &test.bounds[..self.areas.len().min(SWEEP)];
        let mut least = f32x16::splat(simd, 0.0);
        for half in 0..2 {
            let tilts = TILTS.then_some(test.tilts.load(simd, half));
            self.join(
                simd,
                (walked, half),
                trail,
                #[inline(always)]
                |slot, before| {
                    let peaks = (before + widened(simd, &walked[slot].peaks, half)).to_float();
                    let troughs = (before + widened(simd, &walked[slot].troughs, half)).to_float();
                    let levels =
                        bounds[slot].levels::<S, ABOVE, BELOW>(simd, [peaks, troughs], tilts);
                    let before: f32x16<S> = test.limits.unwrap_or(&left[slot]).load(simd, half);
                    let rest = (-levels).mul_add(levels, before);
                    left[slot].store(half, rest);
                    least = least.min(rest);
                },
            );
        }
        least.simd_lt(0.0).any_true()
    }
}
