//! Axes, their ticks, and the frame of a chart.

use super::svg::{self, Anchor, CHARACTER, Canvas, MARGIN, MUTED, Pixel, WIDTH};
use crate::error::{Error, Result};

/// Beyond this, the span of an axis could overflow.
pub(super) const LARGEST: f64 = 1e100;
pub(super) const DRAWABLE: &str = "a finite number within ±1e100";

pub(super) fn check_drawable(what: &str, values: impl IntoIterator<Item = f64>) -> Result<()> {
    match values
        .into_iter()
        .find(|value| !(-LARGEST..=LARGEST).contains(value))
    {
        Some(value) => Err(Error::invalid_setting(what, format!("{value:e}"), DRAWABLE)),
        None => Ok(()),
    }
}

/// The least and the greatest of `values`; zeros if there are none.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], [value, _]: [f64; 2]| [low.min(value), high.max(value)];
    values
        .into_iter()
        .map(|value| [value; 2])
        .reduce(widen)
        .unwrap_or_default()
}

/// The least of 1, 2 or 5 times a power of ten that is at least `rough`.
pub(super) fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * power);
    steps
        .into_iter()
        .find(|&step| step >= rough * (1.0 - 1e-9))
        .unwrap_or(10.0 * power)
}

/// The number nearest to `value` with this many significant digits.
pub(super) fn rounded(value: f64, digits: usize) -> f64 {
    let decimals = digits - 1;
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}

/// A number with no more digits than it needs, and at most this many.
pub(super) fn number(value: f64, digits: usize) -> String {
    match rounded(value, digits) + 0.0 {
        value if value == 0.0 || (1e-4..1e7).contains(&value.abs()) => value.to_string(),
        value => format!("{value:e}"),
    }
}

/// A linear or logarithmic axis.
#[derive(Debug, Clone)]
pub(super) struct Axis {
    pub(super) low: f64,
    pub(super) high: f64,
    /// Between ticks; `None` on a logarithmic axis.
    step: Option<f64>,
    label: String,
    /// What the whole numbers up to 0 stand for, if they are not themselves shown.
    names: Vec<String>,
}

impl Axis {
    /// From `low` to `high`, or about them if they are too close to tell apart.
    pub(super) fn new(label: &str, [mut low, mut high]: [f64; 2]) -> Self {
        let size = low.abs().max(high.abs());
        if high - low <= 1e-9 * size + 1.0 / LARGEST {
            let pad = if size > 1.0 / LARGEST {
                0.1 * size
            } else {
                1.0
            };
            (low, high) = (if low == 0.0 { 0.0 } else { low - pad }, high + pad);
        }
        let (step, label) = (round_step((high - low) / 7.0), svg::shorten(label, 70));
        Self {
            low,
            high,
            step: Some(step),
            label,
            names: Vec::new(),
        }
    }

    /// Logarithmic, with a little room beyond two positive values.
    pub(super) fn logarithmic(label: &str, [low, high]: [f64; 2]) -> Self {
        let high = high.max(5.0 * low);
        let pad = (high / low).powf(0.04);
        Self {
            low: low / pad,
            high: high * pad,
            step: None,
            label: format!("{label} (log scale)"),
            names: Vec::new(),
        }
    }

    /// For scores that reach `by_chance` among the replicates and `observed` in the data: from 0,
    /// or logarithmic if that would squeeze the replicates into a corner.
    pub(super) fn of_scores(label: &str, by_chance: f64, observed: f64) -> Self {
        match by_chance > 1.0 / LARGEST && observed > 4.0 * by_chance {
            true => Self::logarithmic(label, [by_chance / 20.0, observed]),
            false => Self::new(label, [0.0, by_chance.max(observed)]).padded(),
        }
    }

    /// For periods, which stand at the whole numbers up to 0. The last always has a tick.
    #[cfg(feature = "io")]
    pub(super) fn of_periods(names: Vec<String>) -> Self {
        let widest = names.iter().map(|name| name.chars().count()).max();
        let room = CHARACTER * (widest.unwrap_or(0) + 4) as f64;
        let (count, ticks) = (names.len() as f64, 0.8 * WIDTH / room);
        Self {
            step: Some((count / ticks).ceil().max(1.0)),
            names,
            ..Self::new("Period", [0.5 - count, 0.5])
        }
    }

    /// With ticks at whole numbers only.
    pub(super) fn whole(mut self) -> Self {
        self.step = self.step.map(|step| step.max(1.0));
        self
    }

    /// With a twentieth more at each end, unless that end is 0.
    pub(super) fn padded(mut self) -> Self {
        let pad = 0.05 * (self.high - self.low);
        self.low -= if self.low == 0.0 { 0.0 } else { pad };
        self.high += pad;
        self
    }

    fn share(&self, value: f64) -> f64 {
        let (value, Self { low, high, .. }) = (value.clamp(self.low, self.high), self);
        match self.step {
            Some(_) => (value - low) / (high - low),
            None => (value / low).ln() / (high / low).ln(),
        }
    }

