//! A weighted sum of Poisson counts, with its variance and interval.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Gamma, Normal};

use crate::error::{Error, Result};
use crate::text;

/// Above this shape the Wilson-Hilferty quantile is right to ten digits, and the series is slow.
const LARGE_SHAPE: f64 = 1e6;

/// A rate or a ratio, with its uncertainty.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself.
    pub value: f64,
    /// Its estimated variance, which is 0 where there is no case: prefer the interval.
    pub variance: f64,
    /// The lower end of its confidence interval.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
}

impl Estimate {
    /// Σ weight × count over `(count, weight)` pairs, with Fay and Feuer's gamma interval. For one
    /// pair that is Garwood's exact interval. `None` if no pair has any weight.
    pub(super) fn weighted(
        terms: &[(f64, f64)],
        coverage: f64,
        place: &dyn Display,
    ) -> Result<Option<Self>> {
        let heaviest = terms.iter().map(|term| term.1).fold(0.0, f64::max);
        if heaviest == 0.0 {
            return Ok(None);
        }
        // In units of the heaviest weight, so that squares stay in range.
        let moment = |power| -> f64 {
            let scaled = |&(count, weight): &(f64, f64)| count * (weight / heaviest).powi(power);
            terms.iter().map(scaled).sum()
        };
        let (mean, variance, tail) = (moment(1), moment(2), (1.0 - coverage) / 2.0);
        let estimate = Self {
            value: heaviest * mean,
            variance: heaviest * heaviest * variance,
            lower: heaviest * gamma_quantile(mean, variance, tail),
            upper: heaviest * gamma_quantile(mean + 1.0, variance + 1.0, 1.0 - tail),
        };
        if (estimate.variance + estimate.lower + estimate.upper).is_finite() {
            return Ok(Some(estimate));
        }
        let reason = "it or its interval is too large to be a number; check the units";
        Err(Error::undefined(format!("the estimate of {place}"), reason))
    }

    /// The value and the two ends, as cells of a table.
    pub(super) fn cells(estimate: Option<Self>) -> [String; 3] {
        let parts: [fn(Self) -> f64; 3] = [|e| e.value, |e| e.lower, |e| e.upper];
        parts.map(|part| text::optional(estimate.map(part), significant))
    }
}

/// A quantile of the gamma distribution with this mean and variance; 0 if the mean is 0.
fn gamma_quantile(mean: f64, variance: f64, p: f64) -> f64 {
    let scale = variance / mean;
    let shape = mean / scale;
    if shape > LARGE_SHAPE {
        let spread = 1.0 / (9.0 * shape);
        return mean * (1.0 - spread + Normal::standard().inverse_cdf(p) * spread.sqrt()).powi(3);
    }
    Gamma::new(shape, 1.0).map_or(0.0, |gamma| scale * gamma.inverse_cdf(p))
}

/// Four significant digits, for numbers of any size.
pub(crate) fn significant(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if (1e-5..1e12).contains(&size) => {
            let decimals = (3.0 - size.log10().floor()).max(0.0) as usize;
            format!("{value:.decimals$}")
        }
        _ => format!("{value:.3e}"),
    }
}
