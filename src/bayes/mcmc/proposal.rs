//! Proposals for θ, from a multivariate t distribution fitted to its posterior.

use rand::Rng;

use crate::bayes::latent::Peak;
use crate::bayes::linear::{DenseCholesky, add_scaled, dot};
use crate::bayes::numeric::normals;

/// Tails this heavy cover those of a log standard deviation near zero.
const FREEDOM: usize = 5;

/// The peak's curvature counts as this many draws for each dimension.
const TRUST: f64 = 20.0;

#[derive(Debug, Clone)]
pub(super) struct Proposal {
    centre: Vec<f64>,
    spread: DenseCholesky,
    /// The running count, mean and lower triangle of summed squares of the burn-in's draws.
    count: f64,
    mean: Vec<f64>,
    squares: Vec<Vec<f64>>,
}

impl Proposal {
    pub fn new(peak: &Peak) -> Self {
        let (size, spread) = (peak.theta.len(), peak.spread.clone());
        let count = TRUST * size as f64;
        let square = |a: usize, b: usize| count * dot(&spread.row(a)[..=b], spread.row(b));
        let squares = (0..size)
            .map(|a| (0..=a).map(|b| square(a, b)).collect())
            .collect();
        Self {
            centre: peak.theta.clone(),
            spread,
            count,
            mean: peak.theta.clone(),
            squares,
        }
    }

    fn squared_distance(&self, theta: &[f64]) -> f64 {
        let mut offset = theta.to_vec();
        add_scaled(&mut offset, -1.0, &self.centre);
        self.spread.forward(&mut offset);
        dot(&offset, &offset)
    }

    /// Of the t distribution, up to a constant. Both kinds of move are reversible under it.
    pub fn log_density(&self, theta: &[f64]) -> f64 {
        let power = 0.5 * (FREEDOM + theta.len()) as f64;
        -power * (self.squared_distance(theta) / FREEDOM as f64).ln_1p()
    }

    /// An independent draw.
    pub fn jump(&self, rng: &mut impl Rng) -> Vec<f64> {
        let scale = (FREEDOM as f64 / chi_square(rng, FREEDOM)).sqrt();
        self.perturb(self.centre.clone(), scale, rng)
    }

    /// An autoregressive step, which forgets `theta` as `stride` nears 1. It keeps a chain moving
    /// where the t distribution fits badly.
    pub fn step(&self, theta: &[f64], stride: f64, rng: &mut impl Rng) -> Vec<f64> {
        let sum = FREEDOM as f64 + self.squared_distance(theta);
        let scale = (sum / chi_square(rng, FREEDOM + theta.len())).sqrt();
        let kept = (1.0 - stride * stride).sqrt();
        let pulled = self
            .centre
            .iter()
            .zip(theta)
            .map(|(centre, x)| centre + kept * (x - centre));
        self.perturb(pulled.collect(), stride * scale, rng)
    }

    fn perturb(&self, mut theta: Vec<f64>, scale: f64, rng: &mut impl Rng) -> Vec<f64> {
        let noise = self.spread.times(&normals(rng, theta.len()));
        add_scaled(&mut theta, scale, &noise);
        theta
    }

    pub fn learn(&mut self, theta: &[f64]) {
        self.count += 1.0;
        let mut offset = theta.to_vec();
        add_scaled(&mut offset, -1.0, &self.mean);
        add_scaled(&mut self.mean, self.count.recip(), &offset);
        for (row, own) in self.squares.iter_mut().zip(&offset) {
            add_scaled(row, own * (1.0 - self.count.recip()), &offset);
        }
    }

    /// Adopts what has been learnt.
    pub fn refit(&mut self) {
        let covariance = |a: usize, b: usize| self.squares[a][b] / self.count;
        if let Ok(spread) = DenseCholesky::new(self.mean.len(), covariance) {
            (self.centre, self.spread) = (self.mean.clone(), spread);
        }
    }
}

fn chi_square(rng: &mut impl Rng, freedom: usize) -> f64 {
    let scores = normals(rng, freedom);
    dot(&scores, &scores)
}
