//! Classes of values, their colours and their legend.

use super::chart::{self, LARGEST};
use super::svg::{self, Anchor, CHARACTER, Canvas, Key, MARGIN, WIDTH};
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
    /// Where a diverging scale turns from blue to red.
    centre: Option<f64>,
    names: Option<Vec<String>>,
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
        Self::mirrored(above, |cut| chart::rounded(1.0 / cut, 2)).centred_on(1.0)
    }

    /// Blue below 0 and red above, in equal steps: for differences and logarithms.
    pub fn difference(values: impl IntoIterator<Item: Number>) -> Self {
        let reach = Some(reach(values, |value| value)).filter(|&reach| reach > 1.0 / LARGEST);
        let half_step = chart::round_step(reach.unwrap_or(1.0) / 8.0);
        let above = [1.0, 3.0, 5.0].map(|steps| chart::rounded(steps * half_step, 2));
        Self::mirrored(above, |cut| -cut).centred_on(0.0)
    }

    /// Blue below 0.2 and red from 0.8, darker beyond 0.05 and 0.95: for exceedance probabilities.
    pub fn probability() -> Self {
        Self::with_breaks([0.05, 0.2, 0.8, 0.95]).centred_on(0.5)
    }

    /// From pale to dark, with up to six rising breaks of your own.
    pub fn with_breaks(breaks: impl IntoIterator<Item: Number>) -> Self {
        Self {
            breaks: check::collect(breaks),
            centre: None,
            names: None,
        }
    }

    /// Up to seven classes with names, from pale to dark. An area's value is its class's index.
    #[cfg(feature = "io")]
    pub(crate) fn named(names: &[&str]) -> Self {
        let names = Vec::from_iter(names.iter().map(ToString::to_string));
        let breaks = Self::with_breaks((1..names.len()).map(|class| class as f64 - 0.5));
        Self {
            names: Some(names),
            ..breaks
        }
    }

    /// Makes the classes below `value` blue and those above it red. One that spans it is grey.
    #[must_use]
    pub fn centred_on(mut self, value: f64) -> Self {
        self.centre = Some(value);
        self
    }

    /// The same kind of colours for other classes.
    #[cfg(feature = "io")]
    pub(crate) fn recut(self, breaks: &[f64]) -> Self {
        Self {
            centre: self.centre,
            ..Self::with_breaks(breaks)
        }
    }

    fn mirrored(above: [f64; 3], mirror: fn(f64) -> f64) -> Self {
        Self::with_breaks(above.into_iter().rev().map(mirror).chain(above))
    }

    /// The values between the classes, in rising order.
    pub fn breaks(&self) -> &[f64] {
        &self.breaks
    }

    /// Finds a fault now that drawing a map would find later.
    ///
    /// # Errors
    /// If the breaks are not finite or do not rise, or there are more than six.
    pub fn check(&self) -> Result<()> {
        chart::check_drawable("the centre of the scale", self.centre)?;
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

    pub(super) fn class(&self, value: f64) -> usize {
        self.breaks.partition_point(|&cut| cut <= value)
    }

    /// A checked value, for a tooltip.
    pub(super) fn describe(&self, value: f64) -> String {
        match &self.names {
            Some(names) => names[self.class(value)].clone(),
            None => chart::number(value, 4),
        }
    }

    /// The colour of each class.
    pub(super) fn colours(&self) -> Vec<String> {
        let last = self.breaks.len();
        // How many steps each class lies from the middle colour.
        let steps = |class: usize| match self.centre {
            Some(centre) => {
                let below = self.breaks.partition_point(|&cut| cut <= centre);
                let first_above = self.breaks.partition_point(|&cut| cut < centre) + 1;
                (class + 1).saturating_sub(first_above) as f64 - below.saturating_sub(class) as f64
            }
            None if last == 0 => -1.0,
            None => class as f64 - last as f64 / 2.0,
        };
        let most = steps(0).abs().max(steps(last)).max(0.5);
        let colours = self.centre.map_or(SEQUENTIAL, |_| DIVERGING);
        // Rounding away from the middle colour keeps a shorter scale symmetric. A side of more
        // than three classes needs the shades between.
        let colour = |class| {
            let slot = 3.0 * steps(class) / most;
            blend(
                &colours,
                3.0 + if most <= 3.0 { slot.round() } else { slot },
            )
        };
        (0..=last).map(colour).collect()
    }

    /// Draws a bar of the classes, with the breaks under it, in the canvas's free space.
    pub(super) fn legend(&self, canvas: &mut Canvas, label: &str, gaps: Option<[&str; 2]>) {
        if !label.is_empty() {
            canvas.text(
                [MARGIN, canvas.top + 12.0],
                Anchor::Start,
                "",
                &svg::shorten(label, 88),
            );
            canvas.top += 16.0;
        }
        let colours = self.colours();
        if let Some(names) = &self.names {
            let classes = colours
                .iter()
                .map(String::as_str)
                .zip(names.iter().cloned());
            let classes = classes.chain(gaps.map(|[colour, name]| (colour, name.into())));
            let entry = |(colour, name)| (Key::Patch(svg::edged(colour)), name);
            return canvas.legend(&Vec::from_iter(classes.map(entry)));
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
        for (class, colour) in colours.iter().enumerate() {
            let style = svg::edged(colour);
            canvas.rectangle([edge(class), top], [edge(class + 1), bottom], &style);
        }
        for (class, text) in texts.iter().enumerate() {
            canvas.text([edge(class + 1), bottom + 16.0], Anchor::Middle, "", text);
        }
        if let Some([colour, name]) = gaps {
            let left = (edge(texts.len() + 1) + 24.0).min(WIDTH - MARGIN - 52.0);
            canvas.rectangle([left, top], [left + 52.0, bottom], &svg::edged(colour));
            canvas.text([left + 26.0, bottom + 16.0], Anchor::Middle, "", name);
        }
        canvas.top = bottom + 18.0;
    }
}

/// The colour at a place among `colours`, which may lie between two of them.
fn blend(colours: &[&str], place: f64) -> String {
    let channel = |at: usize| {
        let of = |place: f64| u8::from_str_radix(&colours[place as usize][at..at + 2], 16);
        let [from, to] = [place.floor(), place.ceil()].map(|end| f64::from(of(end).unwrap_or(0)));
        (from + place.fract() * (to - from)).round() as u8
    };
    let [red, green, blue] = [1, 3, 5].map(channel);
    format!("#{red:02x}{green:02x}{blue:02x}")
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
