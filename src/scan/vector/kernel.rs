//! Runs a program on one block of replicates.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::Refusal;
use super::compiler::Compiler;
use super::lane::{LANES, Lane, Row};
use super::program::{Instruction, Note, Program, Reading, STRIDE, Stride};
use crate::scan::outcome::ScanOutcome;
use crate::scan::search::Search;

/// The most vectors that a row takes.
const VECTORS: usize = 4;

/// Ellipses come back to six weights at every centre.
const KEPT_WEIGHTS: usize = 8;

/// A block's state while a program runs.
pub(super) struct Kernel<'a, L> {
    search: &'a Search<'a>,
    compiler: &'a Compiler,
    /// The best of each lane in use.
    best: &'a mut [ScanOutcome],
    /// Each lane's level for zones of `weight`.
    levels: Row<L>,
    weight: f64,
    /// The levels for other weights that have been met.
    others: Vec<(f64, Row<L>)>,
}

impl<'a, L: Lane> Kernel<'a, L> {
    pub(super) fn new(
        search: &'a Search<'a>,
        compiler: &'a Compiler,
        best: &'a mut [ScanOutcome],
    ) -> Self {
        Self {
            search,
            compiler,
            best,
            levels: Row([L::truncate(L::TOP_LEVEL as i64); LANES]),
            weight: 0.0,
            others: Vec::new(),
        }
    }

    pub(super) fn run(
        &mut self,
        level: Level,
        program: &Program<L>,
        table: &[Row<L>],
    ) -> Result<(), Refusal> {
        dispatch!(level, simd => self.run_with(simd, program, table))
    }

