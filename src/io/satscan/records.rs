//! Case files and control files.

use std::collections::HashMap;

use ndarray::Array2;

use super::calendar::Unit;
use super::lines::{Line, Source};
use super::settings::Settings;
use crate::error::Result;
use crate::geography::Locations;
use crate::io::dataset::InputFile;
use crate::io::reader::Reader;
use crate::io::source::quoted;
use crate::memory;
use crate::text::counted;
use crate::warning::{Warning, WarningKind};

/// One line of a case or control file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Record {
    pub(super) area: usize,
    pub(super) period: usize,
    pub(super) count: f64,
}

/// Puts the lines of the data files in their areas and periods.
#[derive(Debug)]
pub(super) struct Frame<'a> {
    pub(super) settings: &'a Settings,
    pub(super) reader: &'a Reader,
    pub(super) locations: &'a Locations,
    pub(super) warnings: Vec<Warning>,
    pub(super) tallies: Vec<InputFile>,
    /// A purely temporal analysis has no index, and puts every location in its one area.
    index: Option<HashMap<&'a str, usize>>,
}

impl<'a> Frame<'a> {
    pub(super) fn new(
        settings: &'a Settings,
        reader: &'a Reader,
        locations: &'a Locations,
    ) -> Self {
        let ids = locations.ids().filter(|_| settings.space.is_some());
        Self {
            settings,
            reader,
            locations,
            warnings: Vec::new(),
            tallies: Vec::new(),
            index: ids.map(|ids| ids.iter().map(String::as_str).zip(0..).collect()),
        }
    }

    /// Zeros, with a row for each area and `width` columns for each period.
    pub(super) fn zeros(&self, width: usize) -> Result<Array2<f64>> {
        let (areas, columns) = (
            self.locations.areas(),
            width * self.settings.calendar.periods(),
        );
        let what = format!("a table of {areas} locations by {columns} periods or categories");
        memory::require(
            &what,
            64.0 * areas as f64 * columns as f64,
            "use fewer of either",
        )?;
        Ok(Array2::zeros((areas, columns)))
    }

    /// Warns that a mistake of SaTScan's is followed.
    pub(super) fn note_slip(&mut self, what: &str) {
        let message = format!("as in SaTScan, {what}; --exact mends that");
        self.warnings
            .push(Warning::new(WarningKind::Setting, message));
    }

    /// The position on a line of what follows the count and the date.
    pub(super) fn after_date(&self) -> usize {
        2 + usize::from(self.settings.dates.precision != Unit::None)
    }

    /// Calls `visit` with each line of a known location. It says whether it has used the line.
    pub(super) fn each_located(
        &mut self,
        file: &Source,
        mut visit: impl FnMut(&Line<'_>, usize) -> Result<bool>,
    ) -> Result<()> {
        let (mut used, mut skipped) = (0, 0);
        file.each(self.reader, |line| {
            let (id, index) = (line.words[0], self.index.as_ref());
            let is_used = match index.map_or(Some(0), |index| index.get(id).copied()) {
                Some(area) => visit(line, area)?,
                None if self.settings.may_skip_places => false,
                None => {
                    let source = self
                        .settings
                        .space
                        .as_ref()
                        .map_or("", |space| space.order.noun());
                    let problem =
                        format!("the location {} is not in the {source} file", quoted(id));
                    return Err(line.invalid(problem));
                }
            };
            *if is_used { &mut used } else { &mut skipped } += 1;
            Ok(())
        })?;
        let (purpose, file) = (file.purpose().into(), file.name());
        if skipped > 0 {
            let message = format!(
                "{file}: left out {} with an unknown location or outside the study period, as the \
                 parameter file allows",
                counted(skipped, "line")
            );
            self.warnings
                .push(Warning::new(WarningKind::LeftOut, message));
        }
        let reason = "of an unknown location or outside the study period";
        let left_out = (skipped > 0)
            .then(|| (reason.into(), skipped))
            .into_iter()
            .collect();
        self.tallies.push(InputFile {
            file,
            purpose,
            rows_used: used,
            left_out,
            ..InputFile::default()
        });
        Ok(())
    }

    /// Calls `visit` with each record of a case or control file whose count is not 0.
    pub(super) fn each(
        &mut self,
        file: &Source,
        mut visit: impl FnMut(&Line<'_>, Record) -> Result<()>,
    ) -> Result<()> {
        let settings = self.settings;
        self.each_located(file, |line, area| {
            let is_whole = |count: f64| count >= 0.0 && count.fract() == 0.0;
            let count = line.number(1, "the count", "a whole number, 0 or more", is_whole)?;
            if count == 0.0 {
                return Ok(true);
            }
            let Some(period) = period(settings, line)? else {
                return Ok(false);
            };
            visit(
                line,
                Record {
                    area,
                    period,
                    count,
                },
            )
            .map(|()| true)
        })
    }

    /// The counts by area and period. `check` sees each record first.
    pub(super) fn counts(
        &mut self,
        file: &Source,
        mut check: impl FnMut(&Line<'_>, Record) -> Result<()>,
    ) -> Result<Array2<f64>> {
        let mut counts = self.zeros(1)?;
        self.each(file, |line, record| {
            check(line, record).map(|()| counts[[record.area, record.period]] += record.count)
        })?;
        Ok(counts)
    }
}

/// The period of a line, or `None` if the settings say to skip one outside them all.
fn period(settings: &Settings, line: &Line<'_>) -> Result<Option<usize>> {
    let dates = &settings.dates;
    if dates.precision == Unit::None {
        return Ok(Some(0));
    }
    let day = line.value(2, "the date", dates.example(), |word| dates.case_day(word))?;
    match settings.calendar.period_of(day) {
        None if !settings.may_skip_dates => Err(line.invalid(format!(
            "the date {} is outside the study period, {} to {}",
            quoted(line.words[2]),
            dates.text(dates.days.start),
            dates.text(dates.days.end - 1)
        ))),
        period => Ok(period),
    }
}
