//! Risk by distance from a source.

use super::basemap;
use super::chart::{self, Axis, Frame};
use super::svg::{self, BLUE, Canvas, Figure, INK, Key, Pixel, RED};
use crate::check;
use crate::error::{Error, Result};
use crate::focused::RiskStep;
use crate::geography::{CoordinateSystem, Locations};
use crate::rates::{Estimate, Smr};
use crate::study::Study;

/// Observed over expected cases by distance from a source, or from the nearest of several.
///
/// Areas fall into bands that expect about equally many cases, each with its ratio and exact 95%
/// interval. A line gives the ratio of everything within each distance, from where one case is
/// expected. Risks are relative to the whole map, and areas at one distance stay together.
///
/// ```
/// use episcan::datasets;
/// use episcan::plot::DistanceRisk;
///
/// let study = datasets::new_york()?.study()?;
/// let figure = DistanceRisk::new(&study, [-0.14, -67.19]).label("Kilometres").draw()?;
/// assert!(figure.svg().contains("Kilometres"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct DistanceRisk<'a> {
    study: &'a Study,
    sources: Vec<[f64; 2]>,
    bands: usize,
    fit: Vec<RiskStep>,
    title: String,
    label: String,
}

/// The areas at one distance, or in one band.
#[derive(Debug, Clone, Copy)]
struct Annulus {
    nearest: f64,
    farthest: f64,
    /// The sum of distance times expected cases.
    moment: f64,
    cases: f64,
    expected: f64,
}

impl Annulus {
    fn with(self, outer: Self) -> Self {
        Self {
            nearest: self.nearest,
            farthest: outer.farthest,
            moment: self.moment + outer.moment,
            cases: self.cases + outer.cases,
            expected: self.expected + outer.expected,
        }
    }
}

impl<'a> DistanceRisk<'a> {
    /// About this point, which is in the study's coordinates.
    pub fn new(study: &'a Study, source: [f64; 2]) -> Self {
        let label = match study.locations().system() {
            CoordinateSystem::LonLat => "Distance (km)",
            CoordinateSystem::Planar => "Distance, in the unit of the coordinates",
        };
        let title = "Risk by distance from the source".into();
        Self {
            study,
            sources: vec![source],
            bands: 10,
            fit: Vec::new(),
            title,
            label: label.into(),
        }
    }

    /// Adds a source. Each area's distance is to the nearest.
    #[must_use]
    pub fn source(mut self, point: [f64; 2]) -> Self {
        self.sources.push(point);
        self
    }

    /// The most bands. The default is 10.
    #[must_use]
    pub fn bands(mut self, count: usize) -> Self {
        self.bands = count;
        self
    }

    /// Adds the curve of [`StoneLikelihoodRatio::fit`](crate::focused::StoneLikelihoodRatio::fit).
    /// A step that expects less than one case may be cut off at the top of the chart.
    #[cfg(feature = "io")]
    pub(crate) fn fitted(mut self, steps: &[RiskStep]) -> Self {
        self.fit = steps.to_vec();
        self
    }

