//! The outlines of the areas.

use std::sync::Arc;

use super::coordinates::{CoordinateSystem, Position, lon_lat};
use super::locations::Locations;
use crate::check;
use crate::error::{Error, Result};
use crate::number::{self, Point};

/// One piece of an area: an outer ring, less any holes.
#[derive(Debug, Clone, PartialEq)]
pub struct Polygon {
    rings: Vec<Vec<[f64; 2]>>,
}

impl Polygon {
    /// The inside of a ring, which may run either way and need not repeat its first point.
    pub fn new(outer: impl IntoIterator<Item: Point>) -> Self {
        Self { rings: Vec::new() }.with_hole(outer)
    }

    /// This polygon less the inside of a ring.
    #[must_use]
    pub fn with_hole(mut self, hole: impl IntoIterator<Item: Point>) -> Self {
        let mut ring: Vec<[f64; 2]> = number::points(hole);
        if ring.first() != ring.last() {
            ring.push(ring[0]);
        }
        self.rings.push(ring);
        self
    }

    /// The outer ring, then the holes. Each ends on its first point. Within [`Boundaries`] the
    /// outer ring runs anticlockwise and the holes clockwise.
    pub fn rings(&self) -> &[Vec<[f64; 2]>] {
        &self.rings
    }
}

/// The polygons of each area of a map, with its id. Cloning is cheap.
///
/// [`Contiguity`](super::Contiguity) finds which areas touch.
///
/// ```
/// use episcan::geography::{Boundaries, CoordinateSystem, Polygon};
///
/// let square = |x: f64| Polygon::new([[x, 0.0], [x + 2.0, 0.0], [x + 2.0, 2.0], [x, 2.0]]);
/// let areas = [("west", vec![square(0.0)]), ("east", vec![square(2.0), square(6.0)])];
/// let boundaries = Boundaries::new(CoordinateSystem::Planar, areas)?;
/// assert_eq!(boundaries.centroids()?.points(), [[1.0, 1.0], [5.0, 1.0]]);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Boundaries {
    system: CoordinateSystem,
    ids: Arc<[String]>,
    shapes: Arc<[Arc<[Polygon]>]>,
}

impl Boundaries {
    /// From each area's id and polygons.
    ///
    /// # Errors
    /// If there is no area, an id is repeated, an area has no polygon, a ring has fewer than three
    /// points, or a coordinate is impossible in `system`.
    pub fn new(
        system: CoordinateSystem,
        areas: impl IntoIterator<Item = (impl ToString, Vec<Polygon>)>,
    ) -> Result<Self> {
        let named = areas.into_iter().map(|(id, shape)| (id.to_string(), shape));
        let (ids, shapes): (Vec<String>, Vec<Vec<Polygon>>) = named.unzip();
        check::at_least("the number of areas", ids.len(), 1)?;
        check::distinct(&ids)?;
        let shapes = shapes.into_iter().enumerate();
        let shapes = shapes.map(|(area, shape)| checked(system, area, shape));
        Ok(Self {
            system,
            shapes: shapes
                .collect::<Result<_>>()
                .map_err(|e| e.with_ids(&ids))?,
            ids: ids.into(),
        })
    }

    /// The number of areas, which is at least 1.
    pub fn areas(&self) -> usize {
        self.ids.len()
    }

    /// What the coordinates mean.
    pub fn system(&self) -> CoordinateSystem {
        self.system
    }

    /// Each area's id.
    pub fn ids(&self) -> &[String] {
        &self.ids
    }

    /// The pieces of `area`; none if there is no such area.
    pub fn polygons(&self, area: usize) -> &[Polygon] {
        self.shapes.get(area).map_or(&[], |shape| shape)
    }

    /// The areas with these ids, in this order. Others are left out.
    ///
    /// # Errors
    /// If there is no id, or one is repeated or has no boundary.
    pub fn select(&self, ids: &[impl AsRef<str>]) -> Result<Self> {
        let ids: Arc<[String]> = ids.iter().map(|id| id.as_ref().to_owned()).collect();
        check::at_least("the number of areas", ids.len(), 1)?;
        check::distinct(&ids)?;
        let order = check::positions(&ids, "the data", &self.ids, "the boundaries")?;
        let shape = |area: usize| Arc::clone(&self.shapes[area]);
        Ok(Self {
            system: self.system,
            shapes: order.into_iter().map(shape).collect(),
            ids,
        })
    }

    /// The areas of `locations` in their order, joined by id.
    ///
    /// # Errors
    /// If the locations have no ids, or one of them has no boundary.
    pub fn aligned_with(&self, locations: &Locations) -> Result<Self> {
        self.select(locations.ids().ok_or_else(|| {
            let reason = "the locations have no ids; give them some with `with_ids`";
            Error::undefined("the join with the boundaries", reason)
        })?)
    }

