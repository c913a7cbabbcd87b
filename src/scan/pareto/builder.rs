//! A multi-objective scan's data and settings.

use super::settings::ParetoSettings;
use crate::check;
use crate::error::Result;
use crate::geography::Neighbours;
use crate::number::Number;
use crate::scan::builder::Scan;
use crate::scan::shapes::{Gauge, Genetic, Regularity};
use crate::study::{Cells, Panel, Study};

/// The multi-objective scan: what is the trade between a cluster's strength and its regularity?
///
/// Use it when a cluster may be irregular or in pieces and no penalty on shape is obvious. For one
/// compact answer, [`Scan::circular`] is faster and has more power. The result is the zones that
/// nothing beats on both likelihood ratio and regularity, of which one is the
/// [best](super::ParetoResult::best) to read first.
///
/// By default it is Moura's scan, which needs no neighbour graph. Areas are ranked by their own
/// likelihood ratio, and for each *fraction* that share of them is *active*. A zone is the active
/// areas inside a circle about an active area. Its regularity is its *circular occupation*: its
/// baseline over that of the lightest circle that covers it, among circles about its own areas.
/// The [zones](Self::genetic) and the [regularity](Self::regularity) can each be replaced.
///
/// It keeps tables of areas by areas, at about 16 bytes a pair: 12 MB for 853 areas, 500 MB for
/// 5,570. Its time grows faster than the square of the areas.
///
/// Moura (2006), *Detecção de clusters espaciais via algoritmo scan multi-objetivo*, UFMG.
///
/// ```
/// use episcan::MonteCarlo;
/// use episcan::scan::ParetoScan;
///
/// let study = episcan::datasets::north_carolina()?.study()?;
/// let result = ParetoScan::new(&study).run(&MonteCarlo::new(999))?;
/// println!("{result}");
/// assert_eq!(result.front.len(), 14);
/// assert!(result.best().is_some_and(|best| result.front[best].p_value < 0.05));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ParetoScan {
    pub(in crate::scan) cells: Cells,
    pub(super) settings: ParetoSettings,
    pub(super) regularity: Option<Gauge>,
    pub(super) genetic: Option<Genetic>,
    pub(super) neighbours: Option<Neighbours>,
}

impl ParetoScan {
    fn of(cells: Cells) -> Self {
        Self {
            settings: ParetoSettings::new(&cells),
            cells,
            regularity: None,
            genetic: None,
            neighbours: None,
        }
    }

    /// A scan for high rates, under the study's model: Poisson or Bernoulli.
    pub fn new(study: &Study) -> Self {
        Self::of(Cells::of(study))
    }

