//! Counts that vary more than their law allows: the check, and the scan that allows for it.

use super::builder::Scan;
use super::result::ScanResult;
use crate::error::{Error, Result};
use crate::study::{Cells, Content, Dispersion};
use crate::warning::{Warning, WarningKind};
use crate::zone::{PoissonLlr, Zone, ZoneCounts, ZoneScore};

/// A warning needs a ratio this unlikely under the model, and so is rare on sound data.
const LEVEL: f64 = 0.002;

/// A large map shows a smaller ratio than this beyond doubt, but it moves a p-value little.
const LEAST_RATIO: f64 = 1.15;

impl Scan<'_> {
    /// Allows for counts that vary more than Poisson counts do, as most real ones do. The question
    /// becomes whether high risks lie *together*, granted that each area, in each period, has a
    /// risk of its own. One area alone then has to be extreme to be a cluster.
    ///
    /// A count that expects E has the variance E + φE², with φ fitted to the whole map; the result
    /// [records](super::ScanSettings::overdispersion) it. Each count and baseline is weighted by
    /// 1/(1 + φE), the score is that of the weighted sums, and replicates are negative binomial. A
    /// true cluster raises φ, which makes the test cautious. If φ is 0, this is the plain scan.
    ///
    /// Clusters report their own cases, and [`max_population`](Self::max_population) counts people.
    /// The limits on cases and on the relative risk, and the maps of [`statistic`](Self::statistic)
    /// and [`null_model`](Self::null_model), are of weighted counts. Call this after
    /// [`expectation_based`](Self::expectation_based) or a [`score`](Self::score) with its own
    /// expectations.
    ///
    /// ```
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// let study = episcan::datasets::north_carolina()?.study()?;
    /// let result = Scan::circular(&study).overdispersed()?.run(&MonteCarlo::new(999))?;
    /// assert!(result.settings.overdispersion > Some(0.1));
    /// println!("{result}");
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the data are not one stream of Poisson counts or of cases alone without strata, or have
    /// too few cells to estimate φ from.
    pub fn overdispersed(self) -> Result<Self> {
        let mut scan = self.unweighted();
        scan.check_model()?;
        let (cells, dispersion) = scan.cells.weighted(scan.known_rate(0))?;
        (scan.cells, scan.settings.overdispersion) = (cells, Some(dispersion));
        Ok(scan)
    }

    /// The same scan without any allowance for overdispersion.
    fn unweighted(&self) -> Self {
        let mut scan = self.clone();
        (scan.cells, scan.settings.overdispersion) = (self.cells.raw().clone(), None);
        scan
    }

    /// Has `replace` change the real counts, and then fits any allowance for overdispersion anew.
    pub(super) fn reweighted(&self, replace: impl FnOnce(&Self) -> Result<Self>) -> Result<Self> {
        match self.settings.overdispersion {
            Some(_) => replace(&self.unweighted())?.overdispersed(),
            None => replace(self),
        }
    }

    /// Refuses `what` in a scan that allows for overdispersion.
    pub(super) fn refuse_overdispersed(&self, what: &str) -> Result<()> {
        match self.settings.overdispersion {
            Some(_) => Err(Error::undefined(what, "the scan allows for overdispersion")),
            None => Ok(()),
        }
    }

    /// Measures the dispersion outside the clusters that stand out, and warns if it is high.
    pub(super) fn check_dispersion(&self, result: &mut ScanResult) -> Result<()> {
        if self.settings.overdispersion.is_some() {
            return Ok(());
        }
        let windows = self.settings.timeline(&self.cells)?.windows.len();
        let clusters = result
            .clusters
            .iter()
            .map(|own| (own, [own.cases, own.expected]));
        result.dispersion = outside(&self.cells, clusters, windows);
        let warning = result.dispersion.and_then(|own| warning(&self.cells, own));
        result
            .warnings
            .extend(warning.filter(|_| result.is_tested()));
        Ok(())
    }
}

/// The dispersion of counts outside those of the `clusters`, each with its observed and expected
/// cases, that stand out. Of several streams it is the least likely one's.
///
/// A cluster stands out if its Poisson ratio is above the logarithm of the centres times the
/// `windows`. A critical value at 0.05 is 1 to 3 above that, so every significant cluster does; and
/// unlike a p-value the rule is the same in every range of replicates, which lets them merge.
pub(super) fn outside<'z, Z: Zone + 'z>(
    cells: &Cells,
    clusters: impl Iterator<Item = (&'z Z, [f64; 2])>,
    windows: usize,
) -> Option<Dispersion> {
    let (total, least) = (
        cells.study.total_cases(),
        ((cells.study.areas() * windows) as f64).ln(),
    );
    let stands_out = |&(_, [cases, expected]): &(&Z, [f64; 2])| {
        // Known expectations need not fit within the total.
        expected >= total
            || PoissonLlr.score(&ZoneCounts::new(cases, expected, total, total)) > least
    };
    let parts = Vec::from_iter(
        clusters
            .filter(stands_out)
            .map(|(own, _)| (own.indices(), own.periods())),
    );
    let counts = cells
        .streams()
        .filter(|own| matches!(own.content, Content::Counts));
    counts
        .filter_map(|own| own.dispersion_outside(&parts))
        .min_by(|one, other| one.p_value.total_cmp(&other.p_value))
}

/// The warning, if the dispersion is high.
pub(super) fn warning(cells: &Cells, dispersion: Dispersion) -> Option<Warning> {
    let Dispersion {
        ratio,
        p_value,
        clusters,
    } = dispersion;
    let place = match clusters {
        0 => String::new(),
        1 => "outside the strongest cluster, ".into(),
        count => format!("outside the {count} strongest clusters, "),
    };
    let remedy = match cells.bar_to_weighting() {
        None => String::new(),
        Some(bar) => format!(" ({bar})"),
    };
    let over_time = match cells.periods() > 1 && !cells.keeps_margins() {
        true => ". A trend or a weekly pattern that is not adjusted for shows in the same way",
        false => "",
    };
    let message = format!(
        "the counts are overdispersed: {place}their variance is {ratio:.1} times the model's. Uneven \
         risk with no pattern would then give significant clusters too, and the p-values are too \
         small for the question whether high risks lie together. To ask that, use \
         --overdispersed{remedy}{over_time}"
    );
    (p_value < LEVEL && ratio > LEAST_RATIO)
        .then(|| Warning::new(WarningKind::Overdispersion, message))
}
