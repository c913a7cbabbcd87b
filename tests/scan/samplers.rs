//! Each sampler against its exact distribution.

use std::collections::BTreeMap;

use episcan::ndarray::array;
use episcan::null::{Bernoulli, FixedMargins, Multinomial, NullModel, Poisson, ReplicateRng};
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};
use statrs::function::gamma::ln_gamma;

const DRAWS: u64 = 20_000;

fn ln_choose(n: f64, k: f64) -> f64 {
    if k < 0.0 || k > n {
        f64::NEG_INFINITY
    } else {
        ln_gamma(n + 1.0) - ln_gamma(k + 1.0) - ln_gamma(n - k + 1.0)
    }
}

fn maps(null: &dyn NullModel) -> Vec<Vec<f64>> {
    (0..DRAWS)
        .map(|replicate| null.draw(&mut ReplicateRng::new(7, replicate)))
        .collect()
}

/// Pearson's test of the sum of some cells, in bins that each expect 100 draws.
#[track_caller]
fn assert_follows(maps: &[Vec<f64>], cells: &[usize], ln_mass: impl Fn(f64) -> f64) {
    let mut seen: BTreeMap<u64, f64> = BTreeMap::new();
    for map in maps {
        *seen
            .entry(cells.iter().map(|&cell| map[cell]).sum::<f64>() as u64)
            .or_default() += 1.0;
    }
    let (least, most) = (
        *seen.keys().next().unwrap(),
        *seen.keys().next_back().unwrap(),
    );
    let mut bins = vec![(0.0, 0.0)];
    for count in least.saturating_sub(most - least + 5)..=2 * most - least + 5 {
        if bins[bins.len() - 1].1 > 100.0 {
            bins.push((0.0, 0.0));
        }
        let bin = bins.last_mut().unwrap();
        bin.0 += seen.get(&count).unwrap_or(&0.0);
        bin.1 += DRAWS as f64 * ln_mass(count as f64).exp();
    }
    let tail = bins.pop().unwrap();
    let last = bins.last_mut().unwrap();
    *last = (last.0 + tail.0, last.1 + tail.1);
    let statistic: f64 = bins
        .iter()
        .map(|(seen, expected)| (seen - expected).powi(2) / expected)
        .sum();
    let p = ChiSquared::new((bins.len() - 1).max(1) as f64)
        .unwrap()
        .sf(statistic);
    assert!(p > 1e-4, "cells {cells:?}: p = {p}");
}

#[test]
fn multinomial_counts_are_binomial_at_every_total() {
    let weights = [3.0, 0.0, 1.0, 0.5, 5.5];
    // Case by case, topped up from tables, and cell by cell.
    for total in [1.0, 9.0, 60.0, 5_000.0, 3e6, 4e8] {
        let maps = maps(&Multinomial::new(weights, total).unwrap());
        assert!(
            maps.iter()
                .all(|map| map.iter().sum::<f64>() == total && map[1] == 0.0)
        );
        for (cells, share) in [(&[0][..], 0.3f64), (&[3], 0.05), (&[2, 4], 0.65)] {
            assert_follows(&maps, cells, |k| {
                ln_choose(total, k) + k * share.ln() + (total - k) * (1.0 - share).ln()
            });
        }
    }
}

#[test]
fn bernoulli_counts_are_hypergeometric_at_every_total() {
    for (scale, total) in [
        (1.0, 1.0),
        (1.0, 7.0),
        (1.0, 17.0),
        (20.0, 150.0),
        (5e4, 100.0),
        (1e3, 19_000.0),
        (1e7, 6e7),
    ] {
        let people = [6.0, 0.0, 2.0, 1.0, 11.0].map(|count| count * scale);
        let maps = maps(&Bernoulli::new(people, total).unwrap());
        assert!(
            maps.iter().all(|map| map.iter().sum::<f64>() == total
                && map.iter().zip(people).all(|(c, n)| *c <= n))
        );
        for cells in [&[0][..], &[3], &[2, 4]] {
            let (inside, all) = (
                cells.iter().map(|&cell| people[cell]).sum::<f64>(),
                20.0 * scale,
            );
            assert_follows(&maps, cells, |k| {
                ln_choose(inside, k) + ln_choose(all - inside, total - k) - ln_choose(all, total)
            });
        }
    }
}

