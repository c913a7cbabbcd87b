//! A verdict at a significance level, which may be that there are too few replicates to say.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::sample::NullSample;
use crate::error::{Error, Result};
use crate::{check, text};

/// What a test concludes at its significance level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The p-value is at most the level.
    Significant,
    /// The p-value is above the level.
    NotSignificant,
    /// There are too few replicates to say.
    Inconclusive,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Significant => "significant",
            Self::NotSignificant => "not significant",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// A verdict with the numbers behind it, which an inconclusive one lacks.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decision {
    /// The p-value.
    pub p_value: Option<f64>,
    /// The value that the statistic must exceed to be significant.
    pub critical_value: Option<f64>,
    /// The verdict.
    pub verdict: Verdict,
}

impl Decision {
    fn new(p_and_critical: Option<(f64, f64)>, level: f64) -> Self {
        let (p_value, critical_value) = p_and_critical.unzip();
        let verdict = match p_value {
            Some(p) if p <= level * (1.0 + 1e-12) => Verdict::Significant,
            Some(_) => Verdict::NotSignificant,
            None => Verdict::Inconclusive,
        };
        Self {
            p_value,
            critical_value,
            verdict,
        }
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.verdict)?;
        self.p_value
            .map_or(Ok(()), |p| write!(f, " (p = {})", text::p_value(p)))
    }
}

/// An observation compared with one group of replicates, from
/// [`Groups::test`](super::Groups::test).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConditionalTest {
    /// How many replicates the group has.
    pub replicates: usize,
    /// The comparison by rank. It is also inconclusive when no rank among so few replicates
    /// could reach the level.
    pub rank: Decision,
    /// The comparison by a Gumbel fit to the group.
    pub gumbel: Decision,
}

impl ConditionalTest {
    pub(crate) fn new(
        sample: &NullSample,
        observed: f64,
        level: f64,
        min_replicates: usize,
    ) -> Result<Self> {
        check::level("the significance level", level)?;
        if !observed.is_finite() {
            return Err(Error::invalid_setting(
                "the observed value",
                observed,
                "finite",
            ));
        }
        let enough = Some(sample).filter(|sample| sample.replicates() >= min_replicates);
        let rank = enough.and_then(|sample| {
            Some((sample.p_value(observed), sample.critical_value(level).ok()?))
        });
        let gumbel = enough.and_then(|sample| {
            let fit = sample.gumbel().ok()?;
            Some((
                fit.tail(observed).p_value(),
                fit.critical_value(level).ok()?,
            ))
        });
        Ok(Self {
            replicates: sample.replicates(),
            rank: Decision::new(rank, level),
            gumbel: Decision::new(gumbel, level),
        })
    }
}

impl fmt::Display for ConditionalTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (replicates, rank, gumbel) = (
            text::counted(self.replicates, "replicate"),
            self.rank,
            self.gumbel,
        );
        write!(f, "among {replicates}: {rank} by rank, {gumbel} by Gumbel")
    }
}
