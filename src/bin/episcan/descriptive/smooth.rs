//! `episcan smooth`.

use std::fmt;
use std::path::PathBuf;

use episcan::io::Records;
use episcan::smoothing::{
    Correlation, EmpiricalBayes, HeadBanging, Kriging, MovingAverage, Observations, Prediction,
    SmoothingResult, ThinPlateSpline, TrendSurface,
};
use episcan::{Error, Locations, Result};
use serde::Serialize;
use serde_json::json;

use super::{smooth_report, study_at, unplaced};
use crate::shared::{Data, Graph, Input, Run};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Method {
    /// Empirical Bayes, with a gamma prior by marginal likelihood
    PoissonGamma,
    /// Empirical Bayes, towards the whole map (Marshall)
    Global,
    /// Empirical Bayes, towards the neighbours (Marshall, as in spdep)
    Local,
    /// The same, centred on each neighbourhood (as in GeoDa)
    #[value(alias = "local-centered")]
    LocalCentred,
    /// The weighted average of each area and its neighbours
    Average,
    /// Weighted medians, which keep edges and remove spikes
    HeadBanging,
    /// A polynomial surface
    Trend,
    /// A thin-plate spline
    Spline,
    /// Ordinary kriging, with its variance
    Kriging,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Decay {
    Exponential,
    Spherical,
    Gaussian,
}

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// The smoother
    #[arg(long, ignore_case = true, default_value = "poisson-gamma")]
    method: Method,
    /// Smooth this column, not observed over expected cases (not for empirical Bayes)
    #[arg(long, value_name = "COLUMN")]
    value: Option<String>,
    /// How reliable each --value is, such as its population [default: all alike]
    #[arg(long, value_name = "COLUMN", requires = "value")]
    weight: Option<String>,
    /// Smooth log((observed + 0.5) / expected), so that no risk is negative (not for empirical Bayes)
    #[arg(long, conflicts_with = "value")]
    log: bool,

    /// Also give the surface at the points of this table; they are then the rows of CSV and GeoJSON
    #[arg(long, value_name = "FILE", help_heading = "Surfaces")]
    predict: Option<PathBuf>,
    /// The degree of the trend, from 0 to 6 [default: 2]
    #[arg(long, value_name = "N", help_heading = "Surfaces")]
    degree: Option<usize>,
    /// The spline's penalty, in squared units of distance [default: estimated]
    #[arg(long, value_name = "LAMBDA", help_heading = "Surfaces")]
    penalty: Option<f64>,
    /// How kriging's correlation falls with distance [default: exponential]
    #[arg(long, ignore_case = true, help_heading = "Surfaces")]
    correlation: Option<Decay>,
    /// Kriging's partial sill, range and nugget [default: estimated]
    #[arg(long, value_name = "SILL,RANGE,NUGGET", value_parser = covariance, help_heading = "Surfaces")]
    covariance: Option<[f64; 3]>,

    /// How many nearest areas may end a triple [default: 12]
    #[arg(long, value_name = "N", help_heading = "Head-banging")]
    nearest: Option<usize>,
    /// How many triples to keep [default: 8]
    #[arg(long, value_name = "N", help_heading = "Head-banging")]
    triples: Option<usize>,
    /// The smallest angle of a triple [default: 135]
    #[arg(long, value_name = "DEGREES", help_heading = "Head-banging")]
    angle: Option<f64>,
    /// The most passes [default: 10]
    #[arg(long, value_name = "N", help_heading = "Head-banging")]
    passes: Option<usize>,

    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    run: Run,
}

fn covariance(text: &str) -> Result<[f64; 3], &'static str> {
    let numbers: Option<Vec<f64>> = text
        .split(',')
        .map(|part| part.trim().parse().ok())
        .collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or("give three numbers, as in 0.5,80,0.1")
}

/// What was smoothed.
#[derive(Debug, Serialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
pub enum Quantity {
    Ratio,
    LogRatio,
    Column {
        value: String,
        weight: Option<String>,
    },
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ratio => "observed over expected cases",
            Self::LogRatio => "log((observed + 0.5) / expected)",
            Self::Column { value, .. } => value,
        })
    }
}

