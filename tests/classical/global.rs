//! The global tests against slow, literal versions and full enumeration.

use episcan::global::{
    ChiSquare, CrossProduct, Geary, LikelihoodRatio, MaximisedTango, Moran, PotthoffWhittinghill,
    Tango,
};
use episcan::inference::{HypothesisTest, TestSummary};
use episcan::null::{Multinomial, OverallRate, ReplicateRng};
use episcan::{MonteCarlo, Neighbours, NullModel, Study, TestStatistic, Weights};

use crate::common::assert_same_p;
use crate::maps::{self, assert_relative, assert_same, awkward, line};

fn inhabited(study: &Study) -> Vec<usize> {
    (0..study.areas())
        .filter(|&area| study.baseline()[area] > 0.0)
        .collect()
}

fn statistic(test: episcan::Result<impl HypothesisTest>) -> f64 {
    test.unwrap().summary().unwrap().statistic
}

#[track_caller]
fn assert_moments(summary: &TestSummary, (mean, variance): (f64, f64)) {
    assert_same(summary.details["mean"], mean);
    assert_same(summary.details["variance"], variance);
}

#[test]
fn homogeneity_equals_its_definitions() {
    for study in (0..20).map(awkward) {
        let sum = |term: fn(f64, f64) -> f64| -> f64 {
            inhabited(&study)
                .iter()
                .map(|&i| term(study.cases()[i], study.expected()[i]))
                .sum()
        };
        let pearson = ChiSquare::new(&study).unwrap().summary().unwrap();
        assert_same(pearson.statistic, sum(|y, e| (y - e).powi(2) / e));
        assert_eq!(pearson.details["degrees_of_freedom"], sum(|_, _| 1.0) - 1.0);
        let deviance = 2.0 * sum(|y, e| if y > 0.0 { y * (y / e).ln() } else { 0.0 });
        assert_same(statistic(LikelihoodRatio::new(&study)), deviance);
        let pairs = study.total_cases() * sum(|y, e| y * (y - 1.0) / e);
        assert_same(statistic(PotthoffWhittinghill::new(&study)), pairs);
    }
}

#[test]
fn a_known_rate_adds_a_degree_of_freedom() {
    let study = Study::standardised(line(2), [6.0, 2.0], [2.0, 2.0]).unwrap();
    let test = ChiSquare::new(&study)
        .unwrap()
        .overall_rate(OverallRate::Known);
    // On two degrees of freedom the tail of 8 is exp(-4).
    assert_same(
        test.summary().unwrap().asymptotic_p_value.unwrap(),
        (-4.0f64).exp(),
    );
}

#[test]
fn moments_and_p_values_are_those_of_all_multinomial_maps() {
    let people = [10.0, 0.0, 25.0, 30.0, 35.0];
    let study = Study::poisson(line(5), [3.0, 0.0, 2.0, 0.0, 1.0], people).unwrap();
    let all = maps::multinomial_maps(&people, 6);
    let possible = || all.iter().filter(|map| map.1 > 0.0);
    let pairs =
        |cases: &[f64]| statistic(PotthoffWhittinghill::new(&study.with_cases(cases).unwrap()));
    let summary = PotthoffWhittinghill::new(&study)
        .unwrap()
        .summary()
        .unwrap();
    assert_moments(
        &summary,
        maps::moments(possible().map(|(y, chance)| (pairs(y), *chance))),
    );

    let tango = Tango::new(&study, 2.0).unwrap();
    let result = tango.run(&MonteCarlo::new(19_999)).unwrap();
    let indices = || possible().map(|(y, chance)| (tango.evaluate(y), *chance));
    assert_same(result.details["mean"], maps::moments(indices()).0);
    let reaching = indices().filter(|index| index.0 >= result.statistic - 1e-12);
    assert_same_p(
        result.p_value,
        19_999,
        reaching.map(|index| index.1).sum(),
        1_000_000_000,
    );
}

