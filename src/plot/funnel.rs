//! Rates against the populations that they rest on.

use super::basemap::MOST_TOOLTIPS;
use super::chart::{self, Axis, Frame, LARGEST};
use super::svg::{self, Anchor, BLUE, CHARACTER, Canvas, Figure, INK, Key, MUTED, Pixel, RED};
use crate::check;
use crate::classical::tails::{poisson_at_least, poisson_at_most};
use crate::error::{Error, Result};
use crate::number::{self, Number, OptionalNumber};

/// The chance beyond each of the inner limits, and beyond each of the outer.
const TAILS: [f64; 2] = [0.025, 0.001];
const STEPS: u32 = 60;
const MOST_LABELS: usize = 6;
const GREY: &str = "#8e9dab";
const GREEN: &str = svg::PALETTE[2];

/// A funnel plot: each area's rate against its population, within the limits of chance.
///
/// It shows why the highest and the lowest rates on a map belong to its smallest areas, and which
/// areas differ by more than their size explains. The limits are exact: an area lies beyond the 95%
/// or the 99.8% limit when its Poisson tail is below 0.025 or 0.001. They make no allowance for the
/// number of areas or for their places, so test for clusters with a [`Scan`](crate::Scan).
///
/// Spiegelhalter (2005), *Statistics in Medicine* 24:1185.
///
/// ```
/// use episcan::plot::Funnel;
///
/// let study = episcan::datasets::north_carolina()?.study()?;
/// let funnel = Funnel::rates(study.cases(), study.baseline()).per(1000.0);
/// let figure = funnel.labels("Births", "Deaths per 1,000 births").draw()?;
/// assert!(figure.svg().contains("99.8% limits"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Funnel {
    cases: Vec<f64>,
    sizes: Vec<f64>,
    /// The cases that a unit of size expects.
    rate: f64,
    per: f64,
    names: Option<Vec<String>>,
    smoothed: Option<Vec<Option<f64>>>,
    title: String,
    labels: Option<[String; 2]>,
    is_of_ratios: bool,
}

/// An area with anyone in it.
#[derive(Debug)]
struct Point {
    area: usize,
    value: f64,
    /// The smaller of its two tails.
    tail: f64,
    colour: &'static str,
}

impl Funnel {
    /// Cases per 100,000 against population, about the whole map's rate.
    pub fn rates(
        cases: impl IntoIterator<Item: Number>,
        population: impl IntoIterator<Item: Number>,
    ) -> Self {
        let funnel = Self::ratios(cases, population);
        Self {
            rate: funnel.cases.iter().sum::<f64>() / funnel.sizes.iter().sum::<f64>(),
            per: 100_000.0,
            title: "Rates and the limits of chance".into(),
            is_of_ratios: false,
            ..funnel
        }
    }

    /// Observed over expected cases against the expected cases, as given, about 1.
    pub fn ratios(
        cases: impl IntoIterator<Item: Number>,
        expected: impl IntoIterator<Item: Number>,
    ) -> Self {
        Self {
            cases: check::collect(cases),
            sizes: check::collect(expected),
            rate: 1.0,
            per: 1.0,
            names: None,
            smoothed: None,
            title: "SMRs and the limits of chance".into(),
            labels: None,
            is_of_ratios: true,
        }
    }

    /// Gives the values per this many people, or expected cases.
    #[must_use]
    pub fn per(mut self, people: f64) -> Self {
        self.per = people;
        self
    }

    /// One name for each area. The most unusual are written out, and on a map of up to 1,000 areas
    /// each shows when the pointer rests on it.
    #[must_use]
    pub fn names(mut self, names: impl IntoIterator<Item: ToString>) -> Self {
        self.names = Some(names.into_iter().map(|name| name.to_string()).collect());
        self
    }

    /// Adds each area's smoothed value, in the unit of the axis, to show how far it was shrunk.
    #[must_use]
    pub fn smoothed(mut self, values: impl IntoIterator<Item: OptionalNumber>) -> Self {
        self.smoothed = Some(number::options(values));
        self
    }

    /// The heading over the chart.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// The words under the axis of size, and beside that of the rates.
    #[must_use]
    pub fn labels(mut self, size: impl Into<String>, rate: impl Into<String>) -> Self {
        self.labels = Some([size.into(), rate.into()]);
        self
    }

