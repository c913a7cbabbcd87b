//! Simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman 2018): if
//! parameters come from the prior, the rank of each among its posterior draws is uniform.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use episcan::bayes::{Laplace, Matern, Mcmc, Model, Prior, Smoothness};
use episcan::ndarray::Array3;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, Exp, Gamma};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::common::assert_rate;
use crate::simulation::{NEW_POINT, Part, World, models, normal, planted};

const SCALE: f64 = 0.3;
const SHORT_RANGE: f64 = 1.0;

fn from_the_prior(name: &str, rng: &mut ChaCha8Rng) -> f64 {
    match name {
        "intercept" | "x" | "trend" => SCALE * normal(rng),
        "mixing" | "rho_space" | "rho_time" => rng.random(),
        "rho_ar1" => rng.random_range(-1.0..1.0),
        "range" => SHORT_RANGE * 0.05f64.ln() / rng.random::<f64>().ln(),
        _ => SCALE * normal(rng).abs(),
    }
}

/// The named model under the priors above, with its periods.
fn under_the_prior(name: &str) -> (Model, Vec<Part>, usize) {
    let (mut model, parts) = models().into_iter().find(|m| m.0.name() == name).unwrap();
    if model.needs_locations() {
        let field = Matern::new(Smoothness::ThreeHalves)
            .short_range(SHORT_RANGE)
            .neighbours(6);
        model = Model::matern(field).predict_at([NEW_POINT]);
    }
    let (periods, forecast) = if model.needs_periods() {
        (3, 1)
    } else {
        (1, 0)
    };
    let model = model
        .prior(Prior::half_normal(SCALE))
        .fixed_effects_sd(SCALE);
    (model.forecast(forecast), parts, periods)
}

/// A parameter with a prior of its own, and a way to draw from it.
type OwnPrior<'a> = (&'a str, Prior, &'a dyn Fn(&mut ChaCha8Rng) -> f64);

fn calibrate(name: &str, priors: &[OwnPrior], simulations: u64) {
    let (world, (mut model, parts, periods)) = (World::new(3, 3, 8.0), under_the_prior(name));
    for &(parameter, prior, _) in priors {
        model = model.prior_on(parameter, prior);
    }
    let plant = |name: &str, rng: &mut ChaCha8Rng| match priors.iter().find(|own| own.0 == name) {
        Some((_, _, draw)) => draw(rng),
        None => from_the_prior(name, rng),
    };
    let sampler = Mcmc::new()
        .chains(1)
        .burn_in(30)
        .draws(39)
        .thin(2)
        .threads(1);
    let mut histograms: BTreeMap<&str, [f64; 5]> = BTreeMap::new();
    for seed in 0..simulations {
        let (data, truth) = world.simulate(&parts, periods, seed, &plant);
        let fit = sampler.clone().seed(seed).fit(&model, &data).unwrap();
        let draws = fit.draws.unwrap();
        let mut rank = |name, array: &Array3<f64>, at: usize, truth: f64| {
            if at < array.dim().2 {
                let below = (0..39).filter(|&draw| array[[0, draw, at]] < truth).count();
                histograms.entry(name).or_default()[below / 8] += 1.0;
            }
        };
        for (&name, &value) in &truth.parameters {
            rank(name, &draws.parameters, fit.parameters[name].index, value);
        }
        for (name, area) in [("missing", 0), ("inner", 4), ("paired", 9), ("island", 11)] {
            rank(name, &draws.risks, area, truth.risks[area]);
        }
        rank(
            "forecast",
            &draws.forecasts,
            4,
            truth.risks[12 * periods + 4],
        );
        rank("area's trend", &draws.trends, 4, truth.trends[4]);
        rank("prediction", &draws.predictions, 0, truth.prediction);
    }
    let expected = simulations as f64 / 5.0;
    let p_value = |bins: &[f64; 5]| {
        let statistic = bins
            .iter()
            .map(|count| (count - expected).powi(2) / expected)
            .sum();
        ChiSquared::new(4.0).unwrap().sf(statistic)
    };
    let least = histograms.values().map(p_value).fold(1.0, f64::min);
    println!(
        "{name}: {} histograms, least p-value {least:.4}",
        histograms.len()
    );
    // About 300 histograms are tested in all, so this is a level of about 3% for the whole file.
    assert!(least > 1e-4, "{name}: {histograms:?}");
}

