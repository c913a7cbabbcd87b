//! The New York study as published, and as other software computes it.

use episcan::focused::{EachSource, Stone};
use episcan::general::{BesagNewell, Cepp, Choynowski};
use episcan::global::{ChiSquare, Geary, LikelihoodRatio, Moran, PotthoffWhittinghill, Tango};
use episcan::inference::{Circle, HypothesisTest};
use episcan::null::OverallRate;
use episcan::{MonteCarlo, Study, Weights, datasets};
use serde_json::Value;

use crate::common::{Csv, assert_close, assert_same_p, reference};
use crate::maps::assert_relative;

fn study_of(table: &str) -> Study {
    let table = Csv::data(table);
    Study::poisson(
        table.locations(),
        table.numbers("cases"),
        table.numbers("population"),
    )
    .unwrap()
}

fn new_york() -> (Study, Weights, Value) {
    let tracts = datasets::new_york().unwrap();
    let study = Study::poisson(tracts.locations, tracts.cases_whole, tracts.population).unwrap();
    (
        study,
        Weights::binary(&tracts.neighbours),
        reference("general-tests.json"),
    )
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The references have nine significant digits.
#[track_caller]
fn assert_digits(found: impl Into<Option<f64>>, expected: &Value) {
    assert_relative(found.into().unwrap(), number(expected), 1e-8);
}

#[track_caller]
fn assert_areas(found: &Circle, expected: &Value) {
    let mut areas = found.areas.clone();
    areas.sort();
    assert_eq!(Value::from(areas), expected["areas"]);
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn the_focused_tests_give_assuncaos_tables_2_and_3() {
    let (study, sites) = (
        study_of("ny790/areas.csv"),
        Csv::data("ny790/sources.csv").locations(),
    );
    let tests = EachSource::new(&study, &sites).besag_newell([6, 8, 10]);
    let result = tests.run(&MonteCarlo::new(9)).unwrap();
    let known = tests
        .overall_rate(OverallRate::Known)
        .run(&MonteCarlo::new(9))
        .unwrap();
    let expected = reference("focused.json");
    let rows = result.sources.iter().chain(&result.nearest);
    let rows: Vec<_> = rows
        .zip(known.sources.iter().chain(&known.nearest))
        .collect();
    assert_eq!(rows.len(), 12);
    for ((found, known), row) in rows
        .into_iter()
        .zip(expected["sources"].as_array().unwrap())
    {
        assert_eq!(found.id, row["source"]);
        let literal = &row["by_definition"];
        assert_digits(found.stone.statistic, &literal["stone_statistic"]);
        assert_digits(found.score.statistic, &literal["score_u"]);
        assert_digits(
            found.score.asymptotic_p_value,
            &literal["score_conditional"],
        );
        assert_digits(found.score.details["known_rate_p_value"], &literal["score"]);
        for (name, p_value) in [
            ("besag_newell_6", found.besag_newell[0].exact_p_value),
            ("besag_newell_8", found.besag_newell[1].exact_p_value),
            ("besag_newell_10", found.besag_newell[2].exact_p_value),
            ("stone", found.stone.exact_p_value),
            ("score", known.score.asymptotic_p_value),
        ] {
            assert_digits(p_value, &literal[name]);
            // The published values came from unrounded cases, which end two circles elsewhere.
            let moved = [("Hadco", "besag_newell_8"), ("Groton", "besag_newell_10")];
            match row["published"][name].as_f64() {
                Some(_) if moved.contains(&(&found.id, name)) => {}
                Some(published) => assert_close(p_value.unwrap(), published, 0.008),
                None => assert!(p_value.unwrap() < 0.001),
            }
        }
    }
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn besag_and_newell_count_31_circles_in_new_york() {
    let test = BesagNewell::new(&study_of("ny790/areas.csv"), 8, 0.05).unwrap();
    let result = test.run(&MonteCarlo::new(9_999)).unwrap();
    let expected = &reference("focused.json")["besag_newell_global"];
    assert_eq!(result.statistic, number(&expected["published"]["count"]));
    let mean = number(&expected["by_definition"]["expected_count"]);
    assert_close(result.details["mean"], mean, 0.005);
    assert_same_p(
        result.p_value,
        9_999,
        number(&expected["published"]["p_value"]),
        999,
    );
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn homogeneity_agrees_with_dcluster() {
    let (study, _, expected) = new_york();
    let pearson = ChiSquare::new(&study).unwrap().summary().unwrap();
    assert_digits(pearson.statistic, &expected["chi_square"]["T"]);
    assert_digits(
        pearson.details["degrees_of_freedom"],
        &expected["chi_square"]["df"],
    );
    assert_digits(
        pearson.asymptotic_p_value,
        &expected["chi_square"]["pvalue"],
    );
    let deviance = LikelihoodRatio::new(&study).unwrap().summary().unwrap();
    assert_digits(deviance.statistic, &expected["likelihood_ratio"]["T"]);
    let pairs = PotthoffWhittinghill::new(&study)
        .unwrap()
        .summary()
        .unwrap();
    let expected = &expected["potthoff_whittinghill"];
    assert_digits(pairs.statistic, &expected["T"]);
    assert_digits(pairs.details["mean"], &expected["asintmean"]);
    assert_digits(pairs.details["variance"], &expected["asintvat"]);
    // DCluster subtracts the lower tail from 1, which rounds to a multiple of 2⁻⁵³.
    let rounded = pairs.asymptotic_p_value.map(|p| 1.0 - (1.0 - p));
    assert_digits(rounded, &expected["pvalue"]);
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn autocorrelation_agrees_with_spdep() {
    let (study, binary, expected) = new_york();
    let rows = binary.clone().row_standardised();
    for (name, summary) in [
        (
            "moran_smr_binary",
            Moran::new(&study, &binary).unwrap().summary(),
        ),
        (
            "moran_smr_row_standardised",
            Moran::new(&study, &rows).unwrap().summary(),
        ),
        (
            "geary_smr_binary",
            Geary::new(&study, &binary).unwrap().summary(),
        ),
    ] {
        let (found, expected) = (summary.unwrap(), &expected[name]);
        assert_digits(found.statistic, &expected["statistic"]);
        assert_digits(found.details["mean"], &expected["mean"]);
        assert_digits(found.details["variance"], &expected["variance"]);
        assert_digits(found.asymptotic_p_value, &expected["p_value"]);
    }
    let index = Moran::empirical_bayes(&study, &binary)
        .unwrap()
        .summary()
        .unwrap();
    assert_digits(
        index.statistic,
        &expected["moran_empirical_bayes_binary"]["statistic"],
    );
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn tango_agrees_with_smerc() {
    let (study, _, expected) = new_york();
    let result = Tango::new(&study, 5.0)
        .unwrap()
        .run(&MonteCarlo::new(9_999))
        .unwrap();
    let expected = &expected["tango"];
    assert_digits(result.statistic, &expected["statistic"]);
    assert_digits(result.details["fit"], &expected["fit"]);
    assert_digits(
        result.details["autocorrelation"],
        &expected["autocorrelation"],
    );
    assert_digits(result.asymptotic_p_value, &expected["p_chi_square"]);
    assert_same_p(result.p_value, 9_999, number(&expected["p_value"]), 9_999);
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn besag_newell_and_cepp_find_smercs_clusters() {
    let (study, _, expected) = new_york();
    let found = BesagNewell::new(&study, 12, 0.05)
        .unwrap()
        .summary()
        .unwrap()
        .clusters;
    for (rank, cluster) in expected["besag_newell_12"]["clusters"]
        .as_array()
        .unwrap()
        .iter()
        .enumerate()
    {
        assert_areas(&found[rank], cluster);
        assert_digits(found[rank].local_p_value, &cluster["p_value"]);
    }
    let found = Cepp::new(&study, 10_000.0)
        .unwrap()
        .run(&MonteCarlo::new(9_999))
        .unwrap()
        .clusters;
    for (rank, cluster) in expected["cepp_10000"]["clusters"]
        .as_array()
        .unwrap()
        .iter()
        .enumerate()
    {
        assert_areas(&found[rank], cluster);
        assert_digits(found[rank].statistic, &cluster["statistic"]);
        assert_same_p(
            found[rank].p_value.unwrap(),
            9_999,
            number(&cluster["p_value"]),
            9_999,
        );
    }
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn choynowski_agrees_with_spdep() {
    let (study, _, expected) = new_york();
    let areas = Choynowski::new(&study).unwrap().circles();
    assert_eq!(areas.len(), 281);
    for (index, area) in areas.iter().enumerate() {
        assert_digits(
            area.local_p_value,
            &expected["choynowski"]["p_value"][index],
        );
        assert_eq!(
            area.cases < area.expected,
            expected["choynowski"]["low"][index]
        );
    }
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn stones_recursion_agrees_with_simulation_on_59_000_cases() {
    let study = study_of("northeast/areas.csv");
    for &source in study.locations().points().iter().step_by(40) {
        let test = Stone::new(&study, [source])
            .unwrap()
            .overall_rate(OverallRate::Known);
        let result = test.run(&MonteCarlo::new(9_999)).unwrap();
        assert_same_p(
            result.p_value,
            9_999,
            result.exact_p_value.unwrap(),
            1_000_000_000,
        );
    }
}
