//! What a scan finds.

use serde::{Deserialize, Serialize};

use super::builder::Scan;
use super::cluster::{Cluster, Inclusion};
use super::extrapolation::Judge;
use super::gini::GiniClusters;
use super::outcome::ScanOutcome;
use super::settings::ScanSettings;
use crate::error::{Error, Result};
use crate::inference::{Gumbel, NullDistribution};
use crate::stored::FormatVersion;
use crate::study::Dispersion;
use crate::warning::Warning;

/// What a statistic must exceed to be significant. `None` where the replicates are too few, or
/// sequential stopping ended the run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CriticalValues {
    /// At the level 0.05.
    #[serde(rename = "0.05")]
    pub five_percent: Option<f64>,
    /// At the level 0.01.
    #[serde(rename = "0.01")]
    pub one_percent: Option<f64>,
}

/// The clusters that [`Scan::run`] finds, with the replicates that tested them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScanResult {
    format_version: FormatVersion,
    /// The clusters, most likely first, significant or not.
    pub clusters: Vec<Cluster>,
    /// The critical values by rank.
    pub critical_values: CriticalValues,
    /// The fit to the replicates, unless they are fewer than 10 or all equal.
    pub gumbel: Option<Gumbel>,
    /// How many areas the map has.
    pub areas: usize,
    /// The cases of the whole map.
    pub total_cases: f64,
    /// The settings.
    pub settings: ScanSettings,
    /// Each replicate's most likely cluster, with the seed.
    pub null: NullDistribution<ScanOutcome>,
    /// The replicates that a data-driven [budget](super::DataDriven::budget) added. Only the
    /// tests by size read them.
    pub further_null: Option<NullDistribution<ScanOutcome>>,
    /// The clusters under each limit of [`Scan::gini`], smallest limit first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub gini: Vec<GiniClusters>,
    /// How much the counts vary outside the clusters that stand out, in a scan of counts under its
    /// own null model. A high value gives a warning.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dispersion: Option<Dispersion>,
    /// Each area's frequency of inclusion, if [`Scan::uncertainty`] asked for it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inclusion: Vec<Inclusion>,
    /// What the reader should know of.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

/// What the observed map alone gives.
pub(super) struct Findings {
    pub(super) clusters: Vec<Cluster>,
    pub(super) gini: Vec<GiniClusters>,
    pub(super) warnings: Vec<Warning>,
}

impl ScanResult {
    pub(super) fn new(
        scan: &Scan<'_>,
        Findings {
            clusters,
            gini,
            warnings,
        }: Findings,
        null: NullDistribution<ScanOutcome>,
        further_null: Option<NullDistribution<ScanOutcome>>,
    ) -> Result<Self> {
        let result = Self {
            format_version: FormatVersion,
            clusters,
            critical_values: CriticalValues::default(),
            gumbel: None,
            areas: scan.cells.study.areas(),
            total_cases: scan.cells.raw().study.total_cases(),
            settings: scan.settings.clone(),
            null,
            further_null,
            gini,
            dispersion: None,
            inclusion: Vec::new(),
            warnings,
        };
        result.judged()
    }

    /// The clusters under the limit with the largest Gini coefficient, if
    /// [`Scan::gini`] asked for them and any is significant. Of limits that tie,
    /// it is the smallest.
    pub fn gini_clusters(&self) -> Option<&GiniClusters> {
        let found = self.gini.iter().filter(|set| !set.significant().is_empty());
        found.reduce(|best, set| {
            if set.coefficient > best.coefficient * (1.0 + crate::rounding::SUM) {
                set
            } else {
                best
            }
        })
    }

    /// Whether any replicates ran. If not, every p-value is 1 and says nothing.
    pub fn is_tested(&self) -> bool {
        self.null.replicates() > 0
    }

    /// Whether the list of clusters is full and its last is significant at `level`, so that there
    /// may be further significant ones. [`Scan::clusters`] lists more.
    pub(crate) fn is_capped(&self, level: f64) -> bool {
        self.clusters.len() >= self.settings.clusters
            && self
                .clusters
                .last()
                .is_some_and(|last| last.p_value <= level)
    }

