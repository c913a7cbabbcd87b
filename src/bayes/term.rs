//! The terms that add up to a model's log risk.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::prior::Prior;

/// The smoothness ν of a Matérn field. With h the distance in units of range/√(8ν), each variant
/// gives the correlation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Smoothness {
    /// ν = 1/2, a rough surface: exp(-h).
    Half,
    /// ν = 3/2, with a slope everywhere: (1 + h) exp(-h).
    ThreeHalves,
    /// ν = 5/2, with a curvature everywhere: (1 + h + h²/3) exp(-h).
    FiveHalves,
}

/// A Matérn field at the centroids, to be made a term by [`Term::matern`].
///
/// Its parameters are `sd_field` and `range`, the distance at which the correlation has fallen to
/// about 0.14, in the coordinates' unit or, for longitude and latitude, in kilometres of chord.
/// Counts seldom bound the range from above, so read its median and interval, not its mean.
///
/// The field stays sparse because the centroids are taken in turn, each as far as possible from
/// those before it, and each depends only on its nearest predecessors (Vecchia 1988; Datta,
/// Banerjee, Finley and Gelfand 2016; Guinness 2018). A millionth of the variance is independent
/// noise, which lets two areas share a centroid.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Matern {
    pub(super) smoothness: Smoothness,
    pub(super) neighbours: usize,
    pub(super) short_range: Option<f64>,
}

impl Matern {
    /// A field of the given smoothness.
    pub fn new(smoothness: Smoothness) -> Self {
        Self {
            smoothness,
            neighbours: 10,
            short_range: None,
        }
    }

    /// How many predecessors each centroid depends on; 10 by default. As many as there are areas
    /// gives the exact, dense field.
    #[must_use]
    pub fn neighbours(mut self, count: usize) -> Self {
        self.neighbours = count;
        self
    }

    /// The range is below this distance with prior probability 0.05, and its inverse is
    /// exponential (Fuglstad, Simpson, Lindgren and Rue 2019). The default is a twentieth of the
    /// map's width.
    #[must_use]
    pub fn short_range(mut self, distance: f64) -> Self {
        self.short_range = Some(distance);
        self
    }
}

impl fmt::Display for Matern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let smoothness = match self.smoothness {
            Smoothness::Half => "1/2",
            Smoothness::ThreeHalves => "3/2",
            Smoothness::FiveHalves => "5/2",
        };
        let short = self.short_range.map(|short| short.to_string());
        write!(
            f,
            "Matérn smoothness {smoothness} on {} neighbours, P(range < {}) = 0.05",
            self.neighbours,
            short.as_deref().unwrap_or("a twentieth of the map")
        )
    }
}

impl From<Smoothness> for Matern {
    fn from(smoothness: Smoothness) -> Self {
        Self::new(smoothness)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Independent,
    Car,
    Bym2,
    Matern(Matern),
    Trend,
    IndependentSlopes,
    CarSlopes,
    FreshIndependent,
    FreshCar,
    RandomWalk,
    AreaRandomWalks,
    ScaledRandomWalk,
}

/// One term of the log risk (or log odds) of area i in period t = 1, 2, …
///
/// The constructors of [`Model`](super::Model) assemble the usual ones; use terms for a model of
/// your own or for a prior on one term alone. Each constructor names the parameters it adds.
///
/// An *intrinsic CAR* effect b has density ∝ exp(-Σ w<sub>ij</sub> (b<sub>i</sub> -
/// b<sub>j</sub>)² / 2σ²) over pairs of neighbours. It sums to zero in each connected piece of the
/// map, and on an island it is an independent N(0, σ²) (Freni-Sterrantino, Ventrucci and Rue 2018).
///
/// ```
/// use episcan::bayes::{Laplace, Model, Observations, Prior, Term};
///
/// let counties = episcan::datasets::north_carolina()?;
/// let data = Observations::of(&counties.study()?)?.with_neighbours(&counties.neighbours)?;
/// let model = Model::new("CAR alone", [Term::car().prior(Prior::half_normal(2.0))]);
/// let fit = Laplace::new().fit(&model, &data)?;
/// assert!(fit.parameters["sd_spatial"].lower > 0.3);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Term {
    pub(super) kind: Kind,
    pub(super) name: String,
    pub(super) prior: Option<Prior>,
}

