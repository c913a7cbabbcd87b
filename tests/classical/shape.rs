//! What holds for every test alike.

use episcan::focused::{self, Exposure, KnownRisks, Score, Stone};
use episcan::general::{BesagNewell, Cepp, Choynowski, CuzickEdwards, Gam};
use episcan::global::{
    ChiSquare, CrossProduct, Geary, LikelihoodRatio, Moran, PotthoffWhittinghill, Tango,
};
use episcan::inference::{HypothesisTest, TestResult};
use episcan::null::{self, NegativeBinomial, Permutation, Poisson};
use episcan::{Locations, MonteCarlo, Neighbours, NullModel, Result, Study, Weights};

use crate::maps::{assert_same, awkward, line, reversed};

type Test = Box<dyn HypothesisTest<Outcome = f64>>;

fn boxed(test: Result<impl HypothesisTest<Outcome = f64> + 'static>) -> Result<Test> {
    Ok(Box::new(test?))
}

/// Every test whose outcome is one number, and which takes any study.
pub fn every_test(study: &Study) -> Vec<Result<Test>> {
    let weights = Weights::binary(&Neighbours::within(study.locations(), 1.5).unwrap());
    let source = [[1.5, 2.5]];
    let risks = study
        .locations()
        .points()
        .iter()
        .map(|point| 1.0 + point[0]);
    let k = study.total_cases().min(6.0) as usize;
    vec![
        boxed(Gam::new(study, [1.0], 0.01)),
        boxed(BesagNewell::new(study, k, 0.2)),
        boxed(Cepp::new(study, study.total_baseline() / 8.0)),
        boxed(CuzickEdwards::areas(study, study.total_cases() / 8.0)),
        boxed(Choynowski::new(study)),
        boxed(Stone::new(study, source)),
        boxed(Score::new(study, source, Exposure::InverseDistance)),
        boxed(KnownRisks::new(study, risks)),
        boxed(focused::BesagNewell::new(study, source, k)),
        boxed(ChiSquare::new(study)),
        boxed(LikelihoodRatio::new(study)),
        boxed(PotthoffWhittinghill::new(study)),
        boxed(Moran::new(study, &weights)),
        boxed(Moran::empirical_bayes(study, &weights)),
        boxed(Geary::new(study, &weights)),
        boxed(CrossProduct::new(study, &weights, f64::min)),
        boxed(Tango::new(study, 1.0)),
    ]
}

fn tests(study: &Study) -> impl Iterator<Item = Test> {
    every_test(study).into_iter().map(Result::unwrap)
}

#[test]
fn the_order_of_the_rows_changes_nothing() {
    for study in (0..20).map(awkward) {
        for (test, mirrored) in tests(&study).zip(tests(&reversed(&study))) {
            let (ours, theirs) = (test.summary().unwrap(), mirrored.summary().unwrap());
            assert_same(ours.statistic, theirs.statistic);
            assert_same(
                ours.exact_p_value.unwrap_or(1.0),
                theirs.exact_p_value.unwrap_or(1.0),
            );
            assert_eq!(
                ours.clusters.len(),
                theirs.clusters.len(),
                "{}",
                test.name()
            );
            ours.details
                .iter()
                .for_each(|(name, &value)| assert_same(value, theirs.details[name]));
        }
    }
}

#[test]
fn threads_and_ranges_change_nothing() {
    for test in tests(&awkward(2)) {
        let run = |monte_carlo: MonteCarlo| test.run(&monte_carlo).unwrap();
        let whole = run(MonteCarlo::new(150).threads(1));
        assert_eq!(run(MonteCarlo::new(150).threads(3)), whole);
        let parts = run(MonteCarlo::range(37..150)).merge(run(MonteCarlo::range(0..37)));
        assert_eq!(parts.unwrap(), whole);
        assert!(
            whole
                .merge(run(MonteCarlo::range(150..200).seed(2)))
                .is_err()
        );
    }
}

#[test]
fn odd_maps_give_numbers_or_an_error_under_every_null_model() {
    let one_place = Locations::planar([[1.0, 1.0]; 3]).unwrap();
    let studies = [
        Ok(awkward(4)),
        Study::poisson(line(1), [3.0], [10.0]),
        Study::poisson(line(2), [1.0, 0.0], [10.0, 10.0]),
        Study::poisson(one_place, [3.0, 0.0, 1.0], [10.0, 5.0, 5.0]),
        Study::poisson(line(4), [0.3, 0.0, 0.2, 0.1], [1.0, 0.0, 2.0, 3.0]),
        Study::poisson(line(4), [3e9, 1e9, 0.0, 5.0], [1e12, 1e12, 1e3, 1e-3]),
        Study::standardised(line(4), [1.0, 2.0, 0.0, 1.0], [1e-30, 1e-3, 1e-9, 1e-2]),
        Study::bernoulli(line(4), [2.0, 1.0, 1.0, 3.0], [2.0, 1.0, 1.0, 3.0]),
        Study::bernoulli(line(2), [1.0, 0.0], [1.0, 0.0]),
    ];
    let mut answered = 0;
    for study in studies.map(Result::unwrap) {
        let nulls: [Box<dyn NullModel>; 4] = [
            null::fixed_total(&study),
            Box::new(Poisson::of(&study)),
            Box::new(NegativeBinomial::of(&study)),
            Box::new(Permutation::of(&study)),
        ];
        for test in every_test(&study)
            .into_iter()
            .flatten()
            .filter(|test| test.summary().is_ok())
        {
            for null in &nulls {
                let result = test
                    .run_under(null, &MonteCarlo::new(49).threads(1))
                    .unwrap();
                let p_values = [
                    Some(result.p_value),
                    result.exact_p_value,
                    result.asymptotic_p_value,
                ];
                assert!(
                    p_values.into_iter().flatten().all(|p| p > 0.0 && p <= 1.0),
                    "{result}"
                );
                // JSON has no NaN or infinity, so neither would load back.
                let json = serde_json::to_string(&result).unwrap();
                assert_eq!(serde_json::from_str::<TestResult>(&json).unwrap(), result);
                answered += 1;
            }
        }
    }
    assert!(answered > 400, "{answered}");
}

#[test]
fn a_planted_cluster_is_found_by_every_test() {
    let points: Vec<[f64; 2]> = (0..100)
        .map(|i| [f64::from(i % 10), f64::from(i / 10)])
        .collect();
    let count = |&[x, y]: &[f64; 2]| if x < 4.0 && y < 5.0 { 7.0 } else { 1.0 };
    let cases: Vec<f64> = points.iter().map(count).collect();
    let study = Study::poisson(Locations::planar(points).unwrap(), cases, [100.0; 100]).unwrap();
    for test in tests(&study) {
        let result = test.run(&MonteCarlo::new(199)).unwrap();
        match result.test.as_str() {
            // Its risks rise away from the cluster.
            "Known relative risks" => assert_eq!(result.p_value, 1.0),
            // These look at too few cases at a time to see it.
            "Choynowski" | "Focused Besag-Newell" | "Cuzick-Edwards" => {}
            _ => assert!(result.p_value <= 0.05, "{result}"),
        }
    }
}
