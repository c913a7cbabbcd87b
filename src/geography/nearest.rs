//! Areas in order of distance from a point, with their ties.

use super::coordinates::{CoordinateSystem, Position};
use super::lazy_sort::{self, LazySort};
use super::points::Points;
use super::tree::squeezed_square;
use crate::rounding;

/// Areas are fetched in *shells*, each between two distances. How many the first
/// holds when the reader has not said.
const FIRST_SHELL: usize = 32;

/// To find an area through the tree costs about as much as to measure this many in vector code.
const SEARCH_COST: usize = 12;

/// One area as [`Locations::nearest`](super::Locations::nearest) meets it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Nearby {
    area: u32,
    squared: f64,
    ends_ring: bool,
    system: CoordinateSystem,
}

impl Nearby {
    /// The area's index.
    pub fn area(&self) -> usize {
        self.area as usize
    }

    /// Its distance from the point.
    pub fn distance(&self) -> f64 {
        self.system.unsquare(self.squared)
    }

    /// Whether the next area is farther away, so that a circle can end here.
    pub fn ends_ring(&self) -> bool {
        self.ends_ring
    }
}

/// The iterator of [`Locations::nearest`](super::Locations::nearest).
///
/// A *ring* is the areas at one distance: equal to a relative 1e-12, or to the rounding of the
/// coordinates themselves. Within a ring areas come by first coordinate, then second, then index.
#[derive(Debug, Clone)]
pub struct Nearest<'a> {
    points: &'a Points,
    point: [f64; 2],
    from: Position,
    /// For ellipses, the long axis, scaled so that it takes a distance to the short axis's.
    squeeze: Option<Position>,
    axis_ratio: f64,
    /// For rectangles, the direction of the long side.
    long_side: Option<Position>,
    /// The square of twice the error that rounded coordinates can put into a distance.
    slack: f64,
    /// The areas sorted so far, as the bits of a squared distance and an index.
    found: Vec<(u64, u32)>,
    /// The areas up to the squared distance `reach` that are not yet sorted.
    shell: LazySort<'a>,
    reach: f64,
    shell_size: usize,
    ring_end: usize,
    next: usize,
}

impl<'a> Nearest<'a> {
    pub(super) fn new(points: &'a Points, point: [f64; 2]) -> Self {
        Self {
            points,
            point,
            from: points.system.position(point),
            squeeze: None,
            axis_ratio: 1.0,
            long_side: None,
            slack: (8.0 * f64::EPSILON * points.magnitude).powi(2),
            found: Vec::new(),
            reach: -1.0,
            shell_size: FIRST_SHELL,
            shell: LazySort::default(),
            ring_end: 0,
            next: 0,
        }
    }

    /// Says that about `count` areas will be read. This changes only the speed.
    #[must_use]
    pub fn expecting(mut self, count: usize) -> Self {
        self.shell_size = count.saturating_add(2);
        self
    }

    /// Starts again, in order of the ellipses about the point whose long axis is `axis_ratio`
    /// times the short one and lies `angle` degrees anticlockwise from east. A distance is then
    /// half the short axis. The ratio is kept from 1 to 1000.
    #[must_use]
    pub fn elliptic(self, axis_ratio: f64, angle: f64) -> Self {
        let axis_ratio = if axis_ratio > 1.0 {
            axis_ratio.min(1e3)
        } else {
            1.0
        };
        let length = (1.0 - axis_ratio.powi(-2)).sqrt();
        let axis = self.points.system.direction(self.point, angle);
        Self {
            squeeze: Some(axis.map(|part| part * length)),
            axis_ratio,
            shell_size: self.shell_size,
            ..Self::new(self.points, self.point)
        }
    }

    /// As [`elliptic`](Self::elliptic), for rectangles. A distance is half the short side.
    #[must_use]
    pub(crate) fn rectangular(self, axis_ratio: f64, angle: f64) -> Self {
        Self {
            long_side: Some(self.points.system.direction(self.point, angle)),
            ..self.elliptic(axis_ratio, angle)
        }
    }

    /// An area's squared distance.
    fn square(&self, area: u32) -> f64 {
        let to = self.points.positions[area as usize];
        let square = |squeeze| squeezed_square(self.from, squeeze, to);
        if self.long_side.is_none() {
            return square(self.squeeze);
        }
        let across = square(self.long_side);
        across.max((square(None) - across) / self.axis_ratio.powi(2))
    }

