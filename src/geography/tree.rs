//! A k-d tree that hands out unsorted shells of areas about a point.
//!
//! A general tree sorts its answer through a heap, which costs more than the scan that reads it.
//! This one also lends its leaf order to the scan, to keep near centres together in the cache.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

/// A point of the plane or of the unit sphere.
pub(super) type Position = [f64; 3];

const LEAF: usize = 32;

#[inline(always)]
pub(super) fn squared_distance(a: Position, b: Position) -> f64 {
    let [x, y, z] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    x * x + y * y + z * z
}

#[derive(Debug)]
struct Node {
    low: Position,
    high: Position,
    slots: Range<usize>,
    children: Option<[usize; 2]>,
}

impl Node {
    fn squared_gap(&self, from: Position) -> f64 {
        let closest = [0, 1, 2].map(|axis| from[axis].max(self.low[axis]).min(self.high[axis]));
        squared_distance(from, closest)
    }
}

#[derive(Debug)]
pub(super) struct Tree {
    /// The root comes last.
    nodes: Vec<Node>,
    order: Vec<u32>,
    /// The positions in leaf order, one vector for each axis.
    axes: [Vec<f64>; 3],
}

impl Tree {
    pub(super) fn new(positions: &[Position]) -> Self {
        let mut order: Vec<u32> = (0..positions.len() as u32).collect();
        let mut nodes: Vec<Node> = Vec::new();
        split(positions, &mut order, 0, &mut nodes);
        let along = |axis: usize| order.iter().map(|&a| positions[a as usize][axis]).collect();
        let axes = [0, 1, 2].map(along);
        Self { nodes, order, axes }
    }

    pub(super) fn order(&self) -> &[u32] {
        &self.order
    }

    fn root(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    /// The size of the largest coordinate, which sets how far rounding can move a distance.
    pub(super) fn magnitude(&self) -> f64 {
        let corners = self.root().low.into_iter().chain(self.root().high);
        corners.map(f64::abs).fold(0.0, f64::max)
    }

    /// Appends the squared distances of the areas in `slots`, each less the square of its
    /// offset's product with `squeeze`.
    pub(super) fn measure(
        &self,
        from: Position,
        squeeze: Option<Position>,
        slots: Range<usize>,
        squares: &mut Vec<f64>,
    ) {
        let [x, y, z] = self.axes.each_ref().map(|axis| &axis[slots.clone()]);
        let first = squares.len();
        squares.resize(first + slots.len(), 0.0);
        let slots = squares[first..].iter_mut().zip(x.iter().zip(y).zip(z));
        dispatch!(Level::new(), _ => match squeeze {
            None => {
                for (square, ((&x, &y), &z)) in slots {
                    *square = squared_distance(from, [x, y, z]);
                }
            }
            Some([u, v, w]) => {
                for (square, ((&x, &y), &z)) in slots {
                    let along = u * (x - from[0]) + v * (y - from[1]) + w * (z - from[2]);
                    *square = squared_distance(from, [x, y, z]) - along * along;
                }
            }
        });
    }

    /// A squared distance within which lie at least `count` areas, and seldom many more.
    pub(super) fn reach(&self, from: Position, count: usize) -> f64 {
        let mut node = self.root();
        while let Some(children) = node.children {
            let [left, right] = children.map(|child| &self.nodes[child]);
            if left.slots.len() < count {
                break;
            }
            let is_left = left.squared_gap(from) <= right.squared_gap(from);
            node = if is_left { left } else { right };
        }
        let mut squares: Vec<f64> = Vec::new();
        self.measure(from, None, node.slots.clone(), &mut squares);
        let rank = count.min(squares.len()) - 1;
        *squares
            .select_nth_unstable_by_key(rank, |square| square.to_bits())
            .1
    }

    /// Visits the slots of every leaf that comes within the squared distance `reach`.
    pub(super) fn leaves(&self, from: Position, reach: f64, visit: &mut impl FnMut(Range<usize>)) {
        let mut pending: Vec<&Node> = vec![self.root()];
        while let Some(node) = pending.pop() {
            if node.squared_gap(from) > reach {
                continue;
            }
            match node.children {
                Some(children) => pending.extend(children.map(|child| &self.nodes[child])),
                None => visit(node.slots.clone()),
            }
        }
    }
}

/// Builds the subtree of `areas`, which start at slot `first`, and returns its root.
fn split(positions: &[Position], areas: &mut [u32], first: usize, nodes: &mut Vec<Node>) -> usize {
    let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
    for position in areas.iter().map(|&area| positions[area as usize]) {
        low = [0, 1, 2].map(|axis| low[axis].min(position[axis]));
        high = [0, 1, 2].map(|axis| high[axis].max(position[axis]));
    }
    let slots = first..first + areas.len();
    let children = (areas.len() > LEAF).then(|| {
        let width = |axis: usize| high[axis] - low[axis];
        let widest = (1..3).fold(0, |best, axis| {
            if width(axis) > width(best) {
                axis
            } else {
                best
            }
        });
        let along = |area: &u32| positions[*area as usize][widest];
        let middle = areas.len() / 2;
        areas.select_nth_unstable_by(middle, |a, b| along(a).total_cmp(&along(b)));
        let (left, right) = areas.split_at_mut(middle);
        [
            split(positions, left, first, nodes),
            split(positions, right, first + middle, nodes),
        ]
    });
    nodes.push(Node {
        low,
        high,
        slots,
        children,
    });
    nodes.len() - 1
}
