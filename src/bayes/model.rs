//! A model: its terms, its priors, and what to report.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::observations::Observations;
use super::prior::Prior;
use super::term::{Kind, Matern, Term};
use crate::check;
use crate::error::{Error, Result};
use crate::number::{self, Point};

/// A latent Gaussian model of risk, and what a fit of it reports.
///
/// The log risk η (log odds, for binomial counts) of area i in period t = 1, 2, … is an intercept
/// α, plus Xβ for the covariates of the [`Observations`], plus the model's [`Term`]s. Fixed effects
/// have flat priors, and standard deviations the default [`Prior`], unless set otherwise.
///
/// For one period, start with [`Model::bym2`]; for several, with [`Model::bernardinelli`] if risk
/// moves steadily and [`Model::area_random_walks`] if not. [`Comparison`](super::Comparison) ranks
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
    pub(super) coverage: f64,
    pub(super) threshold: f64,
    pub(super) forecast: usize,
    pub(super) points: Vec<[f64; 2]>,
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
        }
    }

    /// Poisson-lognormal: α + u, with u independent normal. It shrinks each area towards the whole
    /// map, and needs no neighbours.
    pub fn lognormal() -> Self {
        Self::new("lognormal", [Term::independent()])
    }

    /// α + u + b, with b an intrinsic CAR (Besag, York and Mollié 1991). Prefer [`Model::bym2`],
    /// whose priors mean the same on every map, unless you are repeating a published analysis.
    pub fn bym() -> Self {
        Self::new("bym", [Term::car(), Term::independent()])
    }

    /// α + σ(√(1 - ρ) u + √ρ b), with b a scaled intrinsic CAR (Riebler, Sørbye, Simpson and Rue
    /// 2016). σ says how much risk varies, and ρ how much of that is spatial.
    pub fn bym2() -> Self {
        Self::new("bym2", [Term::bym2()])
    }

    /// α + u + a [`Matern`] field at the centroids. Prefer it where distance matters more than
    /// borders, or to predict between the centroids.
    pub fn matern(field: impl Into<Matern>) -> Self {
        Self::new("matern", [Term::matern(field), Term::independent()])
    }

    /// α + v + (β + δ)t, with v (`sd_level`) and δ independent normal: model 1 of a 2006 study of
    /// infant mortality at the Federal University of Rio Grande do Sul (UFRGS).
    pub fn ufrgs1() -> Self {
        let level = Term::independent().named("sd_level");
        Self::new("ufrgs1", [level, Term::trend(), Term::independent_slopes()])
    }

    /// As [`Model::ufrgs1`], with v and δ intrinsic CAR, so that neighbours have like trends.
    pub fn ufrgs2() -> Self {
        let level = Term::car().named("sd_level");
        Self::new("ufrgs2", [level, Term::trend(), Term::car_slopes()])
    }

    /// α + v + (1 + δ)s(t), with v and δ intrinsic CAR and s a random walk from s(1) = 0: one
    /// course in time, which each area follows more or less strongly.
    ///
    /// The UFRGS study wrote it as v + δs(t), where δ and s can trade scale and sign and no
    /// sampler converges. Only [`Mcmc`](super::Mcmc) fits it.
    pub fn ufrgs3() -> Self {
        let level = Term::car().named("sd_level");
        Self::new("ufrgs3", [level, Term::scaled_random_walk()])
    }

    /// BYM + (β + δ)t, with δ an intrinsic CAR (Bernardinelli et al. 1995).
    pub fn bernardinelli() -> Self {
        let terms = [
            Term::car(),
            Term::independent(),
            Term::trend(),
            Term::car_slopes(),
        ];
        Self::new("bernardinelli", terms)
    }

    /// α + βt + a fresh intrinsic CAR effect in each period, after Xia and Carlin (1998). It suits
    /// a spatial pattern that does not last.
    pub fn xia_carlin() -> Self {
        Self::new("xia-carlin", [Term::trend(), Term::fresh_car()])
    }

    /// α + s(t) + fresh CAR and independent effects in each period, after Waller, Carlin, Xia and
    /// Gelfand (1997). The periods share their standard deviations, and their levels s follow a
    /// random walk, so that it can forecast.
    pub fn waller() -> Self {
        Self::new(
            "waller",
            [
                Term::random_walk(),
                Term::fresh_car(),
                Term::fresh_independent(),
            ],
        )
    }

    /// BYM + a random walk in time shared by all areas, after Lagazio, Dreassi and Biggeri (2001).
    pub fn random_walk() -> Self {
        Self::new(
            "random-walk",
            [Term::car(), Term::independent(), Term::random_walk()],
        )
    }

    /// [`Model::random_walk`] + a random walk for each area, so that each may take its own course.
    pub fn area_random_walks() -> Self {
        let shared = Self::random_walk().terms.into_iter();
        Self::new(
            "area-random-walks",
            shared.chain([Term::area_random_walks()]),
        )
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

    pub(super) fn has(&self, test: impl Fn(Kind) -> bool) -> bool {
        self.terms.iter().any(|term| test(term.kind))
    }

    pub(super) fn check(&self, data: &Observations) -> Result<()> {
        check::level("the intervals' coverage", self.coverage)?;
        check::positive("the threshold of exceedance", self.threshold)?;
        if let Some(sd) = self.fixed_effects_sd {
            check::positive("the prior sd of the fixed effects", sd)?;
        }
        self.prior.check("the standard deviations")?;
        for (at, term) in self.terms.iter().enumerate() {
            term.prior.map_or(Ok(()), |prior| prior.check(&term.name))?;
            if self.terms[..at].iter().any(|other| other.kind == term.kind) {
                return Err(self.unfit(&format!("it has the term of {} twice", term.name)));
            }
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
        let random = self.terms.iter().filter(|term| term.kind != Kind::Trend);
        let random: Vec<&Term> = random.collect();
        let prior = |term: &Term| term.prior.unwrap_or(self.prior);
        for alike in random.chunk_by(|a, b| prior(a) == prior(b)) {
            let names = alike.iter().map(|term| match term.kind {
                Kind::ScaledRandomWalk => format!("{}, sd_time", term.name),
                _ => term.name.clone(),
            });
            let names = Vec::from_iter(names).join(", ");
            write!(f, "; {names}: {}", prior(alike[0]))?;
        }
        for term in random {
            match term.kind {
                Kind::Bym2 => write!(f, "; mixing: uniform")?,
                Kind::Matern(field) => write!(f, "; {field}")?,
                _ => {}
            }
        }
        Ok(())
    }
}
