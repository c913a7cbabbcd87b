//! Reads a GeoJSON feature collection.

use std::collections::HashMap;

use geojson::feature::Id;
use geojson::{Feature, FeatureCollection, GeometryValue, Position};
use serde_json::Value;

use super::grid::{Grid, MOST_COLUMNS};
use super::layout::Layout;
use super::shapes::{MOST_FEATURES, Shape, Shapes};
use super::source::{composed, invalid, too_many};
use crate::error::Result;
use crate::geography::Polygon;

fn point(position: &Position) -> Option<[f64; 2]> {
    position.as_slice().first_chunk().copied()
}

fn polygon(rings: &[Vec<Position>]) -> Option<Polygon> {
    let mut rings = rings
        .iter()
        .map(|ring| ring.iter().map(point).collect::<Option<Vec<_>>>());
    let outer = Polygon::new(rings.next()??);
    rings.try_fold(outer, |polygon, hole| Some(polygon.with_hole(hole?)))
}

/// `None` if a polygon has no ring, or a point fewer than two numbers.
fn shape(geometry: &GeometryValue) -> Option<Shape> {
    Some(match geometry {
        GeometryValue::Point { coordinates } => Shape::Point(point(coordinates)?),
        GeometryValue::MultiPoint { coordinates } if coordinates.len() == 1 => {
            Shape::Point(point(&coordinates[0])?)
        }
        GeometryValue::Polygon { coordinates } if !coordinates.is_empty() => {
            Shape::Polygons(vec![polygon(coordinates)?])
        }
        GeometryValue::MultiPolygon { coordinates } => Shape::Polygons(
            coordinates
                .iter()
                .map(|rings| polygon(rings))
                .collect::<Option<_>>()?,
        ),
        // Repairing a polygon often leaves it in a collection with stray lines.
        GeometryValue::GeometryCollection { geometries } => {
            let mut polygons: Vec<Polygon> = Vec::new();
            for member in geometries {
                if let Shape::Polygons(mut found) = shape(&member.value)? {
                    polygons.append(&mut found);
                }
            }
            Shape::Polygons(polygons)
        }
        _ => Shape::Other,
    })
}

pub(super) fn read(file: &str, text: &str) -> Result<(Grid, Layout, Shapes)> {
    let FeatureCollection {
        features,
        foreign_members,
        ..
    } = serde_json::from_str(text).map_err(|error| match error.to_string() {
        cause if cause.starts_with("recursion limit") => too_many(file, 127, "levels of nesting"),
        cause => invalid(
            file,
            None,
            format!("this is no valid GeoJSON FeatureCollection: {cause}"),
        ),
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
        let id = feature.id.map(|id| match id {
            Id::String(text) => (own_id.to_owned(), Value::String(text)),
            Id::Number(number) => (own_id.to_owned(), Value::Number(number)),
        });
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
            .map_or(Some(Shape::Other), |geometry| shape(&geometry.value));
        of_rows.push(shape.ok_or_else(|| {
            invalid(
                file,
                None,
                format!("feature {number} has an empty polygon or an incomplete point"),
            )
        })?);
    }
    // With no declaration the standard prescribes longitude and latitude.
    let crs = match foreign_members
        .as_ref()
        .and_then(|members| members.get("crs"))
    {
        None | Some(Value::Null) => Some("urn:ogc:def:crs:OGC:1.3:CRS84".into()),
        Some(crs) => crs["properties"]["name"].as_str().map(String::from),
    };
    Ok((
        grid,
        Layout {
            names,
            warnings: Vec::new(),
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
