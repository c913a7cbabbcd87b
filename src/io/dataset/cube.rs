//! The cases and their baseline, by area, period and stratum.

use ndarray::{Array1, Array3, Axis};

use super::amounts::{Amounts, Source};
use super::cases::{Ranges, View, zeros};
use super::exposure::Exposure;
use super::frame::{Frame, Over};
use super::joined::Dataset;
use super::layout::Layout;
use super::sheet::Purpose;
use crate::io::groups::RowGroups;
use crate::io::roles::{Role, fold};
use crate::study::Baseline;
use crate::{Error, Result, WarningKind};

/// Areas by periods by strata.
#[derive(Debug)]
pub(super) struct Cube {
    pub(super) kind: Baseline,
    pub(super) periods: Vec<String>,
    /// The strata of the rows that list them all.
    pub(super) strata: Option<RowGroups>,
    pub(super) cases: Array3<f64>,
    pub(super) ranges: Ranges,
    /// People times the periods that they were watched for, or an amount such as expected cases.
    pub(super) baseline: Array3<f64>,
    /// What to multiply each period's baseline by to compare it with the others.
    pub(super) lengths: Array1<f64>,
    /// The number of periods that were added up.
    pub(super) added: usize,
}

impl Dataset {
    fn kind(&self, role: Role) -> Result<Baseline> {
        match (role, self.model) {
            (Role::Expected, Some(Baseline::Trials)) => {
                let reason =
                    "it needs people, not expected counts; name --population or --controls";
                Err(Error::undefined("the Bernoulli model", reason))
            }
            (Role::Expected, _) => Ok(Baseline::Expected),
            (_, Some(Baseline::Trials)) | (Role::Controls, None) => Ok(Baseline::Trials),
            _ => Ok(Baseline::Population),
        }
    }

    fn no_baseline(&self) -> Error {
        let people = self.people();
        let cases = people
            .require(Role::Cases)
            .and_then(|column| Amounts::of_outcomes(people, column));
        let outcomes = match cases {
            Ok(cases) if cases.values.contains(&0.0) => {
                ", or, if each row is one case or one control, say --case-control"
            }
            _ => "",
        };
        people.invalid(match self.options.line_list && self.options.population_file.is_none() {
            true => format!(
                "a line list lacks the areas with no case; give every area's population with \
                 --population-file, or scan dated cases alone with --model permutation{outcomes}"
            ),
            false => format!(
                "there is nothing to measure the cases against; name a column with --population, \
                 --expected or --controls{outcomes} ({})",
                people.listing()
            ),
        })
    }

    pub(super) fn cube(&self, view: View<'_>) -> Result<Cube> {
        let ((amounts, is_list), sheet) = (self.case_amounts(view.cases)?, self.people());
        let baseline = match view.expected {
            Some(name) => sheet
                .source(Role::Expected, Some(name), false)?
                .map(|source| (Role::Expected, source)),
            None => self.baseline()?,
        };
        let (role, source) = match baseline {
            None if self.outcomes()?.is_some() => (Role::Controls, Source::Rows),
            Some(found) if !is_list || sheet.purpose != Purpose::Table => found,
            _ => return Err(self.no_baseline()),
        };
        self.log.role(role, source.columns());
        let (kind, is_separate) = (self.kind(role)?, sheet.purpose != Purpose::Table);
        let (own_clock, strata) = (self.other_clock(sheet, &source)?, sheet.strata()?);
        let case_strata = match (&strata, is_separate) {
            (Some(all), true) => self
                .main()
                .strata()?
                .map(|own| own.joined_to(all.labels(), sheet.file()))
                .transpose()?,
            _ => strata.clone(),
        };
        let mut frame = self.frame(
            amounts,
            case_strata,
            (view.over, is_list),
            own_clock.as_ref(),
        )?;
        self.check_cases(&mut frame, is_list, is_separate)?;
        let (cases, ranges) = self.add_cases(&frame, view)?;

        let is_shared = !is_separate && own_clock.is_none();
        let shared = frame
            .cases
            .clock
            .clone()
            .filter(|clock| is_shared && !clock.is_wide);
        let mut people = Layout {
            amounts: Amounts::read(sheet, role, source)?,
            clock: own_clock.or(shared),
            strata,
        };
        let adds_up =
            role != Role::Population || kind == Baseline::Trials || self.is_person_time(&people);
        let exposure = self.exposure(&frame, &people, (view.over, is_shared, adds_up), role)?;
        let is_outcomes = matches!(people.amounts.source, Source::Rows);
        if !is_shared || sheet.table.has_polygons() && !is_outcomes {
            let is_used: Vec<bool> = exposure.weights.iter().map(|own| !own.is_empty()).collect();
            people.check_complete(&is_used, false)?;
        }
        let mut baseline = add_people(&people, &exposure)?;
        let timeline = frame.periods(view.over);
        if timeline.is_none() {
            baseline = baseline.sum_axis(Axis(1)).insert_axis(Axis(1));
        }
        if role == Role::Controls && !is_outcomes {
            baseline += &cases;
        }
        let lengths = timeline
            .filter(|_| !adds_up)
            .map(|timeline| timeline.lengths().into());
        Ok(Cube {
            kind,
            periods: frame.labels(view.over),
            strata: people.strata,
            lengths: lengths.unwrap_or_else(|| Array1::ones(cases.dim().1)),
            added: frame
                .periods(Over::Periods)
                .filter(|_| timeline.is_none())
                .map_or(1, |all| all.periods()),
            cases,
            ranges,
            baseline,
        })
    }

