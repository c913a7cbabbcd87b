//! Aligned tables and readable numbers, for the `Display` of results.

use std::f64::consts::LN_10;
use std::fmt;

/// Stands for a value that does not exist.
pub(crate) const ABSENT: &str = "-";

/// A table whose columns of numbers align right and whose columns of words align left.
#[derive(Debug)]
pub(crate) struct TextTable {
    rows: Vec<Vec<String>>,
}

impl TextTable {
    pub(crate) fn new(header: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            rows: vec![header.into_iter().map(Into::into).collect()],
        }
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows
            .push(cells.into_iter().map(|cell| escaped(&cell)).collect());
    }

    /// The header and the other rows, for a page.
    #[cfg(all(feature = "bayes", feature = "io", feature = "plot"))]
    pub(crate) fn parts(&self) -> (&[String], &[Vec<String>]) {
        (&self.rows[0], &self.rows[1..])
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let layout: Vec<(usize, bool)> = (0..self.rows[0].len())
            .map(|column| {
                let cells = || self.rows.iter().filter_map(move |row| row.get(column));
                let width = cells().map(|cell| cell.chars().count()).max().unwrap_or(0);
                let is_number = |cell: &String| cell == ABSENT || cell.parse::<f64>().is_ok();
                (width, cells().skip(1).all(is_number))
            })
            .collect();
        for row in &self.rows {
            let cells = row.iter().zip(&layout).map(|(cell, &(width, is_number))| {
                let padding = " ".repeat(width - cell.chars().count());
                if is_number {
                    padding + cell
                } else {
                    format!("{cell}{padding}")
                }
            });
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}

/// Text from a file, with anything that a terminal would obey spelt out: line breaks, escape
/// codes, and the marks that reverse the direction of writing.
pub(crate) fn escaped(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control()
            || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            true => shown.extend(character.escape_debug()),
            false => shown.push(character),
        }
    }
    shown
}

/// Four decimals, or scientific notation where those would hide the value.
pub(crate) fn p_value(p: f64) -> String {
    if p >= 0.000_095 {
        format!("{p:.4}")
    } else {
        format!("{p:.1e}")
    }
}

/// A p-value from its natural logarithm, which may be far below the smallest `f64`.
pub(crate) fn log_p_value(log_p: f64) -> String {
    if log_p > -700.0 {
        return p_value(log_p.exp());
    }
    let decades = log_p / LN_10;
    match 10f64.powf(decades - decades.floor()) {
        mantissa if mantissa < 9.95 => format!("{mantissa:.1}e{}", decades.floor()),
        _ => format!("1.0e{}", decades.floor() + 1.0),
    }
}

/// A count: whole if it is whole, else to two decimals.
pub(crate) fn count(value: f64) -> String {
    if (value - value.round()).abs() < 1e-9 {
        format!("{value:.0}")
    } else {
        format!("{value:.2}")
    }
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    capital.chain(letters).collect()
}

pub(crate) fn percent(share: f64) -> String {
    format!("{}%", (share * 1e12).round() / 1e10)
}

pub(crate) fn optional<T>(value: Option<T>, format: impl FnOnce(T) -> String) -> String {
    value.map_or_else(|| ABSENT.into(), format)
}

/// Such as `1 area` or `3 areas`.
pub(crate) fn counted(count: impl fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// The words for one thing, or those for several.
pub(crate) fn by_number(count: usize, [one, several]: [&'static str; 2]) -> &'static str {
    if count == 1 { one } else { several }
}

/// The first few of a zone's ids, to fit on a line.
pub(crate) fn some_ids(ids: &[String]) -> String {
    const WIDTH: usize = 72;
    let mut width: usize = 0;
    let fits = |id: &&String| {
        width += id.chars().count() + 2;
        width <= WIDTH
    };
    let shown = ids.iter().take_while(fits).count().max(1).min(ids.len());
    match ids.len() - shown {
        0 => escaped(&ids.join(", ")),
        rest => format!("{} and {rest} more", escaped(&ids[..shown].join(", "))),
    }
}
