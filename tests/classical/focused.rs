//! The focused tests against slow, literal versions.

use episcan::focused::{BesagNewell, EachSource, Exposure, KnownRisks, Score, Stone};
use episcan::inference::HypothesisTest;
use episcan::null::OverallRate;
use episcan::{Locations, MonteCarlo, Study, TestStatistic};

use crate::common::assert_same_p;
use crate::maps::{self, assert_relative, assert_same, awkward, circles, line, poisson_tail};

/// Halfway between centroids, so that distances tie and none is 0.
const SOURCES: [[f64; 2]; 2] = [[1.5, 1.5], [4.0, 3.5]];

#[test]
fn stone_and_besag_newell_equal_their_definitions() {
    for seed in 0..40 {
        let (study, sources) = (awkward(seed), &SOURCES[..=seed as usize % 2]);
        let circles = circles(&study, sources);
        let highest = circles.iter().map(|(y, e)| y / e).fold(0.0, f64::max);
        let stone = Stone::new(&study, sources).unwrap().summary().unwrap();
        assert_same(stone.statistic, highest);
        assert_same(stone.details["cases"] / stone.details["expected"], highest);

        let smallest = circles.iter().find(|circle| circle.0 >= 7.0).unwrap();
        let found = BesagNewell::new(&study, sources, 7)
            .unwrap()
            .summary()
            .unwrap();
        assert_relative(
            found.exact_p_value.unwrap(),
            poisson_tail(7, smallest.1),
            1e-10,
        );
        assert_eq!(found.details["cases"], smallest.0);
    }
}

#[test]
fn the_score_equals_its_definition_with_both_variances() {
    type Formula = fn(f64) -> f64;
    let exposures: [(Exposure, Formula); 3] = [
        (Exposure::InverseDistance, |d| 1.0 / d),
        (Exposure::InverseDistanceBeyond(1.2), |d| 1.0 / d.max(1.2)),
        (Exposure::Exponential(2.0), |d| (-d / 2.0).exp()),
    ];
    for (seed, (exposure, g)) in (0..30).zip(exposures.into_iter().cycle()) {
        let study = awkward(seed);
        let distances = maps::distances(&study, &SOURCES);
        let sum = |power: i32, values: &[f64]| -> f64 {
            distances
                .iter()
                .zip(values)
                .map(|(&d, value)| g(d).powi(power) * value)
                .sum()
        };
        let test = Score::new(&study, SOURCES, exposure).unwrap();
        let estimated = test.summary().unwrap();
        let known = test.overall_rate(OverallRate::Known).summary().unwrap();
        let (first, second) = (sum(1, study.expected()), sum(2, study.expected()));
        assert_same(estimated.statistic, sum(1, study.cases()) - first);
        assert_same(
            estimated.details["variance"],
            second - first * first / study.total_cases(),
        );
        assert_same(known.details["variance"], second);
    }
}

#[test]
fn the_scores_variance_among_cases_and_controls_is_that_of_all_labellings() {
    let study = Study::bernoulli(line(4), [2.0, 1.0, 0.0, 0.0], [2.0, 1.0, 3.0, 2.0]).unwrap();
    let test = Score::new(&study, [[0.0, 0.0]], Exposure::InverseDistance).unwrap();
    let labellings = (0u32..1 << 8).filter(|bits| bits.count_ones() == 3);
    let (mean, variance) = maps::moments(labellings.map(|bits| {
        let cases = [0x03, 0x04, 0x38, 0xc0].map(|area: u32| f64::from((bits & area).count_ones()));
        (test.evaluate(&cases), 1.0)
    }));
    assert_same(mean, 0.0);
    assert_same(test.summary().unwrap().details["variance"], variance);
}

#[test]
fn expected_counts_are_scaled_unless_the_rate_is_known() {
    let study = Study::standardised(line(3), [6.0, 2.0, 4.0], [1.0, 2.0, 3.0]).unwrap();
    let test = Stone::new(&study, [[0.0, 0.0]]).unwrap();
    assert_same(test.summary().unwrap().statistic, 3.0);
    assert_same(
        test.overall_rate(OverallRate::Known)
            .summary()
            .unwrap()
            .statistic,
        6.0,
    );
}

