//! The files of one study, joined by id.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::codes::code_and_name;
use super::join::{align, master};
use super::log::Log;
use super::options::DatasetBuilder;
use super::sheet::{Purpose, Sheet};
use super::summary::InputSummary;
use crate::io::column::Column;
use crate::study::Baseline;
use crate::{Locations, Result, Warning};

/// A table of cases and the files that go with it, ready for any method.
///
/// It joins the files, gives each column one role, and puts cases and person-time into periods by
/// the same days. It guesses only where the data leave one reading; otherwise the error names the
/// setting of [`DatasetBuilder`] that settles it. Everything that it gives is in the order of
/// [`Dataset::ids`].
///
/// ```
/// use episcan::io::{Dataset, Role};
/// use episcan::{MonteCarlo, Scan};
///
/// let data = Dataset::builder("examples/data/north-carolina.csv")
///     .column(Role::Cases, "deaths_74")
///     .column(Role::Population, "births_74")
///     .boundaries("examples/data/north-carolina.geojson")
///     .read()?;
/// let result = Scan::circular(&data.study()?).run(&MonteCarlo::new(99))?;
///
/// println!("{}{result}", data.input());
/// assert_eq!(data.input().columns["cases"], "deaths_74");
/// assert!(data.warnings().is_empty());
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug)]
pub struct Dataset {
    pub(super) options: Arc<DatasetBuilder>,
    /// The table, and then the population, the coordinates and the boundaries that there are.
    pub(super) sheets: Vec<Sheet>,
    pub(super) model: Option<Baseline>,
    pub(super) locations: OnceLock<Locations>,
    pub(super) log: Log,
    /// Whether the table's codes carry names, which its ids lost when they were matched.
    has_carried_names: bool,
}

impl Dataset {
    /// Starts to say which files to read, from the table of cases.
    pub fn builder(table: impl AsRef<Path>) -> DatasetBuilder {
        DatasetBuilder::new(table.as_ref())
    }

    pub(super) fn new(
        options: Arc<DatasetBuilder>,
        sheets: Vec<Sheet>,
        has_carried_names: bool,
        log: Log,
    ) -> Self {
        Self {
            options,
            sheets,
            model: None,
            locations: OnceLock::new(),
            log,
            has_carried_names,
        }
    }

    /// Chooses the probability model: [`Baseline::Trials`] for Bernoulli, and any other for
    /// Poisson. Without this, controls mean Bernoulli and all else Poisson.
    #[must_use]
    pub fn model(mut self, model: Baseline) -> Self {
        self.model = Some(model);
        self
    }

    /// The areas, in the order of the table; for a line list, of the first other file.
    pub fn ids(&self) -> &[String] {
        self.main().areas.labels()
    }

    /// Each area's name, if a file has a column of names.
    pub fn names(&self) -> Option<Vec<String>> {
        let of_column = |sheet: &Sheet, column: Column<'_>, name: fn(&str) -> &str| {
            let text = |row: Option<usize>| row.map_or("", |row| name(column.text(row))).to_owned();
            sheet.first_rows().into_iter().map(text).collect()
        };
        let named = self.complete_sheets().find_map(|sheet| {
            let find = |name: &&str| sheet.table.optional_column(name).ok().flatten();
            let column = ["name", "nome", "nombre", "area name"]
                .iter()
                .find_map(find)?;
            Some(of_column(sheet, column, |name| name))
        });
        named.or_else(|| {
            let ids = self.main().id_column().filter(|_| self.has_carried_names)?;
            Some(of_column(self.main(), ids, |id| {
                code_and_name(id).map_or("", |parts| parts.1)
            }))
        })
    }

    /// What was read, chosen and left out. It grows with each study, map or column that is asked
    /// for, so take it last.
    pub fn input(&self) -> InputSummary {
        let notes = self.log.notes();
        let mut summary = notes.summary.clone();
        summary.columns.extend(notes.streams.clone());
        summary
            .files
            .splice(..0, self.sheets.iter().map(Sheet::summary));
        let table = &mut summary.files[0];
        if notes.rows_outside > 0 {
            table.rows_used -= notes.rows_outside;
            table
                .left_out
                .insert("outside the study period".into(), notes.rows_outside);
        }
        (summary.rows_used, summary.rows_left_out) =
            (table.rows_used, table.left_out.values().sum());
        summary.areas = self.ids().len();
        summary
    }

    /// The doubts that the data have raised. Like [`Dataset::input`], they grow with use.
    pub fn warnings(&self) -> Vec<Warning> {
        self.log.notes().warnings.clone()
    }

    /// Reads something that is no part of the analysis, and so leaves no note.
    pub(in crate::io) fn unnoted<T>(&self, read: impl FnOnce() -> T) -> T {
        let before = self.log.notes().clone();
        let found = read();
        *self.log.notes() = before;
        found
    }

    pub(super) fn main(&self) -> &Sheet {
        &self.sheets[0]
    }

    pub(super) fn sheet(&self, purpose: Purpose) -> Option<&Sheet> {
        self.sheets.iter().find(|sheet| sheet.purpose == purpose)
    }

    /// The files that have every area, which a line list need not.
    pub(super) fn complete_sheets(&self) -> impl Iterator<Item = &Sheet> {
        self.sheets[master(&self.sheets)..].iter()
    }

    /// Reads a further file under the same settings.
    pub(super) fn open(&self, path: &Path, purpose: &'static str) -> Result<Sheet> {
        let sheet = Sheet::open(&self.options, path, Purpose::Other(purpose))?;
        self.log.pass_on(&sheet.table);
        let files = &mut self.log.notes().summary.files;
        if !files.contains(&sheet.summary()) {
            files.push(sheet.summary());
        }
        Ok(sheet)
    }

    /// The first file that has a column of this name. One with every area comes before a line list.
    pub(super) fn column(&self, name: &str) -> Result<(&Sheet, Column<'_>)> {
        for sheet in self.complete_sheets() {
            if let Some(column) = sheet.table.optional_column(name)? {
                return Ok((sheet, column));
            }
        }
        Ok((self.main(), self.main().table.column(name)?))
    }

    /// Takes the areas that are marked out of every file.
    pub(super) fn leave_out_areas(&mut self, reason: &str, is_out: &[bool]) -> Result<()> {
        for sheet in &mut self.sheets {
            sheet.leave_out_areas(reason, is_out)?;
        }
        align(&mut self.sheets)
    }
}
