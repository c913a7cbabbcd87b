//! Classes of values, their colours and their legend.

use super::chart::{self, LARGEST};
use super::svg::{self, Anchor, CHARACTER, Canvas, MARGIN, WIDTH};
use crate::check;
use crate::error::{Error, Result};
use crate::number::{Number, sealed};

/// After ColorBrewer's yellow-orange-brown and red-blue schemes, which are safe for colour-blind
/// readers. The palest are darkened, to show on white.
const SEQUENTIAL: [&str; 7] = [
    "#fff3c0", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02", "#8c2d04",
];
const DIVERGING: [&str; 7] = [
    "#2166ac", "#67a9cf", "#bcd9ea", "#e4e4e4", "#fccbb0", "#ef8a62", "#b2182b",
];
pub(super) const MISSING: &str = "#8f8f8f";

/// The breaks above 1 that a ratio scale chooses from. Those below 1 are their reciprocals.
const RATIO_BREAKS: [[f64; 3]; 6] = [
    [1.02, 1.05, 1.1],
    [1.05, 1.1, 1.25],
    [1.1, 1.25, 1.5],
    [1.1, 1.5, 2.0],
    [1.25, 2.0, 4.0],
    [1.5, 3.0, 10.0],
];

/// Cuts values into at most seven classes, each with a colour that is safe for colour-blind
/// readers. A value on a break belongs to the class above it.
///
/// Maps that are to be compared must share a scale: make one from all their values, and give each
/// a clone. The constructors pass over values that are not finite, which
/// [`Choropleth::draw`](super::Choropleth::draw) refuses.
///
/// ```
/// use episcan::plot::Scale;
///
/// let (raw, smoothed) = ([0.0, 0.6, 1.9], [0.8, 0.9, 1.3]);
/// let shared = Scale::ratio(raw.iter().chain(&smoothed));
/// assert_eq!(shared.breaks(), [0.5, 0.67, 0.91, 1.1, 1.5, 2.0]);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Scale {
    breaks: Vec<f64>,
    is_diverging: bool,
}

impl Scale {
    /// From pale to dark, in classes of about equally many values: for rates and standard errors.
    pub fn sequential(values: impl IntoIterator<Item: Number>) -> Self {
        let values = sorted(check::collect(values));
        let mut cuts: Vec<f64> = Vec::new();
        let mut start = 0;
        for classes_left in (2..=SEQUENTIAL.len()).rev() {
            // Past any ties with the last break, so that a map of mostly zeros shows the rest.
            let floor = cuts.last().or(values.first()).copied().unwrap_or(0.0);
            let above = values.partition_point(|&value| value <= floor + 1e-9 * floor.abs());
            start = above.max(start + (values.len() - start) / classes_left);
            cuts.extend(values.get(start));
        }
        // The fewest digits that leave every class with a value in it.
        let round = |digits| Vec::from_iter(cuts.iter().map(|&cut| chart::rounded(cut, digits)));
        let fills_classes = |breaks: &Vec<f64>| {
            let starts = breaks
                .iter()
                .map(|&cut| values.partition_point(|&value| value < cut));
            [0].into_iter()
                .chain(starts)
                .chain([values.len()])
                .is_sorted_by(|a, b| a < b)
        };
        let roundings = (2..=5).map(round);
        let mut breaks = roundings
            .clone()
            .find(fills_classes)
            .unwrap_or_else(|| round(3));
        breaks.dedup();
        if breaks.is_empty() {
            breaks.extend(values.first().map(|&only| chart::rounded(only, 12)));
        }
        Self::with_breaks(breaks)
    }

    /// Blue below 1 and red above, symmetric in the logarithm: for SMRs and relative risks.
    pub fn ratio(values: impl IntoIterator<Item: Number>) -> Self {
        let reach = reach(values, f64::ln).exp();
        let wide_enough = RATIO_BREAKS
            .into_iter()
            .find(|breaks| breaks[2] * breaks[0] >= reach);
        let above = wide_enough.unwrap_or(RATIO_BREAKS[RATIO_BREAKS.len() - 1]);
        Self::mirrored(above, |cut| chart::rounded(1.0 / cut, 2))
    }

