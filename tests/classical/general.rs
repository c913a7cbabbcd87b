//! The general tests against slow, literal versions.

use episcan::general::{BesagNewell, Cepp, Choynowski, CuzickEdwards, Gam};
use episcan::geography::CoordinateSystem;
use episcan::inference::HypothesisTest;
use episcan::null::{OverallRate, Poisson};
use episcan::{Locations, MonteCarlo, Study, TestStatistic};

use crate::common::assert_close;
use crate::maps::{self, assert_relative, assert_same, awkward, circles, poisson, poisson_tail};

/// The cases of the circle that expects exactly `wanted`, its last ring taken in part.
fn partial(study: &Study, centre: [f64; 2], wanted: f64) -> f64 {
    let mut inner = (0.0, 0.0);
    for outer in circles(study, &[centre]) {
        if outer.1 >= wanted {
            return inner.0 + (outer.0 - inner.0) * (wanted - inner.1) / (outer.1 - inner.1);
        }
        inner = outer;
    }
    unreachable!("the map expects less than {wanted}")
}

#[test]
fn besag_newell_equals_its_definition() {
    for (seed, k) in (0..40).zip([3, 8, 15].into_iter().cycle()) {
        let study = awkward(seed);
        let test = BesagNewell::new(&study, k, 0.2).unwrap();
        let (mut count, mut mean) = (0.0, 0.0);
        for (&centre, found) in study.locations().points().iter().zip(test.circles()) {
            let circles = circles(&study, &[centre]);
            let smallest = circles.iter().find(|circle| circle.0 >= k as f64).unwrap();
            assert_eq!(found.cases, smallest.0);
            assert_relative(
                found.local_p_value.unwrap(),
                poisson_tail(k, smallest.1),
                1e-10,
            );
            count += f64::from(poisson_tail(k, smallest.1) <= 0.2);
            let attainable = circles.iter().map(|circle| poisson_tail(k, circle.1));
            mean += attainable.filter(|&p| p <= 0.2).fold(0.0, f64::max);
        }
        let summary = test.summary().unwrap();
        assert_eq!(summary.statistic, count);
        assert_same(summary.details["mean"], mean);
        // A map with another total has other circles.
        let doubled = study
            .with_cases(study.cases().iter().map(|y| 2.0 * y))
            .unwrap();
        let fresh = BesagNewell::new(&doubled, k, 0.2)
            .unwrap()
            .summary()
            .unwrap();
        assert_eq!(test.evaluate(doubled.cases()), fresh.statistic);
    }
}

#[test]
fn besag_newells_exact_mean_is_that_of_poisson_maps() {
    let study = awkward(1);
    let test = BesagNewell::new(&study, 6, 0.1)
        .unwrap()
        .overall_rate(OverallRate::Known);
    let null = MonteCarlo::new(20_000)
        .simulate(&test, &Poisson::of(&study))
        .unwrap();
    let (mean, variance) = maps::moments(null.outcomes().iter().map(|&count| (count, 1.0)));
    let error = (variance / 20_000.0).sqrt();
    assert_close(test.summary().unwrap().details["mean"], mean, 4.0 * error);
}

#[test]
fn cepp_and_cuzick_edwards_equal_their_definitions() {
    for (seed, people) in (0..40).zip([30.0, 300.0, 725.0].into_iter().cycle()) {
        let study = awkward(seed);
        let wanted = people * study.total_cases() / study.total_baseline();
        let points = study.locations().points();
        let windows: Vec<f64> = points
            .iter()
            .map(|&at| partial(&study, at, wanted))
            .collect();

        let cepp = Cepp::new(&study, people).unwrap().summary().unwrap();
        assert_same(cepp.statistic, windows.iter().copied().fold(0.0, f64::max));
        assert_eq!(cepp.clusters[0].statistic, Some(cepp.statistic));
        let mut listed: Vec<&String> = cepp.clusters.iter().flat_map(|c| &c.areas).collect();
        listed.sort();
        assert!(listed.windows(2).all(|pair| pair[0] != pair[1]));

        let with_cases = windows.iter().zip(study.cases()).filter(|(_, y)| **y > 0.0);
        let u = with_cases.map(|(cases, _)| cases - wanted).sum();
        assert_same(
            CuzickEdwards::areas(&study, wanted)
                .unwrap()
                .summary()
                .unwrap()
                .statistic,
            u,
        );
    }
}

/// The cases among each case's `k` nearest people. Those who tie share the places that are left.
fn cases_near_cases(points: &[[f64; 2]], labels: &[f64], k: f64) -> f64 {
    let mut total = 0.0;
    for (case, [x, y]) in points.iter().enumerate() {
        let others = || (0..points.len()).filter(move |&other| other != case);
        let square = |other: usize| (points[other][0] - x).powi(2) + (points[other][1] - y).powi(2);
        for other in others() {
            let nearer = others()
                .filter(|&third| square(third) < square(other))
                .count() as f64;
            let tied = others()
                .filter(|&third| square(third) == square(other))
                .count() as f64;
            total += labels[case] * labels[other] * ((k - nearer) / tied).clamp(0.0, 1.0);
        }
    }
    total
}

