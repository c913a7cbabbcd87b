//! Runs independent tasks on as many threads as the caller allows.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::check;
use crate::error::Result;

/// Where tasks run. Results always come back in task order.
#[derive(Debug)]
pub(crate) enum Threads {
    Caller,
    #[cfg(feature = "parallel")]
    Global,
    #[cfg(feature = "parallel")]
    Pool(rayon::ThreadPool),
}

impl Threads {
    /// `None` asks for every core. Without the `parallel` feature there is only the caller.
    pub(crate) fn new(count: Option<usize>) -> Result<Self> {
        check::at_least("threads", count.unwrap_or(1), 1)?;
        match count {
            #[cfg(feature = "parallel")]
            None => Ok(Self::Global),
            #[cfg(feature = "parallel")]
            Some(count @ 2..) => {
                // Far more threads than cores cost memory and change no result.
                let cores = std::thread::available_parallelism().map_or(1, usize::from);
                let pool = rayon::ThreadPoolBuilder::new().num_threads(count.min(4 * cores));
                Ok(pool.build().map_or(Self::Caller, Self::Pool))
            }
            _ => Ok(Self::Caller),
        }
    }

    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Caller => 1,
            #[cfg(feature = "parallel")]
            Self::Global => rayon::current_num_threads(),
            #[cfg(feature = "parallel")]
            Self::Pool(pool) => pool.current_num_threads(),
        }
    }

    /// The first error in task order. Tasks after a failed one are not started.
    pub(crate) fn try_map<T: Send>(
        &self,
        tasks: usize,
        task: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let failed = AtomicUsize::new(usize::MAX);
        let attempt = |index: usize| {
            (index < failed.load(Ordering::Relaxed)).then(|| {
                task(index).inspect_err(|_| {
                    failed.fetch_min(index, Ordering::Relaxed);
                })
            })
        };
        self.map(tasks, attempt).into_iter().flatten().collect()
    }

    pub(crate) fn map<T: Send>(&self, tasks: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
        #[cfg(feature = "parallel")]
        let spread = || {
            use rayon::prelude::*;
            let task: &(dyn Fn(usize) -> T + Sync) = &task;
            (0..tasks)
                .into_par_iter()
                .with_max_len(1)
                .map(task)
                .collect()
        };
        match self {
            Self::Caller => (0..tasks).map(&task).collect(),
            #[cfg(feature = "parallel")]
            Self::Global => spread(),
            #[cfg(feature = "parallel")]
            Self::Pool(pool) => pool.install(spread),
        }
    }
}
