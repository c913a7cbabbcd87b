//! Every circle of a map, with its baseline.

use crate::error::{Error, Result};
use crate::memory;
use crate::study::Study;

/// An area as a centre meets it. Areas at the same distance share a ring.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Ringed {
    pub(super) area: u16,
    pub(super) ring: u16,
}

/// Two tables of areas by areas.
pub(super) struct Circles {
    areas: usize,
    /// For each centre, all areas from near to far.
    orders: Vec<Ringed>,
    /// For each area on the rim and each centre, the baseline of the circle.
    weights: Vec<f64>,
}

impl Circles {
    pub(super) fn new(study: &Study) -> Result<Self> {
        let (areas, locations) = (study.areas(), study.locations());
        let (what, advice) = (
            "the multi-objective scan",
            "use larger areas, or a part of the map",
        );
        memory::require(what, 16.0 * (areas as f64).powi(2), advice)?;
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
            areas,
            orders,
            weights,
        })
    }

    pub(super) fn about(&self, centre: usize) -> &[Ringed] {
        &self.orders[centre * self.areas..][..self.areas]
    }

    /// For each centre, the baseline of its circle through `rim`.
    pub(super) fn through(&self, rim: usize) -> &[f64] {
        &self.weights[rim * self.areas..][..self.areas]
    }
}
