//! The command line, run as a process.
#![cfg(feature = "cli")]

mod ambiguous;
mod classical;
#[path = "../common/mod.rs"]
pub mod common;
mod descriptive;
mod files;
mod mapping;
mod pages;
mod satscan;
mod scans;
#[doc(hidden)]
pub mod support;
