//! Lays the cases and the people out on one timeline.

use super::amounts::{Amounts, Source};
use super::clock::Clock;
use super::joined::Dataset;
use super::layout::Layout;
use super::plan::Plan;
use super::sheet::{Purpose, Sheet};
use super::timeline::Timeline;
use crate::calendar::Unit;
use crate::io::column::Column;
use crate::io::groups::RowGroups;
use crate::io::roles::Role;
use crate::io::times::Times;
use crate::{Result, WarningKind};

/// Whether a method looks at each period, or at all time together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Over {
    Whole,
    Periods,
}

impl Over {
    pub(super) fn periods_if(by_period: bool) -> Self {
        if by_period {
            Self::Periods
        } else {
            Self::Whole
        }
    }
}

/// The cases in their periods.
#[derive(Debug)]
pub(super) struct Frame<'t> {
    pub(super) cases: Layout<'t>,
    pub(super) timeline: Option<Timeline>,
    /// The period of each time of the cases, if it is in the study.
    pub(super) of_times: Vec<Option<usize>>,
}

impl Frame<'_> {
    pub(super) fn is_used(&self) -> Vec<bool> {
        self.of_times.iter().map(Option::is_some).collect()
    }

    /// The periods of a method that looks `over` them, if the cases have any.
    pub(super) fn periods(&self, over: Over) -> Option<&Timeline> {
        (self.timeline.as_ref()).filter(|_| over == Over::Periods && self.cases.clock.is_some())
    }

    pub(super) fn labels(&self, over: Over) -> Vec<String> {
        self.periods(over)
            .map_or_else(Vec::new, |timeline| timeline.calendar.labels().to_vec())
    }
}

