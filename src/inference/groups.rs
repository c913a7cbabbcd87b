//! Null values in groups that share a discrete feature.

use std::collections::BTreeMap;

use super::conditional::ConditionalTest;
use super::sample::NullSample;
use crate::error::Result;

/// The null values whose feature is from `first` to `last`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Group<K> {
    /// The least feature among the group's replicates.
    pub first: K,
    /// The greatest.
    pub last: K,
    /// The replicates' values.
    pub sample: NullSample,
}

/// A null distribution split by a feature of its outcomes, such as the size of the most likely
/// cluster, its cases or a class of shape.
///
/// ```
/// use episcan::inference::Verdict;
/// use episcan::null::Multinomial;
/// use episcan::{MonteCarlo, from_fn};
///
/// // The largest standardised excess, and whether its county expects under five deaths.
/// let study = episcan::datasets::north_carolina()?.study()?;
/// let worst = from_fn(|cases| {
///     let excesses = cases.iter().zip(study.expected());
///     let excesses = excesses.map(|(y, e)| ((y - e) / e.sqrt(), *e < 5.0));
///     excesses.fold((0.0, false), |best, next| if next.0 > best.0 { next } else { best })
/// });
/// let test = MonteCarlo::new(9_999).test(&worst, &Multinomial::of(&study), study.cases())?;
///
/// let (excess, is_small) = *test.observed();
/// let groups = test.null().grouped_by(|outcome| outcome.1)?;
/// assert_eq!(groups.test(&is_small, excess, 0.05, 100)?.rank.verdict, Verdict::Significant);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Groups<K> {
    groups: Vec<Group<K>>,
    is_pooled: bool,
}

impl<K: Ord + Clone> Groups<K> {
    /// One group for each feature among the pairs `(feature, value)`.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn new(pairs: impl IntoIterator<Item = (K, f64)>) -> Result<Self> {
        let mut by_feature: BTreeMap<K, Vec<f64>> = BTreeMap::new();
        for (feature, value) in pairs {
            by_feature.entry(feature).or_default().push(value);
        }
        let group = |(feature, values): (K, Vec<f64>)| {
            Ok(Group {
                first: feature.clone(),
                last: feature,
                sample: NullSample::new(values)?,
            })
        };
        Ok(Self {
            groups: by_feature.into_iter().map(group).collect::<Result<_>>()?,
            is_pooled: false,
        })
    }

    /// Joins neighbouring groups, from the least feature up, until each holds `min_replicates`;
    /// a thin remainder joins the group before it. The bins depend on the replicates alone, never
    /// on an observation. Afterwards every feature has a group: the first that is not below it,
    /// or else the last.
    #[must_use]
    pub fn pooled(self, min_replicates: usize) -> Self {
        let mut left: usize = self
            .groups
            .iter()
            .map(|group| group.sample.replicates())
            .sum();
        let mut bins: Vec<(K, K, Vec<f64>)> = Vec::new();
        for group in self.groups {
            match bins.last_mut() {
                Some((_, last, values)) if values.len().min(left) < min_replicates => {
                    *last = group.last;
                    values.extend(group.sample.values());
                }
                _ => bins.push((group.first, group.last, group.sample.values().to_vec())),
            }
            left -= group.sample.replicates();
        }
        let group = |(first, last, values): (K, K, Vec<f64>)| Group {
            first,
            last,
            sample: NullSample::sorted(values, None),
        };
        Self {
            groups: bins.into_iter().map(group).collect(),
            is_pooled: true,
        }
    }

    /// The groups, least feature first.
    pub fn groups(&self) -> &[Group<K>] {
        &self.groups
    }

    /// Where the group of `feature` stands in [`groups`](Self::groups), if it has one.
    pub fn position(&self, feature: &K) -> Option<usize> {
        let slot = self.groups.partition_point(|group| group.last < *feature);
        match self.is_pooled {
            true => Some(slot.min(self.groups.len().checked_sub(1)?)),
            false => self
                .groups
                .get(slot)
                .filter(|group| group.first == *feature)
                .map(|_| slot),
        }
    }

    /// Compares `observed` with the group of its `feature`, at the significance `level`. With
    /// fewer than `min_replicates` in the group the verdicts are inconclusive.
    ///
    /// # Errors
    /// If `level` is not between 0 and 1, or `observed` is not finite.
    pub fn test(
        &self,
        feature: &K,
        observed: f64,
        level: f64,
        min_replicates: usize,
    ) -> Result<ConditionalTest> {
        let nothing = NullSample::sorted(Vec::new(), None);
        let sample = self
            .position(feature)
            .map_or(&nothing, |slot| &self.groups[slot].sample);
        ConditionalTest::new(sample, observed, level, min_replicates)
    }
}
