//! Runs a scan: the observed clusters, then the replicates.

use super::builder::Scan;
use super::cluster::Cluster;
use super::observed::Finder;
use super::outcome::ScanOutcome;
use super::result::ScanResult;
use super::statistic::ScanStatistic;
use crate::error::Result;
use crate::inference::MonteCarlo;
use crate::null::{Bernoulli, FixedMargins, Multinomial, NullModel};

impl Scan<'_> {
    /// Finds the clusters, and tests them under the scan's own [null model](Self::null_model).
    ///
    /// # Errors
    /// If a setting is out of range, the limits admit no zone, the family does not fit the map or
    /// has too many zones, a score is NaN or infinite, or as [`MonteCarlo::simulate`].
    pub fn run(&self, monte_carlo: &MonteCarlo) -> Result<ScanResult> {
        self.run_under(&self.null_model(), monte_carlo)
    }

    /// As [`run`](Self::run), under another null model. One whose total of cases varies, or whose
    /// counts are fractional, takes the [plain loop](Self::plain_loop).
    ///
    /// # Errors
    /// As [`run`](Self::run), and if the model draws a negative count, cases where nobody lives,
    /// or, for a Bernoulli study, more cases than people.
    pub fn run_under(&self, null: &dyn NullModel, monte_carlo: &MonteCarlo) -> Result<ScanResult> {
        monte_carlo.check_replicates(size_of::<ScanOutcome>())?;
        crate::check::length("the null model's map", null.cells(), self.cells.cases.len())?;
        let data_driven = self.settings.data_driven;
        data_driven.map_or(Ok(()), |settings| settings.check(monte_carlo))?;
        let statistic = self.statistic()?;
        let search = &statistic.search;
        let finder = Finder {
            search,
            map: &search.observed,
            threads: &monte_carlo.workers()?,
            go_on: &|| monte_carlo.checkpoint(),
        };
        let found = finder.clusters(&self.settings)?;
        let best = found.first().map(|found| found.outcome).unwrap_or_default();
        let replicates = monte_carlo
            .test_outcome(&statistic, null, best)?
            .into_null();
        let clusters: Vec<Cluster> = found
            .into_iter()
            .map(|found| Cluster::new(found, search))
            .collect();
        let further = match data_driven {
            Some(settings) => {
                settings.simulate_on(&statistic, null, monte_carlo, &replicates, &clusters)?
            }
            None => None,
        };
        ScanResult::new(self, clusters, replicates, further)
    }

    /// The null model that [`run`](Self::run) uses. It keeps the total of cases:
    /// [`Multinomial`] for Poisson counts, [`Bernoulli`], or [`FixedMargins`] for cases alone.
    pub fn null_model(&self) -> Box<dyn NullModel + Send> {
        let cells = &self.cells;
        let total = cells.study.total_cases();
        if cells.keeps_margins {
            let width = cells.cases.len() / cells.study.areas();
            Box::new(FixedMargins::of_cells(&cells.cases, width))
        } else if cells.is_bernoulli() {
            Box::new(Bernoulli::among(&cells.baseline, total))
        } else {
            Box::new(Multinomial::spread(&cells.baseline, total))
        }
    }

    /// The scan as a statistic for the engine.
    ///
    /// # Errors
    /// If a setting is out of range, or the family does not fit the map.
    pub fn statistic(&self) -> Result<ScanStatistic<'_>> {
        ScanStatistic::new(self)
    }
}