impl Dataset {
    /// The columns of the table's time, if it is named, is needed, or tells apart an area's rows.
    pub(super) fn time_columns(&self, people_have_times: bool) -> Result<Vec<Column<'_>>> {
        let (main, options) = (self.main(), &self.options);
        let is_needed =
            options.needs_times() || people_have_times || (main.is_long() && !options.line_list);
        if !(is_needed || options.line_list || options.stated(Role::Time).is_some()) {
            return Ok(Vec::new());
        }
        match main.time_columns(is_needed)? {
            columns if columns.is_empty() && options.needs_times() => {
                Err(main.lacks(Role::Time, ""))
            }
            columns => Ok(columns),
        }
    }

    /// The times of a file other than the table, or of columns for each period, if there are several.
    pub(super) fn other_clock<'t>(
        &self,
        sheet: &'t Sheet,
        source: &Source<'t>,
    ) -> Result<Option<Clock<'t>>> {
        let clock = match source {
            Source::Wide(clock) => Some(clock.clone()),
            _ if sheet.purpose == Purpose::Table || !sheet.is_long() => None,
            _ => {
                let read = |may_name| sheet.clock(sheet.time_columns(true)?, may_name);
                // Labels such as "before" and "after" can match only labels.
                let has_dates = || {
                    matches!(
                        self.time_columns(true)
                            .and_then(|own| self.main().clock(own, false)),
                        Ok(Some(_))
                    )
                };
                read(false).or_else(|error| if has_dates() { Err(error) } else { read(true) })?
            }
        };
        Ok(clock
            .filter(|clock| clock.times.count() > 1)
            .map(|mut clock| {
                clock.times = clock.times.widened(sheet.spelling(clock.header()));
                clock
            }))
    }

    /// The times of the cases. A list needs no readable ones unless the method or a setting does.
    fn clock<'t>(
        &'t self,
        cases: &Amounts<'t>,
        over: Over,
        is_list: bool,
        people: Option<&Clock<'_>>,
    ) -> Result<Option<Clock<'t>>> {
        let (main, is_needed) = (
            self.main(),
            over == Over::Periods || self.options.needs_times(),
        );
        let may_name = !is_needed && !is_list && people.is_none_or(|own| own.times.names.is_some());
        let read = || main.clock(self.time_columns(people.is_some())?, may_name);
        let clock = match &cases.source {
            Source::Wide(clock) => Some(clock.clone()),
            _ if is_list && !is_needed => read().unwrap_or_default(),
            _ => read()?,
        };
        let Some(mut clock) = clock else {
            return Ok(None);
        };
        let (own, spelling) = (&clock.times, main.spelling(clock.header()));
        let wide = own.widened(spelling);
        // A few cases may all fall on Mondays by chance.
        let is_shown =
            own.count() >= 4 || (own.count() == 3 && own.of_cells.len() > 4) || clock.is_wide;
        if is_list && wide.longest() > own.longest() {
            let fits = spelling
                .wanted
                .is_none_or(|wanted| wide.check_within(wanted).is_ok());
            let days = wide.days(0).length();
            let message = match (fits, spelling.wanted) {
                _ if !is_shown => return Ok(Some(clock)),
                (true, None) if over == Over::Periods => Some(format!(
                    "every date is a multiple of about {days} days from the next, so the periods are \
                     that long; choose them with --time-unit"
                )),
                (true, _) => None,
                (false, _) => Some(format!(
                    "every date is a multiple of about {days} days from the next, so the periods \
                     between them are empty; choose a longer --time-unit"
                )),
            };
            message
                .into_iter()
                .for_each(|message| self.log.warn(WarningKind::Time, message));
            if !fits {
                return Ok(Some(clock));
            }
        }
        clock.times = wide;
        Ok(Some(clock))
    }

    /// Puts the cases into periods. `people` are the times of their baseline, if it has its own.
    pub(super) fn frame<'t>(
        &'t self,
        amounts: Amounts<'t>,
        strata: Option<RowGroups>,
        (over, is_list): (Over, bool),
        people: Option<&Clock<'_>>,
    ) -> Result<Frame<'t>> {
        let clock = self.clock(&amounts, over, is_list, people)?;
        // Periods that are asked for as categories do not also serve as the time.
        let is_key = |clock: &Clock<'_>| {
            strata
                .as_ref()
                .is_some_and(|key| key.name() == clock.header())
        };
        let clock = clock.filter(|clock| over == Over::Periods || !is_key(clock));
        let mut cases = Layout {
            amounts,
            clock,
            strata,
        };
        let mut opening = None;
        if self.options.cumulative {
            cases.difference()?;
            opening = self.opening_balance(&cases);
        } else {
            cases.warn_if_cumulative(&self.log);
        }
        let timeline = match (&cases.clock, people) {
            (Some(clock), _) => {
                let times = people.map(|people| &people.times);
                let mut plan = self.plan(clock, is_list.then(|| cases.by_time()), times);
                plan.earliest = opening.as_ref().map(|opening| opening.0);
                Some(self.timeline(plan, over)?)
            }
            (None, Some(people)) => {
                let message = format!(
                    "the cases have no times that can be read, so they are taken to cover the \
                     population's {} periods, which are added up; keep one with --where",
                    people.times.count()
                );
                self.log.warn(WarningKind::Time, message);
                Some(self.plan(people, None, None).periods(false)?)
            }
            (None, None) => None,
        };
        let of_times = match (&cases.clock, &timeline) {
            (Some(_), Some(timeline)) => timeline.of_times.clone(),
            _ => vec![Some(0)],
        };
        if let Some((_, message)) = opening.filter(|_| of_times[1].is_some()) {
            self.log.warn(WarningKind::Time, message);
        }
        let frame = Frame {
            cases,
            timeline,
            of_times,
        };
        self.note(&frame);
        Ok(frame)
    }

    pub(super) fn plan<'a>(
        &'a self,
        clock: &'a Clock<'a>,
        cases: Option<Vec<f64>>,
        people: Option<&'a Times>,
    ) -> Plan<'a> {
        let sheet = self.main();
        Plan {
            sheet,
            clock,
            log: &self.log,
            wanted: sheet.spelling("").wanted,
            earliest: None,
            cases,
            people,
        }
    }

    fn timeline(&self, mut plan: Plan<'_>, over: Over) -> Result<Timeline> {
        if plan.cases.is_some() && plan.wanted.is_none() && over == Over::Whole {
            // A list is then one period, unless its people are counted in several.
            let Some(people) = plan.people else {
                return plan.whole();
            };
            let fits = |unit: &Unit| plan.clock.times.check_within(*unit).is_ok();
            plan.wanted = Some(people.unit)
                .filter(|&unit| unit != Unit::Number && people.cover == 1)
                .filter(fits);
        }
        plan.periods(over == Over::Periods)
    }

    /// Running totals that start in mid-epidemic hold all earlier cases in their first row. If so,
    /// the day after it, and the warning.
    fn opening_balance(&self, cases: &Layout<'_>) -> Option<(i64, String)> {
        let (clock, new) = (cases.clock.as_ref()?, cases.by_time());
        let most = new.iter().skip(1).take(7).copied().reduce(f64::max)?;
        if new[0] <= 2.0 * most + 3.0 * (most.max(0.0) + 1.0).sqrt() {
            return None;
        }
        let message = format!(
            "the running totals start at {} in {}, and then rise by at most {most}; those are \
             taken for earlier cases, and the study starts after them",
            new[0],
            clock.times.label(0)
        );
        Some((clock.times.days(0).end, message))
    }

    /// Records the columns and the periods.
    fn note(&self, frame: &Frame<'_>) {
        let (cases, main) = (&frame.cases, self.main());
        self.log.role(Role::Cases, cases.amounts.source.columns());
        let strata = self
            .options
            .strata
            .iter()
            .filter_map(|name| main.table.column(name).ok());
        self.log.role("strata", &strata.collect::<Vec<_>>());
        if let Some(clock) = cases.clock.as_ref().filter(|clock| !clock.is_wide) {
            self.log.role(Role::Time, &clock.columns);
            let outside = clock
                .times
                .of_cells
                .iter()
                .filter(|&&time| frame.of_times[time].is_none());
            self.log.notes().rows_outside = outside.count();
        }
        let Some(timeline) = &frame.timeline else {
            return;
        };
        let (summary, span) = (&mut self.log.notes().summary, timeline.span());
        let labels = timeline.calendar.labels();
        let own = cases.clock.as_ref().map(|clock| &clock.times);
        let ends = match (timeline.name, own) {
            (None, Some(times)) => {
                let mut used = (0..times.count()).filter(|&time| frame.of_times[time].is_some());
                [used.clone().next(), used.next_back()]
                    .map(|time| time.map(|time| times.label(time)))
            }
            _ => [labels.first().cloned(), labels.last().cloned()],
        };
        [summary.first_period, summary.last_period] = ends;
        let has_days =
            timeline.unit != Unit::Number && !own.is_some_and(|times| times.is_start_unknown);
        [summary.first_day, summary.last_day] =
            [span.start, span.end - 1].map(|day| has_days.then(|| Unit::Day.label(day)));
        summary.periods = timeline.name.map(|_| timeline.periods());
        summary.time_unit = timeline.name.map(String::from);
    }
}
