//! What the smoothers of values return.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::correlation::Correlation;
use super::observations::Observations;
use crate::error::{Error, Result};
use crate::rates::significant;
use crate::stored::FormatVersion;
use crate::text::{self, TextTable};

/// A smoother, with the settings that it was given and the parameters that it estimated.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "name")]
#[non_exhaustive]
pub enum Method {
    /// [`MovingAverage`](super::MovingAverage).
    #[non_exhaustive]
    MovingAverage {
        /// The areas that had no observed neighbour to borrow from.
        unsmoothed: usize,
    },
    /// [`HeadBanging`](super::HeadBanging).
    #[non_exhaustive]
    HeadBanging {
        /// How many nearest points were searched for triples.
        nearest: usize,
        /// The most triples used, but for ties.
        triples: usize,
        /// The smallest angle of a triple, in degrees.
        angle: f64,
        /// The most passes allowed.
        passes: usize,
        /// The observed areas that lie in no triple, and so were not smoothed.
        unsmoothed: usize,
    },
    /// [`TrendSurface`](super::TrendSurface).
    #[non_exhaustive]
    TrendSurface {
        /// The polynomial's degree.
        degree: usize,
        /// The share of the weighted variance that it explains; `None` for a constant map.
        r_squared: Option<f64>,
    },
    /// [`ThinPlateSpline`](super::ThinPlateSpline).
    #[non_exhaustive]
    ThinPlateSpline {
        /// The smoothing parameter λ, in squared units of distance.
        penalty: f64,
        /// Whether it was estimated from the data.
        estimated: bool,
    },
    /// [`Kriging`](super::Kriging).
    #[non_exhaustive]
    Kriging {
        /// How correlation falls with distance.
        correlation: Correlation,
        /// The variance of the surface.
        sill: f64,
        /// The scale of distance.
        range: f64,
        /// The variance of the noise in an area of average weight.
        nugget: f64,
        /// Whether those three were estimated from the data.
        estimated: bool,
    },
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let source = |estimated| if estimated { "estimated" } else { "given" };
        match *self {
            Self::MovingAverage { .. } => f.write_str("Moving average over neighbours"),
            Self::HeadBanging {
                nearest,
                triples,
                angle,
                passes,
                ..
            } => write!(
                f,
                "Head-banging: {} of at least {angle} degrees among the {nearest} nearest, up to \
                 {passes} {}",
                text::counted(triples, "triple"),
                crate::text::by_number(passes, ["pass", "passes"])
            ),
            Self::TrendSurface { degree, r_squared } => {
                let r_squared = text::optional(r_squared, |share| format!("{share:.3}"));
                write!(f, "Trend surface of degree {degree}: R squared {r_squared}")
            }
            Self::ThinPlateSpline { penalty, estimated } => {
                let (penalty, source) = (significant(penalty), source(estimated));
                write!(f, "Thin-plate spline: {source} penalty {penalty}")
            }
            Self::Kriging {
                correlation,
                sill,
                range,
                nugget,
                estimated,
            } => {
                let [sill, range, nugget] = [sill, range, nugget].map(significant);
                write!(
                    f,
                    "Ordinary kriging, {correlation} correlation: {} sill {sill}, range {range} \
                     and nugget {nugget}",
                    source(estimated)
                )
            }
        }
    }
}

/// One area before and after smoothing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SmoothedArea {
    /// The area's id.
    pub id: String,
    /// Its value as given.
    pub raw: Option<f64>,
    /// Its smoothed value; `None` if it has no value and the method could not supply one.
    pub smoothed: Option<f64>,
    /// The error variance of the smoothed value, from kriging and trend surfaces.
    pub variance: Option<f64>,
}

/// A fitted surface at a point that was asked for.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The point.
    pub point: [f64; 2],
    /// The surface there.
    pub value: f64,
    /// Its error variance, from kriging and trend surfaces.
    pub variance: Option<f64>,
    /// That plus the noise of a new observation of average weight. This is the kriging variance
    /// as gstat reports it.
    pub observation_variance: Option<f64>,
}