    /// Each area's land, less its holes: in the square of the coordinates' unit, or in square
    /// kilometres for longitudes and latitudes.
    pub fn land(&self) -> Vec<f64> {
        // The length of a step of 1 between positions.
        let unit = match self.system {
            CoordinateSystem::Planar => 1.0,
            CoordinateSystem::LonLat => self.system.distance([0.0; 2], [1f64.to_degrees(), 0.0]),
        };
        let land = |shape: &Arc<[Polygon]>| {
            let rings = shape.iter().flat_map(Polygon::rings);
            let twice: f64 = rings
                .map(|ring| moments(self.system, ring, ring[0]).0)
                .sum();
            (unit * unit * twice / 2.0).max(0.0)
        };
        self.shapes.iter().map(land).collect()
    }

    /// Each area's centre of gravity, with its id.
    ///
    /// Longitudes and latitudes are averaged on the sphere, so an area may straddle the date line.
    /// An area with no extent stands at the mean of its corners.
    ///
    /// # Errors
    /// Only if the arithmetic overflows.
    pub fn centroids(&self) -> Result<Locations> {
        let points = self.shapes.iter().map(|shape| centroid(self.system, shape));
        Locations::new(self.system, points)?.with_ids(self.ids.iter())
    }
}

fn checked(
    system: CoordinateSystem,
    area: usize,
    mut shape: Vec<Polygon>,
) -> Result<Arc<[Polygon]>> {
    let invalid = |what: &str, value: f64, requirement: &str| {
        Err(Error::invalid_value(what, area, value, requirement))
    };
    if shape.is_empty() {
        return invalid("the number of polygons", 0.0, "at least 1");
    }
    let limits = match system {
        CoordinateSystem::Planar => [("an x", 1e50), ("a y", 1e50)],
        CoordinateSystem::LonLat => [("a longitude", 360.0), ("a latitude", 90.0)],
    };
    for (position, ring) in shape
        .iter_mut()
        .flat_map(|p| p.rings.iter_mut().enumerate())
    {
        if ring.len() < 4 {
            let corners = ring.len().saturating_sub(1) as f64;
            return invalid("the number of corners in a ring", corners, "at least 3");
        }
        for (&value, (name, limit)) in ring.iter().flat_map(|point| point.iter().zip(limits)) {
            // Files made by reprojection overshoot a pole by a rounding error.
            if value.is_nan() || value.abs() > limit * (1.0 + 1e-9) {
                let bound = if limit > 360.0 {
                    "1e50".into()
                } else {
                    limit.to_string()
                };
                let what = format!("{name} in the boundary");
                return invalid(&what, value, &format!("within ±{bound}"));
            }
        }
        let is_anticlockwise = moments(system, ring, ring[0]).0 >= 0.0;
        if is_anticlockwise != (position == 0) {
            ring.reverse();
        }
    }
    Ok(shape.into())
}

/// Twice a ring's signed area, and that times thrice its centroid's offset from `origin`. The
/// triangles are measured from a point of the area, so that a small area far from 0 loses no digits.
fn moments(system: CoordinateSystem, ring: &[[f64; 2]], origin: [f64; 2]) -> (f64, Position) {
    let origin = system.position(origin);
    let mut offsets = ring.iter().map(|&point| {
        let position = system.position(point);
        [0, 1, 2].map(|axis| position[axis] - origin[axis])
    });
    let (mut area, mut moment) = (0.0, [0.0; 3]);
    let mut from = offsets.next().unwrap_or_default();
    for to in offsets {
        let normal = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| from[i] * to[j] - from[j] * to[i]);
        let triangle: f64 = match system {
            CoordinateSystem::Planar => normal[2],
            CoordinateSystem::LonLat => (0..3).map(|axis| normal[axis] * origin[axis]).sum(),
        };
        area += triangle;
        (0..3).for_each(|axis| moment[axis] += triangle * (from[axis] + to[axis]));
        from = to;
    }
    (area, moment)
}

fn centroid(system: CoordinateSystem, shape: &[Polygon]) -> [f64; 2] {
    let rings = || shape.iter().flat_map(Polygon::rings);
    let (mut weight, mut sum) = (0.0, [0.0; 3]);
    let origin = system.position(shape[0].rings[0][0]);
    let mut add = |point: [f64; 2], area: f64, moment: Position| {
        let position = system.position(point);
        weight += area;
        (0..3).for_each(|i| sum[i] += area * (position[i] - origin[i]) + moment[i] / 3.0);
    };
    let measured: Vec<(f64, Position)> = rings().map(|r| moments(system, r, r[0])).collect();
    if measured.iter().map(|(area, _)| area).sum::<f64>() > 0.0 {
        for (ring, (area, moment)) in rings().zip(measured) {
            add(ring[0], area, moment);
        }
    } else {
        for &corner in rings().flat_map(|ring| &ring[1..]) {
            add(corner, 1.0, [0.0; 3]);
        }
    }
    let [x, y, z] = [0, 1, 2].map(|axis| origin[axis] + sum[axis] / weight);
    match system {
        CoordinateSystem::Planar => [x, y],
        CoordinateSystem::LonLat => lon_lat([x, y, z]),
    }
}
