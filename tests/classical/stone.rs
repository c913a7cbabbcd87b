//! Stone's exact p-value against enumeration and closed forms.

use episcan::focused::Stone;
use episcan::inference::HypothesisTest;
use episcan::null::{OverallRate, ReplicateRng};
use episcan::rand::RngExt;
use episcan::{Locations, Study};

use crate::maps::{assert_relative, line, poisson, poisson_tail};

fn exact(locations: Locations, cases: &[f64], expected: &[f64]) -> f64 {
    let study = Study::standardised(locations, cases, expected).unwrap();
    let test = Stone::new(&study, [[0.0, 0.0]])
        .unwrap()
        .overall_rate(OverallRate::Known);
    test.summary().unwrap().exact_p_value.unwrap()
}

/// P(T ≥ t) over every sequence of counts. Expectations are in tenths, so that ratios compare as
/// whole numbers and a tie is a tie.
fn enumerated(cases: &[usize], tenths: &[usize]) -> f64 {
    fn onward(so_far: (usize, usize), tenths: &[usize], ratio: (usize, usize)) -> f64 {
        let Some((&next, rest)) = tenths.split_first() else {
            return 0.0;
        };
        let (mean, expected) = (next as f64 / 10.0, so_far.1 + next);
        let needed = (ratio.0 * expected).div_ceil(ratio.1) - so_far.0;
        let later =
            |count| poisson(count, mean) * onward((so_far.0 + count, expected), rest, ratio);
        poisson_tail(needed, mean) + (0..needed).map(later).sum::<f64>()
    }
    let ratios = (1..=cases.len())
        .map(|end| -> (usize, usize) { (cases[..end].iter().sum(), tenths[..end].iter().sum()) });
    onward(
        (0, 0),
        tenths,
        ratios.max_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1))).unwrap(),
    )
}

fn by_recursion(cases: &[usize], tenths: &[usize]) -> f64 {
    let expected: Vec<f64> = tenths.iter().map(|&tenths| tenths as f64 / 10.0).collect();
    let cases: Vec<f64> = cases.iter().map(|&count| count as f64).collect();
    exact(line(cases.len()), &cases, &expected)
}

#[test]
fn the_recursion_equals_enumeration_on_tiny_maps() {
    for seed in 0..300 {
        let mut rng = ReplicateRng::new(seed, 0);
        // Few distinct expectations make later circles tie with the observed ratio.
        let tenths: Vec<usize> = (0..4)
            .map(|_| [3, 6, 10, 20][rng.random_range(0..4)])
            .collect();
        let mut cases: Vec<usize> = (0..4).map(|_| rng.random_range(0..4)).collect();
        cases[3] += 1;
        assert_relative(
            by_recursion(&cases, &tenths),
            enumerated(&cases, &tenths),
            1e-11,
        );
    }
}

#[test]
fn the_observed_outcome_counts_when_counts_are_whole() {
    // T = 2 is reached by 2 or more in the first area, or by 4 or more in both.
    let e = (-1.0f64).exp();
    let expected = (1.0 - 2.0 * e) + e * (1.0 - e * 8.0 / 3.0) + e * (1.0 - e * 2.5);
    assert_relative(exact(line(2), &[2.0, 0.0], &[1.0, 1.0]), expected, 1e-13);
}

#[test]
fn relative_accuracy_holds_at_1e_minus_30_and_far_below() {
    let maps = [
        ([29, 0, 0], [10, 1, 2], 1e-32..1e-30),
        ([10, 10, 12], [5, 5, 5], 1e-14..1e-9),
        ([22, 1, 1], [4, 1, 1], 1e-31..1e-29),
        ([120, 3, 0], [10, 1, 1], 1e-200..1e-198),
    ];
    for (cases, tenths, range) in maps {
        let expected = enumerated(&cases, &tenths);
        assert!(range.contains(&expected), "{expected}");
        assert_relative(by_recursion(&cases, &tenths), expected, 1e-11);
    }
}

#[test]
fn areas_at_one_distance_are_one_ring() {
    let points = Locations::planar([[3.0, 4.0], [5.0, 0.0], [0.0, -5.0], [6.0, 0.0]]).unwrap();
    let found = exact(points, &[4.0, 0.0, 1.0, 2.0], &[0.5, 1.0, 0.5, 1.0]);
    assert_relative(found, enumerated(&[5, 2], &[20, 10]), 1e-11);
}

#[test]
fn many_thin_rings_approach_the_ballot_theorem() {
    // By Takács's theorem, a sum of k counts of mean m stays below k for ever with chance 1 - m.
    // That is a first count of 0 followed by sums of at most k, which is the barrier here.
    let (mut cases, expected) = (vec![0.0; 3_000], vec![0.25; 3_000]);
    cases[0] = 1.0 + 1e-6;
    assert_relative(
        1.0 - exact(line(3_000), &cases, &expected),
        0.75 * 0.25f64.exp(),
        1e-10,
    );
}
