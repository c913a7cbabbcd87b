//! The weighted average likelihood ratio.

mod circles;
mod result;
mod warnings;

pub use result::{AreaChance, AveragedResult};

use self::circles::WeightedCircles;
use crate::check;
use crate::error::{Error, Result};
use crate::inference::MonteCarlo;
use crate::null::{self, NullModel};
use crate::number::Number;
use crate::statistic::TestStatistic;
use crate::stored::FormatVersion;
use crate::study::Study;
use crate::zone::Direction;

/// The weighted average likelihood ratio: is there a cluster, and how likely is each area to be in
/// it?
///
/// [`Scan::circular`](crate::Scan::circular) reports one circle of many that fit about equally
/// well, and tries more circles where the areas are small. This averages over them all, so it shows
/// how uncertain the cluster's edge is, and favours no part of the land. It supposes one cluster: of
/// two, the stronger takes nearly all the chance. Prefer the scan for several clusters, and for
/// large maps, where it is far faster.
///
/// A circle about a centroid has the weight w: its centre's share of the land, times the share of
/// the radii up to [the largest](Self::max_radius) that give that circle. The statistic is
/// WALR = Σ w·exp(LLR), with an LLR of 0 for a circle that does not depart in the wanted direction.
/// An area's chance is its circles' share of that sum.
///
/// Gangnon and Clayton (2001), *Statistics in Medicine* 20:2977.
///
/// ```
/// use episcan::MonteCarlo;
/// use episcan::scan::AveragedScan;
///
/// let study = episcan::datasets::new_york()?.study()?;
/// let result = AveragedScan::new(&study).max_radius(20.0).run(&MonteCarlo::new(199))?;
/// println!("{result}");
/// assert!(result.p_value < 0.05 && result.areas.iter().any(|area| area.chance > 0.8));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct AveragedScan {
    study: Study,
    max_radius: Option<f64>,
    land: Option<Vec<f64>>,
    direction: Direction,
}

impl AveragedScan {
    /// For high rates, under the study's model: Poisson or Bernoulli.
    pub fn new(study: &Study) -> Self {
        Self {
            study: study.clone(),
            max_radius: None,
            land: None,
            direction: Direction::High,
        }
    }

    /// Sets the largest radius, in kilometres for longitudes and latitudes. The default is half the
    /// mean distance between two areas.
    #[must_use]
    pub fn max_radius(mut self, radius: f64) -> Self {
        self.max_radius = Some(radius);
        self
    }

    /// Weighs each centre by its area's land, in any unit, such as
    /// [`Boundaries::land`](crate::geography::Boundaries::land). By default all centres
    /// weigh the same.
    #[must_use]
    pub fn land(mut self, land: impl IntoIterator<Item: Number>) -> Self {
        self.land = Some(check::collect(land));
        self
    }

    /// Sets which rates to look for.
    #[must_use]
    pub fn direction(mut self, direction: Direction) -> Self {
        self.direction = direction;
        self
    }

    /// The logarithm of the WALR as a statistic, such as for a study of [`Power`](super::Power).
    ///
    /// # Errors
    /// If the areas have no coordinates or all stand on one point, the radius is not above 0, the
    /// land is not one number of 0 or more for each area, or the circles would not fit in memory.
    pub fn statistic(&self) -> Result<impl TestStatistic<Outcome = f64>> {
        self.circles()
    }

    /// Tests the map against maps with the same total of cases. The result warns of a second
    /// cluster, and of overdispersed counts, which call for a run under
    /// [`NegativeBinomial`](null::NegativeBinomial).
    ///
    /// # Errors
    /// As [`statistic`](Self::statistic) and [`MonteCarlo::test`].
    pub fn run(&self, monte_carlo: &MonteCarlo) -> Result<AveragedResult> {
        let mut result = self.run_under(&null::fixed_total(&self.study), monte_carlo)?;
        let doubts = warnings::of_counts(&self.study, &result, monte_carlo);
        result.warnings.extend(doubts);
        Ok(result)
    }

    /// Tests it under any null model of the same map. Only the p-value follows `null`.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_under(
        &self,
        null: &dyn NullModel,
        monte_carlo: &MonteCarlo,
    ) -> Result<AveragedResult> {
        let (study, circles) = (&self.study, self.circles()?);
        let test = monte_carlo.test(&circles, null, study.cases())?;
        let area = |(area, chance): (usize, f64)| AreaChance {
            id: study.locations().id(area),
            cases: study.cases()[area],
            expected: study.expected()[area],
            chance,
        };
        let chances = circles.chances(study.cases()).into_iter();
        let mut warnings = Vec::from_iter(super::warnings::of_fractions(study.cases()));
        warnings.extend(self.max_radius.and_then(|_| warnings::of_radius(&circles)));
        Ok(AveragedResult {
            format_version: FormatVersion,
            log_ratio: *test.observed(),
            p_value: test.p_value(),
            areas: chances.enumerate().map(area).collect(),
            max_radius: circles.max_radius,
            is_by_land: self.land.is_some(),
            direction: self.direction,
            baseline: study.kind(),
            warnings,
            null: test.into_null(),
        })
    }

    fn circles(&self) -> Result<WeightedCircles<'_>> {
        let (locations, areas) = (self.study.locations(), self.study.areas());
        locations.require_coordinates("the weighted average likelihood ratio")?;
        let points = locations.points();
        if points.iter().all(|point| *point == points[0]) {
            let reason = "all areas stand on one point, so every circle is the whole map";
            return Err(Error::undefined(
                "the weighted average likelihood ratio",
                reason,
            ));
        }
        let land = self.land.clone().unwrap_or_else(|| vec![1.0; areas]);
        check::length("the land", land.len(), areas)?;
        let is_sound = |land: f64| (0.0..=1e300).contains(&land);
        check::each("the land", &land, "a finite number, 0 or more", is_sound)
            .map_err(|error| locations.name(error))?;
        check::positive("the total of the land", land.iter().sum())?;
        WeightedCircles::new(&self.study, self.max_radius, &land, self.direction)
    }
}
