//! The crate's one Monte Carlo loop.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering};

use super::distribution::{Analysis, NullDistribution};
use super::sample::reaches;
use super::test::MonteCarloTest;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::null::{NullModel, ReplicateRng};
use crate::number::Number;
use crate::progress::{Progress, Watcher};
use crate::statistic::{Batch, Outcome, TestStatistic};
use crate::threads::Threads;
use crate::{check, memory};

/// The first batch of a run that may stop early. Later ones double.
const FIRST_BATCH: usize = 128;

/// How many maps check and fingerprint an analysis. They take the last streams.
const PROBES: u64 = 16;

/// Which replicates to run, and how.
///
/// Replicate *r* depends only on the seed and *r*. The result is therefore the same for any
/// number of threads, and a [range](Self::range) of replicates can run alone and be merged with
/// others.
///
/// ```
/// use episcan::null::Multinomial;
/// use episcan::{MonteCarlo, from_fn};
///
/// let study = episcan::datasets::new_york()?.study()?;
/// let busiest = from_fn(|cases| cases.iter().copied().fold(0.0, f64::max));
/// let null = Multinomial::of(&study);
///
/// let whole = MonteCarlo::new(999).test(&busiest, &null, study.cases())?;
/// let first = MonteCarlo::range(0..500).test(&busiest, &null, study.cases())?;
/// let second = MonteCarlo::range(500..999).test(&busiest, &null, study.cases())?;
/// assert_eq!(first.merge(second)?, whole);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct MonteCarlo {
    replicates: Range<usize>,
    seed: u64,
    threads: Option<usize>,
    stop_after: Option<usize>,
    watcher: Watcher,
}

impl Default for MonteCarlo {
    /// 999 replicates.
    fn default() -> Self {
        Self::new(999)
    }
}

impl MonteCarlo {
    /// A run of `replicates` maps, with seed 1, on every core.
    pub fn new(replicates: usize) -> Self {
        Self::range(0..replicates)
    }

    /// Part of a longer run: only these replicates, counted from 0.
    pub fn range(replicates: Range<usize>) -> Self {
        Self {
            replicates,
            seed: 1,
            threads: None,
            stop_after: None,
            watcher: Watcher::default(),
        }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Uses at most this many threads. Without the `parallel` feature there is always one.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Stops a test as soon as `exceedances` replicates are as extreme as the observation, and
    /// then gives the p-value `exceedances` / replicates run (Besag and Clifford 1991). This
    /// saves most of the work when there is nothing to find. A stopped run cannot be merged.
    #[must_use]
    pub fn stop_after(mut self, exceedances: usize) -> Self {
        self.stop_after = Some(exceedances);
        self
    }

    /// Calls `callback` as the run goes, from any of its threads. Returning
    /// [`ControlFlow::Break`] ends the run with [`Error::Cancelled`].
    #[must_use]
    pub fn on_progress(
        mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.watcher = Watcher::new(callback);
        self
    }

    /// Compares the `observed` map with the replicates.
    ///
    /// # Errors
    /// As [`simulate`](Self::simulate), and if the observed map has the wrong length or a value
    /// that is not finite.
    pub fn test<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        null: &dyn NullModel,
        observed: impl IntoIterator<Item: Number>,
    ) -> Result<MonteCarloTest<S::Outcome>> {
        let observed = check::collect(observed);
        self.check(statistic, null)?;
        check::length("the observed map", observed.len(), null.cells())?;
        check::finite("the observed value", &observed)?;
        statistic.check(&observed)?;
        self.test_outcome(statistic, null, statistic.try_evaluate(&observed)?)
    }