    /// Fetches the next shell of areas into buckets of rising distance.
    fn fetch(&mut self) {
        let (tree, inner) = (self.points.tree(), self.reach);
        let areas = tree.order().len();
        self.found.reserve(self.shell_size.min(areas));
        // From farther out a squared distance may overflow, and then only `inf` takes all in.
        let is_near = self.from.iter().all(|coordinate| coordinate.abs() < 1e150);
        let met = self.shell_size.saturating_mul(self.axis_ratio as usize);
        if !is_near || met >= areas / SEARCH_COST {
            let squares = match self.long_side {
                Some(_) => tree.order().iter().map(|&area| self.square(area)).collect(),
                None => tree.measure(self.from, self.squeeze, 0..areas),
            };
            self.reach = match is_near && self.shell_size < areas / 4 {
                true => lazy_sort::reach_of(&squares, self.shell_size).max(inner),
                false => f64::INFINITY,
            };
            self.shell = LazySort::new(squares, tree.order().into(), inner, self.reach);
        } else {
            self.reach = tree.reach(self.from, self.shell_size).max(inner);
            // To the end of an ellipse, or to the corner of a rectangle.
            let stretch = self.axis_ratio.powi(2) + f64::from(self.long_side.is_some());
            let found = tree.within(self.from, self.reach * stretch, 2 * met);
            let squares = found.iter().map(|&area| self.square(area)).collect();
            self.shell = LazySort::new(squares, found.into(), inner, self.reach);
        }
        self.shell_size = self.shell_size.saturating_mul(8);
    }

    /// Sorts on until `slot` is in its place. False if the map has no such slot.
    fn has(&mut self, slot: usize) -> bool {
        while self.found.len() <= slot {
            if !self.shell.sort_some_into(&mut self.found) {
                if self.reach == f64::INFINITY {
                    return false;
                }
                self.fetch();
            }
        }
        true
    }

    /// Takes the next areas that are each a ring of their own, as far as that is already known.
    /// The last ring must have been read to its end.
    pub(crate) fn take_untied(&mut self) -> impl ExactSizeIterator<Item = usize> {
        let ahead = &self.found[self.next..];
        let count = ahead
            .windows(2)
            .take_while(|pair| !self.are_tied(pair[0].0, pair[1].0))
            .count();
        self.next += count;
        self.ring_end = self.next;
        ahead[..count].iter().map(|entry| entry.1 as usize)
    }

    #[inline]
    fn are_tied(&self, nearer: u64, farther: u64) -> bool {
        let square = f64::from_bits(farther);
        let step = square - f64::from_bits(nearer);
        // The first test follows from the others, and spares most areas the square root.
        step <= 1e-8 * square + 1e8 * self.slack
            && (step <= 2.0 * rounding::SUM * square || step <= self.slack.sqrt() * square.sqrt())
    }

    #[inline]
    fn ties_with_previous(&self, slot: usize) -> bool {
        self.are_tied(self.found[slot - 1].0, self.found[slot].0)
    }

    /// Finds where the next ring ends, and puts it in order.
    #[inline(never)]
    fn open_ring(&mut self) -> Option<()> {
        self.has(self.next).then_some(())?;
        self.ring_end += 1;
        while self.has(self.ring_end) && self.ties_with_previous(self.ring_end) {
            self.ring_end += 1;
        }
        self.order_ring();
        Some(())
    }

    fn order_ring(&mut self) {
        let points = &self.points.coordinates;
        self.found[self.next..self.ring_end].sort_unstable_by(|&(_, a), &(_, b)| {
            let ([ax, ay], [bx, by]) = (points[a as usize], points[b as usize]);
            ax.total_cmp(&bx).then(ay.total_cmp(&by)).then(a.cmp(&b))
        });
    }
}

impl Iterator for Nearest<'_> {
    type Item = Nearby;

    #[inline]
    fn next(&mut self) -> Option<Nearby> {
        if self.next == self.ring_end {
            match self.next + 1 < self.found.len() && !self.ties_with_previous(self.next + 1) {
                true => self.ring_end += 1,
                false => self.open_ring()?,
            }
        }
        let (square, area) = self.found[self.next];
        self.next += 1;
        Some(Nearby {
            area,
            squared: f64::from_bits(square),
            ends_ring: self.next == self.ring_end,
            system: self.points.system,
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn a_large_map_gives_its_areas_corners_and_all() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let points = Vec::from_iter((0..4000).map(|_| [rng.random::<f64>(), rng.random()]));
        let map = Points::new(CoordinateSystem::Planar, points.clone());
        for (centre, ratio, angle) in [
            (0, 1.0, 0.0),
            (1, 1.0, 30.0),
            (2, 2.0, 100.0),
            (3, 5.0, 12.0),
        ] {
            let (sin, cos) = f64::to_radians(angle).sin_cos();
            let half_side = |area: usize| {
                let [x, y] = [0, 1].map(|axis| points[area][axis] - points[centre][axis]);
                ((x * cos + y * sin).abs() / ratio).max((y * cos - x * sin).abs())
            };
            let mut order = Vec::from_iter(0..4000);
            order.sort_by(|&a, &b| half_side(a).total_cmp(&half_side(b)));
            let nearest = Nearest::new(&map, points[centre]).rectangular(ratio, angle);
            assert_eq!(Vec::from_iter(nearest.map(|nearby| nearby.area())), order);
        }
    }
}