/// Moran's I and Geary's c from the dense matrix.
fn autocorrelation(values: &[f64], weight: impl Fn(usize, usize) -> f64) -> (f64, f64) {
    let (n, mean) = (
        values.len(),
        values.iter().sum::<f64>() / values.len() as f64,
    );
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        let pairs = (0..n).flat_map(|i| (0..n).map(move |j| (i, j)));
        pairs
            .map(|(i, j)| weight(i, j) * term(values[i] - mean, values[j] - mean))
            .sum()
    };
    let scale = sum(&|_, _| 1.0) * values.iter().map(|v| (v - mean).powi(2)).sum::<f64>();
    let differences = sum(&|a, b| (a - b).powi(2));
    (
        n as f64 * sum(&|a, b| a * b) / scale,
        (n - 1) as f64 * differences / (2.0 * scale),
    )
}

#[test]
fn autocorrelation_equals_its_definitions_with_islands_and_empty_areas() {
    let mut signs = [false; 2];
    for study in (0..40).map(awkward) {
        let graph = Neighbours::within(study.locations(), 1.0).unwrap();
        let weights = Weights::binary(&graph).row_standardised();
        let (areas, y, e) = (inhabited(&study), study.cases(), study.expected());
        let weight = |i: usize, j: usize| weights.get(areas[i], areas[j]);
        let ratios: Vec<f64> = areas.iter().map(|&i| y[i] / e[i]).collect();
        let (moran, geary) = autocorrelation(&ratios, weight);
        assert_same(statistic(Moran::new(&study, &weights)), moran);
        assert_same(
            statistic(Moran::new(&study, &weights).map(Moran::permuting)),
            moran,
        );
        assert_same(statistic(Geary::new(&study, &weights)), geary);

        // Assunção and Reis's index, on the scale of rates as they write it.
        let (n, total) = (study.baseline(), study.total_baseline());
        let b = study.total_cases() / total;
        let spread = areas
            .iter()
            .map(|&i| n[i] * (y[i] / n[i] - b).powi(2) / total);
        let a = spread.sum::<f64>() - b / (total / areas.len() as f64);
        signs[usize::from(a > 0.0)] = true;
        let index = |&i: &usize| (y[i] / n[i] - b) / (a.max(0.0) + b / n[i]).sqrt();
        let indices: Vec<f64> = areas.iter().map(index).collect();
        let expected = autocorrelation(&indices, weight).0;
        assert_same(
            statistic(Moran::empirical_bayes(&study, &weights)),
            expected,
        );
    }
    assert_eq!(signs, [true; 2]);
}

#[test]
fn moments_and_p_values_are_those_of_all_permutations() {
    let lists = [
        vec![1, 2],
        vec![0],
        vec![1, 3, 4],
        vec![2],
        vec![0, 3],
        vec![],
    ];
    let graph = Neighbours::from_lists(lists).unwrap();
    let weights = Weights::from_fn(&graph, |from, to| (1 + from + 2 * to) as f64).unwrap();
    let values = [7.0, 5.0, 2.0, 2.0, 0.5, 3.0];
    let orders = maps::permutations(&values);
    let dense = |order: &[f64]| autocorrelation(order, |i, j| weights.get(i, j));
    let over_all = |of: &dyn Fn(&[f64]) -> f64| maps::moments(orders.iter().map(|v| (of(v), 1.0)));

    let moran = Moran::of_values(values, &weights).unwrap();
    assert_moments(&moran.summary().unwrap(), over_all(&|order| dense(order).0));
    let geary = Geary::of_values(values, &weights).unwrap();
    assert_moments(&geary.summary().unwrap(), over_all(&|order| dense(order).1));
    let cross = CrossProduct::of_values(values, &weights, f64::min).unwrap();
    let literal = |v: &[f64]| weights.links().map(|(i, j, w)| w * v[i].min(v[j])).sum();
    assert_same(cross.evaluate(&values), literal(&values));
    assert_moments(&cross.summary().unwrap(), over_all(&literal));

    // A small c is the extreme one.
    let (lower, _) = over_all(&|order| f64::from(dense(order).1 <= dense(&values).1 + 1e-12));
    let found = geary.run(&MonteCarlo::new(19_999)).unwrap().p_value;
    assert_same_p(found, 19_999, lower, 1_000_000_000);
}

