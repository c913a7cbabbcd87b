//! Case files and control files.

use std::collections::HashMap;

use ndarray::Array2;

use super::calendar::Unit;
use super::lines::{Line, Source};
use super::settings::Settings;
use crate::error::Result;
use crate::geography::Locations;
use crate::io::source::quoted;
use crate::memory;

/// One line of a case or control file.
#[derive(Debug)]
pub(super) struct Record {
    pub(super) area: usize,
    pub(super) period: usize,
    pub(super) count: f64,
    /// The covariates or the category.
    pub(super) rest: String,
}

/// Puts the lines of the data files in their areas and periods.
#[derive(Debug)]
pub(super) struct Frame<'a> {
    pub(super) settings: &'a Settings,
    pub(super) bounds: Vec<i64>,
    pub(super) warnings: Vec<String>,
    pub(super) areas: usize,
    /// A purely temporal analysis has no index, and puts every location in its one area.
    index: Option<HashMap<&'a str, usize>>,
}

impl<'a> Frame<'a> {
    pub(super) fn new(settings: &'a Settings, locations: &'a Locations) -> Self {
        let ids = locations.ids().filter(|_| settings.space.is_some());
        Self {
            settings,
            bounds: settings.bounds(),
            warnings: Vec::new(),
            areas: locations.areas(),
            index: ids.map(|ids| ids.iter().map(String::as_str).zip(0..).collect()),
        }
    }

    /// Zeros, with a row for each area.
    pub(super) fn zeros(&self, columns: usize) -> Result<Array2<f64>> {
        let what = format!(
            "a table of {} locations by {columns} periods or categories",
            self.areas
        );
        memory::require(
            &what,
            64.0 * self.areas as f64 * columns as f64,
            "use fewer of either",
        )?;
        Ok(Array2::zeros((self.areas, columns)))
    }

    pub(super) fn by_period(&self) -> Result<Array2<f64>> {
        self.zeros(self.bounds.len() - 1)
    }

    /// The area of a line, or `None` if the settings say to skip an unknown location.
    pub(super) fn area(&self, line: &Line<'_>) -> Result<Option<usize>> {
        let id = line.words[0];
        match self
            .index
            .as_ref()
            .map_or(Some(0), |index| index.get(id).copied())
        {
            None if !self.settings.may_skip_places => Err(line.invalid(format!(
                "the location {} is not in the coordinates file",
                quoted(id)
            ))),
            area => Ok(area),
        }
    }

    fn period(&self, line: &Line<'_>) -> Result<Option<usize>> {
        let calendar = &self.settings.calendar;
        if calendar.precision == Unit::None {
            return Ok(Some(0));
        }
        let day = line.value(2, "the date", calendar.example(), |word| {
            calendar.case_day(word)
        })?;
        match (calendar.start..calendar.end).contains(&day) {
            true => Ok(Some(self.bounds.partition_point(|&start| start <= day) - 1)),
            false if self.settings.may_skip_dates => Ok(None),
            false => Err(line.invalid(format!(
                "the date {} is outside the study period, {} to {}",
                quoted(line.words[2]),
                calendar.text(calendar.start),
                calendar.text(calendar.end - 1)
            ))),
        }
    }

    pub(super) fn note_skipped(&mut self, file: &Source, lines: usize) {
        if lines > 0 {
            self.warnings.push(format!(
                "{}: {lines} lines with an unknown location or outside the study period are left \
                 out, as the parameter file allows",
                file.name()
            ));
        }
    }

    /// Calls `visit` with each record of a case or control file whose count is not 0.
    pub(super) fn each(
        &mut self,
        file: &Source,
        mut visit: impl FnMut(&Line<'_>, Record) -> Result<()>,
    ) -> Result<()> {
        let mut skipped: usize = 0;
        let after = if self.settings.calendar.precision == Unit::None {
            2
        } else {
            3
        };
        file.each(|line| {
            let area = self.area(line)?;
            let count = line.value(1, "the count", "a whole number, 0 or more", |word| {
                word.parse()
                    .ok()
                    .filter(|count: &f64| *count >= 0.0 && count.fract() == 0.0)
            })?;
            if count == 0.0 {
                return Ok(());
            }
            let Some((area, period)) = area.zip(self.period(line)?) else {
                skipped += 1;
                return Ok(());
            };
            visit(
                line,
                Record {
                    area,
                    period,
                    count,
                    rest: line.rest(after),
                },
            )
        })?;
        self.note_skipped(file, skipped);
        Ok(())
    }

    /// The counts by area and period. `check` sees each record first.
    pub(super) fn counts(
        &mut self,
        file: &Source,
        mut check: impl FnMut(&Line<'_>, &Record) -> Result<()>,
    ) -> Result<Array2<f64>> {
        let mut counts = self.by_period()?;
        self.each(file, |line, record| {
            check(line, &record).map(|()| counts[[record.area, record.period]] += record.count)
        })?;
        Ok(counts)
    }

    /// The cases by area and category. Ordered categories are numbers, and ascend.
    pub(super) fn categories(&mut self, file: &Source, are_ordered: bool) -> Result<Array2<f64>> {
        let mut records: Vec<(usize, f64, (f64, String))> = Vec::new();
        self.each(file, |line, record| {
            let label = record.rest.split(' ').next().unwrap_or_default();
            let category = match label.parse::<f64>() {
                Ok(rank) if are_ordered && rank.is_finite() => (rank + 0.0, String::new()),
                _ if are_ordered || label.is_empty() => {
                    let kind = if are_ordered { "a number" } else { "a word" };
                    return Err(line.invalid(format!(
                        "the category is {}, but must be {kind}",
                        quoted(label)
                    )));
                }
                _ => (0.0, label.into()),
            };
            records.push((record.area, record.count, category));
            Ok(())
        })?;
        records.sort_by(|(.., a), (.., b)| a.0.total_cmp(&b.0).then_with(|| a.1.cmp(&b.1)));
        let categories = || records.chunk_by(|(.., a), (.., b)| a == b);
        let mut cases = self.zeros(categories().count())?;
        for (category, records) in categories().enumerate() {
            for &(area, count, _) in records {
                cases[[area, category]] += count;
            }
        }
        Ok(cases)
    }
}
