//! How often a method finds a planted cluster, and how well.

mod planting;
mod result;
mod trials;

pub use result::PowerResult;

use self::planting::Planting;
use self::trials::{ScanTrials, Trial};
use super::analysis::Analysis;
use super::builder::Scan;
use super::pareto::{ParetoResult, ParetoScan};
use crate::check;
use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::inference::{MonteCarlo, NullSample, maximised};
use crate::null::{self, NullModel};
use crate::number::{Number, Point};
use crate::statistic::{Outcome, TestStatistic};
use crate::stored::FormatVersion;
use crate::study::{Cells, Study};
use crate::zone::Zone;

/// A study of power: plants a cluster in many maps, and counts how often a method finds one.
///
/// The maps keep the data's baseline and total of cases, as [`Planted`](null::Planted)
/// describes; in a scan of categories the last category's odds are raised. They all share one null
/// distribution, from the [`MonteCarlo`] given, so give it many replicates. The exception is a scan
/// of cases alone or of categories, where each map needs replicates of its own. Methods that are run
/// with the same settings see the same maps.
///
/// Kulldorff, Tango and Park (2003), *Computational Statistics and Data Analysis* 42:665.
///
/// ```
/// use episcan::scan::Power;
/// use episcan::zone::ZoneCounts;
/// use episcan::{MonteCarlo, Scan};
///
/// let nc = episcan::datasets::north_carolina()?;
/// let power = Power::new(nc.neighbours.of(10), 3.0).maps(200);
/// let usual = Scan::circular(&nc.study()?);
/// let excess = usual.clone().score(|zone: &ZoneCounts| zone.cases - zone.expected());
/// let (usual, excess) = (power.run(&usual, &MonteCarlo::new(999))?, power.run(&excess, &MonteCarlo::new(999))?);
/// assert!(usual.positive_predictive_value > excess.positive_predictive_value);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Power {
    planting: Planting,
    maps: usize,
    level: f64,
}

impl Power {
    /// Multiplies the risk in `zone` by `relative_risk`, on 1,000 maps, tested at the level 0.05.
    pub fn new(zone: impl Zone, relative_risk: f64) -> Self {
        Self::of(Planting::in_zone(&zone, relative_risk))
    }

    /// As [`new`](Self::new), for the areas with these ids.
    ///
    /// # Errors
    /// If an id is repeated, or is no area's.
    pub fn of_ids(
        locations: &Locations,
        ids: impl IntoIterator<Item: ToString>,
        relative_risk: f64,
    ) -> Result<Self> {
        let ids = Vec::from_iter(ids.into_iter().map(|id| id.to_string()));
        let known = Vec::from_iter((0..locations.areas()).map(|area| locations.id(area)));
        check::distinct(&ids)?;
        let areas = check::positions(&ids, "the planted cluster", &known, "the map")?;
        Ok(Self::new(areas, relative_risk))
    }

    /// Gives each area a relative risk of its own. Over time there may also be one for each area in
    /// each period, area by area.
    ///
    /// For sensitivity and predictive value, a place belongs to the cluster in proportion to its
    /// risk's excess over 1, or over the least risk if all are above 1 or all below. If none is
    /// above 1 and some are 1, the cluster is one of low risk.
    pub fn with_risks(risks: impl IntoIterator<Item: Number>) -> Self {
        Self::of(Planting::of_risks(check::collect(risks)))
    }

