//! One p-value from several.

use statrs::function::gamma::gamma_ur;

use crate::check;
use crate::error::{Error, Result};
use crate::number::Number;

/// Fisher's combination of independent p-values: -2 Σ log p on twice as many degrees of freedom
/// as there are p-values. Tests on overlapping areas are not independent; use [`bonferroni`].
///
/// ```
/// // Two p-values with product q combine to q (1 - log q).
/// let combined = episcan::inference::fisher([0.1, 0.2])?;
/// assert!((combined - 0.02 * (1.0 - 0.02f64.ln())).abs() < 1e-12);
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// # Errors
/// If there is no p-value, or one is not above 0 and at most 1.
pub fn fisher(p_values: impl IntoIterator<Item: Number>) -> Result<f64> {
    let p_values = checked(p_values)?;
    let half_statistic: f64 = p_values.iter().map(|p| -p.ln()).sum();
    if half_statistic <= 0.0 {
        return Ok(1.0);
    }
    Ok(gamma_ur(p_values.len() as f64, half_statistic).clamp(f64::MIN_POSITIVE, 1.0))
}

/// The smallest p-value times their number, which holds however the tests depend on each other.
///
/// ```
/// assert_eq!(episcan::inference::bonferroni([0.01, 0.2])?, 0.02);
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// # Errors
/// If there is no p-value, or one is not above 0 and at most 1.
pub fn bonferroni(p_values: impl IntoIterator<Item: Number>) -> Result<f64> {
    let p_values = checked(p_values)?;
    Ok(p_values
        .iter()
        .map(|p| p * p_values.len() as f64)
        .fold(1.0, f64::min))
}

fn checked(p_values: impl IntoIterator<Item: Number>) -> Result<Vec<f64>> {
    let p_values = check::collect(p_values);
    if p_values.is_empty() {
        return Err(Error::undefined(
            "a combined p-value",
            "there are no p-values",
        ));
    }
    for (index, &p) in p_values.iter().enumerate() {
        check::share(&format!("the p-value at index {index}"), p)?;
    }
    Ok(p_values)
}
