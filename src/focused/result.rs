//! What the focused tests find about each of several sources.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::combined::{Combined, by_formula};
use super::evidence::LEVEL;
use super::stone_ratio::RiskStep;
use crate::inference::TestResult;
use crate::stored::FormatVersion;
use crate::text::{self, TextTable};
use crate::warning::{Warning, WarningKind};

/// The tests about one source. What is optional is absent only from results of release 0.1.0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SourceResult {
    /// The source's id.
    pub id: String,
    /// Stone's test.
    pub stone: TestResult,
    /// The score test.
    pub score: TestResult,
    /// Besag and Newell's test, for each k in the order given.
    pub besag_newell: Vec<TestResult>,
    /// Stone's likelihood ratio.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stone_lr: Option<TestResult>,
    /// Its fitted curve.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fit: Vec<RiskStep>,
    /// The p-value of the source's strongest test, allowing for every test of every source: how
    /// often a replicate's strongest is as strong (Westfall and Young 1993). Tests that share no
    /// replicates are allowed for by Bonferroni's bound. For the nearest of all the sources it
    /// allows only for that row's tests.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub adjusted_p_value: Option<f64>,
}

/// What [`EachSource`](super::EachSource) finds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FocusedResult {
    pub(super) format_version: FormatVersion,
    /// The tests about each source, in the order given.
    pub sources: Vec<SourceResult>,
    /// The tests on each area's distance to its nearest source, if there are several.
    pub nearest: Option<SourceResult>,
    /// Each of [`SourceResult::tests`] over all sources, if there are several.
    pub combined: Vec<Combined>,
    /// The same for Stone's likelihood ratio.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub combined_stone_lr: Option<Combined>,
    /// The radius of each source's study region, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub within: Option<f64>,
}

impl SourceResult {
    /// Stone's test, the score test, and then Besag and Newell's.
    pub fn tests(&self) -> impl Iterator<Item = &TestResult> {
        [&self.stone, &self.score]
            .into_iter()
            .chain(&self.besag_newell)
    }

    pub(crate) fn is_significant(&self) -> bool {
        self.adjusted_p_value.is_some_and(|p| p <= LEVEL)
    }

    /// The tests, and then Stone's likelihood ratio.
    pub(crate) fn all_tests(&self) -> impl Iterator<Item = &TestResult> {
        self.tests().chain(&self.stone_lr)
    }
}

pub(super) fn label(result: &TestResult) -> String {
    result
        .settings
        .get("k")
        .map_or_else(|| result.test.clone(), |k| format!("Besag-Newell, k = {k}"))
}

impl FocusedResult {
    /// The sources' indices, strongest evidence first. Strong sources tie at the smallest Monte
    /// Carlo p-value. The exact and normal p-values then decide, and where those underflow, the
    /// likelihood ratio.
    pub fn ranking(&self) -> Vec<usize> {
        let key = |source: &SourceResult| {
            let simulated = source
                .all_tests()
                .map(|test| test.p_value)
                .fold(1.0, f64::min);
            [
                source.adjusted_p_value.unwrap_or(simulated),
                source.tests().filter_map(by_formula).fold(1.0, f64::min),
                source.stone_lr.as_ref().map_or(0.0, |test| -test.statistic),
            ]
        };
        let mut order = Vec::from_iter(0..self.sources.len());
        order.sort_by(|&a, &b| {
            let (a, b) = (&self.sources[a], &self.sources[b]);
            let by_evidence = key(a).partial_cmp(&key(b));
            by_evidence
                .unwrap_or(std::cmp::Ordering::Equal)
                .then(a.id.cmp(&b.id))
        });
        order
    }

    /// In the order of [`SourceResult::all_tests`].
    pub(crate) fn all_combined(&self) -> impl Iterator<Item = &Combined> {
        self.combined.iter().chain(&self.combined_stone_lr)
    }

    /// Each of the tests' warnings once, after the sources that it is about, and then what only
    /// the tests together show.
    pub fn warnings(&self) -> Vec<String> {
        let doubts = self.doubts().into_iter().map(|doubt| doubt.message);
        self.test_warnings().into_iter().chain(doubts).collect()
    }

    pub(crate) fn test_warnings(&self) -> Vec<String> {
        let mut warnings: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for source in self.sources.iter().chain(&self.nearest) {
            for warning in source.all_tests().flat_map(|test| &test.warnings) {
                let ids = warnings.entry(warning).or_default();
                ids.push(&source.id);
                ids.dedup();
            }
        }
        let line = |(warning, ids): (&str, Vec<&str>)| {
            format!("{}: {warning}", text::escaped(&ids.join(", ")))
        };
        warnings.into_iter().map(line).collect()
    }

