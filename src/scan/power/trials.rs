//! The whole analysis of one planted map.

use super::planting::Truth;
use crate::digest::Digest;
use crate::error::Result;
use crate::inference::{MonteCarlo, NullSample};
use crate::scan::builder::Scan;
use crate::scan::observed::Finder;
use crate::scan::search::Search;
use crate::scan::settings::Secondary;
use crate::scan::statistic::ScanStatistic;
use crate::zone::Map;

/// A planted map's p-value, and the sensitivity and predictive value of its cluster.
pub(super) type Trial = (f64, Option<[f64; 2]>);

/// The replicates of a map that can share none.
pub(super) fn own_run(replicates: usize, cases: &[f64]) -> MonteCarlo {
    let seed = Digest::new().numbers(cases).finish();
    MonteCarlo::new(replicates).seed(seed).threads(1)
}

pub(super) struct ScanTrials<'a> {
    scan: &'a Scan<'a>,
    search: &'a Search<'a>,
    truth: &'a Truth<'a>,
    /// Unless each map has margins of its own.
    shared: Option<NullSample>,
    replicates: usize,
}

impl<'a> ScanTrials<'a> {
    pub(super) fn new(
        scan: &'a Scan<'a>,
        statistic: &'a ScanStatistic<'a>,
        truth: &'a Truth<'a>,
        monte_carlo: &MonteCarlo,
    ) -> Result<Self> {
        let shared = (!scan.cells.keeps_margins())
            .then(|| monte_carlo.simulate(statistic, &scan.null_model()));
        Ok(Self {
            scan,
            search: &statistic.search,
            truth,
            shared: shared.transpose()?.map(|null| null.sample()),
            replicates: monte_carlo.replicates(),
        })
    }

    pub(super) fn trial(&self, cases: &[f64]) -> Result<Trial> {
        let Some(null) = &self.shared else {
            let scan = self.with_margins_of(cases)?;
            let statistic = scan.statistic()?;
            let null = own_run(self.replicates, cases)
                .simulate(&statistic, &scan.null_model())?
                .sample();
            return self.judge(&statistic.search, &statistic.search.observed, &null);
        };
        self.judge(self.search, &self.search.scorer.layout.map(cases)?, null)
    }

    fn with_margins_of(&self, cases: &[f64]) -> Result<Scan<'_>> {
        let cells = &self.scan.cells;
        if cells.categories() == 0 {
            return self.scan.with_cases(cases.iter());
        }
        // Each cell keeps its cases, so only the categories' totals change.
        let mut scan = self.scan.clone();
        scan.cells.cases = cases.to_vec().into();
        Ok(scan)
    }

    fn judge(&self, search: &Search<'_>, map: &Map, null: &NullSample) -> Result<Trial> {
        let finder = Finder::alone(search, map);
        let Some(found) = finder.clusters(Secondary::Disjoint, 1)?.pop() else {
            return Ok((1.0, None));
        };
        let overlap = self.truth.overlap(&(found.areas, found.window.periods))?;
        Ok((null.p_value(found.outcome.statistic), overlap))
    }
}
