//! The zones of a genetic search, and which of them survive.

use std::collections::HashSet;

use crate::digest::Digest;
use crate::error::Result;
use crate::scan::shapes::penalty::Penalty;
use crate::scan::shapes::regularity::Gauge;
use crate::zone::Walk;

/// What a search is for.
#[derive(Debug, Clone, Copy)]
pub(super) enum Goal<'a> {
    Score,
    Penalised(&'a Penalty),
    Front(&'a Gauge),
}

/// A connected zone within the scan's limits.
#[derive(Debug, Clone)]
pub(in crate::scan) struct Individual {
    pub(in crate::scan) areas: Vec<usize>,
    pub(in crate::scan) score: f64,
    /// With one objective the second is 0, and so each Pareto layer is one zone.
    objectives: [f64; 2],
    key: u64,
}

/// The same number for the same areas in any order. It adds up over them.
pub(super) fn key(areas: &[usize]) -> u64 {
    areas
        .iter()
        .copied()
        .map(Digest::of_index)
        .fold(0, u64::wrapping_add)
}

pub(super) struct Population<'a> {
    pub(super) goal: Goal<'a>,
    living: Vec<Individual>,
    /// Those that did not survive, but whose exact regularity may yet put them on the front.
    retired: Vec<Individual>,
    tried: HashSet<u64>,
}

impl<'a> Population<'a> {
    pub(super) fn new(goal: Goal<'a>) -> Self {
        Self {
            goal,
            living: Vec::new(),
            retired: Vec::new(),
            tried: HashSet::new(),
        }
    }

    /// Takes in a zone unless it has been tried, and says whether it is within the limits.
    pub(super) fn offer(&mut self, areas: &[usize], walk: &mut Walk<'_>) -> Result<bool> {
        let key = key(areas);
        if self.tried.contains(&key) {
            return Ok(true);
        }
        let Some(score) = walk.admitted_score_of(areas) else {
            return Ok(false);
        };
        let objectives = match self.goal {
            Goal::Score => [score, 0.0],
            Goal::Penalised(penalty) => [penalty.estimate(score, areas)?, 0.0],
            Goal::Front(gauge) => [score, gauge.estimate(areas)?],
        };
        self.tried.insert(key);
        self.living.push(Individual {
            areas: areas.to_vec(),
            score,
            objectives,
            key,
        });
        Ok(true)
    }

    /// Keeps the best Pareto layers, and of the last as many as there is room for, at random.
    pub(super) fn select(&mut self, survivors: usize) {
        self.living.sort_unstable_by(|a, b| {
            let falling = |axis: usize| b.objectives[axis].total_cmp(&a.objectives[axis]);
            falling(0).then(falling(1)).then(a.key.cmp(&b.key))
        });
        // Each layer's best second objective so far, which falls from layer to layer.
        let mut layers: Vec<f64> = Vec::new();
        let mut ranked: Vec<(usize, bool, Individual)> = Vec::new();
        for zone in self.living.drain(..) {
            let second = zone.objectives[1];
            let layer = layers.partition_point(|&best| best >= second);
            match layers.get_mut(layer) {
                Some(best) => *best = second,
                None => layers.push(second),
            }
            ranked.push((layer, second * Gauge::SLACK > layers[0], zone));
        }
        ranked.sort_unstable_by_key(|(layer, _, zone)| (*layer, zone.key));
        for (_, is_near_front, zone) in ranked {
            if self.living.len() < survivors {
                self.living.push(zone);
            } else if is_near_front {
                self.retired.push(zone);
            }
        }
    }

    pub(super) fn zones(&self) -> Vec<Vec<usize>> {
        self.living.iter().map(|zone| zone.areas.clone()).collect()
    }

    /// The zones that could be reported, highest score first.
    pub(super) fn finish(mut self) -> Vec<Individual> {
        self.living.append(&mut self.retired);
        self.living.retain(|zone| zone.score > 0.0);
        self.living.sort_by(|a, b| b.score.total_cmp(&a.score));
        self.living
    }
}
