//! A model: its terms, its priors, and what to report.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Not;

use serde::{Deserialize, Serialize};

use super::observations::Observations;
use super::prior::Prior;
use super::term::{Kind, Measure, Term};
use crate::check;
use crate::error::{Error, Result};
use crate::number::{self, Point};
use crate::study::Baseline;

/// The hyperparameter of negative binomial counts.
pub(super) const OVERDISPERSION: &str = "sd_overdispersion";

/// A latent Gaussian model of risk, and what a fit of it reports.
///
/// The log risk η (log odds, for binomial counts) of an area in a period is an intercept
/// α, plus Xβ for the covariates of the [`Observations`], plus the model's [`Term`]s. Fixed effects
/// have flat priors, and standard deviations the default [`Prior`], unless set otherwise.
///
/// For one period, start with [`Model::bym2`]; for several, with [`Model::bernardinelli_iid`] if
/// risk moves steadily and [`Model::knorr_held`] if not. [`Comparison`](super::Comparison) ranks
/// the fits.
///
/// ```
/// use episcan::bayes::{Laplace, Model, Observations};
/// use episcan::ndarray::Array2;
/// use episcan::study::Baseline;
///
/// let nc = episcan::datasets::north_carolina()?;
/// let table = |columns: [&[f64]; 2]| Array2::from_shape_fn((100, 2), |(i, t)| columns[t][i]);
/// let deaths = table([&nc.deaths_74, &nc.deaths_79]);
/// let births = table([&nc.births_74, &nc.births_79]);
/// let ids = (0..100).map(|area| nc.locations.id(area));
/// let data = Observations::panel(Baseline::Population, ids, [1974, 1979], &deaths, &births)?
///     .with_neighbours(&nc.neighbours)?;
///
/// let fit = Laplace::new().fit(&Model::ufrgs2().forecast(1), &data)?;
/// assert_eq!(fit.trends.len(), 100);
/// assert_eq!(fit.forecasts[0].period.as_deref(), Some("1984"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Model {
    name: String,
    pub(super) terms: Vec<Term>,
    pub(super) prior: Prior,
    pub(super) fixed_effects_sd: Option<f64>,
    pub(crate) coverage: f64,
    pub(crate) threshold: f64,
    pub(crate) forecast: usize,
    pub(crate) points: Vec<[f64; 2]>,
    // A stored model without these fields was fitted with them off.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) centred_time: bool,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) free_pieces: bool,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) negative_binomial: bool,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) all_effects: bool,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    priors: BTreeMap<String, Prior>,
}

impl Model {
    /// A model of your own. With no terms it is a plain Poisson or logistic regression.
    pub fn new(name: impl Into<String>, terms: impl IntoIterator<Item = Term>) -> Self {
        Self {
            name: name.into(),
            terms: terms.into_iter().collect(),
            prior: Prior::default(),
            fixed_effects_sd: None,
            coverage: 0.95,
            threshold: 1.0,
            forecast: 0,
            points: Vec::new(),
            centred_time: true,
            free_pieces: true,
            negative_binomial: false,
            all_effects: false,
            priors: BTreeMap::new(),
        }
    }

    /// Adds a term.
    #[must_use]
    pub fn term(mut self, term: Term) -> Self {
        self.terms.push(term);
        self
    }

    /// Gives the model another name, which tells it from others in a comparison.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// Makes the counts negative binomial, with variance μ + σ²μ². σ is reported as
    /// `sd_overdispersion`, and 1/σ² is the distribution's size. The extra variation is then noise
    /// and no part of any risk, unlike that of [`Term::fresh_independent`].
    #[must_use]
    pub fn negative_binomial(mut self) -> Self {
        self.negative_binomial = true;
        self
    }

    /// Counts time as t = 1, 2, … and not from the middle of the study. Areas are then expected to
    /// draw apart, so the fit changes if time is reversed. The UFRGS models count this way.
    #[must_use]
    pub fn uncentred_time(mut self) -> Self {
        self.centred_time = false;
        self
    }

    /// Ties the detached pieces of a map to one level and one slope, as an intrinsic CAR does by
    /// itself. Use it to repeat a published fit.
    ///
    /// Otherwise a model with an intrinsic CAR gives each piece its own level, and if it has
    /// trends, each piece and island its own slope. The level, and the slope's change over the
    /// whole study, are N(0, 1). Both average 0 over the areas, so `intercept` and `trend` describe
    /// the whole map.
    #[must_use]
    pub fn tied_pieces(mut self) -> Self {
        self.free_pieces = false;
        self
    }

