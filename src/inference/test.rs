//! An observed outcome beside its null distribution.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::distribution::NullDistribution;
use super::gumbel::GumbelTail;
use super::maximised;
use super::sample::reaches;
use crate::error::{Error, Result};
use crate::statistic::Outcome;
use crate::text;

/// What [`MonteCarlo::test`](super::MonteCarlo::test) finds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(bound(deserialize = "O: Outcome + Deserialize<'de>"))]
pub struct MonteCarloTest<O = f64> {
    observed: O,
    null: NullDistribution<O>,
}

impl<O: Outcome> MonteCarloTest<O> {
    pub(super) fn new(observed: O, null: NullDistribution<O>) -> Self {
        Self { observed, null }
    }

    pub(super) fn into_parts(self) -> (O, NullDistribution<O>) {
        (self.observed, self.null)
    }

    /// The outcome of the observed map.
    pub fn observed(&self) -> &O {
        &self.observed
    }

    /// The outcomes of the replicates, with the seed and settings that drew them.
    pub fn null(&self) -> &NullDistribution<O> {
        &self.null
    }

    /// Keeps only the outcomes of the replicates.
    pub fn into_null(self) -> NullDistribution<O> {
        self.null
    }

    /// The rank p-value, as in [`NullSample::p_value`](super::NullSample::p_value). It allows
    /// for choosing among an outcome's [parts](Outcome::parts).
    pub fn p_value(&self) -> f64 {
        maximised::p_value(&self.observed, self.null.outcomes())
            .unwrap_or_else(|| self.null.sample().p_value(self.observed.value()))
    }

    /// The p-value under a [`Gumbel`](super::Gumbel) fit to the replicates.
    ///
    /// # Errors
    /// If there are fewer than 10 replicates, or all are equal.
    pub fn gumbel(&self) -> Result<GumbelTail> {
        Ok(self.null.sample().gumbel()?.tail(self.observed.value()))
    }

    /// Joins two ranges of replicates of one test.
    ///
    /// # Errors
    /// As [`NullDistribution::merge`], and if the observed values differ.
    pub fn merge(self, other: Self) -> Result<Self> {
        let (ours, theirs) = (self.observed.value(), other.observed.value());
        let null = self.null.merge(other.null)?;
        if !(reaches(ours, theirs) && reaches(theirs, ours)) {
            let difference = format!("the observed value ({ours} and {theirs})");
            return Err(Error::DifferentAnalysis { difference });
        }
        Ok(Self::new(self.observed, null))
    }
}

impl<O: Outcome> fmt::Display for MonteCarloTest<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, value) = (self.null.statistic(), self.observed.value());
        let p_value = text::p_value(self.p_value());
        write!(f, "{name}: {value:.6}, p = {p_value} ({})", self.null)
    }
}
