//! What the commands have in common: their arguments, their data and their output.

mod counts;
mod cube;
mod data;
mod graph;
mod input;
mod places;
mod run;
mod sheet;
mod standard;
pub mod words;

pub use counts::{Counts, Model};
pub use data::Data;
pub use graph::{Graph, Weighting};
pub use input::Input;
pub use run::{Format, Map, Replicates, Run};
