//! What the charts of observed points over a cloud of replicates share.

use std::collections::BTreeMap;

use super::chart::Frame;
use super::svg::{self, Anchor, CHARACTER, Canvas, INK, Key, Pixel, RED};
use crate::text::counted;

/// The side in pixels of the squares that a cloud is thinned to.
const CELL: f64 = 3.5;
/// From the sparsest squares to the fullest.
const SHADES: [&str; 3] = ["#c3ccd5", "#a9b6c2", "#8e9dab"];
const RADIUS: f64 = 4.5;

/// What a legend calls the replicates.
pub(super) fn by_chance(replicates: usize) -> String {
    counted(replicates, "map") + " by chance"
}

/// Draws one point for each small square that has any, darker where there are many, so that the
/// figure's size is bounded and no outlier is lost. Returns the legend's key.
pub(super) fn cloud(
    canvas: &mut Canvas,
    frame: &Frame,
    points: impl Iterator<Item = [f64; 2]>,
) -> Key {
    let mut cells: BTreeMap<[i32; 2], (Pixel, usize)> = BTreeMap::new();
    for [x, y] in points.filter(|&[x, y]| x >= frame.x.low && y >= frame.y.low) {
        let at = frame.at(x, y);
        cells
            .entry(at.map(|v| (v / CELL) as i32))
            .or_insert((at, 0))
            .1 += 1;
    }
    let fullest = cells.values().map(|cell| cell.1).fold(8, usize::max) as f64;
    let shade = |count: usize| ((3.0 * (count as f64).log(fullest)) as usize).min(2);
    for (index, colour) in SHADES.into_iter().enumerate() {
        let alike = cells.values().filter(|cell| shade(cell.1) == index);
        canvas.dots(alike.map(|cell| cell.0), 2.0, colour);
    }
    Key::Dot(svg::fill(SHADES[1]))
}

fn style(is_significant: bool) -> String {
    let inside = if is_significant { RED } else { "#fff" };
    format!(r#"fill="{inside}" stroke="{RED}" stroke-width="1.5""#)
}

/// Draws observed points, filled where significant, the first on top. Returns the legend's entries
/// for the kinds that occur, whose `labels` are those of a filled point and of a hollow one.
pub(super) fn observed(
    canvas: &mut Canvas,
    points: &[(Pixel, bool)],
    labels: [String; 2],
) -> Vec<(Key, String)> {
    for &(at, is_significant) in points.iter().rev() {
        canvas.circle(at, RADIUS, &style(is_significant));
    }
    let kinds = [true, false].into_iter().zip(labels);
    kinds
        .filter(|(kind, _)| points.iter().any(|point| point.1 == *kind))
        .map(|(kind, label)| (Key::Dot(style(kind)), label))
        .collect()
}

/// Numbers the `chosen` points from 1, in that order, wherever a number would hide nothing.
pub(super) fn number(
    canvas: &mut Canvas,
    frame: &Frame,
    points: &[(Pixel, bool)],
    chosen: impl Iterator<Item = usize>,
) {
    // The middle and the half width of each dot and number.
    let mut taken: Vec<(Pixel, f64)> = points.iter().map(|point| (point.0, RADIUS)).collect();
    for index in chosen {
        let (text, [x, y]) = ((index + 1).to_string(), points[index].0);
        let half = CHARACTER * text.len() as f64 / 2.0;
        let aside = half + 10.0;
        let spots = [[aside, 0.0], [0.0, -15.0], [-aside, 0.0], [0.0, 15.0]];
        let is_free = |spot: &Pixel| {
            spot[0] - half > frame.left
                && spot[1] + 5.0 < frame.bottom
                && taken.iter().all(|(other, width)| {
                    (other[0] - spot[0]).abs() > half + width + 2.0
                        || (other[1] - spot[1]).abs() > 11.0
                })
        };
        if let Some(spot) = spots
            .map(|[dx, dy]| [x + dx, y + dy])
            .into_iter()
            .find(is_free)
        {
            canvas.label([spot[0], spot[1] + 4.5], Anchor::Middle, INK, &text);
            taken.push((spot, half));
        }
    }
}
