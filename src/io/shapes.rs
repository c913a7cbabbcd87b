//! The geometry that comes with a table read from a map file, and its coordinate system.

use super::groups::RowGroups;
use super::source::quoted;
use super::table::Table;
use crate::error::{Error, Result};
use crate::geography::{Boundaries, CoordinateSystem, Locations, Polygon};

pub(super) const MOST_FEATURES: usize = 2_000_000;

#[derive(Debug, Clone)]
pub(super) enum Shape {
    Point([f64; 2]),
    Polygons(Vec<Polygon>),
    /// A line, or no geometry at all.
    Other,
}

#[derive(Debug, Clone)]
pub(super) struct Shapes {
    pub(super) of_rows: Vec<Shape>,
    /// The name or the well-known text of the coordinate reference system.
    pub(super) crs: Option<String>,
}

/// What a declaration says, if it is one that we know.
fn declared_system(crs: &str) -> Option<CoordinateSystem> {
    const GEOGRAPHIC: [u32; 24] = [
        4148, 4152, 4167, 4170, 4171, 4190, 4225, 4230, 4258, 4267, 4269, 4277, 4283, 4326, 4490,
        4612, 4617, 4618, 4674, 4686, 4979, 6318, 6668, 7844,
    ];
    let crs = crs.trim().to_ascii_uppercase();
    if let Some((keyword, _)) = crs.split_once('[') {
        return match keyword.trim() {
            "GEOGCS" | "GEOGCRS" | "GEODCRS" => Some(CoordinateSystem::LonLat),
            "PROJCS" | "PROJCRS" | "LOCAL_CS" | "ENGCRS" => Some(CoordinateSystem::Planar),
            _ => None,
        };
    }
    match crs.rsplit([':', '/']).next()? {
        "CRS84" | "CRS83" | "CRS27" => Some(CoordinateSystem::LonLat),
        code => match code.parse().ok().filter(|_| crs.contains("EPSG"))? {
            code if GEOGRAPHIC.contains(&code) => Some(CoordinateSystem::LonLat),
            2000..=3800 | 3857 | 5070 | 5880 | 21000..=32999 => Some(CoordinateSystem::Planar),
            _ => None,
        },
    }
}

impl Table {
    /// Whether the rows come with points or polygons, as those of GeoJSON or a shapefile do.
    pub fn has_geometry(&self) -> bool {
        self.shapes.is_some()
    }

    /// Whether any row comes with polygons.
    pub fn has_polygons(&self) -> bool {
        let mut shapes = self.shapes.iter().flat_map(|shapes| &shapes.of_rows);
        shapes.any(|shape| matches!(shape, Shape::Polygons(_)))
    }

    /// The coordinate reference system that a map file declares: a name or well-known text.
    pub fn crs(&self) -> Option<&str> {
        let crs = self.shapes.as_ref()?.crs.as_deref()?;
        let stated = self.reader.coordinates;
        let is_overruled = stated
            .zip(declared_system(crs))
            .is_some_and(|(ours, its)| ours != its);
        (!is_overruled).then_some(crs)
    }

    /// The polygons of each of `areas`. Rows that share an id are the pieces of one area;
    /// a piece that is repeated counts once.
    ///
    /// ```
    /// use episcan::geography::Contiguity;
    /// use episcan::io::Table;
    ///
    /// let map = Table::read("examples/data/north-carolina.geojson")?;
    /// let counties = map.boundaries(&map.column("id")?.groups()?)?;
    /// assert_eq!(Contiguity::queen().neighbours(&counties)?.links().count(), 490);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a row has no polygon, the file does not say what its coordinates mean, or they are
    /// impossible.
    pub fn boundaries(&self, areas: &RowGroups) -> Result<Boundaries> {
        let (system, shapes) = self.geometry(areas)?;
        let mut pieces: Vec<Vec<&[Polygon]>> = vec![Vec::new(); areas.labels().len()];
        for (row, (shape, &area)) in shapes.iter().zip(areas.of_rows()).enumerate() {
            match shape {
                // A map in long form repeats each area's outline in every period.
                Shape::Polygons(polygons)
                    if pieces[area].iter().take(64).any(|seen| seen == polygons) => {}
                Shape::Polygons(polygons) if !polygons.is_empty() => pieces[area].push(polygons),
                _ => {
                    return Err(self.misplaced(
                        areas,
                        row,
                        "has no polygon; give it one, or remove the feature",
                    ));
                }
            }
        }
        let areas = areas
            .labels()
            .iter()
            .zip(pieces.iter().map(|pieces| pieces.concat()));
        Boundaries::new(system, areas).map_err(|error| self.in_geometry(error))
    }

    /// The point, or the centroid of the polygons, of each of `areas`.
    ///
    /// # Errors
    /// As [`Table::boundaries`], or if rows that share an id stand at different points.
    pub fn locations(&self, areas: &RowGroups) -> Result<Locations> {
        if self.has_polygons() {
            return self.boundaries(areas)?.centroids();
        }
        let (system, shapes) = self.geometry(areas)?;
        let mut points: Vec<Option<[f64; 2]>> = vec![None; areas.labels().len()];
        for (row, (shape, &area)) in shapes.iter().zip(areas.of_rows()).enumerate() {
            match (shape, points[area]) {
                (Shape::Point(point), None) => points[area] = Some(*point),
                (Shape::Point(point), Some(first)) if *point == first => {}
                (Shape::Point(_), _) => {
                    return Err(self.misplaced(
                        areas,
                        row,
                        "is repeated at another point; give each its own id",
                    ));
                }
                _ => {
                    return Err(self.misplaced(
                        areas,
                        row,
                        "has no point or polygon; give it one, or remove the feature",
                    ));
                }
            }
        }
        let points = points
            .into_iter()
            .map(|point| point.unwrap_or([f64::NAN; 2]));
        let located =
            Locations::new(system, points).map_err(|error| error.with_ids(areas.labels()));
        located
            .map_err(|error| self.in_geometry(error))?
            .with_ids(areas.labels())
    }

    fn geometry(&self, areas: &RowGroups) -> Result<(CoordinateSystem, &[Shape])> {
        crate::check::length("ids", areas.of_rows().len(), self.rows())?;
        let Some(shapes) = &self.shapes else {
            return Err(self.invalid(
                None,
                None,
                "the file has no geometry; use GeoJSON or a shapefile",
            ));
        };
        let declared = || declared_system(shapes.crs.as_deref()?);
        let system = self.reader.coordinates.or_else(declared).ok_or_else(|| {
            let problem = "the file declares no coordinate system that episcan knows; say what its \
                           coordinates are with --crs planar or --crs lon-lat";
            self.invalid(None, None, problem)
        })?;
        Ok((system, &shapes.of_rows))
    }

    fn misplaced(&self, areas: &RowGroups, row: usize, fault: &str) -> Error {
        let id = quoted(&areas.labels()[areas.of_rows()[row]]);
        self.invalid(Some(row), None, format!("area {id} {fault}"))
    }

    fn in_geometry(&self, error: Error) -> Error {
        let is_degrees =
            matches!(&error, Error::InvalidValue { what, .. } if what.contains("itude"));
        let hint = if is_degrees {
            "; if the map is projected, say --crs planar"
        } else {
            ""
        };
        self.invalid(None, None, format!("{error}{hint}"))
    }
}
