//! The Pareto front over its null cloud.

use super::chart::{self, Axis, Frame, extent};
use super::scatter;
use super::svg::{self, BLUE, Canvas, Figure, INK, Key, PALETTE, Pixel, RED};
use crate::check;
use crate::error::Result;
use crate::scan::{Band, Isoline, ParetoPoint, ParetoResult};

const ISOLINE_COLOURS: [&str; 4] = [PALETTE[5], BLUE, PALETTE[2], INK];

/// The front of a multi-objective scan, over the fronts that chance gives.
///
/// Each zone stands at its likelihood ratio and regularity, numbered as in the result from 1, and
/// filled if its map-wide p-value is significant. The best zone is boxed, and knees
/// are ringed. The isolines are those of the
/// band p-values: solid by rank, and dashed by Gumbel fit where a band has too few points for a
/// rank. The cloud is thinned, so the figure stays small for any number of replicates.
///
/// ```
/// use episcan::MonteCarlo;
/// use episcan::plot::ParetoFront;
/// use episcan::scan::ParetoScan;
///
/// let study = episcan::datasets::north_carolina()?.study()?;
/// let result = ParetoScan::new(&study).run(&MonteCarlo::new(99))?;
/// let figure = ParetoFront::new(&result).draw()?;
/// assert!(figure.svg().contains("Band p 0.05"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ParetoFront<'a> {
    result: &'a ParetoResult,
    level: f64,
    title: String,
}

impl<'a> ParetoFront<'a> {
    /// Of this scan.
    pub fn new(result: &'a ParetoResult) -> Self {
        Self {
            result,
            level: 0.05,
            title: format!("Strength against {}", result.settings.second_objective()),
        }
    }

    /// The largest map-wide p-value of a filled point. The default is 0.05.
    #[must_use]
    pub fn level(mut self, level: f64) -> Self {
        self.level = level;
        self
    }

    /// The heading over the chart.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Draws the chart.
    ///
    /// # Errors
    /// If the level is not between 0 and 1, or a likelihood ratio is beyond ±1e100.
    pub fn draw(&self) -> Result<Figure> {
        check::level("the significance level", self.level)?;
        let result = self.result;
        let isolines = result
            .isolines
            .iter()
            .flat_map(|isoline| pieces(isoline, &result.bands));
        let chance = || result.cloud().map(|point| point[0]);
        let found = || result.front.iter().map(|point| point.llr);
        chart::check_drawable("a likelihood ratio", chance().chain(found()))?;
        let [_, by_chance] = extent(chance().chain(isolines.map(|piece| piece.llr)));
        let x = Axis::of_scores("Log likelihood ratio", by_chance, extent(found())[1]);
        let label = match result.settings.regularity {
            Some(_) => result.settings.second_heading(),
            None => "Occupation (1 is a full circle)".into(),
        };
        let y = Axis::new(&label, [0.0, 1.0]).padded();
        let mut canvas = Canvas::new(&self.title);
        let frame = Frame::draw(&mut canvas, x, y, 320.0);

        let key = scatter::cloud(&mut canvas, &frame, result.cloud());
        let mut lines = Vec::new();
        let mut has_fits = false;
        for (isoline, colour) in result.isolines.iter().zip(ISOLINE_COLOURS) {
            let pieces = pieces(isoline, &result.bands);
            draw_isoline(&mut canvas, &frame, &pieces, colour);
            has_fits |= pieces.iter().any(|piece| piece.is_fitted);
            let style = match pieces.iter().all(|piece| piece.is_fitted) {
                true => svg::dashed,
                false => svg::stroke,
            };
            let entry = (
                Key::Line(style(colour, 1.6)),
                format!("Band p {}", isoline.p_value),
            );
            lines.extend((!pieces.is_empty()).then_some(entry));
        }
        let mut points = self.draw_front(&mut canvas, &frame);
        points.push((key, scatter::by_chance(result.null.replicates())));
        canvas.legend(&points);
        canvas.legend(&lines);
        if !lines.is_empty() {
            let dashes = if has_fits {
                " Dashes are from a Gumbel fit."
            } else {
                ""
            };
            canvas.note(&format!(
                "Band p-values do not allow for the search of the whole front.{dashes}"
            ));
        }
        Ok(canvas.finish())
    }

    fn draw_front(&self, canvas: &mut Canvas, frame: &Frame) -> Vec<(Key, String)> {
        let (front, level) = (&self.result.front, self.level);
        let point = |zone: &ParetoPoint| {
            let [llr, regularity] = zone.objectives();
            (frame.at(llr, regularity), zone.p_value <= level)
        };
        let points: Vec<(Pixel, bool)> = front.iter().map(point).collect();
        canvas.line(points.iter().map(|point| point.0), &svg::stroke(RED, 1.0));
        let labels = [format!("Map-wide p ≤ {level}"), "Not significant".into()];
        let mut legend = scatter::observed(canvas, &points, labels);

        let knees = || (0..front.len()).filter(|&index| front[index].is_knee);
        let ring = svg::stroke(INK, 1.3);
        knees().for_each(|knee| canvas.circle(points[knee].0, 7.5, &ring));
        legend.extend(knees().next().map(|_| (Key::Dot(ring), "Knee".into())));
        let best = self.result.best();
        if let Some(best) = best {
            let [x, y] = points[best].0;
            let corners = [
                [-1.0, -1.0],
                [1.0, -1.0],
                [1.0, 1.0],
                [-1.0, 1.0],
                [-1.0, -1.0],
            ];
            let corners = corners.map(|[right, down]| [x + 9.0 * right, y + 9.0 * down]);
            let style = svg::stroke(RED, 2.0);
            canvas.line(corners, &style);
            legend.push((
                Key::Patch(style),
                format!("Best zone (number {}, boxed)", best + 1),
            ));
        }
        let is_end =
            |index: &usize| (*index == 0 || index + 1 == front.len()) && !front[*index].is_knee;
        let others = (0..front.len()).filter(is_end).chain(knees());
        let others = others.filter(|&index| Some(index) != best);
        scatter::number(canvas, frame, &points, best.into_iter().chain(others));
        legend
    }
}

/// An isoline within one band.
#[derive(Debug, Clone, Copy)]
struct Piece {
    llr: f64,
    occupation: [f64; 2],
    is_fitted: bool,
}

fn pieces(isoline: &Isoline, bands: &[Band]) -> Vec<Piece> {
    let values = isoline.rank.iter().zip(&isoline.gumbel);
    let piece = |(band, (rank, gumbel)): (&Band, (&Option<f64>, &Option<f64>))| {
        Some(Piece {
            llr: rank.or(*gumbel)?,
            occupation: band.occupation,
            is_fitted: rank.is_none(),
        })
    };
    bands.iter().zip(values).filter_map(piece).collect()
}

/// Upright in each band, as a band has one critical value, and level between bands.
fn draw_isoline(canvas: &mut Canvas, frame: &Frame, pieces: &[Piece], colour: &str) {
    let mut below: Option<&Piece> = None;
    for piece in pieces {
        let [from, to] = piece.occupation;
        let joint = below
            .replace(piece)
            .filter(|below| below.occupation[1] == from);
        let corners = joint.map(|below| (below.llr, from)).into_iter();
        let corners = corners.chain([(piece.llr, from), (piece.llr, to)]);
        let style = if piece.is_fitted {
            svg::dashed
        } else {
            svg::stroke
        };
        canvas.line(corners.map(|(x, y)| frame.at(x, y)), &style(colour, 1.6));
    }
}
