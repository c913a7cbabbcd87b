//! Where the areas are, and which are neighbours.

mod locations;
mod nearest;
mod neighbours;
mod tree;
mod weights;

pub use locations::{CoordinateSystem, Locations};
pub use nearest::{Nearby, Nearest};
pub use neighbours::Neighbours;
pub use weights::Weights;
