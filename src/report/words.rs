//! Numbers, as sentences and tables show them.

pub(super) use crate::text::percent;
use crate::text::{self, TextTable};

/// The significance level, where the analysis names none.
pub(super) const LEVEL: f64 = 0.05;

/// A p-value, or a dash for none.
pub(super) fn p_text(p_value: impl Into<Option<f64>>) -> String {
    text::optional(p_value.into(), text::p_value)
}

/// Four significant digits, or a whole number.
pub(super) fn number(value: f64) -> String {
    // A sum that is whole but for rounding is shown as whole.
    let value: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    match value.abs() {
        _ if value.fract() == 0.0 => format!("{value:.0}"),
        size @ 1e-4.. => format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.3e}"),
    }
}

/// About three digits, for sentences and legends.
pub(super) fn rough(value: f64) -> String {
    match value.abs() {
        100.0.. => format!("{value:.0}"),
        10.0.. => format!("{value:.1}"),
        0.1.. => format!("{value:.2}"),
        _ => number(value),
    }
}

/// A number, or a dash for one that does not exist.
pub(super) fn cell(value: Option<f64>) -> String {
    text::optional(value, number)
}

/// Such as `1 area` or `3 areas`.
pub(super) fn counted(count: f64, noun: &str) -> String {
    text::counted(number(count), noun)
}

/// A header and rows as text.
pub(super) fn aligned((header, rows): (Vec<&str>, Vec<Vec<String>>)) -> TextTable {
    let mut table = TextTable::new(header);
    rows.into_iter().for_each(|row| table.row(row));
    table
}
