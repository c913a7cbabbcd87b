//! What several families need.

use crate::check;
use crate::error::{Error, Result};
use crate::geography::{Locations, Neighbours};
use crate::text;
use crate::warning::{Warning, WarningKind};
use crate::zone::{Ties, Walk};

/// A family of connected zones needs a graph of this map, with a link to follow.
pub(super) fn check_graph(neighbours: &Neighbours, locations: &Locations) -> Result<()> {
    check::length("the neighbour graph", neighbours.areas(), locations.areas())?;
    match neighbours.links().next() {
        Some(_) => Ok(()),
        None => Err(Error::undefined(
            "a scan of connected zones",
            "the graph has no link",
        )),
    }
}

/// The centre's `k` nearest areas but itself, sorted by index.
pub(super) fn nearest_others(centre: usize, k: usize, walk: &Walk<'_>) -> Vec<usize> {
    let locations = walk.locations();
    let (mut others, mut whole_rings): (Vec<usize>, usize) = (Vec::new(), 0);
    for nearby in locations.nearest(locations.points()[centre]).expecting(k) {
        if nearby.area() != centre {
            if others.len() + 1 == k {
                break;
            }
            others.push(nearby.area());
        }
        if nearby.ends_ring() || walk.ties() == Ties::Split {
            whole_rings = others.len();
        }
    }
    others.truncate(whole_rings);
    others.sort_unstable();
    others
}

/// A warning that names the areas which no centre can reach, if there are any.
pub(super) fn unreached(
    locations: &Locations,
    reached: impl Iterator<Item = usize>,
) -> Vec<Warning> {
    let mut is_reached = vec![false; locations.areas()];
    reached.for_each(|area| is_reached[area] = true);
    let areas = (0..locations.areas()).filter(|&area| !is_reached[area]);
    let ids: Vec<String> = areas.map(|area| locations.id(area)).collect();
    let (count, some) = (ids.len(), text::some_ids(&ids));
    let message =
        format!("no cluster can hold the areas that are no centre's neighbours ({count}): {some}");
    Vec::from_iter((count > 0).then(|| Warning::new(WarningKind::LeftOut, message)))
}
