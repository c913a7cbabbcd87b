//! Columns that a method asks for by name: for each area, each period or each row.

use ndarray::Array2;
use serde_json::{Map, Value};

use super::amounts::{Amounts, Source};
use super::clock::Clock;
use super::codes::exact;
use super::exposure::check_comparable;
use super::frame::{Frame, Over};
use super::joined::Dataset;
use super::log::Log;
use super::sheet::{Purpose, Sheet};
use crate::io::column::Column;
use crate::io::records::Records;
use crate::io::roles::Role;
use crate::io::source::quoted;
use crate::{Error, Result};

/// The table's rows that are in the study, for a method to which each is one observation.
#[derive(Debug, Clone)]
pub struct Rows<'a> {
    /// Each row's area, as a position in [`Dataset::ids`].
    pub(in crate::io) areas: Vec<usize>,
    /// Each row's period, as a position in `labels`, or 0 if there are none.
    pub(in crate::io) periods: Vec<usize>,
    labels: Vec<String>,
    dataset: &'a Dataset,
    /// Each row's position in the table.
    pub(in crate::io) positions: Vec<usize>,
}

impl<'a> Rows<'a> {
    /// Each row's number in a column of the table.
    ///
    /// # Errors
    /// If there is no such column, or a row has no number in it.
    pub fn values(&self, name: &str) -> Result<Vec<f64>> {
        let column = self.column(name)?;
        let values = self.dataset.numbers(column)?;
        let fault = "is a missing value; write the number, or leave out such rows with --where";
        let value = |&row: &usize| values[row].ok_or_else(|| column.unusable(row, fault));
        self.positions.iter().map(value).collect()
    }

    /// The periods' labels; none unless the rows are by period.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Every column of the rows to which `group` gives a number, after that number under `heading`.
    /// `group` gets a row's area and period: with it, a line list gives the cases of each cluster.
    ///
    /// # Errors
    /// As [`Records::new`].
    pub(in crate::io) fn records(
        &self,
        heading: &str,
        group: impl Fn(usize, usize) -> Option<usize>,
    ) -> Result<Records> {
        let table = &self.dataset.main().table;
        let mut rows: Vec<(usize, usize)> = (0..self.positions.len())
            .filter_map(|at| Some((group(self.areas[at], self.periods[at])?, self.positions[at])))
            .collect();
        rows.sort_unstable();
        rows.dedup();
        Records::new(rows.into_iter().map(|(group, row)| {
            let mut fields = Map::from_iter([(heading.to_owned(), Value::from(group))]);
            for column in table.columns() {
                let mut name = column.name().to_owned();
                while fields.contains_key(&name) {
                    name.push('_');
                }
                fields.insert(name, column.text(row).into());
            }
            fields
        }))
    }

    pub(in crate::io) fn column(&self, name: &str) -> Result<Column<'a>> {
        let column = self.dataset.main().table.column(name)?;
        if self
            .dataset
            .input()
            .columns
            .get("cases")
            .is_none_or(|cases| cases != column.name())
        {
            self.dataset.note_value(self.dataset.main(), column);
        }
        Ok(column)
    }
}

impl Dataset {
    /// One number for each area, such as a covariate, from whichever file has the column.
    ///
    /// # Errors
    /// If no file has the column, or an area has no number in it or two.
    pub fn values(&self, name: &str) -> Result<Vec<f64>> {
        Ok(self.values_by_period(name, &[])?.into_iter().collect())
    }

    /// A number for each area (a row) in each of `periods` (a column), which are those of
    /// [`Dataset::counts`]. A row with no time, or with a longer one, holds in every period that
    /// it covers.
    ///
    /// # Errors
    /// As [`Dataset::values`], for each period.
    pub(crate) fn values_by_period(&self, name: &str, periods: &[String]) -> Result<Array2<f64>> {
        let (sheet, column) = self.column(name)?;
        let numbers = self.numbers(column)?.into_iter().enumerate();
        let cells: Vec<Cell> = numbers.map(|(row, number)| Cell { row, number }).collect();
        let cells = self.by_period(sheet, column, &cells, periods)?;
        match cells.iter().find(|cell| cell.number.is_none()) {
            None => Ok(cells.mapv(|cell| cell.number.unwrap_or_default())),
            Some(cell) => {
                let fault = format!(
                    "is a missing value, which is never taken for 0; write the number or an \
                     imputed one, or leave the area out with --where {}",
                    quoted(&format!(
                        "{}!={}",
                        self.main().areas.name(),
                        sheet.id_of(cell.row)
                    ))
                );
                Err(column.unusable(cell.row, &fault))
            }
        }
    }

    /// As [`Dataset::values_by_period`], as text.
    #[cfg(all(feature = "bayes", feature = "plot"))]
    pub(crate) fn texts_by_period(&self, name: &str, periods: &[String]) -> Result<Array2<String>> {
        let (sheet, column) = self.column(name)?;
        let texts: Vec<&str> = column.texts().collect();
        Ok(self
            .by_period(sheet, column, &texts, periods)?
            .mapv(String::from))
    }