#[test]
fn poisson_counts_are_poisson_and_independent() {
    // A huge last mean leaves no room for tables, so the others are drawn by rejection.
    for last in [1.0, 1e13] {
        let means = [0.0, 0.02, 1.5, 40.0, 1e5, last];
        let maps = maps(&Poisson::new(means).unwrap());
        assert!(maps.iter().all(|map| map[0] == 0.0));
        for cells in [&[1][..], &[2], &[3], &[4], &[2, 3]] {
            let mean: f64 = cells.iter().map(|&cell| means[cell]).sum();
            assert_follows(&maps, cells, |k| k * mean.ln() - mean - ln_gamma(k + 1.0));
        }
    }
}

#[test]
fn counts_in_the_trillions_have_their_normal_limit() {
    let total: f64 = 1e13;
    let models: [(Box<dyn NullModel>, f64); 3] = [
        (Box::new(Poisson::new([total / 4.0]).unwrap()), total / 4.0),
        (
            Box::new(Multinomial::new([1.0, 3.0], total).unwrap()),
            total * 3.0 / 16.0,
        ),
        (
            Box::new(Bernoulli::new([total, 3.0 * total], total).unwrap()),
            total * 9.0 / 64.0,
        ),
    ];
    for (null, variance) in models {
        let law = Normal::new(total / 4.0, variance.sqrt()).unwrap();
        let twentieths: Vec<Vec<f64>> = maps(&null)
            .iter()
            .map(|map| vec![(20.0 * law.cdf(map[0])).floor()])
            .collect();
        assert_follows(&twentieths, &[0], |k| {
            if k < 20.0 {
                0.05f64.ln()
            } else {
                f64::NEG_INFINITY
            }
        });
    }
}

#[test]
fn fixed_margins_give_hypergeometric_blocks() {
    for scale in [1.0, 500.0] {
        let table = array![
            [3.0, 0.0, 1.0],
            [0.0, 0.0, 0.0],
            [2.0, 5.0, 1.0],
            [1.0, 1.0, 6.0]
        ] * scale;
        let maps = maps(&FixedMargins::new(&table).unwrap());
        assert!(
            maps.iter()
                .all(|map| map[6..9].iter().sum::<f64>() == 8.0 * scale)
        );
        assert!(
            maps.iter()
                .all(|map| map.iter().step_by(3).sum::<f64>() == 6.0 * scale)
        );
        for (cells, rows, columns) in [
            (&[0][..], 4.0, 6.0),
            (&[11], 8.0, 8.0),
            (&[1, 2, 7, 8], 12.0, 14.0),
        ] {
            let [rows, columns, all] = [rows, columns, 20.0].map(|count| count * scale);
            assert_follows(&maps, cells, |k| {
                ln_choose(columns, k) + ln_choose(all - columns, rows - k) - ln_choose(all, rows)
            });
        }
    }
}

#[test]
fn a_planted_bernoulli_cluster_has_fishers_noncentral_law() {
    let locations = episcan::Locations::planar([[0.0; 2]; 3]).unwrap();
    let study =
        episcan::Study::bernoulli(locations, [10.0, 50.0, 60.0], [40.0, 60.0, 300.0]).unwrap();
    for odds in [0.1f64, 4.0] {
        let weight = |k: f64| ln_choose(100.0, k) + ln_choose(300.0, 120.0 - k) + k * odds.ln();
        let total: f64 = (0..=100).map(|k| weight(f64::from(k)).exp()).sum();
        let maps = maps(&episcan::null::Planted::new(&study, [0, 1], odds).unwrap());
        assert!(maps.iter().all(|map| map.iter().sum::<f64>() == 120.0));
        assert_follows(&maps, &[0, 1], |k| weight(k) - total.ln());
    }
}
