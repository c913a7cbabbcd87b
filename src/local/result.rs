//! Each area's local statistics.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::rounding;
use crate::stored::FormatVersion;
use crate::text::{self, TextTable};
use crate::warning::Warning;

/// How many areas a printed result lists.
const SHOWN: usize = 20;

/// An area whose neighbourhood, with itself, is significantly high or low by G*.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Spot {
    /// Above the map's mean.
    Hot,
    /// Below it.
    Cold,
}

/// Where an area lies in the Moran scatterplot: its own side of the mean, then its neighbours'.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quadrant {
    /// High among high: part of a cluster.
    HighHigh,
    /// Low among low: part of a cluster.
    LowLow,
    /// High among low: an outlier.
    HighLow,
    /// Low among high: an outlier.
    LowHigh,
}

impl fmt::Display for Spot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hot => "hot",
            Self::Cold => "cold",
        })
    }
}

impl fmt::Display for Quadrant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::HighHigh => "high among high",
            Self::LowLow => "low among low",
            Self::HighLow => "high among low",
            Self::LowHigh => "low among high",
        })
    }
}

/// One area's statistics. An area with no baseline has none, and an island has only its value and
/// a `moran` of 0. P-values are two-sided, and ignore how many areas were tested. A q-value is the
/// least false discovery rate at which the area would be kept.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LisaArea {
    /// The area's id.
    pub id: String,
    /// The value that is compared.
    pub value: Option<f64>,
    /// Local Moran's I.
    pub moran: Option<f64>,
    /// Its p-value.
    pub moran_p_value: Option<f64>,
    /// Its q-value.
    pub moran_q_value: Option<f64>,
    /// The area's quadrant, if local Moran's I is a discovery.
    pub quadrant: Option<Quadrant>,
    /// G*, as a z-score.
    pub g_star: Option<f64>,
    /// Its p-value.
    pub g_star_p_value: Option<f64>,
    /// Its q-value.
    pub g_star_q_value: Option<f64>,
    /// Whether the area is hot or cold, if G* is a discovery.
    pub spot: Option<Spot>,
}

impl LisaArea {
    pub(crate) fn is_discovery(&self) -> bool {
        self.spot.is_some() || self.quadrant.is_some()
    }
}

/// What [`Lisa`](super::Lisa) finds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LisaResult {
    pub(super) format_version: FormatVersion,
    /// What the values are.
    pub values: String,
    /// The false discovery rate that decides the spots and quadrants.
    pub false_discovery_rate: f64,
    /// The null model's name.
    pub null_model: String,
    /// How many replicates ran.
    pub replicates: usize,
    /// The run's seed.
    pub seed: u64,
    /// Every area, in the order of the map.
    pub areas: Vec<LisaArea>,
    /// What a reader must know to read the numbers.
    pub warnings: Vec<Warning>,
}

impl LisaResult {
    /// The areas that are spots of this kind.
    pub fn spots(&self, kind: Spot) -> impl Iterator<Item = &LisaArea> {
        self.areas
            .iter()
            .filter(move |area| area.spot == Some(kind))
    }

    pub(crate) fn tested(&self) -> usize {
        let areas = self.areas.iter();
        areas.filter(|area| area.moran_p_value.is_some()).count()
    }

    /// The areas that either statistic discovers, by falling size of G*.
    pub(crate) fn discoveries(&self) -> Vec<&LisaArea> {
        let mut areas = Vec::from_iter(self.areas.iter().filter(|area| area.is_discovery()));
        let size = |area: &LisaArea| area.g_star.map_or(0.0, f64::abs);
        areas.sort_by(|a, b| size(b).total_cmp(&size(a)));
        areas
    }

    pub(crate) fn finding(&self) -> String {
        let [hot, cold] = [Spot::Hot, Spot::Cold].map(|kind| self.spots(kind).count());
        let among = |kinds: [Quadrant; 2]| {
            let quadrants = self.areas.iter().filter_map(|area| area.quadrant);
            quadrants.filter(|own| kinds.contains(own)).count()
        };
        let alike = among([Quadrant::HighHigh, Quadrant::LowLow]);
        let unlike = among([Quadrant::HighLow, Quadrant::LowHigh]);
        let (rate, tested) = (text::percent(self.false_discovery_rate), self.tested());
        if hot + cold + alike + unlike > 0 {
            return format!(
                "At a false discovery rate of {rate} over {tested} areas, G* finds {hot} hot and \
                 {cold} cold. Local Moran finds {alike} like their neighbours and {unlike} unlike them."
            );
        }
        let floor = 2.0 / (self.replicates + 1) as f64;
        let mut p_values = self.areas.iter().flat_map(|area| {
            [
                (area.moran_p_value, area.moran_q_value),
                (area.g_star_p_value, area.g_star_q_value),
            ]
        });
        let is_cut_short = |(p, q): (Option<f64>, Option<f64>)| {
            p.is_some_and(|p| rounding::is_within(p, floor)) && q > Some(self.false_discovery_rate)
        };
        match p_values.any(is_cut_short) {
            true => format!("The {tested} areas need more replicates to be judged."),
            false => format!(
                "At a false discovery rate of {rate}, none of the {tested} areas is a hot or cold spot."
            ),
        }
    }
}

impl fmt::Display for LisaArea {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [moran, g_star] = [self.moran, self.g_star].map(decimal);
        write!(
            f,
            "{}: local Moran {moran}, G* {g_star}",
            text::escaped(&self.id)
        )
    }
}

fn decimal(value: Option<f64>) -> String {
    text::optional(value, |value| format!("{value:.4}"))
}

impl fmt::Display for LisaResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (values, null) = (text::escaped(&self.values), &self.null_model);
        writeln!(f, "Local Moran and G* of {values}")?;
        writeln!(
            f,
            "{} of the {null} null model, seed {}\n",
            text::counted(self.replicates, "replicate"),
            self.seed
        )?;
        writeln!(f, "{}", self.finding())?;
        for warning in &self.warnings {
            writeln!(f, "Warning: {warning}")?;
        }
        let found = self.discoveries();
        if found.is_empty() {
            return Ok(());
        }
        let mut table =
            TextTable::new(["area", "value", "G*", "q", "spot", "Moran", "q", "quadrant"]);
        for area in found.iter().take(SHOWN) {
            table.row([
                area.id.clone(),
                decimal(area.value),
                decimal(area.g_star),
                text::optional(area.g_star_q_value, text::p_value),
                text::optional(area.spot, |spot| spot.to_string()),
                decimal(area.moran),
                text::optional(area.moran_q_value, text::p_value),
                text::optional(area.quadrant, |quadrant| quadrant.to_string()),
            ]);
        }
        write!(f, "\n{table}")?;
        match found.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            rest => writeln!(f, "and {rest} more"),
        }
    }
}