#[derive(Debug, Serialize)]
pub struct Outcome {
    pub quantity: Quantity,
    #[serde(flatten)]
    pub result: SmoothingResult,
    /// The id of each prediction's point.
    pub prediction_ids: Vec<String>,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Values: {}\n{}", self.quantity, self.result)
    }
}

impl Outcome {
    fn predicted_rows(&self) -> Result<Records> {
        let row = |(id, at): (&String, &Prediction)| {
            json!({
                "id": id,
                "value": at.value,
                "variance": at.variance,
                "observation_variance": at.observation_variance,
            })
        };
        Records::new(
            self.prediction_ids
                .iter()
                .zip(&self.result.predictions)
                .map(row),
        )
    }

    fn warnings(&self) -> Vec<String> {
        let at_points = self.result.predictions.iter().map(|at| at.value);
        let values = self
            .result
            .smoothed()
            .into_iter()
            .flatten()
            .chain(at_points);
        let negative = values.filter(|&value| value < -1e-9).count();
        let mut warnings = self.result.warnings();
        if negative > 0 && matches!(self.quantity, Quantity::Ratio) {
            warnings.push(format!(
                "The surface is below 0, which no risk can be, at {negative} of its points; --log avoids that."
            ));
        }
        warnings
    }
}

pub fn run(args: &Args) -> Result<()> {
    args.check()?;
    let data = args.input.load(&args.run)?;
    if args.is_empirical_bayes() {
        return args.empirical_bayes(&data);
    }
    let points = args
        .predict
        .as_ref()
        .map(|path| data.points(path))
        .transpose()?;
    let (quantity, observations) = args.observations(&data)?;
    let further = points.as_ref().map_or(&[][..], Locations::points);
    let ids = points
        .iter()
        .flat_map(|points| (0..points.areas()).map(|point| points.id(point)));
    let outcome = Outcome {
        quantity,
        result: args.smoothed(&data, &observations, further)?,
        prediction_ids: ids.collect(),
    };
    outcome
        .warnings()
        .iter()
        .for_each(|text| args.run.warn(text));
    let page = || smooth_report::of_values(&outcome, &data, points.as_ref());
    match &points {
        Some(points) => args
            .run
            .write(Some(points), &outcome, || outcome.predicted_rows(), page),
        None => data.write(&outcome, || Records::new(&outcome.result.areas), page),
    }
}

impl Args {
    fn is_empirical_bayes(&self) -> bool {
        use Method::{Global, Local, LocalCentred, PoissonGamma};
        matches!(self.method, PoissonGamma | Global | Local | LocalCentred)
    }

    /// An option that would have no effect is refused, because whoever gave it expects one.
    fn check(&self) -> Result<()> {
        use Method::{Average, HeadBanging, Kriging, Local, LocalCentred, Spline, Trend};
        let of_values = &[Average, HeadBanging, Trend, Spline, Kriging];
        let rules: [(&str, bool, &[Method]); 12] = [
            ("--value", self.value.is_some(), of_values),
            ("--log", self.log, of_values),
            (
                "--predict",
                self.predict.is_some(),
                &[Trend, Spline, Kriging],
            ),
            ("--degree", self.degree.is_some(), &[Trend]),
            ("--penalty", self.penalty.is_some(), &[Spline]),
            ("--correlation", self.correlation.is_some(), &[Kriging]),
            ("--covariance", self.covariance.is_some(), &[Kriging]),
            ("--nearest", self.nearest.is_some(), &[HeadBanging]),
            ("--triples", self.triples.is_some(), &[HeadBanging]),
            ("--angle", self.angle.is_some(), &[HeadBanging]),
            ("--passes", self.passes.is_some(), &[HeadBanging]),
            (
                "a list of neighbours",
                self.graph.is_given(),
                &[Local, LocalCentred, Average],
            ),
        ];
        let misplaced = rules
            .into_iter()
            .find(|rule| rule.1 && !rule.2.contains(&self.method));
        misplaced.map_or(Ok(()), |(option, _, methods)| {
            let values = methods
                .iter()
                .filter_map(clap::ValueEnum::to_possible_value);
            let names = Vec::from_iter(values.map(|value| value.get_name().to_owned()));
            Err(Error::invalid_setting(
                option,
                "given",
                format!("used with --method {}", names.join(" or ")),
            ))
        })
    }

