//! P-values of a front's points, within bands of occupation and over the whole map.

use serde::{Deserialize, Serialize};

use super::set::ParetoSet;
use crate::error::Result;
use crate::inference::{Groups, Gumbel, NullSample};

/// A band with fewer points than this is merged with its neighbour.
const FEWEST_POINTS: usize = 100;

/// A range of occupation, with the replicates' points in it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Band {
    /// It holds occupations above the first number, up to the second.
    pub occupation: [f64; 2],
    /// How many of the equal bands it joins. Above 1, some had under 100 points.
    pub merged: usize,
    /// How many of the replicates' points it holds.
    pub points: usize,
    /// The fit to their likelihood ratios, unless they are fewer than 10 or all equal.
    pub gumbel: Option<Gumbel>,
}

/// The likelihood ratio that has one band p-value, in each band.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Isoline {
    /// The band p-value.
    pub p_value: f64,
    /// The ratio in each band by rank, where the band has enough points.
    pub rank: Vec<Option<f64>>,
    /// The ratio in each band by its Gumbel fit.
    pub gumbel: Vec<Option<f64>>,
}

/// The points of the observed map and of the replicates, in bands. All maps are treated alike, so
/// that under the null the observed map's rank among them is uniform.
pub(super) struct Banding {
    equal_bands: usize,
    pool: Groups<usize>,
    /// Each band's points without the observed map's.
    null: Vec<NullSample>,
    /// Each replicate's smallest band p-value, negated.
    smallest: NullSample,
}

impl Banding {
    pub(super) fn new(
        observed: &[[f64; 2]],
        replicates: &[ParetoSet],
        equal_bands: usize,
    ) -> Result<Self> {
        let points = |front: &ParetoSet| -> Vec<[f64; 2]> {
            front.entries().iter().map(|entry| entry.0).collect()
        };
        let cloud = || replicates.iter().flat_map(points);
        let keyed = |[llr, occupation]: [f64; 2]| (equal_band(occupation, equal_bands), llr);
        let pool =
            Groups::new(cloud().chain(observed.iter().copied()).map(keyed))?.pooled(FEWEST_POINTS);
        let mut banding = Self {
            equal_bands,
            pool,
            null: Vec::new(),
            smallest: NullSample::new([0.0])?,
        };
        let smallest = |front: &ParetoSet| {
            let own = points(front);
            -own.iter()
                .map(|&point| banding.band_p_value(point, &own))
                .fold(1.0, f64::min)
        };
        banding.smallest = NullSample::new(replicates.iter().map(smallest))?;
        let mut by_band: Vec<Vec<f64>> = vec![Vec::new(); banding.pool.groups().len()];
        cloud().for_each(|[llr, occupation]| by_band[banding.band(occupation)].push(llr));
        banding.null = by_band
            .into_iter()
            .map(NullSample::new)
            .collect::<Result<_>>()?;
        Ok(banding)
    }

    /// The band of a point of the pool.
    pub(super) fn band(&self, occupation: f64) -> usize {
        self.pool
            .position(&equal_band(occupation, self.equal_bands))
            .unwrap_or(0)
    }

    /// A point's rank among the points of all maps but its `own`.
    pub(super) fn band_p_value(&self, [llr, occupation]: [f64; 2], own: &[[f64; 2]]) -> f64 {
        let band = self.band(occupation);
        let all = &self.pool.groups()[band].sample;
        let own = own
            .iter()
            .filter(|point| self.band(point[1]) == band)
            .map(|point| point[0]);
        let own = NullSample::sorted(own.collect(), None);
        let exceedances = all.exceedances(llr).saturating_sub(own.exceedances(llr));
        (1 + exceedances) as f64 / (1 + all.replicates() - own.replicates()) as f64
    }

    /// How often a replicate has a band p-value as small anywhere on its front.
    pub(super) fn map_wide_p_value(&self, band_p_value: f64) -> f64 {
        self.smallest.p_value(-band_p_value)
    }

    pub(super) fn bands(&self) -> Vec<Band> {
        let (groups, mut start) = (self.pool.groups(), 0);
        let band = |(slot, sample): (usize, &NullSample)| {
            let end = if slot + 1 == groups.len() {
                self.equal_bands
            } else {
                groups[slot].last + 1
            };
            let start = std::mem::replace(&mut start, end);
            Band {
                occupation: [start, end].map(|edge| edge as f64 / self.equal_bands as f64),
                merged: end - start,
                points: sample.replicates(),
                gumbel: sample.gumbel().ok(),
            }
        };
        self.null.iter().enumerate().map(band).collect()
    }

    pub(super) fn isoline(&self, p_value: f64) -> Isoline {
        let fitted = |sample: &NullSample| sample.gumbel().ok()?.critical_value(p_value).ok();
        Isoline {
            p_value,
            rank: self
                .null
                .iter()
                .map(|sample| sample.critical_value(p_value).ok())
                .collect(),
            gumbel: self.null.iter().map(fitted).collect(),
        }
    }
}

/// An occupation on an edge, but for rounding, belongs to the band below.
fn equal_band(occupation: f64, bands: usize) -> usize {
    ((occupation * bands as f64 * (1.0 - 1e-12)) as usize).min(bands - 1)
}
