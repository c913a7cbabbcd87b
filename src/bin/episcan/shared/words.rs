//! Numbers and names, as pages and tables show them.

use std::collections::HashMap;

/// Four decimals, or scientific notation where those would hide the value, or a dash for none.
pub fn p_text(p_value: impl Into<Option<f64>>) -> String {
    match p_value.into() {
        Some(p_value @ ..1e-4) => format!("{p_value:.1e}"),
        Some(p_value) => format!("{p_value:.4}"),
        None => "-".into(),
    }
}

/// Four significant digits, or a whole number.
pub fn number(value: f64) -> String {
    // A sum that is whole but for rounding is shown as whole.
    let value: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    match value.abs() {
        _ if value.fract() == 0.0 => format!("{value:.0}"),
        size @ 1e-4.. => format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.3e}"),
    }
}

/// About three digits, for sentences and legends.
pub fn rough(value: f64) -> String {
    match value.abs() {
        100.0.. => format!("{value:.0}"),
        10.0.. => format!("{value:.1}"),
        0.1.. => format!("{value:.2}"),
        _ => number(value),
    }
}

/// A number, or a dash for one that does not exist.
pub fn cell(value: Option<f64>) -> String {
    value.map_or_else(|| "-".into(), number)
}

pub fn percent(share: f64) -> String {
    format!("{}%", (share * 1e12).round() / 1e10)
}

/// Such as `1 area` or `3 areas`.
pub fn counted(count: f64, noun: &str) -> String {
    let plural = if count == 1.0 { "" } else { "s" };
    format!("{} {noun}{plural}", number(count))
}

/// The areas' names by id, where the files have any.
#[derive(Debug, Default)]
pub struct Names(pub(super) HashMap<String, String>);

impl Names {
    /// Such as `Anson (37007)`, or the id alone.
    pub fn of(&self, id: &str) -> String {
        match self
            .0
            .get(id)
            .filter(|name| !name.is_empty() && *name != id)
        {
            Some(name) => format!("{name} ({id})"),
            None => id.into(),
        }
    }
}
