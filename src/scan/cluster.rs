//! One reported cluster.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::data_driven::SizeTest;
use super::observed::Found;
use super::search::Search;
use super::tail::TailEstimate;
use crate::error::Result;
use crate::study::{Cells, Content};
use crate::zone::{Ellipse, Measure, Zone, ZoneCounts, ZoneScore, relative_risk};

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

impl Span {
    /// These periods, if the data are over time.
    pub(super) fn of(cells: &Cells, periods: &Range<usize>) -> Option<Self> {
        cells.labels.as_ref().map(|labels| Self {
            periods: periods.clone(),
            first: labels[periods.start].clone(),
            last: labels[periods.end - 1].clone(),
        })
    }
}

/// Some of a cluster's cases: those of one category, stream or period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CategoryCount {
    /// The name of the category, stream or period.
    pub label: String,
    /// The cases observed.
    pub cases: f64,
    /// The cases expected; for a category, at the whole map's mix.
    pub expected: f64,
    /// A category's share, or a stream's rate, inside over that outside, if it has a case outside.
    pub relative_risk: Option<f64>,
}

/// How often an area is in a significant cluster when the cases are redrawn.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inclusion {
    /// The area's id.
    pub id: String,
    /// The share of the redrawn maps, from 0 to 1.
    pub frequency: f64,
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
    /// Its form, if it is an ellipse or a rectangle.
    pub ellipse: Option<Ellipse>,
    /// Its periods, in a scan over time.
    pub span: Option<Span>,
    /// The cases inside. In a scan of observations it is their number, or that of their events.
    pub cases: f64,
    /// The cases expected inside if risk were even.
    pub expected: f64,
    /// The baseline inside, summed over its periods.
    pub baseline: f64,
    /// The rate inside over the rate outside. `None` if no case is outside, and for
    /// categories and measurements. Where expectations are known, observed over expected.
    pub relative_risk: Option<f64>,
    /// In a scan of categories, the cases of each; else empty.
    pub categories: Vec<CategoryCount>,
    /// The log likelihood ratio, or the custom score.
    pub llr: f64,
    /// The `llr` times any penalty for its shape. This is what is ranked and tested.
    pub statistic: f64,
    /// The p-value by rank among the replicates, which is 1 if there are none.
    pub p_value: f64,
    /// The p-value under the [`Gumbel`](crate::inference::Gumbel) fit, if there is one. It stops at
    /// 2.2e-308. Do not quote it where [`gumbel_is_unsafe`](Self::gumbel_is_unsafe).
    pub gumbel_p_value: Option<f64>,
    /// That p-value's natural logarithm, which does not stop.
    pub gumbel_log_p_value: Option<f64>,
    /// In a prospective scan the analyses between false alarms this strong: 1 over
    /// `tail_p_value` if it has one, and else over the lesser of `p_value` and `p_value_bound`.
    pub recurrence_interval: Option<f64>,
    /// Its comparison with replicates of its own size, if that was asked for.
    pub data_driven: Option<SizeTest>,
    /// The recurrence interval in days, if the scan was told
    /// [how often it is run](super::Scan::analysed_every).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recurrence_days: Option<f64>,
    /// The zone's own name, such as that of a hierarchy's node.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// What else its model reports, such as means or survival times.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub measures: Vec<Measure>,
    /// In a scan of several streams, the cases of each; else empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub streams: Vec<CategoryCount>,
    /// In a scan of one stream of counts, each area's cases, in the order of `areas`; else empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub area_cases: Vec<f64>,
    /// The same of the expected cases.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub area_expected: Vec<f64>,
    /// A 95% interval for the relative risk of this zone that allows for the search, if
    /// [`Scan::uncertainty`](super::Scan::uncertainty) asked for it and the score is a built-in
    /// likelihood ratio. It holds the risks whose ratio against the best is under the critical
    /// value, so it leaves out 1 just when the cluster is significant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk_interval: Option<[f64; 2]>,
    /// The [tail p-value](super::Scan::tail), if it was asked for. A prospective scan also gives it
    /// unasked, where it can, to its strongest clusters if they beat every replicate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail_p_value: Option<f64>,
    /// That p-value with its logarithm, its standard error and its upper bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail: Option<TailEstimate>,
    /// In a prospective scan of counts, an upper bound on the p-value of a cluster that beats every
    /// replicate and has no tail p-value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub p_value_bound: Option<f64>,
    /// Whether the Gumbel p-value may be several times too small. It is checked against the tail
    /// p-value if there is one, and otherwise against the highest replicates.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub gumbel_is_unsafe: bool,
    /// Whether the recurrence interval is known only to be at least as long as given.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub recurrence_is_lower_bound: bool,
}

