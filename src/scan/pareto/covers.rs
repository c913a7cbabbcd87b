//! The lightest circle, centred on one of a zone's own areas, that covers the zone.

use crate::error::{Error, Result};
use crate::memory;
use crate::study::Study;

/// An area as a centre meets it. Areas at the same distance share a ring.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Ringed {
    pub(super) area: u16,
    pub(super) ring: u16,
}

/// Every circle of a map, in two tables of areas by areas.
pub(super) struct Circles<'a> {
    study: &'a Study,
    /// For each centre, all areas from near to far.
    orders: Vec<Ringed>,
    /// For each area on the rim and each centre, the baseline of the circle.
    weights: Vec<f64>,
}

impl<'a> Circles<'a> {
    pub(super) fn new(study: &'a Study) -> Result<Self> {
        let (areas, locations) = (study.areas(), study.locations());
        let (what, advice) = (
            "the multi-objective scan",
            "use larger areas, or a part of the map",
        );
        memory::require(what, 12.0 * (areas as f64).powi(2), advice)?;
        if areas > usize::from(u16::MAX) {
            return Err(Error::TooLarge {
                what: what.into(),
                size: format!("{areas} areas"),
                limit: u16::MAX.to_string(),
                advice: advice.into(),
            });
        }
        let mut orders: Vec<Ringed> = Vec::with_capacity(areas * areas);
        let mut weights: Vec<f64> = vec![0.0; areas * areas];
        for (centre, &point) in locations.points().iter().enumerate() {
            let (mut ring, mut ring_start, mut weight): (u16, usize, f64) = (0, orders.len(), 0.0);
            for nearby in locations.nearest(point).expecting(areas) {
                orders.push(Ringed {
                    area: nearby.area() as u16,
                    ring,
                });
                weight += study.baseline()[nearby.area()];
                if nearby.ends_ring() {
                    for rim in &orders[ring_start..] {
                        weights[usize::from(rim.area) * areas + centre] = weight;
                    }
                    (ring, ring_start) = (ring + 1, orders.len());
                }
            }
        }
        Ok(Self {
            study,
            orders,
            weights,
        })
    }

    pub(super) fn about(&self, centre: usize) -> &[Ringed] {
        &self.orders[centre * self.study.areas()..][..self.study.areas()]
    }

    /// For each centre, the baseline of its circle through `rim`.
    fn through(&self, rim: usize) -> &[f64] {
        &self.weights[rim * self.study.areas()..][..self.study.areas()]
    }
}

/// A growing zone, with a lower bound on its lightest cover that is tightened only on demand.
pub(super) struct Cover<'a> {
    circles: &'a Circles<'a>,
    members: Vec<usize>,
    /// For each member, a lower bound on the circle about it that covers the zone.
    bounds: Vec<f64>,
    /// The least of those bounds.
    least: f64,
    /// The circles through the outermost members found lately, which bound a newcomer's.
    rims: [&'a [f64]; 3],
}

impl<'a> Cover<'a> {
    pub(super) fn new(circles: &'a Circles<'a>) -> Self {
        Self {
            circles,
            members: Vec::new(),
            bounds: Vec::new(),
            least: f64::INFINITY,
            rims: [&[]; 3],
        }
    }

    /// Empties the zone. `centre` must be among the members before a bound is read.
    pub(super) fn restart(&mut self, centre: usize) {
        self.members.clear();
        self.bounds.clear();
        (self.least, self.rims) = (f64::INFINITY, [self.circles.through(centre); 3]);
    }

    #[inline]
    pub(super) fn add(&mut self, area: usize) {
        let bound = self
            .rims
            .iter()
            .fold(0.0, |bound, rim| larger(bound, rim[area]));
        self.members.push(area);
        self.bounds.push(bound);
        self.least = if bound < self.least {
            bound
        } else {
            self.least
        };
    }

    pub(super) fn members(&self) -> &[usize] {
        &self.members
    }

    pub(super) fn at_least(&self) -> f64 {
        self.least
    }

    /// The baseline of the lightest cover, if it is below `limit`.
    ///
    /// The member with the least bound is measured exactly. Its farthest member then raises all
    /// the others' bounds, which seldom takes more than three rounds.
    pub(super) fn lightest_below(&mut self, limit: f64) -> Option<f64> {
        let locations = self.circles.study.locations();
        while self.least < limit {
            let centre = self.members[self.bounds.iter().position(|&bound| bound == self.least)?];
            let rim = self
                .circles
                .through(locations.farthest(centre, &self.members));
            if rim[centre] <= self.least {
                return Some(self.least);
            }
            self.rims = [rim, self.rims[0], self.rims[1]];
            let mut least = f64::INFINITY;
            for (bound, &member) in self.bounds.iter_mut().zip(&self.members) {
                *bound = larger(*bound, rim[member]);
                least = if *bound < least { *bound } else { least };
            }
            self.least = least;
        }
        None
    }
}

/// `f64::max` without its care for NaN, which costs two more instructions.
#[inline]
fn larger(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}
