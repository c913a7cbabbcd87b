//! The scan as a test statistic.

use std::fmt;

use super::builder::Scan;
use super::outcome::ScanOutcome;
use super::search::Search;
use super::vector::VectorPath;
use crate::digest::Digest;
use crate::error::Result;
use crate::statistic::{Batch, TestStatistic};
use crate::zone::{Map, Step};

/// How many centres are walked to learn what a family is like.
const SAMPLED_CENTRES: usize = 8;

/// Up to this many steps, every zone goes into the fingerprint. Changing it would stop stored runs
/// from merging with new ones.
const HASHED_STEPS: f64 = 2e5;

/// The most numbers that the maps of one task of the plain loop hold.
const PLAIN_CELLS: usize = 1 << 18;

/// A scan as a [`TestStatistic`], from [`Scan::statistic`]: for a test of your own design, or to
/// condition on a feature of its [outcome](ScanOutcome).
///
/// ```
/// use episcan::{MonteCarlo, Scan};
///
/// // Judge the best zone against chance clusters with about as many cases.
/// let study = episcan::datasets::north_carolina()?.study()?;
/// let scan = Scan::circular(&study);
/// let test = MonteCarlo::new(9_999).test(&scan.statistic()?, &scan.null_model(), study.cases())?;
/// let by_cases = test.null().grouped_by(|outcome| outcome.cases as u64)?.pooled(200);
/// let best = test.observed();
/// println!("{}", by_cases.test(&(best.cases as u64), best.statistic, 0.05, 200)?);
/// # Ok::<(), episcan::Error>(())
/// ```
pub struct ScanStatistic<'a> {
    pub(super) search: Search<'a>,
    pub(super) vector: Option<VectorPath>,
    name: String,
    digest: Digest,
}

impl<'a> ScanStatistic<'a> {
    pub(super) fn new(scan: &'a Scan<'_>) -> Result<Self> {
        let search = Search::new(scan)?;
        let (settings, cells) = (&scan.settings, &scan.cells);
        let limits = search.limits;
        let mut digest = Digest::new()
            .numbers(cells.study.locations().points().as_flattened())
            .numbers(&cells.baseline)
            .numbers(&[
                settings.min_cases,
                limits.share,
                limits.radius.unwrap_or(-1.0),
            ])
            .word(settings.max_areas.unwrap_or(0) as u64)
            .word(settings.max_periods.unwrap_or(0) as u64)
            .word(settings.prospective.into())
            .word(settings.direction as u64)
            .word(settings.ties as u64);
        let count = search.centres.len();
        let mut walk = search.walk();
        let (mut steps, mut is_adaptive) = (0, false);
        let sample = count.min(SAMPLED_CENTRES);
        let sampled = |slot: usize| (2 * slot + 1) * count / (2 * sample);
        for centre in (0..sample).map(sampled) {
            let route = search.route(&mut walk, centre, &search.windows[0])?;
            steps += route.steps.len();
            is_adaptive |= route.is_adaptive;
        }
        let steps_per_centre = steps as f64 / sample.max(1) as f64;
        let hashed: Vec<usize> = match steps_per_centre * count as f64 <= HASHED_STEPS {
            _ if is_adaptive => Vec::new(),
            true => (0..count).collect(),
            false => (0..sample).map(sampled).collect(),
        };
        for centre in hashed {
            let route = search.route(&mut walk, centre, &search.windows[0])?;
            if !route.is_adaptive {
                let area = |step: &Step| step.area() as u64;
                digest = route
                    .steps
                    .iter()
                    .map(area)
                    .fold(digest.word(u64::MAX), Digest::word);
            }
        }
        Ok(Self {
            vector: (search.skips && !is_adaptive)
                .then(|| VectorPath::new(&search, steps_per_centre)),
            name: format!("scan of {} by the {}", settings.zones, settings.score),
            search,
            digest,
        })
    }

    fn plain_batch(&self, batch: &Batch<'_>) -> Result<Vec<ScanOutcome>> {
        const CENTRES_PER_REPORT: usize = 64;
        let replicates = batch.replicates();
        let chunk = (replicates / (4 * batch.threads()))
            .min(PLAIN_CELLS / batch.cells())
            .clamp(1, 64);
        let chunks = batch.tasks(replicates.div_ceil(chunk), |task| {
            let mut maps: Vec<Result<Map>> = Vec::new();
            batch.draw(
                task * chunk..replicates.min((task + 1) * chunk),
                |_, cases| {
                    maps.push(self.search.map(cases));
                },
            );
            let maps: Vec<Map> = maps.into_iter().collect::<Result<_>>()?;
            let share = maps.len() as f64 / (replicates * self.search.centres.len()) as f64;
            let mut centres: usize = 0;
            self.search.evaluate(&maps, || {
                centres += 1;
                match centres % CENTRES_PER_REPORT {
                    0 => batch.advance(CENTRES_PER_REPORT as f64 * share),
                    _ => Ok(()),
                }
            })
        })?;
        Ok(chunks.concat())
    }
}

impl TestStatistic for ScanStatistic<'_> {
    type Outcome = ScanOutcome;

    /// The statistic is NaN, which the engine refuses, if the map is impossible under the study's
    /// model or the family or the score fails on it.
    fn evaluate(&self, cases: &[f64]) -> ScanOutcome {
        let outcomes = self
            .search
            .map(cases)
            .and_then(|map| self.search.evaluate(&[map], || Ok(())));
        let failed = ScanOutcome {
            statistic: f64::NAN,
            ..ScanOutcome::default()
        };
        outcomes.map_or(failed, |outcomes| outcomes[0])
    }

    fn name(&self) -> String {
        self.name.clone()
    }

    fn cells(&self) -> Option<usize> {
        Some(self.search.capacities.len())
    }

    fn evaluate_batch(&self, batch: &Batch<'_>) -> Result<Vec<ScanOutcome>> {
        if let Some(vector) = &self.vector
            && let Some(outcomes) = vector.evaluate(&self.search, batch)?
        {
            return Ok(outcomes);
        }
        self.plain_batch(batch)
    }

    fn batch_size(&self) -> usize {
        self.vector.as_ref().map_or(4096, VectorPath::batch_size)
    }

    /// The data, the settings, and two centres' best zone on the probe. A whole scan of it
    /// would cost as much as hundreds of replicates.
    fn fingerprint(&self, probe: &[f64]) -> u64 {
        let search = &self.search;
        let mut best = ScanOutcome::default();
        let maps: Vec<Map> = search.map(probe).into_iter().collect();
        let mut walk = search.walk();
        let step = search.centres.len().div_ceil(2).max(1);
        let traced = (0..search.centres.len())
            .step_by(step)
            .try_for_each(|centre| {
                search.routes(&mut walk, centre, (&maps, &[]), |slot, route, window| {
                    search
                        .trace(route, &maps[slot], window, &[], &mut best)
                        .map(drop)
                })
            });
        let score = format!("{:.6e}", best.statistic);
        self.digest
            .text(&score)
            .word(traced.is_ok().into())
            .finish()
    }
}

impl fmt::Debug for ScanStatistic<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScanStatistic")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
