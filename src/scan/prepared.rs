//! Zones that are walked once, and scanned with each day's counts.

use std::sync::Arc;

use super::builder::Scan;
use super::routes::Routes;
use super::search::Search;
use super::statistic::Sample;
use crate::check;
use crate::error::{Error, Result};
use crate::number::Number;
use crate::study::{Cells, Content, Panel, view};

impl Scan<'_> {
    /// Walks all the zones now and keeps them, at 2 to 4 bytes each, for this scan and for those
    /// made from it by [`with_cases`](Self::with_cases) or [`with_panel`](Self::with_panel). It
    /// changes no result.
    ///
    /// Zones are walked anew if a limit on their size changes, or the baselines that it is measured
    /// by. Those of cases alone change every day, so [size](Self::size_by) their zones by a
    /// population. Zones that depend on the cases are never kept.
    ///
    /// ```
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// let nc = episcan::datasets::north_carolina()?;
    /// let (prepared, run) = (Scan::circular(&nc.study()?).prepare()?, MonteCarlo::new(999));
    /// let later = prepared.with_cases(&nc.deaths_79)?.run(&run)?;
    /// assert_eq!(later, Scan::circular(&nc.study()?.with_cases(&nc.deaths_79)?).run(&run)?);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`statistic`](Self::statistic), and if the zones would not fit in memory.
    pub fn prepare(mut self) -> Result<Self> {
        let mut search = Search::new(&self)?;
        let sample = Sample::of(&search)?;
        if !sample.is_adaptive {
            crate::memory::require("keeping the zones", 4.0 * sample.steps, "limit their size")?;
            search.kept = Arc::new(Routes::new(
                search.limits.clone(),
                search.centres.len(),
                usize::MAX,
            ));
            let mut walk = search.walk();
            for &centre in &search.centres {
                search.route(&mut walk, centre, &search.windows()[0])?;
            }
        }
        self.prepared = Some(search.kept);
        Ok(self)
    }

    /// The same scan of other cases: one count for each area, or for a panel its table row by row.
    ///
    /// # Errors
    /// If the counts are not valid for the scan's model and baseline, or the scan is not of one
    /// stream of counts without strata or adjustments. For those, give a
    /// [panel](Self::with_panel).
    pub fn with_cases(&self, cases: impl IntoIterator<Item: Number>) -> Result<Self> {
        let cases = check::collect(cases);
        self.reweighted(|scan| scan.with_counts(cases))
    }

    fn with_counts(&self, cases: Vec<f64>) -> Result<Self> {
        let cells = &self.cells;
        if !cells.is_simple() || cells.categories() > 0 {
            let reason = "the scan is not of one stream of counts without strata or adjustments";
            return Err(Error::undefined("replacing the cases", reason));
        }
        check::length("the new cases", cases.len(), cells.cases.len())?;
        let (Some(labels), study) = (&cells.labels, &cells.study) else {
            return Ok(Self {
                cells: Cells::of(&cells.study.with_cases(cases)?),
                ..self.clone()
            });
        };
        let (cases, baseline) = (
            view(&cases, labels.len()),
            view(&cells.baseline, labels.len()),
        );
        let panel = match cells.keeps_margins() {
            true => Panel::cases_only(study.locations(), cases)?,
            false => Panel::new(study.kind(), study.locations(), cases, baseline)?,
        };
        Ok(Self {
            cells: panel.with_labels(labels.iter())?.cells(),
            ..self.clone()
        })
    }

    /// The same scan of another panel of the same areas, such as the next day's. The longest span
    /// stays as it is.
    ///
    /// # Errors
    /// If the scan is not of a panel, or the two differ in their areas or their model.
    pub fn with_panel(&self, panel: &Panel) -> Result<Self> {
        self.reweighted(|scan| scan.with_table(panel))
    }

    fn with_table(&self, panel: &Panel) -> Result<Self> {
        let (old, is_cases_only) = (&self.cells, panel.cells().keeps_margins());
        let new = if self.merged_cases_only.is_some() {
            panel.merged_cells()
        } else {
            panel.cells()
        };
        let (places, new_places) = (old.study.locations(), new.study.locations());
        let faults = [
            (
                old.labels.is_none() || !matches!(old.content, Content::Counts),
                "the scan is not of one panel",
            ),
            (
                places.points() != new_places.points() || places.ids() != new_places.ids(),
                "its areas are not the scan's",
            ),
            (
                old.study.kind() != new.study.kind() || self.is_cases_only() != is_cases_only,
                "its model is not the scan's",
            ),
        ];
        if let Some((_, reason)) = faults.into_iter().find(|fault| fault.0) {
            return Err(Error::undefined("scanning another panel", reason));
        }
        let mut scan = Self {
            cells: new,
            ..self.clone()
        };
        scan.settings
            .adjustments
            .clone_from(&scan.cells.adjustments);
        Ok(scan)
    }

    /// Every zone that the scan tries, each as its areas' indices in the order that it took them.
    /// They come centre by centre, so a zone may come more than once. A family that reads the cases
    /// gives those of the observed map, in the shortest span of periods.
    ///
    /// ```
    /// let study = episcan::datasets::north_carolina()?.study()?;
    /// let mut zones = Vec::new();
    /// episcan::Scan::circular(&study).max_areas(3).for_each_zone(|zone| zones.push(zone.to_vec()))?;
    /// assert_eq!(zones.len(), 300);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`statistic`](Self::statistic).
    pub fn for_each_zone(&self, mut visit: impl FnMut(&[usize])) -> Result<()> {
        let search = Search::new(self)?;
        let (mut walk, mut areas) = (search.walk(), Vec::new());
        for centre in 0..search.centres.len() {
            let route = search.route(&mut walk, centre, &search.windows()[0])?;
            for path in &route.paths {
                areas.clear();
                for step in route.steps_of(path) {
                    step.apply(&mut areas);
                    if step.is_marked() {
                        visit(&areas);
                    }
                }
            }
        }
        Ok(())
    }
}