    /// A scan of each zone during each span of up to half the periods, under the panel's model as
    /// in [`Scan::space_time`].
    ///
    /// Each span is searched by its own cases, and costs as much as a scan of space alone. All
    /// spans share one front. A zone's size and occupation go by its baseline in all periods.
    ///
    /// ```
    /// use episcan::MonteCarlo;
    /// use episcan::ndarray::{Axis, stack};
    /// use episcan::scan::ParetoScan;
    /// use episcan::study::{Baseline, Panel};
    ///
    /// let nc = episcan::datasets::north_carolina()?;
    /// let deaths = stack![Axis(1), nc.deaths_74, nc.deaths_79];
    /// let births = stack![Axis(1), nc.births_74, nc.births_79];
    /// let panel = Panel::new(Baseline::Population, nc.locations, &deaths, &births)?;
    /// let result = ParetoScan::space_time(&panel).prospective().run(&MonteCarlo::new(99))?;
    /// assert_eq!(result.front[0].span.as_ref().unwrap().periods, 1..2);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    pub fn space_time(panel: &Panel) -> Self {
        Self::of(panel.cells())
    }

    /// Sets the shares of the areas that are active, which are 1, 1/2, …, 1/256 by default.
    #[must_use]
    pub fn fractions(mut self, fractions: impl IntoIterator<Item: Number>) -> Self {
        self.settings.fractions = check::collect(fractions);
        self.settings.fractions.sort_by(|a, b| b.total_cmp(a));
        self.settings.fractions.dedup();
        self
    }

    /// Limits zones to this share of the baseline, which is 0.25 by default.
    #[must_use]
    pub fn max_population(mut self, share: f64) -> Self {
        self.settings.max_population = share;
        self
    }

    /// Sets the fewest cases of a zone, which is 2 by default.
    #[must_use]
    pub fn min_cases(mut self, cases: f64) -> Self {
        self.settings.min_cases = cases;
        self
    }

    /// Sets how many equal bands the regularity is cut into, which is 10 by default.
    #[must_use]
    pub fn bands(mut self, bands: usize) -> Self {
        self.settings.bands = bands;
        self
    }

    /// Limits a scan over time to spans of this many periods, which is half of them by default.
    #[must_use]
    pub fn max_periods(mut self, periods: usize) -> Self {
        self.settings.max_periods = Some(periods);
        self
    }

    /// Tries only spans that end in the last period, as in routine surveillance.
    #[must_use]
    pub fn prospective(mut self) -> Self {
        self.settings.prospective = true;
        self
    }

    /// Takes this as the second objective instead of occupation. With the default zones nearly
    /// every one is then measured, which on a large map is many times slower.
    #[must_use]
    pub fn regularity(mut self, regularity: impl Regularity + 'static) -> Self {
        self.settings.regularity = Some(regularity.name());
        self.regularity = Some(Gauge::new(regularity));
        self
    }

    /// Searches the connected zones instead of those of the fractions. With compactness as the
    /// [`regularity`](Self::regularity) this is the multi-objective genetic scan, after Duczmal,
    /// Cançado and Takahashi (2008), *Journal of Computational and Graphical Statistics* 17:243.
    ///
    /// ```
    /// use episcan::MonteCarlo;
    /// use episcan::scan::{Genetic, ParetoScan};
    ///
    /// let nc = episcan::datasets::north_carolina()?;
    /// let scan = ParetoScan::new(&nc.study()?).genetic(Genetic::new(&nc.neighbours));
    /// let result = scan.run(&MonteCarlo::new(19))?;
    /// assert!(result.front.iter().all(|zone| zone.pieces == Some(1)));
    /// # Ok::<(), episcan::Error>(())
    /// ```
    #[must_use]
    pub fn genetic(mut self, search: Genetic) -> Self {
        self.genetic = Some(search);
        self
    }

    /// Counts each zone's [pieces](super::ParetoPoint::pieces) in this graph, whose links count
    /// both ways. It changes no zone and no p-value.
    #[must_use]
    pub fn neighbours(mut self, neighbours: &Neighbours) -> Self {
        self.neighbours = Some(neighbours.symmetric());
        self
    }

    /// The same scan of other cases.
    ///
    /// # Errors
    /// As [`Scan::with_cases`].
    pub fn with_cases(&self, cases: impl IntoIterator<Item: Number>) -> Result<Self> {
        Ok(self.clone().with_data(self.circular().with_cases(cases)?))
    }

    /// Allows for counts that vary more than Poisson counts do, as [`Scan::overdispersed`] does.
    /// Areas are ranked and zones scored by their weighted counts. A zone's size and occupation
    /// still count people, and it reports its own cases.
    ///
    /// ```
    /// use episcan::MonteCarlo;
    /// use episcan::scan::ParetoScan;
    ///
    /// let study = episcan::datasets::north_carolina()?.study()?;
    /// let result = ParetoScan::new(&study).overdispersed()?.run(&MonteCarlo::new(99))?;
    /// assert!(result.settings.overdispersion > Some(0.1));
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Scan::overdispersed`].
    pub fn overdispersed(self) -> Result<Self> {
        let scan = self.circular().overdispersed()?;
        Ok(self.with_data(scan))
    }

    fn with_data(mut self, scan: Scan<'_>) -> Self {
        (self.cells, self.settings.overdispersion) = (scan.cells, scan.settings.overdispersion);
        self
    }

    /// The circular scan of the same data, within the same limits.
    pub(in crate::scan) fn circular(&self) -> Scan<'static> {
        let mut scan = Scan::new(self.cells.clone())
            .max_population(self.settings.max_population)
            .min_cases(self.settings.min_cases);
        scan.settings.max_periods = self.settings.max_periods;
        scan.settings.overdispersion = self.settings.overdispersion;
        scan.settings.prospective = self.settings.prospective;
        scan
    }
}