impl Term {
    fn new(kind: Kind, name: &str) -> Self {
        Self {
            kind,
            name: name.into(),
            prior: None,
        }
    }

    /// An independent normal effect for each area: `sd_iid`.
    pub fn independent() -> Self {
        Self::new(Kind::Independent, "sd_iid")
    }

    /// An intrinsic CAR effect: `sd_spatial`.
    pub fn car() -> Self {
        Self::new(Kind::Car, "sd_spatial")
    }

    /// σ(√(1 - ρ) u + √ρ b), with u independent and b an intrinsic CAR whose variances have
    /// geometric mean 1 in each piece of the map: `sd`, and `mixing` ρ with a uniform prior.
    pub fn bym2() -> Self {
        Self::new(Kind::Bym2, "sd")
    }

    /// A Matérn field, from a [`Smoothness`] or a [`Matern`]: `sd_field` and `range`.
    pub fn matern(field: impl Into<Matern>) -> Self {
        Self::new(Kind::Matern(field.into()), "sd_field")
    }

    /// βt, shared by all areas: the fixed effect `trend`.
    pub fn trend() -> Self {
        Self::new(Kind::Trend, "trend")
    }

    /// δ<sub>i</sub>t, with δ independent normal: `sd_slope`.
    pub fn independent_slopes() -> Self {
        Self::new(Kind::IndependentSlopes, "sd_slope")
    }

    /// δ<sub>i</sub>t, with δ an intrinsic CAR: `sd_slope`.
    pub fn car_slopes() -> Self {
        Self::new(Kind::CarSlopes, "sd_slope")
    }

    /// An independent normal effect for each area and period: `sd_fresh_iid`.
    pub fn fresh_independent() -> Self {
        Self::new(Kind::FreshIndependent, "sd_fresh_iid")
    }

    /// A new intrinsic CAR effect in each period, all with one `sd_fresh_spatial`.
    pub fn fresh_car() -> Self {
        Self::new(Kind::FreshCar, "sd_fresh_spatial")
    }

    /// A random walk s(t) from s(1) = 0, shared by all areas: `sd_time` of its steps, and
    /// `time[PERIOD]` for each later period.
    pub fn random_walk() -> Self {
        Self::new(Kind::RandomWalk, "sd_time")
    }

    /// An independent random walk from 0 for each area: `sd_area_time` of its steps.
    pub fn area_random_walks() -> Self {
        Self::new(Kind::AreaRandomWalks, "sd_area_time")
    }

    /// (1 + δ<sub>i</sub>) s(t), with δ an intrinsic CAR and s a random walk from s(1) = 0:
    /// `sd_slope` of δ, `sd_time` and `time[PERIOD]`. The term's prior holds for both standard
    /// deviations. It is not linear, so only [`Mcmc`](super::Mcmc) fits it.
    pub fn scaled_random_walk() -> Self {
        Self::new(Kind::ScaledRandomWalk, "sd_slope")
    }

    /// The prior on this term's standard deviation, in place of the model's. A fixed effect has
    /// none.
    #[must_use]
    pub fn prior(mut self, prior: Prior) -> Self {
        self.prior = Some(prior);
        self
    }

    /// Renames the term's first parameter.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }
}

impl Kind {
    /// Whether the term gives areas a lasting direction, unlike effects drawn afresh.
    pub(super) fn has_trend(self) -> bool {
        self.is_temporal() && !matches!(self, Self::FreshIndependent | Self::FreshCar)
    }

    pub(super) fn is_temporal(self) -> bool {
        !matches!(
            self,
            Self::Independent | Self::Car | Self::Bym2 | Self::Matern(_)
        )
    }

    pub(super) fn needs_neighbours(self) -> bool {
        use Kind::{Bym2, Car, CarSlopes, FreshCar, ScaledRandomWalk};
        matches!(self, Car | Bym2 | CarSlopes | FreshCar | ScaledRandomWalk)
    }
}