    /// Gives each term that is drawn afresh a standard deviation for each period; see
    /// [`Term::sd_by_period`].
    #[must_use]
    pub fn sd_by_period(mut self) -> Self {
        let has_fresh = self.has(Kind::is_fresh);
        // With no such term, marking the others lets the fit say what is wrong.
        let chosen = self
            .terms
            .iter_mut()
            .filter(|term| term.kind.is_fresh() || !has_fresh);
        chosen.for_each(|term| term.by_period = true);
        self
    }

    /// The prior on one hyperparameter, such as `sd_slope` or `mixing`. It overrules those of the
    /// model and of the term.
    #[must_use]
    pub fn prior_on(mut self, parameter: impl Into<String>, prior: Prior) -> Self {
        self.priors.insert(parameter.into(), prior);
        self
    }

    /// Reports every term's effect on each area in [`Fit::effects`](super::Fit::effects), and the
    /// residual risk. That can multiply the size of a fit.
    #[must_use]
    pub fn all_effects(mut self) -> Self {
        self.all_effects = true;
        self
    }

    /// The prior on the standard deviation of every term that has none of its own.
    #[must_use]
    pub fn prior(mut self, prior: Prior) -> Self {
        self.prior = prior;
        self
    }

    /// Gives the intercept, the trend and each covariate's coefficient a N(0, `sd`²) prior, in
    /// place of a flat one.
    #[must_use]
    pub fn fixed_effects_sd(mut self, sd: f64) -> Self {
        self.fixed_effects_sd = Some(sd);
        self
    }

    /// The probability held by each equal-tailed interval; 0.95 by default.
    #[must_use]
    pub fn coverage(mut self, coverage: f64) -> Self {
        self.coverage = coverage;
        self
    }

    /// The relative risk whose exceedance is reported; 1 by default. For binomial counts it
    /// multiplies the share of cases in the whole map.
    #[must_use]
    pub fn threshold(mut self, relative_risk: f64) -> Self {
        self.threshold = relative_risk;
        self
    }

    /// Forecasts this many periods beyond the last, with the covariates of the last. To forecast
    /// under other covariates, give the panel more periods with their counts missing. Labels that
    /// are whole numbers count on; any other last label is followed by ` +1`, ` +2` and so on.
    #[must_use]
    pub fn forecast(mut self, periods: usize) -> Self {
        self.forecast = periods;
        self
    }

    /// Predicts risk at new points, in the coordinates of the centroids. It needs a Matérn term.
    /// A prediction has the covariates at their mean and no effect that belongs to an area.
    #[must_use]
    pub fn predict_at(mut self, points: impl IntoIterator<Item: Point>) -> Self {
        self.points = number::points(points);
        self
    }

    /// The model's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether a term needs [`Observations::with_neighbours`].
    pub fn needs_neighbours(&self) -> bool {
        self.has(Kind::needs_neighbours)
    }

    /// Whether a term needs [`Observations::with_locations`].
    pub fn needs_locations(&self) -> bool {
        self.has(|kind| matches!(kind, Kind::Matern(_)))
    }

    /// Whether a term needs several periods, as in [`Observations::panel`].
    pub fn needs_periods(&self) -> bool {
        self.has(Kind::is_temporal)
    }

    /// Whether a fit has a trend for each area.
    pub(crate) fn has_trends(&self) -> bool {
        self.has(Kind::has_trend)
    }

    /// The names that [`Model::prior_on`] takes.
    pub fn hyperparameters(&self) -> Vec<&str> {
        self.settable().into_iter().map(|hyper| hyper.0).collect()
    }

    /// Each hyperparameter that takes a [`Prior`], with what it measures and the prior in force.
    fn settable(&self) -> Vec<(&str, Measure, Prior)> {
        let mut all = Vec::new();
        for term in &self.terms {
            let own = term
                .hyperparameters()
                .into_iter()
                .filter(|hyper| hyper.1 != Measure::Range);
            all.extend(
                own.map(|(name, measure)| {
                    (name, measure, self.prior_of(name, measure, term.prior))
                }),
            );
        }
        if self.negative_binomial {
            all.push((
                OVERDISPERSION,
                Measure::Sd,
                self.prior_of(OVERDISPERSION, Measure::Sd, None),
            ));
        }
        all
    }

