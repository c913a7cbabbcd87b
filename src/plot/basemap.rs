//! The polygons or points that a map is drawn on.

use std::collections::BTreeMap;

use super::chart::{self, extent};
use super::projection::{Projection, UNITS};
use super::svg::{self, Anchor, Canvas, MARGIN, MUTED, Pixel, WIDTH};
use crate::check;
use crate::error::{Error, Result};
use crate::geography::{Boundaries, CoordinateSystem, Locations};

/// Larger maps have no tooltips, so that areas of one colour can share a path.
pub(super) const MOST_TOOLTIPS: usize = 1000;

/// The areas of a map, as polygons or as points.
///
/// Both `&Boundaries` and `&Locations` convert into one, so this type is named only to choose
/// between them at run time, or to add names. Areas are counted in the order of that source: see
/// [`Boundaries::aligned_with`].
#[derive(Debug, Clone)]
pub struct Basemap {
    shapes: Shapes,
    names: Option<Vec<String>>,
}

#[derive(Debug, Clone)]
enum Shapes {
    Polygons(Boundaries),
    Points(Locations),
}

impl From<&Boundaries> for Basemap {
    fn from(boundaries: &Boundaries) -> Self {
        Self {
            shapes: Shapes::Polygons(boundaries.clone()),
            names: None,
        }
    }
}

impl From<&Locations> for Basemap {
    fn from(locations: &Locations) -> Self {
        Self {
            shapes: Shapes::Points(locations.clone()),
            names: None,
        }
    }
}

impl From<&Self> for Basemap {
    fn from(basemap: &Self) -> Self {
        basemap.clone()
    }
}

impl Basemap {
    /// One name for each area, shown in place of its id when the pointer rests on it. Maps of
    /// more than 1,000 areas show neither.
    #[must_use]
    pub fn names(mut self, names: impl IntoIterator<Item: ToString>) -> Self {
        self.names = Some(names.into_iter().map(|name| name.to_string()).collect());
        self
    }

    pub(super) fn areas(&self) -> usize {
        match &self.shapes {
            Shapes::Polygons(boundaries) => boundaries.areas(),
            Shapes::Points(locations) => locations.areas(),
        }
    }

    pub(super) fn id(&self, area: usize) -> String {
        match &self.shapes {
            Shapes::Polygons(boundaries) => boundaries.ids()[area].clone(),
            Shapes::Points(locations) => locations.id(area),
        }
    }

    /// Values by id, in the order of the areas. Of two for one area the last is kept.
    #[cfg(feature = "io")]
    pub(crate) fn by_id<'a>(
        &self,
        values: impl Iterator<Item = (&'a String, f64)>,
    ) -> Vec<Option<f64>> {
        let values: std::collections::HashMap<&String, f64> = values.collect();
        (0..self.areas())
            .map(|area| values.get(&self.id(area)).copied())
            .collect()
    }

    /// Puts the areas' ids into an error that has only indices.
    pub(super) fn name(&self, error: Error) -> Error {
        match &self.shapes {
            Shapes::Polygons(boundaries) => error.with_ids(boundaries.ids()),
            Shapes::Points(locations) => locations.name(error),
        }
    }

    pub(crate) fn system(&self) -> CoordinateSystem {
        match &self.shapes {
            Shapes::Polygons(boundaries) => boundaries.system(),
            Shapes::Points(locations) => locations.system(),
        }
    }

    /// An area's rings, or its one point.
    fn lines(&self, area: usize) -> Vec<&[[f64; 2]]> {
        match &self.shapes {
            Shapes::Polygons(boundaries) => {
                let rings = boundaries
                    .polygons(area)
                    .iter()
                    .flat_map(|piece| piece.rings());
                rings.map(Vec::as_slice).collect()
            }
            Shapes::Points(locations) => vec![&locations.points()[area..=area]],
        }
    }

    /// Takes room on the canvas for the areas and for some further points.
    pub(super) fn place(&self, canvas: &mut Canvas, further: &[[f64; 2]]) -> Result<Placed<'_>> {
        if let Shapes::Points(locations) = &self.shapes {
            locations.require_coordinates("a map")?;
        }
        if let Some(names) = &self.names {
            check::length("the areas' names", names.len(), self.areas())?;
        }
        let mut lines: Vec<_> = (0..self.areas())
            .flat_map(|area| self.lines(area))
            .collect();
        lines.extend(further.chunks(1));
        let projection = Projection::fit(self.system(), &lines, canvas.top);
        canvas.top += projection.height;
        if let Some(scale) = projection.kilometres_per_pixel {
            scale_bar(canvas, scale);
        }
        let room = WIDTH * projection.height / self.areas() as f64;
        let radius = svg::px((0.13 * room.sqrt()).clamp(1.6, 7.0));
        Ok(Placed {
            basemap: self,
            projection,
            radius,
        })
    }
}

fn scale_bar(canvas: &mut Canvas, kilometres_per_pixel: f64) {
    let length = chart::round_step(45.0 * kilometres_per_pixel);
    let (right, y) = (WIDTH - MARGIN, canvas.top + 6.0);
    let left = right - length / kilometres_per_pixel;
    let bar = [[left, y - 4.0], [left, y], [right, y], [right, y - 4.0]];
    canvas.line(bar, &svg::stroke(MUTED, 1.0));
    let (style, text) = (
        svg::fill(MUTED) + r#" font-size="11""#,
        chart::number(length, 1) + " km",
    );
    canvas.text([left - 5.0, y + 1.0], Anchor::End, &style, &text);
    canvas.top += 12.0;
}

