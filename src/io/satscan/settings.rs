//! The analysis that a parameter file describes.

use super::calendar::{Calendar, Time};
use super::parameters::Parameters;
use crate::error::Result;
use crate::geography::CoordinateSystem;
use crate::zone::Direction;

/// The radius of the Earth in SaTScan, in kilometres.
const THEIR_RADIUS: f64 = 6367.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Model {
    Poisson,
    Bernoulli,
    Permutation,
    Ordinal,
    Multinomial,
}

#[derive(Debug, Clone)]
pub(super) struct Ellipses {
    /// Each ratio of the axes, with its number of angles.
    pub(super) shapes: Vec<(f64, usize)>,
    pub(super) penalty: f64,
}

/// The zones of an analysis in space.
#[derive(Debug, Clone)]
pub(super) struct Space {
    pub(super) system: CoordinateSystem,
    pub(super) share: f64,
    pub(super) radius: Option<f64>,
    pub(super) ellipses: Option<Ellipses>,
    pub(super) has_grid: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Settings {
    pub(super) model: Model,
    pub(super) calendar: Calendar,
    pub(super) space: Option<Space>,
    pub(super) time: Option<Time>,
    pub(super) direction: Direction,
    pub(super) min_cases: usize,
    pub(super) has_secondary: bool,
    pub(super) replicates: usize,
    pub(super) may_skip_dates: bool,
    pub(super) may_skip_places: bool,
}

impl Settings {
    pub(super) fn read(parameters: &Parameters) -> Result<Self> {
        let analyses = [
            (1, "purely spatial", (true, None)),
            (2, "purely temporal", (false, Some(false))),
            (3, "retrospective space-time", (true, Some(false))),
            (4, "prospective space-time", (true, Some(true))),
            (6, "prospective purely temporal", (false, Some(true))),
        ];
        let (is_spatial, prospective) = parameters.choice("AnalysisType", "1", &analyses)?;
        let mut models = vec![
            (0, "Poisson", Model::Poisson),
            (1, "Bernoulli", Model::Bernoulli),
        ];
        match (is_spatial, prospective) {
            (true, None) => models.extend([
                (3, "ordinal", Model::Ordinal),
                (7, "multinomial", Model::Multinomial),
            ]),
            (true, Some(_)) => models.push((2, "space-time permutation", Model::Permutation)),
            (false, _) => {}
        }
        let model = parameters.choice("ModelType", "0", &models)?;
        let sides = [
            (1, "high", Direction::High),
            (2, "low", Direction::Low),
            (3, "both", Direction::Both),
        ];
        let direction = parameters.choice("ScanAreas", "1", &sides)?;
        let calendar = Calendar::read(parameters)?;
        let is_relaxed =
            |name| parameters.choice(name, "0", &[(0, "strict", false), (1, "relaxed", true)]);
        Ok(Self {
            model,
            calendar,
            space: is_spatial.then(|| Space::read(parameters)).transpose()?,
            time: prospective
                .map(|is_so| Time::read(parameters, &calendar, is_so))
                .transpose()?,
            direction,
            min_cases: parameters.whole("MinimumCasesInHighRateClusters", "2")?,
            has_secondary: parameters.flag("ReportHierarchicalClusters", "y")?,
            replicates: parameters.whole("MonteCarloReps", "999")?,
            may_skip_dates: is_relaxed("StudyPeriodCheckType")?,
            may_skip_places: is_relaxed("GeographicalCoordinatesCheckType")?,
        })
    }

    pub(super) fn labels(&self) -> &[String] {
        self.time.as_ref().map_or(&[], |time| &time.labels)
    }

    /// The first day of each period and the day after the last. A spatial analysis has one period.
    pub(super) fn bounds(&self) -> Vec<i64> {
        let whole = || vec![self.calendar.start, self.calendar.end];
        self.time
            .as_ref()
            .map_or_else(whole, |time| time.bounds.clone())
    }
}

impl Space {
    fn read(parameters: &Parameters) -> Result<Self> {
        let systems = [
            (0, "Cartesian", CoordinateSystem::Planar),
            (1, "latitude and longitude", CoordinateSystem::LonLat),
        ];
        let system = parameters.choice("CoordinatesType", "1", &systems)?;
        let radius = || parameters.positive("MaxSpatialSizeInDistanceFromCenter", "1", 1e15);
        let radius = parameters
            .flag("UseDistanceFromCenterOption", "n")?
            .then(radius)
            .transpose()?;
        let is_elliptic = parameters.choice(
            "SpatialWindowShapeType",
            "0",
            &[(0, "circles", false), (1, "ellipses", true)],
        )?;
        if is_elliptic && system == CoordinateSystem::LonLat {
            return Err(parameters.refusal("CoordinatesType", "0 (Cartesian) for ellipses"));
        }
        if is_elliptic && radius.is_some() {
            let wanted = "n, because a limit on the short axis of an ellipse is not supported";
            return Err(parameters.refusal("UseDistanceFromCenterOption", wanted));
        }
        Ok(Self {
            system,
            share: parameters.positive("MaxSpatialSizeInPopulationAtRisk", "50", 100.0)? / 100.0,
            radius: radius.map(|radius| our_distance(system, radius)),
            ellipses: is_elliptic
                .then(|| Ellipses::read(parameters))
                .transpose()?,
            has_grid: parameters.flag("UseGridFile", "n")?,
        })
    }
}

/// SaTScan measures the chord through its smaller Earth, not the arc over it.
fn our_distance(system: CoordinateSystem, theirs: f64) -> f64 {
    match system {
        CoordinateSystem::Planar => theirs,
        CoordinateSystem::LonLat => {
            let angle = 2.0 * libm::asin((theirs / (2.0 * THEIR_RADIUS)).min(1.0));
            system.distance([0.0, 0.0], [angle.to_degrees(), 0.0])
        }
    }
}

impl Ellipses {
    fn read(parameters: &Parameters) -> Result<Self> {
        let ratios: Vec<f64> = parameters.list("EllipseShapes", "1.5,2,3,4,5")?;
        let angles: Vec<usize> = parameters.list("EllipseAngles", "4,6,9,12,15")?;
        if ratios.len() != angles.len() {
            return Err(parameters.refusal("EllipseAngles", "one number for each of EllipseShapes"));
        }
        let penalties = [(0, "none", 0.0), (1, "medium", 0.5), (2, "strong", 1.0)];
        Ok(Self {
            shapes: ratios.into_iter().zip(angles).collect(),
            penalty: parameters.choice("NonCompactnessPenalty", "1", &penalties)?,
        })
    }
}
