//! What a family may ask about the map being scanned.

use super::Walk;
use crate::error::Error;

impl Walk<'_> {
    /// An area's baseline, in the periods being scanned. This makes the family adaptive.
    ///
    /// # Panics
    /// Like a slice, if the index is not an area's; and so do the methods below.
    pub fn baseline(&mut self, area: usize) -> f64 {
        self.route.is_adaptive = true;
        self.scorer.baseline(area, &self.window)
    }

    /// An area's cases on the map being scanned. This makes the family adaptive.
    pub fn cases(&mut self, area: usize) -> f64 {
        self.route.is_adaptive = true;
        self.map.cases(area, &self.window)
    }

    /// The cases that an area expects on the map being scanned. This makes the family adaptive.
    pub fn expected(&mut self, area: usize) -> f64 {
        self.baseline(area) * self.map.total() / self.scorer.cells.study.total_baseline()
    }

    /// The score that the zone would have with `area` added, or 0 if it would not depart in the
    /// scan's direction. This makes the family adaptive.
    pub fn score_with(&mut self, area: usize) -> f64 {
        let held = || self.scorer.sums(self.map, &self.areas, &self.window);
        let (cases, baseline) = *self.sums.get_or_insert_with(held);
        let sums = (cases + self.cases(area), baseline + self.baseline(area));
        let categories = self
            .map
            .categories(self.areas.iter().copied().chain([area]));
        self.scorer
            .directed(&self.scorer.counts_on(self.map, sums, &categories))
    }

    /// The score of any set of areas, or `None` if it is beyond the scan's limits, with its
    /// radius measured from the first. An area given twice ends the scan with an error. This makes
    /// the family adaptive.
    pub fn score_of(&mut self, areas: &[usize]) -> Option<f64> {
        self.route.is_adaptive = true;
        self.refuse_repeats(areas)?;
        let study = &self.scorer.cells.study;
        let (&first, locations) = (areas.first()?, study.locations());
        let is_near = |radius: f64| {
            areas
                .iter()
                .all(|&to| locations.distance(first, to) <= radius)
        };
        let fits = areas.len() <= self.limits.areas
            && areas
                .iter()
                .map(|&area| study.baseline()[area])
                .sum::<f64>()
                <= self.most_baseline
            && self.limits.radius.is_none_or(is_near);
        fits.then(|| {
            let sums = self.scorer.sums(self.map, areas, &self.window);
            let categories = self.map.categories(areas.iter().copied());
            self.scorer
                .directed(&self.scorer.counts_on(self.map, sums, &categories))
        })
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