    /// What heads a table's column of [`Cluster::llr`]: "LLR", or the name of a score of your own.
    pub(crate) fn score_heading(&self) -> &str {
        match self.settings.score.ends_with(" likelihood ratio") {
            true => "LLR",
            false => &self.settings.score,
        }
    }

    /// Reads every p-value from the replicates.
    pub(super) fn judged(mut self) -> Result<Self> {
        let sample = self.null.sample();
        let is_complete = self.null.stopped_after().is_none();
        let critical = |level: f64| sample.critical_value(level).ok().filter(|_| is_complete);
        self.critical_values = CriticalValues {
            five_percent: critical(0.05),
            one_percent: critical(0.01),
        };
        self.gumbel = sample.gumbel().ok();
        let judge = Judge::new(&sample, self.gumbel, &self.settings, self.null.null_model());
        self.clusters
            .iter_mut()
            .for_each(|own| judge.choose_tail(own));
        let of_gini = self.gini.iter_mut().flat_map(|set| &mut set.clusters);
        for cluster in self.clusters.iter_mut().chain(of_gini) {
            judge.judge(cluster);
        }
        judge.warn(&self.clusters, &mut self.warnings);
        self.gini
            .iter_mut()
            .for_each(|set| set.judge(self.total_cases));
        self.judge_by_size(&sample)?;
        Ok(self)
    }

    /// Joins the results of two [ranges](crate::MonteCarlo::range) of replicates. Ranges that
    /// make up a run give exactly that run's result.
    ///
    /// ```
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// let scan = Scan::circular(&episcan::datasets::new_york()?.study()?);
    /// let first = scan.run(&MonteCarlo::range(0..400))?;
    /// let second = scan.run(&MonteCarlo::range(400..999))?;
    /// assert_eq!(first.merge(second)?, scan.run(&MonteCarlo::new(999))?);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`NullDistribution::merge`]; if the settings or the observed clusters differ; or if a
    /// data-driven budget is set, since where it ends depends on the whole run.
    pub fn merge(mut self, mut other: Self) -> Result<Self> {
        // It changes no replicate, and parts that were stored without it must still merge.
        self.settings.analysed_every = self
            .settings
            .analysed_every
            .or(other.settings.analysed_every);
        other.settings.analysed_every = other
            .settings
            .analysed_every
            .or(self.settings.analysed_every);
        let is_same = |ours: &Cluster, theirs: &Cluster| {
            (&ours.areas, &ours.span, ours.cases) == (&theirs.areas, &theirs.span, theirs.cases)
        };
        let same_clusters = self.total_cases == other.total_cases
            && self.clusters.len() == other.clusters.len()
            && self
                .clusters
                .iter()
                .zip(&other.clusters)
                .all(|(a, b)| is_same(a, b));
        if self.settings != other.settings || !same_clusters {
            let part = if self.settings == other.settings {
                "observed data"
            } else {
                "settings"
            };
            let difference = format!("their {part}");
            return Err(Error::DifferentAnalysis { difference });
        }
        if self
            .settings
            .data_driven
            .is_some_and(|settings| settings.budget.is_some())
        {
            let reason = "a data-driven budget ends at a point that depends on the whole run; run \
                          more ranges instead";
            return Err(Error::undefined("merging", reason));
        }
        if self.settings.resamples.is_some() {
            let reason = "the uncertainty of clusters rests on each part's own critical value";
            return Err(Error::undefined("merging", reason));
        }
        // A part of format version 1 lacks these.
        if self.clusters.iter().any(|own| own.area_cases.is_empty()) {
            std::mem::swap(&mut self.clusters, &mut other.clusters);
        }
        self.dispersion = self.dispersion.or(other.dispersion);
        other
            .warnings
            .retain(|warning| !self.warnings.contains(warning));
        self.warnings.append(&mut other.warnings);
        for (ours, theirs) in self.clusters.iter_mut().zip(other.clusters) {
            // If the whole needs draws, then so did a part, and all parts make the same ones.
            ours.tail = ours.tail.filter(|own| own.draws > 0).or(theirs.tail);
            ours.p_value_bound = ours.p_value_bound.or(theirs.p_value_bound);
        }
        let null = self.null.merge(other.null)?;
        Self { null, ..self }.judged()
    }
}
