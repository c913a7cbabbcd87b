//! What the command prints: the best fit, and how the models compare.

use std::fmt;

use episcan::bayes::{Comparison, Fit, Model, Parameter};
use episcan::io::Records;
use episcan::ndarray::Array3;
use episcan::{Error, Locations, Result};
use serde::Serialize;

use crate::shared::Run;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Rows {
    /// Each area in each period
    Risks,
    /// Each area's trend
    Trends,
    /// Each area in each period of --forecast
    Forecasts,
    /// Each point of --predict
    Predictions,
    /// The coefficients and standard deviations
    Parameters,
    /// Each model's DIC and WAIC
    Models,
}

impl Rows {
    /// Fails, before the long work, if there would be no such rows.
    pub fn check(self, models: &[Model], forecast: usize, has_points: bool) -> Result<()> {
        let (rows, need) = match self {
            Self::Trends if !models.iter().all(Model::needs_periods) => {
                ("trends", "models in time")
            }
            Self::Forecasts if forecast == 0 => ("forecasts", "--forecast"),
            Self::Predictions if !has_points => ("predictions", "--predict"),
            _ => return Ok(()),
        };
        Err(Error::undefined(
            format!("--rows {rows}"),
            format!("it needs {need}"),
        ))
    }
}

/// As JSON it is a [`Fit`] with one more field.
#[derive(Debug, Serialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub fit: Fit,
    pub comparison: Comparison,
    /// The sampler's draws of the parameters: chains by draws by [`Parameter::index`].
    #[serde(skip)]
    pub traces: Option<Array3<f64>>,
}

#[derive(Debug, Serialize)]
pub struct Named<'a> {
    pub name: &'a str,
    #[serde(flatten)]
    pub parameter: &'a Parameter,
}

impl Outcome {
    /// Keeps the fit with the lowest WAIC, and warns of each that has not converged.
    pub fn best_of(
        fits: impl Iterator<Item = Result<Fit>>,
        points: Option<&Locations>,
        run: &Run,
    ) -> Result<Self> {
        let mut all = Vec::new();
        for fit in fits {
            let mut fit = fit?;
            for warning in &fit.warnings {
                let name = fit.model.name();
                run.warn(format!(
                    "the fit of model {name} has not converged: {warning}"
                ));
            }
            let traces = fit.draws.take().map(|draws| draws.parameters);
            all.push((fit, traces));
        }
        let comparison = Comparison::of(all.iter().map(|(fit, _)| fit))?;
        let (mut fit, traces) = all.swap_remove(comparison.models[0].index);
        if let Some(points) = points {
            for (at, prediction) in fit.predictions.iter_mut().enumerate() {
                prediction.id = points.id(at % points.areas());
            }
        }
        Ok(Self {
            fit,
            comparison,
            traces,
        })
    }

    /// In the order of the model.
    pub fn parameters(&self) -> Vec<Named<'_>> {
        let all = self.fit.parameters.iter();
        let mut all: Vec<Named<'_>> = all
            .map(|(name, parameter)| Named { name, parameter })
            .collect();
        all.sort_by_key(|named| named.parameter.index);
        all
    }

    pub fn records(&self, rows: Rows) -> Result<Records> {
        match rows {
            Rows::Risks => Records::new(&self.fit.areas),
            Rows::Trends => Records::new(&self.fit.trends),
            Rows::Forecasts => Records::new(&self.fit.forecasts),
            Rows::Predictions => Records::new(&self.fit.predictions),
            Rows::Parameters => Records::new(self.parameters()),
            Rows::Models => Records::new(&self.comparison.models),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.comparison.models.len() > 1 {
            writeln!(f, "{}", self.comparison)?;
        }
        write!(f, "{}", self.fit)
    }
}
