//! One map's Pareto front of likelihood ratio and circular occupation.

use super::covers::{Circles, Cover, Ringed};
use super::set::ParetoSet;
use super::settings::ParetoSettings;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::statistic::TestStatistic;
use crate::study::{Baseline, Study};
use crate::zone::{BernoulliLlr, PoissonLlr, ZoneCounts, ZoneScore};

/// Objectives that agree to this relative tolerance belong to one zone, summed in two orders.
pub(super) const ROUNDING: f64 = 1e-10;

/// The steps of occupation in the table that rules zones out.
const STEPS: usize = 256;

/// A front, with a table of the ratio that a zone must beat at each step of occupation.
pub(super) struct Front<T> {
    set: ParetoSet<T>,
    to_beat: [f64; STEPS + 1],
}

impl<T> Front<T> {
    pub(super) fn new() -> Self {
        Self {
            set: ParetoSet::new(),
            to_beat: [0.0; STEPS + 1],
        }
    }

    fn insert(&mut self, [llr, occupation]: [f64; 2], item: T) {
        self.set.insert([llr, occupation], item);
        // Step s holds occupations below (s + 1) / STEPS, and the last step only 1.
        let covered = (occupation * STEPS as f64) as usize + usize::from(occupation == 1.0);
        let beaten = self.to_beat[..covered].iter_mut().rev();
        beaten
            .take_while(|own| **own < llr)
            .for_each(|own| *own = llr);
    }

    pub(super) fn finish(mut self) -> ParetoSet<T> {
        self.set.drop_near_ties(ROUNDING);
        self.set
    }
}

/// The multi-objective scan as a statistic whose outcome is a whole front.
pub(super) struct Search<'a> {
    study: &'a Study,
    settings: &'a ParetoSettings,
    circles: Circles<'a>,
    most_baseline: f64,
}

/// A map with its areas in the order in which fractions take them.
pub(super) struct Ranked<'a> {
    cases: &'a [f64],
    total: f64,
    order: Vec<usize>,
}

impl<'a> Search<'a> {
    pub(super) fn new(study: &'a Study, settings: &'a ParetoSettings) -> Result<Self> {
        let most_baseline = settings.max_population * study.total_baseline() * (1.0 + 1e-12);
        if !study
            .baseline()
            .iter()
            .any(|&own| own > 0.0 && own <= most_baseline)
        {
            let limits = format!("max_population {}", settings.max_population);
            return Err(Error::NoZones { limits });
        }
        Ok(Self {
            study,
            settings,
            circles: Circles::new(study)?,
            most_baseline,
        })
    }