    /// The table's rows, with their periods if `by_period`. They need no column of cases.
    ///
    /// # Errors
    /// If the times that are needed cannot be read.
    pub fn rows(&self, by_period: bool) -> Result<Rows<'_>> {
        let over = Over::periods_if(by_period);
        let frame = self.frame_of_rows(over, true)?;
        let mut rows = Rows {
            areas: Vec::new(),
            periods: Vec::new(),
            labels: frame.labels(over),
            dataset: self,
            positions: Vec::new(),
        };
        for (entry, [area, time, _], _) in frame.cases.entries() {
            if let Some(period) = frame.of_times[time] {
                rows.areas.push(area);
                rows.periods
                    .push(if rows.labels.is_empty() { 0 } else { period });
                rows.positions.push(frame.cases.amounts.row(entry));
            }
        }
        Ok(rows)
    }

    /// The periods that the cases have, or that the rows have where there are no cases. Among
    /// observations, a period with no row is no fault.
    fn frame_of_rows(&self, over: Over, are_observations: bool) -> Result<Frame<'_>> {
        let has_cases = self
            .main()
            .cases(self.options.stated(Role::Cases), &Log::default());
        let (amounts, is_list) = match has_cases {
            Ok(Source::Column(_) | Source::Wide(_)) => self.case_amounts(None)?,
            _ => (Amounts::read(self.main(), Role::Cases, Source::Rows)?, true),
        };
        let people = self.baseline().ok().flatten();
        let people = people
            .map(|(_, source)| self.other_clock(self.people(), &source))
            .transpose()?;
        self.frame(
            amounts,
            self.main().strata()?,
            (over, is_list || are_observations),
            people.flatten().as_ref(),
        )
    }

    fn numbers(&self, column: Column<'_>) -> Result<Vec<Option<f64>>> {
        let is_code = |text: &str| self.options.missing.iter().any(|word| word == text);
        let word = |text: &str| is_code(text).then_some(None);
        let numbers = column
            .parse_with(false, word)?
            .into_iter()
            .zip(column.texts());
        Ok(numbers
            .map(|(number, text)| number.filter(|_| !is_code(text)))
            .collect())
    }

    /// The one of `values`, which are those of `column`, in each area and period.
    fn by_period<T: Copy + PartialEq>(
        &self,
        sheet: &Sheet,
        column: Column<'_>,
        values: &[T],
        periods: &[String],
    ) -> Result<Array2<T>> {
        self.note_value(sheet, column);
        let (ids, width) = (self.ids(), periods.len().max(1));
        let has_times = !periods.is_empty() || self.options.has_window();
        let of_rows = match has_times {
            true => self.periods_of_rows(sheet, periods)?,
            false => None,
        };
        let Some((clock, of_times)) = of_rows else {
            let values = sheet.by_area(column, values)?;
            return Ok(Array2::from_shape_fn((ids.len(), width), |(area, _)| {
                values[area]
            }));
        };
        let cells_of = |row: usize| {
            let first = sheet.areas.of_rows()[row] * width;
            of_times[clock.times.of_cells[row]]
                .iter()
                .map(move |period| first + period)
        };
        let found = sheet.agreed(column, values, ids.len() * width, cells_of)?;
        let complete = found.iter().enumerate().map(|(cell, value)| {
            value.ok_or_else(|| {
                let (area, period) = (
                    quoted(&ids[cell / width]),
                    periods.get(cell % width).map_or("the study", |own| own),
                );
                let problem = format!("area {area} has no value in {period}; add its row");
                sheet.table.invalid(None, Some(column.name()), problem)
            })
        });
        let complete = complete.collect::<Result<Vec<T>>>()?;
        Ok(Array2::from_shape_fn(
            (ids.len(), width),
            |(area, period)| complete[area * width + period],
        ))
    }

    /// A file's times, if it has any, and the positions among `periods` that each holds in.
    fn periods_of_rows<'t>(
        &'t self,
        sheet: &'t Sheet,
        periods: &[String],
    ) -> Result<Option<(Clock<'t>, Vec<Vec<usize>>)>> {
        let frame = self.frame_of_rows(Over::Periods, false)?;
        let (Some(cases), Some(timeline)) = (&frame.cases.clock, &frame.timeline) else {
            return Ok(None);
        };
        let labels = timeline.calendar.labels();
        if !periods.is_empty() && periods != labels {
            return Err(Error::invalid_setting(
                "the periods",
                periods.join(", "),
                "those of the counts",
            ));
        }
        let clock = match sheet.purpose {
            Purpose::Table => Some(cases.clone()).filter(|clock| !clock.is_wide),
            _ => self.other_clock(sheet, &Source::Rows)?,
        };
        let Some(clock) = clock else {
            return Ok(None);
        };
        let times = &clock.times;
        let mut of_times: Vec<Vec<usize>> = match times.names.is_some()
            || cases.times.names.is_some()
        {
            true => {
                let own: Vec<String> = (0..times.count()).map(|time| times.label(time)).collect();
                exact(&own, labels)
                    .into_iter()
                    .map(Vec::from_iter)
                    .collect()
            }
            false => {
                check_comparable(&cases.times, &clock)?;
                let holding = |time: usize| {
                    let days = times.days(time);
                    let periods = timeline.calendar.overlaps(days).map(|shared| shared.0);
                    let holds = |period: &usize| {
                        let covered = timeline.covered[*period];
                        covered.contains(days.middle()) || days.contains(covered.middle())
                    };
                    periods.filter(holds).collect()
                };
                (0..times.count()).map(holding).collect()
            }
        };
        if periods.is_empty() {
            of_times.iter_mut().flatten().for_each(|period| *period = 0);
        }
        Ok(Some((clock, of_times)))
    }
}

/// A row's number. Rows with the same number agree.
#[derive(Debug, Clone, Copy)]
struct Cell {
    row: usize,
    number: Option<f64>,
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}
