//! The areas' centroids and ids.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::nearest::Nearest;
use super::tree::{Position, Tree, squared_distance};
use crate::check;
use crate::error::{Area, Error, Result};
use crate::number::{self, Point};

/// The Earth's mean radius in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;

/// Beyond this, squared distances could overflow.
const LARGEST_COORDINATE: f64 = 1e100;

/// What the two coordinates of a point mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CoordinateSystem {
    /// `[x, y]` on a plane. Distances are Euclidean, in the coordinates' unit.
    Planar,
    /// `[longitude, latitude]` in degrees. Distances are great circles, in kilometres, on a sphere
    /// of radius 6371.0088 km.
    LonLat,
}

impl CoordinateSystem {
    /// The distance between two points.
    pub fn distance(self, from: [f64; 2], to: [f64; 2]) -> f64 {
        self.unsquare(squared_distance(self.position(from), self.position(to)))
    }

    /// Straight lines between unit vectors are in the order of their great circles.
    pub(super) fn position(self, [first, second]: [f64; 2]) -> Position {
        match self {
            Self::Planar => [first, second, 0.0],
            Self::LonLat => {
                let (sin_lon, cos_lon) = libm::sincos(first.to_radians());
                let (sin_lat, cos_lat) = libm::sincos(second.to_radians());
                [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
            }
        }
    }

    /// The unit vector at `point` that lies `angle` degrees anticlockwise from east.
    pub(super) fn direction(self, point: [f64; 2], angle: f64) -> Position {
        let (north, east) = libm::sincos(angle.to_radians());
        if self == Self::Planar {
            return [east, north, 0.0];
        }
        let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = point.map(|p| libm::sincos(p.to_radians()));
        [
            -east * sin_lon - north * sin_lat * cos_lon,
            east * cos_lon - north * sin_lat * sin_lon,
            north * cos_lat,
        ]
    }

    /// The distance that a squared straight line between positions stands for.
    pub(super) fn unsquare(self, squared: f64) -> f64 {
        match self {
            Self::Planar => squared.sqrt(),
            Self::LonLat => 2.0 * EARTH_RADIUS * (squared.sqrt() / 2.0).min(1.0).asin(),
        }
    }

    fn check(self, points: &[[f64; 2]]) -> Result<()> {
        let any_number = ("a finite number within ±1e100", LARGEST_COORDINATE);
        let axes = match self {
            Self::Planar => [("x", any_number), ("y", any_number)],
            Self::LonLat => [
                ("the longitude", ("between -360 and 360 degrees", 360.0)),
                ("the latitude", ("between -90 and 90 degrees", 90.0)),
            ],
        };
        for (axis, (name, (requirement, limit))) in axes.into_iter().enumerate() {
            let values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
            check::each(name, &values, requirement, |value| value.abs() <= limit)?;
        }
        Ok(())
    }
}

/// One point for each area of a map, with optional ids. Cloning is cheap.
///
/// ```
/// use episcan::Locations;
///
/// let cities = Locations::lon_lat([[-43.94, -19.92], [-46.63, -23.55]])?
///     .with_ids(["Belo Horizonte", "São Paulo"])?;
/// assert_eq!(cities.distance(0, 1).round(), 490.0);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Locations {
    system: CoordinateSystem,
    points: Arc<[[f64; 2]]>,
    positions: Arc<[Position]>,
    tree: Arc<Tree>,
    ids: Option<Arc<[String]>>,
}

impl From<&Self> for Locations {
    /// A clone, which shares the points and costs next to nothing.
    fn from(locations: &Self) -> Self {
        locations.clone()
    }
}

impl Locations {
    /// Points `[x, y]` on a plane.
    ///
    /// # Errors
    /// As [`Locations::new`].
    pub fn planar(points: impl IntoIterator<Item: Point>) -> Result<Self> {
        Self::new(CoordinateSystem::Planar, points)
    }

    /// Points `[longitude, latitude]` in degrees.
    ///
    /// # Errors
    /// As [`Locations::new`].
    pub fn lon_lat(points: impl IntoIterator<Item: Point>) -> Result<Self> {
        Self::new(CoordinateSystem::LonLat, points)
    }

