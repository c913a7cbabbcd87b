//! The items that nothing beats on both of two objectives.

use std::fmt::Debug;

use serde::{Deserialize, Deserializer, Serialize, de};

use crate::statistic::Outcome;

/// The Pareto set of the items offered to it, with two objectives that are both to be maximised.
///
/// It keeps an item unless another is at least as good on both. Of equal items it keeps the first.
///
/// ```
/// use episcan::scan::ParetoSet;
///
/// let offers = [([9.0, 0.2], "strong"), ([4.0, 0.5], "beaten"), ([5.0, 1.0], "compact")];
/// let set: ParetoSet<&str> = offers.into_iter().collect();
/// assert_eq!(set.entries(), [([9.0, 0.2], "strong"), ([5.0, 1.0], "compact")]);
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(transparent)]
pub struct ParetoSet<T = ()> {
    entries: Vec<([f64; 2], T)>,
}

impl<T> ParetoSet<T> {
    /// An empty set.
    pub fn new() -> Self {
        Self {
            entries: Vec::new(),
        }
    }

    /// The objectives and items, with the first objective falling and the second rising.
    pub fn entries(&self) -> &[([f64; 2], T)] {
        &self.entries
    }

    /// The best second objective among the items whose first is at least `first`.
    pub fn best_with(&self, first: f64) -> Option<f64> {
        let as_good = self.entries.partition_point(|(own, _)| own[0] >= first);
        Some(self.entries[..as_good].last()?.0[1])
    }

    /// Offers an item, and says whether it was kept. One with an objective that is not finite
    /// never is.
    pub fn insert(&mut self, objectives: [f64; 2], item: T) -> bool {
        let [first, second] = objectives;
        let is_kept = first.is_finite()
            && second.is_finite()
            && self.best_with(first).is_none_or(|best| best < second);
        if is_kept {
            let start = self.entries.partition_point(|(own, _)| own[0] > first);
            let end = self.entries.partition_point(|(own, _)| own[1] <= second);
            self.entries.splice(start..end, [(objectives, item)]);
        }
        is_kept
    }

    /// Where the *knees* stand in [`entries`](Self::entries): the items past which a small gain
    /// in one objective costs much of the other.
    ///
    /// With each objective scaled to its range, a step between neighbours is large if it is more
    /// than twice the median step. Its knee is the end that gains more than it gives up.
    pub fn knees(&self) -> Vec<usize> {
        let [(top, _), .., (bottom, _)] = &self.entries[..] else {
            return Vec::new();
        };
        let step = |pair: &[([f64; 2], T)]| {
            [0, 1].map(|axis| (pair[0].0[axis] - pair[1].0[axis]) / (top[axis] - bottom[axis]))
        };
        let steps: Vec<[f64; 2]> = self.entries.windows(2).map(step).collect();
        let length = |[first, second]: [f64; 2]| first.hypot(second);
        let mut lengths: Vec<f64> = steps.iter().copied().map(length).collect();
        lengths.sort_unstable_by(f64::total_cmp);
        let median = lengths[(lengths.len() - 1) / 2];
        let large = (0..)
            .zip(steps)
            .filter(|&(_, step)| length(step) > 2.0 * median);
        let mut knees: Vec<usize> = large
            .map(|(slot, step)| slot + usize::from(step[1] > step[0]))
            .collect();
        knees.dedup();
        knees
    }

    /// Drops the items that a neighbour beats or equals but for a relative `rounding`.
    pub(super) fn drop_near_ties(&mut self, rounding: f64) {
        self.entries
            .dedup_by(|later, kept| later.0[1] <= kept.0[1] * (1.0 + rounding));
        self.entries.reverse();
        self.entries
            .dedup_by(|earlier, kept| earlier.0[0] <= kept.0[0] * (1.0 + rounding));
        self.entries.reverse();
    }
}

impl<T> Default for ParetoSet<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Extend<([f64; 2], T)> for ParetoSet<T> {
    fn extend<I: IntoIterator<Item = ([f64; 2], T)>>(&mut self, offers: I) {
        for (objectives, item) in offers {
            self.insert(objectives, item);
        }
    }
}

impl<T> FromIterator<([f64; 2], T)> for ParetoSet<T> {
    fn from_iter<I: IntoIterator<Item = ([f64; 2], T)>>(offers: I) -> Self {
        let mut set = Self::new();
        set.extend(offers);
        set
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for ParetoSet<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored: Vec<([f64; 2], T)> = Vec::deserialize(deserializer)?;
        let count = stored.len();
        let set: Self = stored.into_iter().collect();
        match set.entries.len() == count {
            true => Ok(set),
            false => Err(de::Error::custom(
                "the Pareto set is damaged: one item beats another",
            )),
        }
    }
}

/// A whole front as one map's outcome. Its headline is the best first objective, or 0.
impl<T: Debug + Send> Outcome for ParetoSet<T> {
    fn value(&self) -> f64 {
        self.entries
            .first()
            .map_or(0.0, |(objectives, _)| objectives[0])
    }
}
