//! Where a cluster is.

use episcan::null::{Multinomial, ReplicateRng};
use episcan::{Locations, MonteCarlo, NullModel, Scan, Study};

use crate::common::assert_close;
use crate::{north_carolina, x_log_y};

#[test]
fn inclusion_equals_redrawing_and_scanning_each_map() {
    let study = north_carolina();
    let result = Scan::circular(&study)
        .uncertainty(400)
        .run(&MonteCarlo::new(999))
        .unwrap();
    let (redrawn, mut counts) = (Multinomial::new(study.cases(), 667.0).unwrap(), [0.0; 100]);
    for map in 0..400 {
        let again = study
            .with_cases(redrawn.draw(&mut ReplicateRng::new(7, map)))
            .unwrap();
        for cluster in Scan::circular(&again)
            .run(&MonteCarlo::new(0))
            .unwrap()
            .clusters
        {
            if Some(cluster.statistic) > result.critical_values.five_percent {
                cluster.indices.iter().for_each(|&area| counts[area] += 1.0);
            }
        }
    }
    for (own, count) in result.inclusion.iter().zip(counts) {
        // Four standard errors of the difference, at their largest.
        assert_close(own.frequency, count / 400.0, 0.142);
    }
}

#[test]
fn the_ends_of_an_interval_have_the_critical_likelihood_ratio() {
    let counties = north_carolina();
    let common = counties
        .baseline()
        .iter()
        .zip(counties.cases())
        .map(|(n, y)| (n / 150.0).ceil() + y);
    let trials = Study::bernoulli(counties.locations(), counties.cases(), common).unwrap();
    for (study, is_bernoulli) in [(&counties, false), (&trials, true)] {
        let result = Scan::circular(study)
            .uncertainty(1)
            .run(&MonteCarlo::new(999))
            .unwrap();
        for cluster in &result.clusters {
            let (c, n) = (cluster.cases, cluster.baseline);
            let part = |cases: f64, people: f64, rate: f64| match is_bernoulli {
                true => x_log_y(cases, rate) + x_log_y(people - cases, (1.0 - rate).max(1e-300)),
                false => x_log_y(cases, rate) - people * rate,
            };
            let overall = 667.0 / study.total_baseline();
            let profile = |risk: f64| {
                let rates = (0..20_000).map(|step| overall * (0.2 + f64::from(step) * 1e-4));
                let likelihoods = rates.map(|rate| {
                    part(c, n, (risk * rate).min(1.0))
                        + part(667.0 - c, study.total_baseline() - n, rate)
                });
                likelihoods.fold(f64::MIN, f64::max)
            };
            let [low, high] = cluster.risk_interval.unwrap();
            for end in [low, high] {
                assert_close(
                    profile(cluster.relative_risk.unwrap()) - profile(end),
                    result.critical_values.five_percent.unwrap(),
                    1e-3,
                );
            }
            assert_eq!(low > 1.0, cluster.p_value <= 0.05);
        }
    }
}

#[test]
fn a_large_cluster_names_the_town_that_it_hides() {
    let places = Locations::planar((0..100).map(|area| [area % 10, area / 10])).unwrap();
    let cases = (0..100).map(|area| match area {
        12 => 70,
        ..40 => 200,
        _ => 100,
    });
    let study = Study::poisson(
        places,
        cases,
        (0..100).map(|area| if area == 12 { 40 } else { 1000 }),
    )
    .unwrap();
    let result = Scan::circular(&study).run(&MonteCarlo::new(99)).unwrap();
    let top = &result.clusters[0];
    let town = top.indices.iter().position(|&area| area == 12).unwrap();
    assert_close(
        top.area_cases[town] / top.area_expected[town],
        70.0 / study.expected()[12],
        1e-9,
    );
    let text = result.to_string();
    assert!(
        text.contains(&format!(
            "most marked is {}, with 70 cases",
            top.areas[town]
        )) && text.contains("--gini")
    );
}
