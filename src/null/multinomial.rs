//! A fixed total of cases, spread in proportion to a baseline.

use super::NullModel;
use super::alias::Alias;
use super::discrete::Discrete;
use super::placement::Placement;
use super::rng::ReplicateRng;
use crate::check;
use crate::error::Result;
use crate::number::Number;
use crate::study::Study;

/// Each of a fixed total of cases falls on an area with probability proportional to its baseline.
///
/// This is the Poisson model given the total, and the null of the Poisson scan. A fractional
/// total is rounded.
///
/// ```
/// use episcan::null::{Multinomial, NullModel, ReplicateRng};
///
/// let study = episcan::datasets::new_york()?.study()?;
/// let map = Multinomial::of(&study).draw(&mut ReplicateRng::new(1, 0));
/// assert_eq!(map.iter().sum::<f64>(), 592.0);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Multinomial {
    total: u64,
    areas: Alias,
    /// For each cell, its weight over that of the cells after it.
    odds: Vec<f64>,
    placement: Placement,
}

impl Multinomial {
    /// The study's total of cases, spread by its baseline.
    pub fn of(study: &Study) -> Self {
        Self::spread(study.baseline(), study.total_cases())
    }

    /// `total` cases, spread in proportion to `weights`.
    ///
    /// # Errors
    /// If a number is negative or not finite, or no weight is positive.
    pub fn new(weights: impl IntoIterator<Item: Number>, total: f64) -> Result<Self> {
        let weights = check::collect(weights);
        check::amounts("the weight", &weights)?;
        check::positive("the sum of the weights", weights.iter().sum())?;
        check::total_cases(total, check::LARGEST_COUNT)?;
        Ok(Self::spread(&weights, total))
    }

    pub(crate) fn spread(weights: &[f64], total: f64) -> Self {
        let total = total.round();
        let mut sum = 0.0;
        let mut odds: Vec<f64> = vec![0.0; weights.len()];
        for (odds, &weight) in odds.iter_mut().zip(weights).rev() {
            *odds = if weight > 0.0 { weight / sum } else { 0.0 };
            sum += weight;
        }
        let law = |cell: usize, mean: f64| Discrete::poisson(mean * (weights[cell] / sum));
        Self {
            total: total as u64,
            areas: Alias::new(weights),
            odds,
            placement: Placement::choose(weights.len(), total, law),
        }
    }
}

impl NullModel for Multinomial {
    fn cells(&self) -> usize {
        self.odds.len()
    }

    fn sample(&self, rng: &mut ReplicateRng, cases: &mut [f64]) {
        if let Placement::Conditional = self.placement {
            let mut left = self.total as f64;
            for (cell, &odds) in cases.iter_mut().zip(&self.odds) {
                *cell = match odds < 1e100 {
                    true => Discrete::binomial(left, odds).draw(rng),
                    false => left,
                };
                left -= *cell;
            }
            return;
        }
        let left = self.placement.start(self.total, rng, cases) as usize;
        rng.deal(0..left, |_, bits, rng| {
            cases[self.areas.pick(bits, rng)] += 1.0
        });
    }

    fn name(&self) -> String {
        "multinomial".into()
    }
}