    /// The heading over the chart.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// The words under the axis of distance.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Draws the chart.
    ///
    /// # Errors
    /// If a source's coordinates are impossible, there is no band, or the study has no case.
    pub fn draw(&self) -> Result<Figure> {
        check::at_least("the number of bands", self.bands, 1)?;
        let rings = self.rings()?;
        let bands = self.banded(&rings)?;
        let discs = rings
            .iter()
            .scan(None, |disc: &mut Option<Annulus>, &ring| {
                *disc = Some(disc.map_or(ring, |disc| disc.with(ring)));
                *disc
            });
        let enough = (0.5 * self.study.total_cases()).min(1.0);
        let discs = discs.filter(|disc| disc.expected >= enough);
        let curve: Vec<[f64; 2]> = discs
            .map(|disc| [disc.farthest, disc.cases / disc.expected])
            .collect();

        // At a known rate the fit has expected counts of its own, and the chart has the map's.
        let unit =
            self.study.total_cases() / self.fit.iter().map(|step| step.expected).sum::<f64>();
        let firm = self
            .fit
            .iter()
            .filter(|step| step.expected * unit >= enough);
        let heights = bands
            .iter()
            .map(|band| band.1.upper)
            .chain(curve.iter().map(|at| at[1]))
            .chain(firm.map(|step| step.risk / unit));
        let [_, highest] = chart::extent(heights);
        let [_, farthest] = chart::extent(rings.iter().map(|ring| ring.farthest));
        let x = Axis::new(&self.label, [0.0, farthest]).padded();
        let y = Axis::new("Observed over expected", [0.0, highest.min(chart::LARGEST)]).padded();
        let mut canvas = Canvas::new(&self.title);
        let frame = Frame::draw(&mut canvas, x, y, 250.0);

        let (even, within) = (svg::dashed(INK, 1.0), svg::stroke(RED, 1.8));
        canvas.line(frame.horizontal(1.0), &even);
        let curve: Vec<Pixel> = curve.iter().map(|&[x, y]| frame.at(x, y)).collect();
        canvas.line(chart::thinned(&curve), &within);
        let steps = self.fit.iter().flat_map(|step| {
            let risk = (step.risk / unit).min(highest).min(chart::LARGEST);
            [step.nearest, step.farthest].map(|x| frame.at(x.min(farthest), risk))
        });
        let fitted = svg::stroke(INK, 1.8);
        if !self.fit.is_empty() {
            canvas.line(steps, &fitted);
        }
        for (band, ratio) in bands {
            let middle = band.moment / band.expected;
            let across = [band.nearest, band.farthest].map(|x| frame.at(x, ratio.value));
            canvas.line(across, &(svg::stroke(BLUE, 3.0) + r#" opacity=".3""#));
            canvas.line(
                [ratio.lower, ratio.upper].map(|y| frame.at(middle, y)),
                &svg::stroke(BLUE, 1.5),
            );
            canvas.circle(frame.at(middle, ratio.value), 4.0, &svg::fill(BLUE));
        }
        let mut keys = vec![
            (
                Key::Dot(svg::fill(BLUE)),
                "In each band, with 95% interval".into(),
            ),
            (Key::Line(within), "Within that distance".into()),
            (Key::Line(even), "All the areas".into()),
        ];
        keys.extend((!self.fit.is_empty()).then(|| (Key::Line(fitted), "Stone's fit".into())));
        canvas.legend(&keys);
        Ok(canvas.finish())
    }

    /// The inhabited areas from the nearest outwards, with ties joined.
    fn rings(&self) -> Result<Vec<Annulus>> {
        let (study, system) = (self.study, self.study.locations().system());
        study
            .locations()
            .require_coordinates("a chart by distance")?;
        for &source in &self.sources {
            basemap::check_source(system, source)?;
        }
        let ring = |area: usize| {
            let point = study.locations().points()[area];
            let distances = self
                .sources
                .iter()
                .map(|&source| system.distance(source, point));
            let [nearest, _] = chart::extent(distances);
            let (cases, expected) = (study.cases()[area], study.expected()[area]);
            Annulus {
                nearest,
                farthest: nearest,
                moment: nearest * expected,
                cases,
                expected,
            }
        };
        let mut areas: Vec<Annulus> = (0..study.areas())
            .map(ring)
            .filter(|r| r.expected > 0.0)
            .collect();
        if areas.is_empty() {
            return Err(Error::undefined("risk by distance", "the map has no case"));
        }
        areas.sort_by(|a, b| a.nearest.total_cmp(&b.nearest));
        let ties = areas.chunk_by(|a, b| b.nearest - a.nearest <= crate::rounding::SUM * b.nearest);
        Ok(ties.filter_map(joined).collect())
    }

    /// Each ring goes to the band that holds the middle of its expected cases.
    fn banded(&self, rings: &[Annulus]) -> Result<Vec<(Annulus, Estimate)>> {
        let (mut inside, total) = (0.0, self.study.total_cases());
        let mut bands: Vec<(usize, Annulus)> = Vec::new();
        for &ring in rings {
            let share = (inside + ring.expected / 2.0) / total;
            let band = ((share * self.bands as f64) as usize).min(self.bands - 1);
            inside += ring.expected;
            match bands.last_mut() {
                Some(last) if last.0 == band => last.1 = last.1.with(ring),
                _ => bands.push((band, ring)),
            }
        }
        let rings = || bands.iter().map(|band| band.1);
        let places = Locations::planar(rings().map(|_| [0.0, 0.0]))?;
        let study = Study::standardised(
            places,
            rings().map(|r| r.cases),
            rings().map(|r| r.expected),
        )?;
        let ratios = Smr::of(&study).run()?.areas;
        Ok(rings()
            .zip(ratios)
            .filter_map(|(ring, ratio)| Some((ring, ratio.smr?)))
            .collect())
    }
}

fn joined(rings: &[Annulus]) -> Option<Annulus> {
    rings.iter().copied().reduce(Annulus::with)
}
