//! Offers a front the zones of one map.

use std::collections::HashSet;

use fearless_simd::{Level, dispatch};

use super::circles::Circles;
use super::cover::Cover;
use super::front::{Front, ROUNDING};
use super::ranked::Ranked;

/// The search of one map, for zones among its first few ranks.
pub(super) struct Search<'a> {
    circles: &'a Circles,
    map: &'a Ranked,
    cover: Cover<'a>,
    most_baseline: f64,
    min_cases: f64,
    level: Level,
    /// Along the present path, each zone's cases and baseline, and a bound on its ratio.
    zones: Vec<[f64; 2]>,
    bounds: Vec<f64>,
    /// The signatures of the zones whose occupation has been found exactly. Many centres give the
    /// same zones.
    settled: HashSet<u128>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        circles: &'a Circles,
        map: &'a Ranked,
        most_active: usize,
        most_baseline: f64,
        min_cases: f64,
    ) -> Self {
        Self {
            circles,
            map,
            cover: Cover::new(circles, &map.order[..most_active]),
            most_baseline,
            min_cases: min_cases * (1.0 - 1e-12),
            level: Level::new(),
            zones: vec![[0.0; 2]; most_active],
            bounds: vec![0.0; most_active],
            settled: HashSet::new(),
        }
    }

    /// Offers `front` every zone with each of these falling numbers of active areas. `item` is
    /// called only for the zones that it keeps, with their members' ranks.
    pub(super) fn offer<T>(
        &mut self,
        actives: &[usize],
        front: &mut Front<T>,
        item: impl Fn(&[u16]) -> T,
    ) {
        self.settled.clear();
        let map = self.map;
        let (mut wider, mut path) = (vec![0; map.order.len()], vec![0; map.order.len()]);
        for (rank, &centre) in map.order[..actives.first().copied().unwrap_or(0)]
            .iter()
            .enumerate()
        {
            let mut count: usize = 0;
            for (slot, &active) in actives
                .iter()
                .take_while(|&&active| rank < active)
                .enumerate()
            {
                std::mem::swap(&mut wider, &mut path);
                count = match slot {
                    0 => {
                        let areas = self.circles.about(centre).iter();
                        select(
                            areas.map(|&area| map.ranks[usize::from(area)]),
                            active,
                            &mut path,
                        )
                    }
                    _ => select(wider[..count].iter().copied(), active, &mut path),
                };
                self.grow(centre, &path[..count], front, &item);
            }
        }
    }

    /// Sums and bounds the zones along a path, and returns how many are within the limit.
    fn measure(&mut self, path: &[u16]) -> usize {
        let (mut sums, mut count) = ([0.0; 2], 0);
        for (zone, &rank) in self.zones.iter_mut().zip(path) {
            let [cases, baseline] = self.map.counts[usize::from(rank)];
            sums = [sums[0] + cases, sums[1] + baseline];
            if sums[1] > self.most_baseline {
                break;
            }
            *zone = sums;
            count += 1;
        }
        dispatch!(self.level, _ => self.map.bound_llrs(&self.zones[..count], &mut self.bounds));
        count
    }

    /// Offers the zones along a path of all the active areas. Each test costs more than the one
    /// before, and few zones pass it.
    fn grow<T>(
        &mut self,
        centre: usize,
        path: &[u16],
        front: &mut Front<T>,
        item: &impl Fn(&[u16]) -> T,
    ) {
        let count = self.measure(path);
        let (circles, map) = (self.circles, self.map);
        let ring = |rank: u16| circles.ring(centre, map.order[usize::from(rank)]);
        // A bound on the lightest cover, as its code and as one over its baseline.
        let cover_of = |code: i16| (code, circles.coarse.decode(code).recip());
        let (mut code, mut per_cover) = cover_of(0);
        self.cover.restart(path.len());
        let zones = self.zones[..count].iter().zip(&self.bounds).zip(path);
        for (slot, ((&[cases, baseline], &bound), &rank)) in zones.enumerate() {
            if self.cover.about(rank) < code {
                (code, per_cover) = cover_of(self.cover.about(rank));
            }
            if bound <= front.llr_to_beat(baseline * per_cover) {
                continue;
            }
            let members = &path[..=slot];
            (code, per_cover) = cover_of(self.cover.estimate(members));
            if bound <= front.llr_to_beat(baseline * per_cover)
                || cases < self.min_cases
                || circles.has_ties(centre)
                    && path
                        .get(slot + 1)
                        .is_some_and(|&next| ring(next) == ring(rank))
            {
                continue;
            }
            let llr = map.llr([cases, baseline]);
            if llr <= front.llr_to_beat(baseline * per_cover) {
                continue;
            }
            (code, per_cover) = cover_of(self.cover.settle(members));
            let needed = front.occupation_to_beat(llr);
            if (baseline * per_cover).min(1.0) <= needed
                || !self.settled.insert(signature(members, &circles.keys))
            {
                continue;
            }
            let lightest = self.cover.lightest(members, code);
            let occupation = if lightest > baseline * (1.0 + ROUNDING) {
                baseline / lightest
            } else {
                1.0
            };
            if occupation > needed {
                front.insert([llr, occupation], item(members));
            }
        }
    }
}

/// Copies the ranks below `active` without a branch, and returns how many they are.
#[inline(never)]
fn select(ranks: impl Iterator<Item = u16>, active: usize, selected: &mut [u16]) -> usize {
    let mut count: usize = 0;
    for rank in ranks {
        selected[count] = rank;
        count += usize::from(usize::from(rank) < active);
    }
    count
}

/// Two different sets share a signature with a chance of 2⁻¹²⁸.
fn signature(members: &[u16], keys: &[u128]) -> u128 {
    members
        .iter()
        .fold(0, |sum, &rank| sum ^ keys[usize::from(rank)])
}
