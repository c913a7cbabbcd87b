//! Runs a program on one block of replicates.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::Refusal;
use super::lane::{LANES, Lane, Row};
use super::program::{Compiler, Instruction, Note, Program, Stretch};
use crate::scan::outcome::ScanOutcome;
use crate::scan::search::Search;

/// The most vectors that a row takes.
const VECTORS: usize = 4;

/// A block's state while a program runs.
pub(super) struct Kernel<'a, L> {
    search: &'a Search<'a>,
    compiler: &'a Compiler,
    /// The best of each lane in use.
    best: &'a mut [ScanOutcome],
    /// Each lane's level for zones of `weight`.
    levels: Row<L>,
    weight: f64,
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
        for stretch in &program.stretches {
            if stretch.weight != self.weight {
                self.weight = stretch.weight;
                (0..self.best.len()).for_each(|lane| self.set_level(lane));
            }
            let mut excesses = Row([L::default(); LANES]);
            let mut rest = program.instructions[stretch.steps.clone()].iter();
            loop {
                let passed = match stretch.subtracts {
                    true => {
                        advance::<S, L, true>(simd, &mut rest, table, &self.levels, &mut excesses)
                    }
                    false => {
                        advance::<S, L, false>(simd, &mut rest, table, &self.levels, &mut excesses)
                    }
                };
                if passed == 0 {
                    break;
                }
                let warning = &program.warnings[stretch.steps.end - rest.len() - 1];
                self.score(passed, &excesses, warning, stretch)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn set_level(&mut self, lane: usize) {
        let level = self
            .compiler
            .levels
            .of(self.best[lane].statistic, self.weight);
        self.levels.0[lane] = L::truncate((level * L::TOP_LEVEL) as i64);
    }

    /// Scores one zone exactly in the lanes that `passed` its bound.
    #[inline(never)]
    fn score(
        &mut self,
        mut passed: u64,
        excesses: &Row<L>,
        warning: &Note,
        stretch: &Stretch,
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
            if warning.size == 0 {
                continue;
            }
            let excess = if stretch.is_low { -excess } else { excess };
            let cases = (warning.offset + excess as f64) / layout.scale;
            let zone = ScanOutcome {
                statistic: stretch.weight
                    * scorer.checked(&scorer.counts(cases, warning.baseline, layout.total))?,
                size: warning.size as usize,
                cases,
            };
            if self.best[lane].improve(zone) {
                self.set_level(lane);
            }
        }
        Ok(())
    }
}

/// Follows instructions until some lanes pass a bound, and returns those lanes as bits, or 0 at
/// the end. It calls nothing, so its vectors stay in registers.
#[inline(always)]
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
    for step in instructions {
        let slope = L::Vector::<S>::splat(simd, step.slope);
        let intercept = L::Vector::<S>::splat(simd, step.intercept);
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
            let mut passed: u64 = 0;
            for part in 0..LANES / width {
                sums[part].store_slice(&mut excesses.0[part * width..][..width]);
                passed |= margins[part].simd_gt(intercept).to_bitmask() << (part * width);
            }
            return passed;
        }
    }
    0
}

#[inline(always)]
fn load<S: Simd, L: Lane>(simd: S, row: &Row<L>, part: usize) -> L::Vector<S> {
    let width = L::Vector::<S>::LEN;
    L::Vector::<S>::from_slice(simd, &row.0[part * width..][..width])
}