#[test]
fn a_one_sided_similarity_has_no_asymptotic_p_value() {
    let weights = Weights::binary(&Neighbours::nearest(&line(5), 1).unwrap());
    let test = CrossProduct::of_values([1.0, 2.0, 4.0, 8.0, 9.0], &weights, |a, b| a / b).unwrap();
    assert_eq!(test.summary().unwrap().asymptotic_p_value, None);
}

#[test]
fn tango_equals_its_definition_alone_and_in_batches() {
    // Every remainder of the areas over the matrix's strips.
    for areas in 5..=24 {
        let whole = awkward(areas as u64);
        let points = episcan::Locations::planar(&whole.locations().points()[..areas]).unwrap();
        let study =
            Study::poisson(points, &whole.cases()[..areas], &whole.baseline()[..areas]).unwrap();
        let literal = |cases: &[f64]| -> f64 {
            let excess = |i: usize| (cases[i] - study.expected()[i]) / study.total_cases();
            let closeness = |i, j| (-study.locations().distance(i, j) / 1.5).exp();
            let pairs = (0..areas).flat_map(|i| (0..areas).map(move |j| (i, j)));
            pairs
                .map(|(i, j)| excess(i) * closeness(i, j) * excess(j))
                .sum()
        };
        let test = Tango::new(&study, 1.5).unwrap();
        let result = test.run(&MonteCarlo::new(37).seed(5)).unwrap();
        assert_relative(result.statistic, literal(study.cases()), 1e-11);
        for (replicate, &index) in (0..).zip(result.null.outcomes()) {
            let map = Multinomial::of(&study).draw(&mut ReplicateRng::new(5, replicate));
            assert_relative(index, literal(&map), 1e-11);
            assert_eq!(index, test.evaluate(&map));
        }
    }
}

#[test]
fn maximised_tango_ranks_each_maps_smallest_p_value() {
    let (scales, monte_carlo) = ([0.3, 1.0, 4.0], MonteCarlo::new(199));
    for study in (0..10).map(awkward) {
        let single = scales.map(|scale| {
            Tango::new(&study, scale)
                .unwrap()
                .run(&monte_carlo)
                .unwrap()
        });
        let result = MaximisedTango::new(&study, scales)
            .unwrap()
            .run(&monte_carlo)
            .unwrap();
        assert_eq!(
            result.unadjusted_p_values(),
            single.each_ref().map(|test| test.p_value)
        );
        let indices = single.map(|test| [&[test.observed], test.null.outcomes()].concat());
        let best_rank = |map: usize| {
            let rank = |all: &Vec<f64>| all.iter().filter(|&&index| index >= all[map]).count();
            indices.iter().map(rank).min()
        };
        let share = |count: usize| count as f64 / 200.0;
        let better = (0..200)
            .filter(|&map| best_rank(map) < best_rank(0))
            .count();
        let as_good = (0..200)
            .filter(|&map| best_rank(map) <= best_rank(0))
            .count();
        assert!(share(better) < result.p_value && result.p_value <= share(as_good));
    }
}

#[test]
fn the_default_scales_run_from_half_a_gap_to_a_quarter_of_the_width() {
    assert_eq!(
        MaximisedTango::scales_for(&line(65)),
        [0.5, 1.0, 2.0, 4.0, 8.0, 16.0]
    );
    assert_eq!(MaximisedTango::scales_for(&line(2)), [0.5]);
    assert!(MaximisedTango::scales_for(&line(1)).is_empty());
}

#[test]
fn unreliable_asymptotic_p_values_carry_a_warning() {
    let warnings = |cases: [f64; 3]| {
        let study = Study::poisson(line(3), cases, [1.0; 3]).unwrap();
        LikelihoodRatio::new(&study)
            .unwrap()
            .summary()
            .unwrap()
            .warnings
    };
    assert!(
        warnings([1.0, 2.0, 9.0])[0].contains("under 5") && warnings([4.0, 3.0, 9.0]).is_empty()
    );
    let study = awkward(0);
    let weights = Weights::binary(&Neighbours::nearest(study.locations(), 3).unwrap());
    let moran = Moran::new(&study, &weights).unwrap();
    assert!(moran.summary().unwrap().warnings[0].contains("asymptotic"));
    assert!(moran.permuting().summary().unwrap().warnings[0].contains("permuting"));
}
