//! Files of neighbours and of links, joined to the areas.

use std::collections::HashSet;
use std::path::Path;

use super::codes::{exact, loose};
use super::joined::Dataset;
use super::sheet::Sheet;
use super::summary::InputFile;
use crate::io::column::Column;
use crate::io::gal::Graph;
use crate::io::groups::positions;
use crate::io::roles::{Role, fold};
use crate::io::source::quoted;
use crate::io::table::Table;
use crate::{Error, Neighbours, Result, WarningKind};

impl Dataset {
    /// The neighbours in a GAL file or an INLA graph. Its ids are those of the column that its
    /// header names, if a file has that column, or else the areas' own.
    ///
    /// # Errors
    /// If the file cannot be read, or does not have exactly the areas.
    pub fn neighbours(&self, path: impl AsRef<Path>) -> Result<Neighbours> {
        let (path, file) = (path.as_ref(), path.as_ref().display().to_string());
        let graph = self.options.reader.graph(path)?;
        let listed: Vec<String> = graph.ids().into_iter().map(String::from).collect();
        let (column, ids) = self.graph_ids(&graph, &listed, &file)?;
        let mut ids = self.respelled(ids, &listed);
        let rows_used = ids.len();
        // Areas that the settings took out of the table are taken out of the graph.
        let is_cut = self
            .sheets
            .iter()
            .any(|sheet| !sheet.summary().left_out.is_empty());
        let spelled: Vec<String> = ids
            .iter()
            .map(|id| id.replace(char::is_whitespace, "_"))
            .collect();
        let others = listed
            .iter()
            .zip(exact(&listed, &spelled))
            .filter(|own| is_cut && own.1.is_none());
        ids.extend(others.map(|own| own.0.clone()));
        let all = graph.neighbours(&ids)?;
        let left_out = (ids.len() > rows_used)
            .then(|| ("area not in the study".into(), ids.len() - rows_used));
        let files = &mut self.log.notes().summary.files;
        files.retain(|known| known.purpose != "neighbours");
        files.push(InputFile {
            file,
            purpose: "neighbours".into(),
            joined_on: column,
            rows_used,
            left_out: left_out.into_iter().collect(),
        });
        let kept = |area: usize| {
            all.of(area)
                .iter()
                .copied()
                .filter(move |&other| other < rows_used)
        };
        Neighbours::from_lists((0..rows_used).map(kept))
    }

    /// `ids` as `known` spells them, if they may match loosely.
    fn respelled(&self, mut ids: Vec<String>, known: &[String]) -> Vec<String> {
        if self.options.loose_ids {
            for (at, area) in loose(&ids, known).into_iter().enumerate() {
                area.into_iter()
                    .for_each(|area| ids[at].clone_from(&known[area]));
            }
        }
        ids
    }

    /// What a graph calls each area, and the column that says so.
    fn graph_ids(
        &self,
        graph: &Graph,
        listed: &[String],
        file: &str,
    ) -> Result<(Option<String>, Vec<String>)> {
        let known: HashSet<&str> = listed.iter().map(String::as_str).collect();
        let fits = |ids: &[String]| {
            let own: HashSet<&str> = ids.iter().map(String::as_str).collect();
            own.len() == ids.len() && own.is_subset(&known)
        };
        let of_column = |(sheet, column): (&Sheet, Column<'_>)| {
            let text = |row: Option<usize>| {
                row.map_or("", |row| column.text(row))
                    .trim_end_matches(".0")
                    .to_owned()
            };
            let ids: Vec<String> = sheet.first_rows().into_iter().map(text).collect();
            fits(&ids).then(|| (Some(column.name().to_owned()), ids))
        };
        let (own, id) = (self.ids().to_vec(), self.main().id_column());
        // `to_gal` writes "id" whatever the column was called.
        let named = graph
            .id_column()
            .filter(|&name| name != "id" || !fits(&own));
        if let Some(found) = named.and_then(|name| of_column(self.column(name).ok()?)) {
            return Ok(found);
        }
        if id.is_some() && (fits(&own) || !graph.is_inla()) {
            return Ok((id.map(|id| id.name().into()), own));
        }

        // The graph only numbers its areas, so a column must say which is which.
        let columns = self
            .complete_sheets()
            .flat_map(|sheet| sheet.table.columns().map(move |column| (sheet, column)));
        let is_free = |(sheet, column): &(&Sheet, Column<'_>)| {
            let name = column.name();
            (!Role::is_known(name) || Role::Id.rank(&fold(name)).is_some())
                && !sheet.is_taken(*column, Role::Id)
        };
        let mut columns: Vec<_> = columns.filter(is_free).filter_map(of_column).collect();
        let rows = match id {
            Some(_) => (1..=own.len()).map(|row| row.to_string()).collect(),
            None => own,
        };
        if let Some((Some(name), _)) = columns.iter().find(|column| column.1 != rows) {
            let name = quoted(name);
            let problem = format!(
                "its areas could be the table's rows or the numbers in {name}; if the latter, say --id {name}"
            );
            return Err(Error::invalid_file(file, problem));
        }
        if let Some(found) = columns.pop() {
            return Ok(found);
        }
        if id.is_some() {
            let problem = "its areas are numbered, and no column holds those numbers; add one, \
                           because files are never joined by the order of their rows";
            return Err(Error::invalid_file(file, problem));
        }
        let message = format!(
            "{file}: the table has no ids, so its rows are taken for the areas 1, 2, 3 and so on; \
             if they are in another order, name the column of ids with --id"
        );
        self.log.warn(WarningKind::Column, message);
        Ok((None, rows))
    }

    /// The rows of a table with the columns `from`, `to` and `distance`, with each end as a
    /// position in [`Dataset::ids`].
    ///
    /// # Errors
    /// If the file cannot be read, lacks a column, or has an id that is no area's.
    pub(in crate::io) fn links(&self, path: impl AsRef<Path>) -> Result<Vec<(usize, usize, f64)>> {
        let table = self.table(path, "distances")?;
        let end = |name: &str| self.areas_in(&table, name);
        let links = end("from")?
            .into_iter()
            .zip(end("to")?)
            .zip(table.column("distance")?.amounts()?);
        Ok(links
            .map(|((from, to), distance)| (from, to, distance))
            .collect())
    }

    /// The area that each row of a further table names in a column.
    pub(in crate::io) fn areas_in(&self, table: &Table, name: &str) -> Result<Vec<usize>> {
        let ends = table.column(name)?.groups()?;
        let ids = self.respelled(ends.labels().to_vec(), self.ids());
        let areas = positions(&ids, table.file(), self.ids(), self.main().file())?;
        Ok(ends.of_rows().iter().map(|&end| areas[end]).collect())
    }

    /// Reads a further table under the same settings, and records it under `purpose`.
    ///
    /// # Errors
    /// As [`Reader::table`](crate::io::Reader::table).
    pub(in crate::io) fn table(
        &self,
        path: impl AsRef<Path>,
        purpose: &'static str,
    ) -> Result<Table> {
        Ok(self.open(path.as_ref(), purpose)?.table)
    }
}
