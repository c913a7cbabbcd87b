//! Small awkward maps, and the slow arithmetic that the literal versions share.

use episcan::null::ReplicateRng;
use episcan::rand::RngExt;
use episcan::{Locations, Study};

/// 24 areas on whole coordinates, so that distances tie and points repeat. Some are empty.
pub fn awkward(seed: u64) -> Study {
    let mut rng = ReplicateRng::new(seed, 0);
    let mut whole = |below: u32| f64::from(rng.random_range(0..below));
    let points: Vec<[f64; 2]> = (0..24).map(|_| [whole(6), whole(6)]).collect();
    let people: Vec<f64> = (0..24).map(|_| 50.0 * whole(7)).collect();
    let cases = people.iter().map(|&n| whole(1 + n as u32 / 40));
    Study::poisson(Locations::planar(points).unwrap(), cases, &people).unwrap()
}

/// Areas at x = 1, 2, 3 and so on.
pub fn line(areas: usize) -> Locations {
    Locations::planar((1..=areas).map(|x| [x as f64, 0.0])).unwrap()
}

/// The same study with its rows in the opposite order.
pub fn reversed(study: &Study) -> Study {
    let locations = Locations::planar(study.locations().points().iter().rev()).unwrap();
    let (cases, baseline) = (study.cases().iter().rev(), study.baseline().iter().rev());
    Study::new(study.kind(), locations, cases, baseline).unwrap()
}

/// Each area's distance to the nearest of some points of the plane.
pub fn distances(study: &Study, points: &[[f64; 2]]) -> Vec<f64> {
    let nearest = |&[x, y]: &[f64; 2]| {
        let squares = points
            .iter()
            .map(|[a, b]| (x - a).powi(2) + (y - b).powi(2));
        squares.fold(f64::INFINITY, f64::min).sqrt()
    };
    study.locations().points().iter().map(nearest).collect()
}

/// The cases and expected cases of every circle about the points, smallest first.
pub fn circles(study: &Study, points: &[[f64; 2]]) -> Vec<(f64, f64)> {
    let distances = distances(study, points);
    let mut radii = distances.clone();
    radii.sort_by(f64::total_cmp);
    radii.dedup();
    let within = |radius: f64, values: &[f64]| -> f64 {
        let inside = values.iter().zip(&distances).filter(|(_, d)| **d <= radius);
        inside.map(|(value, _)| value).sum()
    };
    let totals = |radius: f64| {
        (
            within(radius, study.cases()),
            within(radius, study.expected()),
        )
    };
    radii.into_iter().map(totals).collect()
}

pub fn poisson(count: usize, mean: f64) -> f64 {
    (1..=count).fold((-mean).exp(), |chance, k| chance * mean / k as f64)
}

pub fn poisson_tail(count: usize, mean: f64) -> f64 {
    let mut chance = poisson(count, mean);
    let terms = (count + 1..count + 600).map(|next| {
        let term = chance;
        chance *= mean / next as f64;
        term
    });
    terms.sum()
}

/// Every order of the values.
pub fn permutations(values: &[f64]) -> Vec<Vec<f64>> {
    let Some((&first, rest)) = values.split_first() else {
        return vec![Vec::new()];
    };
    let insertions = |order: Vec<f64>| {
        (0..=order.len()).map(move |slot| [&order[..slot], &[first], &order[slot..]].concat())
    };
    permutations(rest)
        .into_iter()
        .flat_map(insertions)
        .collect()
}

/// Every way to put `total` cases on the areas, with its multinomial probability.
pub fn multinomial_maps(baseline: &[f64], total: usize) -> Vec<(Vec<f64>, f64)> {
    let sum: f64 = baseline.iter().sum();
    let mut maps = vec![(Vec::new(), poisson(total, 1.0).recip())];
    for weight in baseline {
        let extend = |(map, chance): (Vec<f64>, f64)| {
            (0..=total - map.iter().sum::<f64>() as usize).map(move |count| {
                let longer = [&map[..], &[count as f64]].concat();
                (longer, chance * poisson(count, weight / sum))
            })
        };
        maps = maps.into_iter().flat_map(extend).collect();
    }
    maps.retain(|(map, _)| map.iter().sum::<f64>() == total as f64);
    maps
}

/// The mean and variance of values with weights.
pub fn moments(weighted: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let weighted: Vec<(f64, f64)> = weighted.collect();
    let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
    let mean = weighted.iter().map(|(x, weight)| x * weight).sum::<f64>() / total;
    let squares = weighted
        .iter()
        .map(|(x, weight)| (x - mean).powi(2) * weight);
    (mean, squares.sum::<f64>() / total)
}

#[track_caller]
pub fn assert_relative(found: f64, expected: f64, tolerance: f64) {
    crate::common::assert_close(found, expected, tolerance * expected.abs());
}

/// Equal but for rounding, for numbers of about 1 or more.
#[track_caller]
pub fn assert_same(found: f64, expected: f64) {
    crate::common::assert_close(found, expected, 1e-10 * (1.0 + expected.abs()));
}
