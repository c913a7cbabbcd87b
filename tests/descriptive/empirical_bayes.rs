use episcan::smoothing::{EmpiricalBayes, EmpiricalBayesResult};
use episcan::{Locations, Neighbours, Study, datasets};

use crate::common::{assert_close, reference};
use crate::{assert_digits, assert_loads_back, assert_refused};

fn rates(result: &EmpiricalBayesResult) -> Vec<f64> {
    result.areas.iter().map(|area| area.rate.unwrap()).collect()
}

fn in_a_row(cases: &[f64], expected: &[f64]) -> Study {
    let row = Locations::planar((0..cases.len()).map(|x| [x as f64, 0.0])).unwrap();
    Study::standardised(row, cases, expected).unwrap()
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn north_carolina_matches_spdep_and_spatialepi() {
    let (counties, expected) = (datasets::north_carolina().unwrap(), reference("rates.json"));
    let study = counties.study().unwrap();
    let global = EmpiricalBayes::global(&study).run().unwrap();
    assert_digits(rates(&global), &expected["marshall_global"]["rate"]);
    let local = EmpiricalBayes::local(&study, &counties.neighbours)
        .run()
        .unwrap();
    assert_digits(rates(&local), &expected["marshall_local"]["rate"]);
    let gamma = EmpiricalBayes::poisson_gamma(&study).run().unwrap();
    assert_digits(gamma.risks(), &expected["poisson_gamma"]["risk"]);
    assert_digits(
        gamma.shape,
        &serde_json::json!([expected["poisson_gamma"]["shape"]]),
    );
}

#[test]
fn the_centred_estimator_and_the_gamma_prior_match_r() {
    let counties = datasets::north_carolina().unwrap();
    let study = counties.study().unwrap();
    // spdep::EBlocal(geoda = TRUE)
    let local = EmpiricalBayes::local_centred(&study, &counties.neighbours)
        .run()
        .unwrap();
    for (area, rate) in [
        (0, 0.0009922275509),
        (49, 0.001165098818),
        (84, 0.008135423679),
    ] {
        assert_close(rates(&local)[area], rate, 1e-12);
    }
    // MASS::glm.nb
    let later = Study::poisson(counties.locations, counties.deaths_79, counties.births_79).unwrap();
    let gamma = EmpiricalBayes::poisson_gamma(&later).run().unwrap();
    assert_close(gamma.shape.unwrap(), 13.75264007, 1e-7);
    assert_close(gamma.mean, 1.040935253, 1e-8);
    assert_loads_back(&local);
    assert_loads_back(&gamma);
}

#[test]
fn counts_no_more_varied_than_chance_all_take_the_mean() {
    let study = in_a_row(&[20.0, 21.0, 19.0, 40.0], &[10.0, 10.0, 10.0, 20.0]);
    for method in [EmpiricalBayes::global, EmpiricalBayes::poisson_gamma] {
        let result = method(&study).run().unwrap();
        assert_eq!((result.risks(), result.shape), (vec![2.0; 4], None));
        assert!(result.to_string().contains("no more than chance"));
    }
}

#[test]
fn large_counts_keep_their_own_ratios() {
    let study = in_a_row(&[1.001e9, 0.999e9, 1.002e9, 0.998e9], &[1e9; 4]);
    let result = EmpiricalBayes::poisson_gamma(&study).run().unwrap();
    // The ratios are all but exact and normal, so the variance is their mean square.
    assert_close(result.variance, 2.5e-6, 1e-8);
    assert_close(result.risks()[2], 1.002, 1e-5);
}

#[test]
fn an_empty_area_changes_nothing_and_an_island_takes_the_whole_map() {
    let (cases, expected) = ([1.0, 30.0, 9.0, 2.0, 0.0], [8.0, 10.0, 9.0, 6.0, 0.0]);
    let (study, inhabited) = (
        in_a_row(&cases, &expected),
        in_a_row(&cases[..4], &expected[..4]),
    );
    for method in [EmpiricalBayes::global, EmpiricalBayes::poisson_gamma] {
        let result = method(&study).run().unwrap();
        assert_eq!(
            result.risks()[..4],
            method(&inhabited).run().unwrap().risks()
        );
        assert_eq!(
            (result.areas[4].smr, result.areas[4].risk),
            (None, result.mean)
        );
    }
    let graph = Neighbours::from_lists([vec![1], vec![0, 2], vec![1], vec![], vec![]]).unwrap();
    let local = EmpiricalBayes::local(&study, &graph).run().unwrap();
    let global = EmpiricalBayes::global(&study).run().unwrap();
    assert_eq!(
        (local.islands, &local.risks()[3..]),
        (2, &global.risks()[3..])
    );
    assert_refused(
        EmpiricalBayes::local(&inhabited, &graph).run(),
        "neighbour graph",
    );
}

#[test]
fn a_map_without_cases_has_risks_only_against_external_counts() {
    let study = in_a_row(&[0.0; 3], &[1.0; 3]);
    assert_eq!(
        EmpiricalBayes::poisson_gamma(&study).run().unwrap().risks(),
        [0.0; 3]
    );
    let study = Study::poisson(study.locations().clone(), [0.0; 3], [1.0; 3]).unwrap();
    assert_refused(EmpiricalBayes::global(&study).run(), "no case");
}
