//! A scan's data and settings.

use std::fmt;
use std::sync::Arc;

use super::data_driven::DataDriven;
use super::settings::{ScanSettings, Secondary};
use super::shapes::Circles;
use crate::study::{Categories, Cells, Panel, Study};
use crate::zone::{
    BernoulliLlr, Direction, MultinomialLlr, OrdinalLlr, PoissonLlr, Ties, ZoneFamily, ZoneScore,
};

/// Kulldorff's scan statistic: where is the most likely cluster, and is it chance?
///
/// The scan scores every zone of a [family](Self::zones) by a [likelihood ratio](Self::score),
/// and compares the best with the best of each replicate, so its p-values allow for the search.
/// For a source suspected beforehand, a [focused test](crate::focused) has more power; for
/// clustering all over the map, a [global one](crate::global).
///
/// Secondary clusters are compared with the replicates' *best* zones too, which makes their
/// p-values conservative.
///
/// Kulldorff (1997), *Communications in Statistics: Theory and Methods* 26:1481.
///
/// ```
/// use episcan::{MonteCarlo, Scan};
///
/// let study = episcan::datasets::new_york()?.study()?;
/// let result = Scan::circular(&study).max_population(0.5).run(&MonteCarlo::new(999))?;
/// println!("{result}");
///
/// let binghamton = &result.clusters[0];
/// assert_eq!(binghamton.areas.len(), 24);
/// assert!((binghamton.llr - 13.058117).abs() < 1e-6);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Clone)]
pub struct Scan<'a> {
    pub(super) cells: Cells,
    pub(super) family: Arc<dyn ZoneFamily + Send + 'a>,
    pub(super) score: Arc<dyn ZoneScore + Send + 'a>,
    pub(super) settings: ScanSettings,
    pub(super) is_plain: bool,
}

impl<'a> Scan<'a> {
    fn new(cells: Cells) -> Self {
        let score: Arc<dyn ZoneScore + Send> = match cells.is_bernoulli() {
            true => Arc::new(BernoulliLlr),
            false => Arc::new(PoissonLlr),
        };
        Self {
            settings: ScanSettings::new(&cells, Circles::new().name(), score.name()),
            cells,
            family: Arc::new(Circles::new()),
            score,
            is_plain: false,
        }
    }

    /// A scan of circles for high rates, under the study's model: Poisson or Bernoulli.
    pub fn circular(study: &Study) -> Self {
        Self::new(Cells::of(study))
    }

    /// A scan of cylinders: each zone during each span of up to half the periods.
    ///
    /// The model is the panel's: Poisson, Bernoulli, or space-time permutation for
    /// [`Panel::cases_only`]. The first two do not adjust for a trend that the whole map shares;
    /// put one into expected counts. Reported clusters share no area, whatever their periods.
    ///
    /// Kulldorff, Athas, Feuer, Miller and Key (1998), *American Journal of Public Health* 88:1377.
    ///
    /// ```
    /// use episcan::ndarray::{Axis, stack};
    /// use episcan::study::{Baseline, Panel};
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// let nc = episcan::datasets::north_carolina()?;
    /// let deaths = stack![Axis(1), nc.deaths_74, nc.deaths_79];
    /// let births = stack![Axis(1), nc.births_74, nc.births_79];
    /// let panel = Panel::new(Baseline::Population, nc.locations, &deaths, &births)?
    ///     .with_labels(["1974-78", "1979-84"])?;
    /// let result = Scan::space_time(&panel).run(&MonteCarlo::new(999))?;
    /// assert_eq!(result.clusters[0].span.as_ref().unwrap().first, "1974-78");
    /// # Ok::<(), episcan::Error>(())
    /// ```
    pub fn space_time(panel: &Panel) -> Self {
        Self::new(panel.cells())
    }

    /// A scan for the most unusual span of periods, with the whole map as one area named "all".
    /// A panel of cases alone is compared with an equal number in each period.
    ///
    /// ```
    /// use episcan::ndarray::{Axis, stack};
    /// use episcan::study::{Baseline, Panel};
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// let nc = episcan::datasets::north_carolina()?;
    /// let deaths = stack![Axis(1), nc.deaths_74, nc.deaths_79];
    /// let births = stack![Axis(1), nc.births_74, nc.births_79];
    /// let panel = Panel::new(Baseline::Population, nc.locations, &deaths, &births)?;
    /// let result = Scan::temporal(&panel).run(&MonteCarlo::new(999))?;
    /// assert!(result.clusters[0].p_value > 0.05); // the state's rate hardly moved
    /// # Ok::<(), episcan::Error>(())
    /// ```
    pub fn temporal(panel: &Panel) -> Self {
        let mut scan = Self::new(panel.merged_cells()).max_population(1.0);
        scan.settings.zones = "spans of periods".into();
        scan
    }