    /// Whether a population is an amount over its row's time, and not the people throughout it.
    fn is_person_time(&self, people: &Layout<'_>) -> bool {
        const WORDS: [&str; 10] = [
            "personyear",
            "persontime",
            "personday",
            "personmonth",
            "pyear",
            "pyrs",
            "pessoasano",
            "birth",
            "nasci",
            "nacim",
        ];
        let name = people
            .amounts
            .source
            .columns()
            .first()
            .map(|column| fold(column.name()));
        let is_named = name.is_some_and(|name| WORDS.iter().any(|word| name.contains(word)));
        self.options.person_time || (is_named && people.clock.is_some())
    }

    fn exposure(
        &self,
        frame: &Frame<'_>,
        people: &Layout<'_>,
        (over, is_shared, adds_up): (Over, bool, bool),
        role: Role,
    ) -> Result<Exposure> {
        let Some(timeline) = &frame.timeline else {
            return Ok(Exposure::timeless(vec![1.0]));
        };
        let are_counted = role == Role::Controls || self.kind(role)? == Baseline::Trials;
        let by_period = frame.periods(over).is_some();
        let unsplit = || {
            let reason = "the population file needs the people of each period; give it a time column with the cases' periods";
            Error::undefined("an analysis of cases and controls over time", reason)
        };
        let Some(clock) = &people.clock else {
            if !adds_up {
                let shares = timeline.shares();
                return Ok(Exposure::timeless(if by_period {
                    shares
                } else {
                    vec![shares.iter().sum()]
                }));
            }
            if by_period && are_counted && timeline.periods() > 1 {
                return Err(unsplit());
            }
            if (timeline.periods() > 1 || self.options.has_window()) && !self.options.person_time {
                let message = format!(
                    "the {role} column has no times, so it is taken for all periods together"
                );
                self.log.warn(WarningKind::Time, message);
            }
            let exposures = if by_period {
                timeline.exposures()
            } else {
                vec![1.0]
            };
            let total: f64 = exposures.iter().sum();
            return Ok(Exposure::timeless(
                exposures.iter().map(|own| own / total).collect(),
            ));
        };
        let exposure = match &frame.cases.clock {
            Some(cases) if !is_shared => {
                self.log.role(
                    "population time",
                    if clock.is_wide { &[] } else { &clock.columns },
                );
                Exposure::of_other_rows(timeline, &cases.times, clock, adds_up, &self.log)?
            }
            _ => Exposure::of_own_rows(timeline, &clock.times, adds_up),
        };
        if are_counted
            && exposure
                .weights
                .iter()
                .flatten()
                .any(|weight| weight.1 != 1.0)
        {
            return Err(unsplit());
        }
        if !adds_up && clock.times.longest() < 365 {
            let is_plain = timeline.periods() == clock.times.count()
                && timeline.exposures().iter().all(|&own| own == 1.0);
            let totals = people.by_time();
            let jumps = totals
                .windows(2)
                .filter(|pair| (pair[1] - pair[0]).abs() > 0.03 * pair[0]);
            if !is_plain && totals.len() > 3 && 2 * jumps.count() >= totals.len() {
                let message = "the population changes much from row to row; it is taken for the \
                               people who are there throughout, but if it adds up over time, as \
                               visits or tests do, say --person-time";
                self.log.warn(WarningKind::Time, message);
            }
        }
        Ok(exposure)
    }
}

fn add_people(people: &Layout<'_>, exposure: &Exposure) -> Result<Array3<f64>> {
    let [areas, _, strata] = people.shape();
    let mut sums = zeros([areas, exposure.divisors.len(), strata])?;
    for (entry, [area, time, stratum], value) in people.entries() {
        for &(period, weight) in &exposure.weights[time] {
            if value.is_nan() {
                return Err(people.amounts.refuse_gap(entry));
            }
            if value < 0.0 {
                return Err(people
                    .amounts
                    .unusable(entry, "is negative, but must be 0 or more"));
            }
            sums[[area, period, stratum]] += weight * value;
        }
    }
    sums /= &Array1::from(exposure.divisors.clone()).insert_axis(Axis(1));
    Ok(sums)
}
