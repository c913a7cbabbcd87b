//! What a family may ask about the map being scanned.

use super::Walk;
use crate::error::Error;
use crate::study::Content;
use crate::zone::{Column, Scorer, ZoneCounts, growth};

impl Walk<'_> {
    /// An area's baseline, in the periods being scanned. This makes the family adaptive.
    ///
    /// # Panics
    /// Like a slice, if the index is not an area's; and so do the methods below.
    #[inline]
    pub fn baseline(&mut self, area: usize) -> f64 {
        self.pair(area)[1]
    }

    /// An area's cases on the map being scanned. This makes the family adaptive.
    #[inline]
    pub fn cases(&mut self, area: usize) -> f64 {
        self.pair(area)[0]
    }

    /// The cases that an area expects on the map being scanned. This makes the family adaptive.
    pub fn expected(&mut self, area: usize) -> f64 {
        let scorer = self.scorer;
        if let Content::Streams(_) = scorer.cells.content {
            return self.read(false, &[area], |zone| scorer.score.expected(zone));
        }
        let [_, baseline, total_baseline] = self.pair(area);
        let whole = || scorer.expected_total(scorer.layout.totals(self.map, self.window.frame));
        let total = *self.expected_total.get_or_insert_with(whole);
        if baseline > 0.0 {
            baseline * total / total_baseline
        } else {
            0.0
        }
    }

    /// The score that the zone would have with `area` added, or 0 if it would not depart in the
    /// scan's direction. This makes the family adaptive.
    #[inline]
    pub fn score_with(&mut self, area: usize) -> f64 {
        let _ = self.inside[area];
        self.directed(true, &[area])
    }

    /// The score of any set of areas, or `None` if it is beyond the scan's limits, with its
    /// radius measured from the first. An area given twice ends the scan with an error. This makes
    /// the family adaptive.
    pub fn score_of(&mut self, areas: &[usize]) -> Option<f64> {
        self.fits_alone(areas)?;
        Some(self.directed(false, areas))
    }

    fn fits_alone(&mut self, areas: &[usize]) -> Option<()> {
        self.read(false, &[], |_| ());
        self.refuse_repeats(areas)?;
        let (&first, locations) = (areas.first()?, self.locations());
        let is_near = |radius: f64| {
            areas
                .iter()
                .all(|&to| locations.distance(first, to) <= radius)
        };
        let fits = areas.len() <= self.limits.areas
            && areas.iter().map(|&area| self.sizes[area]).sum::<f64>() <= self.most_size
            && self.limits.radius.is_none_or(is_near);
        fits.then_some(())
    }

    /// As [`score_of`](Self::score_of), but 0 for a zone that the scan would not report, because
    /// of its cases or its relative risk.
    pub(crate) fn admitted_score_of(&mut self, areas: &[usize]) -> Option<f64> {
        let scorer = self.scorer;
        self.fits_alone(areas)?;
        let score = self.read(false, areas, |zone| scorer.admitted(zone));
        score.map_err(|fault| self.fault = Some(fault)).ok()
    }

    /// Upper [bounds](growth::bound_rises) on what areas would add to the zone's score, if that is
    /// the usual ratio of one stream of counts. This makes the family adaptive.
    pub(crate) fn bound_rises(&mut self, areas: [&[f64]; 2], rises: &mut [f64]) -> bool {
        let Scorer {
            cells,
            has_usual_score,
            ..
        } = *self.scorer;
        self.read(true, &[], |zone| {
            has_usual_score
                && matches!(cells.content, Content::Counts)
                && growth::bound_rises(zone, cells.is_bernoulli(), areas, rises)
        })
    }

    /// Whether the data are one series of cases against one baseline.
    pub(crate) fn has_one_series(&self) -> bool {
        self.scorer.cells.has_one_series()
    }

    /// Whether an area's cases are a count, with a Poisson or binomial tail.
    pub(crate) fn has_counts(&self) -> bool {
        matches!(
            self.scorer.cells.content,
            Content::Counts | Content::Categories(_)
        )
    }

    /// A score that fails ends the scan with its error.
    #[inline]
    fn directed(&mut self, with_zone: bool, areas: &[usize]) -> f64 {
        let scorer = self.scorer;
        self.read(with_zone, areas, |zone| scorer.directed(zone))
            .unwrap_or_else(|fault| {
                self.fault = Some(fault);
                0.0
            })
    }

    /// Reads the counts of some areas, alone or with those of the zone.
    #[inline(always)]
    fn read<T>(
        &mut self,
        with_zone: bool,
        areas: &[usize],
        read: impl FnOnce(&ZoneCounts<'_>) -> T,
    ) -> T {
        let (layout, map, window) = (&self.scorer.layout, self.map, self.window);
        if !std::mem::replace(&mut self.route.is_adaptive, true) {
            self.columns.clear();
            self.columns
                .extend((0..layout.sums).map(|sum| layout.column(map, sum, window)));
        }
        let add = |sum: f64, column: &Column<'_>, areas: &[usize]| {
            areas.iter().fold(sum, |sum, &area| sum + column.at(area))
        };
        let (held, sums) = self.sums.split_at_mut(layout.sums);
        if with_zone && !std::mem::replace(&mut self.has_sums, true) {
            for (held, column) in held.iter_mut().zip(&self.columns) {
                *held = add(0.0, column, &self.areas);
            }
        }
        for ((sum, held), column) in sums.iter_mut().zip(held).zip(&self.columns) {
            *sum = add(if with_zone { *held } else { 0.0 }, column, areas);
        }
        read(&self.scorer.counts(sums, layout.totals(map, window.frame)))
    }

    /// An area's cases and baseline, and the baseline of the whole map.
    #[inline(always)]
    fn pair(&mut self, area: usize) -> [f64; 3] {
        // A column has one more entry than there are areas.
        let _ = self.inside[area];
        if !(self.route.is_adaptive && self.has_one_series()) {
            return self.read(false, &[area], |zone| {
                [zone.cases, zone.baseline, zone.total_baseline]
            });
        }
        let totals = self.scorer.layout.totals(self.map, self.window.frame);
        [
            self.columns[0].at(area),
            self.columns[1].at(area),
            totals[1],
        ]
    }

    fn refuse_repeats(&mut self, areas: &[usize]) -> Option<()> {
        self.seen.resize(self.inside.len(), false);
        let repeated = areas
            .iter()
            .find(|&&area| std::mem::replace(&mut self.seen[area], true));
        areas.iter().for_each(|&area| self.seen[area] = false);
        let Some(&area) = repeated else {
            return Some(());
        };
        let area = self.locations().area(area).to_string();
        self.fault = Some(Error::invalid_setting(
            area,
            "repeated in a zone",
            "given once",
        ));
        None
    }
}