    /// A scan for a place whose mix of unordered categories differs from the rest.
    ///
    /// ```
    /// use episcan::ndarray::Array2;
    /// use episcan::study::Categories;
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// // Did a place's deaths fall between the two periods unlike the rest of the state's?
    /// let nc = episcan::datasets::north_carolina()?;
    /// let deaths = Array2::from_shape_fn((100, 2), |(a, c)| [nc.deaths_74[a], nc.deaths_79[a]][c]);
    /// let result = Scan::multinomial(&Categories::new(nc.locations, &deaths)?)
    ///     .run(&MonteCarlo::new(99))?;
    /// assert_eq!(result.clusters[0].categories.len(), 2);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    pub fn multinomial(categories: &Categories) -> Self {
        Self::new(categories.cells())
            .score(MultinomialLlr)
            .direction(Direction::Both)
    }

    /// A scan for a place with more of the higher categories, such as late stages of a cancer.
    ///
    /// ```
    /// use episcan::ndarray::Array2;
    /// use episcan::study::Categories;
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// // Where did more of the deaths fall in the later period?
    /// let nc = episcan::datasets::north_carolina()?;
    /// let deaths = Array2::from_shape_fn((100, 2), |(a, c)| [nc.deaths_74[a], nc.deaths_79[a]][c]);
    /// let result = Scan::ordinal(&Categories::new(nc.locations, &deaths)?)
    ///     .run(&MonteCarlo::new(99))?;
    /// let later = &result.clusters[0].categories[1];
    /// assert!(later.cases > later.expected);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    pub fn ordinal(categories: &Categories) -> Self {
        Self::new(categories.cells()).score(OrdinalLlr)
    }

    /// Tries this family's zones instead of circles.
    #[must_use]
    pub fn zones(mut self, family: impl ZoneFamily + Send + 'a) -> Self {
        self.settings.zones = family.name();
        self.family = Arc::new(family);
        self
    }

    /// Scores zones with this instead of the model's likelihood ratio.
    #[must_use]
    pub fn score(mut self, score: impl ZoneScore + Send + 'a) -> Self {
        self.settings.score = score.name();
        self.score = Arc::new(score);
        self
    }

    /// Looks for high rates (the default), low ones or both.
    #[must_use]
    pub fn direction(mut self, direction: Direction) -> Self {
        self.settings.direction = direction;
        self
    }

    /// Sets the fewest cases of a high-rate cluster, which is 2 by default.
    #[must_use]
    pub fn min_cases(mut self, cases: f64) -> Self {
        self.settings.min_cases = cases;
        self
    }

    /// Limits zones to this share of the baseline, which is 0.5 by default. All limits apply
    /// together.
    #[must_use]
    pub fn max_population(mut self, share: f64) -> Self {
        self.settings.max_population = share;
        self
    }

    /// Limits zones to this many areas.
    #[must_use]
    pub fn max_areas(mut self, areas: usize) -> Self {
        self.settings.max_areas = Some(areas);
        self
    }

    /// Limits zones to areas within this distance of their centre: in the coordinates' unit, or
    /// in kilometres for longitudes and latitudes.
    #[must_use]
    pub fn max_radius(mut self, radius: f64) -> Self {
        self.settings.max_radius = Some(radius);
        self
    }

    /// Limits a scan over time to spans of this many periods, which is half of them by default.
    #[must_use]
    pub fn max_periods(mut self, periods: usize) -> Self {
        self.settings.max_periods = Some(periods);
        self
    }

    /// Tries only spans that end in the last period, as in routine surveillance, and gives each
    /// cluster a [recurrence interval](super::Cluster::recurrence_interval).
    ///
    /// Kulldorff (2001), *Journal of the Royal Statistical Society A* 164:61.
    #[must_use]
    pub fn prospective(mut self) -> Self {
        self.settings.prospective = true;
        self
    }

    /// Sets the rule for areas at the same distance from a centre.
    #[must_use]
    pub fn ties(mut self, ties: Ties) -> Self {
        self.settings.ties = ties;
        self
    }

    /// Sets the rule for secondary clusters.
    #[must_use]
    pub fn secondary(mut self, rule: Secondary) -> Self {
        self.settings.secondary = rule;
        self
    }

    /// Reports at most this many clusters, which is 10 by default.
    #[must_use]
    pub fn clusters(mut self, clusters: usize) -> Self {
        self.settings.clusters = clusters;
        self
    }

    /// Also judges each cluster against the replicates whose best zone has its size.
    #[must_use]
    pub fn data_driven(mut self, settings: DataDriven) -> Self {
        self.settings.data_driven = Some(settings);
        self
    }

    /// Scores every zone of every replicate, without the vector path. The result is the same and
    /// takes some hundred times longer; it is for checking a score's claim to be
    /// [convex](ZoneScore::is_convex).
    #[must_use]
    pub fn plain_loop(mut self) -> Self {
        self.is_plain = true;
        self
    }
}

impl fmt::Debug for Scan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scan")
            .field("areas", &self.cells.study.areas())
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
