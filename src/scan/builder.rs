//! A scan's data and settings.

use std::fmt;
use std::sync::Arc;

use super::data_driven::DataDriven;
use super::routes::Routes;
use super::settings::{ScanSettings, Secondary};
use super::shapes::{Circles, Hierarchy};
use crate::check;
use crate::error::Result;
use crate::number::Number;
use crate::study::{Categories, Cells, Panel, Study};
use crate::zone::{
    BernoulliLlr, Ceiling, Direction, Limits, MultinomialLlr, OrdinalLlr, PoissonLlr, StreamRule,
    Ties, ZoneFamily, ZoneScore,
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
    pub(super) has_usual_score: bool,
    pub(super) ceiling: Option<Ceiling>,
    pub(super) settings: ScanSettings,
    /// What each area adds to a zone's size, if not its baseline.
    pub(super) sizes: Option<Vec<f64>>,
    /// Each centre's place in the order that decides between equally good zones.
    pub(super) precedence: Option<Arc<[usize]>>,
    /// For a scan of time alone, whether its panel was of cases alone.
    pub(super) merged_cases_only: Option<bool>,
    pub(super) stream_rule: Option<StreamRule>,
    pub(super) prepared: Option<Arc<Routes>>,
    pub(super) is_plain: bool,
}

impl<'a> Scan<'a> {
    pub(super) fn new(cells: Cells) -> Self {
        let score: Arc<dyn ZoneScore + Send> = match cells.is_bernoulli() {
            true => Arc::new(BernoulliLlr),
            false => Arc::new(PoissonLlr),
        };
        Self {
            settings: ScanSettings::new(&cells, Circles::new().name(), score.name()),
            cells,
            family: Arc::new(Circles::new()),
            score,
            has_usual_score: true,
            ceiling: None,
            sizes: None,
            precedence: None,
            merged_cases_only: None,
            stream_rule: None,
            prepared: None,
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
    /// [`Panel::cases_only`]. The first two take a trend that the whole map shares for a cluster,
    /// unless the panel is [adjusted](Panel::adjusted). Reported clusters share no area, whatever their periods.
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
        scan.merged_cases_only = Some(panel.cells().keeps_margins());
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
        Self {
            ceiling: Some(MultinomialLlr::CEILING),
            ..Self::new(categories.cells())
                .score(MultinomialLlr)
                .direction(Direction::Both)
        }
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
        Self {
            ceiling: Some(OrdinalLlr::CEILING),
            ..Self::new(categories.cells()).score(OrdinalLlr)
        }
    }

    /// Tries this family's zones instead of circles.
    #[must_use]
    pub fn zones(mut self, family: impl ZoneFamily + Send + 'a) -> Self {
        self.settings.zones = family.name();
        (self.family, self.prepared) = (Arc::new(family), None);
        self
    }

    /// The tree scan: which group of a hierarchy, at any depth, has an excess? The areas may be
    /// diagnoses or drugs as well as places, and need no coordinates.
    ///
    /// Every node is a zone, whatever its size: this resets [`max_population`](Self::max_population)
    /// and the rule for [`secondary`](Self::secondary) clusters, so set them afterwards. Clusters have their nodes' [names](super::Cluster::name),
    /// and may lie within each other. Of nodes that hold the same areas, the lowest is reported.
    ///
    /// Kulldorff, Fang and Walsh (2003), *Biometrics* 59:323.
    ///
    /// ```
    /// use episcan::scan::Hierarchy;
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// // A tract's code begins with its county's.
    /// let study = episcan::datasets::new_york()?.study()?;
    /// let tracts = study.locations().ids().unwrap_or_default();
    /// let counties = Hierarchy::new(tracts.iter().map(|tract| (tract, &tract[..5])));
    /// let result = Scan::circular(&study).hierarchy(&counties)?.run(&MonteCarlo::new(999))?;
    /// assert!(result.clusters.iter().any(|node| node.name.as_deref() == Some("36023")));
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the hierarchy has a cycle, or names none of the areas.
    pub fn hierarchy(self, hierarchy: &Hierarchy) -> Result<Self> {
        let nodes = hierarchy.nodes(self.cells.study.locations())?;
        Ok(self
            .zones(nodes)
            .max_population(1.0)
            .secondary(Secondary::Unrestricted))
    }

    /// Scores zones with this instead of the model's likelihood ratio.
    #[must_use]
    pub fn score(mut self, score: impl ZoneScore + Send + 'a) -> Self {
        self.settings.score = score.name();
        (self.score, self.has_usual_score, self.ceiling) = (Arc::new(score), false, None);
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

    /// Sets the least relative risk of a high-rate cluster, so that a slight excess over a large
    /// place does not hide a sharp one. For cases alone and for survival times it is of
    /// observed over expected.
    ///
    /// Boscoe, McLaughlin, Schymura and Kielb (2003), *Health and Place* 9:273.
    #[must_use]
    pub fn min_relative_risk(mut self, risk: f64) -> Self {
        self.settings.min_relative_risk = Some(risk);
        self
    }

    /// As [`min_relative_risk`](Self::min_relative_risk), the greatest of a low-rate cluster.
    #[must_use]
    pub fn max_relative_risk(mut self, risk: f64) -> Self {
        self.settings.max_relative_risk = Some(risk);
        self
    }

    /// Limits zones to this share of the baseline, which is 0.5 by default. All limits apply
    /// together.
    #[must_use]
    pub fn max_population(mut self, share: f64) -> Self {
        self.settings.max_population = share;
        self
    }

    /// Measures a zone's share by these sizes, one for each area, and not by the baseline: by
    /// residents, say, where the data are cases alone.
    #[must_use]
    pub fn size_by(mut self, sizes: impl IntoIterator<Item: Number>) -> Self {
        (self.sizes, self.settings.has_sizes) = (Some(check::collect(sizes)), true);
        self
    }

    /// Lists clusters as SaTScan does: of equally good zones that of the centre with the least
    /// precedence, and under [`Secondary::Unrestricted`] a zone once for each of its centres.
    #[cfg(feature = "io")]
    pub(crate) fn listed_by(mut self, precedence: Arc<[usize]>) -> Self {
        self.precedence = Some(precedence);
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

    /// Tries only spans of at least this many periods.
    #[must_use]
    pub fn min_periods(mut self, periods: usize) -> Self {
        self.settings.min_periods = Some(periods);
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

    /// Says how many days lie between the analyses of a prospective scan, so that each cluster gets
    /// its [recurrence interval in days](super::Cluster::recurrence_days).
    #[must_use]
    pub fn analysed_every(mut self, days: f64) -> Self {
        self.settings.analysed_every = Some(days);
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

    /// Reports only clusters of up to this share, while their p-values still allow for the search
    /// of the larger ones. Unlike lowering [`max_population`](Self::max_population), this may be
    /// done after seeing a result.
    #[must_use]
    pub fn max_reported_population(mut self, share: f64) -> Self {
        self.settings.max_reported_population = Some(share);
        self
    }

    /// As [`max_reported_population`](Self::max_reported_population), for the radius.
    #[must_use]
    pub fn max_reported_radius(mut self, radius: f64) -> Self {
        self.settings.max_reported_radius = Some(radius);
        self
    }

    /// Also finds the clusters under each of these smaller limits on the share, to tell one large
    /// cluster from several small ones. [`gini_clusters`](super::ScanResult::gini_clusters) gives the
    /// set that best parts high risk from the rest. It is for spatial scans of Poisson or Bernoulli
    /// counts.
    ///
    /// Han, Zhu, Kulldorff, Hostovich, Stinchcomb, Tatalovich, Lewis and Feuer (2016),
    /// *International Journal of Health Geographics* 15:27.
    ///
    /// ```
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// let scan = Scan::circular(&episcan::datasets::north_carolina()?.study()?);
    /// let result = scan.gini([0.05, 0.1, 0.2, 0.5]).run(&MonteCarlo::new(999))?;
    /// assert!(result.gini_clusters().is_some_and(|best| best.coefficient > 0.1));
    /// # Ok::<(), episcan::Error>(())
    /// ```
    #[must_use]
    pub fn gini(mut self, shares: impl IntoIterator<Item = f64>) -> Self {
        self.settings.gini = shares.into_iter().collect();
        self.settings.gini.sort_by(f64::total_cmp);
        self.settings.gini.dedup();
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

    pub(super) fn limits(&self) -> Result<Limits> {
        let study = &self.cells.raw().study;
        if let Some(sizes) = &self.sizes {
            check::length("the areas' sizes", sizes.len(), study.areas())?;
            check::amounts("the size", sizes).map_err(|e| study.locations().name(e))?;
            check::positive("the total size", sizes.iter().sum())?;
        }
        self.settings
            .limits(self.sizes.as_deref().unwrap_or(study.baseline()))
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
