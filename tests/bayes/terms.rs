//! Covariates, priors and effects, and the Laplace fit of each term against the sampler.

use episcan::bayes::{
    Fit, Interaction, Laplace, Mcmc, Model, Observations, Prior, Sensitivity, Term,
};
use episcan::ndarray::Array2;
use episcan::study::Baseline;

use crate::behaviour::{counties, laplace};
use crate::common::assert_close;
use crate::designs::{grid, panel, poisson};
use crate::simulation::{Part, World, models, planted};

#[track_caller]
fn assert_agrees(model: &Model, data: &Observations) -> Fit {
    let sampled = Mcmc::new()
        .chains(2)
        .burn_in(200)
        .draws(2000)
        .fit(model, data)
        .unwrap();
    let fit = laplace(model, data);
    assert!(sampled.converged && fit.converged, "{sampled}{fit}");
    let risks = fit.areas.iter().zip(&sampled.areas);
    let parameters = fit.parameters.values().zip(sampled.parameters.values());
    let pairs = risks.map(|(a, b)| [a.risk_mean, a.risk_sd, b.risk_mean, b.risk_sd]);
    for [mean, sd, exact_mean, exact_sd] in
        pairs.chain(parameters.map(|(a, b)| [a.mean, a.sd, b.mean, b.sd]))
    {
        let is_close =
            (mean - exact_mean).abs() < 0.2 * exact_sd && (sd / exact_sd - 1.0).abs() < 0.2;
        assert!(
            is_close,
            "{mean} ({sd}) for {exact_mean} ({exact_sd}): {sampled}{fit}"
        );
    }
    let loo = |fit: &Fit| fit.checks.as_ref().unwrap().loo;
    assert_close(loo(&fit), loo(&sampled), 4.0);
    fit
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn laplace_agrees_with_the_sampler_on_interactions_walks_and_likelihoods() {
    for (model, parts) in models()
        .into_iter()
        .skip_while(|m| m.0.name() != "bernardinelli-iid")
    {
        let periods = if model.needs_periods() { 6 } else { 1 };
        assert_agrees(
            &model,
            &World::new(4, 4, 15.0)
                .simulate(&parts, periods, 1, &planted)
                .0,
        );
    }
}

/// Six hyperparameters are too many for a grid.
#[test]
fn each_period_can_have_its_own_sd() {
    let sds = [0.15, 0.3, 0.6, 0.3, 0.15, 0.6];
    let sign = |area: usize, t: usize| {
        if (area >> (t % 3)).is_multiple_of(2) {
            1.0
        } else {
            -1.0
        }
    };
    let cases = poisson((36, 6), |area, t| 100.0 * f64::exp(sds[t] * sign(area, t)));
    let model = Model::new("own", [Term::fresh_independent()])
        .sd_by_period()
        .forecast(1);
    let fit = assert_agrees(&model, &panel(&cases, 100.0, &grid(6)));
    for (t, counts) in cases.columns().into_iter().enumerate() {
        // The moment estimate: a log count has a Poisson variance of about 1/y.
        let excess: f64 = counts
            .iter()
            .map(|y| (y / 100.0).ln().powi(2) - y.recip())
            .sum();
        let found = fit.parameters[&format!("sd_fresh_iid[{}]", t + 1)];
        assert_close(found.median, (excess / 36.0).sqrt(), 0.5 * found.sd);
    }
}

#[test]
fn a_forecast_does_not_change_the_fit_of_the_past() {
    let (data, _) =
        World::new(3, 3, 15.0).simulate(&[Part::Interacting(true, true)], 4, 1, &planted);
    let own = [
        Term::second_order_walk(),
        Term::interaction(Interaction::Type4),
        Term::ar1(),
    ];
    for model in [Model::new("own", own), Model::leroux_ar1()] {
        let (now, ahead) = (laplace(&model, &data), laplace(&model.forecast(3), &data));
        for (a, b) in now.areas.iter().zip(&ahead.areas) {
            assert_close(a.risk_mean, b.risk_mean, 0.01 * a.risk_sd);
        }
    }
}

#[test]
fn categories_are_compared_with_their_reference() {
    let data = Observations::new(
        Baseline::Expected,
        0..6,
        [2000, 4000, 1000, 2000, 4000, 1000],
        [1000; 6],
    );
    let (data, labels) = (data.unwrap(), ["town", "city", "rural"].repeat(2));
    for (reference, name, ratio) in [
        (None, "setting[town]", 0.5),
        (Some("rural"), "setting[city]", 4.0),
    ] {
        let data = data.clone().with_category("setting", &labels, reference);
        let fit = laplace(&Model::new("plain", []), &data.unwrap());
        let contrast = fit
            .contrasts
            .iter()
            .find(|contrast| contrast.name == name)
            .unwrap();
        assert_close(contrast.median, ratio, 1e-3 * ratio);
        assert_eq!(contrast.reference.as_deref(), reference.or(Some("city")));
    }
}

#[test]
fn a_ratio_is_given_for_a_readable_step() {
    let data = Observations::new(Baseline::Expected, 0..3, [9000, 6000, 4000], [5000; 3]).unwrap();
    let fit = laplace(
        &Model::new("plain", []),
        &data.with_covariate("income", [2e5, 3e5, 4e5]).unwrap(),
    );
    assert_eq!(fit.contrasts[0].step, 1e5);
    assert_close(fit.contrasts[0].median, 2.0 / 3.0, 1e-3);
    assert!(fit.to_string().contains("100000 more"));
}

#[test]
fn a_smooth_covariate_follows_a_bend() {
    let curve = |x: f64| 0.5 * (x / 2.0).sin();
    let x: Vec<f64> = (0..100).map(|area| 0.1 * f64::from(area)).collect();
    let cases = poisson((100, 1), |area, _| 400.0 * curve(x[area]).exp());
    let data = Observations::new(Baseline::Expected, 0..100, &cases, [400; 100]).unwrap();
    let fit = assert_agrees(
        &Model::new("own", [Term::smooth("x")]),
        &data.with_covariate("x", &x).unwrap(),
    );
    assert!(fit.effects.len() == 20 && fit.contrasts.is_empty() && !fit.lacks_fit());
    for effect in &fit.effects {
        let x: f64 = effect.level.as_ref().unwrap().parse().unwrap();
        assert_close(effect.mean, curve(x) - curve(4.95), 0.06);
    }
}

#[test]
fn a_lagged_covariate_acts_later_and_leads_the_forecast() {
    let rain = Array2::from_shape_fn((4, 9), |(area, t)| ((3 * area + t * t) % 5) as f64);
    let risk = |area: usize, t: usize| {
        t.checked_sub(2)
            .map_or(9.0, |t| (0.2 * rain[[area, t]]).exp())
    };
    let data = panel(
        &poisson((4, 9), |area, t| 1e4 * risk(area, t)),
        1e4,
        &grid(2),
    );
    let data = data.with_lagged_covariate("rain", &rain, 2).unwrap();
    let fit = laplace(&Model::new("line", [Term::trend()]).forecast(2), &data);
    assert_close(fit.parameters["rain"].mean, 0.2, 0.005);
    assert!(
        fit.warnings.len() == 1 && fit.warnings[0].contains("before period 3"),
        "{fit}"
    );
    for (at, next) in fit.forecasts.iter().enumerate() {
        assert_close(next.risk_mean, risk(at % 4, 9 + at / 4), 0.03);
    }
}

#[test]
fn the_effects_of_a_draw_add_up_to_its_residual() {
    let (data, _) = World::new(2, 2, 15.0).simulate(&[Part::Bym2], 3, 1, &planted);
    let model = Model::new(
        "own",
        [
            Term::independent(),
            Term::groups("band"),
            Term::interaction(Interaction::Type2),
        ],
    );
    let fit = Mcmc::new()
        .chains(1)
        .burn_in(20)
        .draws(12)
        .fit(&model.all_effects(), &data)
        .unwrap();
    let draws = fit.draws.as_ref().unwrap().effects.as_ref().unwrap();
    // Of area 4, which is in group 1.
    let sum = |terms: &[&str], period: &str| -> f64 {
        let is_for =
            |label: &Option<String>, wanted| label.as_deref().is_none_or(|own| own == wanted);
        let all = fit
            .effects
            .iter()
            .enumerate()
            .filter(|(_, e)| terms.contains(&&*e.term));
        let own = all.filter(|(_, e)| {
            is_for(&e.id, "4") && is_for(&e.level, "1") && is_for(&e.period, period)
        });
        own.map(|(at, _)| draws[[0, 5, at]]).sum()
    };
    for period in ["1", "2", "3"] {
        assert_ne!(sum(&["residual"], period), 0.0);
        assert_close(
            sum(&["iid", "band", "interaction"], period),
            sum(&["residual"], period),
            1e-12,
        );
    }
    assert_close(
        ["1", "2", "3"]
            .map(|period| sum(&["interaction"], period))
            .iter()
            .sum(),
        0.0,
        1e-12,
    );
}

/// One count under a flat intercept leaves the priors as they were.
#[test]
fn named_priors_hold_what_they_state() {
    let cases = (0..25).map(|area| (area == 0).then_some(20.0));
    let data = Observations::new(Baseline::Expected, 0..25, cases, [20.0; 25]).unwrap();
    let data = data.with_neighbours(&grid(5)).unwrap();
    // Beta(2, 1) has the distribution function ρ².
    for (prior, median) in [
        (Prior::beta(2.0, 1.0), 0.5f64.sqrt()),
        (Prior::penalised_mixing(0.2, 0.5), 0.2),
    ] {
        let model = Model::bym2()
            .prior_on("mixing", prior)
            .prior_on("sd", Prior::half_normal(0.1));
        for fit in [
            Mcmc::new().fit(&model, &data),
            Laplace::new().fit(&model, &data),
        ]
        .map(Result::unwrap)
        {
            assert_close(fit.parameters["mixing"].median, median, 0.03);
            assert_close(fit.parameters["sd"].median, 0.0674, 0.006);
        }
    }
}

#[test]
fn the_sensitivity_table_holds_the_fits_under_each_prior() {
    let (data, prior) = (counties(), Prior::gamma(50.0, 0.05));
    let first = laplace(
        &Model::bym().prior_on("sd_iid", Prior::half_normal(2.0)),
        &data,
    );
    let table = Sensitivity::of(&first, [prior], |model| Laplace::new().fit(model, &data)).unwrap();
    let tight = laplace(&Model::bym().prior(prior), &data);
    assert_eq!(
        table.fits[1].medians["sd_iid"],
        tight.parameters["sd_iid"].median
    );
    assert!(table.fits[0].largest_shift == 0.0 && table.fits[1].largest_shift > 1.0);
    assert!(table.fits[1].flags_changed > 5 && table.to_string().contains("Gamma(50, 0.05)"));
}