    /// Draws the chart. Areas with nobody in them have no rate, and a note counts them.
    ///
    /// # Errors
    /// If the lists differ in length, a number is negative or not finite, or no case is expected
    /// anywhere.
    pub fn draw(&self) -> Result<Figure> {
        self.check()?;
        let points = self.points();
        let [size, rate] = self
            .labels
            .clone()
            .unwrap_or_else(|| match self.is_of_ratios {
                true => ["Expected cases".into(), "Observed over expected".into()],
                false => ["Population".into(), format!("Cases per {}", self.per)],
            });
        let sizes = chart::extent(points.iter().map(|point| self.sizes[point.area]));
        let x = Axis::logarithmic(&size, sizes.map(|size| size.max(1.0 / LARGEST)));
        let y = Axis::new(&rate, [0.0, self.highest(&points)]).padded();
        let mut canvas = Canvas::new(&self.title);
        let frame = Frame::draw(&mut canvas, x, y, 270.0);

        let styles = [svg::dashed(MUTED, 1.2), svg::stroke(MUTED, 1.2)];
        for (tail, style) in TAILS.into_iter().zip(&styles) {
            for limit in [upper_limit, lower_limit] {
                canvas.line(self.curve(&frame, |mean| limit(mean, tail)), style);
            }
        }
        let (centre, line) = (self.per * self.rate, svg::stroke(INK, 1.2));
        canvas.line(frame.horizontal(centre), &line);
        let [inner, outer] = styles.map(Key::Line);
        let norm = if self.is_of_ratios {
            "As expected"
        } else {
            "Whole map"
        };
        canvas.legend(&[
            (
                Key::Line(line),
                format!("{norm}, {}", chart::number(centre, 3)),
            ),
            (inner, "95% limits".into()),
            (outer, "99.8% limits".into()),
        ]);
        self.mark(&mut canvas, &frame, &points);
        self.label(&mut canvas, &frame, &points);
        self.explain(&mut canvas, &frame, &points);
        Ok(canvas.finish())
    }

    fn check(&self) -> Result<()> {
        let areas = self.cases.len();
        check::length("the areas' sizes", self.sizes.len(), areas)?;
        check::amounts("the cases", &self.cases)?;
        check::amounts("the size", &self.sizes)?;
        check::positive("the unit of the rates", self.per)?;
        if let Some(names) = &self.names {
            check::length("the areas' names", names.len(), areas)?;
        }
        if let Some(smoothed) = &self.smoothed {
            check::length("the smoothed values", smoothed.len(), areas)?;
            chart::check_drawable("a smoothed value", smoothed.iter().flatten().copied())?;
        }
        if !self.sizes.iter().any(|size| size * self.rate > 0.0) {
            return Err(Error::undefined(
                "a funnel plot",
                "no case is expected anywhere",
            ));
        }
        chart::check_drawable("the whole map's rate", [self.per * self.rate])
    }

    /// The most unusual first.
    fn points(&self) -> Vec<Point> {
        let point = |area: usize| {
            let (cases, mean) = (self.cases[area], self.rate * self.sizes[area]);
            let (tail, colour) = match cases > mean {
                true => (poisson_at_least(cases, mean), RED),
                false => (poisson_at_most(cases, mean), BLUE),
            };
            Point {
                area,
                value: (self.per * cases / self.sizes[area]).min(LARGEST),
                tail,
                colour: if tail < TAILS[1] { colour } else { GREY },
            }
        };
        let inhabited = (0..self.sizes.len()).filter(|&area| self.sizes[area] > 0.0);
        let mut points = Vec::from_iter(inhabited.map(point));
        points.sort_by(|a, b| a.tail.total_cmp(&b.tail));
        points
    }

    /// The top of the axis. One case in a hamlet must not flatten the rest.
    fn highest(&self, points: &[Point]) -> f64 {
        let mut values = Vec::from_iter(points.iter().map(|point| point.value));
        values.sort_by(f64::total_cmp);
        let (centre, last) = (self.per * self.rate, values.len() - 1);
        let usual = values[last * 19 / 20].max(centre);
        values[last].clamp(1.25 * centre, 4.0 * usual)
    }

    /// A limit, given as a count for each mean, as far as it lies in the frame.
    fn curve(&self, frame: &Frame, limit: impl Fn(f64) -> f64) -> Vec<Pixel> {
        let Axis { low, high, .. } = frame.x;
        let point = |step: u32| {
            let size = low * (high / low).powf(f64::from(step) / f64::from(STEPS));
            [size, self.per * limit(self.rate * size) / size]
        };
        let points = Vec::from_iter((0..=STEPS).map(point));
        let is_outside = |at: &[f64; 2]| at[1] <= 0.0 || at[1] > frame.y.high;
        let first = points.iter().position(|at| !is_outside(at));
        // It starts one step early, at the frame's edge.
        let shown = first.map_or(&[][..], |first| &points[first.saturating_sub(1)..]);
        shown.iter().map(|&[x, y]| frame.at(x, y)).collect()
    }

