//! Bayesian disease mapping.
#![cfg(feature = "bayes")]

#[path = "../common/mod.rs"]
#[doc(hidden)]
pub mod common;

mod bad_input;
mod behaviour;
mod calibration;
mod diagnostics;
mod references;
mod simulation;
mod stored;
