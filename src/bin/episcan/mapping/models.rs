//! The arguments that choose models and their priors.

use episcan::bayes::{Matern, Model, Prior, Smoothness};
use episcan::{Error, Locations, Result};

use crate::shared::Run;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Name {
    /// Independent effects; needs no neighbours
    Lognormal,
    /// Independent and spatial effects, each with its own sd
    Bym,
    /// Independent and spatial effects, with one sd and the spatial share
    Bym2,
    /// Independent effects and a smooth field at the centroids; needs no neighbours
    Matern,
    /// An independent level and slope in time for each area; needs no neighbours
    Ufrgs1,
    /// A spatial level and slope in time for each area
    Ufrgs2,
    /// One course in time that areas follow more or less strongly; MCMC only
    Ufrgs3,
    /// BYM and a spatial slope in time
    Bernardinelli,
    /// A shared trend, and a fresh spatial effect in each period
    XiaCarlin,
    /// A shared random walk, and fresh spatial and independent effects in each period
    Waller,
    /// BYM and a shared random walk
    RandomWalk,
    /// BYM, a shared random walk, and one for each area
    AreaRandomWalks,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Nu {
    #[value(name = "1/2", alias = "0.5")]
    Half,
    #[value(name = "3/2", alias = "1.5")]
    ThreeHalves,
    #[value(name = "5/2", alias = "2.5")]
    FiveHalves,
}

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Model")]
pub struct Models {
    /// The model; of several, the best by WAIC is shown [default: bym2, or bernardinelli for
    /// several periods]
    #[arg(long, value_name = "MODELS", ignore_case = true, value_delimiter = ',')]
    model: Vec<Name>,
    /// The prior on each standard deviation: exponential:BOUND,PROBABILITY, half-normal:SCALE, or
    /// gamma:SHAPE,RATE on the precision [default: exponential:1,0.01]
    #[arg(long, value_parser = prior)]
    prior: Option<Prior>,
    /// A normal prior on the intercept, trend and covariates [default: flat]
    #[arg(long, value_name = "SD")]
    fixed_effects_sd: Option<f64>,
    /// The smoothness of a Matérn field [default: 3/2]
    #[arg(long, value_name = "NU")]
    smoothness: Option<Nu>,
    /// A Matérn range with prior probability 0.05 of a shorter one [default: a twentieth of the map]
    #[arg(long, value_name = "DISTANCE")]
    short_range: Option<f64>,
    /// The periods to forecast beyond the last
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub forecast: usize,
    /// The relative risk whose exceedance is reported
    #[arg(long, value_name = "RISK", default_value_t = 1.0)]
    pub threshold: f64,
    /// The probability that each interval holds
    #[arg(long, value_name = "SHARE", default_value_t = 0.95)]
    pub coverage: f64,
}

fn prior(text: &str) -> Result<Prior, &'static str> {
    const FORMS: &str =
        "write exponential:BOUND,PROBABILITY, half-normal:SCALE or gamma:SHAPE,RATE";
    let (family, numbers) = text.split_once(':').ok_or(FORMS)?;
    let numbers = numbers
        .split(',')
        .map(|number| number.trim().parse().map_err(|_| FORMS));
    match (
        &*family.to_lowercase(),
        &numbers.collect::<Result<Vec<f64>, _>>()?[..],
    ) {
        ("exponential", &[bound, probability]) => Ok(Prior::exponential(bound, probability)),
        ("half-normal", &[scale]) => Ok(Prior::half_normal(scale)),
        ("gamma", &[shape, rate]) => Ok(Prior::gamma(shape, rate)),
        _ => Err(FORMS),
    }
}

impl Models {
    /// The chosen models.
    pub fn build(
        &self,
        has_periods: bool,
        points: Option<&Locations>,
        run: &Run,
    ) -> Result<Vec<Model>> {
        let usual = [if has_periods {
            Name::Bernardinelli
        } else {
            Name::Bym2
        }];
        let names = if self.model.is_empty() {
            &usual
        } else {
            &self.model[..]
        };
        let is_tuned = self.smoothness.is_some() || self.short_range.is_some();
        if is_tuned && !names.contains(&Name::Matern) {
            let option = "--smoothness or --short-range";
            return Err(Error::invalid_setting(
                option,
                "given",
                "used with --model matern",
            ));
        }
        let build = |&name: &Name| {
            let mut model = self
                .named(name)
                .coverage(self.coverage)
                .threshold(self.threshold);
            if has_periods && !model.needs_periods() {
                let name = model.name();
                run.warn(format!("model {name} has no term in time, so only covariates can change a risk from one period to the next"));
            }
            model = self.prior.into_iter().fold(model, Model::prior);
            model = self
                .fixed_effects_sd
                .into_iter()
                .fold(model, Model::fixed_effects_sd);
            model
                .forecast(self.forecast)
                .predict_at(points.map_or(&[][..], Locations::points))
        };
        Ok(names.iter().map(build).collect())
    }

    fn named(&self, name: Name) -> Model {
        match name {
            Name::Lognormal => Model::lognormal(),
            Name::Bym => Model::bym(),
            Name::Bym2 => Model::bym2(),
            Name::Matern => Model::matern(self.field()),
            Name::Ufrgs1 => Model::ufrgs1(),
            Name::Ufrgs2 => Model::ufrgs2(),
            Name::Ufrgs3 => Model::ufrgs3(),
            Name::Bernardinelli => Model::bernardinelli(),
            Name::XiaCarlin => Model::xia_carlin(),
            Name::Waller => Model::waller(),
            Name::RandomWalk => Model::random_walk(),
            Name::AreaRandomWalks => Model::area_random_walks(),
        }
    }

    fn field(&self) -> Matern {
        let field = Matern::new(match self.smoothness {
            Some(Nu::Half) => Smoothness::Half,
            Some(Nu::ThreeHalves) | None => Smoothness::ThreeHalves,
            Some(Nu::FiveHalves) => Smoothness::FiveHalves,
        });
        self.short_range
            .into_iter()
            .fold(field, Matern::short_range)
    }
}
