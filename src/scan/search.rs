//! A scan whose settings have been checked, and the routes of its centres.

use std::sync::Arc;

use fearless_simd::Level;

use super::builder::Scan;
use super::hull;
use super::routes::{KEPT_BYTES, Routes};
use crate::error::{Error, Result};
use crate::study::{Cells, Content};
use crate::zone::{Layout, Limits, Map, Route, Scorer, Timeline, Walk, Window, ZoneFamily};

#[derive(Clone)]
pub(super) struct Search<'a> {
    pub(super) family: &'a dyn ZoneFamily,
    pub(super) scorer: Arc<Scorer<'a>>,
    pub(super) limits: Limits,
    /// Near centres come together, so that they share what is in the cache.
    pub(super) centres: Vec<usize>,
    pub(super) observed: Arc<Map>,
    /// The observed map's sums over all areas and periods.
    pub(super) whole: Vec<f64>,
    pub(super) is_plain: bool,
    pub(super) precedence: Option<&'a [usize]>,
    /// Whether the score is convex in the first two sums, so that zones may be skipped.
    pub(super) skips: bool,
    /// The widest vectors that the processor has.
    pub(super) simd: Level,
    pub(super) kept: Arc<Routes>,
}

impl<'a> Search<'a> {
    pub(super) fn new(scan: &'a Scan<'_>) -> Result<Self> {
        let (cells, settings) = (&scan.cells, &scan.settings);
        let (limits, locations) = (scan.limits()?, cells.study.locations());
        let layout = Layout::new(cells, settings.timeline(cells)?);
        scan.family.check(locations)?;
        scan.check_model()?;
        let most = limits.most_size();
        let mut areas = limits.sizes.iter().zip(cells.study.baseline());
        if !areas.any(|(&size, &baseline)| baseline > 0.0 && size <= most) {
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
        let observed = layout.map(&cells.cases)?;
        let whole = match layout.timeline.has_frames {
            true => {
                let cases = cells.streams().map(|own| own.study.total_cases());
                cases
                    .chain(cells.streams().map(|own| own.study.total_baseline()))
                    .collect()
            }
            false => observed.totals.clone(),
        };
        let prepared = scan
            .prepared
            .clone()
            .filter(|routes| routes.limits.admit_the_same(&limits));
        let mut search = Self {
            family: &*scan.family,
            scorer: Arc::new(Scorer {
                cells,
                layout,
                score: &*scan.score,
                has_usual_score: scan.has_usual_score,
                ceiling: scan.ceiling.filter(|_| !scan.is_plain),
                admission: settings.admission(),
            }),
            kept: prepared.unwrap_or_else(|| {
                Arc::new(Routes::new(limits.clone(), centres.len(), KEPT_BYTES))
            }),
            limits,
            centres,
            observed: Arc::new(observed),
            whole,
            is_plain: scan.is_plain,
            precedence: scan.precedence.as_deref(),
            skips: false,
            simd: Level::new(),
        };
        search.skips =
            !scan.is_plain && search.has_one_series() && cells.width() <= 2 && search.is_convex();
        Ok(search)
    }

    pub(super) fn is_convex(&self) -> bool {
        hull::is_convex(self.scorer.score, |share, cases| {
            let mut sums: Vec<f64> = self.whole.iter().map(|total| share * total).collect();
            sums[0] = cases;
            let zone = self.scorer.counts(&sums, &self.whole);
            (
                self.scorer.score.expected(&zone),
                self.scorer.score.departure(&zone),
            )
        })
    }

    /// The same search within smaller limits on the share and the radius.
    pub(super) fn within(&self, share: Option<f64>, radius: Option<f64>) -> Self {
        let limits = Limits {
            share: self.limits.share.min(share.unwrap_or(1.0)),
            radius: self
                .limits
                .radius
                .into_iter()
                .chain(radius)
                .reduce(f64::min),
            ..self.limits.clone()
        };
        match limits == self.limits {
            true => self.clone(),
            false => Self {
                kept: Arc::new(Routes::new(limits.clone(), self.centres.len(), KEPT_BYTES)),
                limits,
                ..self.clone()
            },
        }
    }

    pub(super) fn cells(&self) -> &'a Cells {
        self.scorer.cells
    }

    pub(super) fn timeline(&self) -> &Timeline {
        &self.scorer.layout.timeline
    }

    pub(super) fn windows(&self) -> &[Window] {
        &self.timeline().windows
    }

    pub(super) fn has_observations(&self) -> bool {
        matches!(self.cells().content, Content::Observations(_))
    }

    /// Whether a zone's first two sums are its cases and its baseline.
    pub(super) fn has_one_series(&self) -> bool {
        self.cells().has_one_series()
    }

    pub(super) fn walk(&self) -> Walk<'_> {
        Walk::new(&self.scorer, &self.limits, &self.observed)
    }

    /// A centre's route on the walk's map.
    pub(super) fn route<'r, 'w>(
        &self,
        walk: &'r mut Walk<'w>,
        centre: usize,
        window: &'w Window,
    ) -> Result<&'r Route> {
        if let Some(route) = self.kept.get(centre) {
            walk.replay(route);
            return Ok(walk.route());
        }
        walk.record(window, |walk| self.family.walk(centre, walk))?;
        if !walk.route().is_adaptive && !walk.can_be_blocked() {
            self.kept.offer(centre, walk.route());
        }
        Ok(walk.route())
    }

    /// Calls `visit` with a centre's route for each map and window. The family walks once, unless
    /// it looks at the cases.
    pub(super) fn routes<'w>(
        &self,
        walk: &mut Walk<'w>,
        centre: usize,
        (maps, windows, reported): (&'w [Map], &'w [Window], &'w [bool]),
        mut visit: impl FnMut(usize, &Route, &'w Window) -> Result<()>,
    ) -> Result<()> {
        let each_window = |slot: usize| windows.iter().map(move |window| (slot, window));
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
}
