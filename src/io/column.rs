//! One column of a table, read as ids or numbers.

use std::fmt;

use super::layout::is_total;
use super::numbers::{Clue, Decimal, clue, is_missing};
use super::source::quoted;
use super::table::Table;
use crate::error::{Error, Result};

/// One column of a [`Table`]. Its errors name the file, the line and the column.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub(super) table: &'a Table,
    pub(super) index: usize,
}

impl fmt::Debug for Column<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Column").field(&self.name()).finish()
    }
}

impl<'a> Column<'a> {
    /// The name in the header.
    pub fn name(&self) -> &'a str {
        &self.table.names()[self.index]
    }

    /// The text of each cell, without the spaces around it.
    pub fn texts(&self) -> impl ExactSizeIterator<Item = &'a str> + use<'a> {
        let (grid, index) = (&self.table.grid, self.index);
        grid.rows.iter().map(move |&row| grid.cell(row, index))
    }

    /// Each cell as an id: text, with its leading zeros. If every one is a whole number written
    /// as `12.0`, the `.0` is left off.
    ///
    /// # Errors
    /// If a cell is empty, says `Total`, or is a code that a spreadsheet has rounded to `3.6E+10`.
    pub fn ids(&self) -> Result<Vec<&'a str>> {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let is_rounded = |id: &str| {
            matches!(
                id.as_bytes(),
                [
                    b'1'..=b'9',
                    b'.' | b',',
                    ..,
                    b'E',
                    b'+',
                    b'0'..=b'9',
                    b'0'..=b'9'
                ]
            )
        };
        for (row, id) in self.texts().enumerate() {
            let problem = match id {
                "" => "the cell is empty, but every row needs a value here".into(),
                _ if is_total(id) => {
                    format!("{id:?} would count the other rows twice; remove its row")
                }
                _ if is_rounded(id) => format!(
                    "a spreadsheet has rounded this id to {}; save the column as text",
                    quoted(id)
                ),
                _ => continue,
            };
            return Err(self.invalid(row, problem));
        }
        let whole = self
            .texts()
            .map(|id| id.strip_suffix(".0").filter(|id| is_digits(id)));
        Ok(whole
            .collect::<Option<_>>()
            .unwrap_or_else(|| self.texts().collect()))
    }

    /// Each cell as a finite number.
    ///
    /// # Errors
    /// If a cell is empty or is no number, or the file leaves the decimal mark in doubt.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        self.complete(self.parse(false)?)
    }

    /// As [`Column::numbers`], with `None` for an empty cell or one such as `NA`.
    ///
    /// # Errors
    /// If any other cell is no number, or the file leaves the decimal mark in doubt.
    pub fn optional_numbers(&self) -> Result<Vec<Option<f64>>> {
        self.parse(false)
    }

    /// Each cell as a number of cases or people. Counts are seldom fractional, so this is slower
    /// than [`Column::numbers`] to believe that `1.234` is.
    ///
    /// # Errors
    /// As [`Column::numbers`], or if a number is negative.
    pub fn counts(&self) -> Result<Vec<f64>> {
        self.complete(self.optional_counts()?)
    }

    /// As [`Column::counts`], with `None` for an empty cell or one such as `NA`.
    ///
    /// # Errors
    /// As [`Column::optional_numbers`], or if a number is negative.
    pub fn optional_counts(&self) -> Result<Vec<Option<f64>>> {
        let counts = self.parse(true)?;
        match counts
            .iter()
            .position(|count| count.is_some_and(|count| count < 0.0))
        {
            Some(row) => Err(self.unusable(row, "is negative, but must be 0 or more")),
            None => Ok(counts),
        }
    }

    pub(super) fn text(&self, row: usize) -> &'a str {
        self.table.grid.cell(self.table.grid.rows[row], self.index)
    }

    pub(super) fn invalid(&self, row: usize, problem: String) -> Error {
        self.table.invalid(Some(row), Some(self.name()), problem)
    }

    /// An error that quotes the cell, and names its area where the table has ids.
    pub(super) fn unusable(&self, row: usize, fault: &str) -> Error {
        let cell = match self.text(row) {
            "" => "the empty cell".into(),
            text => quoted(text),
        };
        let area = self.table.id_near(row, self.index);
        let area = area.map_or_else(String::new, |id| format!(" of area {}", quoted(id)));
        self.invalid(row, format!("{cell}{area} {fault}"))
    }

    fn complete(&self, values: Vec<Option<f64>>) -> Result<Vec<f64>> {
        let fault = "is a missing value, which is never taken for 0; write the number";
        let values = values.into_iter().enumerate();
        values
            .map(|(row, value)| value.ok_or_else(|| self.unusable(row, fault)))
            .collect()
    }

    fn parse(&self, are_counts: bool) -> Result<Vec<Option<f64>>> {
        let (decimal, grid) = (self.decimal(are_counts)?, &self.table.grid);
        let parse = |(row, cell): (usize, &str)| {
            let is_stored = grid.is_numeric(grid.rows[row], self.index);
            match if is_stored { Decimal::Point } else { decimal }.parse(cell) {
                None if !is_missing(cell) => {
                    let example = format!("1234{}5", decimal.mark());
                    let hint = match clue(cell) {
                        Clue::Silent => "",
                        _ => "; use one decimal mark in the column, the one that --decimal names",
                    };
                    Err(self.unusable(row, &format!("is not a finite number like {example}{hint}")))
                }
                value => Ok(value),
            }
        };
        self.texts().enumerate().map(parse).collect()
    }

    fn clues(&self) -> impl Iterator<Item = (usize, Clue)> {
        let (grid, index) = (&self.table.grid, self.index);
        let typed = grid
            .rows
            .iter()
            .enumerate()
            .filter(move |&(_, &row)| !grid.is_numeric(row, index));
        let clues = typed.map(move |(position, &row)| (position, clue(grid.cell(row, index))));
        clues.filter(|&(_, clue)| clue != Clue::Silent)
    }

    /// The decimal mark: the one stated, else the one that this column proves, else the one that
    /// the other columns agree on, else the point that goes with commas between cells.
    fn decimal(&self, are_counts: bool) -> Result<Decimal> {
        if let Some(stated) = self.table.reader.decimal {
            return Ok(stated);
        }
        let mut doubt: Option<(usize, Decimal)> = None;
        for (row, clue) in self.clues() {
            match clue {
                Clue::Proves(decimal) => return Ok(decimal),
                Clue::Ambiguous(written) => doubt = doubt.or(Some((row, written))),
                Clue::Silent => {}
            }
        }
        let Some((row, written)) = doubt else {
            return Ok(Decimal::Point);
        };
        let is_plain_csv = self.table.separator == Some(',') && written == Decimal::Point;
        let is_doubtful_fraction =
            (are_counts && !is_plain_csv) || self.has_the_look_of_thousands();
        match self
            .decimal_elsewhere()
            .or(is_plain_csv.then_some(Decimal::Point))
        {
            Some(decimal) if decimal != written || !is_doubtful_fraction => Ok(decimal),
            _ => Err(self.unusable(
                row,
                "may have a decimal mark or a thousands separator; name the file's decimal mark \
                 with --decimal point or --decimal comma",
            )),
        }
    }

    fn decimal_elsewhere(&self) -> Option<Decimal> {
        let columns = (0..self.table.names().len()).map(|index| Self { index, ..*self });
        let mut proofs = columns.filter_map(|column| {
            column.clues().find_map(|(_, clue)| match clue {
                Clue::Proves(decimal) => Some(decimal),
                _ => None,
            })
        });
        proofs
            .next()
            .filter(|&first| proofs.all(|other| other == first))
    }

    /// Whoever writes `850` for 850.000 would write `12.5` for `12.500`.
    fn has_the_look_of_thousands(&self) -> bool {
        let is_bare = |cell: &str| matches!(cell.parse::<u32>(), Ok(1..1000));
        self.texts().any(is_bare) && self.clues().any(|(row, _)| self.text(row).ends_with('0'))
    }
}