    fn mark(&self, canvas: &mut Canvas, frame: &Frame, points: &[Point]) {
        let place = |point: &Point| frame.at(self.sizes[point.area], point.value);
        let radius = (30.0 / (points.len() as f64).sqrt()).clamp(1.5, 3.5);
        match &self.names {
            Some(names) if points.len() <= MOST_TOOLTIPS => {
                for point in points.iter().rev() {
                    let value = chart::number(point.value, 4);
                    let tooltip = svg::escape(&format!("{}: {value}", names[point.area]));
                    let ([x, y], r, colour) =
                        (place(point).map(svg::px), svg::px(radius), point.colour);
                    canvas.markup(&format!(
                        r#"<circle cx="{x}" cy="{y}" r="{r}" fill="{colour}"><title>{tooltip}</title></circle>"#
                    ));
                }
            }
            _ => {
                for colour in [GREY, BLUE, RED] {
                    let alike = points.iter().filter(|point| point.colour == colour);
                    canvas.dots(alike.map(place), radius, colour);
                }
            }
        }
        if let Some(smoothed) = &self.smoothed {
            let place =
                |point: &Point| Some(frame.at(self.sizes[point.area], smoothed[point.area]?));
            canvas.dots(points.iter().filter_map(place), 0.7 * radius, GREEN);
        }
    }

    /// Names the most unusual areas, where a name would cover no other.
    fn label(&self, canvas: &mut Canvas, frame: &Frame, points: &[Point]) {
        let Some(names) = &self.names else { return };
        let mut taken: Vec<(Pixel, f64)> = Vec::new();
        for point in points
            .iter()
            .take(MOST_LABELS)
            .filter(|point| point.colour != GREY)
        {
            let name = svg::shorten(&names[point.area], 32);
            let half = CHARACTER * name.chars().count() as f64 / 2.0;
            let [x, y] = frame.at(self.sizes[point.area], point.value);
            let x = x.clamp(frame.left + half, frame.right - half);
            // A name goes on the side away from the crowd, where there is room.
            let is_under =
                y < frame.top + 10.0 || (point.colour == BLUE && y < frame.bottom - 22.0);
            let y = if is_under { y + 17.0 } else { y - 7.0 };
            let clears = |(other, width): &(Pixel, f64)| {
                (other[0] - x).abs() > half + width + CHARACTER || (other[1] - y).abs() > 13.0
            };
            if taken.iter().all(clears) {
                canvas.label([x, y], Anchor::Middle, point.colour, &name);
                taken.push(([x, y], half));
            }
        }
    }

    fn explain(&self, canvas: &mut Canvas, frame: &Frame, points: &[Point]) {
        let entry = |(colour, place): (&str, &str)| {
            let count = points.iter().filter(|point| point.colour == colour).count();
            (Key::Dot(svg::fill(colour)), format!("{count} {place}"))
        };
        let kinds = [
            (GREY, "within the outer limits"),
            (RED, "above"),
            (BLUE, "below"),
        ];
        let mut legend = Vec::from(kinds.map(entry));
        let smoothed = || (Key::Dot(svg::fill(GREEN)), "Smoothed".into());
        legend.extend(self.smoothed.is_some().then(smoothed));
        canvas.legend(&legend);
        let higher = points
            .iter()
            .filter(|point| point.value > frame.y.high)
            .count();
        let empty = self.sizes.len() - points.len();
        for (count, kind) in [
            (higher, "above the chart, drawn at its top"),
            (empty, "with nobody at risk, not drawn"),
        ] {
            if count > 0 {
                canvas.note(&format!("Areas {kind}: {count}."));
            }
        }
    }
}

/// The count that a Poisson count reaches with the chance `tail`.
fn upper_limit(mean: f64, tail: f64) -> f64 {
    crossing(mean, |count| poisson_at_least(count, mean) < tail)
}

/// The count that it stays within with that chance, or 0 if even no case is not so rare.
fn lower_limit(mean: f64, tail: f64) -> f64 {
    crossing(mean, |count| poisson_at_most(count, mean) >= tail)
}

/// The count from which on `is_past` holds, by bisection.
fn crossing(mean: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    let reach = 4.0 * mean.sqrt() + 6.0;
    let (mut low, mut high) = ((mean - reach).max(0.0), mean + reach);
    for _ in 0..16 {
        let middle = (low + high) / 2.0;
        *(if is_past(middle) { &mut high } else { &mut low }) = middle;
    }
    low
}