    /// What only the tests together show: that Fisher's formula is too small, or that a source is
    /// significant although its score is not above 0, which an excess far from it can cause.
    pub(crate) fn doubts(&self) -> Vec<Warning> {
        let first = self.sources.first();
        let replicates = first.map_or(0, |source| source.stone.null.replicates());
        let mut tests = self.combined.iter();
        let fisher = tests.any(|test| test.is_fisher_too_small(replicates)).then(|| {
            let message = "Fisher's formula (the field `fisher`) is too small here, as it is when \
                           the sources' tests share cases. Rely on its Monte Carlo p-value.";
            Warning::new(WarningKind::PValue, message)
        });
        let significant = self.sources.iter().filter(|source| source.is_significant());
        let remote = significant.filter(|source| source.score.statistic <= 0.0);
        let ids = Vec::from_iter(remote.map(|source| source.id.clone()));
        let remote = (!ids.is_empty()).then(|| {
            let message = format!(
                "{}: significant, yet the score finds no excess near the source. The excess may \
                 lie farther out and have another cause; see the chart by distance.",
                text::some_ids(&ids)
            );
            Warning::new(WarningKind::Interpretation, message)
        });
        fisher.into_iter().chain(remote).collect()
    }

    /// One test's row for each source.
    fn write_test(
        &self,
        slot: usize,
        test: &TestResult,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let (heading, names): (_, &[&str]) = match test.settings.get("exposure") {
            Some(exposure) => (format!("Score, exposure {exposure}"), &["U", "normal p"]),
            None if slot == 0 => (label(test), &["T", "exact p"]),
            None if test.settings.contains_key("k") => (label(test), &["-log p", "exact p"]),
            None => (label(test), &["LLR"]),
        };
        let circle = ["radius", "cases", "expected"]
            .into_iter()
            .filter(|name| test.details.contains_key(*name));
        let header = [&["source"], names, &["Monte Carlo p"]].concat();
        let mut table = TextTable::new(header.into_iter().chain(circle.clone()));
        for source in self.sources.iter().chain(&self.nearest) {
            let Some(result) = source.all_tests().nth(slot) else {
                continue;
            };
            let mut cells = vec![source.id.clone(), format!("{:.4}", result.statistic)];
            cells.extend((names.len() > 1).then(|| p_text(by_formula(result))));
            cells.push(text::p_value(result.p_value));
            let detail =
                |name| text::optional(result.details.get(name), |value| format!("{value:.2}"));
            table.row(cells.into_iter().chain(circle.clone().map(detail)));
        }
        write!(f, "\n{heading}\n{table}")
    }

    fn write_combined(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Fisher's formula is shown only where it holds: for study regions that do not overlap.
        let fisher = match self.within {
            Some(_) => "Fisher",
            None => "Fisher, Monte Carlo",
        };
        let bounds = ["test", "Bonferroni, Monte Carlo", "Bonferroni"];
        let mut table =
            TextTable::new([bounds, [fisher, "sources at 0.05", "p of so many"]].concat());
        for combined in self.all_combined() {
            table.row([
                combined.test.clone(),
                text::p_value(combined.monte_carlo_bonferroni),
                p_text(combined.bonferroni),
                p_text(
                    self.within
                        .map_or(combined.monte_carlo_fisher, |_| combined.fisher),
                ),
                text::optional(combined.count, |count| count.to_string()),
                p_text(combined.count_p_value),
            ]);
        }
        write!(f, "\nOver all {} sources\n{table}", self.sources.len())?;
        let mut table = TextTable::new(["source", "p, allowing for all tests and sources"]);
        for source in self.ranking().into_iter().map(|index| &self.sources[index]) {
            table.row([source.id.clone(), p_text(source.adjusted_p_value)]);
        }
        write!(f, "\nStrongest evidence first\n{table}")
    }
}

fn p_text(p_value: Option<f64>) -> String {
    text::optional(p_value, text::p_value)
}

impl fmt::Display for FocusedResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(first) = self.sources.first() else {
            return Ok(());
        };
        writeln!(f, "Focused tests: {}", first.stone.null)?;
        if let Some(radius) = self.within {
            writeln!(f, "Study region: the areas within {radius} of the source")?;
        }
        for (slot, test) in first.all_tests().enumerate() {
            self.write_test(slot, test, f)?;
        }
        if !self.combined.is_empty() {
            self.write_combined(f)?;
        }
        self.warnings()
            .iter()
            .try_for_each(|warning| writeln!(f, "\n{warning}"))
    }
}
