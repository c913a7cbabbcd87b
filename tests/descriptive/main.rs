//! Rates and smoothers.

#[path = "../common/mod.rs"]
#[doc(hidden)]
pub mod common;
mod empirical_bayes;
mod local;
mod rates;
mod stored;
mod surfaces;

use std::fmt::Debug;

use serde::{Serialize, de::DeserializeOwned};

/// `found` equals a reference list that was printed with nine significant digits.
#[track_caller]
fn assert_digits(found: impl IntoIterator<Item = f64>, expected: &serde_json::Value) {
    let (found, expected) = (Vec::from_iter(found), expected.as_array().unwrap());
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.into_iter().zip(expected) {
        let expected = expected.as_f64().unwrap();
        common::assert_close(found, expected, 1e-8 * expected.abs());
    }
}

#[track_caller]
fn assert_loads_back<T: Serialize + DeserializeOwned + PartialEq + Debug>(result: &T) {
    let json = serde_json::to_string(result).unwrap();
    let loaded: T = serde_json::from_str(&json).unwrap();
    assert_eq!(&loaded, result);
    assert_eq!(serde_json::to_string(&loaded).unwrap(), json);
}

#[track_caller]
fn assert_refused<T: Debug>(result: episcan::Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}
