//! A block of replicates as rows of scaled excesses.

use std::ops::Range;

use super::Refusal;
use super::lane::{LANES, Lane, Row};
use crate::scan::search::Search;
use crate::statistic::Batch;

/// How counts become rows.
///
/// Row 0 is zeros. Each later row is one area's `scale * cases - offset` up to one period, so a
/// span of periods is the difference of two rows.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) total: f64,
    pub(super) scale: i64,
    /// Each row's scaled expectation, rounded. Near areas' roundings cancel.
    pub(super) offsets: Vec<i64>,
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
        let mut offsets: Vec<i64> = vec![0; 1 + cells.baseline.len()];
        let mut carried: Vec<f64> = vec![0.0; periods];
        for &area in cells.study.locations().spatial_order() {
            for (period, carry) in carried.iter_mut().enumerate() {
                let exact = *carry + rate * search.scorer.baseline(area as usize, &(0..period + 1));
                *carry = exact - exact.round();
                offsets[1 + area as usize * periods + period] = exact.round() as i64;
            }
        }
        Ok(Self {
            total,
            scale: scale as i64,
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
        search: &Search<'_>,
        batch: &Batch<'_>,
        replicates: &[usize],
    ) -> Result<Vec<Row<L>>, Refusal> {
        let mut rows = vec![Row([L::default(); LANES]); self.offsets.len()];
        let mut filled: Result<(), Refusal> = Ok(());
        let mut lane: usize = 0;
        batch.draw(replicates.iter().copied(), |_, cases| {
            if filled.is_ok() {
                filled = self.fill(&mut rows[1..], lane, cases, &search.capacities);
            }
            lane += 1;
        });
        filled.map(|()| rows)
    }

    fn fill<L: Lane>(
        &self,
        rows: &mut [Row<L>],
        lane: usize,
        cases: &[f64],
        capacities: &[f64],
    ) -> Result<(), Refusal> {
        // Adding this leaves a whole number in the low bits, without a conversion.
        const SHIFT: f64 = (1u64 << 52) as f64;
        let is_count = |all: bool, (&count, &most): (&f64, &f64)| {
            all & (count >= 0.0)
                & (count <= most)
                & (count <= self.total)
                & (count + SHIFT - SHIFT == count)
        };
        if !cases.iter().zip(capacities).fold(true, is_count) {
            return Err(Refusal::Unsuitable);
        }
        let whole = |count: f64| ((count + SHIFT).to_bits() - SHIFT.to_bits()) as i64;
        // A power of two, so that one bitwise or checks every row against it.
        let most = L::LIMIT / 2 / self.periods.min(2) as i64;
        let (mut total, mut before, mut spread, mut period): (i64, i64, i64, usize) = (0, 0, 0, 0);
        for ((row, &count), offset) in rows.iter_mut().zip(cases).zip(&self.offsets[1..]) {
            total = total.wrapping_add(whole(count));
            let excess = total
                .wrapping_sub(before)
                .wrapping_mul(self.scale)
                .wrapping_sub(*offset);
            spread |= excess.wrapping_abs();
            row.0[lane % LANES] = L::truncate(excess);
            period += 1;
            if period == self.periods {
                (period, before) = (0, total);
            }
        }
        match (total as f64 == self.total, (0..most).contains(&spread)) {
            (false, _) => Err(Refusal::Unsuitable),
            (true, false) => Err(Refusal::Overflow),
            (true, true) => Ok(()),
        }
    }
}