    /// Blue below 0 and red above, in equal steps: for differences and logarithms.
    pub fn difference(values: impl IntoIterator<Item: Number>) -> Self {
        let reach = Some(reach(values, |value| value)).filter(|&reach| reach > 1.0 / LARGEST);
        let half_step = chart::round_step(reach.unwrap_or(1.0) / 8.0);
        let above = [1.0, 3.0, 5.0].map(|steps| chart::rounded(steps * half_step, 2));
        Self::mirrored(above, |cut| -cut)
    }

    /// Blue below 0.2 and red from 0.8, darker beyond 0.05 and 0.95: for exceedance probabilities.
    pub fn probability() -> Self {
        Self {
            breaks: vec![0.05, 0.2, 0.8, 0.95],
            is_diverging: true,
        }
    }

    /// From pale to dark, with up to six rising breaks of your own.
    pub fn with_breaks(breaks: impl IntoIterator<Item: Number>) -> Self {
        Self {
            breaks: check::collect(breaks),
            is_diverging: false,
        }
    }

    fn mirrored(above: [f64; 3], mirror: fn(f64) -> f64) -> Self {
        let breaks = above.into_iter().rev().map(mirror).chain(above).collect();
        Self {
            breaks,
            is_diverging: true,
        }
    }

    /// The values between the classes, in rising order.
    pub fn breaks(&self) -> &[f64] {
        &self.breaks
    }

    pub(super) fn check(&self) -> Result<()> {
        chart::check_drawable("a break", self.breaks.iter().copied())?;
        if self.breaks.len() < SEQUENTIAL.len() && self.breaks.is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        let (breaks, requirement) = (format!("{:?}", self.breaks), "at most 6 rising numbers");
        Err(Error::invalid_setting(
            "the list of breaks",
            breaks,
            requirement,
        ))
    }

    pub(super) fn colour(&self, value: f64) -> &'static str {
        self.class_colour(self.breaks.partition_point(|&cut| cut <= value))
    }

    fn class_colour(&self, class: usize) -> &'static str {
        let colours = if self.is_diverging {
            DIVERGING
        } else {
            SEQUENTIAL
        };
        let share = class as f64 / self.breaks.len().max(1) as f64;
        // Rounding away from the middle colour keeps a shorter scale symmetric.
        let slot = share * (colours.len() - 1) as f64 - 3.0;
        colours[(slot.round() + 3.0) as usize]
    }

    /// Draws a bar of the classes, with the breaks under it, in the canvas's free space.
    pub(super) fn legend(&self, canvas: &mut Canvas, label: &str, has_gaps: bool) {
        if !label.is_empty() {
            canvas.text(
                [MARGIN, canvas.top + 12.0],
                Anchor::Start,
                "",
                &svg::shorten(label, 88),
            );
            canvas.top += 16.0;
        }
        let texts: Vec<String> = self
            .breaks
            .iter()
            .map(|&cut| chart::number(cut, 12))
            .collect();
        let widest = texts.iter().map(String::len).max().unwrap_or(0) as f64;
        let width = (CHARACTER * widest + 12.0).clamp(52.0, 75.0);
        let (top, bottom) = (canvas.top + 4.0, canvas.top + 18.0);
        let edge = |class: usize| MARGIN + width * class as f64;
        for class in 0..=texts.len() {
            let style = svg::edged(self.class_colour(class));
            canvas.rectangle([edge(class), top], [edge(class + 1), bottom], &style);
        }
        for (class, text) in texts.iter().enumerate() {
            canvas.text([edge(class + 1), bottom + 16.0], Anchor::Middle, "", text);
        }
        if has_gaps {
            let left = (edge(texts.len() + 1) + 24.0).min(WIDTH - MARGIN - 52.0);
            canvas.rectangle([left, top], [left + 52.0, bottom], &svg::edged(MISSING));
            canvas.text([left + 26.0, bottom + 16.0], Anchor::Middle, "", "No value");
        }
        canvas.top = bottom + 18.0;
    }
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.retain(|value| value.abs() <= LARGEST);
    values.sort_by(f64::total_cmp);
    values
}

/// How far nine in ten of the transformed values lie from 0.
fn reach(values: impl IntoIterator<Item: Number>, transform: fn(f64) -> f64) -> f64 {
    let sizes = values
        .into_iter()
        .map(|value| transform(sealed::Number::to_f64(value)).abs());
    let sizes = sorted(sizes.filter(|&size| size > 0.0).collect());
    sizes.get(sizes.len() * 9 / 10).copied().unwrap_or(0.0)
}
