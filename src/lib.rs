//! Spatial epidemiology: find disease clusters on a map, say whether they are chance, and map risk.

mod check;
mod classical;
mod digest;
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
pub mod inference;
#[cfg(feature = "io")]
pub mod io;
pub mod null;
#[cfg(feature = "plot")]
pub mod plot;
pub mod rates;
pub mod scan;
pub mod smoothing;
pub mod statistic;
pub mod study;
pub mod zone;

pub use error::{Area, Error, Result};
pub use geography::{Locations, Neighbours, Weights};
pub use inference::MonteCarlo;
pub use null::NullModel;
pub use progress::Progress;
pub use scan::Scan;
pub use statistic::{TestStatistic, from_fn};
pub use study::Study;
pub use zone::Zone;
pub use {ndarray, rand};
