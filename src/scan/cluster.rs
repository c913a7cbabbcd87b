//! One reported cluster.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::data_driven::SizeTest;
use super::observed::Found;
use super::search::Search;
use crate::inference::{Gumbel, NullSample};
use crate::study::Columns;
use crate::zone::{Ellipse, Zone};

/// The periods that a cluster spans.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Span {
    /// The periods, counted from 0.
    pub periods: Range<usize>,
    /// The first period's label.
    pub first: String,
    /// The last period's label.
    pub last: String,
}

/// A cluster's cases of one category.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CategoryCount {
    /// The category's name.
    pub label: String,
    /// The cases observed.
    pub cases: f64,
    /// The cases expected at the whole map's mix.
    pub expected: f64,
    /// The category's share inside over its share outside, if it has a case outside.
    pub relative_risk: Option<f64>,
}

/// A zone that a scan reports.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cluster {
    /// The areas' ids, in the order that the zone took them.
    pub areas: Vec<String>,
    /// The same areas' indices.
    pub indices: Vec<usize>,
    /// The point that the zone grew from.
    pub centre: [f64; 2],
    /// The distance from there to its farthest centroid.
    pub radius: f64,
    /// Its form, if it is an ellipse and not a circle.
    pub ellipse: Option<Ellipse>,
    /// Its periods, in a scan over time.
    pub span: Option<Span>,
    /// The cases inside.
    pub cases: f64,
    /// The cases expected inside if risk were even.
    pub expected: f64,
    /// The baseline inside, summed over its periods.
    pub baseline: f64,
    /// The rate inside over the rate outside. `None` if no case is outside, and for categories.
    pub relative_risk: Option<f64>,
    /// In a scan of categories, the cases of each; else empty.
    pub categories: Vec<CategoryCount>,
    /// The log likelihood ratio, or the custom score.
    pub llr: f64,
    /// The `llr` times any penalty for its shape. This is what is ranked and tested.
    pub statistic: f64,
    /// The p-value by rank among the replicates.
    pub p_value: f64,
    /// The p-value under the [`Gumbel`] fit, if there is one. It stops at 2.2e-308. In a scan
    /// of only a few zones the fit is poor, and this is too small.
    pub gumbel_p_value: Option<f64>,
    /// That p-value's natural logarithm, which does not stop.
    pub gumbel_log_p_value: Option<f64>,
    /// In a prospective scan run once a period, the periods between false alarms this strong:
    /// 1 / `p_value`, or 1 / `gumbel_p_value` if that is larger and no replicate is as extreme.
    pub recurrence_interval: Option<f64>,
    /// Its comparison with replicates of its own size, if that was asked for.
    pub data_driven: Option<SizeTest>,
}

impl Cluster {
    /// The cluster before any replicate has been read.
    pub(super) fn new(found: Found, search: &Search<'_>) -> Self {
        let (scorer, map, cells) = (&search.scorer, &search.observed, search.cells());
        let inside = map.categories(found.areas.iter().copied());
        let sums = scorer.sums(map, &found.areas, &found.window);
        let counts = scorer.counts_on(map, sums, &inside);
        let category = |((&cases, &total), label): ((&f64, &f64), &String)| {
            let own = scorer.counts(cases, counts.baseline, total);
            CategoryCount {
                label: label.clone(),
                cases,
                expected: own.expected(),
                relative_risk: own.relative_risk(),
            }
        };
        let span = match &cells.columns {
            Columns::Periods(labels) => Some(Span {
                first: labels[found.window.start].clone(),
                last: labels[found.window.end - 1].clone(),
                periods: found.window,
            }),
            Columns::Single | Columns::Categories(_) => None,
        };
        Self {
            areas: found
                .areas
                .iter()
                .map(|&area| cells.study.locations().id(area))
                .collect(),
            indices: found.areas,
            centre: found.centre,
            radius: found.radius,
            ellipse: found.ellipse,
            span,
            cases: counts.cases,
            expected: counts.expected(),
            baseline: counts.baseline,
            relative_risk: counts.relative_risk().filter(|_| inside.is_empty()),
            categories: inside
                .iter()
                .zip(counts.total_categories)
                .zip(cells.category_labels())
                .map(category)
                .collect(),
            llr: scorer.admitted(&counts),
            statistic: found.outcome.statistic,
            p_value: 1.0,
            gumbel_p_value: None,
            gumbel_log_p_value: None,
            recurrence_interval: None,
            data_driven: None,
        }
    }

    pub(super) fn judge(
        &mut self,
        sample: &NullSample,
        gumbel: Option<Gumbel>,
        is_prospective: bool,
    ) {
        let tail = gumbel.map(|fit| fit.tail(self.statistic));
        self.p_value = sample.p_value(self.statistic);
        self.gumbel_p_value = tail.map(|tail| tail.p_value());
        self.gumbel_log_p_value = tail.map(|tail| tail.log_p_value());
        let beyond = self
            .gumbel_p_value
            .filter(|_| sample.exceedances(self.statistic) == 0);
        let rarity = self.p_value.min(beyond.unwrap_or(1.0));
        self.recurrence_interval = is_prospective.then_some(rarity.recip());
    }
}

impl Zone for Cluster {
    fn indices(&self) -> &[usize] {
        &self.indices
    }

    fn periods(&self) -> Option<Range<usize>> {
        self.span.as_ref().map(|span| span.periods.clone())
    }
}
