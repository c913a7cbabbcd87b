//! The permutation and negative binomial null models against their exact distributions.

use episcan::null::{NegativeBinomial, Permutation, ReplicateRng};
use episcan::{NullModel, Study};
use statrs::distribution::{self, ChiSquared, ContinuousCDF, DiscreteCDF};

use crate::common::assert_close;
use crate::maps::{self, assert_same, line};

const DRAWS: u64 = 60_000;

fn draws(null: &impl NullModel) -> impl Iterator<Item = Vec<f64>> {
    (0..DRAWS).map(|replicate| null.draw(&mut ReplicateRng::new(7, replicate)))
}

/// Pearson's test of the classes that were drawn, at the 0.0001 level.
#[track_caller]
fn assert_fits(classes: impl Iterator<Item = usize>, chances: &[f64]) {
    let mut counts = vec![0.0; chances.len()];
    classes.for_each(|class| counts[class] += 1.0);
    let expected = chances.iter().map(|chance| chance * DRAWS as f64);
    let pearson: f64 = counts
        .iter()
        .zip(expected)
        .map(|(y, e)| (y - e).powi(2) / e)
        .sum();
    let p_value = ChiSquared::new(chances.len() as f64 - 1.0)
        .unwrap()
        .sf(pearson);
    assert!(p_value > 1e-4, "{counts:?} does not fit {chances:?}");
}

#[test]
fn every_order_is_equally_likely() {
    let values = [1.0, -2.0, 3.5, 4.0, 0.0];
    let orders = maps::permutations(&values);
    let null = Permutation::new(values).unwrap();
    let classes = draws(&null).map(|map| orders.iter().position(|order| *order == map).unwrap());
    assert_fits(classes, &[1.0 / 120.0; 120]);
}

#[test]
fn a_studys_rates_move_among_its_inhabited_areas() {
    let study = Study::poisson(
        line(5),
        [0.0, 1.0, 0.0, 8.0, 24.0],
        [0.0, 2.0, 0.0, 4.0, 8.0],
    )
    .unwrap();
    let as_cases = |rates: Vec<f64>| vec![0.0, 2.0 * rates[0], 0.0, 4.0 * rates[1], 8.0 * rates[2]];
    let all: Vec<Vec<f64>> = maps::permutations(&[0.5, 2.0, 3.0])
        .into_iter()
        .map(as_cases)
        .collect();
    let null = Permutation::of(&study);
    let classes = draws(&null).map(|map| all.iter().position(|order| *order == map).unwrap());
    assert_fits(classes, &[1.0 / 6.0; 6]);
}

#[test]
fn negative_binomial_counts_have_their_exact_distribution() {
    // Gamma shapes on both sides of 1, and means on both sides of each Poisson sampler's range.
    for (mean, dispersion) in [
        (0.3, 0.5),
        (4.0, 1.0),
        (4.0, 6.0),
        (90.0, 0.05),
        (3e3, 0.3),
        (12.0, 0.0),
    ] {
        let cdf = |count: u64| match dispersion > 0.0 {
            true => distribution::NegativeBinomial::new(
                1.0 / dispersion,
                1.0 / (1.0 + dispersion * mean),
            )
            .unwrap()
            .cdf(count),
            false => 1.0 - maps::poisson_tail(count as usize + 1, mean),
        };
        let counts: Vec<u64> = (0..if dispersion > 0.0 { 50_000 } else { 100 }).collect();
        let levels = (1..20)
            .map(|step| f64::from(step) / 20.0)
            .chain([0.99, 0.999]);
        let mut ends: Vec<u64> = levels
            .map(|p| counts.partition_point(|&k| cdf(k) < p) as u64)
            .collect();
        ends.dedup();
        let below = [
            vec![0.0],
            ends.iter().map(|&end| cdf(end)).collect(),
            vec![1.0],
        ]
        .concat();
        let chances: Vec<f64> = below.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let null = NegativeBinomial::new([0.0, mean], dispersion).unwrap();
        let class = |map: Vec<f64>| {
            assert_eq!((map[0], map[1].fract()), (0.0, 0.0));
            ends.partition_point(|&end| end < map[1] as u64)
        };
        assert_fits(draws(&null).map(class), &chances);
    }
}

#[test]
fn negative_binomial_areas_are_independent() {
    // With mean 1 and dispersion 1 the counts are geometric: 0 has chance 1/2, and 1 has 1/4.
    let null = NegativeBinomial::new([1.0, 1.0], 1.0).unwrap();
    let classes = draws(&null).map(|map| (3.0 * map[0].min(2.0) + map[1].min(2.0)) as usize);
    let alone = [0.5, 0.25, 0.25];
    assert_fits(classes, alone.map(|p| alone.map(|q| p * q)).as_flattened());
}

#[test]
fn the_fitted_dispersion_solves_pearsons_equation() {
    let fitted = |cases: &[f64]| {
        let study = Study::poisson(line(cases.len()), cases, vec![1.0; cases.len()]).unwrap();
        NegativeBinomial::of(&study).dispersion()
    };
    // With equal means it is (variance - mean) / mean².
    assert_same(fitted(&[0.0, 4.0, 8.0]), 0.75);
    assert_eq!(fitted(&[3.0, 4.0, 5.0]), 0.0);
    let null = NegativeBinomial::new(vec![20.0; 20_000], 0.4).unwrap();
    assert_close(fitted(&null.draw(&mut ReplicateRng::new(1, 0))), 0.4, 0.025);
}
