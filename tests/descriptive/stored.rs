//! Results stored by version 1 load in every later release, and the methods still give them.

use episcan::ndarray::array;
use episcan::rates::{Rates, Smr, Strata};
use episcan::smoothing::{
    EmpiricalBayes, HeadBanging, Kriging, MovingAverage, Observations, ThinPlateSpline,
    TrendSurface,
};
use episcan::{Locations, Neighbours, Study};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::common::{assert_as_stored, stored_text};

/// The file has a line for each of `results`.
#[track_caller]
fn assert_stored<T: Serialize + DeserializeOwned>(
    name: &str,
    results: impl IntoIterator<Item = episcan::Result<T>>,
) {
    let results: Vec<T> = results.into_iter().map(Result::unwrap).collect();
    let stored = stored_text(&format!("descriptive/stored/{name}-1.jsonl"));
    assert_eq!(stored.lines().count(), results.len());
    for (line, fresh) in stored.lines().zip(results) {
        // Iterative fits magnify a difference in the last bit of a logarithm.
        assert_as_stored(line, fresh, 1e-6);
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
    assert_stored("smr", ratios.map(|ratios| ratios.coverage(0.9).run()));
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