impl Cluster {
    /// The cluster before any replicate has been read.
    pub(super) fn new(found: Found, search: &Search<'_>) -> Result<Self> {
        let (scorer, map, cells) = (&*search.scorer, &*search.observed, search.cells());
        let mut sums: Vec<f64> = vec![0.0; scorer.layout.sums];
        scorer
            .layout
            .add(map, &found.areas, &found.window, &mut sums);
        let zone = scorer.counts(&sums, scorer.layout.totals(map, found.window.frame));
        let part =
            |label: &String, own: ZoneCounts<'_>, score: Option<&dyn ZoneScore>| CategoryCount {
                label: label.clone(),
                cases: own.cases,
                expected: score.map_or(own.expected(), |score| score.expected(&own)),
                relative_risk: score
                    .map_or(own.relative_risk(), |score| relative_risk(score, &own)),
            };
        let (mut categories, mut streams, mut measures) =
            (Vec::new(), Vec::new(), scorer.score.measures(&zone));
        match &cells.content {
            Content::Categories(labels) => {
                for (label, (&cases, &total)) in labels
                    .iter()
                    .zip(zone.categories.iter().zip(zone.total_categories))
                {
                    categories.push(part(
                        label,
                        ZoneCounts::new(cases, zone.baseline, total, zone.total_baseline),
                        None,
                    ));
                }
            }
            Content::Streams(own) => {
                for (slot, ((label, _), counts)) in own.iter().zip(zone.streams()).enumerate() {
                    streams.push(part(label, counts, scorer.score.bound(slot, own.len())));
                }
            }
            Content::Observations(_) if measures.is_empty() => {
                let outside =
                    (zone.total_cases - zone.cases) / (zone.total_baseline - zone.baseline);
                measures.push(Measure::new("mean", zone.cases / zone.baseline, outside));
            }
            Content::Counts | Content::Observations(_) => {}
        }
        let has_risk = categories.is_empty() && !scorer.counts_observations();

        let mut cluster = Self {
            areas: found
                .areas
                .iter()
                .map(|&area| cells.study.locations().id(area))
                .collect(),
            indices: found.areas.clone(),
            centre: found.centre,
            radius: found.radius,
            ellipse: found.ellipse,
            span: Span::of(cells, &found.window.periods),
            cases: scorer.cases(&zone),
            expected: if scorer.counts_observations() {
                zone.observations
            } else {
                scorer.score.expected(&zone)
            },
            baseline: zone.baseline,
            relative_risk: relative_risk(scorer.score, &zone).filter(|_| has_risk),
            categories,
            llr: scorer.admitted(&zone)?,
            statistic: found.outcome.statistic,
            p_value: 1.0,
            gumbel_p_value: None,
            gumbel_log_p_value: None,
            recurrence_interval: None,
            data_driven: None,
            recurrence_days: None,
            name: search.family.zone_name(found.source),
            measures,
            streams,
            tail_p_value: None,
            tail: None,
            p_value_bound: None,
            gumbel_is_unsafe: false,
            recurrence_is_lower_bound: false,
            area_cases: Vec::new(),
            area_expected: Vec::new(),
            risk_interval: None,
        };
        cluster.count_areas(&found, search);
        Ok(cluster)
    }

    /// Each area's observed over expected cases during the cluster's periods, if it expects any. It
    /// is empty unless the scan is of one stream of counts.
    #[cfg(all(feature = "io", feature = "plot"))]
    pub(crate) fn area_ratios(&self) -> Vec<Option<f64>> {
        let areas = self.area_cases.iter().zip(&self.area_expected);
        areas
            .map(|(cases, &expected)| (expected > 0.0).then(|| cases / expected))
            .collect()
    }

    /// Adds each area's counts. After a scan of weighted counts, the totals become the real ones.
    fn count_areas(&mut self, found: &Found, search: &Search<'_>) {
        let (cells, weighting) = (search.cells().raw(), &search.cells().weighting);
        if !matches!(cells.content, Content::Counts) {
            return;
        }
        let sums = |table: &[f64]| -> Vec<f64> {
            let own = |area: &usize| {
                table[area * cells.periods()..][found.window.periods.clone()]
                    .iter()
                    .sum()
            };
            found.areas.iter().map(own).collect()
        };
        let baselines = sums(&cells.baseline);
        self.area_cases = sums(&cells.cases);
        if let Some(weighting) = weighting {
            (self.cases, self.baseline) = (self.area_cases.iter().sum(), baselines.iter().sum());
            let zone = ZoneCounts::new(
                self.cases,
                self.baseline,
                cells.study.total_cases(),
                cells.study.total_baseline(),
            );
            (self.expected, self.relative_risk) = match weighting.known_rate {
                Some(rate) => (
                    rate * self.baseline,
                    Some(self.cases / (rate * self.baseline)),
                ),
                None => (zone.expected(), zone.relative_risk()),
            };
        }
        let rate = if self.baseline > 0.0 {
            self.expected / self.baseline
        } else {
            0.0
        };
        self.area_expected = baselines.iter().map(|own| rate * own).collect();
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
