//! The command line, run as a process.
#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
pub mod common;
mod mapping;
#[doc(hidden)]
pub mod support;
