//! One pass of some replicates over all the zones, divided among the threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::lanes::{Lanes, Replicates};
use super::plan::Plan;
use super::screen::Screen;
use super::table::{Lane, Row, Table};
use crate::error::Error;
use crate::scan::draw::Drawer;
use crate::scan::outcome::ScanOutcome;
use crate::scan::routes::KEPT_STEPS;
use crate::statistic::Batch;
use crate::zone::{Map, Window};

/// What the tables that are held at once may take. Each such *group* of blocks compiles the scan
/// again, which costs about as much as running three of them.
const TABLE_BYTES: usize = 144 << 20;

/// The same, where each group must also walk the zones again, which costs ten times that.
const TABLE_BYTES_WHEN_WALKING: usize = 256 << 20;

/// Small tables are held up to about the last cache's size.
const CACHED_BYTES: usize = 8 << 20;

/// Up to this size a window's rows stay in the second cache, beside a program and whatever else
/// shares it, in any order of the centres.
const NEAR_BYTES: usize = 192 << 10;

/// The steps of one block between reports of progress: some milliseconds.
const STEPS_PER_REPORT: usize = 1 << 22;

/// Why a kernel gave up.
#[derive(Debug)]
pub(super) enum Refusal {
    /// Its lanes cannot hold these maps.
    TooNarrow,
    Failed(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Refusal {
    /// Tries wider lanes, if that could help.
    pub(super) fn or_try<T>(self, wider: impl FnOnce() -> Result<T, Self>) -> Result<T, Self> {
        match self {
            Self::TooNarrow => wider(),
            failed => Err(failed),
        }
    }
}

/// A way to hold maps in lanes and to screen their zones.
pub(super) trait Kernel<const LANES: usize>: Sync {
    type Lane: Lane;
    type Program: Default + Send;

    /// The most by which a zone's baseline may be multiplied within a stride. With more, many
    /// strides pass in vain; with less, many steps go singly.
    fn growth(&self) -> f64;

    /// Whether the rows are rounded, so that the lanes need their maps too.
    fn keeps_maps(&self) -> bool {
        false
    }

    /// Writes a map's numbers as a lane holds them. False if they do not fit.
    fn convert(&self, map: &Map, lane: &mut [Self::Lane]) -> bool;

    fn compile(
        &self,
        plan: &Plan,
        window: &Window,
        program: &mut Self::Program,
    ) -> Result<(), Refusal>;

    /// Offers the lanes every zone that passes its stride's bound.
    fn run(
        &self,
        job: Job<'_, Self::Program, Self::Lane, LANES>,
        lanes: &mut Lanes<'_>,
    ) -> Result<(), Refusal>;
}

/// Some centres, during one window, on one block's maps.
pub(super) struct Job<'a, P, L, const LANES: usize> {
    pub(super) plan: &'a Plan,
    pub(super) window: &'a Window,
    pub(super) program: &'a P,
    pub(super) rows: &'a [Row<L, LANES>],
}

impl<P, L, const LANES: usize> Clone for Job<'_, P, L, LANES> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P, L, const LANES: usize> Copy for Job<'_, P, L, LANES> {}

struct Block<L, const LANES: usize> {
    table: Table<L, LANES>,
    replicates: Replicates,
    /// The best of each lane over the centres done so far.
    best: Mutex<Vec<ScanOutcome>>,
    /// Replicates that have no lane, because they have too few cases for any cluster.
    empty: Vec<usize>,
}

/// What a thread keeps from one task to the next.
#[derive(Default)]
struct Scratch<P, L, const LANES: usize> {
    plan: Plan,
    program: P,
    rows: Vec<Row<L, LANES>>,
}

pub(super) struct Pass<'a> {
    pub(super) screen: &'a Screen<'a>,
    pub(super) batch: &'a Batch<'a>,
    /// About how many additions walk all the zones of one window.
    pub(super) steps: f64,
    /// The first pass counts as all the batch's work. The second takes the few replicates it leaves.
    pub(super) is_first: bool,
}