    /// As [`test`](Self::test), when the observed map's outcome is already known.
    ///
    /// # Errors
    /// As [`simulate`](Self::simulate), and if the outcome's value is not finite.
    pub fn test_outcome<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        null: &dyn NullModel,
        observed: S::Outcome,
    ) -> Result<MonteCarloTest<S::Outcome>> {
        let value = observed.value();
        require_finite(statistic, value, || "the observed map".into())?;
        let parts = observed.parts().len();
        let Some(wanted) = self.stop_after else {
            let null = self.simulate(statistic, null)?;
            for outcome in null.outcomes() {
                check::length("a replicate's outcome", outcome.parts().len(), parts)?;
            }
            return Ok(MonteCarloTest::new(observed, null));
        };
        if parts > 1 {
            self.refuse_stopping("a test that is maximised over a setting")?;
        }
        check::at_least("the exceedances to stop after", wanted, 1)?;
        let mut seen: usize = 0;
        let mut distribution = self.simulate_until(statistic, null, |outcome| {
            seen += usize::from(reaches(outcome.value(), value));
            seen == wanted
        })?;
        if seen == wanted {
            distribution.mark_stopped(wanted);
        }
        Ok(MonteCarloTest::new(observed, distribution))
    }

    /// The outcomes of all the replicates.
    ///
    /// # Errors
    /// If there are no replicates, the statistic and the null model are of different maps, a
    /// map or an outcome's value is not finite, the outcomes would not fit in memory, or the run is
    /// cancelled.
    pub fn simulate<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        null: &dyn NullModel,
    ) -> Result<NullDistribution<S::Outcome>> {
        self.run(statistic, null, usize::MAX, &mut |_| false)
    }

    /// The outcomes up to and including the first for which `is_last` is true. It sees them in
    /// order, so the result does not depend on the threads.
    ///
    /// # Errors
    /// As [`simulate`](Self::simulate).
    pub fn simulate_until<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        null: &dyn NullModel,
        mut is_last: impl FnMut(&S::Outcome) -> bool,
    ) -> Result<NullDistribution<S::Outcome>> {
        self.run(statistic, null, FIRST_BATCH, &mut is_last)
    }

    fn run<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        null: &dyn NullModel,
        first_batch: usize,
        is_last: &mut dyn FnMut(&S::Outcome) -> bool,
    ) -> Result<NullDistribution<S::Outcome>> {
        self.check(statistic, null)?;
        let fingerprint = self.probe(statistic, null)?;
        let threads = self.workers()?;
        let total = self.replicates.len();
        let mut outcomes: Vec<S::Outcome> = Vec::new();
        let (mut wanted, is_faulty) = (first_batch, AtomicBool::new(false));
        'run: while outcomes.len() < total {
            let done = outcomes.len();
            let size = wanted.min(statistic.batch_size().max(1)).min(total - done);
            let first = self.replicates.start + done;
            let rng = |replicate: usize| ReplicateRng::new(self.seed, (first + replicate) as u64);
            let place =
                |replicate: usize, cells: &mut Vec<usize>| null.place(&mut rng(replicate), cells);
            let draw = |replicate: usize, cases: &mut [f64]| {
                null.sample(&mut rng(replicate), cases);
                // Zero times a value is NaN unless it is finite, and this makes quick vector code.
                if f64::from_bits(
                    cases
                        .iter()
                        .fold(0, |bits, count| bits | (0.0 * count).to_bits()),
                )
                .is_nan()
                {
                    is_faulty.store(true, Ordering::Relaxed);
                }
            };
            let report = |in_batch: usize| self.watcher.report(done + in_batch, total);
            let batch = Batch::new(size, null.cells(), (&draw, &place), &threads, &report);
            let evaluated = statistic.evaluate_batch(&batch)?;
            if is_faulty.load(Ordering::Relaxed) {
                let reason = "it drew a value that is not a finite number";
                return Err(Error::undefined(
                    format!("the null model {:?}", null.name()),
                    reason,
                ));
            }
            check::length("a batch's outcomes", evaluated.len(), size)?;
            for (replicate, outcome) in (first..first + size).zip(evaluated) {
                require_finite(statistic, outcome.value(), || {
                    format!("replicate {replicate}")
                })?;
                let stops = is_last(&outcome);
                outcomes.push(outcome);
                if stops {
                    break 'run;
                }
            }
            self.watcher.report(outcomes.len(), total)?;
            wanted = wanted.saturating_mul(2);
        }
        let analysis = Analysis::new(statistic.name(), null.name(), self.seed, fingerprint);
        Ok(NullDistribution::new(
            analysis,
            self.replicates.start,
            outcomes,
        ))
    }

    /// The record of a run of no replicates.
    pub(crate) fn unrun<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        null: &dyn NullModel,
    ) -> NullDistribution<S::Outcome> {
        let analysis = Analysis::new(statistic.name(), null.name(), self.seed, Digest::new());
        NullDistribution::new(analysis, 0, Vec::new())
    }

    /// Tries the statistic on a few maps of the null model, and hashes what they come to.
    fn probe<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        null: &dyn NullModel,
    ) -> Result<Digest> {
        (0..PROBES).try_fold(Digest::new(), |digest, probe| {
            let map = null.draw(&mut ReplicateRng::new(self.seed, u64::MAX - probe));
            check::finite("the value", &map)
                .and_then(|()| statistic.check(&map))
                .map_err(|error| {
                    let what = format!(
                        "{} under the null model {:?}",
                        statistic.name(),
                        null.name()
                    );
                    Error::undefined(what, format!("on a map that it drew, {error}"))
                })?;
            Ok(digest.numbers(&map).word(statistic.fingerprint(&map)))
        })
    }

    fn check<S: TestStatistic + ?Sized>(&self, statistic: &S, null: &dyn NullModel) -> Result<()> {
        self.check_replicates(size_of::<S::Outcome>())?;
        let cells = statistic.cells().unwrap_or(null.cells());
        check::length("the null model's map", null.cells(), cells)
    }

    /// Lets a method refuse a hopeless run before it works on the observed map.
    pub(crate) fn check_replicates(&self, outcome_bytes: usize) -> Result<()> {
        check::at_least("the number of replicates", self.replicates.len(), 1)?;
        // The outcomes, their sorted values, and room for each vector to grow.
        let bytes = 2.0 * self.replicates.len() as f64 * (outcome_bytes + 8) as f64;
        memory::require("the null distribution", bytes, "ask for fewer replicates")
    }

    /// The run's threads, for a method's own work on the observed map.
    pub(crate) fn workers(&self) -> Result<Threads> {
        Threads::new(self.threads)
    }

    pub(crate) fn replicates(&self) -> usize {
        self.replicates.len()
    }

    /// Gives the caller a chance to cancel during a method's own work on the observed map.
    pub(crate) fn checkpoint(&self) -> Result<()> {
        self.watcher.report(0, self.replicates.len())
    }

    /// The replicates that follow this run's, until `budget` have run in all.
    pub(crate) fn continued(&self, budget: usize) -> Option<Self> {
        let replicates = self.replicates.end..self.replicates.start.saturating_add(budget);
        (!replicates.is_empty()).then(|| Self {
            replicates,
            ..self.clone()
        })
    }

    /// As [`aside`](Self::aside), for so many maps whose streams are not this run's.
    pub(crate) fn apart(&self, maps: usize) -> Self {
        self.aside(0..maps).seed(!self.seed)
    }

    /// A run of a method's own maps after this one, with its seed and threads. It can be cancelled,
    /// and reports this run as done.
    pub(crate) fn aside(&self, replicates: Range<usize>) -> Self {
        let (watcher, total) = (self.watcher.clone(), self.replicates.len());
        let run = Self {
            replicates,
            stop_after: None,
            ..self.clone()
        };
        run.on_progress(move |_| match watcher.report(total, total) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        })
    }

    /// For a method that reads more of the outcomes than the rank of their value, which a run
    /// stopped by that rank would bias.
    pub(crate) fn refuse_stopping(&self, method: &str) -> Result<()> {
        match self.stop_after {
            Some(exceedances) => Err(Error::invalid_setting(
                "sequential stopping",
                format!("set to {exceedances} exceedances"),
                format!("off for {method}"),
            )),
            None => Ok(()),
        }
    }
}

fn require_finite<S: TestStatistic + ?Sized>(
    statistic: &S,
    value: f64,
    map: impl FnOnce() -> String,
) -> Result<()> {
    if value.is_finite() {
        return Ok(());
    }
    Err(Error::undefined(
        format!("the statistic {:?}", statistic.name()),
        format!("on {} it is not a finite number", map()),
    ))
}
