//! Observed and expected cases over time.

use std::ops::Range;

use super::chart::{self, Axis, Frame};
use super::svg::{self, Canvas, Figure, INK, Key, RED};
use crate::error::Result;
use crate::scan::CategoryCount;

const GREY: &str = "#b8c4ce";

/// A bar for each period's cases, red within `span`, under a line of the expected cases.
pub(crate) fn time_series(
    title: &str,
    series: &[CategoryCount],
    span: Range<usize>,
) -> Result<Figure> {
    let heights = || series.iter().flat_map(|own| [own.cases, own.expected]);
    chart::check_drawable("a count", heights())?;

    let place = |period: usize| (period + 1) as f64 - series.len() as f64;
    let x = Axis::of_periods(
        series
            .iter()
            .map(|own| svg::shorten(&own.label, 24))
            .collect(),
    );
    let y = Axis::new("Cases", [0.0, chart::extent(heights())[1]])
        .whole()
        .padded();
    let mut canvas = Canvas::new(title);
    let frame = Frame::draw(&mut canvas, x, y, 190.0);
    let mut expected = Vec::new();
    for (period, own) in series.iter().enumerate() {
        let (x, colour) = (
            place(period),
            if span.contains(&period) { RED } else { GREY },
        );
        let corners = [frame.at(x - 0.4, own.cases), frame.at(x + 0.4, 0.0)];
        canvas.rectangle(corners[0], corners[1], &svg::fill(colour));
        expected.extend([x - 0.5, x + 0.5].map(|x| frame.at(x, own.expected)));
    }
    canvas.line(expected, &svg::stroke(INK, 1.5));
    canvas.legend(&[
        (Key::Patch(svg::fill(RED)), "In the cluster".into()),
        (Key::Patch(svg::fill(GREY)), "Other periods".into()),
        (Key::Line(svg::stroke(INK, 1.5)), "Expected".into()),
    ]);
    Ok(canvas.finish())
}
