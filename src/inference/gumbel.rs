//! The Gumbel approximation to the null distribution of a maximum.

use std::f64::consts::PI;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::{check, text};

const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

/// A Gumbel distribution fitted to replicates by moments, from
/// [`NullSample::gumbel`](super::NullSample::gumbel).
///
/// A rank p-value cannot be below 1 / (replicates + 1); this one can. It is meant for maxima,
/// such as a scan's. For other statistics its tail has no theory behind it, and for maps with
/// very few cases it is rough.
///
/// With the replicates' mean m and standard deviation s, the scale is β = s√6 / π, the location
/// is μ = m - 0.5772 β, and p = 1 - exp(-exp(-(x - μ) / β)).
///
/// Abrams, Kleinman and Kulldorff (2010), *International Journal of Health Geographics* 9:61.
///
/// ```
/// use episcan::inference::NullSample;
///
/// let gumbel = NullSample::new((1..=99).map(f64::from))?.gumbel()?;
/// let far = gumbel.tail(100_000.0);
/// assert!(far.log_p_value() < -4000.0);
/// assert!(far.p_value() > 0.0);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Gumbel {
    location: f64,
    scale: f64,
}

impl Gumbel {
    /// Fewer values than this say next to nothing about a variance.
    pub(crate) const FEWEST_REPLICATES: usize = 10;

    pub(super) fn fit(values: &[f64]) -> Result<Self> {
        if values.len() < Self::FEWEST_REPLICATES {
            return Err(Error::TooFewReplicates {
                what: "a Gumbel fit".into(),
                needed: Self::FEWEST_REPLICATES,
                found: values.len(),
            });
        }
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let scale = (6.0 * squares / (count - 1.0)).sqrt() / PI;
        if !scale.is_finite() || scale <= 1e-10 * mean.abs() {
            let reason = "the replicates are all equal, or too large to have a variance";
            return Err(Error::undefined("a Gumbel fit", reason));
        }
        let location = mean - EULER_GAMMA * scale;
        Ok(Self { location, scale })
    }

    /// The location μ, which is the mode.
    pub fn location(&self) -> f64 {
        self.location
    }

    /// The scale β.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The probability density at `value`.
    pub fn density(&self, value: f64) -> f64 {
        let z = ((value - self.location) / self.scale).max(-700.0);
        (-z - (-z).exp()).exp() / self.scale
    }

    /// The probability of `observed` or more.
    pub fn tail(&self, observed: f64) -> GumbelTail {
        let z = (observed - self.location) / self.scale;
        let log_p_value = match z {
            // Here p is exp(-z) to the last digit, and may underflow.
            40.0.. => -z.min(f64::MAX),
            _ => (-(-(-z).exp()).exp_m1()).ln().min(0.0),
        };
        GumbelTail { log_p_value }
    }

    /// The value whose tail probability is `level`.
    ///
    /// # Errors
    /// If `level` is not between 0 and 1.
    pub fn critical_value(&self, level: f64) -> Result<f64> {
        check::level("the significance level", level)?;
        Ok(self.location - self.scale * (-(-level).ln_1p()).ln())
    }
}

impl fmt::Display for Gumbel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Gumbel with location {:.4} and scale {:.4}",
            self.location, self.scale
        )
    }
}

/// A Gumbel p-value, which prints in full however small it is.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct GumbelTail {
    log_p_value: f64,
}

impl GumbelTail {
    /// The p-value. It is never 0: below 2.2e-308 it stays there, and
    /// [`log_p_value`](Self::log_p_value) has the rest.
    pub fn p_value(&self) -> f64 {
        self.log_p_value.exp().max(f64::MIN_POSITIVE)
    }

    /// The p-value's natural logarithm.
    pub fn log_p_value(&self) -> f64 {
        self.log_p_value
    }
}

impl fmt::Display for GumbelTail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&text::log_p_value(self.log_p_value))
    }
}
