//! Where the areas are, and which are neighbours.

mod boundaries;
mod boxes;
mod contiguity;
mod locations;
mod nearest;
mod neighbours;
mod shell;
mod tree;
mod weights;

pub use boundaries::{Boundaries, Polygon};
pub use contiguity::Contiguity;
pub(crate) use locations::Ruler;
pub use locations::{CoordinateSystem, Locations};
pub use nearest::{Nearby, Nearest};
pub use neighbours::Neighbours;
pub use weights::Weights;
