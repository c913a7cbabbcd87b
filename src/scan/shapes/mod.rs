//! The built-in zone families.

mod annealing;
mod circles;
mod ellipses;
mod flexible;
mod spanning_tree;

pub use annealing::Annealing;
pub use circles::Circles;
pub use ellipses::Ellipses;
pub use flexible::Flexible;
pub use spanning_tree::SpanningTree;

use crate::check;
use crate::error::{Error, Result};
use crate::geography::{Locations, Neighbours};

/// A family of connected zones needs a graph of this map, with a link to follow.
fn check_graph(neighbours: &Neighbours, locations: &Locations) -> Result<()> {
    check::length("the neighbour graph", neighbours.areas(), locations.areas())?;
    match neighbours.links().next() {
        Some(_) => Ok(()),
        None => Err(Error::undefined(
            "a scan of connected zones",
            "the graph has no link",
        )),
    }
}
