//! The command line, run as a process.
#![cfg(feature = "cli")]

mod classical;
#[path = "../common/mod.rs"]
pub mod common;
mod mapping;
#[doc(hidden)]
pub mod support;
