//! Finds the observed map's clusters, best first.

use std::cmp::Ordering;
use std::slice;

use super::outcome::ScanOutcome;
use super::plain::Leader;
use super::search::Search;
use super::settings::Secondary;
use crate::error::Result;
use crate::threads::Threads;
use crate::zone::{Ellipse, Map, Walk, Window};

/// One centre's best zone.
#[derive(Debug, Clone)]
pub(super) struct Found {
    pub(super) outcome: ScanOutcome,
    pub(super) areas: Vec<usize>,
    pub(super) window: Window,
    /// The family's centre that it is from.
    pub(super) source: usize,
    pub(super) centre: [f64; 2],
    pub(super) radius: f64,
    pub(super) ellipse: Option<Ellipse>,
}

/// A centre's best zone without its areas, which for all centres would take quadratic memory.
#[derive(Debug, Clone, Copy)]
pub(super) struct Candidate {
    pub(super) centre: usize,
    outcome: ScanOutcome,
    precedence: Option<usize>,
    point: [f64; 2],
    radius: f64,
    /// How many clusters had been reported when it was found. With more, it is an upper bound.
    round: usize,
}

impl Candidate {
    pub(super) fn new(found: &Found, round: usize, search: &Search<'_>) -> Self {
        Self {
            centre: found.source,
            outcome: found.outcome,
            precedence: search
                .precedence
                .and_then(|all| all.get(found.source).copied()),
            point: found.centre,
            radius: found.radius,
            round,
        }
    }

    /// Among equally good zones, the tightest circle wins, and then the place decides, so that
    /// the order of the rows does not.
    pub(super) fn rank(&self, other: &Self) -> Ordering {
        let tightness = |candidate: &Self| candidate.radius as f32;
        (self.outcome.merit(&other.outcome))
            .then(self.round.cmp(&other.round).reverse())
            .then(other.precedence.cmp(&self.precedence))
            .then(tightness(other).total_cmp(&tightness(self)))
            .then(other.point[0].total_cmp(&self.point[0]))
            .then(other.point[1].total_cmp(&self.point[1]))
            .then(other.centre.cmp(&self.centre))
    }
}

/// The search for one map's clusters.
pub(super) struct Finder<'a> {
    pub(super) search: &'a Search<'a>,
    pub(super) map: &'a Map,
    pub(super) threads: &'a Threads,
    pub(super) go_on: &'a (dyn Fn() -> Result<()> + Sync),
}

impl<'a> Finder<'a> {
    /// On the caller's thread, for one of the many maps of a run.
    pub(super) fn alone(search: &'a Search<'a>, map: &'a Map) -> Self {
        Self {
            search,
            map,
            threads: &Threads::Caller,
            go_on: &|| Ok(()),
        }
    }

    /// At most `most` clusters, best first.
    pub(super) fn clusters(&self, rule: Secondary, most: usize) -> Result<Vec<Found>> {
        self.clusters_above(rule, most, 0.0)
    }

    /// As [`clusters`](Self::clusters), which need not go on to statistics of `least` or less.
    pub(super) fn clusters_above(
        &self,
        rule: Secondary,
        most: usize,
        least: f64,
    ) -> Result<Vec<Found>> {
        if !matches!(rule, Secondary::Disjoint | Secondary::PerCentre) {
            return self.overlapping(rule, most);
        }
        let mut reported = vec![false; self.search.cells().study.areas()];
        let first = self.candidates(&self.search.centres, &[], 0)?;
        let mut candidates: Vec<Candidate> = first.into_iter().flatten().collect();
        let mut clusters: Vec<Found> = Vec::new();
        let mut wave = 4 * self.threads.count();
        while clusters.len() < most {
            candidates.retain(|own| own.outcome.statistic > least);
            candidates.sort_by(Candidate::rank);
            let round = clusters.len();
            let is_stale = |candidate: &&Candidate| candidate.round < round;
            let stale = candidates
                .iter()
                .rev()
                .take(wave)
                .take_while(is_stale)
                .count();
            if stale > 0 {
                let old = candidates.split_off(candidates.len() - stale);
                let centres: Vec<usize> = old.iter().map(|old| old.centre).collect();
                for (old, new) in old.iter().zip(self.candidates(&centres, &reported, round)?) {
                    candidates.extend(
                        new.filter(|new| rule == Secondary::Disjoint || new.outcome == old.outcome),
                    );
                }
                wave = wave.saturating_mul(2);
                continue;
            }
            let Some(best) = candidates.last() else { break };
            let Some(found) = self.best_of(
                &mut self.search.walk(),
                best.centre,
                &reported,
                self.search.windows(),
            )?
            else {
                break;
            };
            found.areas.iter().for_each(|&area| reported[area] = true);
            clusters.push(found);
            wave = 4 * self.threads.count();
        }
        Ok(clusters)
    }

    /// Each centre's best zone among those that hold no reported area.
    fn candidates(
        &self,
        centres: &[usize],
        reported: &[bool],
        round: usize,
    ) -> Result<Vec<Option<Candidate>>> {
        let chunks: Vec<&[usize]> = centres.chunks((centres.len() / 64).clamp(1, 64)).collect();
        let found = self.threads.try_map(chunks.len(), |task| {
            (self.go_on)()?;
            let mut walk = self.search.walk();
            let candidate = |&centre: &usize| {
                let best = self.best_of(&mut walk, centre, reported, self.search.windows())?;
                Ok(best.map(|found| Candidate::new(&found, round, self.search)))
            };
            chunks[task]
                .iter()
                .map(candidate)
                .collect::<Result<Vec<_>>>()
        })?;
        Ok(found.into_iter().flatten().collect())
    }

    /// A centre's best zone that holds no reported area, in any of these windows.
    pub(super) fn best_of<'w>(
        &'w self,
        walk: &mut Walk<'w>,
        centre: usize,
        reported: &'w [bool],
        windows: &'w [Window],
    ) -> Result<Option<Found>> {
        let locations = self.search.cells().study.locations();
        let (mut leader, mut best) = (Leader::default(), None);
        let maps = (slice::from_ref(self.map), windows, reported);
        self.search.routes(walk, centre, maps, |_, route, window| {
            if let Some(place) =
                self.search
                    .trace(route, self.map, window, reported, &mut leader)?
            {
                let path = &route.paths[place.path];
                best = Some((
                    route.zone(path, place.step),
                    window,
                    path.centre,
                    path.ellipse,
                ));
            }
            Ok(())
        })?;
        Ok(best.map(|(areas, window, point, ellipse)| {
            let point = point.unwrap_or(locations.points()[areas[0]]);
            let radius = self.search.family.radius(centre, &areas);
            Found {
                outcome: leader.outcome,
                radius: radius.unwrap_or_else(|| locations.ruler(point).radius(&areas)),
                areas,
                window: window.clone(),
                source: centre,
                centre: point,
                ellipse,
            }
        }))
    }
}
