//! Spatial weights among the areas that have a value, each pair once.

use super::field::Field;
use crate::check;
use crate::classical::PairSums;
use crate::error::{Error, Result};
use crate::geography::Weights;

/// The symmetric part of a weights matrix, scaled so that its entries sum to 1.
#[derive(Debug, Clone)]
pub(super) struct Links {
    /// Two positions among the values, and wᵢⱼ + wⱼᵢ.
    pairs: Vec<(u32, u32, f64)>,
    pub(super) areas: f64,
    pub(super) sums: PairSums,
    /// The sum of the weights as given.
    pub(super) total: f64,
}

impl Links {
    pub(super) fn new(weights: &Weights, field: &Field) -> Result<Self> {
        let links = directed(weights, field)?;
        let total: f64 = links.iter().map(|link| link.2).sum();
        let ordered =
            |&(from, to, weight): &(u32, u32, f64)| (from.min(to), from.max(to), weight / total);
        let mut pairs: Vec<(u32, u32, f64)> = links.iter().map(ordered).collect();
        pairs.sort_by_key(|pair| (pair.0, pair.1));
        pairs.dedup_by(|second, first| {
            let is_same = (first.0, first.1) == (second.0, second.1);
            first.2 += if is_same { second.2 } else { 0.0 };
            is_same
        });
        let areas = (0..field.observed().len())
            .filter(|&area| field.has_value(area))
            .count();
        let mut margins: Vec<f64> = vec![0.0; areas];
        for &(first, second, weight) in &pairs {
            margins[first as usize] += weight;
            margins[second as usize] += weight;
        }
        let sums = PairSums {
            total: 1.0,
            squares: pairs.iter().map(|pair| pair.2 * pair.2).sum(),
            margins: margins.iter().map(|margin| margin * margin).sum(),
        };
        Ok(Self {
            pairs,
            areas: areas as f64,
            sums,
            total,
        })
    }

    /// The weighted mean of a symmetric `term` over the links.
    pub(super) fn mean(&self, values: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        // Separate sums let the additions overlap.
        let mut sums = [0.0; 4];
        for chunk in self.pairs.chunks(sums.len()) {
            for (sum, &(first, second, weight)) in sums.iter_mut().zip(chunk) {
                *sum += weight * term(values[first as usize], values[second as usize]);
            }
        }
        sums.iter().sum()
    }
}

/// The links of positive weight, between positions among the field's values.
pub(super) fn directed(weights: &Weights, field: &Field) -> Result<Vec<(u32, u32, f64)>> {
    let areas = field.observed().len();
    check::length("the neighbour graph", weights.neighbours().areas(), areas)?;
    let mut next = 0..;
    let positions: Vec<Option<u32>> = (0..areas)
        .map(|area| field.has_value(area).then(|| next.next())?)
        .collect();
    let links = weights.links().filter(|link| link.2 > 0.0);
    let links: Vec<(u32, u32, f64)> = links
        .filter_map(|(from, to, weight)| Some((positions[from]?, positions[to]?, weight)))
        .collect();
    if links.is_empty() {
        return Err(Error::undefined(
            "spatial autocorrelation",
            "the neighbour graph has no link of positive weight between areas with data; link \
             more areas",
        ));
    }
    check::positive(
        "the sum of the weights",
        links.iter().map(|link| link.2).sum(),
    )?;
    Ok(links)
}
