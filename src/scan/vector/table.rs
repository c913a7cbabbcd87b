//! A block of replicates, with a row of lanes for each area.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::zone::{Window, rounded};

/// A number that a lane holds.
pub(super) trait Lane: Copy + Default + Send + Sync + 'static {
    fn of(value: i64) -> Self;

    fn minus(self, other: Self) -> Self;
}

impl Lane for i16 {
    #[inline(always)]
    fn of(value: i64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }
}

impl Lane for i32 {
    #[inline(always)]
    fn of(value: i64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }
}

/// Writes `first * factors[0] - second * factors[1]`, rounded. False if some is `most` or more.
pub(super) fn write_lane<L: Lane>(
    simd: Level,
    lane: &mut [L],
    [first, second]: [&[f64]; 2],
    factors: [f64; 2],
    most: f64,
) -> bool {
    dispatch!(simd, _ => {
        // The loop has no branch, so that it becomes vector code.
        let (mut faults, factors, most) = (0i64, factors, most);
        for ((lane, first), second) in lane.iter_mut().zip(first).zip(second) {
            let value = first * factors[0] - second * factors[1];
            faults |= i64::from(value.abs() >= most);
            *lane = L::of(rounded(value));
        }
        faults == 0
    })
}

/// One number for each replicate of a block, on cache lines of its own.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row<L, const LANES: usize>(pub(super) [L; LANES]);

impl<L: Copy + Default, const LANES: usize> Row<L, LANES> {
    #[inline(always)]
    pub(super) fn zero() -> Self {
        Self([L::default(); LANES])
    }

    /// The row's vector number `slot`.
    #[inline(always)]
    pub(super) fn load<S: Simd, V: SimdBase<S, Element = L>>(&self, simd: S, slot: usize) -> V {
        V::from_slice(simd, &self.0[slot * V::LEN..][..V::LEN])
    }

    #[inline(always)]
    pub(super) fn store<S: Simd, V: SimdBase<S, Element = L>>(&mut self, slot: usize, vector: V) {
        vector.store_slice(&mut self.0[slot * V::LEN..][..V::LEN]);
    }
}

/// How many lanes are written at a time. One alone would touch every row for a few bytes.
const GROUP: usize = 8;

/// The rows of all the planes of a block's maps, in the order of a map's own numbers.
#[derive(Debug, Default)]
pub(super) struct Table<L, const LANES: usize> {
    rows: Vec<Row<L, LANES>>,
}

/// Fills a table lane by lane.
pub(super) struct Filler<'a, L, const LANES: usize> {
    rows: &'a mut [Row<L, LANES>],
    /// The lanes of the present group, one after another.
    columns: Vec<L>,
    filled: usize,
}

impl<L: Lane, const LANES: usize> Table<L, LANES> {
    pub(super) fn filler(&mut self, rows: usize) -> Filler<'_, L, LANES> {
        self.rows.resize(rows, Row::zero());
        Filler {
            rows: &mut self.rows,
            columns: vec![L::default(); GROUP * rows],
            filled: 0,
        }
    }

    /// The rows of a window, which has `length` of them. A difference of planes goes in `scratch`.
    pub(super) fn during<'a>(
        &'a self,
        simd: Level,
        window: &Window,
        length: usize,
        scratch: &'a mut Vec<Row<L, LANES>>,
    ) -> &'a [Row<L, LANES>] {
        let plane = |plane: usize| &self.rows[plane * length..][..length];
        let Some(minus) = window.minus else {
            return plane(window.plus);
        };
        scratch.resize(length, Row::zero());
        let (plus, minus) = (plane(window.plus), plane(minus));
        dispatch!(simd, _ => subtract(scratch, plus, minus));
        scratch
    }
}

#[inline(always)]
fn subtract<L: Lane, const LANES: usize>(
    rows: &mut [Row<L, LANES>],
    plus: &[Row<L, LANES>],
    minus: &[Row<L, LANES>],
) {
    for (row, (plus, minus)) in rows.iter_mut().zip(plus.iter().zip(minus)) {
        for (lane, (plus, minus)) in row.0.iter_mut().zip(plus.0.iter().zip(&minus.0)) {
            *lane = plus.minus(*minus);
        }
    }
}

impl<L: Lane, const LANES: usize> Filler<'_, L, LANES> {
    /// Has `write` fill in the next lane, which stays free if that is false.
    pub(super) fn push(&mut self, write: impl FnOnce(&mut [L]) -> bool) -> bool {
        let length = self.rows.len();
        let fits = write(&mut self.columns[self.filled % GROUP * length..][..length]);
        if fits {
            self.advance();
        }
        fits
    }

    /// Repeats the last lane in those that are left, so that they hold a possible map.
    pub(super) fn finish(mut self) {
        let length = self.rows.len();
        while !self.filled.is_multiple_of(LANES) {
            let last = (self.filled - 1) % GROUP * length;
            self.columns
                .copy_within(last..last + length, self.filled % GROUP * length);
            self.advance();
        }
    }

    fn advance(&mut self) {
        self.filled += 1;
        if !self.filled.is_multiple_of(GROUP) {
            return;
        }
        let (length, group) = (self.rows.len(), self.filled / GROUP - 1);
        let mut columns: [&[L]; GROUP] = [&[]; GROUP];
        for (lane, column) in columns.iter_mut().enumerate() {
            *column = &self.columns[lane * length..][..length];
        }
        for (slot, row) in self.rows[..length].iter_mut().enumerate() {
            for (lane, column) in row.0[group * GROUP..][..GROUP].iter_mut().zip(columns) {
                *lane = column[slot];
            }
        }
    }
}
