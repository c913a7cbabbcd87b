//! The multi-objective scan as a statistic whose outcome is a whole front.

use super::circles::Circles;
use super::front::Front;
use super::ranked::Ranked;
use super::result::FractionFront;
use super::search::Search;
use super::set::ParetoSet;
use super::settings::ParetoSettings;
use crate::digest::Digest;
use crate::error::Result;
use crate::scan::{Scan, ScanOutcome, ScanStatistic};
use crate::statistic::{Batch, TestStatistic};
use crate::study::Study;

pub(super) struct Fronts<'a> {
    study: &'a Study,
    settings: &'a ParetoSettings,
    circles: Circles,
    /// With every area active the zones are circles, of which only the best can be on the front.
    circular: Option<ScanStatistic<'a>>,
    /// The numbers of active areas of the other fractions, falling.
    actives: Vec<usize>,
}

impl<'a> Fronts<'a> {
    /// `circular` is the circular scan with the same limits.
    pub(super) fn new(
        study: &'a Study,
        settings: &'a ParetoSettings,
        circular: &'a Scan<'_>,
    ) -> Result<Self> {
        let circular = circular.statistic()?;
        let mut actives: Vec<usize> = settings
            .fractions
            .iter()
            .map(|&own| active_areas(study, own))
            .collect();
        actives.dedup();
        Ok(Self {
            study,
            settings,
            circles: Circles::new(study)?,
            circular: actives.contains(&study.areas()).then_some(circular),
            actives: actives
                .into_iter()
                .filter(|&active| active < study.areas())
                .collect(),
        })
    }

    fn search<'s>(&'s self, map: &'s Ranked, most_active: usize) -> Search<'s> {
        let most_baseline =
            self.settings.max_population * self.study.total_baseline() * (1.0 + 1e-12);
        Search::new(
            &self.circles,
            map,
            most_active,
            most_baseline,
            self.settings.min_cases,
        )
    }

    /// Each fraction's own front, with its zones' areas.
    pub(super) fn by_fraction(&self, map: &Ranked) -> Vec<FractionFront> {
        let of_fraction = |&fraction: &f64| {
            let (active, mut front) = (active_areas(self.study, fraction), Front::new());
            let areas = |ranks: &[u16]| {
                ranks
                    .iter()
                    .map(|&rank| map.order[usize::from(rank)])
                    .collect()
            };
            self.search(map, active).offer(&[active], &mut front, areas);
            FractionFront {
                fraction,
                zones: front.finish(),
            }
        };
        self.settings.fractions.iter().map(of_fraction).collect()
    }

    fn beside(&self, circle: Option<ScanOutcome>, cases: &[f64]) -> ParetoSet {
        let (map, mut front) = (Ranked::new(self.study, cases), Front::new());
        if let Some(circle) = circle.filter(|circle| circle.size > 0) {
            front.insert([circle.statistic, 1.0], ());
        }
        self.search(&map, self.actives.first().copied().unwrap_or(0))
            .offer(&self.actives, &mut front, |_| ());
        front.finish()
    }
}

fn active_areas(study: &Study, fraction: f64) -> usize {
    (fraction * study.areas() as f64 * (1.0 - 1e-12)).ceil() as usize
}

impl TestStatistic for Fronts<'_> {
    type Outcome = ParetoSet;

    fn evaluate(&self, cases: &[f64]) -> ParetoSet {
        self.beside(
            self.circular.as_ref().map(|scan| scan.evaluate(cases)),
            cases,
        )
    }

    fn evaluate_batch(&self, batch: &Batch<'_>) -> Result<Vec<ParetoSet>> {
        let circles = self
            .circular
            .as_ref()
            .map(|scan| scan.evaluate_batch(&batch.unreported()))
            .transpose()?;
        batch.tasks(batch.replicates(), |replicate| {
            let (circle, mut front) =
                (circles.as_ref().map(|all| all[replicate]), ParetoSet::new());
            batch.draw([replicate], |_, cases| front = self.beside(circle, cases));
            batch.advance((batch.replicates() as f64).recip())?;
            Ok(front)
        })
    }

    fn name(&self) -> String {
        "multi-objective scan".into()
    }

    fn cells(&self) -> Option<usize> {
        Some(self.study.areas())
    }

    fn fingerprint(&self, _probe: &[f64]) -> u64 {
        Digest::new()
            .numbers(self.study.locations().points().as_flattened())
            .numbers(self.study.baseline())
            .numbers(&self.settings.fractions)
            .numbers(&[self.settings.max_population, self.settings.min_cases])
            .finish()
    }
}
