//! What a test can say of a map without simulation.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::circle::Circle;
use crate::text;

/// The part of a [`TestResult`](super::TestResult) that needs no replicates. The fields mean the
/// same in both.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TestSummary {
    /// The statistic, as it is usually published.
    pub statistic: f64,
    /// The p-value from the statistic's exact distribution.
    pub exact_p_value: Option<f64>,
    /// The p-value from a large-sample approximation.
    pub asymptotic_p_value: Option<f64>,
    /// The test's settings, by name.
    pub settings: BTreeMap<String, String>,
    /// Further numbers, by name.
    pub details: BTreeMap<String, f64>,
    /// The places that the test points to, most unusual first.
    pub clusters: Vec<Circle>,
    /// What a reader must know to read the numbers.
    pub warnings: Vec<String>,
}

impl TestSummary {
    /// A summary with only its statistic.
    pub fn new(statistic: f64) -> Self {
        Self {
            statistic,
            exact_p_value: None,
            asymptotic_p_value: None,
            settings: BTreeMap::new(),
            details: BTreeMap::new(),
            clusters: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Sets the exact p-value. One that underflowed becomes the least positive normal `f64`, and
    /// one that is NaN or negative is left out.
    #[must_use]
    pub fn exact(mut self, p_value: f64) -> Self {
        self.exact_p_value = usable(p_value);
        self
    }

    /// Sets the asymptotic p-value, as [`exact`](Self::exact) does.
    #[must_use]
    pub fn asymptotic(mut self, p_value: f64) -> Self {
        self.asymptotic_p_value = usable(p_value);
        self
    }

    /// Records a setting.
    #[must_use]
    pub fn setting(mut self, name: &str, value: impl fmt::Display) -> Self {
        self.settings.insert(name.into(), value.to_string());
        self
    }

    /// Records a further number, if it is finite.
    #[must_use]
    pub fn detail(mut self, name: &str, value: f64) -> Self {
        self.details
            .extend(value.is_finite().then(|| (name.into(), value)));
        self
    }

    /// Sets the places that the test points to.
    #[must_use]
    pub fn clusters(mut self, clusters: Vec<Circle>) -> Self {
        self.clusters = clusters;
        self
    }

    /// Adds a sentence for the reader.
    #[must_use]
    pub fn warning(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// Records a setting that is a list of numbers.
    pub(crate) fn list(self, name: &str, values: &[f64]) -> Self {
        let values: Vec<String> = values.iter().map(f64::to_string).collect();
        self.setting(name, values.join(","))
    }

    /// Writes everything, with any Monte Carlo p-value under the statistic.
    pub(super) fn write(
        &self,
        simulated: Option<String>,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let mut rows = vec![("statistic".into(), number(self.statistic))];
        rows.extend(simulated.map(|line| ("Monte Carlo p".into(), line)));
        rows.extend(
            self.exact_p_value
                .map(|p| ("exact p".into(), text::p_value(p))),
        );
        rows.extend(
            self.asymptotic_p_value
                .map(|p| ("asymptotic p".into(), text::p_value(p))),
        );
        rows.extend(
            self.details
                .iter()
                .map(|(name, value)| (name.replace('_', " "), number(*value))),
        );
        rows.extend(
            self.settings
                .iter()
                .map(|(name, value)| (name.replace('_', " "), value.clone())),
        );
        let width = rows
            .iter()
            .map(|row| row.0.chars().count())
            .max()
            .unwrap_or(0);
        for (name, value) in rows {
            writeln!(f, "  {name:width$}  {value}")?;
        }
        if !self.clusters.is_empty() {
            writeln!(f)?;
            Circle::list(&self.clusters, f)?;
        }
        self.warnings
            .iter()
            .try_for_each(|warning| writeln!(f, "{warning}"))
    }
}

impl fmt::Display for TestSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(None, f)
    }
}

fn usable(p_value: f64) -> Option<f64> {
    (p_value >= -1e-12).then(|| p_value.clamp(f64::MIN_POSITIVE, 1.0))
}

/// Six significant digits, or a whole number.
fn number(value: f64) -> String {
    match value.abs() {
        size if size < 1e15 && value.fract() == 0.0 => format!("{:.0}", value + 0.0),
        size @ 1e-4..1e9 => format!("{value:.*}", (5.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.5e}"),
    }
}
