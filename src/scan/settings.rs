//! The settings of a scan, as its result records them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::data_driven::DataDriven;
use crate::error::{Error, Result};
use crate::study::{Baseline, Cells};
use crate::zone::{Direction, Limits, Ties};
use crate::{check, memory, text};

/// Which zones may be reported after the most likely cluster.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Secondary {
    /// The best of all zones that share no area with a better cluster.
    #[default]
    Disjoint,
    /// As `Disjoint`, but only each centre's best zone competes. This is SaTScan's rule.
    PerCentre,
    /// As `PerCentre`, but clusters may share areas if a period lies between their spans. A centre
    /// then also enters its best zones at other times, if they score above 1 and end before the
    /// last period. This is SaTScan's rule for retrospective scans since its version 10.2.
    PerCentreAndSpan,
}

/// What a scan was asked. Each field but `baseline` has a setter of its name on
/// [`Scan`](super::Scan).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScanSettings {
    /// The zone family's name.
    pub zones: String,
    /// The zone score's name.
    pub score: String,
    /// What the cases are measured against.
    pub baseline: Baseline,
    /// High rates, low ones or both.
    pub direction: Direction,
    /// The fewest cases of a high-rate cluster.
    pub min_cases: f64,
    /// The largest share of the baseline in a zone.
    pub max_population: f64,
    /// The most areas in a zone.
    pub max_areas: Option<usize>,
    /// The largest radius of a zone.
    pub max_radius: Option<f64>,
    /// The longest span of periods, in a scan over time.
    pub max_periods: Option<usize>,
    /// Whether only spans that end in the last period are tried.
    pub prospective: bool,
    /// The rule for areas at the same distance.
    pub ties: Ties,
    /// The rule for secondary clusters.
    pub secondary: Secondary,
    /// The most clusters reported.
    pub clusters: usize,
    /// The settings of data-driven inference, if it was asked for.
    pub data_driven: Option<DataDriven>,
}

impl ScanSettings {
    pub(super) fn new(cells: &Cells, zones: String, score: String) -> Self {
        Self {
            zones,
            score,
            baseline: cells.study.kind(),
            direction: Direction::High,
            min_cases: 2.0,
            max_population: 0.5,
            max_areas: None,
            max_radius: None,
            max_periods: Some(cells.periods() / 2).filter(|&half| half > 0),
            prospective: false,
            ties: Ties::Together,
            secondary: Secondary::Disjoint,
            clusters: 10,
            data_driven: None,
        }
    }

    pub(super) fn limits(&self) -> Result<Limits> {
        check::share("max_population", self.max_population)?;
        check::at_least("max_areas", self.max_areas.unwrap_or(1), 1)?;
        check::at_least("the number of clusters", self.clusters, 1)?;
        check::not_negative("max_radius", self.max_radius.unwrap_or(0.0))?;
        check::not_negative("min_cases", self.min_cases)?;
        Ok(Limits {
            share: self.max_population,
            areas: self.max_areas.unwrap_or(usize::MAX),
            radius: self.max_radius,
            ties: self.ties,
        })
    }

    /// The spans of periods that each zone is tried over, shortest first.
    pub(super) fn windows(&self, periods: usize) -> Result<Vec<Range<usize>>> {
        if periods == 1 && (self.prospective || self.max_periods.is_some()) {
            let reason = "the data have one period; give a panel of areas by periods";
            return Err(Error::undefined("a scan over time", reason));
        }
        let longest = self.max_periods.unwrap_or(1);
        if !(1..=periods).contains(&longest) {
            let requirement = format!("from 1 to {periods}, the number of periods");
            return Err(Error::invalid_setting("max_periods", longest, requirement));
        }
        let starts = if self.prospective { 1 } else { periods };
        let bytes = 2.0 * size_of::<Range<usize>>() as f64 * starts as f64 * longest as f64;
        memory::require("the spans of periods", bytes, "lower max_periods")?;
        let of_length = |length: usize| {
            let last = periods - length;
            (last.saturating_sub(starts - 1)..=last).map(move |start| start..start + length)
        };
        Ok((1..=longest).flat_map(of_length).collect())
    }

    /// The limits on size, in words.
    pub(super) fn describe_limits(&self) -> String {
        let limits = [
            Some(format!(
                "{} of the baseline",
                text::percent(self.max_population)
            )),
            self.max_areas.map(|areas| format!("{areas} areas")),
            self.max_radius
                .map(|radius| format!("a radius of {radius}")),
            self.max_periods.map(|periods| format!("{periods} periods")),
        ];
        limits
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" and ")
    }
}