impl Pass<'_> {
    /// The outcomes of those replicates that the screen covers and that pass its floor.
    pub(super) fn run<K: Kernel<LANES>, const LANES: usize>(
        &self,
        kernel: &K,
        replicates: &[usize],
    ) -> Result<Vec<(usize, ScanOutcome)>, Refusal> {
        let planes = self.screen.search.timeline().planes.len();
        let bytes = planes * self.window_rows() * size_of::<Row<K::Lane, LANES>>();
        let maps = planes * self.window_rows() * size_of::<[f64; LANES]>();
        let held = bytes + maps * usize::from(kernel.keeps_maps());
        crate::memory::require("the scan", held as f64, "use fewer areas or periods")?;
        let budget = if self.steps <= KEPT_STEPS {
            TABLE_BYTES
        } else {
            TABLE_BYTES_WHEN_WALKING
        };
        // Sixteen blocks make compiling a fifth of the work, and 64 a twentieth.
        let most_blocks = (CACHED_BYTES / bytes)
            .clamp(16 * 64 / LANES, 64 * 64 / LANES)
            .min(budget / held)
            .max(1);
        let blocks = replicates.len().div_ceil(LANES);
        let group = blocks.div_ceil(blocks.div_ceil(most_blocks)) * LANES;

        let (spare_tables, spare_scratch) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
        let mut outcomes: Vec<(usize, ScanOutcome)> = Vec::new();
        for group in replicates.chunks(group) {
            let blocks: Vec<&[usize]> = group.chunks(LANES).collect();
            let blocks = self.tasks(blocks.len(), |block| {
                let table = lock(&spare_tables).pop().unwrap_or_default();
                self.draw(kernel, table, blocks[block])
            })?;
            let chunks = self.chunks(self.window_rows() * size_of::<Row<K::Lane, LANES>>());
            let share = f64::from(self.is_first) * group.len() as f64
                / (replicates.len() * chunks.len()) as f64;
            self.tasks(chunks.len(), |chunk| {
                let mut scratch = lock(&spare_scratch).pop().unwrap_or_default();
                self.scan(kernel, &chunks[chunk], &blocks, &mut scratch, share)?;
                lock(&spare_scratch).push(scratch);
                Ok(())
            })?;
            // A zone that was skipped for being under the floor could beat or tie anything less.
            let sure = self.screen.levels.floor * (1.0 + 1e-6);
            for block in blocks {
                let best = block
                    .replicates
                    .numbers
                    .iter()
                    .copied()
                    .zip(lock(&block.best).clone());
                outcomes.extend(best.filter(|(_, best)| best.statistic >= sure));
                outcomes.extend(
                    block
                        .empty
                        .iter()
                        .map(|&number| (number, ScanOutcome::default())),
                );
                lock(&spare_tables).push(block.table);
            }
        }
        Ok(outcomes)
    }

    fn window_rows(&self) -> usize {
        let layout = &self.screen.search.scorer.layout;
        layout.width * (layout.areas() + 1)
    }

    fn draw<K: Kernel<LANES>, const LANES: usize>(
        &self,
        kernel: &K,
        mut table: Table<K::Lane, LANES>,
        numbers: &[usize],
    ) -> Result<Block<K::Lane, LANES>, Refusal> {
        let (screen, search) = (self.screen, self.screen.search);
        let (mut drawer, mut replicates, mut empty) =
            (Drawer::new(search), Replicates::default(), Vec::new());
        let mut filler = table.filler(search.timeline().planes.len() * self.window_rows());
        // A few maps that do not fit can wait for the next pass, whose pilots they will be.
        let mut spared: usize = if self.is_first { numbers.len() / 16 } else { 0 };
        for &number in numbers {
            let map = drawer.draw(self.batch, number)?;
            if search.scorer.admits_none(&map.totals) {
                empty.push(number);
            } else if screen.covers(&map.totals) {
                if filler.push(|lane| kernel.convert(map, lane)) {
                    replicates.push(screen, number, map, kernel.keeps_maps());
                } else {
                    spared = spared.checked_sub(1).ok_or(Refusal::TooNarrow)?;
                }
            }
        }
        filler.finish();
        self.batch.advance(0.0)?;
        let best = Mutex::new(vec![ScanOutcome::default(); replicates.numbers.len()]);
        Ok(Block {
            table,
            replicates,
            best,
            empty,
        })
    }

    /// How many steps a plan should have: enough to read each row many times for each time that it
    /// is fetched, and few enough to stay in the cache with its program.
    fn plan_steps(&self) -> usize {
        (48 * self.screen.search.scorer.layout.areas()).clamp(1 << 16, 1 << 18)
    }

    /// The centres of each task. Near centres climb one hill of scores by many small records, so
    /// they are kept together only where the cache needs it.
    fn chunks(&self, window_bytes: usize) -> Vec<Vec<usize>> {
        let centres = &self.screen.search.centres;
        let least = if self.batch.threads() > 1 {
            4 * self.batch.threads()
        } else {
            1
        };
        let count = (self.steps as usize / self.plan_steps()).max(least);
        let length = centres.len().div_ceil(count).max(1);
        match window_bytes <= NEAR_BYTES {
            true => scattered(centres).chunks(length).map(Vec::from).collect(),
            false => scattered(&centres.chunks(length).collect::<Vec<_>>())
                .into_iter()
                .map(scattered)
                .collect(),
        }
    }

    /// Runs every block through some centres' zones, which are `share` of the batch's work.
    fn scan<K: Kernel<LANES>, const LANES: usize>(
        &self,
        kernel: &K,
        centres: &[usize],
        blocks: &[Block<K::Lane, LANES>],
        Scratch {
            plan,
            program,
            rows,
        }: &mut Scratch<K::Program, K::Lane, LANES>,
        share: f64,
    ) -> Result<(), Refusal> {
        let (search, windows) = (self.screen.search, self.screen.search.windows());
        let blocks = blocks
            .iter()
            .filter(|block| !block.replicates.numbers.is_empty());
        let mut lanes: Vec<Lanes<'_>> = blocks
            .clone()
            .map(|block| Lanes::new(self.screen, &block.replicates, lock(&block.best).clone()))
            .collect();
        let (mut walk, mut rest) = (search.walk(), centres);
        let (mut unreported_steps, mut unreported_share) = (0, 0.0);
        while !rest.is_empty() {
            plan.clear();
            let before = rest.len();
            while plan.areas.len() < 2 * self.plan_steps()
                && let Some(&centre) = rest.split_off_first()
            {
                let route = search.route(&mut walk, centre, &windows[0])?;
                if route.is_adaptive {
                    return Err(Refusal::TooNarrow);
                }
                plan.push(route, search.cells().study.baseline(), kernel.growth());
            }
            plan.sort();
            for window in windows {
                kernel.compile(plan, window, program)?;
                for (block, lanes) in blocks.clone().zip(&mut lanes) {
                    let rows = block
                        .table
                        .during(search.simd, window, self.window_rows(), rows);
                    kernel.run(
                        Job {
                            plan,
                            window,
                            program,
                            rows,
                        },
                        lanes,
                    )?;
                }
                unreported_steps += plan.areas.len() * lanes.len();
                unreported_share +=
                    share * (before - rest.len()) as f64 / (centres.len() * windows.len()) as f64;
                if unreported_steps >= STEPS_PER_REPORT {
                    self.batch.advance(std::mem::take(&mut unreported_share))?;
                    unreported_steps = 0;
                }
            }
        }
        for (block, lanes) in blocks.zip(lanes) {
            for (shared, own) in lock(&block.best).iter_mut().zip(lanes.best) {
                shared.improve(own);
            }
        }
        Ok(self.batch.advance(unreported_share)?)
    }

    /// As [`Batch::tasks`], for tasks that may refuse.
    fn tasks<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T, Refusal> + Sync,
    ) -> Result<Vec<T>, Refusal> {
        let is_refused = Mutex::new(false);
        let done = self.batch.tasks(count, |index| {
            let has_ended = *lock(&is_refused);
            match if has_ended {
                Err(Refusal::TooNarrow)
            } else {
                task(index)
            } {
                Ok(output) => Ok(Some(output)),
                Err(Refusal::Failed(error)) => Err(error),
                Err(Refusal::TooNarrow) => {
                    *lock(&is_refused) = true;
                    Ok(None)
                }
            }
        })?;
        done.into_iter()
            .collect::<Option<Vec<T>>>()
            .ok_or(Refusal::TooNarrow)
    }
}

/// The items in the order of their reversed indices, which keeps neighbours apart.
fn scattered<T: Copy>(items: &[T]) -> Vec<T> {
    let slots = items.len().next_power_of_two().max(2);
    let reversed = |slot: usize| slot.reverse_bits() >> (usize::BITS - slots.ilog2());
    (0..slots)
        .filter_map(|slot| items.get(reversed(slot)).copied())
        .collect()
}

/// What these locks guard stays valid even if a user's score panics.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
