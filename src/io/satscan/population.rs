//! Population files: people between census dates, and expected cases adjusted for covariates.

use std::collections::{BTreeMap, HashMap, HashSet};

use ndarray::Array2;

use super::lines::Source;
use super::records::Frame;
use crate::error::Result;
use crate::io::source::quoted;
use crate::study::Baseline;

#[derive(Debug)]
struct Count {
    area: usize,
    day: i64,
    stratum: usize,
    people: f64,
}

#[derive(Debug, Default)]
struct Population {
    counts: Vec<Count>,
    /// Each census day, and whether its counts hold until that day's end.
    censuses: BTreeMap<i64, bool>,
    strata: HashMap<String, usize>,
}

impl Population {
    fn read(file: &Source, frame: &mut Frame<'_>) -> Result<Self> {
        let (mut read, mut skipped, mut width) = (Self::default(), 0, None);
        let calendar = frame.settings.calendar;
        file.each(|line| {
            let Some(area) = frame.area(line)? else {
                skipped += 1;
                return Ok(());
            };
            let wanted =
                "a year, a month or a date such as 1990, 1990/4 or 1990/4/1, or generic time";
            let (day, holds) =
                line.value(1, "the date", wanted, |word| calendar.census_day(word))?;
            let people = line.value(2, "the population", "a number, 0 or more", |word| {
                word.parse()
                    .ok()
                    .filter(|people| (0.0..1e15).contains(people))
            })?;
            if *width.get_or_insert(line.words.len()) != line.words.len() {
                return Err(
                    line.invalid("the number of covariates differs from that of the first line")
                );
            }
            let next = read.strata.len();
            let stratum = *read.strata.entry(line.rest(3)).or_insert(next);
            *read.censuses.entry(day).or_default() |= holds;
            read.counts.push(Count {
                area,
                day,
                stratum,
                people,
            });
            Ok(())
        })?;
        frame.note_skipped(file, skipped);
        if frame.settings.space.is_some() {
            frame.warnings.extend(read.absences(file, frame.areas));
        }
        Ok(read)
    }

    fn absences(&self, file: &Source, areas: usize) -> Option<String> {
        let present: HashSet<(usize, i64)> = self
            .counts
            .iter()
            .map(|count| (count.area, count.day))
            .collect();
        let absent = areas * self.censuses.len() - present.len();
        (absent > 0).then(|| {
            format!(
                "{}: in {absent} pairs of a location and a census date there is no line; as in \
                 SaTScan, that population is 0",
                file.name()
            )
        })
    }

    /// For each census day, its weight in each period where it has any. The population runs in a
    /// straight line from one census to the next, and is level before the first and after the
    /// last. The weights are shares of the study period, and add up to 1.
    fn weights(&self, bounds: &[i64]) -> HashMap<i64, Vec<(usize, f64)>> {
        let (start, end) = (bounds[0], bounds[bounds.len() - 1]);
        // Each knot is a time, and the census whose counts hold then.
        let mut knots: Vec<(i64, i64)> = Vec::new();
        for (&day, &holds) in &self.censuses {
            knots.extend([(day, day), (day + i64::from(holds), day)]);
        }
        if let (Some(&(first, earliest)), Some(&(last, latest))) = (knots.first(), knots.last()) {
            knots.insert(0, (first.min(start), earliest));
            knots.push((last.max(end), latest));
        }
        let mut weights: HashMap<i64, Vec<(usize, f64)>> = HashMap::new();
        for pair in knots.windows(2).filter(|pair| pair[0].0 < pair[1].0) {
            let ((from, before), (to, after)) = (pair[0], pair[1]);
            let first = bounds
                .partition_point(|&bound| bound <= from)
                .saturating_sub(1);
            for period in (first..bounds.len() - 1).take_while(|&period| bounds[period] < to) {
                let (low, high) = (bounds[period].max(from), bounds[period + 1].min(to));
                let share = (high - low) as f64 / (end - start) as f64;
                let way = (low + high - 2 * from) as f64 / (2 * (to - from)) as f64;
                weights
                    .entry(before)
                    .or_default()
                    .push((period, share * (1.0 - way)));
                weights
                    .entry(after)
                    .or_default()
                    .push((period, share * way));
            }
        }
        weights
    }
}

/// The cases and their baseline, by area and period. With covariates the baseline is the cases
/// expected at the whole study's rate for each combination of them.
pub(super) fn poisson(
    frame: &mut Frame<'_>,
    cases: &Source,
    population: &Source,
) -> Result<(Baseline, Array2<f64>, Array2<f64>)> {
    let population = Population::read(population, frame)?;
    let weights = population.weights(&frame.bounds);
    let of_census = |day: i64| weights.get(&day).map_or(&[][..], Vec::as_slice);
    let whole: HashMap<i64, f64> = weights
        .iter()
        .map(|(&day, parts)| (day, parts.iter().map(|part| part.1).sum()))
        .collect();
    let mut people: Vec<f64> = vec![0.0; population.strata.len()];
    for count in &population.counts {
        people[count.stratum] += count.people * whole.get(&count.day).unwrap_or(&0.0);
    }
    let mut totals: Vec<f64> = vec![0.0; people.len()];
    let cases = frame.counts(cases, |line, record| {
        let stratum = population
            .strata
            .get(&record.rest)
            .filter(|&&stratum| people[stratum] > 0.0);
        let &stratum = stratum.ok_or_else(|| {
            line.invalid(format!(
                "the population file has nobody with the covariates {}; both files need the same \
                 ones, and a date here only if PrecisionCaseTimes is not 0",
                quoted(&record.rest)
            ))
        })?;
        totals[stratum] += record.count;
        Ok(())
    })?;
    let is_adjusted = people.len() > 1;
    let rate = |stratum: usize| match is_adjusted {
        true if people[stratum] > 0.0 => totals[stratum] / people[stratum],
        true => 0.0,
        false => 1.0,
    };
    let mut at_censuses: BTreeMap<(usize, i64), f64> = BTreeMap::new();
    for count in &population.counts {
        *at_censuses.entry((count.area, count.day)).or_default() +=
            count.people * rate(count.stratum);
    }
    let mut baseline = frame.by_period()?;
    for ((area, day), amount) in at_censuses {
        for &(period, weight) in of_census(day) {
            baseline[[area, period]] += amount * weight;
        }
    }
    let kind = if is_adjusted {
        Baseline::Expected
    } else {
        Baseline::Population
    };
    Ok((kind, cases, baseline))
}
