//! A table in memory, and its columns by name.

use std::fmt;
use std::path::Path;

use super::column::Column;
use super::grid::Grid;
use super::layout::Layout;
use super::reader::Reader;
use super::roles::{Role, fold, without_unit};
use super::shapes::Shapes;
use super::source::quoted;
use crate::error::{Error, Result};

/// Rows under a header, from a delimited text, a workbook or the attributes of a map.
///
/// Cells stay text until a [`Column`] is asked for ids, numbers or periods, so a column that
/// nobody uses can hold anything.
///
/// ```
/// use episcan::io::{Role, Table};
///
/// let table = Table::read("examples/data/north-carolina.csv")?;
/// assert_eq!(table.require(Role::Id)?.ids()?[0], "37009");
/// assert_eq!(table.column("Deaths 74")?.counts()?.iter().sum::<f64>(), 667.0);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Clone)]
pub struct Table {
    pub(super) grid: Grid,
    pub(super) reader: Reader,
    pub(super) separator: Option<char>,
    pub(super) shapes: Option<Shapes>,
    names: Vec<String>,
    warnings: Vec<String>,
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = f.debug_struct("Table");
        table
            .field("file", &self.file())
            .field("names", &self.names)
            .field("rows", &self.rows());
        table.finish_non_exhaustive()
    }
}

impl Table {
    /// Reads a file with the settings of [`Reader::new`].
    ///
    /// # Errors
    /// As [`Reader::table`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Reader::new().table(path)
    }

    pub(super) fn new(reader: &Reader, grid: Grid, Layout { names, warnings }: Layout) -> Self {
        Self {
            grid,
            reader: reader.clone(),
            separator: None,
            shapes: None,
            names,
            warnings,
        }
    }

    pub(super) fn with_shapes(mut self, shapes: Shapes) -> Self {
        self.shapes = Some(shapes);
        self
    }

    /// The file's name, as errors give it.
    pub fn file(&self) -> &str {
        &self.grid.file
    }

    /// The number of rows of data, which is at least 1.
    pub fn rows(&self) -> usize {
        self.grid.rows.len()
    }

    /// The header.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// What the reader set aside and the user should know of, such as a last row of totals.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The column with this name, or else the one that differs from it only in letter case,
    /// accents, spaces and punctuation.
    ///
    /// # Errors
    /// If there is no such column, or more than one.
    pub fn column(&self, name: &str) -> Result<Column<'_>> {
        self.optional_column(name)?.ok_or_else(|| {
            let problem = format!("there is no column {}; {}", quoted(name), self.listing());
            self.invalid(None, None, problem)
        })
    }

    /// As [`Table::column`], with `None` if there is no such column.
    ///
    /// # Errors
    /// If there is more than one.
    pub fn optional_column(&self, name: &str) -> Result<Option<Column<'_>>> {
        let folded = fold(name);
        let rank = |header: &str| match header == name {
            true => Some(0),
            false => (!folded.is_empty() && fold(header) == folded).then_some(1),
        };
        self.best(rank, &quoted(name), "give each its own name")
    }

    /// The column that has one of the usual names for `role`, if any has.
    ///
    /// # Errors
    /// If two columns fit equally well.
    pub fn find(&self, role: Role) -> Result<Option<Column<'_>>> {
        let rank = |header: &str| role.rank(&fold(without_unit(header)));
        self.best(
            rank,
            &format!("the {role}"),
            &format!("choose one with --{role}"),
        )
    }

    /// As [`Table::find`], for a column that must be there.
    ///
    /// # Errors
    /// If no column fits, or two fit equally well.
    pub fn require(&self, role: Role) -> Result<Column<'_>> {
        self.find(role)?.ok_or_else(|| {
            let problem = format!(
                "no column is called \"{role}\"; name one with --{role} ({})",
                self.listing()
            );
            self.invalid(None, None, problem)
        })
    }

    /// An [`Error::InvalidFile`] about this table, or about one of its rows (from 0) or columns.
    pub fn invalid(
        &self,
        row: Option<usize>,
        column: Option<&str>,
        problem: impl Into<String>,
    ) -> Error {
        let row = row.filter(|&row| row < self.rows());
        let feature = row.filter(|_| self.shapes.is_some());
        let place = feature.map_or_else(String::new, |row| format!(", {}", self.place(row)));
        Error::InvalidFile {
            file: format!("{}{place}", self.file()),
            line: row
                .filter(|_| feature.is_none())
                .map(|row| self.grid.rows[row].line()),
            column: column.map(String::from),
            problem: problem.into(),
        }
    }

    /// Where a row stands in the file.
    pub(super) fn place(&self, row: usize) -> String {
        let unit = if self.shapes.is_some() {
            "feature"
        } else {
            "line"
        };
        format!("{unit} {}", self.grid.rows[row].line())
    }

    /// The id of a row, for a message about one of its other cells.
    pub(super) fn id_near(&self, row: usize, column: usize) -> Option<&str> {
        let ids = self
            .find(Role::Id)
            .ok()?
            .filter(|ids| ids.index != column)?;
        Some(ids.text(row)).filter(|id| !id.is_empty())
    }

    fn best(
        &self,
        rank: impl Fn(&str) -> Option<usize>,
        wanted: &str,
        advice: &str,
    ) -> Result<Option<Column<'_>>> {
        let ranks = self.names.iter().enumerate();
        let mut fits: Vec<(usize, usize)> = ranks
            .filter_map(|(index, name)| Some((rank(name)?, index)))
            .collect();
        fits.sort_unstable();
        match fits[..] {
            [(rank, first), (next_rank, second), ..] if rank == next_rank => {
                let [first, second] = [first, second].map(|index| quoted(&self.names[index]));
                let problem =
                    format!("the columns {first} and {second} could both be {wanted}; {advice}");
                Err(self.invalid(None, None, problem))
            }
            _ => Ok(fits
                .first()
                .map(|&(_, index)| Column { table: self, index })),
        }
    }

    fn listing(&self) -> String {
        const SHOWN: usize = 30;
        let names: Vec<String> = self
            .names
            .iter()
            .take(SHOWN)
            .map(|name| quoted(name))
            .collect();
        match self.names.len() {
            0 => "the file has no columns".into(),
            1..=SHOWN => format!("the columns are {}", names.join(", ")),
            _ => format!("the columns start {}", names.join(", ")),
        }
    }
}
