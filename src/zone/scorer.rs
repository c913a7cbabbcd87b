//! Sums a map's cells over zones, and scores those that a scan admits.

use std::ops::Range;

use super::score::{Direction, ZoneCounts, ZoneScore};
use crate::error::{Error, Result};
use crate::study::Cells;

/// Sums that agree to this relative tolerance are equal but for rounding.
const ROUNDING: f64 = 1e-12;

/// Each area's running totals over the periods, from which any window is one subtraction.
#[derive(Debug, Clone)]
struct RunningTotals {
    periods: usize,
    through: Vec<f64>,
}

impl RunningTotals {
    fn new(mut cells: Vec<f64>, periods: usize) -> Self {
        for row in cells.chunks_exact_mut(periods) {
            (1..periods).for_each(|period| row[period] += row[period - 1]);
        }
        Self {
            periods,
            through: cells,
        }
    }

    #[inline]
    fn during(&self, area: usize, window: &Range<usize>) -> f64 {
        let row = area * self.periods;
        match window.start {
            0 => self.through[row + window.end - 1],
            start => self.through[row + window.end - 1] - self.through[row + start - 1],
        }
    }
}

/// One map's cases, ready to be summed over zones.
#[derive(Debug, Clone)]
pub(crate) struct Map {
    cases: RunningTotals,
    total: f64,
    /// Areas by categories, or empty.
    by_category: Vec<f64>,
    category_totals: Vec<f64>,
}

impl Map {
    pub(crate) fn new(cells: &Cells, cases: &[f64]) -> Self {
        let width = cells.categories();
        let (by_period, by_category) = match width {
            0 => (cases.to_vec(), Vec::new()),
            _ => (
                cases.chunks(width).map(|row| row.iter().sum()).collect(),
                cases.to_vec(),
            ),
        };
        let column = |first: usize| cases[first..].iter().step_by(width).sum();
        Self {
            cases: RunningTotals::new(by_period, cells.periods()),
            total: cases.iter().sum(),
            by_category,
            category_totals: (0..width).map(column).collect(),
        }
    }

    #[inline]
    pub(crate) fn cases(&self, area: usize, window: &Range<usize>) -> f64 {
        self.cases.during(area, window)
    }

    pub(crate) fn total(&self) -> f64 {
        self.total
    }

    /// Each category's cases in some areas.
    pub(crate) fn categories(&self, areas: impl IntoIterator<Item = usize>) -> Vec<f64> {
        let mut sums: Vec<f64> = vec![0.0; self.category_totals.len()];
        if !sums.is_empty() {
            areas
                .into_iter()
                .for_each(|area| self.add_categories(area, 1.0, &mut sums));
        }
        sums
    }

    /// Counts of categories are whole, so taking an area out again is exact.
    #[inline]
    pub(crate) fn add_categories(&self, area: usize, sign: f64, sums: &mut [f64]) {
        let row = &self.by_category[area * sums.len()..];
        sums.iter_mut()
            .zip(row)
            .for_each(|(sum, cases)| *sum += sign * cases);
    }
}

/// A score with the rules on which zones it is asked about.
pub(crate) struct Scorer<'a> {
    pub(crate) cells: &'a Cells,
    pub(crate) score: &'a dyn ZoneScore,
    pub(crate) direction: Direction,
    min_cases: f64,
    baseline: RunningTotals,
}

impl<'a> Scorer<'a> {
    pub(crate) fn new(
        cells: &'a Cells,
        score: &'a dyn ZoneScore,
        direction: Direction,
        min_cases: f64,
    ) -> Self {
        Self {
            cells,
            score,
            direction,
            min_cases: min_cases * (1.0 - ROUNDING),
            baseline: RunningTotals::new(cells.baseline.clone(), cells.periods()),
        }
    }

    #[inline]
    pub(crate) fn baseline(&self, area: usize, window: &Range<usize>) -> f64 {
        self.baseline.during(area, window)
    }

    /// The counts of a zone on a map without categories that has `total` cases.
    #[inline]
    pub(crate) fn counts(&self, cases: f64, baseline: f64, total: f64) -> ZoneCounts<'static> {
        ZoneCounts {
            direction: self.direction,
            ..ZoneCounts::new(cases, baseline, total, self.cells.study.total_baseline())
        }
    }

    #[inline]
    pub(crate) fn counts_on<'m>(
        &self,
        map: &'m Map,
        (cases, baseline): (f64, f64),
        categories: &'m [f64],
    ) -> ZoneCounts<'m> {
        ZoneCounts {
            categories,
            total_categories: &map.category_totals,
            ..self.counts(cases, baseline, map.total)
        }
    }

    /// The cases and the baseline of some areas.
    pub(crate) fn sums(&self, map: &Map, areas: &[usize], window: &Range<usize>) -> (f64, f64) {
        areas.iter().fold((0.0, 0.0), |(cases, baseline), &area| {
            (
                cases + map.cases(area, window),
                baseline + self.baseline(area, window),
            )
        })
    }

    /// Whether a map with `total` cases has too few for any zone to be admitted.
    pub(crate) fn admits_none(&self, total: f64) -> bool {
        total == 0.0 || (self.direction == Direction::High && total < self.min_cases)
    }

    /// The score of a zone that could be reported, else 0.
    #[inline]
    pub(crate) fn admitted(&self, zone: &ZoneCounts<'_>) -> f64 {
        self.with_at_least(self.min_cases, zone)
    }

    /// As [`admitted`](Self::admitted), refusing a score that cannot be ranked.
    #[inline]
    pub(crate) fn checked(&self, zone: &ZoneCounts<'_>) -> Result<f64> {
        match self.admitted(zone) {
            score if score < f64::INFINITY => Ok(score),
            score => Err(self.unrankable(zone, score)),
        }
    }

    #[cold]
    fn unrankable(&self, zone: &ZoneCounts<'_>, score: f64) -> Error {
        let (cases, baseline) = (zone.cases, zone.baseline);
        let reason =
            format!("it is {score} for a zone with {cases} cases and a baseline of {baseline}");
        Error::undefined(format!("the {}", self.score.name()), reason)
    }

    /// The score of a zone that departs in the scan's direction, else 0.
    #[inline]
    pub(crate) fn directed(&self, zone: &ZoneCounts<'_>) -> f64 {
        self.with_at_least(0.0, zone)
    }

    #[inline]
    fn with_at_least(&self, min_cases: f64, zone: &ZoneCounts<'_>) -> f64 {
        let inside = zone.cases * zone.total_baseline;
        let even = zone.baseline * zone.total_cases;
        let is_admitted = if !zone.categories.is_empty() {
            zone.cases >= min_cases
        } else if inside > even * (1.0 + ROUNDING) {
            self.direction != Direction::Low && zone.cases >= min_cases
        } else {
            self.direction != Direction::High && inside < even * (1.0 - ROUNDING)
        };
        if is_admitted {
            self.score.score(zone)
        } else {
            0.0
        }
    }
}
