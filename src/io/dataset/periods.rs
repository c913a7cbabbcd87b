//! Divides a study into periods: the table's own, or longer ones that its rows are gathered into.

use std::ops::Range;

use super::plan::{ALWAYS, Plan};
use super::strays::is_unwatched;
use super::timeline::Timeline;
use crate::calendar::{Days, MOST_PERIODS, Unit};
use crate::io::source::too_many;
use crate::io::times::Times;
use crate::text::counted;
use crate::{Result, WarningKind};

impl Plan<'_> {
    /// The periods of the study. A table's own times need be evenly spaced only if `is_ordered`.
    pub(super) fn periods(&self, is_ordered: bool) -> Result<Timeline> {
        let (times, (window, within)) = (self.times(), self.window()?);
        if let Some(wanted) = self.wanted {
            times
                .check_within(wanted)
                .map_err(|fault| self.clock.error(fault))?;
        }
        if self.wanted.is_some() || (self.cases.is_some() && times.names.is_none()) {
            self.check_strays()?;
            return self.gathered(window, within);
        }
        if is_ordered && let Err(fault) = times.check_even(within.clone()) {
            self.check_strays()?;
            return Err(self.clock.error(fault));
        }
        let covered: Vec<Days> = within.clone().map(|time| times.days(time)).collect();
        let full = covered.iter().map(|days| days.length()).collect();
        self.warn_of_short_table(window, self.data(&within));
        let mut timeline = self.timeline(
            covered,
            full,
            within.map(|time| times.label(time)).collect(),
        );
        // Rows ten days apart may each be of one day or of ten.
        if times.count() > 1 && times.gaps().all(|gap| gap > times.cover) {
            timeline.name = Some(Unit::Number.name());
        }
        Ok(timeline)
    }

    fn gathered(&self, window: Days, within: Range<usize>) -> Result<Timeline> {
        let times = self.times();
        let unit = times.gathering(self.wanted);
        // A list's own periods are as long as its rows.
        let (step, lead, anchor) = match self.wanted {
            Some(_) => (1, 0, 0),
            None => (times.cover, times.lead, times.indices[0] - times.lead),
        };
        let index = |day: i64| (unit.index(times.around(day).middle()) - anchor).div_euclid(step);
        let nominal = |period: i64| unit.days(anchor + period * step, step);
        let whole = |period: i64| {
            Days::new(
                self.snap(nominal(period).start),
                self.snap(nominal(period).end),
            )
        };
        let label = |period: i64| unit.label(anchor + period * step + lead);

        let data = self.data(&within);
        let filled = Days::new(
            whole(index(data.start)).start,
            whole(index(data.end - 1)).end,
        );
        let span = match &self.cases {
            Some(cases) => self.span_of_list(cases, data, filled, window, unit),
            None => self.span_of_table(&within, filled, window),
        };
        let periods = index(span.start)..index(span.end - 1) + 1;
        if periods.end - periods.start > MOST_PERIODS as i64 {
            let (first, last, file) = (
                label(periods.start),
                label(periods.end - 1),
                self.sheet.file(),
            );
            return Err(too_many(
                &format!("the time from {first} to {last} in {file}"),
                MOST_PERIODS,
                "periods",
            ));
        }
        // A year of 53 weeks is still a year, but a month of five is more than a month.
        let full = |period: i64| match unit {
            Unit::Year(_) => whole(period).length(),
            _ => nominal(period).length(),
        };
        let timeline = self.timeline(
            periods
                .clone()
                .map(|period| whole(period).within(span))
                .collect(),
            periods.clone().map(full).collect(),
            periods.clone().map(label).collect(),
        );
        if times.longest() > 1
            && matches!(unit, Unit::Month | Unit::Quarter)
            && periods
                .clone()
                .any(|period| whole(period) != nominal(period))
        {
            let name = unit.name();
            let message = format!(
                "the rows do not fit into {name}s: each goes whole, with its person-time, to the \
                 {name} of its middle day"
            );
            self.log.warn(WarningKind::Time, message);
        }
        self.check_every_period(&timeline)?;
        if self.cases.is_none() {
            for (period, at) in [
                (periods.start, 0),
                (periods.end - 1, timeline.periods() - 1),
            ] {
                let (own, all) = (
                    timeline.covered[at].length(),
                    whole(period).within(window).length(),
                );
                if own < all {
                    let message = format!(
                        "the table covers only {own} of the {all} days of {}, which gets the \
                         person-time of those",
                        label(period)
                    );
                    self.log.warn(WarningKind::Time, message);
                }
            }
        }
        Ok(timeline)
    }

    /// Fails if a table has no row in some period. A list may have none, but an empty week 53
    /// between full weeks is more likely one that its calendar lacks.
    fn check_every_period(&self, timeline: &Timeline) -> Result<()> {
        let (mut has_row, labels) = (vec![false; timeline.periods()], timeline.calendar.labels());
        timeline
            .of_times
            .iter()
            .flatten()
            .for_each(|&period| has_row[period] = true);
        if let Some(empty) = has_row
            .iter()
            .position(|has_row| !has_row)
            .filter(|_| self.cases.is_none())
        {
            return Err(self.sheet.invalid(format!(
                "there is no row in {}; add it, or, if an absent row means no cases, say so with \
                 --line-list",
                labels[empty]
            )));
        }
        let is_open =
            matches!(self.times().unit, Unit::Week(_)) && self.sheet.options.week_start.is_none();
        for (rows, label) in has_row.windows(3).zip(&labels[1..]).filter(|_| is_open) {
            if rows == [true, false, true] && label.ends_with("W53") {
                let message = format!(
                    "{label} has no row, and only some calendars have that week; say which day \
                     weeks start on with --week-start"
                );
                self.log.warn(WarningKind::Time, message);
            }
        }
        Ok(())
    }

    /// A table covers the days of its rows. A few scattered dates only say which period a row is of.
    fn span_of_table(&self, within: &Range<usize>, filled: Days, window: Days) -> Days {
        let (times, mut data) = (self.times(), self.data(within));
        let days: i64 = within.clone().map(|time| times.days(time).length()).sum();
        if (times.count() == 1 && times.unit == Unit::Day) || 2 * days < data.length() {
            return filled.within(window);
        }
        // A clinic that never reports on Sundays has lost no day when its table ends on a Saturday.
        let mut is_open = [times.unit != Unit::Day || times.cover > 1 || data.length() < 8; 7];
        times
            .indices
            .iter()
            .for_each(|day| is_open[day.rem_euclid(7) as usize] = true);
        let is_open = |day: i64| is_open[day.rem_euclid(7) as usize];
        let gaps = (within.start + 1..within.end)
            .flat_map(|time| times.days(time - 1).end..times.days(time).start);
        let mut absent = gaps.filter(|&day| is_open(day));
        if let Some(first) = absent.next() {
            let message = format!(
                "{}: no row covers {}, from {}; they count as days with no case",
                self.sheet.file(),
                counted(1 + absent.count(), "day"),
                Unit::Day.label(first)
            );
            self.log.warn(WarningKind::Time, message);
        }
        while !is_open(data.start - 1) {
            data.start -= 1;
        }
        while !is_open(data.end) {
            data.end += 1;
        }
        self.warn_of_short_table(window, data);
        data.within(filled).within(window)
    }

    /// A list does not say when it starts and ends. Unless the settings do, it fills its first and
    /// last period, or those of a population that is given for the same kind of period.
    fn span_of_list(
        &self,
        cases: &[f64],
        data: Days,
        filled: Days,
        window: Days,
        unit: Unit,
    ) -> Days {
        let times = self.times();
        let is_alike =
            |people: &&Times| people.unit == unit && people.gaps().all(|gap| gap == people.cover);
        let listed = self.people.filter(is_alike).map_or(filled, |people| {
            let [start, end] = [people.days(0).start, people.days(people.count() - 1).end]
                .map(|day| self.snap(day));
            Days::new(start.min(filled.start), end.max(filled.end))
        });
        let day = |day: i64| {
            if unit == Unit::Number {
                day.to_string()
            } else {
                Unit::Day.label(day)
            }
        };
        let side = |option: &str, which: &str, edge: i64, filled: i64, listed: i64| {
            let is_cut = |far: i64| {
                is_unwatched(times, cases, data, Days::new(edge.min(far), edge.max(far)))
            };
            let (edge, far) = (
                day(edge - i64::from(edge == data.end)),
                day(listed - i64::from(edge == data.end)),
            );
            let message = match (is_cut(filled), is_cut(listed)) {
                (_, true) if listed != filled => format!(
                    "the population is given as far as {far}, but the {which} case is on {edge}, \
                     so the study stops with that case's period; set it with {option}"
                ),
                (true, _) => format!(
                    "the {which} case is on {edge}, yet its {} counts as whole; if the list stops \
                     there, say {option} {edge}",
                    unit.name()
                ),
                _ => return listed,
            };
            self.log.warn(WarningKind::Time, message);
            filled
        };
        let mut span = window;
        if window.start == ALWAYS.start {
            span.start = side("--start", "first", data.start, filled.start, listed.start);
        }
        if window.end == ALWAYS.end {
            span.end = side("--end", "last", data.end, filled.end, listed.end);
        }
        span
    }
}