    #[inline(always)]
    fn run_with<S: Simd>(
        &mut self,
        simd: S,
        program: &Program<L>,
        table: &[Row<L>],
    ) -> Result<(), Refusal> {
        let mut excesses = Row([L::default(); LANES]);
        for stretch in &program.stretches {
            let (reading, slots) = (&stretch.reading, stretch.slots.clone());
            if reading.weight != self.weight {
                self.reweigh(reading.weight);
            }
            if !stretch.continues {
                excesses = Row([L::default(); LANES]);
            }
            if !stretch.is_strided {
                let steps = (&program.instructions[slots.clone()], &program.notes[slots]);
                self.follow(simd, steps, reading, table, &mut excesses)?;
                continue;
            }
            let mut rest = program.strides[slots.clone()].iter();
            while match reading.subtracts {
                true => {
                    skim::<S, L, true>(simd, &mut rest, reading, table, &self.levels, &mut excesses)
                }
                false => skim::<S, L, false>(
                    simd,
                    &mut rest,
                    reading,
                    table,
                    &self.levels,
                    &mut excesses,
                ),
            } {
                let (before, steps) = program.stride_notes[slots.end - rest.len() - 1];
                let mut instructions = [Instruction::default(); STRIDE];
                let mut notes = [Note::default(); STRIDE];
                let writer = self.compiler.writer(self.search, reading);
                writer.write::<L, false>(before, &steps, &mut instructions, &mut notes)?;
                self.follow(simd, (&instructions, &notes), reading, table, &mut excesses)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn follow<S: Simd>(
        &mut self,
        simd: S,
        (instructions, notes): (&[Instruction<L>], &[Note]),
        reading: &Reading,
        table: &[Row<L>],
        excesses: &mut Row<L>,
    ) -> Result<(), Refusal> {
        let mut rest = instructions.iter();
        loop {
            let passed = match reading.subtracts {
                true => advance::<S, L, true>(simd, &mut rest, table, &self.levels, excesses),
                false => advance::<S, L, false>(simd, &mut rest, table, &self.levels, excesses),
            };
            if passed == 0 {
                return Ok(());
            }
            self.score(
                passed,
                excesses,
                &notes[notes.len() - rest.len() - 1],
                reading,
            )?;
        }
    }

    fn reweigh(&mut self, weight: f64) {
        let earlier = (std::mem::replace(&mut self.weight, weight), self.levels);
        if let Some(other) = self.others.iter_mut().find(|other| other.0 == weight) {
            self.levels = std::mem::replace(other, earlier).1;
            return;
        }
        if earlier.0 > 0.0 && self.others.len() < KEPT_WEIGHTS {
            self.others.push(earlier);
        }
        for (level, best) in self.levels.0.iter_mut().zip(&*self.best) {
            *level = level_of(self.compiler, best, weight);
        }
    }

    #[inline]
    fn raise_levels(&mut self, lane: usize) {
        self.levels.0[lane] = level_of(self.compiler, &self.best[lane], self.weight);
        for (weight, levels) in &mut self.others {
            levels.0[lane] = level_of(self.compiler, &self.best[lane], *weight);
        }
    }

    /// Scores one zone exactly in the lanes that `passed` its bound.
    #[inline(never)]
    fn score(
        &mut self,
        mut passed: u64,
        excesses: &Row<L>,
        note: &Note,
        reading: &Reading,
    ) -> Result<(), Refusal> {
        let (scorer, layout) = (&self.search.scorer, &self.compiler.layout);
        passed &= u64::MAX >> (LANES - self.best.len());
        while passed != 0 {
            let lane = passed.trailing_zeros() as usize;
            passed &= passed - 1;
            let excess: i64 = excesses.0[lane].into();
            if excess.abs() > L::LIMIT {
                return Err(Refusal::Overflow);
            }
            if note.size == 0 {
                continue;
            }
            let excess = if reading.is_low { -excess } else { excess };
            let cases = (note.offset + excess as f64) / layout.scale;
            let zone = ScanOutcome {
                statistic: reading.weight
                    * scorer.checked(&scorer.counts(cases, note.baseline, layout.total))?,
                size: note.size as usize,
                cases,
            };
            if self.best[lane].improve(zone) {
                self.raise_levels(lane);
            }
        }
        Ok(())
    }
}

#[inline]
fn level_of<L: Lane>(compiler: &Compiler, best: &ScanOutcome, weight: f64) -> L {
    L::truncate((compiler.levels.of(best.statistic, weight) * L::TOP_LEVEL) as i64)
}

/// Follows instructions until some lanes pass a bound, and returns those lanes as bits, or 0 at
/// the end. It calls nothing, so its vectors stay in registers.
#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "iterators would keep the vectors in memory"
)]
fn advance<S: Simd, L: Lane, const SUBTRACTS: bool>(
    simd: S,
    instructions: &mut std::slice::Iter<'_, Instruction<L>>,
    table: &[Row<L>],
    levels: &Row<L>,
    excesses: &mut Row<L>,
) -> u64 {
    let width = L::Vector::<S>::LEN;
    let zero = L::Vector::<S>::splat(simd, L::default());
    let (mut sums, mut lane_levels, mut margins) =
        ([zero; VECTORS], [zero; VECTORS], [zero; VECTORS]);
    for part in 0..LANES / width {
        sums[part] = load(simd, excesses, part);
        lane_levels[part] = load(simd, levels, part);
    }
    let mut passed: u64 = 0;
    for step in instructions {
        let slope = L::Vector::<S>::splat(simd, step.bound.slope);
        let intercept = L::Vector::<S>::splat(simd, step.bound.intercept);
        for part in 0..LANES / width {
            sums[part] += load(simd, &table[step.plus as usize], part);
            if SUBTRACTS {
                sums[part] -= load(simd, &table[step.minus as usize], part);
            }
            margins[part] = sums[part] - L::product(simd, lane_levels[part], slope);
        }
        let mut widest = margins[0];
        for margin in &margins[1..LANES / width] {
            widest = widest.max(*margin);
        }
        if widest.simd_gt(intercept).any_true() {
            for part in 0..LANES / width {
                passed |= margins[part].simd_gt(intercept).to_bitmask() << (part * width);
            }
            break;
        }
    }
    for part in 0..LANES / width {
        store::<S, L>(sums[part], excesses, part);
    }
    passed
}

/// Takes strides until some lane passes the bound of one, and says if so. That one is not taken.
#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "iterators would keep the vectors in memory"
)]
fn skim<S: Simd, L: Lane, const SUBTRACTS: bool>(
    simd: S,
    strides: &mut std::slice::Iter<'_, Stride<L>>,
    reading: &Reading,
    table: &[Row<L>],
    levels: &Row<L>,
    excesses: &mut Row<L>,
) -> bool {
    let parts = LANES / L::Vector::<S>::LEN;
    let zero = L::Vector::<S>::splat(simd, L::default());
    let (mut sums, mut lane_levels) = ([zero; VECTORS], [zero; VECTORS]);
    for part in 0..parts {
        sums[part] = load(simd, excesses, part);
        lane_levels[part] = load(simd, levels, part);
    }
    // Row 0 stands before the first period.
    let back = if reading.window.start == 0 {
        usize::MAX
    } else {
        reading.window.len()
    };
    let mut found = false;
    for stride in strides {
        let (mut after, mut peaks) = (sums, sums);
        for slot in 0..STRIDE {
            let mut plus = stride.rows[slot] as usize;
            let mut minus = plus.saturating_sub(back);
            if SUBTRACTS && reading.is_low {
                (plus, minus) = (minus, plus);
            }
            for part in 0..parts {
                after[part] += load(simd, &table[plus], part);
                if SUBTRACTS {
                    after[part] -= load(simd, &table[minus], part);
                }
                peaks[part] = match slot {
                    0 => after[part],
                    _ => peaks[part].max(after[part]),
                };
            }
        }
        let slope = L::Vector::<S>::splat(simd, stride.bound.slope);
        let intercept = L::Vector::<S>::splat(simd, stride.bound.intercept);
        for part in 0..parts {
            peaks[part] -= L::product(simd, lane_levels[part], slope);
            peaks[0] = peaks[0].max(peaks[part]);
        }
        if peaks[0].simd_gt(intercept).any_true() {
            found = true;
            break;
        }
        sums = after;
    }
    for part in 0..parts {
        store::<S, L>(sums[part], excesses, part);
    }
    found
}

#[inline(always)]
fn store<S: Simd, L: Lane>(vector: L::Vector<S>, row: &mut Row<L>, part: usize) {
    let width = L::Vector::<S>::LEN;
    vector.store_slice(&mut row.0[part * width..][..width]);
}

#[inline(always)]
fn load<S: Simd, L: Lane>(simd: S, row: &Row<L>, part: usize) -> L::Vector<S> {
    let width = L::Vector::<S>::LEN;
    L::Vector::<S>::from_slice(simd, &row.0[part * width..][..width])
}
