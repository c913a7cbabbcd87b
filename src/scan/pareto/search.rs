//! One map's Pareto front of likelihood ratio and circular occupation.

use super::circles::{Circles, Ringed};
use super::cover::Cover;
use super::front::{Front, ROUNDING};
use super::set::ParetoSet;
use super::settings::ParetoSettings;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::statistic::TestStatistic;
use crate::study::{Baseline, Study};
use crate::zone::{BernoulliLlr, PoissonLlr, ZoneCounts, ZoneScore};

/// The multi-objective scan as a statistic whose outcome is a whole front.
pub(super) struct Search<'a> {
    study: &'a Study,
    settings: &'a ParetoSettings,
    circles: Circles,
    most_baseline: f64,
}

/// A map with its areas in the order in which fractions take them.
pub(super) struct Ranked {
    total: f64,
    /// The area at each rank.
    order: Vec<usize>,
    /// The rank of each area.
    ranks: Vec<u16>,
    /// The cases and the baseline of each area.
    counts: Vec<[f64; 2]>,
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
    pub(super) fn rank(&self, cases: &[f64]) -> Ranked {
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
        let order: Vec<usize> = merits.into_iter().map(|(_, area)| area).collect();
        let mut ranks: Vec<u16> = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(rank, &area)| ranks[area] = rank as u16);
        let counts = cases
            .iter()
            .zip(self.study.baseline())
            .map(|(&cases, &baseline)| [cases, baseline]);
        Ranked {
            total,
            order,
            ranks,
            counts: counts.collect(),
        }
    }

    /// Serves every fraction but one that takes all areas, whose zones are their own circles.
    pub(super) fn cover<'c>(&'c self, map: &'c Ranked) -> Cover<'c> {
        let active = self
            .settings
            .fractions
            .iter()
            .map(|&fraction| self.active_areas(fraction));
        let most = active
            .filter(|&active| active < self.study.areas())
            .max()
            .unwrap_or(0);
        Cover::new(
            &self.circles,
            &map.order[..most],
            self.study.total_baseline(),
        )
    }

    fn active_areas(&self, fraction: f64) -> usize {
        (fraction * self.study.areas() as f64 * (1.0 - 1e-12)).ceil() as usize
    }

    /// Offers `front` every zone of one fraction. `item` is called only for those that it keeps.
    pub(super) fn offer<T>(
        &self,
        map: &Ranked,
        cover: &mut Cover<'_>,
        fraction: f64,
        front: &mut Front<T>,
        item: impl Fn(&mut dyn Iterator<Item = usize>) -> T,
    ) {
        let (active, areas) = (self.active_areas(fraction), self.study.areas());
        let mut selected = vec![Ringed::default(); areas];
        for &centre in &map.order[..active] {
            let order = self.circles.about(centre);
            if active == areas {
                self.grow::<T, true>(map, order, cover, front, &item);
            } else {
                cover.restart(active);
                self.grow::<T, false>(
                    map,
                    select(order, &map.ranks, active, &mut selected),
                    cover,
                    front,
                    &item,
                );
            }
        }
    }

    /// Offers the zones along one path. Each test costs more than the one before, and few pass it.
    fn grow<T, const ARE_CIRCLES: bool>(
        &self,
        map: &Ranked,
        path: &[Ringed],
        cover: &mut Cover<'_>,
        front: &mut Front<T>,
        item: &impl Fn(&mut dyn Iterator<Item = usize>) -> T,
    ) {
        let (rate, bound) = (
            map.total / self.study.total_baseline(),
            self.llr_bound(map.total),
        );
        let at_most = |cover: &Cover<'_>, baseline: f64| {
            if ARE_CIRCLES {
                1.0
            } else {
                cover.occupation_at_most(baseline)
            }
        };
        let (mut cases, mut baseline) = (0.0, 0.0);
        for (slot, own) in path.iter().enumerate() {
            cases += map.counts[usize::from(own.area)][0];
            baseline += map.counts[usize::from(own.area)][1];
            if baseline > self.most_baseline {
                return;
            }
            if !ARE_CIRCLES {
                cover.add(map.ranks[usize::from(own.area)].into());
            }
            let (excess, to_beat) = (
                cases - rate * baseline,
                front.llr_to_beat(at_most(cover, baseline)),
            );
            if !((excess > 0.0) & (bound(cases, baseline, excess) > to_beat))
                || cases < self.settings.min_cases * (1.0 - 1e-12)
                || path.get(slot + 1).is_some_and(|next| next.ring == own.ring)
            {
                continue;
            }
            let llr = self.llr(&self.counts(cases, baseline, map.total));
            if llr <= to_beat {
                continue;
            }
            if !ARE_CIRCLES {
                cover.tighten();
            }
            if llr <= front.llr_to_beat(at_most(cover, baseline)) {
                continue;
            }
            let needed = front.occupation_to_beat(llr);
            if at_most(cover, baseline) <= needed {
                continue;
            }
            let lightest = if ARE_CIRCLES {
                baseline
            } else {
                cover.lightest()
            };
            let occupation = if lightest > baseline * (1.0 + ROUNDING) {
                baseline / lightest
            } else {
                1.0
            };
            if occupation > needed {
                front.insert(
                    [llr, occupation],
                    item(&mut path[..=slot].iter().map(|own| own.area.into())),
                );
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
fn select<'s>(
    order: &[Ringed],
    ranks: &[u16],
    active: usize,
    selected: &'s mut [Ringed],
) -> &'s [Ringed] {
    let mut count: usize = 0;
    for &own in order {
        selected[count] = own;
        count += usize::from(usize::from(ranks[usize::from(own.area)]) < active);
    }
    &selected[..count]
}

impl TestStatistic for Search<'_> {
    type Outcome = ParetoSet;

    fn evaluate(&self, cases: &[f64]) -> ParetoSet {
        let (map, mut front) = (self.rank(cases), Front::new());
        let mut cover = self.cover(&map);
        // The cheap fractions go first, so that their front rules out the zones of the dear ones.
        let mut fractions = self.settings.fractions.clone();
        fractions.sort_by(f64::total_cmp);
        fractions.dedup_by_key(|fraction| self.active_areas(*fraction));
        for fraction in fractions {
            self.offer(&map, &mut cover, fraction, &mut front, |_| ());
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
