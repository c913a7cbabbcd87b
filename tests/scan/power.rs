//! Studies of power.

use episcan::ndarray::Array2;
use episcan::scan::Power;
use episcan::study::{Baseline, Categories, Panel};
use episcan::zone::ZoneList;
use episcan::{MonteCarlo, Scan, from_fn};
use statrs::distribution::{Binomial, DiscreteCDF};

use crate::common::{assert_close, assert_rate};
use crate::{north_carolina, random_study};

#[test]
fn one_known_zone_has_the_power_of_a_binomial_test() {
    let (study, zone) = (north_carolina(), [1, 2, 3, 4, 5]);
    let share =
        zone.iter().map(|&area| study.baseline()[area]).sum::<f64>() / study.total_baseline();
    let (null, planted) = (
        Binomial::new(share, 667).unwrap(),
        Binomial::new(1.6 * share / (1.0 + 0.6 * share), 667).unwrap(),
    );
    let critical = (0..667).find(|&cases| null.sf(cases) <= 0.05).unwrap();
    let (power, run) = (Power::new(zone, 1.6).maps(2_000), MonteCarlo::new(99_999));
    let scanned = power
        .run(&Scan::circular(&study).zones(ZoneList::new([zone])), &run)
        .unwrap();
    assert_rate((scanned.power * 2e3) as usize, 2_000, planted.sf(critical));
    assert_eq!(
        (scanned.sensitivity, scanned.positive_predictive_value),
        (Some(1.0), Some(1.0))
    );
    let counted = power
        .run_statistic(
            &from_fn(|cases| cases[1..6].iter().sum::<f64>()),
            &study,
            &run,
        )
        .unwrap();
    assert_eq!((counted.power, counted.sensitivity), (scanned.power, None));
}

#[test]
fn overlap_is_measured_in_baseline() {
    let study = north_carolina();
    let scan = Scan::circular(&study).zones(ZoneList::new([[1, 2]]));
    let result = Power::new([2, 3], 30.0)
        .maps(20)
        .run(&scan, &MonteCarlo::new(99))
        .unwrap();
    let births = study.baseline();
    assert_close(
        result.sensitivity.unwrap(),
        births[2] / (births[2] + births[3]),
        1e-12,
    );
    assert_close(
        result.positive_predictive_value.unwrap(),
        births[2] / (births[1] + births[2]),
        1e-12,
    );
}

#[test]
fn every_model_finds_a_strong_cluster_and_holds_its_level_without_one() {
    let bernoulli = random_study(3, 12);
    let locations = || bernoulli.locations().clone();
    let cases = Array2::from_shape_fn((12, 4), |(area, column)| {
        (5 + (area + 2 * column) % 7) as f64
    });
    let people = Array2::from_shape_fn((12, 4), |(area, column)| {
        (900 + 37 * area + 11 * column) as f64
    });
    let categories = Categories::new(locations(), &cases).unwrap();
    for (scan, periods) in [
        (Scan::circular(&bernoulli), 0..1),
        (
            Scan::space_time(
                &Panel::new(Baseline::Population, locations(), &cases, &people).unwrap(),
            ),
            1..3,
        ),
        (
            Scan::space_time(&Panel::cases_only(locations(), &cases).unwrap()),
            1..3,
        ),
        (Scan::multinomial(&categories), 0..1),
        (Scan::ordinal(&categories), 0..1),
    ] {
        let replicates = if scan.null_model().name() == "fixed-margins" {
            19
        } else {
            9_999
        };
        let run = |risk, maps| {
            Power::new(([4], periods.clone()), risk)
                .maps(maps)
                .run(&scan, &MonteCarlo::new(replicates))
                .unwrap()
        };
        assert_rate((run(1.0, 600).power * 600.0).round() as usize, 600, 0.05);
        let strong = run(9.0, 20);
        assert!(
            strong.power > 0.9 && strong.sensitivity.unwrap() > 0.7,
            "{strong}"
        );
    }
}

#[test]
fn an_impossible_planting_is_refused() {
    let (scan, run) = (Scan::circular(&north_carolina()), MonteCarlo::new(99));
    for power in [
        Power::new([100], 2.0),
        Power::new([0; 0], 2.0),
        Power::new([1], f64::NAN),
        Power::new(([1], 0..2), 2.0),
        Power::new([1], 2.0).maps(0),
        Power::new([1], 2.0).level(0.001),
    ] {
        assert!(power.run(&scan, &run).is_err());
    }
}