    /// Points in the given system.
    ///
    /// # Errors
    /// If there is no point, a coordinate is not finite, or a latitude is beyond 90 degrees.
    pub fn new(system: CoordinateSystem, points: impl IntoIterator<Item: Point>) -> Result<Self> {
        // Adding zero turns -0.0 into 0.0, so that equal coordinates sort together.
        let tidy = |point: [f64; 2]| point.map(|value| value + 0.0);
        let points: Arc<[[f64; 2]]> = number::points(points).into_iter().map(tidy).collect();
        check::at_least("the number of areas", points.len(), 1)?;
        system.check(&points)?;
        let positions: Arc<[Position]> = points.iter().map(|&p| system.position(p)).collect();
        Ok(Self {
            system,
            tree: Arc::new(Tree::new(&positions)),
            points,
            positions,
            ids: None,
        })
    }

    /// Gives the areas ids, which results and errors then use.
    ///
    /// # Errors
    /// If there is not one id for each area, or an id is repeated.
    pub fn with_ids(mut self, ids: impl IntoIterator<Item: ToString>) -> Result<Self> {
        let ids: Arc<[String]> = ids.into_iter().map(|id| id.to_string()).collect();
        check::length("ids", ids.len(), self.areas())?;
        check::distinct(&ids)?;
        self.ids = Some(ids);
        Ok(self)
    }

    /// The number of areas, which is at least 1.
    pub fn areas(&self) -> usize {
        self.points.len()
    }

    /// What the coordinates mean.
    pub fn system(&self) -> CoordinateSystem {
        self.system
    }

    /// Each area's coordinates.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The ids, if the areas were given any.
    pub fn ids(&self) -> Option<&[String]> {
        self.ids.as_deref()
    }

    /// An area's id, or else its index as text.
    pub fn id(&self, area: usize) -> String {
        self.area(area).id.unwrap_or_else(|| area.to_string())
    }

    /// The distance between two areas.
    ///
    /// # Panics
    /// Like a slice, if an index is not an area's.
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        let squared = squared_distance(self.positions[from], self.positions[to]);
        self.system.unsquare(squared)
    }

    /// Every area in order of distance from `point`. The order is found as it is read, so taking
    /// a few areas of a large map is cheap.
    pub fn nearest(&self, point: [f64; 2]) -> Nearest<'_> {
        Nearest::new(self, point)
    }

    /// The whole map as one area, named "all", at the first area's point.
    pub(crate) fn merged(&self) -> Self {
        Self {
            system: self.system,
            points: self.points[..1].into(),
            positions: self.positions[..1].into(),
            tree: Arc::new(Tree::new(&self.positions[..1])),
            ids: Some(["all".to_owned()].into()),
        }
    }

    /// Measures from `point` to many areas, with its trigonometry done once.
    pub(crate) fn ruler(&self, point: [f64; 2]) -> Ruler<'_> {
        Ruler(self, self.system.position(point))
    }

    pub(crate) fn area(&self, index: usize) -> Area {
        let id = self.ids().and_then(|ids| ids.get(index).cloned());
        Area { index, id }
    }

    /// Puts these areas' ids into an error that has only indices.
    pub(crate) fn name(&self, error: Error) -> Error {
        error.with_ids(self.ids().unwrap_or_default())
    }

    /// The areas in an order that keeps near ones together.
    pub(crate) fn spatial_order(&self) -> &[u32] {
        self.tree.order()
    }

    pub(super) fn tree(&self) -> &Tree {
        &self.tree
    }
}

/// Distances from one point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ruler<'a>(&'a Locations, Position);

impl Ruler<'_> {
    pub(crate) fn to(&self, area: usize) -> f64 {
        let Self(locations, from) = self;
        locations
            .system
            .unsquare(squared_distance(*from, locations.positions[area]))
    }

    pub(crate) fn radius(&self, areas: &[usize]) -> f64 {
        let Self(locations, from) = self;
        let squares = areas
            .iter()
            .map(|&area| squared_distance(*from, locations.positions[area]));
        locations.system.unsquare(squares.fold(0.0, f64::max))
    }
}