#[test]
fn cuzick_edwards_for_points_has_the_moments_of_all_labellings() {
    let places = [
        [0.0, 0.0],
        [1.0, 0.0],
        [0.0, 1.0],
        [3.0, 1.0],
        [4.0, 4.0],
        [1.0, 0.0],
        [2.0, 2.0],
    ];
    let (cases, controls) = (
        [2.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
        [1.0, 0.0, 2.0, 1.0, 1.0, 1.0, 0.0],
    );
    let study = Study::case_control(Locations::planar(places).unwrap(), cases, controls).unwrap();
    let homes = [0, 0, 0, 1, 2, 2, 3, 4, 4, 5].map(|place| places[place]);
    let labels = [1.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0];
    for k in 1..9 {
        let summary = CuzickEdwards::points(&study, k).unwrap().summary().unwrap();
        assert_same(
            summary.statistic,
            cases_near_cases(&homes, &labels, k as f64),
        );
        let labellings = (0u32..1 << 10).filter(|bits| bits.count_ones() == 4);
        let (mean, variance) = maps::moments(labellings.map(|bits| {
            let labels: Vec<f64> = (0..10)
                .map(|person| f64::from(bits >> person & 1))
                .collect();
            (cases_near_cases(&homes, &labels, k as f64), 1.0)
        }));
        assert_same(summary.details["mean"], mean);
        assert_same(summary.details["variance"], variance);
    }
}

#[test]
fn gam_keeps_the_circles_of_a_full_grid() {
    for (seed, level) in (0..6).zip([0.02, 0.2, 0.7].into_iter().cycle()) {
        let study = awkward(seed);
        let (mut tried, mut kept) = (0.0, 0.0);
        for radius in [0.625, 1.25] {
            for (row, column) in (-6..50).flat_map(|row| (-6..50).map(move |column| (row, column)))
            {
                let centre = [column, row].map(|steps| f64::from(steps) * radius / 5.0);
                let distances = maps::distances(&study, &[centre]);
                let inside = || (0..study.areas()).filter(|&area| distances[area] <= radius);
                let cases: f64 = inside().map(|area| study.cases()[area]).sum();
                let expected: f64 = inside().map(|area| study.expected()[area]).sum();
                tried += f64::from(expected > 0.0);
                kept += f64::from(cases >= 2.0 && poisson_tail(cases as usize, expected) <= level);
            }
        }
        let test = Gam::new(&study, [0.625, 1.25], level).unwrap();
        let summary = test.summary().unwrap();
        assert_eq!(
            (summary.statistic, summary.details["circles"]),
            (kept, tried)
        );
        assert_eq!(test.evaluate(study.cases()), kept);
    }
}

#[test]
fn gam_misses_no_circle_at_the_poles_or_the_date_line() {
    let (sphere, radius) = (CoordinateSystem::LonLat, 900.0);
    let step = radius / 5.0 / sphere.distance([0.0, 0.0], [0.0, 1.0]);
    let parallel = |latitude: f64| {
        let nodes = (360.0 * latitude.to_radians().cos() / step).ceil();
        (0..nodes as u32).map(move |node| [360.0 * f64::from(node) / nodes, latitude])
    };
    let rows = (90.0 / step) as i32;
    let grid: Vec<[f64; 2]> = (-rows..=rows)
        .flat_map(|row| parallel(f64::from(row) * step))
        .collect();
    for point in [
        [10.0, 0.3],
        [179.9, 60.0],
        [-180.0, -45.0],
        [359.0, 20.0],
        [30.0, 89.9],
        [-7.0, -81.0],
    ] {
        let study = Study::poisson(Locations::lon_lat([point]).unwrap(), [2.0], [1.0]).unwrap();
        let found = Gam::new(&study, [radius], 0.002)
            .unwrap()
            .summary()
            .unwrap();
        let covering = grid
            .iter()
            .filter(|&&node| sphere.distance(node, point) <= radius);
        assert_eq!(found.details["circles"], covering.count() as f64);
    }
}

#[test]
fn choynowski_equals_its_definition() {
    for study in (0..100).map(awkward) {
        let test = Choynowski::new(&study).unwrap();
        let mut least: f64 = 1.0;
        for ((&y, &e), found) in study
            .cases()
            .iter()
            .zip(study.expected())
            .zip(test.circles())
        {
            // An area that expects exactly what it has may fall on either side, by rounding.
            let p_value = match y < found.expected {
                true => (0..=y as usize).map(|count| poisson(count, e)).sum(),
                false => poisson_tail(y as usize, e),
            };
            assert_relative(found.local_p_value.unwrap(), p_value, 1e-10);
            least = least.min(p_value);
        }
        assert_same(test.evaluate(study.cases()), -least.ln());
    }
}
