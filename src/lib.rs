//! Spatial epidemiology: find disease clusters on a map, say whether they are chance, and map risk.

mod check;
mod error;
mod memory;
mod progress;
mod stored;
mod text;
mod threads;

#[cfg(feature = "bayes")]
pub mod bayes;
pub mod datasets;
pub mod focused;
pub mod general;
pub mod geography;
pub mod global;
#[cfg(feature = "io")]
pub mod io;
#[cfg(feature = "plot")]
pub mod plot;
pub mod rates;
pub mod smoothing;
pub mod study;

pub use error::{Area, Error, Result};
pub use geography::{Locations, Neighbours, Weights};
pub use progress::Progress;
pub use study::Study;
pub use {ndarray, rand};
