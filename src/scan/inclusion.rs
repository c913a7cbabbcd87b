//! How sure a cluster's edge and its relative risk are.

use super::analysis::Analysis;
use super::builder::Scan;
use super::cluster::{Cluster, Inclusion};
use super::observed::Finder;
use super::result::ScanResult;
use super::search::Search;
use crate::error::{Error, Result};
use crate::inference::MonteCarlo;
use crate::null::{Binomials, Multinomial, NullModel};
use crate::zone::{BernoulliLlr, ExpectationLlr, PoissonLlr, ZoneCounts, ZoneScore, deviance};

/// The areas of the scan's clusters that exceed the `critical` value, after their number.
fn significant_areas(scan: &Scan<'_>, critical: f64) -> Result<(f64, Vec<u32>)> {
    let settings = &scan.settings;
    let search = &Search::new(scan)?.within(
        settings.max_reported_population,
        settings.max_reported_radius,
    );
    let found = Finder::alone(search, &search.observed).clusters_above(
        settings.secondary,
        settings.clusters,
        critical,
    )?;
    let significant = found.iter().filter(|own| own.outcome.statistic > critical);
    let mut areas = Vec::from_iter(
        significant
            .flat_map(|own| &own.areas)
            .map(|&area| area as u32),
    );
    areas.sort_unstable();
    areas.dedup();
    Ok((areas.len() as f64, areas))
}

impl Scan<'_> {
    /// Also says where the clusters really are, and how strong. A cluster's edge is the best of
    /// many that are nearly as good, and its relative risk is overstated for that reason.
    ///
    /// The cases are redrawn so many times in proportion to the observed counts, and each map is
    /// scanned. [`ScanResult::inclusion`] is how often each area is then in a cluster that is
    /// significant at 0.05. A map costs as much as some hundred replicates, and 199 are enough.
    /// Redrawing adds noise to the data's own, so the frequencies rank areas, and are not chances.
    ///
    /// Each cluster also gets a [`risk_interval`](Cluster::risk_interval).
    ///
    /// It is for one stream of counts without strata, adjustments or overdispersion, and such
    /// results do not [merge](ScanResult::merge).
    ///
    /// Oliveira, Duczmal, Cançado and Tavares (2011), *International Journal of Health
    /// Geographics* 10:1.
    ///
    /// ```
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// let scan = Scan::circular(&episcan::datasets::north_carolina()?.study()?);
    /// let result = scan.uncertainty(199).run(&MonteCarlo::new(999))?;
    /// let anson = result.inclusion.iter().find(|area| area.id == "37007").unwrap();
    /// assert!(anson.frequency > 0.8);
    /// assert!(result.clusters[0].risk_interval.unwrap()[0] > 1.0);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    #[must_use]
    pub fn uncertainty(mut self, resamples: usize) -> Self {
        self.settings.resamples = Some(resamples);
        self
    }

    /// Refuses, before the run, what [`add_uncertainty`](Self::add_uncertainty) cannot do.
    pub(super) fn check_uncertainty(&self, monte_carlo: &MonteCarlo) -> Result<()> {
        const WHAT: &str = "the uncertainty of clusters";
        let Some(resamples) = self.settings.resamples else {
            return Ok(());
        };
        crate::check::at_least("the number of resamples", resamples, 1)?;
        crate::check::at_least(
            "the replicates for the uncertainty of clusters",
            monte_carlo.replicates(),
            19,
        )?;
        monte_carlo.refuse_stopping(WHAT)?;
        self.refuse_overdispersed(WHAT)?;
        match self.cells.is_simple() && self.cells.categories() == 0 {
            true => Ok(()),
            false => Err(Error::undefined(
                WHAT,
                "it needs one stream of counts without strata or adjustments",
            )),
        }
    }

    pub(super) fn add_uncertainty(
        &self,
        result: &mut ScanResult,
        monte_carlo: &MonteCarlo,
    ) -> Result<()> {
        let (Some(resamples), Some(critical)) =
            (self.settings.resamples, result.critical_values.five_percent)
        else {
            return Ok(());
        };
        let (cells, study) = (&self.cells, &self.cells.study);
        let mut counts: Vec<f64> = vec![0.0; study.areas()];
        if !result.clusters.is_empty() {
            let redrawn: Box<dyn NullModel> = match cells.is_bernoulli() {
                true => Box::new(Binomials::at(&cells.cases, &cells.baseline)),
                false => Box::new(Multinomial::spread(&cells.cases, study.total_cases())),
            };
            let scan = &Self {
                prepared: Some(Search::new(self)?.kept),
                ..self.clone()
            };
            let analysis = |cases: &[f64]| significant_areas(&scan.with_cases(cases)?, critical);
            let maps = monte_carlo
                .apart(resamples)
                .simulate(&Analysis(analysis), &redrawn)?;
            for &area in maps.outcomes().iter().flat_map(|own| &own.1) {
                counts[area as usize] += 1.0;
            }
        }
        let inclusion = |(area, count): (usize, f64)| Inclusion {
            id: study.locations().id(area),
            frequency: count / resamples as f64,
        };
        result.inclusion = counts.into_iter().enumerate().map(inclusion).collect();
        for cluster in &mut result.clusters {
            cluster.risk_interval = self.risk_interval(cluster, critical);
        }
        Ok(())
    }

    /// The risks whose likelihood ratio against the best stays under the `critical` value. That
    /// value bounds the ratios of all zones at once, so it holds for whichever the search chose.
    fn risk_interval(&self, cluster: &Cluster, critical: f64) -> Option<[f64; 2]> {
        let (estimate, study) = (cluster.relative_risk?, &self.cells.study);
        let (cases, people) = (cluster.cases, cluster.baseline);
        let (total, rest) = (study.total_cases(), study.total_baseline() - people);
        let against = |risk: f64| match self.settings.score.as_str() {
            name if name == PoissonLlr.name() => Some(PoissonLlr.score(&ZoneCounts::new(
                cases,
                risk * people,
                total,
                risk * people + rest,
            ))),
            name if name == ExpectationLlr.name() => Some(deviance(cases, risk * people)),
            name if name == BernoulliLlr.name() => {
                // The likeliest chance outside, given the risk, is the lesser root of a quadratic.
                let linear = risk * (people + total - cases) + rest + cases;
                let root = (linear * linear - 4.0 * risk * (people + rest) * total)
                    .max(0.0)
                    .sqrt();
                let outside = 2.0 * total / (linear + root);
                let binomial = |cases: f64, people: f64, chance: f64| {
                    deviance(cases, people * chance)
                        + deviance(people - cases, people * (1.0 - chance).max(0.0))
                };
                Some(
                    binomial(cases, people, risk * outside)
                        + binomial(total - cases, rest, outside),
                )
            }
            _ => None,
        };
        against(1.0)?;
        // A penalty for the shape raises what the ratio itself must reach.
        let limit = critical * cluster.llr / cluster.statistic;
        let end = |beyond: f64| {
            let (mut within, mut beyond) = (estimate.max(1e-30), beyond);
            for _ in 0..60 {
                let middle = (within * beyond).sqrt();
                *(if against(middle) <= Some(limit) {
                    &mut within
                } else {
                    &mut beyond
                }) = middle;
            }
            within
        };
        Some([if estimate > 0.0 { end(1e-30) } else { 0.0 }, end(1e30)])
    }
}
