//! The outcomes of a run, which can be stored and merged.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::groups::Groups;
use super::sample::NullSample;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::statistic::Outcome;
use crate::stored::FormatVersion;
use crate::text::counted;

/// What must agree for two runs to be parts of one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Analysis {
    statistic: String,
    null_model: String,
    seed: u64,
    /// Text, because many JSON tools round 64-bit integers.
    fingerprint: String,
}

impl Analysis {
    pub(super) fn new(statistic: String, null_model: String, seed: u64, digest: Digest) -> Self {
        Self {
            statistic,
            null_model,
            seed,
            fingerprint: format!("{:016x}", digest.finish()),
        }
    }

    fn difference(&self, other: &Self) -> Option<String> {
        if self.statistic != other.statistic {
            Some(format!(
                "the statistic ({} and {})",
                self.statistic, other.statistic
            ))
        } else if self.null_model != other.null_model {
            Some(format!(
                "the null model ({} and {})",
                self.null_model, other.null_model
            ))
        } else if self.seed != other.seed {
            Some(format!("the seed ({} and {})", self.seed, other.seed))
        } else {
            (self.fingerprint != other.fingerprint).then(|| "their data or settings".into())
        }
    }
}

/// A statistic's outcomes on maps drawn by chance, in the order of their replicates.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(
    try_from = "Unchecked<O>",
    bound(deserialize = "O: Outcome + Deserialize<'de>")
)]
pub struct NullDistribution<O = f64> {
    format_version: FormatVersion,
    analysis: Analysis,
    ranges: Vec<Range<usize>>,
    stopped_after: Option<usize>,
    outcomes: Vec<O>,
}

impl<O: Outcome> NullDistribution<O> {
    pub(super) fn new(analysis: Analysis, first: usize, outcomes: Vec<O>) -> Self {
        Self {
            format_version: FormatVersion,
            analysis,
            ranges: Vec::from_iter((!outcomes.is_empty()).then(|| first..first + outcomes.len())),
            stopped_after: None,
            outcomes,
        }
    }

    pub(super) fn mark_stopped(&mut self, exceedances: usize) {
        self.stopped_after = Some(exceedances);
    }

    /// One outcome for each replicate.
    pub fn outcomes(&self) -> &[O] {
        &self.outcomes
    }

    /// How many replicates ran: at least 1, unless a scan was asked for none.
    pub fn replicates(&self) -> usize {
        self.outcomes.len()
    }

    /// Which replicates ran, in rising order.
    pub fn ranges(&self) -> &[Range<usize>] {
        &self.ranges
    }

    /// The run's seed.
    pub fn seed(&self) -> u64 {
        self.analysis.seed
    }

    /// The statistic's name.
    pub fn statistic(&self) -> &str {
        &self.analysis.statistic
    }

    /// The null model's name.
    pub fn null_model(&self) -> &str {
        &self.analysis.null_model
    }

    /// The exceedances at which sequential stopping ended the run, if it did.
    pub fn stopped_after(&self) -> Option<usize> {
        self.stopped_after
    }

    /// The outcomes' values, sorted for p-values, critical values and a Gumbel fit.
    pub fn sample(&self) -> NullSample {
        NullSample::sorted(
            self.outcomes.iter().map(O::value).collect(),
            self.stopped_after,
        )
    }

    /// The outcomes' values in groups that share a discrete `feature`, to compare an observation
    /// only with replicates like it.
    ///
    /// # Errors
    /// If sequential stopping ended the run, which biases the groups.
    pub fn grouped_by<K: Ord + Clone>(&self, feature: impl Fn(&O) -> K) -> Result<Groups<K>> {
        self.require_complete("conditioning")?;
        Groups::new(
            self.outcomes
                .iter()
                .map(|outcome| (feature(outcome), outcome.value())),
        )
    }

    /// Joins two parts of one analysis. Parts that make up a range equal a single run of it.
    ///
    /// # Errors
    /// If the parts share a replicate, differ in their statistic, null model, seed, data or
    /// settings, or sequential stopping ended one.
    pub fn merge(self, other: Self) -> Result<Self> {
        if let Some(difference) = self.analysis.difference(&other.analysis) {
            return Err(Error::DifferentAnalysis { difference });
        }
        self.require_complete("merging")?;
        other.require_complete("merging")?;
        let mut pieces: Vec<(Range<usize>, Vec<O>)> = Vec::new();
        for (ranges, outcomes) in [(self.ranges, self.outcomes), (other.ranges, other.outcomes)] {
            let mut outcomes = outcomes.into_iter();
            for range in ranges {
                pieces.push((range.clone(), outcomes.by_ref().take(range.len()).collect()));
            }
        }
        pieces.sort_by_key(|(range, _)| range.start);
        let (mut ranges, mut outcomes): (Vec<Range<usize>>, Vec<O>) = (Vec::new(), Vec::new());
        for (second, piece) in pieces {
            match ranges.last_mut() {
                Some(last) if last.end > second.start => {
                    let first = last.clone();
                    return Err(Error::OverlappingReplicates { first, second });
                }
                Some(last) if last.end == second.start => last.end = second.end,
                _ => ranges.push(second),
            }
            outcomes.extend(piece);
        }
        Ok(Self {
            ranges,
            outcomes,
            ..self
        })
    }

    pub(crate) fn require_complete(&self, purpose: &str) -> Result<()> {
        match self.stopped_after {
            Some(_) => Err(Error::undefined(
                purpose,
                "sequential stopping ended the run at a point that depends on its outcomes; run \
                 it again without stopping",
            )),
            None => Ok(()),
        }
    }
}

impl<O: Outcome> fmt::Display for NullDistribution<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (replicates, null, seed) = (
            counted(self.replicates(), "replicate"),
            self.null_model(),
            self.seed(),
        );
        write!(f, "{replicates} of the {null} null model, seed {seed}")?;
        match self.stopped_after {
            Some(exceedances) => write!(f, ", stopped at {}", counted(exceedances, "exceedance")),
            None => Ok(()),
        }
    }
}

/// A stored distribution, before it is known to be whole.
#[derive(Deserialize)]
struct Unchecked<O> {
    format_version: FormatVersion,
    analysis: Analysis,
    ranges: Vec<Range<usize>>,
    stopped_after: Option<usize>,
    outcomes: Vec<O>,
}

impl<O: Outcome> TryFrom<Unchecked<O>> for NullDistribution<O> {
    type Error = &'static str;

    fn try_from(stored: Unchecked<O>) -> Result<Self, Self::Error> {
        let (ranges, outcomes) = (stored.ranges, stored.outcomes);
        let is_whole = ranges.iter().all(|range| !range.is_empty())
            && ranges.is_sorted_by(|first, second| first.end <= second.start)
            && ranges.iter().map(Range::len).sum::<usize>() == outcomes.len()
            && outcomes.iter().all(|outcome| outcome.value().is_finite());
        let distribution = Self {
            format_version: stored.format_version,
            analysis: stored.analysis,
            ranges,
            stopped_after: stored.stopped_after,
            outcomes,
        };
        is_whole
            .then_some(distribution)
            .ok_or("the null distribution is damaged: it needs one finite outcome per replicate")
    }
}
