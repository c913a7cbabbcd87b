//! A batch of replicates, with the engine's threads and progress.

use std::fmt;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::threads::Threads;

type Draw<'a> = &'a (dyn Fn(usize, &mut [f64]) + Sync);
type Place<'a> = &'a (dyn Fn(usize, &mut Vec<usize>) -> bool + Sync);
type Report<'a> = &'a (dyn Fn(usize) -> Result<()> + Sync);

/// The replicates that the engine hands to [`TestStatistic::evaluate_batch`].
///
/// Maps are drawn when asked for, so a batch costs no memory, and a statistic may divide the work
/// among the engine's threads by replicates or by anything else.
///
/// [`TestStatistic::evaluate_batch`]: super::TestStatistic::evaluate_batch
pub struct Batch<'a> {
    replicates: usize,
    cells: usize,
    draw: Draw<'a>,
    place: Place<'a>,
    threads: &'a Threads,
    report: Report<'a>,
    share_done: Mutex<f64>,
    cancelled: AtomicBool,
}

impl<'a> Batch<'a> {
    pub(crate) fn new(
        replicates: usize,
        cells: usize,
        (draw, place): (Draw<'a>, Place<'a>),
        threads: &'a Threads,
        report: Report<'a>,
    ) -> Self {
        Self {
            replicates,
            cells,
            draw,
            place,
            threads,
            report,
            share_done: Mutex::new(0.0),
            cancelled: AtomicBool::new(false),
        }
    }

    /// How many replicates the batch holds.
    pub fn replicates(&self) -> usize {
        self.replicates
    }

    /// How many numbers each map has.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// How many threads [`tasks`](Self::tasks) runs on.
    pub fn threads(&self) -> usize {
        self.threads.count()
    }

    /// Calls `visit` with the number and the map of each replicate in `replicates`, counted from
    /// the batch's first. Drawing a replicate again gives the same map.
    pub fn draw(
        &self,
        replicates: impl IntoIterator<Item = usize>,
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        let mut cases: Vec<f64> = vec![0.0; self.cells];
        for replicate in replicates {
            (self.draw)(replicate, &mut cases);
            visit(replicate, &cases);
        }
    }

    /// Puts the cell of each of a replicate's cases into `cells`, if the null model can
    /// [place](crate::NullModel::place) them. If not, this returns false, and the replicate must
    /// be [drawn](Self::draw).
    pub(crate) fn place(&self, replicate: usize, cells: &mut Vec<usize>) -> bool {
        cells.clear();
        (self.place)(replicate, cells)
    }

    /// As [`draw`](Self::draw), for one replicate and the caller's buffer.
    pub(crate) fn draw_into(&self, replicate: usize, cases: &mut Vec<f64>) {
        cases.resize(self.cells, 0.0);
        (self.draw)(replicate, cases);
    }

    /// Applies `function` to every map, on all threads, and reports the progress.
    ///
    /// # Errors
    /// [`Error::Cancelled`].
    pub fn map<T: Send>(&self, function: impl Fn(&[f64]) -> T + Sync) -> Result<Vec<T>> {
        let chunk = (self.replicates / (32 * self.threads())).clamp(1, 32);
        let chunks = self.tasks(self.replicates.div_ceil(chunk), |task| {
            let mut outputs: Vec<T> = Vec::with_capacity(chunk);
            let replicates = task * chunk..self.replicates.min((task + 1) * chunk);
            self.draw(replicates, |_, cases| outputs.push(function(cases)));
            self.advance(outputs.len() as f64 / self.replicates as f64)?;
            Ok(outputs)
        })?;
        Ok(chunks.into_iter().flatten().collect())
    }

    /// Runs `task(0)` to `task(count - 1)` on the engine's threads, and returns what they return,
    /// in order.
    ///
    /// # Errors
    /// The first of the tasks' errors, or [`Error::Cancelled`].
    pub fn tasks<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let unless_cancelled = |index: usize| self.go_on().and_then(|()| task(index));
        self.threads.try_map(count, unless_cancelled)
    }

    /// Reports that a further `share` of the batch's work is done.
    ///
    /// # Errors
    /// [`Error::Cancelled`], which the statistic should pass on.
    pub fn advance(&self, share: f64) -> Result<()> {
        // Reporting under the lock keeps the reports in rising order.
        let mut done = self.share_done.lock().map_err(|_| Error::Cancelled)?;
        self.go_on()?;
        *done = (*done + share).min(1.0);
        (self.report)((*done * self.replicates as f64) as usize)
            .inspect_err(|_| self.cancelled.store(true, Ordering::Relaxed))
    }

    /// The same replicates, for a stage of the work that does not count towards the progress, such
    /// as another statistic's [`evaluate_batch`](super::TestStatistic::evaluate_batch).
    #[must_use]
    pub fn unreported(&self) -> Self {
        Self::new(
            self.replicates,
            self.cells,
            (self.draw, self.place),
            self.threads,
            &|_| Ok(()),
        )
    }

    fn go_on(&self) -> Result<()> {
        match self.cancelled.load(Ordering::Relaxed) {
            true => Err(Error::Cancelled),
            false => Ok(()),
        }
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch")
            .field("replicates", &self.replicates)
            .field("cells", &self.cells)
            .finish_non_exhaustive()
    }
}
