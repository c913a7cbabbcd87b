//! A block of replicates as rows of scaled excesses.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::Refusal;
use super::lane::{LANES, Lane, Row};
use crate::scan::search::Search;
use crate::statistic::Batch;

/// How counts become rows.
///
/// Row 0 is zeros. Each later row is one area's `scale * cases - offset` up to one period, so a
/// span of periods is the difference of two rows. All these are whole numbers far below 2⁵³.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) total: f64,
    pub(super) scale: f64,
    /// Each row's scaled expectation, rounded. Near areas' roundings cancel.
    pub(super) offsets: Vec<f64>,
    periods: usize,
}

impl Layout {
    pub(super) fn new<L: Lane>(search: &Search<'_>, total: f64) -> Result<Self, Refusal> {
        let cells = search.cells();
        let periods = cells.periods();
        if !(total >= 0.0 && total.fract() == 0.0) || cells.baseline.len() >= u32::MAX as usize {
            return Err(Refusal::Unsuitable);
        }
        // No zone's excess has a standard deviation above half the root of the total.
        let reach = (6.0 * total.sqrt() + 32.0) * L::HEADROOM * periods.min(2) as f64;
        let scale = (L::LIMIT as f64 / reach).floor();
        if scale < 1.0 {
            return Err(Refusal::Overflow);
        }
        let rate = scale * total / cells.study.total_baseline();
        let mut offsets: Vec<f64> = vec![0.0; 1 + cells.baseline.len()];
        let mut carried: Vec<f64> = vec![0.0; periods];
        for &area in cells.study.locations().spatial_order() {
            for (period, carry) in carried.iter_mut().enumerate() {
                let exact = *carry + rate * search.scorer.baseline(area as usize, &(0..period + 1));
                *carry = exact - exact.round();
                offsets[1 + area as usize * periods + period] = exact.round();
            }
        }
        Ok(Self {
            total,
            scale,
            offsets,
            periods,
        })
    }

    /// The rows whose difference is an area during a window.
    #[inline]
    pub(super) fn rows(&self, area: usize, window: &Range<usize>) -> [usize; 2] {
        let before = area * self.periods;
        [
            before + window.end,
            if window.start == 0 {
                0
            } else {
                before + window.start
            },
        ]
    }

    /// Draws up to 64 replicates into a table.
    pub(super) fn table<L: Lane>(
        &self,
        level: Level,
        search: &Search<'_>,
        batch: &Batch<'_>,
        replicates: &[usize],
    ) -> Result<Vec<Row<L>>, Refusal> {
        // A few lanes are written at a time, since one alone would touch every row for two bytes.
        const GROUP: usize = 8;
        let cells = batch.cells();
        let mut rows = vec![Row([L::default(); LANES]); 1 + cells];
        let (mut columns, mut totals) = (vec![L::default(); GROUP * cells], Vec::new());
        for (group, replicates) in replicates.chunks(GROUP).enumerate() {
            let (mut filled, mut unfilled) = (Ok(()), columns.chunks_exact_mut(cells));
            batch.draw(replicates.iter().copied(), |_, cases| {
                if let (Ok(()), Some(column)) = (&filled, unfilled.next()) {
                    let through = self.running_totals(cases, &mut totals);
                    filled = dispatch!(level, _ => self.fill(column, cases, through, &search.capacities));
                }
            });
            filled?;
            let columns: [&[L]; GROUP] =
                std::array::from_fn(|lane| &columns[lane * cells..][..cells]);
            for (cell, row) in rows[1..=cells].iter_mut().enumerate() {
                let lanes = &mut row.0[group * GROUP..][..GROUP];
                lanes
                    .iter_mut()
                    .zip(columns)
                    .for_each(|(lane, column)| *lane = column[cell]);
            }
        }
        Ok(rows)
    }

    fn running_totals<'a>(&self, cases: &'a [f64], totals: &'a mut Vec<f64>) -> &'a [f64] {
        if self.periods == 1 {
            return cases;
        }
        totals.resize(cases.len(), 0.0);
        for (totals, cases) in totals
            .chunks_exact_mut(self.periods)
            .zip(cases.chunks_exact(self.periods))
        {
            let mut total = 0.0;
            for (through, count) in totals.iter_mut().zip(cases) {
                total += count;
                *through = total;
            }
        }
        totals
    }

    /// One replicate's excesses. The loops have no branch, so that they become vector code.
    #[inline(always)]
    fn fill<L: Lane>(
        &self,
        column: &mut [L],
        cases: &[f64],
        through: &[f64],
        capacities: &[f64],
    ) -> Result<(), Refusal> {
        let (mut faults, mut total): (i64, i64) = (0, 0);
        for (&count, &most) in cases.iter().zip(capacities) {
            let is_count = (count >= 0.0)
                & (count <= most)
                & (count <= self.total)
                & (count + ROUNDER - ROUNDER == count);
            faults |= i64::from(!is_count);
            total = total.wrapping_add(rounded(count));
        }
        if faults != 0 || total as f64 != self.total {
            return Err(Refusal::Unsuitable);
        }
        let most = (L::LIMIT / 2 / self.periods.min(2) as i64) as f64;
        for ((lane, through), offset) in column.iter_mut().zip(through).zip(&self.offsets[1..]) {
            let excess = through * self.scale - offset;
            faults |= i64::from(excess.abs() >= most);
            *lane = L::truncate(rounded(excess));
        }
        if faults == 0 {
            Ok(())
        } else {
            Err(Refusal::Overflow)
        }
    }
}

/// Adding this leaves the nearest whole number in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The nearest whole number to a value within ±2⁵¹, without a cast's tests for the rest.
#[inline(always)]
pub(super) fn rounded(value: f64) -> i64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}
