//! Reads a GeoJSON feature collection.

use std::collections::HashMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::grid::{Grid, MOST_COLUMNS};
use super::layout::Layout;
use super::shapes::{MOST_FEATURES, Shape, Shapes};
use super::source::{composed, invalid, too_many};
use crate::error::Result;
use crate::geography::Polygon;

#[derive(Deserialize)]
#[serde(expecting = "a FeatureCollection")]
struct Collection {
    features: Vec<Feature>,
    crs: Option<Value>,
}

#[derive(Deserialize)]
#[serde(expecting = "a Feature")]
struct Feature {
    id: Option<Value>,
    properties: Option<Map<String, Value>>,
    geometry: Option<Geometry>,
}

#[derive(Deserialize)]
#[serde(expecting = "a geometry")]
struct Geometry {
    #[serde(rename = "type")]
    kind: String,
    coordinates: Option<Nest>,
    #[serde(default)]
    geometries: Vec<Geometry>,
}

/// Coordinates at any depth. A generic JSON value would take ten times the memory.
enum Nest {
    Number(f64),
    Point([f64; 2]),
    Line(Vec<[f64; 2]>),
    List(Vec<Nest>),
}

impl<'de> Deserialize<'de> for Nest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NestVisitor)
    }
}

struct NestVisitor;

impl<'de> Visitor<'de> for NestVisitor {
    type Value = Nest;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("coordinates as numbers")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Nest, E> {
        Ok(Nest::Number(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Nest, E> {
        Ok(Nest::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Nest, E> {
        Ok(Nest::Number(value as f64))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Nest, A::Error> {
        match items.next_element()? {
            Some(Nest::Number(x)) => {
                let y = items
                    .next_element()?
                    .ok_or_else(|| de::Error::custom("a point needs two numbers"))?;
                while items.next_element::<de::IgnoredAny>()?.is_some() {}
                Ok(Nest::Point([x, y]))
            }
            Some(Nest::Point(first)) => {
                let mut line = vec![first];
                while let Some(item) = items.next_element()? {
                    let Nest::Point(point) = item else {
                        return Err(de::Error::custom("a ring must hold only points"));
                    };
                    line.push(point);
                }
                Ok(Nest::Line(line))
            }
            None => Ok(Nest::List(Vec::new())),
            Some(first) => {
                let mut list = vec![first];
                while let Some(item) = items.next_element()? {
                    list.push(item);
                }
                Ok(Nest::List(list))
            }
        }
    }
}

fn polygon(rings: &Nest) -> Option<Polygon> {
    let Nest::List(rings) = rings else {
        return None;
    };
    let mut rings = rings.iter().map(|ring| match ring {
        Nest::Line(points) => Some(points),
        _ => None,
    });
    let outer = Polygon::new(rings.next()??);
    rings.try_fold(outer, |polygon, hole| Some(polygon.with_hole(hole?)))
}

impl Geometry {
    /// `None` if the coordinates are not nested as the type says.
    fn shape(&self) -> Option<Shape> {
        Some(
            match (self.kind.to_ascii_lowercase().as_str(), &self.coordinates) {
                (_, Some(Nest::List(nothing))) if nothing.is_empty() => Shape::Other,
                ("point", Some(Nest::Point(point))) => Shape::Point(*point),
                ("multipoint", Some(Nest::Line(points))) if points.len() == 1 => {
                    Shape::Point(points[0])
                }
                ("polygon", Some(rings)) => Shape::Polygons(vec![polygon(rings)?]),
                ("multipolygon", Some(Nest::List(parts))) => {
                    Shape::Polygons(parts.iter().map(polygon).collect::<Option<_>>()?)
                }
                // Repairing a polygon often leaves it in a collection with stray lines.
                ("geometrycollection", _) => {
                    let mut polygons: Vec<Polygon> = Vec::new();
                    for member in &self.geometries {
                        if let Shape::Polygons(mut found) = member.shape()? {
                            polygons.append(&mut found);
                        }
                    }
                    Shape::Polygons(polygons)
                }
                ("multipoint" | "linestring" | "multilinestring", _) => Shape::Other,
                _ => return None,
            },
        )
    }
}

pub(super) fn read(file: &str, text: &str) -> Result<(Grid, Layout, Shapes)> {
    let Collection { features, crs } = serde_json::from_str(text).map_err(|error| {
        let problem =
            format!("this is not a GeoJSON FeatureCollection nested at most 127 deep: {error}");
        invalid(file, None, problem)
    })?;
    match features.len() {
        0 => return Err(invalid(file, None, "the collection has no features")),
        1..=MOST_FEATURES => {}
        _ => return Err(too_many(file, MOST_FEATURES, "features")),
    }
    let (mut grid, mut of_rows) = (Grid::new(file), Vec::with_capacity(features.len()));
    let mut columns: HashMap<String, usize> = HashMap::new();
    let mut names: Vec<String> = Vec::new();
    // GIS programs number the features, so an id among the properties comes first.
    let has_id = |feature: &Feature| {
        feature
            .properties
            .iter()
            .flatten()
            .any(|(key, _)| key.eq_ignore_ascii_case("id"))
    };
    let own_id = if features.iter().any(has_id) {
        "feature_id"
    } else {
        "id"
    };
    for (feature, number) in features.into_iter().zip(1..) {
        let mut cells: Vec<(usize, Value)> = Vec::new();
        let id = feature.id.map(|id| (own_id.to_owned(), id));
        for (key, value) in id
            .into_iter()
            .chain(feature.properties.into_iter().flatten())
        {
            let column = *columns.entry(key).or_insert_with_key(|key| {
                names.push(composed(key.into()).into());
                names.len() - 1
            });
            cells.push((column, value));
        }
        if names.len() > MOST_COLUMNS {
            return Err(too_many(file, MOST_COLUMNS, "columns"));
        }
        push_row(&mut grid, cells)?;
        grid.end_row(number)?;
        let shape = feature
            .geometry
            .map_or(Some(Shape::Other), |geometry| geometry.shape());
        of_rows.push(shape.ok_or_else(|| {
            invalid(file, None, format!("the geometry of feature {number} has an unknown type, or coordinates that do not fit its type"))
        })?);
    }
    // With no declaration the standard prescribes longitude and latitude.
    let crs = match crs {
        None => Some("urn:ogc:def:crs:OGC:1.3:CRS84".into()),
        Some(crs) => crs["properties"]["name"].as_str().map(String::from),
    };
    Ok((
        grid,
        Layout {
            names,
            notes: Vec::new(),
        },
        Shapes { of_rows, crs },
    ))
}

fn push_row(grid: &mut Grid, mut cells: Vec<(usize, Value)>) -> Result<()> {
    cells.sort_by_key(|&(column, _)| column);
    cells.dedup_by_key(|&mut (column, _)| column);
    for (column, value) in cells {
        while grid.pending() < column {
            grid.push("")?;
        }
        match value {
            Value::Null => grid.push("")?,
            Value::String(text) => grid.push(&composed(text.into()))?,
            Value::Number(number) => grid.push_number(number.to_string().trim_end_matches(".0"))?,
            other => grid.push(&other.to_string())?,
        }
    }
    Ok(())
}
