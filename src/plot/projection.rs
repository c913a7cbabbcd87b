//! From a map's coordinates to pixels, and from rings to short paths.

use super::chart::extent;
use super::svg::{MARGIN, Pixel, WIDTH};
use crate::geography::CoordinateSystem;

const TALLEST: f64 = 520.0;

/// Room around the map for the dots and labels at its edge.
const PADDING: f64 = 14.0;

/// Paths are written in whole units, this many to a pixel.
pub(super) const UNITS: f64 = 4.0;

/// How far, in pixels, a simplified border may stray. Less would not show.
const TOLERANCE: f64 = 0.4;

/// Fits a map to the figure's width. Longitudes shrink by the cosine of the middle latitude.
#[derive(Debug)]
pub(super) struct Projection {
    /// The meridian at which the globe is cut open, if the map leaves one free.
    seam: Option<f64>,
    middle: [f64; 2],
    scale: [f64; 2],
    centre: Pixel,
    pub(super) height: f64,
    /// For maps small enough to have one scale.
    pub(super) kilometres_per_pixel: Option<f64>,
}

impl Projection {
    /// Fits these rings, or single points, into the space below `top`.
    pub(super) fn fit(system: CoordinateSystem, lines: &[&[[f64; 2]]], top: f64) -> Self {
        let is_globe = system == CoordinateSystem::LonLat;
        let seam = is_globe.then(|| seam(lines)).flatten();
        let points = || lines.iter().copied().flatten();
        let [west, east] = extent(points().map(|point| unwrapped(seam, point[0])));
        let [south, north] = extent(points().map(|point| point[1]));
        let middle = [(west + east) / 2.0, (south + north) / 2.0];
        let narrowing = if is_globe {
            middle[1].to_radians().cos().max(0.01)
        } else {
            1.0
        };
        let (width, height) = (narrowing * (east - west), north - south);
        let room = WIDTH - 2.0 * (MARGIN + PADDING);
        let scale = Some((room / width).min(TALLEST / height)).filter(|scale| scale.is_finite());
        let pixels = (scale.unwrap_or(0.0) * height).max(40.0) + 2.0 * PADDING;
        let degree = system.distance([0.0, 0.0], [0.0, 1.0]);
        Self {
            seam,
            middle,
            scale: [narrowing, -1.0].map(|factor| factor * scale.unwrap_or(0.0)),
            centre: [WIDTH / 2.0, top + pixels / 2.0],
            height: pixels,
            kilometres_per_pixel: scale
                .filter(|_| is_globe && height < 45.0)
                .map(|s| degree / s),
        }
    }

    pub(super) fn at(&self, [x, y]: [f64; 2]) -> Pixel {
        let point = [unwrapped(self.seam, x), y];
        [0, 1].map(|axis| self.centre[axis] + self.scale[axis] * (point[axis] - self.middle[axis]))
    }

    /// A closed ring as path data in `UNITS`; empty if it is too small to see.
    pub(super) fn path(&self, ring: &[[f64; 2]]) -> String {
        let snap = |&point| self.at(point).map(|value| (value * UNITS).round());
        let mut corners: Vec<Pixel> = ring.iter().map(snap).collect();
        corners.dedup();
        let corners = simplified(&corners);
        if corners.len() < 4 {
            return String::new();
        }
        let mut data = format!("M{} {}l", corners[0][0], corners[0][1]);
        for pair in corners[..corners.len() - 1].windows(2) {
            for step in [0, 1].map(|axis| (pair[1][axis] - pair[0][axis]) as i64) {
                if step >= 0 && !data.ends_with('l') {
                    data.push(' ');
                }
                data.push_str(&step.to_string());
            }
        }
        data + "z"
    }
}

fn unwrapped(seam: Option<f64>, longitude: f64) -> f64 {
    seam.map_or(longitude, |seam| {
        longitude - 360.0 * ((longitude - seam) / 360.0).floor()
    })
}

/// The middle of the widest run of whole degrees that no point or edge touches.
fn seam(lines: &[&[[f64; 2]]]) -> Option<f64> {
    let mut is_taken = [false; 360];
    for line in lines {
        for (from, to) in line.iter().zip(line.iter().skip(1).chain(line.last())) {
            // An edge goes the short way round, unless it spans the globe, as Antarctica's does.
            let step = match to[0] - from[0] {
                step if (step.abs() - 360.0).abs() < 1e-6 && from[1].abs() > 60.0 => step,
                step => step - 360.0 * (step / 360.0).round(),
            };
            let [west, east] = extent([from[0], from[0] + step]).map(|end| end.floor() as i64);
            (west..=east).for_each(|degree| is_taken[degree.rem_euclid(360) as usize] = true);
        }
    }
    let free_from = |start: usize| {
        (0..360)
            .take_while(|step| !is_taken[(start + step) % 360])
            .count()
    };
    let (length, start) = (0..360).map(|start| (free_from(start), start)).max()?;
    (length > 0).then_some(start as f64 + length as f64 / 2.0)
}

/// Douglas and Peucker's simplification. Long rings are taken in pieces, to bound the work.
fn simplified(line: &[Pixel]) -> Vec<Pixel> {
    const PIECE: usize = 256;
    let last = line.len().saturating_sub(1);
    let starts = (0..last).step_by(PIECE).rev();
    let mut pending: Vec<(usize, usize)> =
        starts.map(|from| (from, last.min(from + PIECE))).collect();
    let mut kept = Vec::from_iter(line.first().copied());
    while let Some((from, to)) = pending.pop() {
        let gaps = (from + 1..to).map(|at| (squared_gap(line[at], line[from], line[to]), at));
        match gaps.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((gap, at)) if gap > (TOLERANCE * UNITS).powi(2) => {
                pending.extend([(at, to), (from, at)])
            }
            _ => kept.push(line[to]),
        }
    }
    kept
}

/// The squared distance from a point to a segment.
fn squared_gap(point: Pixel, from: Pixel, to: Pixel) -> f64 {
    let ([x, y], [dx, dy]) = (
        [point[0] - from[0], point[1] - from[1]],
        [to[0] - from[0], to[1] - from[1]],
    );
    // Corners are whole numbers, so a segment is at least 1 long or a point.
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(1.0)).clamp(0.0, 1.0);
    (x - along * dx).powi(2) + (y - along * dy).powi(2)
}
