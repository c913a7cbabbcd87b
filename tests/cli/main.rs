//! The command line, run as a process.
#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
pub mod common;
pub mod support;
