//! The command line, run as a process.
#![cfg(feature = "cli")]

mod classical;
#[path = "../common/mod.rs"]
pub mod common;
mod files;
mod mapping;
mod satscan;
#[doc(hidden)]
pub mod support;
