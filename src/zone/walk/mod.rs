//! The cursor with which a family names its zones.

mod adaptive;
mod rings;

use std::fmt;

use serde::{Deserialize, Serialize};

use super::counts::Direction;
use super::map::Map;
use super::route::{Ellipse, PackedRoute, Path, Route, Step};
use super::scorer::Scorer;
use super::timeline::{Column, Window};
use crate::check;
use crate::error::{Error, Result};
use crate::geography::{Locations, Ruler};
use crate::rounding::{SUM, is_within};
use crate::study::Baseline;

/// The most steps of one centre's walk, which must fit in memory many times over.
const MOST_STEPS: usize = 1 << 24;

/// What happens to areas at the same distance from a centre.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ties {
    /// They enter a zone together, as a circle would take them.
    #[default]
    Together,
    /// They enter one at a time, by first coordinate and then second, and only areas on the very
    /// same point stay together. This is SaTScan's rule.
    Split,
}

/// The limits that every zone of a scan keeps.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Limits {
    /// What each area adds to a zone's size.
    pub(crate) sizes: Vec<f64>,
    /// Their sum.
    pub(crate) total_size: f64,
    pub(crate) share: f64,
    pub(crate) areas: usize,
    pub(crate) radius: Option<f64>,
    pub(crate) ties: Ties,
}

impl Limits {
    /// Whether the two admit the same zones. The sizes do not count where all of them fit.
    pub(crate) fn admit_the_same(&self, other: &Self) -> bool {
        (self.share, self.areas, self.radius, self.ties)
            == (other.share, other.areas, other.radius, other.ties)
            && (self.share >= 1.0 || self.sizes == other.sizes)
    }

    pub(crate) fn most_size(&self) -> f64 {
        self.share * self.total_size * (1.0 + SUM)
    }
}