#[test]
fn known_risks_give_the_p_value_of_all_multinomial_maps() {
    let (people, risks) = ([10.0, 20.0, 30.0, 40.0], [4.0, 2.0, 1.0, 0.5]);
    let study = Study::poisson(line(4), [2.0, 2.0, 1.0, 2.0], people).unwrap();
    let result = KnownRisks::new(&study, risks)
        .unwrap()
        .run(&MonteCarlo::new(19_999))
        .unwrap();
    assert_same(result.statistic, 4.0 * 2f64.ln());
    // In units of log 2 the statistic is whole, and many maps tie with the observed one.
    let all = maps::multinomial_maps(&people, 7);
    let reaching = all.iter().filter(|(y, _)| 2.0 * y[0] + y[1] - y[3] >= 4.0);
    assert_same_p(
        result.p_value,
        19_999,
        reaching.map(|map| map.1).sum(),
        1_000_000_000,
    );
}

#[test]
fn a_score_of_zero_ties_with_every_other_score_of_zero() {
    let (people, exposures) = ([70.0, 70.0, 70.0], [0.1, 0.2, 0.3]);
    let all = maps::multinomial_maps(&people, 6);
    let expected = all
        .iter()
        .filter(|(y, _)| y[2] >= y[0])
        .map(|map| map.1)
        .sum();
    for cases in [
        [0.0, 6.0, 0.0],
        [1.0, 4.0, 1.0],
        [2.0, 2.0, 2.0],
        [3.0, 0.0, 3.0],
    ] {
        let study = Study::poisson(line(3), cases, people).unwrap();
        let test = Score::with_exposures(&study, exposures).unwrap();
        let found = test.run(&MonteCarlo::new(9_999)).unwrap().p_value;
        assert_same_p(found, 9_999, expected, 1_000_000_000);
    }
}

#[test]
fn each_source_repeats_the_single_tests_and_combines_them() {
    let (study, monte_carlo) = (awkward(3), MonteCarlo::new(199));
    let sites = Locations::planar(SOURCES).unwrap();
    let result = EachSource::new(&study, &sites)
        .besag_newell([5])
        .run(&monte_carlo)
        .unwrap();
    let stone = |points: &[[f64; 2]]| {
        Stone::new(&study, points)
            .unwrap()
            .run(&monte_carlo)
            .unwrap()
    };
    assert_eq!(result.sources[1].stone, stone(&SOURCES[1..]));
    assert_eq!(result.nearest.unwrap().stone, stone(&SOURCES));

    let [a, b] = [0, 1].map(|source| &result.sources[source].besag_newell[0]);
    let (p, q) = (a.exact_p_value.unwrap(), b.exact_p_value.unwrap());
    let combined = &result.combined[2];
    assert_eq!(combined.test, "Besag-Newell, k = 5");
    assert_same(combined.bonferroni.unwrap(), (2.0 * p.min(q)).min(1.0));
    assert_same(combined.fisher.unwrap(), p * q * (1.0 - (p * q).ln()));
    assert_same(
        combined.monte_carlo_bonferroni,
        (2.0 * a.p_value.min(b.p_value)).min(1.0),
    );
}

#[test]
fn a_skewed_score_says_that_its_normal_p_value_is_too_small() {
    let cases = (0..40).map(|area| if area < 4 { 6.0 } else { 2.0 });
    let study = Study::poisson(line(40), cases, [1.0; 40]).unwrap();
    let warnings = |test: episcan::Result<Score>| test.unwrap().summary().unwrap().warnings;
    assert!(
        warnings(Score::new(&study, [[0.9, 0.0]], Exposure::InverseDistance))[0]
            .contains("too small")
    );
    assert!(warnings(Score::with_exposures(&study, (0..40).rev().map(f64::from))).is_empty());
}
