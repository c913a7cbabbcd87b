//! Finds the header and the data among titles, totals and footnotes.

use std::cmp::Reverse;

use super::grid::{Grid, Row};
use super::roles::{Role, fold};
use super::source::{invalid, quoted};
use crate::error::Result;

/// The header stands within this many rows of the top, and footnotes of the bottom.
pub(super) const MARGIN: usize = 50;

/// The columns' names, and a warning on each row that was set aside below the data.
#[derive(Debug, Default)]
pub(super) struct Layout {
    pub(super) names: Vec<String>,
    pub(super) warnings: Vec<String>,
}

/// Leaves only the data in `grid`. A workbook has no `separator`, and its rows may end early.
pub(super) fn arrange(grid: &mut Grid, separator: Option<char>) -> Result<Layout> {
    let Some(position) = find_header(grid) else {
        return Err(invalid(
            &grid.file,
            None,
            "the file is empty; it needs a header and a row of data",
        ));
    };
    let header = grid.rows[position];
    grid.rows.drain(..=position);
    let mut names: Vec<String> = grid.cells(header).map(String::from).collect();
    let warnings = remove_footer(grid);
    if grid.rows.is_empty() {
        return Err(invalid(
            &grid.file,
            header.line(),
            "there are no rows of data below the header",
        ));
    }
    if let Some(separator) = separator {
        if has_row_numbers(grid, names.len()) && separator != ',' {
            names.insert(0, String::new());
        }
        check_widths(grid, &names, header)?;
    }
    Ok(Layout { names, warnings })
}

fn starts_as_number(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.'])
        .starts_with(|c: char| c.is_ascii_digit())
}

/// Of the wide rows above the first full row with a number, the one most like a header.
fn find_header(grid: &Grid) -> Option<usize> {
    let fill = |row: &Row| grid.filled(*row).count();
    let has_number = |row: &Row| grid.filled(*row).any(starts_as_number);
    let mut fills: Vec<usize> = grid.rows.iter().take(4 * MARGIN).map(fill).collect();
    fills.sort_unstable();
    let usual = *fills.get(fills.len() * 3 / 4)?;
    let rows = grid.rows.iter().enumerate().take(MARGIN);
    let mut wide = rows.filter(|(_, row)| 2 * fill(row) > usual);
    let first = wide.next();
    let above_data = wide.take_while(|(_, row)| fill(row) < usual || !has_number(row));
    let known = |row: &Row| {
        grid.filled(*row)
            .filter(|name| Role::is_known(name))
            .count()
    };
    let likeness = |(_, row): &(usize, &Row)| Reverse((known(row), fill(row)));
    let candidates = first
        .into_iter()
        .chain(above_data.filter(|(_, row)| !has_number(row)));
    Some(
        candidates
            .min_by_key(likeness)
            .map_or(0, |(position, _)| position),
    )
}

/// Whether a cell names the sum of the other rows.
pub(super) fn is_total(cell: &str) -> bool {
    const WORDS: [&str; 8] = [
        "total",
        "totals",
        "totais",
        "totales",
        "grand total",
        "total geral",
        "total general",
        "all ages",
    ];
    let cell = cell.trim_end_matches(':');
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

fn is_footnote(cell: &str) -> bool {
    const WORDS: [&str; 8] = [
        "source", "sources", "fonte", "fuente", "note", "notes", "nota", "notas",
    ];
    let label = cell.split_once(':').map(|(label, _)| fold(label));
    cell.starts_with("```")
        || cell.starts_with("# ")
        || label.is_some_and(|label| WORDS.contains(&&*label))
}

/// Removes a last row of totals, and lone cells that follow it or a label such as `Source:`.
fn remove_footer(grid: &mut Grid) -> Vec<String> {
    let first = |row: Row| grid.filled(row).next().unwrap_or_default();
    let from_bottom = grid.rows.iter().rev().take(MARGIN);
    let lone = from_bottom
        .take_while(|&&row| grid.filled(row).count() == 1)
        .count();
    let below = grid.rows.len() - lone;
    let totals = below
        .checked_sub(1)
        .filter(|&row| is_total(first(grid.rows[row])));
    let footnote = || (below..grid.rows.len()).find(|&row| is_footnote(first(grid.rows[row])));
    let Some(end) = totals.or_else(footnote) else {
        return Vec::new();
    };
    let (line, start) = (grid.rows[end].line(), quoted(first(grid.rows[end])));
    grid.rows.truncate(end);
    vec![format!(
        "{}: the data end before line {line}, which starts {start}",
        grid.file
    )]
}

/// R's `write.table` gives its row numbers no place in the header. Between commas the extra cell
/// could as well come from a decimal comma.
fn has_row_numbers(grid: &Grid, names: usize) -> bool {
    let is_numbered =
        |&row: &Row| row.width() == names + 1 && grid.cell(row, 0).parse::<u32>().is_ok();
    grid.rows.iter().all(is_numbered)
        && grid
            .rows
            .iter()
            .any(|&row| !grid.cell(row, names).is_empty())
}

fn check_widths(grid: &Grid, names: &[String], header: Row) -> Result<()> {
    let named = names
        .iter()
        .rposition(|name| !name.is_empty())
        .map_or(0, |last| last + 1);
    let spills =
        |row: Row| (names.len()..row.width()).any(|column| !grid.cell(row, column).is_empty());
    let Some(row) = grid
        .rows
        .iter()
        .find(|&&row| row.width() < named || spills(row))
    else {
        return Ok(());
    };
    let problem = format!(
        "the row has {} cells, but the header on line {} has {}; put quotation marks around a \
         value that holds the separator, or name the separator with --separator",
        row.width(),
        header.line(),
        names.len()
    );
    Err(invalid(&grid.file, row.line(), problem))
}
