//! Coordinate files and grid files.

use std::collections::HashMap;

use super::lines::{Line, Source};
use crate::error::Result;
use crate::geography::{CoordinateSystem, Locations};
use crate::io::source::quoted;

/// The point that starts at `first` and ends the line. A latitude comes before its longitude.
fn point(line: &Line<'_>, first: usize, system: CoordinateSystem) -> Result<[f64; 2]> {
    if line.words.len() > first + 2 {
        let problem = "there are more than two coordinates; further dimensions, and the times of a \
                       grid point, are not supported";
        return Err(line.invalid(problem));
    }
    let within = |position: usize, what: &str, most: f64| {
        let wanted = match system {
            CoordinateSystem::Planar => "a number".into(),
            CoordinateSystem::LonLat => format!("from -{most} to {most}, as CoordinatesType is 1"),
        };
        line.value(first + position, what, &wanted, |word| {
            word.parse().ok().filter(|value: &f64| value.abs() <= most)
        })
    };
    Ok(match system {
        CoordinateSystem::Planar => [within(0, "x", 1e100)?, within(1, "y", 1e100)?],
        CoordinateSystem::LonLat => {
            let latitude = within(0, "the latitude", 90.0)?;
            [within(1, "the longitude", 180.0)?, latitude]
        }
    })
}

pub(super) fn locations(file: &Source, system: CoordinateSystem) -> Result<Locations> {
    let (mut ids, mut points) = (Vec::new(), Vec::new());
    let mut seen: HashMap<String, [f64; 2]> = HashMap::new();
    file.each(|line| {
        let (id, point) = (line.words[0], point(line, 1, system)?);
        match seen.insert(id.into(), point) {
            None => {
                ids.push(id.to_owned());
                points.push(point);
            }
            Some(first) if first == point => {}
            Some(_) => {
                let problem = format!("the location {} is repeated at another point", quoted(id));
                return Err(line.invalid(problem));
            }
        }
        Ok(())
    })?;
    Locations::new(system, points)?.with_ids(ids)
}

pub(super) fn grid(file: &Source, system: CoordinateSystem) -> Result<Locations> {
    let mut points: Vec<[f64; 2]> = Vec::new();
    file.each(|line| point(line, 0, system).map(|point| points.push(point)))?;
    Locations::new(system, points)
}
