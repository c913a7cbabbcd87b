//! A column of years, numbers or dates, as periods in order.

use jiff::civil::Date;

use super::column::Column;
use super::dates::{self, DateOrder, Span};
use super::groups::{RowGroups, distinct};
use super::source::too_many;
use crate::error::Result;

const MOST_PERIODS: i64 = 100_000;

/// The length of the periods that dates are gathered into.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TimeUnit {
    /// Days, labelled `2024-03-09`.
    Day,
    /// ISO weeks, from Monday to Sunday, labelled `2024-W10`.
    Week,
    /// Calendar months, labelled `2024-03`.
    Month,
    /// Calendar years, labelled `2024`.
    Year,
}

/// The time of each row.
enum Times {
    Numbers(Vec<f64>),
    Dates(Span, Vec<Date>),
}

impl Column<'_> {
    /// A group for each time in the column, earliest first, whatever the order of the rows.
    ///
    /// Times are numbers (`3`, `2024`), dates (`2024-03-09`, `9/3/2024`, `9 Mar 2024`), weeks
    /// (`2024-W10`), months (`2024-03`) or quarters (`2024-Q1`).
    ///
    /// # Errors
    /// If a cell is none of these, day and month cannot be told apart, or the times are not
    /// evenly spaced.
    pub fn periods(&self) -> Result<RowGroups> {
        let (span, times) = match self.times()? {
            Times::Numbers(numbers) => (None, numbers),
            Times::Dates(span, dates) => {
                let span = if span == Span::Day {
                    span_of(&dates)
                } else {
                    span
                };
                (
                    Some(span),
                    dates.iter().map(|&date| span.index(date) as f64).collect(),
                )
            }
        };
        let label =
            |time: f64| span.map_or_else(|| time.to_string(), |span| span.label(time as i64));
        let mut sorted = times.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        sorted.dedup();
        let of_rows: Vec<usize> = times
            .iter()
            .map(|time| sorted.partition_point(|other| other < time))
            .collect();
        let gaps = || sorted.windows(2).map(|pair| pair[1] - pair[0]);
        let step = gaps().fold(f64::INFINITY, f64::min);
        // Months written as fractions of a year are rounded, so steps need only be nearly equal.
        let slack = if sorted.iter().all(|time| time.fract() == 0.0) {
            1.0
        } else {
            1.2
        };
        if let Some(before) = gaps().position(|gap| gap > step * slack) {
            let problem = format!(
                "the periods are out of step: {} follows {}, where {} is due; add the rows between, \
                 or gather dates with --time-unit",
                label(sorted[before + 1]),
                label(sorted[before]),
                label(sorted[before] + step)
            );
            let row = of_rows.iter().position(|&period| period == before + 1);
            return Err(self.invalid(row.unwrap_or_default(), problem));
        }
        let mut groups = RowGroups::new(
            self,
            sorted.iter().map(|&time| label(time)).collect(),
            of_rows,
        );
        let step = if step.is_finite() { step as i64 } else { 1 };
        groups.days = span.map(|span| {
            sorted
                .iter()
                .map(|&time| days(span, time as i64, step))
                .collect()
        });
        Ok(groups)
    }

    /// A group for every `unit` from the earliest time to the latest, those with no row included.
    ///
    /// With no unit, dates fall into days, months into months, and whole numbers into steps of 1.
    ///
    /// # Errors
    /// If a cell is no time, day and month cannot be told apart, the times are coarser than the
    /// unit, or there would be over 100,000 periods.
    pub fn gathered(&self, unit: Option<TimeUnit>) -> Result<RowGroups> {
        let wanted = unit.map(|unit| match unit {
            TimeUnit::Day => Span::Day,
            TimeUnit::Week => Span::Week,
            TimeUnit::Month => Span::Month,
            TimeUnit::Year => Span::Year,
        });
        let (span, indices): (Option<Span>, Vec<i64>) = match self.times()? {
            Times::Dates(given, dates) => {
                let span = wanted.unwrap_or(given);
                if span < given {
                    return Err(
                        self.unusable(0, "is longer than the --time-unit; choose a longer unit")
                    );
                }
                (
                    Some(span),
                    dates.iter().map(|&date| span.index(date)).collect(),
                )
            }
            Times::Numbers(numbers) => {
                let fits = |time: &f64| match wanted {
                    None => time.fract() == 0.0 && time.abs() < 1e15,
                    Some(span) => {
                        span == Span::Year
                            && time.fract() == 0.0
                            && (1000.0..=9999.0).contains(time)
                    }
                };
                if let Some(row) = numbers.iter().position(|time| !fits(time)) {
                    let fault = "is not a date; write dates as 2024-03-09, or number the periods \
                                 1, 2, 3 and leave out --time-unit";
                    return Err(self.unusable(row, fault));
                }
                (wanted, numbers.iter().map(|&time| time as i64).collect())
            }
        };
        let label = |index: i64| span.map_or_else(|| index.to_string(), |span| span.label(index));
        let first = indices.iter().copied().min().unwrap_or_default();
        let last = indices.iter().copied().max().unwrap_or_default();
        if last - first >= MOST_PERIODS {
            let what = format!(
                "the time from {} to {} in {}",
                label(first),
                label(last),
                self.table.file()
            );
            return Err(too_many(&what, MOST_PERIODS, "periods"));
        }
        let of_rows = indices
            .iter()
            .map(|index| (index - first) as usize)
            .collect();
        let mut groups = RowGroups::new(self, (first..=last).map(label).collect(), of_rows);
        groups.days = span.map(|span| (first..=last).map(|index| days(span, index, 1)).collect());
        Ok(groups)
    }

    fn times(&self) -> Result<Times> {
        let is_packed_date = |cell: &str| {
            cell.len() == 8
                && cell.parse::<u32>().is_ok()
                && dates::parse(cell, DateOrder::DayFirst).is_some()
        };
        let first = self.text(0);
        let is_number = first.replace(',', ".").parse::<f64>().is_ok();
        if is_number && !is_packed_date(first) {
            // Adding zero turns -0 into 0.
            let times: Vec<f64> = self.numbers()?.iter().map(|time| time + 0.0).collect();
            let year = |time: &f64| (time / 100.0).floor();
            let is_packed = |time: &f64| {
                (1800.0..2200.0).contains(&year(time)) && (1.0..=53.0).contains(&(time % 100.0))
            };
            if times.iter().all(is_packed)
                && let Some(row) = times.iter().position(|time| year(time) != year(&times[0]))
            {
                let fault = "may be a month or a week; write them as 2024-03 or 2024-W03";
                return Err(self.unusable(row, fault));
            }
            return Ok(Times::Numbers(times));
        }
        let (cells, of_rows) = distinct(self.texts());
        let row_of = |cell: usize| {
            of_rows
                .iter()
                .position(|&other| other == cell)
                .unwrap_or_default()
        };
        let read = |order: DateOrder| -> std::result::Result<Vec<(Span, Date)>, usize> {
            cells
                .iter()
                .enumerate()
                .map(|(cell, text)| dates::parse(text, order).ok_or(cell))
                .collect()
        };
        let [one, other] = self
            .table
            .reader
            .date_order
            .map_or([DateOrder::DayFirst, DateOrder::MonthFirst], |order| {
                [order; 2]
            });
        let parsed = match (read(one), read(other)) {
            (Ok(one), Ok(other)) => {
                match one.iter().zip(&other).position(|(one, other)| one != other) {
                    None => one,
                    Some(cell) => {
                        let fault = "may have the day or the month first; say which with --date-order \
                                 day-first or --date-order month-first";
                        return Err(self.unusable(row_of(cell), fault));
                    }
                }
            }
            (Ok(parsed), Err(_)) | (Err(_), Ok(parsed)) => parsed,
            (Err(one), Err(other)) => {
                let fault = "is not a date that fits the rest of the column; write times as \
                             2024-03-09, 2024-03, 2024-W10, 2024-Q1, or all as numbers";
                return Err(self.unusable(row_of(one.max(other)), fault));
            }
        };
        let span = parsed[0].0;
        if let Some(cell) = parsed.iter().position(|&(other, _)| other != span) {
            let fault = format!("is not the same length of time as {first:?}; write all alike");
            return Err(self.unusable(row_of(cell), &fault));
        }
        Ok(Times::Dates(
            span,
            of_rows.iter().map(|&cell| parsed[cell].1).collect(),
        ))
    }
}

/// Dates that all fall on one day of the month, or all on its last, stand for months or years.
fn span_of(dates: &[Date]) -> Span {
    let all = |is_alike: fn(Date, Date) -> bool| dates.iter().all(|&date| is_alike(date, dates[0]));
    let is_monthly = all(|a, b| a.day() == b.day()) || all(|a, _| a == a.last_of_month());
    match (
        is_monthly && !all(|a, b| a == b),
        all(|a, b| a.month() == b.month()),
    ) {
        (true, true) => Span::Year,
        (true, false) => Span::Month,
        (false, _) => Span::Day,
    }
}

fn days(span: Span, index: i64, periods: i64) -> u32 {
    let [start, end] =
        [index, index + periods].map(|index| dates::day_number(span.first_day(index)));
    (end - start).max(1) as u32
}
