//! Checks that many constructors share.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::number::Number;
use crate::number::sealed;

/// Up to here every whole number is an `f64`, so counts add exactly.
pub(crate) const LARGEST_COUNT: f64 = 9_007_199_254_740_992.0;

/// Copies a slice, a vector, an `ndarray` view or an iterator.
pub(crate) fn collect(values: impl IntoIterator<Item: Number>) -> Vec<f64> {
    values.into_iter().map(sealed::Number::to_f64).collect()
}

pub(crate) fn length(what: &str, found: usize, expected: usize) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(Error::LengthMismatch {
        what: what.into(),
        expected,
        found,
    })
}

/// The index of each id, if none is repeated.
pub(crate) fn distinct(ids: &[String]) -> Result<HashMap<&str, usize>> {
    let mut index: HashMap<&str, usize> = HashMap::with_capacity(ids.len());
    for (second, id) in ids.iter().enumerate() {
        if let Some(first) = index.insert(id, second) {
            let id = id.clone();
            return Err(Error::RepeatedId { id, first, second });
        }
    }
    Ok(index)
}

/// Where each of `ids` stands among the distinct ids `known`. The two names are those of the inputs.
pub(crate) fn positions(
    ids: &[String],
    found_in: &str,
    known: &[String],
    missing_from: &str,
) -> Result<Vec<usize>> {
    let index = distinct(known)?;
    let position = |id: &String| index.get(id.as_str()).copied();
    ids.iter()
        .map(position)
        .collect::<Option<_>>()
        .ok_or_else(|| Error::UnmatchedIds {
            ids: ids
                .iter()
                .filter(|id| position(id).is_none())
                .cloned()
                .collect(),
            found_in: found_in.into(),
            missing_from: missing_from.into(),
        })
}

/// Names the first area whose value fails `is_valid`.
pub(crate) fn each(
    what: &str,
    values: &[f64],
    requirement: &str,
    is_valid: impl Fn(f64) -> bool,
) -> Result<()> {
    match values.iter().position(|&value| !is_valid(value)) {
        Some(area) => Err(Error::invalid_value(what, area, values[area], requirement)),
        None => Ok(()),
    }
}

pub(crate) fn finite(what: &str, values: &[f64]) -> Result<()> {
    each(what, values, "a finite number", f64::is_finite)
}

/// Counts, populations and expected counts: not negative, and small enough to add up exactly.
pub(crate) fn amounts(what: &str, values: &[f64]) -> Result<()> {
    each(what, values, "a finite number, 0 or more", |value| {
        value.is_finite() && value >= 0.0
    })?;
    let total: f64 = values.iter().sum();
    if total > LARGEST_COUNT {
        let what = format!("the total of {what}");
        return Err(Error::invalid_setting(
            what,
            format!("{total:e}"),
            "at most 9e15",
        ));
    }
    Ok(())
}

pub(crate) fn whole(what: &str, values: &[f64]) -> Result<()> {
    each(what, values, "a whole number", |value| value.fract() == 0.0)
}

pub(crate) fn positive(setting: &str, value: f64) -> Result<()> {
    if value.is_finite() && value > 0.0 {
        return Ok(());
    }
    Err(Error::invalid_setting(
        setting,
        value,
        "a finite number above 0",
    ))
}

pub(crate) fn not_negative(setting: &str, value: f64) -> Result<()> {
    if value.is_finite() && value >= 0.0 {
        return Ok(());
    }
    Err(Error::invalid_setting(
        setting,
        value,
        "a finite number, 0 or more",
    ))
}

pub(crate) fn area_index(setting: &str, index: usize, areas: usize) -> Result<()> {
    if index < areas {
        return Ok(());
    }
    Err(Error::invalid_setting(
        setting,
        index,
        format!("below {areas}, the number of areas"),
    ))
}

pub(crate) fn at_least(setting: &str, value: usize, least: usize) -> Result<()> {
    if value >= least {
        return Ok(());
    }
    Err(Error::invalid_setting(
        setting,
        value,
        format!("at least {least}"),
    ))
}

/// A share of a whole, which may be all of it.
pub(crate) fn share(setting: &str, value: f64) -> Result<()> {
    if value > 0.0 && value <= 1.0 {
        return Ok(());
    }
    Err(Error::invalid_setting(
        setting,
        value,
        "above 0 and at most 1",
    ))
}

/// A significance level or the coverage of an interval.
pub(crate) fn level(setting: &str, value: f64) -> Result<()> {
    if value > 0.0 && value < 1.0 {
        return Ok(());
    }
    Err(Error::invalid_setting(
        setting,
        value,
        "above 0 and below 1",
    ))
}

pub(crate) fn total_cases(total: f64, most: f64) -> Result<()> {
    if (0.0..=most).contains(&total) {
        return Ok(());
    }
    Err(Error::invalid_setting(
        "the total of cases",
        total,
        format!("from 0 to {most}"),
    ))
}
