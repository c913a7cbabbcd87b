//! Results stored by version 1 load in every later release, and seeded results do not move.

use episcan::focused::{EachSource, FocusedResult};
use episcan::global::MaximisedTango;
use episcan::inference::{HypothesisTest, TestResult};
use episcan::null::{NegativeBinomial, Permutation, ReplicateRng};
use episcan::{Locations, MonteCarlo, NullModel, Study};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::maps::assert_relative;
use crate::shape::every_test;

const TESTS: &str = include_str!("stored/tests-1.json");
const MAXIMISED: &str = include_str!("stored/maximised-1.json");
const FOCUSED: &str = include_str!("stored/focused-1.json");

fn study() -> Study {
    let points = (0..9).map(|area| [f64::from(area % 3), f64::from(area / 3)]);
    let cases = [6.0, 4.0, 1.0, 3.0, 2.0, 0.0, 1.0, 0.0, 2.0];
    let people = [200.0, 150.0, 200.0, 150.0, 300.0, 50.0, 250.0, 0.0, 400.0];
    Study::poisson(Locations::planar(points).unwrap(), cases, people).unwrap()
}

fn loads_back<T: Serialize + DeserializeOwned>(stored: &str) {
    let loaded: T = serde_json::from_str(stored).unwrap();
    assert_eq!(serde_json::to_string(&loaded).unwrap(), stored.trim_end());
    let later = stored.replacen("\"format_version\":1", "\"format_version\":2", 1);
    let error = serde_json::from_str::<T>(&later).err().unwrap();
    assert!(error.to_string().contains("upgrade episcan"));
}

#[test]
fn version_1_loads_back_bit_for_bit() {
    loads_back::<Vec<TestResult>>(TESTS);
    loads_back::<TestResult<Vec<f64>>>(MAXIMISED);
    loads_back::<FocusedResult>(FOCUSED);
}

/// Tail probabilities use the platform's logarithm, whose last bits differ. Notes may be reworded.
fn assert_alike(found: &Value, stored: &Value) {
    match (found, stored) {
        (Value::Number(found), Value::Number(stored)) => {
            assert_relative(found.as_f64().unwrap(), stored.as_f64().unwrap(), 1e-12);
        }
        (Value::Array(found), Value::Array(stored)) => {
            assert_eq!(found.len(), stored.len());
            found
                .iter()
                .zip(stored)
                .for_each(|(found, stored)| assert_alike(found, stored));
        }
        (_, Value::Object(stored)) => {
            let fixed = stored.iter().filter(|(name, _)| *name != "notes");
            fixed.for_each(|(name, stored)| assert_alike(&found[name], stored));
        }
        _ => assert_eq!(found, stored),
    }
}

fn assert_stable(found: impl Serialize, stored: &str) {
    assert_alike(
        &serde_json::to_value(found).unwrap(),
        &serde_json::from_str(stored).unwrap(),
    );
}

#[test]
fn seeded_results_are_those_of_version_1() {
    let (study, monte_carlo) = (study(), MonteCarlo::new(9).seed(3));
    let tests = every_test(&study)
        .into_iter()
        .map(|test| test.unwrap().run(&monte_carlo).unwrap());
    assert_stable(tests.collect::<Vec<TestResult>>(), TESTS);
    let tango = MaximisedTango::new(&study, [0.5, 2.0]).unwrap();
    assert_stable(tango.run(&monte_carlo).unwrap(), MAXIMISED);
    let sources = Locations::planar([[0.2, 0.1], [2.5, 2.0]]).unwrap();
    let focused = EachSource::new(&study, &sources).besag_newell([5]);
    assert_stable(focused.run(&monte_carlo).unwrap(), FOCUSED);
}

#[test]
fn seeded_draws_are_those_of_version_1() {
    let draw = |null: &dyn NullModel| null.draw(&mut ReplicateRng::new(3, 4));
    let means = [0.5, 4.0, 30.0, 90.0, 2_000.0];
    assert_eq!(
        draw(&Permutation::new(means).unwrap()),
        [0.5, 30.0, 4.0, 2_000.0, 90.0]
    );
    assert_eq!(
        draw(&NegativeBinomial::new(means, 0.2).unwrap()),
        [3.0, 1.0, 33.0, 183.0, 3_449.0]
    );
    assert_eq!(
        draw(&NegativeBinomial::new(means, 2.0).unwrap()),
        [2.0, 0.0, 0.0, 34.0, 4_108.0]
    );
}