#[test]
fn the_sampler_is_calibrated_for_bym2() {
    calibrate("bym2", &[], 1000);
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn the_sampler_is_calibrated_for_every_other_model() {
    for (model, _) in models().iter().filter(|m| m.0.name() != "bym2") {
        calibrate(model.name(), &[], 120);
    }
}

/// Each prior is far from the one that it replaces, so a sampler that ignored it would fail.
#[test]
fn the_sampler_is_calibrated_under_a_prior_for_each_parameter() {
    let beta = |a, b| move |rng: &mut ChaCha8Rng| rng.sample(Beta::new(a, b).unwrap());
    let gamma = |rng: &mut ChaCha8Rng| f64::powf(rng.sample(Gamma::new(3.0, 2.0).unwrap()), -0.5);
    let exponential = |rng: &mut ChaCha8Rng| rng.sample(Exp::new(20f64.ln() / 0.2).unwrap());
    let correlation = |rng: &mut ChaCha8Rng| 2.0 * beta(5.0, 2.0)(rng) - 1.0;
    let cases: [(&str, [OwnPrior; 2]); 3] = [
        (
            "bym2",
            [
                ("mixing", Prior::beta(5.0, 2.0), &beta(5.0, 2.0)),
                ("sd", Prior::gamma(3.0, 0.5), &gamma),
            ],
        ),
        (
            "leroux-ar1",
            [
                ("rho_space", Prior::beta(1.0, 3.0), &beta(1.0, 3.0)),
                ("rho_time", Prior::beta(3.0, 1.0), &beta(3.0, 1.0)),
            ],
        ),
        (
            "ar1",
            [
                ("rho_ar1", Prior::beta(5.0, 2.0), &correlation),
                ("sd_iid", Prior::exponential(0.2, 0.05), &exponential),
            ],
        ),
    ];
    for (name, priors) in cases {
        calibrate(name, &priors, 200);
    }
}

/// The distance of Riebler et al. (2016) on the map of [`calibrate`], whose eigenvectors are known:
/// products of cosines on the grid, and a contrast with the scaled variance 2 on the pair.
fn distance_from_independence(mixing: f64) -> f64 {
    let pairs = || (0..9).map(|at| [at % 3, at / 3].map(f64::from));
    let eigenvalue = |waves: [f64; 2]| {
        waves
            .iter()
            .map(|k| 2.0 - 2.0 * (PI * k / 3.0).cos())
            .sum::<f64>()
    };
    let square =
        |k: f64, at: f64| (PI * k * (at + 0.5) / 3.0).cos().powi(2) * (1.0 + k.min(1.0)) / 3.0;
    let log_variance = |[x, y]: [f64; 2]| {
        let part = |[a, b]: [f64; 2]| square(a, x) * square(b, y) / eigenvalue([a, b]);
        pairs().skip(1).map(part).sum::<f64>().ln()
    };
    let typical = (pairs().map(log_variance).sum::<f64>() / 9.0).exp();
    let variances = pairs()
        .skip(1)
        .map(|waves| (typical * eigenvalue(waves)).recip());
    let excesses = variances
        .chain([2.0])
        .map(|variance| mixing * (variance - 1.0));
    excesses
        .map(|excess| excess - excess.ln_1p())
        .sum::<f64>()
        .sqrt()
}

#[test]
fn the_sampler_is_calibrated_under_the_penalised_complexity_prior() {
    let shares = Vec::from_iter((0..=1000).map(|at| f64::from(at) / 1000.0));
    let distances = Vec::from_iter(shares.iter().copied().map(distance_from_independence));
    // An exponential distribution of the distance, cut off where the mixing is 1.
    let below = |distance: f64| (-4.0 * distance / distances[1000]).exp_m1() / (-4f64).exp_m1();
    let draw = |rng: &mut ChaCha8Rng| {
        let chance: f64 = rng.random();
        shares[distances.partition_point(|&distance| below(distance) <= chance)] - 0.0005
    };
    let prior = Prior::penalised_mixing(0.5, below(distances[500]));
    calibrate("bym2", &[("mixing", prior, &draw)], 500);
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn laplace_intervals_cover_at_their_level() {
    let world = World::new(3, 3, 8.0);
    for name in [
        "bym2",
        "ufrgs2",
        "xia-carlin",
        "leroux",
        "negative-binomial",
        "censored",
    ] {
        let (model, parts, periods) = under_the_prior(name);
        let (model, mut hits) = (model.coverage(0.8), BTreeMap::<&str, usize>::new());
        for seed in 0..120 {
            let (data, truth) = world.simulate(&parts, periods, seed, &from_the_prior);
            let fit = Laplace::new().threads(1).fit(&model, &data).unwrap();
            let mut count = |name, lower: f64, upper: f64, truth: f64| {
                *hits.entry(name).or_default() += usize::from((lower..upper).contains(&truth));
            };
            for (&name, &value) in &truth.parameters {
                count(
                    name,
                    fit.parameters[name].lower,
                    fit.parameters[name].upper,
                    value,
                );
            }
            count(
                "risk",
                fit.areas[4].risk_lower,
                fit.areas[4].risk_upper,
                truth.risks[4],
            );
            if let (Some(next), Some(trend)) = (fit.forecasts.get(4), fit.trends.get(4)) {
                count(
                    "forecast",
                    next.risk_lower,
                    next.risk_upper,
                    truth.risks[12 * periods + 4],
                );
                count("area's trend", trend.lower, trend.upper, truth.trends[4]);
            }
        }
        hits.into_values()
            .for_each(|hits| assert_rate(hits, 120, 0.8));
    }
}

/// Calibration alone would pass a fit that ignored its counts and returned the prior.
#[test]
#[ignore = "slow; .ci/run runs it"]
fn every_linear_model_recovers_what_was_planted() {
    let world = World::new(12, 12, 40.0);
    for (model, parts) in models()
        .into_iter()
        .filter(|m| !m.1.contains(&Part::ScaledWalk))
    {
        let periods = if model.needs_periods() { 4 } else { 1 };
        let (data, truth) = world.simulate(&parts, periods, 1, &planted);
        let fit = Laplace::new().fit(&model.coverage(0.999), &data).unwrap();
        assert!(fit.converged, "{fit}");
        for (name, value) in truth.parameters {
            let found = fit.parameters[name];
            assert!((found.lower..found.upper).contains(&value), "{name}: {fit}");
            // The default prior has an sd of 0.22. One course or curve says little of its own sd.
            let is_shared = ["sd_time", "sd_rw2", "sd_ar1", "sd_season", "sd_x"].contains(&name);
            assert!(
                !name.starts_with("sd") || is_shared || found.sd < 0.11,
                "{name}: {fit}"
            );
        }
        let cells = || fit.areas.iter().zip(&truth.risks);
        let raw: f64 = cells()
            .filter_map(|(area, risk)| Some((area.raw_risk? - risk).powi(2)))
            .sum();
        let smoothed: f64 = cells()
            .map(|(area, risk)| (area.risk_mean - risk).powi(2))
            .sum();
        assert!(smoothed < raw, "{smoothed} against {raw}: {fit}");
    }
}

/// The UFRGS study had 9,661 deaths in 496 areas over 4 years.
#[test]
#[ignore = "slow; .ci/run runs it"]
fn model_3_converges_at_the_size_of_its_study() {
    let world = World::new(29, 17, 9661.0 / (496.0 * 4.0));
    let plant = |name: &str, rng: &mut ChaCha8Rng| {
        if name == "sd_slope" {
            0.5
        } else {
            planted(name, rng)
        }
    };
    let (data, truth) = world.simulate(&[Part::Car("sd_level"), Part::ScaledWalk], 4, 1, &plant);
    assert_eq!(data.areas(), 496);
    let fit = Mcmc::new().fit(&Model::ufrgs3(), &data).unwrap();
    let rhats = fit
        .areas
        .iter()
        .map(|a| a.rhat)
        .chain(fit.parameters.values().map(|p| p.rhat));
    let worst = rhats.map(Option::unwrap).fold(0.0, f64::max);
    println!("largest R-hat {worst:.4}");
    assert!(fit.converged && worst < 1.01);
    for (name, value) in truth.parameters {
        assert!(
            (fit.parameters[name].mean - value).abs() < 3.0 * fit.parameters[name].sd,
            "{name}"
        );
    }
}
