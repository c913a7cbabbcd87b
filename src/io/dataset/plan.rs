//! When a study starts and ends.

use std::ops::Range;

use super::clock::Clock;
use super::log::Log;
use super::sheet::Sheet;
use super::strays;
use super::timeline::Timeline;
use crate::calendar::{Calendar, Days, Unit};
use crate::io::dates::years;
use crate::io::times::{Spelling, Times};
use crate::text::counted;
use crate::{Error, Result, WarningKind};

pub(super) const ALWAYS: Days = Days {
    start: i64::MIN / 4,
    end: i64::MAX / 4,
};

/// What decides a timeline.
#[derive(Debug)]
pub(super) struct Plan<'a> {
    pub(super) sheet: &'a Sheet,
    pub(super) clock: &'a Clock<'a>,
    pub(super) log: &'a Log,
    /// The periods to gather the times into.
    pub(super) wanted: Option<Unit>,
    /// The first day that the study may have, whatever the settings say.
    pub(super) earliest: Option<i64>,
    /// For a line list, the cases at each time. A table has a row wherever it was watched.
    pub(super) cases: Option<Vec<f64>>,
    /// The times of the population.
    pub(super) people: Option<&'a Times>,
}

impl Plan<'_> {
    pub(super) fn times(&self) -> &Times {
        &self.clock.times
    }

    /// The nearest day on which a row would start. A row goes whole to the side of its middle.
    pub(super) fn snap(&self, day: i64) -> i64 {
        let row = self.times().around(day);
        if row.middle() >= day {
            row.start
        } else {
            row.end
        }
    }

    /// The days that `--start` or `--end` names.
    fn named(&self, option: &str, text: &str) -> Result<Days> {
        let times = self.times();
        let refuse = |rule: &str| Error::invalid_setting(option, text, rule);
        if let Some(names) = &times.names {
            let time = names.iter().position(|name| name == text);
            return time
                .map(|time| times.days(time))
                .ok_or_else(|| refuse("one of the table's periods"));
        }
        let mut spelling = self.sheet.spelling(self.clock.header());
        for unit in self.wanted.into_iter().chain([times.unit]) {
            match unit {
                Unit::Week(first) => spelling.week_start = Some(first),
                Unit::Year(first) if first > 1 => spelling.year_start = Some(first),
                _ => {}
            }
        }
        // Among fiscal years, `2011-12` is one.
        let fiscal = years(text).filter(|_| matches!(times.unit, Unit::Year(2..)));
        if let Some((first, _)) = fiscal {
            return Ok(times.unit.days(first, 1));
        }
        match Times::read(
            [text],
            Spelling {
                wanted: None,
                ..spelling
            },
        ) {
            Ok(own)
                if own.names.is_none()
                    && (own.unit == Unit::Number) == (times.unit == Unit::Number) =>
            {
                Ok(own.days(0))
            }
            _ if times.unit == Unit::Number => Err(refuse("a number, as the table's periods are")),
            _ => Err(refuse(
                "a time such as 2024-03-09, 2024-W10, 2024-03 or 2024",
            )),
        }
    }

    /// The days from `--start` to `--end`, and the times that lie in them.
    pub(super) fn window(&self) -> Result<(Days, Range<usize>)> {
        let (options, times, mut window) = (&self.sheet.options, self.times(), ALWAYS);
        if let Some(start) = &options.start {
            window.start = self.snap(self.named("--start", start)?.start);
        }
        if let Some(end) = &options.end {
            window.end = self.snap(self.named("--end", end)?.end);
        }
        window.start = window.start.max(self.earliest.unwrap_or(ALWAYS.start));
        let before = |day: i64| {
            (0..times.count())
                .take_while(|&time| times.days(time).start < day)
                .count()
        };
        let within = before(window.start)..before(window.end);
        if within.is_empty() {
            let (first, last) = (times.label(0), times.label(times.count() - 1));
            return Err(self.sheet.invalid(format!(
                "no row lies between --start and --end; the times run from {first} to {last}"
            )));
        }
        Ok((window, within))
    }

    pub(super) fn data(&self, within: &Range<usize>) -> Days {
        Days::new(
            self.times().days(within.start).start,
            self.times().days(within.end - 1).end,
        )
    }

    /// One period for the whole of a line list.
    pub(super) fn whole(&self) -> Result<Timeline> {
        let (window, within) = self.window()?;
        let data = self.data(&within);
        let side = |stated: i64, open: i64, own: i64| if stated == open { own } else { stated };
        let span = Days::new(
            side(window.start, ALWAYS.start, data.start),
            side(window.end, ALWAYS.end, data.end),
        );
        let timeline = self.timeline(vec![span], vec![span.length()], vec![String::new()]);
        Ok(Timeline {
            name: None,
            ..timeline
        })
    }

    pub(super) fn timeline(
        &self,
        covered: Vec<Days>,
        full: Vec<i64>,
        labels: Vec<String>,
    ) -> Timeline {
        let times = self.times();
        let starts = covered.iter().map(|days| days.start);
        let calendar = Calendar::new(
            starts.chain(covered.last().map(|days| days.end)).collect(),
            labels,
        );
        let period = |time: usize| calendar.period_of(times.days(time).middle());
        let unit = times.gathering(self.wanted);
        let name = match (
            unit,
            if self.wanted.is_some() {
                1
            } else {
                times.cover
            },
        ) {
            (unit, 1) => unit.name(),
            (Unit::Day, 7) => "week",
            (Unit::Month, 3) => "quarter",
            _ => Unit::Number.name(),
        };
        Timeline {
            of_times: (0..times.count()).map(period).collect(),
            is_even: self.wanted.is_none() && matches!(unit, Unit::Year(_)),
            name: Some(name),
            calendar,
            unit,
            covered,
            full,
        }
    }

    /// Refuses a date that is all but surely mistyped, and warns of any other long gap.
    pub(super) fn check_strays(&self) -> Result<()> {
        let (options, times, (_, within)) = (&self.sheet.options, self.times(), self.window()?);
        let spelling = self.sheet.spelling(self.clock.header());
        let turn = [(["week", "semana"], 52), (["month", "mes"], 12)]
            .into_iter()
            .find(|own| spelling.header_has(&own.0));
        if let Some((_, last)) =
            turn.filter(|_| times.unit == Unit::Number && !options.has_window())
            && times.indices[0] == 1
            && (last..=last + 1).contains(&times.indices[times.count() - 1])
            && let Some(time) = times.gaps().position(|gap| 3 * gap > last)
        {
            let fault = "may come before those numbered from 1, in the year before; add a column \
                         \"year\", or, if all are of one year, give --start and --end";
            return Err(self.clock.error((times.cell(time + 1), fault.into())));
        }
        for (is_late, stated, option, side) in [
            (false, &options.start, "--start", "before"),
            (true, &options.end, "--end", "after"),
        ] {
            let may_stray = stated.is_none() && times.names.is_none() && !self.clock.is_wide;
            let Some(stray) = may_stray
                .then(|| strays::find(times, within.clone(), is_late))
                .flatten()
            else {
                continue;
            };
            let (own, nearest) = (times.label(stray.time), times.label(stray.nearest));
            let others = match stray.rows - 1 {
                0 => String::new(),
                rows => format!(" with {}", counted(rows, "other row")),
            };
            let fault = format!(
                "lies{others} far {side} the rest: there is no row between {own} and {nearest}; \
                 correct it, or set the study's period with {option}"
            );
            let error = self.clock.error((times.cell(stray.time), fault));
            if stray.is_sure {
                return Err(error);
            }
            self.log.warn(WarningKind::Time, error.to_string());
        }
        Ok(())
    }

    pub(super) fn warn_of_short_table(&self, window: Days, data: Days) {
        let is_early = window.start != ALWAYS.start && window.start < data.start;
        if is_early || (window.end != ALWAYS.end && window.end > data.end) {
            let message = "the table has no rows for some of the time from --start to --end, \
                           which is no part of the study";
            self.log.warn(WarningKind::Time, message);
        }
    }
}