    fn empirical_bayes(&self, data: &Data<'_>) -> Result<()> {
        let study = study_at(data, unplaced(data)?)?;
        let result = match self.method {
            Method::Global => EmpiricalBayes::global(&study).run(),
            Method::Local => EmpiricalBayes::local(&study, &self.graph.load(data)?).run(),
            Method::LocalCentred => {
                EmpiricalBayes::local_centred(&study, &self.graph.load(data)?).run()
            }
            _ => EmpiricalBayes::poisson_gamma(&study).run(),
        }?;
        result
            .warnings()
            .iter()
            .for_each(|text| self.run.warn(text));
        data.write(
            &result,
            || Records::new(&result.areas),
            || smooth_report::of_risks(&result, data),
        )
    }

    fn observations(&self, data: &Data<'_>) -> Result<(Quantity, Observations)> {
        let locations = match self.method {
            Method::Average => unplaced(data)?,
            _ => data.locations()?,
        };
        let Some(value) = self.value.clone() else {
            let study = study_at(data, locations)?;
            return Ok(match self.log {
                true => (Quantity::LogRatio, Observations::log_ratios(&study)?),
                false => (Quantity::Ratio, Observations::ratios(&study)?),
            });
        };
        let mut observations = Observations::new(locations, data.values(&value)?)?;
        if let Some(weight) = &self.weight {
            observations = observations.with_weights(data.values(weight)?)?;
        }
        let weight = self.weight.clone();
        Ok((Quantity::Column { value, weight }, observations))
    }

    fn smoothed(
        &self,
        data: &Data<'_>,
        values: &Observations,
        points: &[[f64; 2]],
    ) -> Result<SmoothingResult> {
        match self.method {
            Method::HeadBanging => {
                let smoother = HeadBanging::new(values);
                let smoother = self
                    .nearest
                    .into_iter()
                    .fold(smoother, HeadBanging::nearest);
                let smoother = self
                    .triples
                    .into_iter()
                    .fold(smoother, HeadBanging::triples);
                let smoother = self.angle.into_iter().fold(smoother, HeadBanging::angle);
                self.passes
                    .into_iter()
                    .fold(smoother, HeadBanging::passes)
                    .run()
            }
            Method::Trend => {
                let surface = TrendSurface::new(values).predict_at(points);
                self.degree
                    .into_iter()
                    .fold(surface, TrendSurface::degree)
                    .run()
            }
            Method::Spline => {
                let spline = ThinPlateSpline::new(values)
                    .predict_at(points)
                    .on_progress(self.run.progress());
                self.penalty
                    .into_iter()
                    .fold(spline, ThinPlateSpline::penalty)
                    .run()
            }
            Method::Kriging => self.kriging(values).predict_at(points).run(),
            _ => MovingAverage::new(values, &self.graph.load(data)?).run(),
        }
    }

    fn kriging<'a>(&self, values: &'a Observations) -> Kriging<'a> {
        let correlation = match self.correlation {
            Some(Decay::Exponential) | None => Correlation::Exponential,
            Some(Decay::Spherical) => Correlation::Spherical,
            Some(Decay::Gaussian) => Correlation::Gaussian,
        };
        let kriging = Kriging::new(values)
            .correlation(correlation)
            .on_progress(self.run.progress());
        let kriging = self.run.threads.into_iter().fold(kriging, Kriging::threads);
        match self.covariance {
            Some([sill, range, nugget]) => kriging.covariance(sill, range, nugget),
            None => kriging,
        }
    }
}
