//! Leaves out the rows that the settings ask to, before any file is joined.

use std::collections::HashSet;
use std::sync::Arc;

use super::clock::is_absent;
use super::codes::is_unknown;
use super::log::{Log, some_of};
use super::options::{Filter, Skip};
use super::sheet::{Purpose, Sheet};
use crate::geography::CoordinateSystem;
use crate::io::column::Column;
use crate::io::footer::is_total;
use crate::io::groups::distinct;
use crate::io::roles::{Role, fold};
use crate::io::source::quoted;
use crate::text::counted;
use crate::{Result, WarningKind};

pub(super) const UNKNOWN_PLACE: &str = "place unknown";
pub(super) const TOTALS: &str = "sums of other rows";

/// Whether a stratum's name says that it holds everybody.
pub(super) fn is_everybody(label: &str) -> bool {
    const WORDS: [&str; 14] = [
        "persons",
        "allpersons",
        "people",
        "all",
        "both",
        "bothsexes",
        "allsexes",
        "allraces",
        "overall",
        "todos",
        "todas",
        "ambos",
        "ambossexos",
        "todasasidades",
    ];
    is_total(label) || WORDS.contains(&&*fold(label))
}

/// Which rows have a text that `is_marked`, which is asked once about each.
fn marked(column: Column<'_>, is_marked: impl Fn(&str) -> bool) -> Vec<bool> {
    let (texts, of_rows) = distinct(column.texts());
    let marks: Vec<bool> = texts.into_iter().map(is_marked).collect();
    of_rows.into_iter().map(|text| marks[text]).collect()
}

/// Whether the point 0, 0 is where a geocoder puts its failures, and not among the others.
pub(super) fn is_origin_stray(system: CoordinateSystem, points: &[[f64; 2]]) -> bool {
    let others = || points.iter().filter(|point| **point != [0.0; 2]);
    let (size, distance) = extent_and_distance(others());
    let factor = if system == CoordinateSystem::LonLat {
        0.25
    } else {
        20.0
    };
    (3..points.len()).contains(&others().count())
        && distance > factor * size
        && (system == CoordinateSystem::Planar || distance > 5.0)
}

/// The longer side of the box around some points, and that box's distance from 0, 0.
pub(super) fn extent_and_distance<'a>(
    points: impl Iterator<Item = &'a [f64; 2]> + Clone,
) -> (f64, f64) {
    let [x, y] = [0, 1].map(|axis| {
        let values = points.clone().map(|point| point[axis]);
        let low = values.clone().fold(f64::INFINITY, f64::min);
        let high = values.fold(f64::NEG_INFINITY, f64::max);
        (high - low, low.max(-high).max(0.0))
    });
    (x.0.max(y.0), x.1.hypot(y.1))
}

impl Filter {
    fn matches(&self, cell: &str) -> bool {
        let (cell, value) = (cell.to_lowercase(), self.value.trim().to_lowercase());
        cell == value || cell.strip_suffix(".0") == Some(&value)
    }
}

