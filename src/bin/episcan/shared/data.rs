//! The files of one command, joined by id.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::fmt::Display;
use std::path::Path;

use episcan::io::{Column, Records, Role, Table};
use episcan::plot::Report;
use episcan::{Locations, Result};
use serde::Serialize;

use super::counts::Model;
use super::input::Input;
use super::run::Run;
use super::sheet::Sheet;

/// Everything is in the order of [`Data::ids`].
#[derive(Debug)]
pub struct Data<'a> {
    pub(super) input: &'a Input,
    pub(super) run: &'a Run,
    pub(super) main: Sheet,
    pub(super) population: Option<Sheet>,
    pub(super) coordinates: Option<Sheet>,
    pub(super) boundaries: Option<Sheet>,
    pub(super) model: Option<Model>,
    pub(super) locations: OnceCell<Locations>,
}

impl Input {
    /// Reads the table and the files that go with it, and checks that their ids match.
    pub fn load<'a>(&'a self, run: &'a Run) -> Result<Data<'a>> {
        let (files, columns) = (&self.files, &self.columns);
        let main = self.read(&self.table, run)?;
        let joined = |path: &Option<_>| {
            let read = |path: &std::path::PathBuf| Sheet::joined(self.read(path, run)?, columns);
            path.as_ref().map(read).transpose()
        };
        let (population, coordinates) =
            (joined(&files.population_file)?, joined(&files.coordinates)?);
        let boundaries = files
            .boundaries
            .as_ref()
            .map(|path| self.map(path, run))
            .transpose()?;
        let is_joined = population.is_some() || coordinates.is_some() || boundaries.is_some();
        let data = Data {
            input: self,
            run,
            main: Sheet::main(main, columns, is_joined)?,
            population,
            coordinates,
            boundaries,
            model: None,
            locations: OnceCell::new(),
        };
        data.check_ids()?;
        Ok(data)
    }

    fn map(&self, path: &Path, run: &Run) -> Result<Sheet> {
        let table = self.read(path, run)?;
        if !table.has_polygons() {
            let problem = "the file has no polygons; give points with --coordinates";
            return Err(table.invalid(None, None, problem));
        }
        let ids = match &self.files.boundaries_id {
            Some(name) => Some(table.column(name)?),
            None => self.columns.find_again(&table, Role::Id).ok().flatten(),
        };
        let areas = ids
            .ok_or_else(|| table.invalid(None, None, which_attribute(&table)))?
            .groups()?;
        Ok(Sheet { table, areas })
    }
}

fn which_attribute(map: &Table) -> String {
    let names = map.names().join(", ");
    format!("name the attribute that holds the ids with --boundaries-id (they are {names})")
}

impl Data<'_> {
    /// Chooses the probability model. Without one, controls mean Bernoulli and all else Poisson.
    pub fn model(mut self, model: Option<Model>) -> Self {
        self.model = model;
        self
    }

    /// The areas, in the order of the table; for a line list, of the first other file.
    pub fn ids(&self) -> &[String] {
        self.master().0
    }

    /// The ids, and the name of the file that lists them.
    pub(super) fn master(&self) -> (&[String], &str) {
        let sheet = self
            .sheets()
            .find(|sheet| !self.is_partial(sheet))
            .unwrap_or(&self.main);
        (sheet.areas.labels(), sheet.table.file())
    }

    pub(super) fn sheets(&self) -> impl Iterator<Item = &Sheet> {
        let others = [&self.population, &self.coordinates, &self.boundaries];
        [&self.main].into_iter().chain(others.into_iter().flatten())
    }

    /// Whether this is a line list whose areas another file lists.
    pub(super) fn is_partial(&self, sheet: &Sheet) -> bool {
        self.input.columns.line_list && std::ptr::eq(sheet, &self.main) && self.sheets().count() > 1
    }

    fn check_ids(&self) -> Result<()> {
        let (ids, source) = self.master();
        self.main.areas_among(ids, source)?;
        if let Some(population) = &self.population {
            population.positions(ids, source)?;
            let source = format!("{source} (if no row there means no case, say --line-list)");
            population.areas_among(ids, &source)?;
        }
        if let Some(map) = &self.boundaries {
            map.positions(ids, source).map_err(|error| {
                let problem = format!("{error}; correct them, or {}", which_attribute(&map.table));
                map.table.invalid(None, None, problem)
            })?;
        }
        for sheet in self.coordinates.iter().chain(&self.boundaries) {
            sheet.positions(ids, source)?;
            if let Err(unmatched) = sheet.areas_among(ids, source) {
                self.run.warn(format!("{unmatched}; they are left out"));
            }
        }
        Ok(())
    }

    /// Reads a further table under the reading options.
    pub fn read(&self, path: &Path) -> Result<Table> {
        self.input.read(path, self.run)
    }

    /// The first file that has a column of this name.
    pub(super) fn column(&self, name: &str) -> Result<(&Sheet, Column<'_>)> {
        for sheet in self.sheets() {
            if let Some(column) = sheet.table.optional_column(name)? {
                return Ok((sheet, column));
            }
        }
        Ok((&self.main, self.main.table.column(name)?))
    }

    /// One number for each area, such as a covariate, from whichever file has the column.
    pub fn values(&self, name: &str) -> Result<Vec<f64>> {
        let ((sheet, column), (ids, source)) = (self.column(name)?, self.master());
        sheet.by_area(column, ids, source)
    }

    /// Each area's name, if a file has a column of names.
    pub fn names(&self) -> Option<Vec<String>> {
        let sheets = self.sheets().filter(|sheet| !self.is_partial(sheet));
        sheets.into_iter().find_map(|sheet| {
            let find = |name: &&str| sheet.table.optional_column(name).ok().flatten();
            let column = ["name", "nome", "nombre"].iter().find_map(find)?;
            let mut seen: HashSet<usize> = HashSet::new();
            let rows = column.texts().zip(sheet.areas.of_rows());
            let firsts: Vec<&str> = rows
                .filter(|(_, area)| seen.insert(**area))
                .map(|row| row.0)
                .collect();
            let areas = sheet.positions(self.ids(), "").ok()?;
            Some(
                areas
                    .into_iter()
                    .map(|area| firsts[area].to_owned())
                    .collect(),
            )
        })
    }

    /// [`Run::write`], with this map for GeoJSON.
    pub fn write(
        &self,
        result: &(impl Serialize + Display),
        rows: impl FnOnce() -> Result<Records>,
        report: impl FnOnce() -> Result<Report>,
    ) -> Result<()> {
        self.run.write(Some(self), result, rows, report)
    }
}
