//! Bayesian disease mapping.
#![cfg(feature = "bayes")]

#[path = "../common/mod.rs"]
#[doc(hidden)]
pub mod common;

mod references;
