//! The Monte Carlo p-value of each kind of outcome.

use std::fmt::Debug;
use std::iter::once;

use super::sample::NullSample;
use crate::statistic::Outcome;

/// An outcome that a [`HypothesisTest`](super::HypothesisTest) may have.
///
/// - `f64`, and `(f64, feature)`: the p-value is the rank of the number.
/// - `Vec<f64>`, one number for each value of a tuning parameter: the p-value allows for choosing
///   the best. Every map, observed or simulated, gets the smallest of its parts' rank p-values
///   among all the maps, and the p-value is the rank of the observed map's smallest. Maps that tie
///   are ordered by their largest part, so the parts should be on one scale.
pub trait Ranked: Outcome + sealed::Sealed {}

impl<O: Outcome + sealed::Sealed> Ranked for O {}

pub(super) mod sealed {
    pub trait Sealed: Sized {
        /// The p-value where it is more than the rank of the outcome's value.
        fn adjusted(_observed: &Self, _replicates: &[Self]) -> Option<f64> {
            None
        }
    }
}

impl sealed::Sealed for f64 {}

impl<Feature: Debug + Send> sealed::Sealed for (f64, Feature) {}

impl sealed::Sealed for Vec<f64> {
    fn adjusted(observed: &Self, replicates: &[Self]) -> Option<f64> {
        let maps = || once(observed).chain(replicates);
        let mut best_ranks: Vec<usize> = vec![usize::MAX; replicates.len() + 1];
        for part in 0..maps().map(Vec::len).min().unwrap_or(0) {
            let all = NullSample::sorted(maps().map(|map| map[part]).collect(), None);
            for (rank, map) in best_ranks.iter_mut().zip(maps()) {
                *rank = all.exceedances(map[part]).min(*rank);
            }
        }
        let as_extreme = maps().zip(&best_ranks).filter(|&(map, &rank)| {
            let wins_tie = || super::sample::reaches(map.value(), observed.value());
            rank < best_ranks[0] || rank == best_ranks[0] && wins_tie()
        });
        Some(as_extreme.count() as f64 / best_ranks.len() as f64)
    }
}