/// A zone under construction, which a [`ZoneFamily`](super::ZoneFamily) grows, shrinks and marks.
///
/// The walk enforces the scan's limits on size. A family that asks for [`cases`](Self::cases),
/// [`expected`](Self::expected) or a score is *adaptive*: the scan notices, and walks it anew on
/// every replicate, so its p-values stay right. Any other family is walked once for all
/// replicates, and takes the vector path.
pub struct Walk<'a> {
    scorer: &'a Scorer<'a>,
    limits: &'a Limits,
    sizes: &'a [f64],
    most_size: f64,
    map: &'a Map,
    window: &'a Window,
    /// Which areas belong to clusters already reported, or empty.
    reported: &'a [bool],
    route: Route,
    path: Path,
    ruler: Option<Ruler<'a>>,
    areas: Vec<usize>,
    /// The size before each area was added, so that removing it leaves no rounding.
    earlier_sizes: Vec<f64>,
    size: f64,
    inside: Vec<bool>,
    /// All false, between checks for repeated areas.
    seen: Vec<bool>,
    reported_inside: usize,
    /// What each area adds to each sum in the window, once the route is adaptive.
    columns: Vec<Column<'a>>,
    /// The sums of `areas` in the window, if `has_sums`, and then room for those of a question.
    sums: Vec<f64>,
    has_sums: bool,
    expected_total: Option<f64>,
    fault: Option<Error>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(scorer: &'a Scorer<'a>, limits: &'a Limits, map: &'a Map) -> Self {
        let study = &scorer.cells.study;
        Self {
            scorer,
            limits,
            sizes: &limits.sizes,
            most_size: limits.most_size(),
            map,
            window: &scorer.layout.timeline.windows[0],
            reported: &[],
            route: Route::default(),
            path: Path::starting_at(0),
            ruler: None,
            areas: Vec::new(),
            earlier_sizes: Vec::new(),
            size: 0.0,
            inside: vec![false; study.areas()],
            seen: Vec::new(),
            reported_inside: 0,
            sums: vec![0.0; 2 * scorer.layout.sums],
            has_sums: false,
            columns: Vec::new(),
            expected_total: None,
            fault: None,
        }
    }

    pub(crate) fn set_map(&mut self, map: &'a Map, reported: &'a [bool]) {
        (self.map, self.reported) = (map, reported);
    }

    /// Records one centre's walk.
    pub(crate) fn record(
        &mut self,
        window: &'a Window,
        walk: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.route.steps.clear();
        self.route.paths.clear();
        self.route.is_adaptive = false;
        (self.path, self.window, self.expected_total) = (Path::starting_at(0), window, None);
        let walked = walk(self);
        self.restart();
        self.fault.take().map_or(walked, Err)
    }

    /// Takes an earlier walk for the last one recorded.
    pub(crate) fn replay(&mut self, route: &PackedRoute) {
        route.unpack(&mut self.route);
    }

    /// Whether walks may stop short at the clusters already reported.
    pub(crate) fn can_be_blocked(&self) -> bool {
        !self.reported.is_empty()
    }

    /// The walk last recorded.
    pub(crate) fn route(&self) -> &Route {
        &self.route
    }

    /// The map's areas.
    pub fn locations(&self) -> &'a Locations {
        self.scorer.cells.study.locations()
    }

    /// What the study's baseline is.
    pub fn kind(&self) -> Baseline {
        self.scorer.cells.study.kind()
    }

    /// What the scan looks for.
    pub fn direction(&self) -> Direction {
        self.scorer.admission.direction
    }

    /// The scan's rule for areas at the same distance.
    pub fn ties(&self) -> Ties {
        self.limits.ties
    }

    /// The scan's limit on a zone's radius.
    pub(crate) fn max_radius(&self) -> Option<f64> {
        self.limits.radius
    }

    /// The areas of the zone, in the order that they were added.
    pub fn areas(&self) -> &[usize] {
        &self.areas
    }

    /// Whether the zone holds `area`.
    #[inline]
    pub fn contains(&self, area: usize) -> bool {
        self.inside.get(area) == Some(&true)
    }

    /// Whether `area` is outside the zone, and adding it would keep within the scan's limits.
    #[inline]
    pub fn fits(&self, area: usize) -> bool {
        self.inside.get(area) == Some(&false)
            && self.areas.len() < self.limits.areas
            && self.size + self.sizes[area] <= self.most_size
            && (self.ruler.zip(self.limits.radius))
                .is_none_or(|(ruler, radius)| is_within(ruler.to(area), radius))
    }

    /// Adds `area` if it [`fits`](Self::fits), and says whether it did. An index that is not an
    /// area's ends the scan with an error.
    #[inline]
    pub fn add(&mut self, area: usize) -> bool {
        let is_first = self.areas.is_empty() && self.path.centre.is_none();
        let is_added = self.push(area);
        if is_added && is_first {
            self.measure_from(self.locations().points()[area]);
        }
        is_added
    }

    /// Starts again with all these areas, and marks them as a zone if they fit.
    pub fn add_zone(&mut self, areas: &[usize]) -> bool {
        self.restart();
        let fits = areas
            .iter()
            .all(|&area| self.contains(area) || self.add(area));
        if fits {
            self.mark();
        }
        fits
    }

    /// As [`add`](Self::add), without starting to measure a radius.
    #[inline]
    fn push(&mut self, area: usize) -> bool {
        if !self.fits(area) || self.route.steps.len() >= MOST_STEPS {
            self.note_fault(area);
            return false;
        }
        self.areas.push(area);
        self.earlier_sizes.push(self.size);
        self.size += self.sizes[area];
        self.inside[area] = true;
        self.reported_inside += usize::from(self.reported.get(area) == Some(&true));
        self.route.steps.push(Step::add(area));
        if self.has_sums {
            for (sum, column) in self.sums.iter_mut().zip(&self.columns) {
                *sum += column.at(area);
            }
        }
        true
    }

    /// Takes out the area that was added last, and returns it.
    #[inline]
    pub fn remove_last(&mut self) -> Option<usize> {
        let area = self.areas.pop()?;
        self.size = self.earlier_sizes.pop()?;
        self.inside[area] = false;
        self.reported_inside -= usize::from(self.reported.get(area) == Some(&true));
        self.has_sums = false;
        // An addition that led to no zone need not be replayed.
        if self
            .route
            .steps
            .pop_if(|last| *last == Step::add(area))
            .is_none()
        {
            self.route.steps.push(Step::remove(area));
            self.path.removes = true;
        }
        if self.areas.is_empty() {
            let (centre, weight, ellipse) = (self.path.centre, self.path.weight, self.path.ellipse);
            self.restart();
            (self.path.weight, self.path.ellipse) = (weight, ellipse);
            centre.into_iter().for_each(|point| self.set_centre(point));
        }
        Some(area)
    }

    /// Says that the areas now held are one of the family's zones.
    #[inline]
    pub fn mark(&mut self) {
        if !self.areas.is_empty()
            && let Some(last) = self.route.steps.last_mut()
        {
            *last = last.marked();
            self.path.steps.end = self.route.steps.len();
        }
    }

    /// Empties the zone, and forgets its centre, weight and form.
    pub fn restart(&mut self) {
        self.areas
            .drain(..)
            .for_each(|area| self.inside[area] = false);
        self.earlier_sizes.clear();
        (self.size, self.reported_inside, self.has_sums, self.ruler) = (0.0, 0, false, None);
        let end = self.path.steps.end;
        self.route.steps.truncate(end);
        let path = std::mem::replace(&mut self.path, Path::starting_at(end));
        if !path.steps.is_empty() {
            self.route.paths.push(path);
        }
    }

    /// Sets the point from which the zones until the next [`restart`](Self::restart) measure
    /// their radius. Call it before adding an area. It is otherwise the first area's centroid.
    pub fn set_centre(&mut self, point: [f64; 2]) {
        if !point.iter().all(|coordinate| coordinate.abs() <= 1e100) {
            let point = format!("{point:?}");
            self.fault = Some(Error::invalid_setting(
                "a zone's centre",
                point,
                "a finite point",
            ));
        }
        self.path.centre = Some(point);
        self.measure_from(point);
    }

    /// Multiplies the scores of all zones between the last [`restart`](Self::restart) and the
    /// next by a `weight` above 0 and at most 1, such as a penalty for an odd shape.
    pub fn set_weight(&mut self, weight: f64) {
        self.path.weight = weight;
        if let Err(fault) = check::share("a zone's weight", weight) {
            self.fault = Some(fault);
        }
    }

    /// Records, for the report, that the zones until the next [`restart`](Self::restart) are
    /// ellipses or rectangles of this [form](Ellipse).
    pub fn set_ellipse(&mut self, axis_ratio: f64, angle: f64) {
        if !(axis_ratio.is_finite() && angle.is_finite()) {
            let form = format!("{axis_ratio} at {angle} degrees");
            self.fault = Some(Error::invalid_setting("an ellipse's form", form, "finite"));
        }
        self.path.ellipse = Some(Ellipse { axis_ratio, angle });
    }

    /// Whether the zone overlaps a cluster already reported, so that no larger one can be
    /// reported either. A family may then stop growing it; this only saves time.
    #[inline]
    pub fn is_blocked(&self) -> bool {
        self.reported_inside > 0
    }

    #[cold]
    fn measure_from(&mut self, point: [f64; 2]) {
        self.ruler = self.limits.radius.map(|_| self.locations().ruler(point));
        if let (Some(radius), false) = (self.limits.radius, self.locations().has_coordinates()) {
            let rule = "left out: the areas have no coordinates, and these zones no distances";
            self.fault = Some(Error::invalid_setting("max_radius", radius, rule));
        }
    }

    #[cold]
    fn note_fault(&mut self, area: usize) {
        if let Err(fault) = check::area_index("a zone's area index", area, self.inside.len()) {
            self.fault = Some(fault);
        } else if self.route.steps.len() >= MOST_STEPS && self.fault.is_none() {
            self.fault = Some(Error::TooLarge {
                what: "the walk of one centre".into(),
                size: "it has too many steps".into(),
                limit: format!("{MOST_STEPS} steps"),
                advice: "spread the zones over more centres, or limit their size".into(),
            });
        }
    }
}

impl fmt::Debug for Walk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Walk")
            .field("areas", &self.areas)
            .finish_non_exhaustive()
    }
}
