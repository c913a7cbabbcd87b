//! One pass of some replicates over all the zones, divided among the threads.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use fearless_simd::Level;

use super::compiler::Compiler;
use super::kernel::Kernel;
use super::lane::{LANES, Lane, Row};
use super::program::Program;
use super::{KEPT_STEPS, Refusal, VectorPath};
use crate::scan::outcome::ScanOutcome;
use crate::scan::search::Search;
use crate::statistic::Batch;

/// A table, and the best of each of its lanes over the centres done so far.
type Block<L> = (Vec<Row<L>>, Mutex<Vec<ScanOutcome>>);

/// The floor of a pass, and whether it keeps its program.
type Kind = (f64, bool);

/// The passes made so far for one total of cases.
#[derive(Debug, Default)]
pub(super) struct Cache<L>(Mutex<Vec<(Kind, Arc<Pass<L>>)>>);

impl<L: Lane> Cache<L> {
    pub(super) fn pass(
        &self,
        path: &VectorPath,
        search: &Search<'_>,
        total: f64,
        (floor, keeps): Kind,
    ) -> Result<Arc<Pass<L>>, Refusal> {
        let mut passes = lock(&self.0);
        passes.retain(|(_, pass)| pass.compiler.layout.total == total);
        if let Some((_, pass)) = passes.iter().find(|(own, _)| *own == (floor, keeps)) {
            return Ok(Arc::clone(pass));
        }
        let pass = Arc::new(Pass::new(path, search, total, (floor, keeps))?);
        passes.push(((floor, keeps), Arc::clone(&pass)));
        Ok(pass)
    }
}

#[derive(Debug)]
pub(super) struct Pass<L> {
    level: Level,
    compiler: Compiler,
    /// The whole scan, if it is small enough to keep.
    program: Option<Program<L>>,
    steps: f64,
}

impl<L: Lane> Pass<L> {
    fn new(
        path: &VectorPath,
        search: &Search<'_>,
        total: f64,
        (floor, keeps): Kind,
    ) -> Result<Self, Refusal> {
        let compiler = Compiler::new::<L>(search, total, floor, path.steps)?;
        let whole = || {
            let (mut walk, mut program) = (search.walk(), Program::default());
            let within_budget = |program: &mut Program<L>| match program.steps() as f64 {
                steps if steps <= 2.0 * KEPT_STEPS => Ok(()),
                _ => Err(Refusal::Unsuitable),
            };
            // A refusal that is not about the size comes again when the centres are streamed.
            for centre in scattered(&search.centres) {
                compiler
                    .compile(search, &mut walk, centre, &mut program, within_budget)
                    .ok()?;
            }
            Some(program)
        };
        Ok(Self {
            level: path.level,
            program: keeps.then(whole).flatten(),
            compiler,
            steps: path.steps,
        })
    }

    /// Whether no zone that was skipped for being under the floor could beat or tie this one.
    pub(super) fn is_sure_of(&self, outcome: &ScanOutcome) -> bool {
        outcome.statistic >= self.compiler.levels.floor * (1.0 + 1e-6)
    }

    /// The outcomes of these replicates, which are `share` of the batch's work.
    pub(super) fn run(
        &self,
        search: &Search<'_>,
        batch: &Batch<'_>,
        replicates: &[usize],
        share: f64,
    ) -> Result<Vec<ScanOutcome>, Refusal> {
        let blocks: Vec<&[usize]> = replicates.chunks(LANES).collect();
        let table = |block: usize| {
            self.compiler
                .layout
                .table::<L>(self.level, search, batch, blocks[block])
        };
        let nothing_yet = |block: usize| vec![ScanOutcome::default(); blocks[block].len()];
        if let Some(program) = &self.program {
            let outcomes = tasks(batch, blocks.len(), |block| {
                let mut best = nothing_yet(block);
                Kernel::new(search, &self.compiler, &mut best).run(
                    self.level,
                    program,
                    &table(block)?,
                )?;
                batch.advance(share / blocks.len() as f64)?;
                Ok(best)
            })?;
            return Ok(outcomes.concat());
        }
        let bytes = (blocks.len() * size_of::<Row<L>>()) as f64 * batch.cells() as f64;
        crate::memory::require("the scan", bytes, "use fewer areas or periods")?;
        let blocks = tasks(batch, blocks.len(), |block| {
            Ok((table(block)?, Mutex::new(nothing_yet(block))))
        })?;
        self.stream(search, batch, &blocks, share)?;
        Ok(blocks
            .iter()
            .flat_map(|(_, best)| lock(best).clone())
            .collect())
    }

    /// Compiles a few centres, runs every block through them, and drops them.
    fn stream(
        &self,
        search: &Search<'_>,
        batch: &Batch<'_>,
        blocks: &[Block<L>],
        share: f64,
    ) -> Result<(), Refusal> {
        // Long enough to read each row many times for each time that it is fetched.
        let most_steps = (48 * batch.cells()).clamp(1 << 15, 1 << 18);
        let run = |program: &mut Program<L>| {
            for (table, shared) in blocks {
                let mut best = lock(shared).clone();
                Kernel::new(search, &self.compiler, &mut best).run(self.level, program, table)?;
                for (shared, own) in lock(shared).iter_mut().zip(best) {
                    shared.improve(own);
                }
            }
            program.clear();
            Ok(batch.advance(0.0)?)
        };
        let count = (self.steps as usize / most_steps).max(4 * batch.threads());
        let chunks: Vec<&[usize]> = search
            .centres
            .chunks(search.centres.len().div_ceil(count).max(1))
            .collect();
        let spare: Mutex<Vec<Program<L>>> = Mutex::default();
        tasks(batch, chunks.len(), |task| {
            let (mut walk, mut program) = (search.walk(), lock(&spare).pop().unwrap_or_default());
            for &centre in chunks[task] {
                self.compiler
                    .compile(search, &mut walk, centre, &mut program, |program| {
                        if program.steps() < 2 * most_steps {
                            Ok(())
                        } else {
                            run(program)
                        }
                    })?;
            }
            run(&mut program)?;
            lock(&spare).push(program);
            Ok(batch.advance(share / chunks.len() as f64)?)
        })
        .map(drop)
    }
}

/// Near centres climb one hill of scores by many small records. Far ones set few.
fn scattered(centres: &[usize]) -> impl Iterator<Item = usize> {
    let slots = centres.len().next_power_of_two().max(2);
    let reversed = move |slot: usize| slot.reverse_bits() >> (usize::BITS - slots.ilog2());
    (0..slots).filter_map(move |slot| centres.get(reversed(slot)).copied())
}

/// As [`Batch::tasks`], for tasks that may refuse.
fn tasks<T: Send>(
    batch: &Batch<'_>,
    count: usize,
    task: impl Fn(usize) -> Result<T, Refusal> + Sync,
) -> Result<Vec<T>, Refusal> {
    let refusal: Mutex<Option<Refusal>> = Mutex::new(None);
    let done = batch.tasks(count, |index| {
        if lock(&refusal).is_some() {
            return Ok(None);
        }
        match task(index) {
            Ok(output) => Ok(Some(output)),
            Err(Refusal::Failed(error)) => Err(error),
            Err(reason) => {
                *lock(&refusal) = Some(reason);
                Ok(None)
            }
        }
    })?;
    let refusal = lock(&refusal).take();
    refusal.map_or_else(|| Ok(done.into_iter().flatten().collect()), Err)
}

/// What these locks guard stays valid even if a user's score panics.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
