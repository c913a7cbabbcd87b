//! The vector path: 64 replicates at a time, scoring only the zones that could win.
//!
//! Each replicate is a *lane*. A [`table`] row holds an area's scaled excess of cases in all
//! lanes, so one addition grows a zone in all of them. A convex score gives [`bounds`] on the
//! excess that could beat a lane's best so far; the [`compiler`] lists each step's row and bound in
//! a [`program`]; and the [`kernel`] runs it, and scores exactly the few zones that pass. The outcomes therefore
//! equal the plain loop's, bit for bit.

mod bounds;
mod compiler;
mod kernel;
mod lane;
mod multiply;
mod pass;
mod program;
mod table;
#[cfg(test)]
mod tests;

use fearless_simd::Level;

use self::lane::{LANES, Lane};
use self::pass::{Cache, Pass};
use super::outcome::ScanOutcome;
use super::search::Search;
use crate::error::{Error, Result};
use crate::statistic::Batch;
use crate::zone::Direction;

/// A scan with at most this many steps keeps its programs, at up to 36 bytes a step.
const KEPT_STEPS: f64 = 1e6;

/// What the tables of one batch should take, when they are all held at once.
const TABLE_BYTES: usize = 16 << 20;

/// Why the vector path gave up on a batch.
#[derive(Debug)]
enum Refusal {
    /// The lanes are too narrow for these counts.
    Overflow,
    /// The maps, the family or the score are not of the kind that it needs.
    Unsuitable,
    Failed(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

#[derive(Debug)]
pub(super) struct VectorPath {
    level: Level,
    /// An estimate of the steps of the whole scan.
    steps: f64,
    keeps_programs: bool,
    cells: usize,
    narrow: Cache<i16>,
    wide: Cache<i32>,
}

impl VectorPath {
    pub(super) fn new(search: &Search<'_>, steps_per_centre: f64) -> Self {
        let passes = search.windows.len() * signs(search.scorer.direction).len();
        let steps = steps_per_centre * search.centres.len() as f64 * passes as f64;
        Self {
            level: Level::new(),
            steps,
            keeps_programs: steps <= KEPT_STEPS,
            cells: search.capacities.len(),
            narrow: Cache::default(),
            wide: Cache::default(),
        }
    }

    /// Without kept programs each batch walks the family again, so batches are as large as
    /// memory allows: 1,024 replicates, unless their tables would pass half a gigabyte.
    pub(super) fn batch_size(&self) -> usize {
        let fitting = |bytes: usize| bytes / (size_of::<i16>() * LANES * self.cells);
        LANES
            * match self.keeps_programs {
                true => 512,
                false => fitting(TABLE_BYTES)
                    .clamp(16, 256)
                    .min(fitting(32 * TABLE_BYTES))
                    .max(1),
            }
    }

    /// `None` if the batch needs the plain loop.
    pub(super) fn evaluate(
        &self,
        search: &Search<'_>,
        batch: &Batch<'_>,
    ) -> Result<Option<Vec<ScanOutcome>>> {
        let mut total = 0.0;
        batch.draw(0..1, |_, cases| total = cases.iter().sum());
        if search.scorer.admits_none(total) {
            return Ok(None);
        }
        let outcomes = match self.attempt(&self.narrow, search, batch, total) {
            Err(Refusal::Overflow) => self.attempt(&self.wide, search, batch, total),
            outcomes => outcomes,
        };
        match outcomes {
            Ok(outcomes) => Ok(Some(outcomes)),
            Err(Refusal::Overflow | Refusal::Unsuitable) => Ok(None),
            Err(Refusal::Failed(error)) => Err(error),
        }
    }

    /// Lanes start as if they had already met a modest score, which spares the many small records
    /// at the start of a scan. The few that never pass it run again from nothing.
    fn attempt<L: Lane>(
        &self,
        cache: &Cache<L>,
        search: &Search<'_>,
        batch: &Batch<'_>,
        total: f64,
    ) -> Result<Vec<ScanOutcome>, Refusal> {
        // A long program is worth its memory only if many blocks read it.
        let keeps =
            self.keeps_programs && self.steps <= 100.0 * batch.replicates().max(1024) as f64;
        // In units of z²/2. The floor is lower where the zones are few, and where a second pass
        // would have to compile them again.
        let margin = match keeps {
            true if self.steps >= 50.0 * search.centres.len() as f64 => 2.0,
            true => 3.0,
            false => 5.0,
        };
        let floor = ((search.centres.len() as f64).ln() - margin).max(0.0);
        let first: std::sync::Arc<Pass<L>> = cache.pass(self, search, total, (floor, keeps))?;
        let all: Vec<usize> = (0..batch.replicates()).collect();
        let mut outcomes = first.run(search, batch, &all, 1.0)?;
        let is_unsure = |replicate: &usize| !first.is_sure_of(&outcomes[*replicate]);
        let unsure: Vec<usize> = all.into_iter().filter(is_unsure).collect();
        if !unsure.is_empty() {
            let again = cache
                .pass(self, search, total, (0.0, keeps))?
                .run(search, batch, &unsure, 0.0)?;
            unsure
                .into_iter()
                .zip(again)
                .for_each(|(slot, outcome)| outcomes[slot] = outcome);
        }
        Ok(outcomes)
    }
}

/// The signs of the excesses that a scan looks for.
fn signs(direction: Direction) -> &'static [f64] {
    match direction {
        Direction::High => &[1.0],
        Direction::Low => &[-1.0],
        Direction::Both => &[1.0, -1.0],
    }
}
