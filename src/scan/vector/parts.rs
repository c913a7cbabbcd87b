//! The parts of a zone's sums that a convex score bounds.

use crate::scan::search::Search;
use crate::study::Content;
use crate::zone::{Direction, ZoneCounts, ZoneScore};

/// What a zone's cases can be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Support {
    /// From 0 to the map's total.
    Counts,
    /// The same, and so can its controls.
    Trials,
    /// From 0 up, since the score does not read the map's total.
    Independent,
    /// Any number.
    Reals,
}

/// Cases with their baseline. A zone's score is at most the sum of its parts' scores.
pub(super) struct Part<'a> {
    search: &'a Search<'a>,
    pub(super) score: &'a dyn ZoneScore,
    /// Which of a zone's sums are the part's cases and its baseline.
    pub(super) cases: usize,
    pub(super) baseline: usize,
    pub(super) support: Support,
    /// The excesses that count.
    pub(super) direction: Direction,
    /// The least baseline above 0 that a zone can have.
    pub(super) least_baseline: f64,
}

impl<'a> Part<'a> {
    /// `None` if the score has no convex parts.
    pub(super) fn all(search: &'a Search<'a>) -> Option<Vec<Self>> {
        let (scorer, cells) = (&*search.scorer, search.cells());
        let width = scorer.layout.width;
        let part = |slot: usize| {
            let stream = cells.streams().nth(slot).unwrap_or(cells);
            let mut part = Self {
                search,
                score: scorer.score,
                cases: slot,
                baseline: 1,
                support: if stream.is_bernoulli() {
                    Support::Trials
                } else {
                    Support::Counts
                },
                direction: scorer.admission.direction,
                least_baseline: least(stream.baseline.iter()),
            };
            match &cells.content {
                Content::Counts => {}
                Content::Observations(records) => {
                    let column = |first: usize| records.values[first..].iter().step_by(width);
                    if column(0).any(|&value| value < 0.0) {
                        part.support = Support::Reals;
                    }
                    if width > 1 {
                        part.least_baseline = least(column(1));
                    }
                }
                Content::Categories(_) => {
                    (part.score, part.baseline) = (scorer.score.bound(slot, width)?, width);
                }
                Content::Streams(_) => {
                    (part.score, part.baseline) = (scorer.score.bound(slot, width)?, width + slot)
                }
            }
            let [total, baseline] = [part.cases, part.baseline].map(|sum| search.whole[sum]);
            if part.support == Support::Counts
                && part.expected(total, baseline) == part.expected(total + 1.0, baseline)
            {
                part.support = Support::Independent;
            }
            let sums = [total, baseline, search.whole[width]];
            let ask = |share: f64, cases: f64| {
                part.zone(cases, share, sums, |zone| {
                    (part.score.expected(zone), part.score.departure(zone))
                })
            };
            let is_convex = crate::scan::hull::is_convex(part.score, ask);
            if cells.categories() > 0 {
                let departs = |ratio: f64| ask(0.25, ratio * total / 4.0).1.is_some();
                part.direction = match (departs(1.5), departs(0.5)) {
                    (true, false) => Direction::High,
                    (false, true) => Direction::Low,
                    _ => Direction::Both,
                };
            }
            is_convex.then_some(part)
        };
        let parts = if search.has_one_series() { 1 } else { width };
        (!search.is_plain && (parts > 1 || search.skips)).then(|| (0..parts).map(part).collect())?
    }

    /// Reads a zone with some `cases` and a `share` of a map that has these cases, baseline and
    /// observations.
    pub(super) fn zone<T>(
        &self,
        cases: f64,
        share: f64,
        totals: [f64; 3],
        read: impl FnOnce(&ZoneCounts<'_>) -> T,
    ) -> T {
        let scorer = &self.search.scorer;
        let sums = [cases, share * totals[1], share * totals[2]];
        read(&match self.search.has_one_series() {
            true => scorer.counts(&sums[..scorer.layout.sums], &totals[..scorer.layout.sums]),
            false => ZoneCounts {
                direction: scorer.admission.direction,
                is_known: scorer.admission.is_known,
                ..ZoneCounts::new(sums[0], sums[1], totals[0], totals[1])
            },
        })
    }

    /// The totals of a map with these cases and this baseline, for [`zone`](Self::zone).
    pub(super) fn totals(&self, cases: f64, baseline: f64) -> [f64; 3] {
        [
            cases,
            baseline,
            self.search.whole[self.search.scorer.layout.width],
        ]
    }

    /// What a map with these totals expects.
    pub(super) fn expected(&self, cases: f64, baseline: f64) -> f64 {
        match baseline > 0.0 {
            true => self.zone(cases, 1.0, self.totals(cases, baseline), |zone| {
                self.score.expected(zone)
            }),
            false => 0.0,
        }
    }

    /// What a unit of baseline expects on a map with these totals.
    pub(super) fn rate(&self, cases: f64, baseline: f64) -> f64 {
        if baseline > 0.0 {
            self.expected(cases, baseline) / baseline
        } else {
            0.0
        }
    }
}

fn least<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    values.fold(f64::MAX, |least, &value| {
        if value > 0.0 && value < least {
            value
        } else {
            least
        }
    })
}
