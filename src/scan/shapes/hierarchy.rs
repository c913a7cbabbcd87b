//! The nodes of a hierarchy.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::text;
use crate::warning::{Warning, WarningKind};
use crate::zone::{Walk, ZoneFamily, left_out};

/// Named groups within groups, such as diagnoses, drugs or administrative units, for the
/// [tree scan](crate::Scan::hierarchy).
///
/// The areas are the nodes that their ids name. They need not be leaves, and a node may have
/// several parents.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Hierarchy {
    /// Each node's parents.
    parents: BTreeMap<String, BTreeSet<String>>,
}

impl Hierarchy {
    /// From pairs of a node's name and its parent's.
    pub fn new(pairs: impl IntoIterator<Item = (impl ToString, impl ToString)>) -> Self {
        let mut parents: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for (child, parent) in pairs {
            parents.entry(parent.to_string()).or_default();
            parents
                .entry(child.to_string())
                .or_default()
                .insert(parent.to_string());
        }
        Self { parents }
    }

    /// The nodes, each after all that lie under it.
    fn upwards(&self) -> Result<Vec<&str>> {
        let mut children: BTreeMap<&str, usize> =
            self.parents.keys().map(|node| (&**node, 0)).collect();
        for parent in self.parents.values().flatten() {
            *children.entry(parent).or_default() += 1;
        }
        let mut order: Vec<&str> = children
            .iter()
            .filter(|node| *node.1 == 0)
            .map(|node| *node.0)
            .collect();
        let mut next: usize = 0;
        while let Some(&node) = order.get(next) {
            for parent in &self.parents[node] {
                let left = children.entry(parent).or_default();
                *left -= 1;
                order.extend((*left == 0).then_some(&**parent));
            }
            next += 1;
        }
        children.retain(|_, left| *left > 0);
        let Some(mut node) = children.keys().next().copied() else {
            return Ok(order);
        };
        // Each node that is left has a child that is left, so going down must come round.
        let mut path: Vec<&str> = Vec::new();
        while !path.contains(&node) {
            path.push(node);
            let is_child = |child: &&str| self.parents[*child].contains(node);
            node = children.keys().copied().find(is_child).unwrap_or(node);
        }
        let cycle: Vec<&str> = path
            .into_iter()
            .skip_while(|own| *own != node)
            .chain([node])
            .collect();
        let reason = format!(
            "it has a cycle, in which each node is the parent of the next: {}",
            cycle.join(", ")
        );
        Err(Error::undefined("the hierarchy", reason))
    }

    /// Each node that holds an area, the lowest first.
    pub(in crate::scan) fn nodes(&self, locations: &Locations) -> Result<Nodes> {
        let ids: Vec<String> = (0..locations.areas())
            .map(|area| locations.id(area))
            .collect();
        let mut held: BTreeMap<&str, BTreeSet<usize>> = ids
            .iter()
            .enumerate()
            .map(|(area, id)| (&**id, BTreeSet::from([area])))
            .collect();
        let strays: Vec<String> = ids
            .iter()
            .filter(|id| !self.parents.contains_key(*id))
            .cloned()
            .collect();
        if strays.len() == ids.len() {
            let (found_in, missing_from) = ("the areas".into(), "the hierarchy".into());
            return Err(Error::UnmatchedIds {
                ids: strays,
                found_in,
                missing_from,
            });
        }
        let mut nodes = Nodes {
            names: Vec::new(),
            zones: Vec::new(),
            strays: strays.clone(),
        };
        for node in self
            .upwards()?
            .into_iter()
            .chain(strays.iter().map(String::as_str))
        {
            let Some(areas) = held.remove(node) else {
                continue;
            };
            for parent in self.parents.get(node).into_iter().flatten() {
                held.entry(parent).or_default().extend(&areas);
            }
            nodes.names.push(node.into());
            nodes.zones.push(areas.into_iter().collect());
        }
        Ok(nodes)
    }
}

/// A hierarchy on one map.
#[derive(Debug)]
pub(in crate::scan) struct Nodes {
    names: Vec<String>,
    zones: Vec<Vec<usize>>,
    /// The areas that the hierarchy does not name.
    strays: Vec<String>,
}

impl ZoneFamily for Nodes {
    fn walk(&self, node: usize, walk: &mut Walk<'_>) -> Result<()> {
        walk.add_zone(&self.zones[node]);
        Ok(())
    }

    fn centres(&self, _locations: &Locations) -> usize {
        self.zones.len()
    }

    fn warnings(&self, walk: &mut Walk<'_>) -> Vec<Warning> {
        let mut warnings = left_out(&self.zones, |node| self.names[node].clone(), walk);
        if !self.strays.is_empty() {
            let (count, ids) = (self.strays.len(), text::some_ids(&self.strays));
            let message = format!(
                "areas that are not in the hierarchy were tried only alone ({count}): {ids}"
            );
            warnings.push(Warning::new(WarningKind::Disconnected, message));
        }
        warnings
    }

    fn zone_name(&self, node: usize) -> Option<String> {
        self.names.get(node).cloned()
    }

    fn name(&self) -> String {
        "the nodes of a hierarchy".into()
    }
}