    /// A risk that fades with the distance d from the nearest source:
    /// 1 + (`relative_risk` - 1) exp(-d / `scale`).
    ///
    /// ```
    /// use episcan::MonteCarlo;
    /// use episcan::focused::{Exposure, Score, Stone};
    /// use episcan::scan::Power;
    ///
    /// let (study, site) = (episcan::datasets::new_york()?.study()?, [[-0.14, -67.19]]);
    /// let power = Power::fading(study.locations(), site, 2.0, 5.0)?.maps(200);
    /// let score = Score::new(&study, site, Exposure::Exponential(5.0))?;
    /// let score = power.run_statistic(&score, &study, &MonteCarlo::new(999))?;
    /// let stone = power.run_statistic(&Stone::new(&study, site)?, &study, &MonteCarlo::new(999))?;
    /// assert!(score.power > stone.power);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the areas have no coordinates, there is no source or an impossible one, the scale is not
    /// above 0, the risk is not from 1e-6 to 1e6, or it has faded away before the nearest area.
    pub fn fading(
        locations: &Locations,
        sources: impl IntoIterator<Item: Point>,
        relative_risk: f64,
        scale: f64,
    ) -> Result<Self> {
        let sources = crate::number::points(sources);
        Planting::fading(locations, &sources, relative_risk, scale).map(Self::of)
    }

    fn of(planting: Planting) -> Self {
        Self {
            planting,
            maps: 1000,
            level: 0.05,
        }
    }

    /// Sets how many maps are planted.
    #[must_use]
    pub fn maps(mut self, maps: usize) -> Self {
        self.maps = maps;
        self
    }

    /// Sets the significance level.
    #[must_use]
    pub fn level(mut self, level: f64) -> Self {
        self.level = level;
        self
    }

    /// The power, sensitivity and positive predictive value of a scan's classical test.
    ///
    /// # Errors
    /// As [`Planted::new`](null::Planted::new) and [`Scan::run`], and if there is no map, sequential stopping is set,
    /// or the replicates are too few to reach the level.
    pub fn run(&self, scan: &Scan<'_>, monte_carlo: &MonteCarlo) -> Result<PowerResult> {
        let maps = self.trials(monte_carlo)?;
        scan.refuse_overdispersed("a study of power")?;
        if scan.known_rate(0).is_some() {
            let reason =
                "planted maps keep the total of cases, which an expectation-based scan does not";
            return Err(Error::undefined("a study of power", reason));
        }
        let (planted, truth) = self.planting.on(&scan.cells)?;
        let statistic = scan.statistic()?;
        let trials = ScanTrials::new(scan, &statistic, &truth, monte_carlo)?;
        let outcomes = maps.simulate(&Analysis(|cases: &[f64]| trials.trial(cases)), &planted)?;
        Ok(self.summary(
            outcomes.outcomes(),
            statistic.name(),
            monte_carlo,
            outcomes.seed(),
        ))
    }

    /// The power of a multi-objective scan's map-wide test, with the sensitivity and positive
    /// predictive value of its [best](ParetoResult::best) zone.
    ///
    /// # Errors
    /// As [`run`](Self::run) and [`ParetoScan::run`].
    pub fn run_pareto(&self, scan: &ParetoScan, monte_carlo: &MonteCarlo) -> Result<PowerResult> {
        let maps = self.trials(monte_carlo)?;
        scan.circular().refuse_overdispersed("a study of power")?;
        let (planted, truth) = self.planting.on(&scan.cells)?;
        let ParetoResult { null, .. } = scan.run(monte_carlo)?;
        let trial = |cases: &[f64]| {
            let scan = scan.with_cases(cases)?;
            // Each map of cases alone has margins of its own.
            let result = match scan.cells.keeps_margins() {
                true => scan.run(&trials::own_run(monte_carlo.replicates(), cases))?,
                false => scan.run_against(&null)?,
            };
            let best = result.best().map(|best| truth.overlap(&result.front[best]));
            Ok((result.p_value, best.transpose()?.flatten()))
        };
        let outcomes = maps.simulate(&Analysis(trial), &planted)?;
        Ok(self.summary(
            outcomes.outcomes(),
            null.statistic().into(),
            monte_carlo,
            outcomes.seed(),
        ))
    }

