//! Results stored by version 1 load in every later release, and the methods still give them.

use std::fmt::Display;

use episcan::ndarray::array;
use episcan::rates::{Rates, Smr, Strata};
use episcan::smoothing::{
    EmpiricalBayes, HeadBanging, Kriging, MovingAverage, Observations, ThinPlateSpline,
    TrendSurface,
};
use episcan::{Locations, Neighbours, Study};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The file has a line for each of `results`. The last bits of a logarithm differ between
/// platforms, so a fresh result is compared with its line as both are printed.
#[track_caller]
fn assert_stored<T: Serialize + DeserializeOwned + Display>(
    name: &str,
    results: impl IntoIterator<Item = episcan::Result<T>>,
) {
    let results: Vec<T> = results.into_iter().map(Result::unwrap).collect();
    let path = format!(
        "{}/tests/descriptive/stored/{name}-1.jsonl",
        env!("CARGO_MANIFEST_DIR")
    );
    let stored = std::fs::read_to_string(path).unwrap();
    assert_eq!(stored.lines().count(), results.len());
    for (line, fresh) in stored.lines().zip(results) {
        let loaded: T = serde_json::from_str(line).unwrap();
        assert_eq!(serde_json::to_string(&loaded).unwrap(), line);
        assert_eq!(loaded.to_string(), fresh.to_string());
        let later = line.replacen("\"format_version\":1", "\"format_version\":2", 1);
        let error = serde_json::from_str::<T>(&later).err().unwrap();
        assert!(error.to_string().contains("upgrade episcan"));
    }
}

#[test]
fn rates_and_ratios_of_version_1() {
    let cases = array![[2.0, 0.0], [4.5, 3.0], [0.0, 0.0]];
    let people = array![[110.0, 0.0], [230.0, 70.0], [0.0, 0.0]];
    let strata = Strata::new(cases.view(), people.view()).unwrap();
    let rates = [
        Rates::crude(&strata),
        Rates::direct(&strata),
        Rates::direct_to(&strata, [1.0, 2.0]),
    ];
    assert_stored("rates", rates.map(|rates| rates.per(1000.0).run()));
    let ratios = [
        Smr::indirect(&strata),
        Smr::indirect_to(&strata, [0.01, 0.03]),
    ];
    assert_stored("smr", ratios.map(|ratios| ratios.level(0.9).run()));
}

#[test]
fn smoothed_maps_of_version_1() {
    let grid =
        Locations::planar((0..9).map(|area| [f64::from(area % 3), f64::from(area / 3)])).unwrap();
    let graph = Neighbours::within(&grid, 1.1).unwrap();
    let cases = [16.0, 4.0, 1.0, 3.0, 2.0, 0.0, 1.0, 0.0, 2.0];
    let people = [210.0, 150.0, 190.0, 170.0, 310.0, 50.0, 250.0, 0.0, 430.0];
    let study = Study::poisson(grid, cases, people).unwrap();
    let risks = [
        EmpiricalBayes::global(&study),
        EmpiricalBayes::local(&study, &graph),
        EmpiricalBayes::local_centred(&study, &graph),
        EmpiricalBayes::poisson_gamma(&study),
    ];
    assert_stored("empirical-bayes", risks.map(|method| method.run()));
    let (values, at) = (Observations::ratios(&study).unwrap(), [[0.5, 0.25]]);
    let maps = [
        MovingAverage::new(&values, &graph).run(),
        HeadBanging::new(&values).run(),
        TrendSurface::new(&values).degree(1).predict_at(at).run(),
        ThinPlateSpline::new(&values)
            .penalty(0.3)
            .predict_at(at)
            .run(),
        Kriging::new(&values)
            .covariance(0.5, 2.0, 0.1)
            .predict_at(at)
            .run(),
    ];
    assert_stored("smoothing", maps);
}