/// A smoothed map.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SmoothingResult {
    format_version: FormatVersion,
    /// The smoother and its parameters.
    pub method: Method,
    /// The areas, in the input's order.
    pub areas: Vec<SmoothedArea>,
    /// The surface at any further points that were asked for.
    pub predictions: Vec<Prediction>,
}

impl SmoothingResult {
    /// From a local smoother's value for each area.
    pub(super) fn local(method: Method, data: &Observations, values: &[Option<f64>]) -> Self {
        let area = |(area, &smoothed): (usize, &Option<f64>)| SmoothedArea {
            id: data.locations().id(area),
            raw: data.values()[area],
            smoothed,
            variance: None,
        };
        Self {
            format_version: FormatVersion,
            method,
            areas: values.iter().enumerate().map(area).collect(),
            predictions: Vec::new(),
        }
    }

    /// From a surface's value and variance at each area, and then at each further point.
    pub(super) fn surface(
        method: Method,
        data: &Observations,
        points: &[[f64; 2]],
        fitted: &[(f64, Option<f64>)],
        noise: f64,
    ) -> Result<Self> {
        let sum = |&(value, variance): &(f64, Option<f64>)| value + variance.unwrap_or(0.0) + noise;
        if !fitted.iter().map(sum).all(f64::is_finite) {
            let reason = "it is too large to be a number; rescale the values or the coordinates";
            return Err(Error::undefined("the surface", reason));
        }
        let (at_areas, at_points) = fitted.split_at(data.areas());
        let values: Vec<Option<f64>> = at_areas.iter().map(|fit| Some(fit.0)).collect();
        let mut result = Self::local(method, data, &values);
        for (area, fit) in result.areas.iter_mut().zip(at_areas) {
            area.variance = fit.1;
        }
        let prediction = |(&point, &(value, variance)): (_, &(f64, Option<f64>))| Prediction {
            point,
            value,
            variance,
            observation_variance: variance.map(|variance| variance + noise),
        };
        result.predictions = points.iter().zip(at_points).map(prediction).collect();
        Ok(result)
    }

    /// Each area's smoothed value, as a map takes them.
    pub fn smoothed(&self) -> Vec<Option<f64>> {
        self.areas.iter().map(|area| area.smoothed).collect()
    }

    /// What a reader must know before trusting this map.
    pub fn warnings(&self) -> Vec<String> {
        let (count, reason) = match self.method {
            Method::MovingAverage { unsmoothed } => (
                unsmoothed,
                [
                    "has no observed neighbour and was",
                    "have no observed neighbour and were",
                ],
            ),
            Method::HeadBanging { unsmoothed, .. } => (
                unsmoothed,
                [
                    "lies between no two others, as at the map's edge, and was",
                    "lie between no two others, as at the map's edge, and were",
                ],
            ),
            _ => return Vec::new(),
        };
        let areas = self.areas.len();
        let reason = crate::text::by_number(count, reason);
        let warning = format!("{count} of the {areas} areas {reason} not smoothed.");
        Vec::from_iter((count > 0).then_some(warning))
    }
}

impl fmt::Display for SmoothingResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cell = |value| text::optional(value, significant);
        let has_variance = self.areas.iter().any(|area| area.variance.is_some());
        let columns = 3 + usize::from(has_variance);
        let header = ["Area", "Raw", "Smoothed", "Variance"];
        let mut table = TextTable::new(header.into_iter().take(columns));
        for area in &self.areas {
            let numbers = [area.raw, area.smoothed, area.variance].map(cell);
            table.row([area.id.clone()].into_iter().chain(numbers).take(columns));
        }
        write!(f, "{}\n\n{table}", self.method)?;
        if !self.predictions.is_empty() {
            let mut table = TextTable::new(["Point", "Prediction", "Variance"]);
            for at in &self.predictions {
                let [x, y] = at.point;
                table.row([
                    format!("{x}, {y}"),
                    significant(at.value),
                    cell(at.variance),
                ]);
            }
            write!(f, "\n{table}")?;
        }
        let warnings = self.warnings();
        warnings.iter().try_for_each(|text| writeln!(f, "\n{text}"))
    }
}