/// Applies the filters to every file that has their columns. Gives the ids of the table's rows
/// that were left out.
pub(super) fn filter(sheets: &mut [Sheet], log: &Log) -> Result<HashSet<String>> {
    let options = Arc::clone(&sheets[0].options);
    let (names, _) = distinct(options.filters.iter().map(|filter| &filter.column));
    let mut removed = HashSet::new();
    for name in names {
        let filters = || {
            options
                .filters
                .iter()
                .filter(|filter| filter.column == *name)
        };
        let own = sheets[0].table.optional_column(name)?;
        let is_id = own.is_some_and(|own| Some(own.index) == sheets[0].id);
        let mut columns: Vec<(usize, Column<'_>)> = Vec::new();
        for (position, sheet) in sheets.iter().enumerate() {
            let column = sheet
                .table
                .optional_column(name)?
                .or(sheet.id_column().filter(|_| is_id));
            columns.extend(column.map(|column| (position, column)));
        }
        let Some(&(_, first)) = columns.first() else {
            return sheets[0].table.column(name).map(|_| removed);
        };
        let texts = || {
            columns
                .iter()
                .flat_map(|column| distinct(column.1.texts()).0)
        };
        if let Some(idle) = filters().find(|filter| !texts().any(|text| filter.matches(text))) {
            let (value, values) = (quoted(&idle.value), some_of(distinct(first.texts()).0));
            let problem = format!("no row has the {value} of --where (the values are {values})");
            return Err(first.table.invalid(None, Some(first.name()), problem));
        }
        let is_out = |cell: &str| {
            let mut kept = filters().filter(|filter| filter.is_kept).peekable();
            filters().any(|filter| !filter.is_kept && filter.matches(cell))
                || (kept.peek().is_some() && !kept.any(|filter| filter.matches(cell)))
        };
        let marks: Vec<(usize, Vec<bool>)> = (columns.iter())
            .map(|&(position, column)| (position, marked(column, is_out)))
            .collect();
        let is_alone = marks.len() == 1 && sheets.len() > 1;
        let has_people = marks
            .iter()
            .any(|marks| sheets[marks.0].purpose == Purpose::Population);
        let is_trait = ["sex", "gender", "age", "idade", "edad", "race", "faixa"]
            .iter()
            .any(|word| fold(name).starts_with(word));
        if is_trait
            && options.population_file.is_some()
            && !has_people
            && filters().any(|filter| filter.is_kept)
        {
            let message = format!(
                "--where on {} keeps some of the cases, but the population file has no such \
                 column, so all its people are taken to be at risk",
                quoted(name)
            );
            log.warn(WarningKind::Column, message);
        }
        for (position, is_out) in marks {
            let sheet = &mut sheets[position];
            if let Some(ids) = sheet.id_column() {
                let side = |side: bool| -> HashSet<&str> {
                    let rows = ids.texts().zip(&is_out);
                    rows.filter(|row| *row.1 == side).map(|row| row.0).collect()
                };
                let (gone, kept) = (side(true), side(false));
                let is_list = position == 0 && options.line_list;
                let are_whole_areas = !gone.is_empty() && gone.is_disjoint(&kept);
                if is_list && is_alone && are_whole_areas && gone.len() + kept.len() < is_out.len()
                {
                    let problem = format!(
                        "--where on {} leaves out all rows of some areas, which stay in the study \
                         with no case; if they are outside it, give the other files this column too",
                        quoted(name)
                    );
                    log.warn(WarningKind::LeftOut, problem);
                }
                removed.extend(gone.difference(&kept).map(|&id| id.to_owned()));
            }
            sheet.leave_out(&format!("--where on {name}"), &is_out)?;
        }
    }
    Ok(removed)
}

impl Sheet {
    /// Leaves out or refuses the rows that say that they are sums.
    pub(super) fn sift_totals(&mut self) -> Result<()> {
        let mut is_out = vec![false; self.table.rows()];
        let mut columns: Vec<(Column<'_>, Vec<bool>)> = Vec::new();
        if let Some(ids) = self.id_column() {
            let marks = ids.texts().enumerate().map(|(row, id)| {
                let says_total = |column: Column<'_>| is_total(column.text(row));
                is_total(id) || (id.is_empty() && self.table.columns().any(says_total))
            });
            columns.push((ids, marks.collect()));
        }
        let strata = self
            .options
            .strata
            .iter()
            .filter_map(|name| self.table.column(name).ok());
        for column in strata.chain(self.time_columns(true).unwrap_or_default()) {
            if column.texts().any(|text| text != column.text(0)) {
                columns.push((column, marked(column, is_everybody)));
            }
        }
        for (column, marks) in columns {
            if let Some(row) = marks.iter().position(|&is_total| is_total)
                && !self.options.skips(Skip::Totals)
            {
                let problem = format!(
                    "{} would count the other rows twice; remove its row, or leave out such rows \
                     with --skip totals",
                    quoted(
                        Some(column.text(row))
                            .filter(|text| !text.is_empty())
                            .unwrap_or("Total")
                    )
                );
                return Err(column.invalid(row, problem));
            }
            is_out
                .iter_mut()
                .zip(marks)
                .for_each(|(is_out, mark)| *is_out |= mark);
        }
        self.leave_out(TOTALS, &is_out).map(drop)
    }

    /// Leaves out or refuses the rows with no place. Gives their ids.
    pub(super) fn sift_places(&mut self, has_coordinates: bool, log: &Log) -> Result<Vec<String>> {
        let skips = self.options.skips(Skip::UnknownPlaces);
        let is_map = matches!(self.purpose, Purpose::Coordinates | Purpose::Boundaries);
        let mut is_out = vec![false; self.table.rows()];
        if let Some(ids) = self.id_column() {
            match ids.texts().position(str::is_empty) {
                _ if skips => is_out = marked(ids, is_unknown),
                Some(_) if is_map => is_out = marked(ids, str::is_empty),
                Some(row) => {
                    let problem = "the cell is empty, but every row needs a value here; to leave \
                                   out and count the rows with no place, say --skip unknown-places";
                    return Err(ids.invalid(row, problem.into()));
                }
                None => {}
            }
        }
        if skips && has_coordinates {
            if let Ok(Some((system, [x, y]))) = self.coordinate_columns() {
                let pairs = x.optional_numbers()?.into_iter().zip(y.optional_numbers()?);
                let points: Vec<Option<[f64; 2]>> = pairs.map(|(x, y)| Some([x?, y?])).collect();
                let known: Vec<[f64; 2]> = points.iter().flatten().copied().collect();
                let stray = is_origin_stray(system, &known).then_some([0.0; 2]);
                for (is_out, point) in is_out.iter_mut().zip(points) {
                    *is_out |= point.is_none() || point == stray;
                }
            } else if self.table.has_geometry() {
                (0..is_out.len()).for_each(|row| is_out[row] |= !self.table.has_shape(row));
            }
        }
        let ids = self
            .id_column()
            .into_iter()
            .flat_map(|ids| ids.texts().zip(&is_out));
        let ids = ids.filter(|row| *row.1).map(|row| row.0.into()).collect();
        let count = self.leave_out(UNKNOWN_PLACE, &is_out)?;
        self.warn_left_out(count, "no known place", log);
        Ok(ids)
    }

    /// Leaves out the rows with no date.
    pub(super) fn sift_dates(&mut self, log: &Log) -> Result<()> {
        let columns = self.time_columns(true)?;
        if columns.is_empty() {
            return Err(self.lacks(Role::Time, ""));
        }
        let is_out = |row: usize| columns.iter().any(|column| is_absent(column.text(row)));
        let is_out: Vec<bool> = (0..self.table.rows()).map(is_out).collect();
        let count = self.leave_out("date unknown", &is_out)?;
        self.warn_left_out(count, "no date", log);
        Ok(())
    }

    pub(super) fn warn_left_out(&self, rows: usize, fault: &str, log: &Log) {
        if rows > 0 {
            let message = format!(
                "{}: left out {} with {fault}",
                self.file(),
                counted(rows, "row")
            );
            log.warn(WarningKind::LeftOut, message);
        }
    }
}
