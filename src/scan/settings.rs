//! The settings of a scan, as its result records them.

use serde::{Deserialize, Serialize};

use super::data_driven::DataDriven;
use crate::error::{Error, Result};
use crate::inference::MonteCarlo;
use crate::null::OverallRate;
use crate::study::{Adjustment, Baseline, Cells, Content, Fixed};
use crate::zone::{Admission, Direction, Limits, Ties, Timeline, Window};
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
    /// Each centre's best zone, unless its centre is in a better cluster or it holds the centre of
    /// one. This and the rules below let clusters overlap, and ignore time.
    NoCentresInOthers,
    /// Each centre's best zone, unless its centre is in a better cluster.
    NoCentresInMoreLikely,
    /// Each centre's best zone, unless it holds the centre of a better cluster.
    NoCentresInLessLikely,
    /// Each centre's best zone, unless it and a better cluster each hold the other's centre.
    NoMutualCentres,
    /// Each centre's best zone, unless a better cluster is the very same.
    Unrestricted,
}

/// What a scan was asked. Most fields have a setter of their name on [`Scan`](super::Scan).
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
    /// The shortest span of periods.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_periods: Option<usize>,
    /// The least relative risk of a high-rate cluster.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_relative_risk: Option<f64>,
    /// The greatest relative risk of a low-rate cluster.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_relative_risk: Option<f64>,
    /// The largest share of the baseline in a reported cluster.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_reported_population: Option<f64>,
    /// The largest radius of a reported cluster.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_reported_radius: Option<f64>,
    /// The days between the analyses of a prospective scan.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub analysed_every: Option<f64>,
    /// [`OverallRate::Known`] in an expectation-based scan.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overall_rate: Option<OverallRate>,
    /// The limits on the share that Gini clusters are chosen among, smallest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub gini: Vec<f64>,
    /// What the panel was adjusted for, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub adjustments: Vec<Adjustment>,
    /// The fitted φ of a variance E + φE², if the scan is [`overdispersed`](super::Scan::overdispersed).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overdispersion: Option<f64>,
    /// How many maps were redrawn for the clusters' [`uncertainty`](super::Scan::uncertainty).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resamples: Option<usize>,
    /// Whether every cluster gets a [tail p-value](super::Scan::tail).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub tail: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) has_sizes: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) lacks_coordinates: bool,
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
            min_periods: None,
            min_relative_risk: None,
            max_relative_risk: None,
            max_reported_population: None,
            max_reported_radius: None,
            analysed_every: None,
            overall_rate: None,
            gini: Vec::new(),
            adjustments: cells.adjustments.clone(),
            overdispersion: None,
            resamples: None,
            tail: false,
            has_sizes: false,
            lacks_coordinates: !cells.study.locations().has_coordinates(),
        }
    }

    /// Whether the areas have coordinates. If not, a cluster's `centre` means nothing, and its
    /// `radius` is 0 unless the zones have distances of their own.
    pub fn has_coordinates(&self) -> bool {
        !self.lacks_coordinates
    }

    pub(super) fn admission(&self) -> Admission {
        Admission {
            direction: self.direction,
            // No weight is above 1, so a weighted count above n - 1 is of at least n cases.
            min_cases: match self.overdispersion > Some(0.0) {
                true => self.min_cases - 0.999,
                false => self.min_cases,
            },
            risks: [self.min_relative_risk, self.max_relative_risk],
            is_known: self.overall_rate == Some(OverallRate::Known),
        }
    }

    /// Checks the settings that bear only on what is reported.
    pub(super) fn check_reporting(
        &self,
        cells: &Cells,
        is_known: bool,
        monte_carlo: &MonteCarlo,
    ) -> Result<()> {
        check::share(
            "max_reported_population",
            self.max_reported_population.unwrap_or(1.0),
        )?;
        check::not_negative(
            "max_reported_radius",
            self.max_reported_radius.unwrap_or(0.0),
        )?;
        if let Some(days) = self.analysed_every {
            check::positive("the days between analyses", days)?;
            if !self.prospective {
                return Err(Error::invalid_setting(
                    "analysed_every",
                    days,
                    "used in a prospective scan",
                ));
            }
        }
        for &share in &self.gini {
            check::share("a limit for Gini clusters", share)?;
            if share > self.max_population {
                let requirement = format!("at most max_population, {}", self.max_population);
                return Err(Error::invalid_setting(
                    "a limit for Gini clusters",
                    share,
                    requirement,
                ));
            }
            if cells.periods() > 1 || is_known || !matches!(cells.content, Content::Counts) {
                let reason = "it needs a spatial scan of Poisson or Bernoulli counts";
                return Err(Error::undefined(
                    "choosing clusters by the Gini coefficient",
                    reason,
                ));
            }
            monte_carlo.refuse_stopping("Gini clusters")?;
        }
        Ok(())
    }

    pub(super) fn limits(&self, sizes: &[f64]) -> Result<Limits> {
        let risks = [
            (
                "min_relative_risk",
                self.min_relative_risk,
                1.0..=f64::MAX,
                Direction::High,
                "1 or more",
            ),
            (
                "max_relative_risk",
                self.max_relative_risk,
                0.0..=1.0,
                Direction::Low,
                "from 0 to 1",
            ),
        ];
        for (name, risk, range, side, rule) in risks {
            if let Some(risk) =
                risk.filter(|risk| !(range.contains(risk) && self.direction.admits(side)))
            {
                return Err(Error::invalid_setting(
                    name,
                    risk,
                    format!("{rule}, in a scan for {side} rates"),
                ));
            }
        }
        check::share("max_population", self.max_population)?;
        check::at_least("max_areas", self.max_areas.unwrap_or(1), 1)?;
        check::at_least("the number of clusters", self.clusters, 1)?;
        check::not_negative("max_radius", self.max_radius.unwrap_or(0.0))?;
        check::not_negative("min_cases", self.min_cases)?;
        Ok(Limits {
            sizes: sizes.to_vec(),
            total_size: sizes.iter().sum(),
            share: self.max_population,
            areas: self.max_areas.unwrap_or(usize::MAX),
            radius: self.max_radius,
            ties: self.ties,
        })
    }

    /// The spans of periods that each zone is tried over.
    pub(super) fn timeline(&self, cells: &Cells) -> Result<Timeline> {
        let periods = cells.periods();
        if periods == 1 && (self.prospective || self.max_periods.or(self.min_periods).is_some()) {
            let reason = "the data have one period; give a panel of areas by periods";
            return Err(Error::undefined("a scan over time", reason));
        }
        let longest = self.max_periods.unwrap_or(1);
        if !(1..=periods).contains(&longest) {
            let requirement = format!("from 1 to {periods}, the number of periods");
            return Err(Error::invalid_setting("max_periods", longest, requirement));
        }
        let shortest = self.min_periods.unwrap_or(1);
        if !(1..=longest).contains(&shortest) {
            let requirement = format!("from 1 to max_periods, {longest}");
            return Err(Error::invalid_setting("min_periods", shortest, requirement));
        }
        let starts = if self.prospective { 1 } else { periods };
        let bytes = 2.0 * size_of::<Window>() as f64 * starts as f64 * longest as f64;
        memory::require("the spans of periods", bytes, "lower max_periods")?;
        let has_frames = cells.fixed == Fixed::EachPeriod;
        Ok(Timeline::new(
            periods,
            shortest..=longest,
            self.prospective,
            has_frames,
        ))
    }

    /// The limits on size, in words.
    pub(super) fn describe_limits(&self) -> String {
        let limits = [
            Some(format!(
                "{} of the {}",
                text::percent(self.max_population),
                if self.has_sizes {
                    "given sizes"
                } else {
                    "baseline"
                }
            )),
            self.max_areas.map(|areas| text::counted(areas, "area")),
            self.max_radius
                .map(|radius| format!("a radius of {radius}")),
            self.max_periods
                .map(|periods| text::counted(periods, "period")),
        ];
        limits
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" and ")
    }
}