    pub(super) fn prior_of(&self, name: &str, measure: Measure, of_term: Option<Prior>) -> Prior {
        let usual = match measure {
            Measure::Sd => of_term.unwrap_or(self.prior),
            _ => Prior::beta(1.0, 1.0),
        };
        self.priors.get(name).copied().unwrap_or(usual)
    }

    /// The same model with one prior on every standard deviation.
    pub(super) fn with_only(mut self, prior: Prior) -> Self {
        self.terms.iter_mut().for_each(|term| term.prior = None);
        self.priors.retain(|_, own| !own.is_for_sd());
        self.prior(prior)
    }

    /// The t that multiplies a slope.
    pub(super) fn time(&self, period: usize, periods: usize) -> f64 {
        match self.centred_time {
            true => period as f64 - 0.5 * (periods - 1) as f64,
            false => (period + 1) as f64,
        }
    }

    pub(super) fn is_smooth(&self, covariate: &str) -> bool {
        let mut smooth = self.terms.iter().filter(|term| term.kind == Kind::Smooth);
        smooth.any(|term| term.column.as_deref() == Some(covariate))
    }

    pub(super) fn has(&self, test: impl Fn(Kind) -> bool) -> bool {
        self.terms.iter().any(|term| test(term.kind))
    }

    pub(super) fn check(&self, data: &Observations) -> Result<()> {
        check::level("the intervals' coverage", self.coverage)?;
        check::positive("the threshold of exceedance", self.threshold)?;
        if let Some(sd) = self.fixed_effects_sd {
            check::positive("the prior sd of the fixed effects", sd)?;
        }
        self.check_priors()?;
        for (at, term) in self.terms.iter().enumerate() {
            if let Some(other) = self.terms[..at].iter().find(|other| other.repeats(term)) {
                return Err(self.unfit(&format!("it has the term of {} twice", other.name)));
            }
            if term.by_period && !term.kind.is_fresh() {
                return Err(self.unfit(&format!(
                    "the effect of {} is not drawn afresh, so it cannot have an sd for each period",
                    term.name
                )));
            }
        }
        if self.negative_binomial && data.kind == Baseline::Trials {
            return Err(self.unfit("cases among people are binomial, not negative binomial"));
        }
        if self.needs_periods() && data.periods() == 1 {
            return Err(self.unfit(
                "it changes with time, but the data have one period; give at least 2 periods or \
                 choose a spatial model",
            ));
        }
        if self.forecast > 0 && !self.needs_periods() {
            return Err(self.unfit("it has no term in time, so it cannot forecast"));
        }
        if !self.points.is_empty() && !self.needs_locations() {
            return Err(self.unfit("it has no Matérn field, so it cannot predict at new points"));
        }
        Ok(())
    }

    fn check_priors(&self) -> Result<()> {
        self.prior.check("the standard deviations", true)?;
        let known = self.hyperparameters();
        if let Some(name) = self
            .priors
            .keys()
            .find(|name| !known.contains(&name.as_str()))
        {
            let requirement = format!("one of {known:?} in model {}", self.name);
            return Err(Error::invalid_setting(
                "the parameter of a prior",
                name,
                requirement,
            ));
        }
        let mut all = self.settable().into_iter();
        all.try_for_each(|(name, measure, prior)| prior.check(name, measure == Measure::Sd))
    }

    /// The error for a model that cannot be fitted to the data at hand.
    pub(super) fn unfit(&self, reason: &str) -> Error {
        Error::undefined(format!("the fit of model {}", self.name), reason)
    }
}

/// The name, and the priors in words.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fixed_effects_sd {
            Some(sd) => write!(f, "{}, with fixed effects normal(0, sd {sd})", self.name)?,
            None => write!(f, "{}, with fixed effects flat", self.name)?,
        }
        let mut all = self.settable();
        all.sort_by_key(|hyper| hyper.1 != Measure::Sd);
        for alike in all.chunk_by(|a, b| a.2 == b.2) {
            let names = Vec::from_iter(alike.iter().map(|hyper| hyper.0)).join(", ");
            write!(f, "; {names}: {}", alike[0].2)?;
        }
        for term in &self.terms {
            match term.kind {
                Kind::Matern(field) => write!(f, "; {field}")?,
                Kind::Seasonal(cycle) => write!(f, "; a cycle of {cycle} periods")?,
                _ => {}
            }
        }
        Ok(())
    }
}
