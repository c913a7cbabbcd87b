//! The values to be smoothed.

use std::collections::HashMap;

use crate::check;
use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::number::{self, Number, OptionalNumber};
use crate::study::Study;

/// Beyond this, weighted sums of squares could overflow.
const LARGEST_VALUE: f64 = 1e100;

/// A value and a weight for each area of a map, checked once.
///
/// A weight says how reliable a value is, such as the population behind a rate; only the weights'
/// ratios matter. An area with no value, or a weight of 0, lends nothing to the others.
#[derive(Debug, Clone)]
pub struct Observations {
    locations: Locations,
    values: Vec<Option<f64>>,
    weights: Vec<f64>,
}

/// The observed areas at one point, pooled.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    pub(super) point: [f64; 2],
    pub(super) value: f64,
    pub(super) weight: f64,
}

impl Observations {
    /// Values of equal weight.
    ///
    /// # Errors
    /// As [`Observations::with_gaps`].
    pub fn new(
        locations: impl Into<Locations>,
        values: impl IntoIterator<Item: Number>,
    ) -> Result<Self> {
        Self::with_gaps(locations, check::collect(values).into_iter().map(Some))
    }

    /// Values of equal weight, some of which may be missing.
    ///
    /// # Errors
    /// If there is not one entry for each area, a value is not finite, or all are missing.
    pub fn with_gaps(
        locations: impl Into<Locations>,
        values: impl IntoIterator<Item: OptionalNumber>,
    ) -> Result<Self> {
        let locations: Locations = locations.into();
        let values: Vec<Option<f64>> = number::options(values);
        check::length("values", values.len(), locations.areas())?;
        let filled: Vec<f64> = values.iter().map(|value| value.unwrap_or(0.0)).collect();
        let in_range = |value: f64| value.abs() <= LARGEST_VALUE;
        check::each(
            "the value",
            &filled,
            "a finite number within ±1e100",
            in_range,
        )
        .map_err(|e| locations.name(e))?;
        let weights = vec![1.0; values.len()];
        let observations = Self {
            locations,
            values,
            weights: Vec::new(),
        };
        observations.with_weights(weights)
    }

    /// Each area's observed over expected cases, weighted by the expected.
    ///
    /// Expected counts are taken as they were given; a population is scaled to the total cases.
    ///
    /// # Errors
    /// If the study has a population but no case.
    pub fn ratios(study: &Study) -> Result<Self> {
        Self::of_counts(study, |cases, expected| cases / expected)
    }

    /// Each area's log((observed + ½) / expected), weighted by the expected. Surfaces fitted to
    /// these cannot imply a negative risk. Where under about 2 cases are expected, the half that
    /// is added pulls the value up.
    ///
    /// # Errors
    /// As [`Observations::ratios`].
    pub fn log_ratios(study: &Study) -> Result<Self> {
        Self::of_counts(study, |cases, expected| libm::log((cases + 0.5) / expected))
    }

    fn of_counts(study: &Study, value: fn(f64, f64) -> f64) -> Result<Self> {
        let expected = super::empirical_bayes::expected(study)?;
        let pairs = study.cases().iter().zip(expected);
        let values = pairs.map(|(&y, &e)| (e > 0.0).then(|| value(y, e)));
        Self::with_gaps(study.locations().clone(), values)?.with_weights(expected)
    }

    /// The same values with these weights.
    ///
    /// # Errors
    /// If there is not one weight for each area, one is negative or not finite, or no area has
    /// both a value and a weight.
    pub fn with_weights(mut self, weights: impl IntoIterator<Item: Number>) -> Result<Self> {
        self.weights = check::collect(weights);
        check::length("weights", self.weights.len(), self.areas())?;
        check::amounts("the weight", &self.weights).map_err(|e| self.locations.name(e))?;
        let observed = self.observed().count();
        check::at_least("the number of areas with a value and a weight", observed, 1)?;
        Ok(self)
    }

    /// The number of areas, with or without a value.
    pub fn areas(&self) -> usize {
        self.values.len()
    }

    /// Where the areas are.
    pub fn locations(&self) -> &Locations {
        &self.locations
    }

    /// Each area's value.
    pub fn values(&self) -> &[Option<f64>] {
        &self.values
    }

    /// Each area's weight.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub(super) fn at(&self, area: usize) -> Option<Site> {
        let (point, weight) = (self.locations.points()[area], self.weights[area]);
        let value = self.values[area].filter(|_| weight > 0.0)?;
        Some(Site {
            point,
            value,
            weight,
        })
    }

    /// Each area that counts, on its own.
    pub(super) fn observed(&self) -> impl Iterator<Item = Site> {
        (0..self.areas()).filter_map(|area| self.at(area))
    }

    /// The distinct observed points, in an order that does not depend on the areas'. The weights
    /// are scaled so that the average observed area has 1.
    pub(super) fn sites(&self) -> Vec<Site> {
        let total: f64 = self.observed().map(|area| area.weight).sum();
        let mean = total / self.observed().count() as f64;
        let mut pooled: HashMap<[u64; 2], Site> = HashMap::new();
        for area in self.observed() {
            let empty = Site {
                weight: 0.0,
                ..area
            };
            let site = pooled.entry(area.point.map(f64::to_bits)).or_insert(empty);
            site.weight += area.weight;
            site.value += (area.value - site.value) * (area.weight / site.weight);
        }
        let scale = |site: Site| Site {
            weight: site.weight / mean,
            ..site
        };
        let mut sites: Vec<Site> = pooled.into_values().map(scale).collect();
        sites.sort_by(|a, b| {
            let ([ax, ay], [bx, by]) = (a.point, b.point);
            ax.total_cmp(&bx).then(ay.total_cmp(&by))
        });
        sites
    }

    /// Checks points to predict at, which are in the areas' coordinates.
    pub(super) fn check_points(&self, points: &[[f64; 2]]) -> Result<()> {
        if points.is_empty() {
            return Ok(());
        }
        let located = Locations::new(self.locations.system(), points);
        located.map(drop).map_err(|error| match error {
            Error::InvalidValue {
                what,
                area,
                value,
                requirement,
            } => {
                let setting = format!("{what} of the prediction point at index {}", area.index);
                Error::invalid_setting(setting, value, requirement)
            }
            other => other,
        })
    }
}