    pub(super) fn counts(&self, cases: f64, baseline: f64, total: f64) -> ZoneCounts<'static> {
        ZoneCounts::new(cases, baseline, total, self.study.total_baseline())
    }

    /// 0 for a zone without an excess.
    fn llr(&self, zone: &ZoneCounts<'_>) -> f64 {
        match self.study.kind() {
            _ if zone.cases <= zone.expected() * (1.0 + 1e-12) => 0.0,
            Baseline::Trials => BernoulliLlr.score(zone),
            Baseline::Population | Baseline::Expected => PoissonLlr.score(zone),
        }
    }

    /// By each area's own ratio, then its excess, then its place, so that row order does not count.
    pub(super) fn rank<'m>(&self, cases: &'m [f64]) -> Ranked<'m> {
        let (total, points): (f64, _) = (cases.iter().sum(), self.study.locations().points());
        let merit = |(area, (&cases, &baseline)): (usize, (&f64, &f64))| {
            let own = self.counts(cases, baseline, total);
            (
                [
                    -self.llr(&own),
                    own.expected() - cases,
                    points[area][0],
                    points[area][1],
                ],
                area,
            )
        };
        let mut merits: Vec<([f64; 4], usize)> = cases
            .iter()
            .zip(self.study.baseline())
            .enumerate()
            .map(merit)
            .collect();
        merits.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        let order = merits.into_iter().map(|(_, area)| area).collect();
        Ranked {
            cases,
            total,
            order,
        }
    }

    fn active_areas(&self, fraction: f64) -> usize {
        (fraction * self.study.areas() as f64 * (1.0 - 1e-12)).ceil() as usize
    }

    /// Offers `front` every zone of one fraction. `item` is called only for those that it keeps.
    pub(super) fn offer<T>(
        &self,
        map: &Ranked<'_>,
        fraction: f64,
        front: &mut Front<T>,
        item: impl Fn(&[usize]) -> T,
    ) {
        let (baselines, areas) = (self.study.baseline(), self.study.areas());
        let active = &map.order[..self.active_areas(fraction)];
        let mut is_active: Vec<bool> = vec![false; areas];
        active.iter().for_each(|&area| is_active[area] = true);
        let (rate, bound) = (
            map.total / self.study.total_baseline(),
            self.llr_bound(map.total),
        );
        let min_cases = self.settings.min_cases * (1.0 - 1e-12);
        // With every area active a zone is its own circle.
        let is_circle = active.len() == areas;
        let (mut cover, mut selected) = (Cover::new(&self.circles), vec![Ringed::default(); areas]);
        for &centre in active {
            let path = match is_circle {
                true => self.circles.about(centre),
                false => select(self.circles.about(centre), &is_active, &mut selected),
            };
            cover.restart(centre);
            let (mut cases, mut baseline) = (0.0, 0.0);
            for (slot, own) in path.iter().enumerate() {
                let area = usize::from(own.area);
                cases += map.cases[area];
                baseline += baselines[area];
                if baseline > self.most_baseline {
                    break;
                }
                if !is_circle {
                    cover.add(area);
                }
                let at_most = if is_circle {
                    1.0
                } else {
                    baseline / cover.at_least()
                };
                let to_beat = front.to_beat[((at_most * STEPS as f64) as u32 as usize).min(STEPS)];
                let excess = cases - rate * baseline;
                if !((excess > 0.0) & (bound(cases, baseline, excess) > to_beat))
                    || cases < min_cases
                    || path.get(slot + 1).is_some_and(|next| next.ring == own.ring)
                {
                    continue;
                }
                let llr = self.llr(&self.counts(cases, baseline, map.total));
                if llr <= to_beat {
                    continue;
                }
                let needed =
                    front.set.best_with(llr * (1.0 - ROUNDING)).unwrap_or(0.0) * (1.0 + ROUNDING);
                if is_circle && needed < 1.0 {
                    let members: Vec<usize> =
                        path[..=slot].iter().map(|own| own.area.into()).collect();
                    front.insert([llr, 1.0], item(&members));
                } else if !is_circle && let Some(lightest) = cover.lightest_below(baseline / needed)
                {
                    let occupation = if lightest > baseline * (1.0 + ROUNDING) {
                        baseline / lightest
                    } else {
                        1.0
                    };
                    front.insert([llr, occupation], item(cover.members()));
                }
            }
        }
    }

    /// An upper bound on a zone's ratio, from its cases, baseline and excess, that takes no
    /// logarithm: the squared excess over twice the least variance on the way to it.
    fn llr_bound(&self, total: f64) -> impl Fn(f64, f64, f64) -> f64 {
        let controls =
            (self.study.kind() == Baseline::Trials).then(|| self.study.total_baseline() - total);
        let part = |observed: f64, expected: f64, total: f64| {
            let [first, second] = [observed, expected].map(|count| (count * (total - count)).abs());
            total / if first < second { first } else { second }
        };
        move |cases: f64, baseline: f64, excess: f64| {
            let of_controls = |all: f64| part(baseline - cases, baseline - cases + excess, all);
            let parts = part(cases, cases - excess, total) + controls.map_or(0.0, of_controls);
            0.500_001 * excess * excess * parts
        }
    }
}

/// The active areas of `order`, found without a branch.
fn select<'s>(order: &[Ringed], is_active: &[bool], selected: &'s mut [Ringed]) -> &'s [Ringed] {
    let mut count: usize = 0;
    for &own in order {
        selected[count] = own;
        count += usize::from(is_active[usize::from(own.area)]);
    }
    &selected[..count]
}

impl TestStatistic for Search<'_> {
    type Outcome = ParetoSet;

    fn evaluate(&self, cases: &[f64]) -> ParetoSet {
        let (map, mut front) = (self.rank(cases), Front::new());
        // The cheap fractions go first, so that their front rules out the zones of the dear ones.
        let mut fractions = self.settings.fractions.clone();
        fractions.sort_by(f64::total_cmp);
        fractions.dedup_by_key(|fraction| self.active_areas(*fraction));
        for fraction in fractions {
            self.offer(&map, fraction, &mut front, |_| ());
        }
        front.finish()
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