    /// The power of any other statistic on a study, under the null that keeps its total of cases.
    /// The result has no sensitivity or predictive value.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_statistic<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        study: &Study,
        monte_carlo: &MonteCarlo,
    ) -> Result<PowerResult> {
        let (planted, _) = self.planting.on(&Cells::of(study))?;
        self.run_under(statistic, &null::fixed_total(study), &planted, monte_carlo)
    }

    /// The power of any statistic, when `null` draws the replicates and `alternative` draws the maps
    /// to test. Nothing is planted: the study's risks only describe those maps in the result.
    ///
    /// ```
    /// use episcan::null::NegativeBinomial;
    /// use episcan::scan::Power;
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// // With no cluster, how often does uneven risk alone make the usual scan significant?
    /// let study = episcan::datasets::north_carolina()?.study()?;
    /// let (scan, uneven) = (Scan::circular(&study), NegativeBinomial::of(&study));
    /// let power = Power::with_risks([1.0; 100]).maps(200);
    /// let alarms = power.run_under(&scan.statistic()?, &scan.null_model(), &uneven, &MonteCarlo::new(999))?;
    /// assert!(alarms.power > 0.5);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`MonteCarlo::simulate`], and if there is no map, sequential stopping is set, or the
    /// replicates are too few to reach the level.
    pub fn run_under<S: TestStatistic + ?Sized>(
        &self,
        statistic: &S,
        null: &dyn NullModel,
        alternative: &dyn NullModel,
        monte_carlo: &MonteCarlo,
    ) -> Result<PowerResult> {
        let maps = self.trials(monte_carlo)?;
        check::length("the alternative's map", alternative.cells(), null.cells())?;
        check::finite("the relative risk", &self.planting.risks)?;
        check::not_negative("the relative risk", self.planting.relative_risk)?;
        let null = monte_carlo.simulate(statistic, null)?;
        let sample = null.sample();
        let outcomes = maps.simulate(statistic, alternative)?;
        let trial = |outcome: &S::Outcome| {
            let of_parts =
                (outcome.parts().len() > 1).then(|| maximised::p_value(outcome, null.outcomes()));
            (
                of_parts
                    .flatten()
                    .unwrap_or_else(|| sample.p_value(outcome.value())),
                None,
            )
        };
        let trials: Vec<Trial> = outcomes.outcomes().iter().map(trial).collect();
        Ok(self.summary(&trials, statistic.name(), monte_carlo, outcomes.seed()))
    }

    /// The run that draws the planted maps, from streams that no replicate uses.
    fn trials(&self, monte_carlo: &MonteCarlo) -> Result<MonteCarlo> {
        check::level("the significance level", self.level)?;
        monte_carlo.refuse_stopping("a study of power")?;
        let (found, needed) = (
            monte_carlo.replicates(),
            NullSample::fewest_to_reach(self.level),
        );
        if found < needed {
            let what = format!("a test at the level {}", self.level);
            return Err(Error::TooFewReplicates {
                what,
                needed,
                found,
            });
        }
        let maps = monte_carlo.continued(found.saturating_add(self.maps));
        maps.ok_or_else(|| Error::invalid_setting("the number of maps", self.maps, "at least 1"))
    }

    fn summary(
        &self,
        trials: &[Trial],
        statistic: String,
        monte_carlo: &MonteCarlo,
        seed: u64,
    ) -> PowerResult {
        let hits = || {
            trials
                .iter()
                .filter(|trial| trial.0 <= self.level * (1.0 + 1e-12))
        };
        let power = hits().count() as f64 / trials.len() as f64;
        let overlaps: Vec<[f64; 2]> = hits().filter_map(|trial| trial.1).collect();
        let mean = |slot: usize| {
            let sum: f64 = overlaps.iter().map(|overlap| overlap[slot]).sum();
            (!overlaps.is_empty()).then(|| sum / overlaps.len() as f64)
        };
        PowerResult {
            format_version: FormatVersion,
            power,
            standard_error: (power * (1.0 - power) / trials.len() as f64).sqrt(),
            sensitivity: mean(0),
            positive_predictive_value: mean(1),
            statistic,
            indices: self.planting.areas.clone(),
            periods: self.planting.periods.clone(),
            relative_risk: self.planting.relative_risk,
            risks: self.planting.risks.clone(),
            level: self.level,
            maps: trials.len(),
            replicates: monte_carlo.replicates(),
            seed,
        }
    }
}
