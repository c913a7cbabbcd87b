//! Adds up some strides of one sum, with the lanes in registers.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i16x32, i32x16};

use super::LANES;
use super::bound::Bound;
use crate::scan::vector::table::{self, Lane};

pub(super) type Row<L> = table::Row<L, LANES>;

/// The strides of a sweep, whose sums then stay in the first cache.
pub(super) const SWEEP: usize = 16;

/// For each half of the lanes: the sum of some rows, and its greatest and least value on the way.
type Walked<S> = [[i32x16<S>; 3]; 2];

/// The numbers of a row.
pub(in crate::scan::vector) trait Whole: Lane + Into<i32> {
    const MAX: f64;
    const CAN_WIDEN: bool;

    fn walk<S: Simd, const N: usize>(simd: S, rows: &[Row<Self>], areas: &[u32; N]) -> Walked<S>;
}

impl Whole for i16 {
    const MAX: f64 = Self::MAX as f64;
    const CAN_WIDEN: bool = true;

    #[inline(always)]
    fn walk<S: Simd, const N: usize>(simd: S, rows: &[Row<Self>], areas: &[u32; N]) -> Walked<S> {
        let [sums, peaks, troughs]: [i16x32<S>; 3] = walk(simd, rows, areas, 0);
        let (sums, peaks, troughs) = (sums.widen(), peaks.widen(), troughs.widen());
        [[sums.0, peaks.0, troughs.0], [sums.1, peaks.1, troughs.1]]
    }
}

impl Whole for i32 {
    const MAX: f64 = Self::MAX as f64;
    const CAN_WIDEN: bool = false;

    #[inline(always)]
    fn walk<S: Simd, const N: usize>(simd: S, rows: &[Row<Self>], areas: &[u32; N]) -> Walked<S> {
        [walk(simd, rows, areas, 0), walk(simd, rows, areas, 1)]
    }
}

#[inline(always)]
fn walk<S: Simd, L: Lane, V: SimdBase<S, Element = L>, const N: usize>(
    simd: S,
    rows: &[Row<L>],
    areas: &[u32; N],
    vector: usize,
) -> [V; 3] {
    let mut sums: V = rows[areas[0] as usize].load(simd, vector);
    let (mut peaks, mut troughs) = (sums, sums);
    for &area in &areas[1..] {
        sums += rows[area as usize].load::<S, V>(simd, vector);
        (peaks, troughs) = (peaks.max(sums), troughs.min(sums));
    }
    [sums, peaks, troughs]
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
pub(super) struct Sweep<'a, L, const N: usize> {
    pub(super) areas: &'a [[u32; N]],
    /// Empty unless the strides branch.
    pub(super) depths: &'a [u32],
    pub(super) rows: &'a [Row<L>],
}

/// What one part's strides are held against.
pub(super) struct Test<'a> {
    pub(super) bounds: &'a [Bound],
    pub(super) tilts: Option<&'a Row<f32>>,
    /// The square of each lane's level, if this is the first part.
    pub(super) limits: Option<&'a Row<f32>>,
}

impl<L: Whole, const N: usize> Sweep<'_, L, N> {
    /// Hands `take` each stride's number, each half of the lanes, and their extremes.
    #[inline(always)]
    fn follow<S: Simd>(
        &self,
        simd: S,
        Trail { after, reached }: &mut Trail,
        mut take: impl FnMut(usize, usize, [i32x16<S>; 2]),
    ) {
        let mut sums: [i32x16<S>; 2] = [reached[0].load(simd, 0), reached[0].load(simd, 1)];
        for (slot, (areas, after)) in self.areas.iter().zip(after).enumerate() {
            let depth = self.depths.get(slot).filter(|_| N == 1);
            if let Some(&depth) = depth {
                let earlier = &reached[depth as usize];
                sums = [earlier.load(simd, 0), earlier.load(simd, 1)];
            }
            let walked = L::walk(simd, self.rows, areas);
            for half in 0..2 {
                let [added, peaks, troughs] = walked[half];
                take(slot, half, [sums[half] + peaks, sums[half] + troughs]);
                sums[half] += added;
                after.store(half, sums[half]);
            }
            if let Some(&depth) = depth {
                reached[depth as usize + 1] = *after;
            }
        }
        if self.depths.is_empty() {
            reached[0].store(0, sums[0]);
            reached[0].store(1, sums[1]);
        }
    }

    /// Only adds up.
    #[inline(always)]
    pub(super) fn add<S: Simd>(&self, simd: S, trail: &mut Trail) {
        self.follow(simd, trail, |_, _, _| {});
    }

    /// For a sum that was [added](Self::add) up: its least value in the stride `first`, and its
    /// greatest after the stride `last`, over all lanes.
    #[inline(always)]
    pub(super) fn range<S: Simd>(
        &self,
        simd: S,
        trail: &Trail,
        [first, last]: [usize; 2],
    ) -> [i32; 2] {
        let [one, other] = L::walk(simd, self.rows, &self.areas[first]);
        let (from, to) = (&trail.after[first], &trail.after[last]);
        let starts: [i32x16<S>; 2] = [from.load(simd, 0), from.load(simd, 1)];
        let ends: [i32x16<S>; 2] = [to.load(simd, 0), to.load(simd, 1)];
        let least = (starts[0] - one[0] + one[2]).min(starts[1] - other[0] + other[2]);
        [least.reduce_min(), ends[0].max(ends[1]).reduce_max()]
    }

    /// Adds up, and takes the square of this part's level from what is `left` of each lane's limit.
    /// True if that is now below 0 anywhere.
    #[inline(always)]
    pub(super) fn screen<S: Simd, const ABOVE: bool, const BELOW: bool>(
        &self,
        simd: S,
        trail: &mut Trail,
        test: &Test<'_>,
        left: &mut [Row<f32>; SWEEP],
    ) -> bool {
        let (bounds, mut least) = (&test.bounds[..self.areas.len()], f32x16::splat(simd, 0.0));
        self.follow(
            simd,
            trail,
            #[inline(always)]
            |slot, half, [peaks, troughs]| {
                let tilts = match test.tilts {
                    Some(tilts) => Some(tilts.load(simd, half)),
                    None => None,
                };
                let extremes = [peaks.to_float(), troughs.to_float()];
                let levels = bounds[slot].levels::<S, ABOVE, BELOW>(simd, extremes, tilts);
                let before: f32x16<S> = test.limits.unwrap_or(&left[slot]).load(simd, half);
                let rest = (-levels).mul_add(levels, before);
                left[slot].store(half, rest);
                least = least.min(rest);
            },
        );
        least.simd_lt(0.0).any_true()
    }
}

/// For each stride, the lanes that have less than nothing left, as bits.
#[inline(always)]
pub(super) fn passed<S: Simd>(simd: S, left: &[Row<f32>]) -> [u64; SWEEP] {
    let mut passed = [0; SWEEP];
    for (passed, left) in passed.iter_mut().zip(left) {
        for half in 0..2 {
            let left: f32x16<S> = left.load(simd, half);
            *passed |= left.simd_lt(0.0).to_bitmask() << (16 * half);
        }
    }
    passed
}
