//! Splits CSV and its kin into cells.
//!
//! The `csv` crate does not serve here. By design it never rejects quoting, so a quotation mark
//! that is not closed silently swallows the rows after it into one cell. A lost row is a wrong
//! answer, so here it is an error.

use std::cmp::Reverse;

use super::grid::Grid;
use super::source::invalid;
use crate::error::{Error, Result};

/// The rows that are looked at to find the separator.
const SAMPLE: usize = 60;

/// The cells of a text, and the separator between them.
pub(super) fn read(file: &str, text: &str, stated: Option<char>) -> Result<(Grid, char)> {
    let declared = declared_separator(text);
    // The line end stays, so that line numbers are the file's.
    let text = declared.map_or(text, |_| text.find('\n').map_or("", |end| &text[end..]));
    let separator = match stated.or(declared) {
        None => find_separator(text),
        Some(mark) if mark.is_ascii() && !matches!(mark, '"' | '\n' | '\r') => mark as u8,
        Some(other) => {
            let requirement = "an ASCII character other than a quotation mark or a line end";
            return Err(Error::invalid_setting(
                "the separator",
                format!("{other:?}"),
                requirement,
            ));
        }
    };
    let mut grid = Grid::new(file);
    split(&mut grid, text, separator, usize::MAX)?;
    Ok((grid, separator.into()))
}

/// Excel's first line `sep=;`.
fn declared_separator(text: &str) -> Option<char> {
    let first = text.lines().next()?.trim_matches('"');
    let mut rest = first.strip_prefix("sep=")?.chars();
    rest.next().filter(|_| rest.next().is_none())
}

/// The separator that cuts the most rows into the same number of cells.
fn find_separator(text: &str) -> u8 {
    let fit = |separator: u8| {
        let mut grid = Grid::new("");
        // A wrong separator may well fail, and is then judged on the rows before the fault.
        let _ = split(&mut grid, text, separator, SAMPLE);
        let mut widths: Vec<usize> = grid.rows.iter().map(|row| row.width()).collect();
        widths.sort_unstable();
        let runs = widths.chunk_by(|a, b| a == b).filter(|run| run[0] > 1);
        (runs.map(|run| run.len()).max().unwrap_or(0), widths.len())
    };
    let fits = [b'\t', b';', b',', b'|'].map(|separator| (fit(separator).0, separator));
    match fits.into_iter().min_by_key(|&(rows, _)| Reverse(rows)) {
        Some((1.., separator)) => separator,
        _ => match fit(b' ') {
            (even, rows) if even == rows && rows > 1 => b' ',
            _ => b',',
        },
    }
}

fn split(grid: &mut Grid, text: &str, separator: u8, most_rows: usize) -> Result<()> {
    let bytes = text.as_bytes();
    let skip_spaces = |from: usize| from + bytes[from..].iter().take_while(|&&b| b == b' ').count();
    let cell_end = |from: usize| {
        let length = bytes[from..]
            .iter()
            .position(|&byte| byte == separator || byte == b'\n');
        length.map_or(bytes.len(), |length| from + length)
    };
    let (mut at, mut line, mut row_line) = (0, 1, 1);
    while at <= bytes.len() && grid.rows.len() < most_rows {
        let start = skip_spaces(at);
        if bytes.get(start) == Some(&b'"') {
            let close = closing_quote(bytes, start + 1);
            let inside = &text[start + 1..close.unwrap_or(bytes.len())];
            at = close.map_or(bytes.len(), |close| cell_end(close + 1));
            match close.map(|close| text[close + 1..at].trim().is_empty()) {
                Some(true) if inside.contains('"') => grid.push(&inside.replace("\"\"", "\""))?,
                Some(true) => grid.push(inside)?,
                // As in `"Old" Town`, where the marks are part of the name.
                Some(false) if !inside.contains(['\n', separator.into()]) => {
                    grid.push(&text[start..at])?
                }
                _ => {
                    let problem =
                        "a quotation mark opens a cell and none closes it; add or remove one";
                    return Err(invalid(&grid.file, line, problem));
                }
            }
            line += inside.bytes().filter(|&byte| byte == b'\n').count();
        } else {
            at = cell_end(start);
            if separator != b' ' || at > start {
                grid.push(&text[start..at])?;
            }
        }
        if bytes.get(at) != Some(&separator) {
            grid.end_row_unless_empty(row_line)?;
            line += 1;
            row_line = line;
        }
        at += 1;
    }
    Ok(())
}

/// The first quotation mark that is not doubled.
fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        from += bytes[from..].iter().position(|&byte| byte == b'"')?;
        if bytes.get(from + 1) != Some(&b'"') {
            return Some(from);
        }
        from += 2;
    }
}