/// A basemap with its place on a figure.
#[derive(Debug)]
pub(super) struct Placed<'a> {
    basemap: &'a Basemap,
    pub(super) projection: Projection,
    /// Of the dot that stands for a point.
    radius: f64,
}

impl Placed<'_> {
    /// The left and right, and the top and bottom, of some areas.
    pub(super) fn bounds(&self, areas: &[usize]) -> [[f64; 2]; 2] {
        let points = || {
            areas
                .iter()
                .flat_map(|&area| self.basemap.lines(area))
                .flatten()
        };
        [0, 1].map(|axis| extent(points().map(|&point| self.projection.at(point)[axis])))
    }

    pub(super) fn middle(&self, area: usize) -> Pixel {
        self.bounds(&[area]).map(|[low, high]| (low + high) / 2.0)
    }

    pub(super) fn has_polygons(&self) -> bool {
        matches!(self.basemap.shapes, Shapes::Polygons(_))
    }

    /// Whether [`paint`](Self::paint) gives areas an edge, as it does all but the dots of a large map.
    pub(super) fn has_edges(&self) -> bool {
        self.has_polygons() || self.basemap.areas() <= MOST_TOOLTIPS
    }

    /// An area's path data. One too small to see becomes a speck, so that none is lost.
    fn path(&self, area: usize) -> String {
        let lines = self.basemap.lines(area);
        let data: String = lines
            .iter()
            .map(|ring| self.projection.path(ring))
            .collect();
        if !data.is_empty() {
            return data;
        }
        let [x, y] = self
            .projection
            .at(lines[0][0])
            .map(|value| (value * UNITS).round() - 3.0);
        format!("M{x} {y}h6v6h-6z")
    }

    fn open_group(canvas: &mut Canvas, colour: &str, width: f64) {
        let (scale, width) = (1.0 / UNITS, svg::px(width * UNITS));
        canvas.markup(&format!(
            r#"<g transform="scale({scale})" stroke="{colour}" stroke-width="{width}">"#
        ));
    }

    /// A rim about some areas, of which only the outer `width` shows once they are painted.
    pub(super) fn rim(&self, canvas: &mut Canvas, areas: &[usize], colour: &str, width: f64) {
        if !self.has_polygons() {
            let middles = areas.iter().map(|&area| self.middle(area));
            return canvas.dots(middles, self.radius + width, colour);
        }
        let data: String = areas.iter().map(|&area| self.path(area)).collect();
        Self::open_group(canvas, colour, 2.0 * width);
        canvas.markup(&format!(r#"<path fill="none" d="{data}"/></g>"#));
    }

    /// Paints areas in their colours. `remark` follows an area's name in its tooltip.
    pub(super) fn paint(
        &self,
        canvas: &mut Canvas,
        areas: &[(usize, &str)],
        remark: &dyn Fn(usize) -> Option<String>,
    ) {
        let count = self.basemap.areas();
        let border = (10.0 / (count as f64).sqrt()).clamp(0.1, 0.6);
        Self::open_group(
            canvas,
            "#707070",
            border.max(if self.has_polygons() { 0.0 } else { 0.4 }),
        );
        if count > MOST_TOOLTIPS {
            return self.paint_by_colour(canvas, areas);
        }
        for &(area, colour) in areas {
            let name = self.basemap.names.as_ref().map(|names| names[area].clone());
            let remark = remark(area).map_or_else(String::new, |remark| format!(": {remark}"));
            let tooltip = svg::escape(&(name.unwrap_or_else(|| self.basemap.id(area)) + &remark));
            let rest = format!(r#"fill="{colour}"><title>{tooltip}</title>"#);
            canvas.markup(&if self.has_polygons() {
                format!(r#"<path d="{}" {rest}</path>"#, self.path(area))
            } else {
                let [x, y] = self.middle(area).map(|value| (value * UNITS).round());
                let radius = (self.radius * UNITS).round();
                format!(r#"<circle cx="{x}" cy="{y}" r="{radius}" {rest}</circle>"#)
            });
        }
        canvas.markup("</g>");
    }

    /// Paints into the open group, and closes it.
    fn paint_by_colour(&self, canvas: &mut Canvas, areas: &[(usize, &str)]) {
        // Dots overlap, so colours take turns: none is always on top.
        let turns = if self.has_polygons() { 1 } else { 8 };
        let mut layers: BTreeMap<(usize, &str), Vec<usize>> = BTreeMap::new();
        for &(area, colour) in areas {
            layers.entry((area % turns, colour)).or_default().push(area);
        }
        for ((_, colour), areas) in layers.iter().filter(|_| self.has_polygons()) {
            let data: String = areas.iter().map(|&area| self.path(area)).collect();
            canvas.markup(&format!(r#"<path fill="{colour}" d="{data}"/>"#));
        }
        canvas.markup("</g>");
        for ((_, colour), areas) in layers.iter().filter(|_| !self.has_polygons()) {
            canvas.dots(
                areas.iter().map(|&area| self.middle(area)),
                self.radius,
                colour,
            );
        }
    }
}

/// Checks a point that is to be shown with a map's areas.
pub(super) fn check_source(system: CoordinateSystem, point: [f64; 2]) -> Result<()> {
    Locations::new(system, [point])
        .map(drop)
        .map_err(|error| match error {
            Error::InvalidValue {
                what,
                value,
                requirement,
                ..
            } => Error::invalid_setting(format!("{what} of the source"), value, requirement),
            other => other,
        })
}
