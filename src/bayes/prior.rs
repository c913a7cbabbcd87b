//! Priors on the standard deviation of a term.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// A prior on how much a [`Term`](super::Term) varies, that is, on its standard deviation σ.
///
/// The default is exponential with P(σ > 1) = 0.01. It shrinks towards an even map, and lets the
/// data overrule it (Simpson, Rue, Riebler, Martins and Sørbye 2017). The numbers are checked when
/// a model is fitted: each must be finite and above 0, or the prior would be improper.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Prior(Family);

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Family {
    Gamma { shape: f64, rate: f64 },
    HalfNormal { scale: f64 },
    Exponential { bound: f64, probability: f64 },
}

impl Prior {
    /// Gamma on the precision 1/σ², with mean `shape / rate`. Older papers use (0.001, 0.001) and
    /// (0.5, 0.0005); where σ is small, results depend on that choice.
    pub fn gamma(shape: f64, rate: f64) -> Self {
        Self(Family::Gamma { shape, rate })
    }

    /// σ is the size of a normal variable with mean 0 and standard deviation `scale`.
    pub fn half_normal(scale: f64) -> Self {
        Self(Family::HalfNormal { scale })
    }

    /// σ is exponential, and exceeds `bound` with the given `probability`.
    pub fn exponential(bound: f64, probability: f64) -> Self {
        Self(Family::Exponential { bound, probability })
    }

    pub(super) fn check(self, parameter: &str) -> Result<()> {
        let positive = |value: f64| value > 0.0 && value.is_finite();
        let requirement = match self.0 {
            Family::Gamma { shape, rate } if !(positive(shape) && positive(rate)) => {
                "a finite shape and rate above 0"
            }
            Family::HalfNormal { scale } if !positive(scale) => "a finite scale above 0",
            Family::Exponential { bound, probability }
                if !(positive(bound) && positive(probability) && probability < 1.0) =>
            {
                "a finite bound above 0 and a probability between 0 and 1"
            }
            _ => return Ok(()),
        };
        let requirement = format!("proper; it is improper without {requirement}");
        Err(Error::invalid_setting(
            format!("the prior of {parameter}"),
            self,
            requirement,
        ))
    }

    /// The density of log σ, up to a constant.
    pub(super) fn log_density(self, log_sd: f64) -> f64 {
        let sd = log_sd.exp();
        match self.0 {
            Family::Gamma { shape, rate } => -2.0 * shape * log_sd - rate / (sd * sd),
            Family::HalfNormal { scale } => log_sd - 0.5 * (sd / scale).powi(2),
            Family::Exponential { bound, probability } => log_sd + probability.ln() * sd / bound,
        }
    }

    /// A value of log σ that neither the prior nor common data rule out.
    pub(super) fn start(self) -> f64 {
        let usual: f64 = 0.3;
        match self.0 {
            Family::Gamma { shape, rate } if shape >= 2.0 => 0.5 * (rate / shape).ln(),
            Family::Gamma { rate, .. } => usual.max(rate.sqrt()).ln(),
            Family::HalfNormal { scale } => usual.min(scale).ln(),
            Family::Exponential { bound, probability } => usual.min(-bound / probability.ln()).ln(),
        }
    }
}

impl Default for Prior {
    fn default() -> Self {
        Self::exponential(1.0, 0.01)
    }
}

impl fmt::Display for Prior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Family::Gamma { shape, rate } => write!(f, "Gamma({shape}, {rate}) on the precision"),
            Family::HalfNormal { scale } => write!(f, "half-normal({scale}) on the sd"),
            Family::Exponential { bound, probability } => {
                write!(f, "exponential with P(sd > {bound}) = {probability}")
            }
        }
    }
}
