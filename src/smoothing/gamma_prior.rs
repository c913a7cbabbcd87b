//! The gamma distribution of risks that makes the counts most likely.

use statrs::function::gamma::digamma;

/// From this shape on, the digamma's series is exact to rounding.
const LARGE_SHAPE: f64 = 100.0;

const SMALLEST_SHAPE: f64 = 1e-8;

/// The mean and the shape that maximise the negative binomial likelihood of `(cases, expected)`
/// pairs. The shape is `None` when the Poisson limit, an infinite shape, does best.
pub(super) fn fit(counts: &[(f64, f64)]) -> (f64, Option<f64>) {
    let total = |part: fn(&(f64, f64)) -> f64| counts.iter().map(part).sum::<f64>();
    let pooled = total(|area| area.0) / total(|area| area.1);
    // Beyond this shape, no area's own data would have a weight of even 0.0001.
    let largest = 1e4
        * counts
            .iter()
            .map(|area| pooled * area.1)
            .fold(1.0, f64::max);
    let (mut best, mut best_gain) = ((pooled, None), 0.0);
    if pooled == 0.0 {
        return best;
    }
    // The profile can have a peak besides the Poisson limit, so every rise and fall is tried.
    let (mut shape, mut was_rising) = (SMALLEST_SHAPE, false);
    while shape < largest {
        let is_rising = slope(counts, shape) > 0.0;
        if was_rising && !is_rising {
            let peak = peak(counts, shape / 2.0, shape);
            let mean = mean(counts, peak);
            let gain = gain_over_poisson(counts, peak, mean, pooled);
            if gain > best_gain {
                (best, best_gain) = ((mean, Some(peak)), gain);
            }
        }
        (shape, was_rising) = (2.0 * shape, is_rising);
    }
    best
}

fn peak(counts: &[(f64, f64)], mut rising: f64, mut falling: f64) -> f64 {
    for _ in 0..40 {
        match (rising + falling) / 2.0 {
            middle if slope(counts, middle) > 0.0 => rising = middle,
            middle => falling = middle,
        }
    }
    rising
}

/// The best mean for a shape. Its equation is convex, so Newton's steps from 0 rise to the root.
fn mean(counts: &[(f64, f64)], shape: f64) -> f64 {
    let mut mean = 0.0;
    for _ in 0..200 {
        let (mut excess, mut rate) = (0.0, 0.0);
        for &(cases, expected) in counts {
            let spread = shape + expected * mean;
            excess += (cases - expected * mean) / spread;
            rate += expected * (cases + shape) / (spread * spread);
        }
        mean += excess / rate;
        if excess / rate <= 1e-14 * mean {
            break;
        }
    }
    mean
}

/// The derivative of the profile log likelihood in the shape.
fn slope(counts: &[(f64, f64)], shape: f64) -> f64 {
    let mean = mean(counts, shape);
    // ψ(x) - log x, kept apart from the logarithms so that large shapes lose no digits.
    let remainder = |x: f64| match x < LARGE_SHAPE {
        true => digamma(x) - libm::log(x),
        false => -(0.5 + (1.0 - 0.1 / (x * x)) / (12.0 * x)) / x,
    };
    let at_shape = remainder(shape);
    let term = |&(cases, expected): &(f64, f64)| {
        let excess = (cases - expected * mean) / (shape + expected * mean);
        libm::log1p(excess) - excess + (remainder(shape + cases) - at_shape)
    };
    counts.iter().map(term).sum()
}

fn gain_over_poisson(counts: &[(f64, f64)], shape: f64, mean: f64, pooled: f64) -> f64 {
    let term = |&(cases, expected): &(f64, f64)| {
        let ways = libm::lgamma(shape + cases) - libm::lgamma(shape);
        let odds = cases * libm::log(mean / (pooled * shape));
        ways + odds - (shape + cases) * libm::log1p(expected * mean / shape) + pooled * expected
    };
    counts.iter().map(term).sum()
}
