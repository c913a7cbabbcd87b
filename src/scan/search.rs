//! The plain loop: every zone of a centre, scored on one map.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::builder::Scan;
use super::hull::Hull;
use super::outcome::ScanOutcome;
use crate::error::{Error, Result};
use crate::study::Cells;
use crate::zone::{Limits, Map, PackedRoute, Route, Scorer, Step, Walk, ZoneFamily};

/// The most memory that routes are kept in. The centres that do not fit are walked each time.
const KEPT_BYTES: usize = 40 << 20;

/// A scan whose settings have been checked.
pub(super) struct Search<'a> {
    pub(super) family: &'a dyn ZoneFamily,
    pub(super) scorer: Scorer<'a>,
    pub(super) limits: Limits,
    pub(super) windows: Vec<Range<usize>>,
    /// Near centres come together, so that they share what is in the cache.
    pub(super) centres: Vec<usize>,
    pub(super) observed: Map,
    pub(super) capacities: Vec<f64>,
    /// Whether zones that convexity rules out may be skipped.
    pub(super) skips: bool,
    kept: Vec<OnceLock<PackedRoute>>,
    kept_bytes: AtomicUsize,
}

/// Where on a route a zone stands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub(super) path: usize,
    pub(super) step: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(scan: &'a Scan<'_>) -> Result<Self> {
        let (cells, settings) = (&scan.cells, &scan.settings);
        let (limits, locations) = (settings.limits()?, cells.study.locations());
        let windows = settings.windows(cells.periods())?;
        scan.family.check(locations)?;
        scan.score.check(cells.study.kind(), cells.categories())?;
        let most = limits.most_baseline(&cells.study);
        if !cells
            .study
            .baseline()
            .iter()
            .any(|&own| own > 0.0 && own <= most)
        {
            let limits = settings.describe_limits();
            return Err(Error::NoZones { limits });
        }
        let centres: Vec<usize> = match scan.family.centres(locations) {
            count if count == locations.areas() => locations
                .spatial_order()
                .iter()
                .map(|&area| area as usize)
                .collect(),
            count => {
                crate::memory::require("the scan", 256.0 * count as f64, "use fewer centres")?;
                (0..count).collect()
            }
        };
        Ok(Self {
            family: &*scan.family,
            scorer: Scorer::new(cells, &*scan.score, settings.direction, settings.min_cases),
            limits,
            windows,
            kept: centres.iter().map(|_| OnceLock::new()).collect(),
            centres,
            observed: Map::new(cells, &cells.cases),
            capacities: cells.capacities(),
            skips: scan.score.is_convex() && !scan.is_plain && cells.categories() == 0,
            kept_bytes: AtomicUsize::new(0),
        })
    }

    pub(super) fn cells(&self) -> &'a Cells {
        self.scorer.cells
    }

    pub(super) fn walk(&self) -> Walk<'_> {
        Walk::new(&self.scorer, self.limits, &self.observed)
    }

    /// A centre's route on the walk's map.
    pub(super) fn route<'r>(
        &'r self,
        walk: &'r mut Walk<'_>,
        centre: usize,
        window: &Range<usize>,
    ) -> Result<&'r Route> {
        if let Some(route) = self.kept[centre].get() {
            walk.replay(route);
            return Ok(walk.route());
        }
        walk.record(self.family, centre, window)?;
        let (route, areas) = (walk.route(), self.cells().study.areas());
        let bytes = PackedRoute::bytes(route, areas);
        let reserve = |kept: usize| Some(kept + bytes).filter(|&kept| kept <= KEPT_BYTES);
        if !route.is_adaptive
            && !walk.can_be_blocked()
            && (self
                .kept_bytes
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, reserve))
            .is_ok()
        {
            self.kept[centre].get_or_init(|| PackedRoute::new(route, areas));
        }
        Ok(route)
    }

    /// Refuses a map that a custom null model could draw but the study's model cannot explain.
    pub(super) fn map(&self, cases: &[f64]) -> Result<Map> {
        let cells = self.cells();
        crate::check::length("the map", cases.len(), self.capacities.len())?;
        let width = cases.len() / cells.study.areas();
        let refuse = |area: usize, value: f64, requirement: String| {
            let area = cells.study.locations().area(area);
            Err(Error::invalid_value(
                "a replicate's case count",
                area,
                value,
                requirement,
            ))
        };
        for (cell, (&count, &most)) in cases.iter().zip(&self.capacities).enumerate() {
            if !(0.0..=most).contains(&count) {
                return refuse(cell / width, count, format!("from 0 to {most}"));
            }
        }
        if cells.categories() > 0 {
            for (area, (row, &total)) in cases.chunks(width).zip(&cells.baseline).enumerate() {
                let sum: f64 = row.iter().sum();
                if sum != total {
                    return refuse(area, sum, format!("{total}, as in the data"));
                }
            }
        }
        Ok(Map::new(cells, cases))
    }

    /// Calls `visit` with a centre's route for each map and window. The family walks once, unless
    /// it looks at the cases.
    pub(super) fn routes<'w>(
        &self,
        walk: &mut Walk<'w>,
        centre: usize,
        (maps, reported): (&'w [Map], &'w [bool]),
        mut visit: impl FnMut(usize, &Route, &Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let each_window = |slot: usize| self.windows.iter().map(move |window| (slot, window));
        let mut pending = (0..maps.len()).flat_map(each_window);
        while let Some((slot, window)) = pending.next() {
            walk.set_map(&maps[slot], reported);
            let route = self.route(walk, centre, window)?;
            visit(slot, route, window)?;
            if !route.is_adaptive {
                return pending.try_for_each(|(slot, window)| visit(slot, route, window));
            }
        }
        Ok(())
    }

    /// The outcomes of some maps, which share each walk.
    pub(super) fn evaluate(
        &self,
        maps: &[Map],
        mut go_on: impl FnMut() -> Result<()>,
    ) -> Result<Vec<ScanOutcome>> {
        let mut outcomes = vec![ScanOutcome::default(); maps.len()];
        if maps.iter().all(|map| self.scorer.admits_none(map.total())) {
            return Ok(outcomes);
        }
        let mut walk = self.walk();
        for &centre in &self.centres {
            self.routes(&mut walk, centre, (maps, &[]), |slot, route, window| {
                self.trace(route, &maps[slot], window, &[], &mut outcomes[slot])
                    .map(drop)
            })?;
            go_on()?;
        }
        Ok(outcomes)
    }

    /// Offers `best` every zone of a route that holds no reported area, and says which it took.
    pub(super) fn trace(
        &self,
        route: &Route,
        map: &Map,
        window: &Range<usize>,
        reported: &[bool],
        best: &mut ScanOutcome,
    ) -> Result<Option<Place>> {
        let mut place: Option<Place> = None;
        let (mut categories, window) = (map.categories([]), window.clone());
        // The sums before each area, so that removing it leaves no rounding.
        let mut earlier: Vec<(f64, f64, bool)> = Vec::new();
        // The weight and the hull of the best zone on this route, which rules out zones of all paths.
        let empty = Hull::new(&self.scorer, map.total());
        let mut leader: (f64, Hull) = (0.0, empty);
        for (path_slot, path) in route.paths.iter().enumerate() {
            let (mut cases, mut baseline, mut is_blocked, mut size) = (0.0, 0.0, false, 0);
            let mut hull = empty;
            let mut of_best = if path.weight <= leader.0 {
                leader.1
            } else {
                empty
            };
            earlier.clear();
            categories.fill(0.0);
            let mut rest = route.steps_of(path);
            loop {
                if self.skips && !path.removes {
                    let skipped;
                    (skipped, cases, baseline) = self.skip(
                        rest,
                        (map, &window, reported),
                        [hull, of_best],
                        (cases, baseline),
                    );
                    (rest, size) = (&rest[skipped..], size + skipped);
                }
                let Some(step) = rest.split_off_first() else {
                    break;
                };
                let area = step.area();
                if step.removes() {
                    (cases, baseline, is_blocked) = earlier.pop().unwrap_or_default();
                    size -= 1;
                } else {
                    if path.removes {
                        earlier.push((cases, baseline, is_blocked));
                    }
                    cases += map.cases(area, &window);
                    baseline += self.scorer.baseline(area, &window);
                    is_blocked |= reported.get(area) == Some(&true);
                    size += 1;
                }
                if !categories.is_empty() {
                    let sign = if step.removes() { -1.0 } else { 1.0 };
                    map.add_categories(area, sign, &mut categories);
                }
                if is_blocked && !path.removes {
                    break;
                }
                if is_blocked || !step.is_marked() || (self.skips && hull.holds(cases, baseline)) {
                    continue;
                }
                let counts = self.scorer.counts_on(map, (cases, baseline), &categories);
                let statistic = path.weight * self.scorer.checked(&counts)?;
                if self.skips && statistic > 0.0 {
                    hull.reach(cases, baseline);
                }
                if best.improve(ScanOutcome {
                    statistic,
                    size,
                    cases,
                }) {
                    (leader, of_best) = ((path.weight, hull), hull);
                    place = Some(Place {
                        path: path_slot,
                        step: path.steps.len() - rest.len() - 1,
                    });
                }
            }
        }
        Ok(place)
    }

    /// Adds areas while the zone stays inside a hull and clear of reported clusters, and returns
    /// how many with the new sums. The loop calls nothing, so the sums stay in registers.
    #[inline(never)]
    fn skip(
        &self,
        steps: &[Step],
        (map, window, reported): (&Map, &Range<usize>, &[bool]),
        hulls: [Hull; 2],
        mut sums: (f64, f64),
    ) -> (usize, f64, f64) {
        let mut count: usize = 0;
        for area in steps.iter().map(|step| step.area()) {
            let cases = sums.0 + map.cases(area, window);
            let baseline = sums.1 + self.scorer.baseline(area, window);
            let is_held = hulls[0].holds(cases, baseline) | hulls[1].holds(cases, baseline);
            if !is_held || reported.get(area) == Some(&true) {
                break;
            }
            (count, sums) = (count + 1, (cases, baseline));
        }
        (count, sums.0, sums.1)
    }
}
