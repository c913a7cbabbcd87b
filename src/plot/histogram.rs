//! The null distribution of a statistic, against its observed value.

use super::chart::{self, Axis, Frame, extent};
use super::scatter;
use super::svg::{self, Anchor, BLUE, Canvas, Figure, INK, Key, RED};
use crate::error::Result;
use crate::inference::NullSample;

const BARS: &str = "#b8c4ce";

/// A histogram of a statistic's replicates, with their Gumbel curve and the observed value.
///
/// An observed value far outside the replicates is shown by an arrow, so that they keep their shape.
///
/// ```
/// use episcan::inference::NullSample;
/// use episcan::plot::NullHistogram;
///
/// let replicates = NullSample::new([2.1, 3.4, 2.8, 4.9, 3.1, 2.5, 6.2, 3.7, 2.9, 4.1])?;
/// let figure = NullHistogram::new(&replicates, 48.0).label("Log likelihood ratio").draw()?;
/// assert!(figure.svg().contains("Observed 48, off the scale"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct NullHistogram<'a> {
    sample: &'a NullSample,
    observed: f64,
    gumbel: bool,
    level: Option<f64>,
    title: String,
    label: String,
}

impl<'a> NullHistogram<'a> {
    /// Of these replicates, against this observed value.
    pub fn new(sample: &'a NullSample, observed: f64) -> Self {
        Self {
            sample,
            observed,
            gumbel: true,
            level: None,
            title: "The observed value against chance".into(),
            label: "Test statistic".into(),
        }
    }

    /// Whether to draw the Gumbel curve, which suits only statistics that are maxima. By default
    /// it is drawn if the replicates allow a fit.
    #[must_use]
    pub fn gumbel(mut self, is_drawn: bool) -> Self {
        self.gumbel = is_drawn;
        self
    }

    /// Marks the critical value at this significance level, if there are replicates enough.
    #[must_use]
    pub fn level(mut self, level: f64) -> Self {
        self.level = Some(level);
        self
    }

    /// The heading over the chart.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// The statistic's name, written under the axis.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Draws the chart.
    ///
    /// # Errors
    /// If a value is not finite or is beyond ±1e100, or the level is not between 0 and 1.
    pub fn draw(&self) -> Result<Figure> {
        let (values, observed) = (self.sample.values(), self.observed);
        chart::check_drawable("the observed value", [observed])?;
        chart::check_drawable("a replicate", values.iter().copied())?;
        self.level.map_or(Ok(()), |level| {
            crate::check::level("the significance level", level)
        })?;
        let Bins {
            start,
            width,
            counts,
        } = Bins::new(values);
        let end = start + width * counts.len() as f64;
        let is_near = (2.0 * start - end..=2.0 * end - start).contains(&observed);
        let x = Axis::new(
            &self.label,
            extent([start, end, if is_near { observed } else { end }]),
        )
        .padded();

        let fit = self.sample.gumbel().ok().filter(|_| self.gumbel);
        let curve = fit.map(|fit| {
            let along = (0..=200).map(|step| x.low + (x.high - x.low) * f64::from(step) / 200.0);
            Vec::from_iter(along.map(|at| [at, fit.density(at) * width * values.len() as f64]))
        });
        let [_, tallest] = extent(counts.iter().copied());
        let [_, peak] = extent(curve.iter().flatten().map(|point| point[1]));
        let y = Axis::new(
            "Replicates",
            [0.0, 1.12 * peak.clamp(tallest, 2.0 * tallest)],
        )
        .whole();
        let mut canvas = Canvas::new(&self.title);
        let frame = Frame::draw(&mut canvas, x, y, 250.0);

        for (bin, &count) in counts.iter().enumerate().filter(|bin| *bin.1 > 0.0) {
            let left = start + width * bin as f64;
            let ([x0, y0], [x1, y1]) = (frame.at(left, 0.0), frame.at(left + width, count));
            // One replicate in a million must still show.
            canvas.rectangle(
                [x0 + 0.4, y0 - 0.5],
                [x1 - 0.4, y1.min(y0 - 1.5)],
                &svg::fill(BARS),
            );
        }
        let mut legend = vec![(
            Key::Patch(svg::fill(BARS)),
            scatter::by_chance(values.len()),
        )];
        if let Some(curve) = curve {
            let style = svg::stroke(BLUE, 2.0);
            canvas.line(curve.iter().map(|&[x, y]| frame.at(x, y)), &style);
            legend.push((Key::Line(style), "Gumbel fit".into()));
        }
        if let Some(level) = self.level
            && let Ok(critical) = self.sample.critical_value(level)
        {
            let style = svg::dashed(INK, 1.2);
            let [foot, [x, top]] = frame.vertical(critical);
            // It stops under the observed value's label.
            canvas.line([foot, [x, top + 22.0]], &style);
            let (percent, critical) = (chart::number(100.0 * level, 4), chart::number(critical, 4));
            legend.push((
                Key::Line(style),
                format!("{percent}% critical value, {critical}"),
            ));
        }
        mark_observed(&mut canvas, &frame, observed);
        canvas.legend(&legend);
        Ok(canvas.finish())
    }
}

fn mark_observed(canvas: &mut Canvas, frame: &Frame, observed: f64) {
    let (text, style) = (
        format!("Observed {}", chart::number(observed, 4)),
        svg::stroke(RED, 2.5),
    );
    let ([x, _], y) = (frame.at(observed, 0.0), frame.top + 10.0);
    if (frame.x.low..=frame.x.high).contains(&observed) {
        canvas.line(frame.vertical(observed), &style);
        return frame.annotate(canvas, [x, y], RED, &text);
    }
    let (back, anchor) = match observed > frame.x.high {
        true => (-1.0, Anchor::End),
        false => (1.0, Anchor::Start),
    };
    canvas.line([[x + 36.0 * back, y], [x, y]], &style);
    canvas.line(
        [[x + 8.0 * back, y - 6.0], [x, y], [x + 8.0 * back, y + 6.0]],
        &style,
    );
    canvas.label(
        [x + 42.0 * back, y + 4.5],
        anchor,
        RED,
        &(text + ", off the scale"),
    );
}

/// Equal bins of a round width.
struct Bins {
    start: f64,
    width: f64,
    counts: Vec<f64>,
}

impl Bins {
    fn new(values: &[f64]) -> Self {
        let Axis { low, high, .. } = Axis::new("", extent(values.iter().copied()));
        let most = (2.0 * (values.len() as f64).sqrt()).clamp(10.0, 70.0);
        let mut width = chart::round_step((high - low) / most);
        // Whole numbers stand inside their bins, and equally many in each.
        let are_whole = high < 1e9 && low > -1e9 && values.iter().all(|value| value.fract() == 0.0);
        width = if are_whole { width.max(1.0) } else { width };
        let start = width * (low / width).floor() - if are_whole { 0.5 } else { 0.0 };
        let bin = |value: f64| ((value - start) / width) as usize;
        let mut counts = vec![0.0; bin(high) + 1];
        values.iter().for_each(|&value| counts[bin(value)] += 1.0);
        Self {
            start,
            width,
            counts,
        }
    }
}