    fn ticks(&self) -> Vec<(f64, String)> {
        let labelled = |value: f64| {
            let name = self.names.iter().rev().nth(-value as usize);
            (value, name.cloned().unwrap_or_else(|| number(value, 12)))
        };
        let Some(step) = self.step else {
            return self.round_values().map(labelled).collect();
        };
        let first = (self.low / step - 1e-9).ceil() as i64;
        let last = (self.high / step + 1e-9).floor() as i64;
        let values = (first..=last).map(|tick| tick as f64 * step);
        values.map(labelled).collect()
    }

    /// Powers of ten, with 2 and 5 times each if there is room.
    fn round_values(&self) -> impl Iterator<Item = f64> {
        let [first, last] = [self.low, self.high].map(|end| end.log10().floor() as i32);
        let digits: &[f64] = match last - first {
            ..=3 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let powers = (first..=last).step_by(1 + (last - first) as usize / 10);
        powers
            .flat_map(move |power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
            .filter(|value| (self.low..=self.high).contains(value))
    }
}

/// The plotting area of a chart.
#[derive(Debug)]
pub(super) struct Frame {
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) left: f64,
    pub(super) right: f64,
    pub(super) top: f64,
    pub(super) bottom: f64,
}

impl Frame {
    /// Draws the grid and the axes in the canvas's free space, and takes that space.
    pub(super) fn draw(canvas: &mut Canvas, x: Axis, y: Axis, height: f64) -> Self {
        let widest = y
            .ticks()
            .iter()
            .map(|tick| tick.1.len())
            .fold(3, usize::max);
        let (left, top) = (MARGIN + 26.0 + CHARACTER * widest as f64, canvas.top + 10.0);
        let (right, bottom) = (WIDTH - MARGIN - 14.0, top + height);
        let frame = Self {
            x,
            y,
            left,
            right,
            top,
            bottom,
        };
        let (muted, rule) = (svg::fill(MUTED), svg::stroke(MUTED, 1.0));
        for (value, text) in frame.y.ticks() {
            let [_, y] = frame.at(0.0, value);
            canvas.line([[left, y], [right, y]], &svg::stroke("#e6e6e6", 1.0));
            canvas.text([left - 6.0, y + 4.5], Anchor::End, &muted, &text);
        }
        for (value, text) in frame.x.ticks() {
            let [x, _] = frame.at(value, 0.0);
            canvas.line([[x, bottom], [x, bottom + 4.0]], &rule);
            let x = x.min(WIDTH - 4.0 - CHARACTER * text.chars().count() as f64 * 0.55);
            canvas.text([x, bottom + 18.0], Anchor::Middle, &muted, &text);
        }
        canvas.line([[left, bottom], [right, bottom]], &rule);
        canvas.text(
            [(left + right) / 2.0, bottom + 38.0],
            Anchor::Middle,
            "",
            &frame.x.label,
        );
        let (turned, label) = (
            r#"transform="rotate(-90)""#,
            svg::shorten(&frame.y.label, (height / CHARACTER) as usize),
        );
        canvas.text(
            [-(top + bottom) / 2.0, MARGIN + 10.0],
            Anchor::Middle,
            turned,
            &label,
        );
        canvas.top = bottom + 46.0;
        frame
    }

    /// Where a pair of values stands, or the nearest place inside the frame.
    pub(super) fn at(&self, x: f64, y: f64) -> Pixel {
        [
            self.left + (self.right - self.left) * self.x.share(x),
            self.bottom - (self.bottom - self.top) * self.y.share(y),
        ]
    }

    pub(super) fn horizontal(&self, y: f64) -> [Pixel; 2] {
        [self.at(self.x.low, y), self.at(self.x.high, y)]
    }

    pub(super) fn vertical(&self, x: f64) -> [Pixel; 2] {
        [self.at(x, self.y.low), self.at(x, self.y.high)]
    }

    /// Writes beside a point, on whichever side has more room.
    pub(super) fn annotate(&self, canvas: &mut Canvas, [x, y]: Pixel, colour: &str, text: &str) {
        match x > (self.left + self.right) / 2.0 {
            true => canvas.label([x - 8.0, y + 4.5], Anchor::End, colour, text),
            false => canvas.label([x + 8.0, y + 4.5], Anchor::Start, colour, text),
        }
    }
}

/// A line whose x only rises, cut to the lowest and the highest point of each two pixels.
pub(super) fn thinned(line: &[Pixel]) -> Vec<Pixel> {
    let columns = line.chunk_by(|a, b| (a[0] / 2.0).floor() == (b[0] / 2.0).floor());
    let extremes = |column: &[Pixel]| {
        let by_height = |a: &&Pixel, b: &&Pixel| a[1].total_cmp(&b[1]);
        let ends = [
            column.iter().min_by(by_height),
            column.iter().max_by(by_height),
        ];
        let mut ends: Vec<Pixel> = ends.into_iter().flatten().copied().collect();
        ends.sort_by(|a, b| a[0].total_cmp(&b[0]));
        ends
    };
    columns.flat_map(extremes).collect()
}
