//! Validated counts on a map.

mod spatial;

pub use spatial::{Baseline, Study};
