//! The plain loop: every zone of a centre, scored on one map.

use super::hull::Hull;
use super::outcome::ScanOutcome;
use super::search::Search;
use crate::error::Result;
use crate::zone::{Column, Map, Route, Step, Window};

/// Where on a route a zone stands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub(super) path: usize,
    pub(super) step: usize,
}

/// The best zone so far on one map.
#[derive(Debug, Clone, Default)]
pub(super) struct Leader {
    pub(super) outcome: ScanOutcome,
    /// Its frame, its weight and its hull, which rules out zones of other paths and windows too.
    hull: Option<(usize, f64, Hull)>,
    /// The present zone's sums, and then those before each of its areas.
    sums: Vec<f64>,
}

impl Leader {
    /// No zone yet, but skipping those that this one rules out.
    pub(super) fn follower(&self) -> Self {
        Self {
            hull: self.hull,
            ..Self::default()
        }
    }
}

impl Search<'_> {
    /// The outcomes of some maps, which share each walk.
    pub(super) fn evaluate(
        &self,
        maps: &[Map],
        mut go_on: impl FnMut() -> Result<()>,
    ) -> Result<Vec<ScanOutcome>> {
        let mut leaders = vec![Leader::default(); maps.len()];
        if !maps.iter().all(|map| self.scorer.admits_none(&map.totals)) {
            let mut walk = self.walk();
            for &centre in &self.centres {
                self.routes(
                    &mut walk,
                    centre,
                    (maps, self.windows(), &[]),
                    |slot, route, window| {
                        self.trace(route, &maps[slot], window, &[], &mut leaders[slot])
                            .map(drop)
                    },
                )?;
                go_on()?;
            }
        }
        Ok(leaders.iter().map(|leader| leader.outcome).collect())
    }

    /// Offers `leader` every zone of a route that holds no reported area, and says which it took.
    pub(super) fn trace(
        &self,
        route: &Route,
        map: &Map,
        window: &Window,
        reported: &[bool],
        leader: &mut Leader,
    ) -> Result<Option<Place>> {
        let (scorer, layout) = (&*self.scorer, &self.scorer.layout);
        let (totals, count) = (layout.totals(map, window.frame), layout.sums);
        let pair = [0, 1].map(|sum| layout.column(map, sum, window));
        let further: Vec<Column<'_>> = (2..count)
            .map(|sum| layout.column(map, sum, window))
            .collect();
        let empty = self.skips.then(|| Hull::new(scorer, totals));
        let (mut place, sums) = (None, &mut leader.sums);
        for (path_slot, path) in route.paths.iter().enumerate() {
            let applies = |&(frame, weight, _): &(usize, f64, Hull)| {
                frame == window.frame && path.weight <= weight
            };
            // The hull of the path's last zone that scored, and that of the best.
            let mut hulls = empty.map(|empty| {
                [
                    empty,
                    leader.hull.filter(applies).map_or(empty, |best| best.2),
                ]
            });
            // How many areas the zone has, and how many of them are reported.
            let (mut size, mut blocked) = (0, 0);
            sums.clear();
            sums.resize(count, 0.0);
            let mut rest = route.steps_of(path);
            loop {
                if let Some(hulls) = hulls.as_ref().filter(|_| !path.removes) {
                    let skipped;
                    (skipped, sums[0], sums[1]) =
                        skip(rest, pair, reported, hulls, (sums[0], sums[1]));
                    for (sum, column) in sums[2..].iter_mut().zip(&further) {
                        rest[..skipped]
                            .iter()
                            .for_each(|step| *sum += column.at(step.area()));
                    }
                    (rest, size) = (&rest[skipped..], size + skipped);
                }
                let Some(step) = rest.split_off_first() else {
                    break;
                };
                let (area, is_reported) = (step.area(), reported.get(step.area()) == Some(&true));
                if step.removes() {
                    // Going back to the earlier sums leaves no rounding.
                    let earlier = sums.len() - count;
                    sums.copy_within(earlier.., 0);
                    sums.truncate(earlier);
                    (size, blocked) = (size - 1, blocked - usize::from(is_reported));
                } else {
                    if path.removes {
                        sums.extend_from_within(..count);
                    } else if is_reported {
                        break;
                    }
                    sums[0] += pair[0].at(area);
                    sums[1] += pair[1].at(area);
                    sums[2..]
                        .iter_mut()
                        .zip(&further)
                        .for_each(|(sum, column)| *sum += column.at(area));
                    (size, blocked) = (size + 1, blocked + usize::from(is_reported));
                }
                let is_held =
                    |hulls: &[Hull; 2]| hulls.iter().any(|hull| hull.holds(sums[0], sums[1]));
                if blocked > 0 || !step.is_marked() || hulls.as_ref().is_some_and(is_held) {
                    continue;
                }
                let zone = scorer.counts(&sums[..count], totals);
                if scorer.is_below(&zone, leader.outcome.statistic / path.weight) {
                    continue;
                }
                let statistic = path.weight * scorer.admitted(&zone)?;
                if let Some([own, _]) = hulls.as_mut().filter(|_| statistic > 0.0) {
                    own.reach(sums[0], sums[1]);
                }
                if leader.outcome.improve(ScanOutcome {
                    statistic,
                    size,
                    cases: scorer.cases(&zone),
                }) {
                    if let Some([own, best]) = &mut hulls {
                        (leader.hull, *best) = (Some((window.frame, path.weight, *own)), *own);
                    }
                    place = Some(Place {
                        path: path_slot,
                        step: path.steps.len() - rest.len() - 1,
                    });
                }
            }
        }
        Ok(place)
    }
}

/// Adds areas while the zone stays inside a hull and clear of reported clusters, and returns how
/// many with the new sums. The loop calls nothing, so the sums stay in registers.
#[inline(never)]
fn skip(
    steps: &[Step],
    [cases, baselines]: [Column<'_>; 2],
    reported: &[bool],
    hulls: &[Hull; 2],
    mut sums: (f64, f64),
) -> (usize, f64, f64) {
    // With equal lengths, one check of an index serves all four.
    let length = cases.plus.len();
    let [cases, baselines] = [cases, baselines].map(|own| Column {
        plus: &own.plus[..length],
        minus: &own.minus[..length],
    });
    let (mut count, hulls): (usize, _) = (0, *hulls);
    for area in steps.iter().map(|step| step.area()) {
        let (cases, baseline) = (sums.0 + cases.at(area), sums.1 + baselines.at(area));
        let is_held = hulls[1].holds(cases, baseline) || hulls[0].holds(cases, baseline);
        if !is_held || reported.get(area) == Some(&true) {
            break;
        }
        (count, sums) = (count + 1, (cases, baseline));
    }
    (count, sums.0, sums.1)
}
