//! The weighted average likelihood ratio.

use episcan::geography::{Boundaries, CoordinateSystem, Polygon};
use episcan::null::{NegativeBinomial, Planted, ReplicateRng};
use episcan::scan::{AveragedResult, AveragedScan};
use episcan::zone::Direction;
use episcan::{Locations, MonteCarlo, NullModel, Study, WarningKind};

use crate::common::assert_close;
use crate::{circle, random_study, signed_llr};

fn line(cases: [f64; 4]) -> Study {
    let places = Locations::planar([0, 1, 3, 7].map(|x| [x, 0])).unwrap();
    Study::poisson(places, cases, [1.0; 4]).unwrap()
}

fn run(scan: AveragedScan) -> AveragedResult {
    scan.run(&MonteCarlo::new(9)).unwrap()
}

#[test]
fn the_worked_example_has_its_ratio_chances_and_exact_p_value() {
    let scan = |cases| AveragedScan::new(&line(cases)).max_radius(4.0);
    let result = scan([6.0, 4.0, 1.0, 1.0])
        .run(&MonteCarlo::new(19_999))
        .unwrap();
    assert_close(result.log_ratio.exp(), 5.068759, 5e-7);
    for (area, chance) in result.areas.iter().zip([0.8985, 0.8567, 0.1865, 0.0493]) {
        assert_close(area.chance, chance, 5e-5);
    }
    // Every way to share 12 cases among the four areas.
    let factorial = |count: f64| (1..=count as u32).map(f64::from).product::<f64>();
    let mut exact = 0.0;
    for code in 0..13 * 13 * 13 {
        let [a, b, c] = [code % 13, code / 13 % 13, code / 169].map(f64::from);
        let cases = [a, b, c, 12.0 - a - b - c];
        if cases[3] >= 0.0 && literal(&line(cases), &[1.0; 4], 4.0, 1.0).0 > 5.068758 {
            exact += factorial(12.0) / 4f64.powi(12) / cases.map(factorial).iter().product::<f64>();
        }
    }
    assert_close(result.p_value, exact, 3.5 * (exact / 2e4).sqrt());
    let stored = serde_json::to_string(&result).unwrap();
    assert_eq!(
        serde_json::from_str::<AveragedResult>(&stored).unwrap(),
        result
    );
}

/// The ratio and the chances. `sign` is 1 for high rates, -1 for low, and 0 for both.
fn literal(study: &Study, land: &[f64], largest: f64, sign: f64) -> (f64, Vec<f64>) {
    let (places, mut total, mut chances) = (study.locations(), 0.0, vec![0.0; study.areas()]);
    for centre in 0..study.areas() {
        let distances = (0..study.areas()).map(|area| places.distance(centre, area).min(largest));
        let mut radii = Vec::from_iter(distances.chain([largest]));
        radii.sort_by(f64::total_cmp);
        for range in radii.windows(2) {
            let zone = circle(places, centre, range[0]);
            let llr = signed_llr(study, &zone);
            let llr = if sign == 0.0 {
                llr.abs()
            } else {
                (sign * llr).max(0.0)
            };
            let weight = land[centre] / land.iter().sum::<f64>() * (range[1] - range[0]) / largest;
            total += weight * llr.exp();
            zone.iter()
                .for_each(|&area| chances[area] += weight * llr.exp());
        }
    }
    (total, chances.iter().map(|sum| sum / total).collect())
}

#[test]
fn it_equals_a_literal_sum_with_ties_land_and_every_direction() {
    let directions = [
        (Direction::High, 1.0),
        (Direction::Low, -1.0),
        (Direction::Both, 0.0),
    ];
    for seed in 0..12 {
        let (study, largest) = (
            random_study(seed, 25),
            [1.0, 2.5, 3.0, 20.0][seed as usize / 3],
        );
        let land = Vec::from_iter((0..25).map(|area| f64::from(area % 5)));
        for (direction, sign) in directions {
            let scan = AveragedScan::new(&study).max_radius(largest).land(&land);
            let result = run(scan.direction(direction));
            let (ratio, chances) = literal(&study, &land, largest, sign);
            assert_close(result.log_ratio, ratio.ln(), 1e-8);
            for (area, chance) in result.areas.iter().zip(chances) {
                assert_close(area.chance, chance, 1e-8);
            }
        }
    }
}

#[test]
fn a_ratio_beyond_any_number_and_a_flat_map_are_ordinary() {
    let result = run(AveragedScan::new(&line([1e6, 0.0, 0.0, 0.0])).max_radius(4.0));
    assert_close(result.log_ratio, 1e6 * 4f64.ln() - 16f64.ln(), 1e-6);
    assert_eq!(
        Vec::from_iter(result.areas.iter().map(|area| area.chance)),
        [1.0, 0.0, 0.0, 0.0]
    );
    for cases in [0.0, 5.0] {
        let result = run(AveragedScan::new(&line([cases; 4])));
        assert!(result.p_value == 1.0 && result.log_ratio < 1e-12 && result.warnings.is_empty());
        // The six distances add up to 23.
        assert_close(result.max_radius, 23.0 / 12.0, 1e-12);
    }
}

#[test]
fn bad_settings_are_refused_and_odd_radii_are_warned_of() {
    let (study, places) = (
        line([6.0, 4.0, 1.0, 1.0]),
        Locations::planar([[1, 1]; 4]).unwrap(),
    );
    let scan = || AveragedScan::new(&study);
    let at = |places| AveragedScan::new(&Study::poisson(places, [1; 4], [1; 4]).unwrap());
    for scan in [
        scan().max_radius(0.0),
        scan().max_radius(f64::INFINITY),
        scan().land([1; 3]),
        scan().land([0; 4]),
        scan().land([1.0, f64::NAN, 1.0, 1.0]),
        at(places),
        at(Locations::without_coordinates(0..4).unwrap()),
    ] {
        assert!(scan.run(&MonteCarlo::new(9)).is_err());
    }
    for radius in [0.004, 4000.0] {
        assert_eq!(
            run(scan().max_radius(radius)).warnings[0].kind,
            WarningKind::Setting
        );
    }
}

#[test]
fn uneven_counts_and_a_second_cluster_are_warned_of() {
    let study = crate::north_carolina();
    let warnings = |model: &dyn NullModel| {
        let map = study
            .with_cases(model.draw(&mut ReplicateRng::new(1, 0)))
            .unwrap();
        Vec::from_iter(
            run(AveragedScan::new(&map))
                .warnings
                .iter()
                .map(|own| own.kind),
        )
    };
    let uneven = NegativeBinomial::new(study.expected().iter().map(|mean| 5.0 * mean), 0.3);
    assert_eq!(warnings(&uneven.unwrap())[0], WarningKind::Overdispersion);
    let zone = circle(study.locations(), 40, 50.0);
    assert_eq!(warnings(&Planted::new(&study, &zone, 4.0).unwrap()), []);
    let both = [zone, circle(study.locations(), 36, 40.0)].concat();
    assert_eq!(
        warnings(&Planted::new(&study, both, 4.0).unwrap()),
        [WarningKind::Interpretation]
    );
}

#[test]
fn land_is_measured_without_its_holes_and_on_the_sphere() {
    let square =
        |x: f64, y: f64, side: f64| [[x, y], [x + side, y], [x + side, y + side], [x, y + side]];
    let land = |system, shape| Boundaries::new(system, [("a", shape)]).unwrap().land()[0];
    let holed = Polygon::new(square(0.0, 0.0, 4.0)).with_hole(square(1.0, 1.0, 1.0));
    let pieces = vec![holed, Polygon::new(square(9.0, 9.0, 2.0))];
    assert_eq!(land(CoordinateSystem::Planar, pieces), 19.0);
    let sines = 61f64.to_radians().sin() - 60f64.to_radians().sin();
    let cell = land(
        CoordinateSystem::LonLat,
        vec![Polygon::new(square(179.5, 60.0, 1.0))],
    );
    assert_close(
        cell / (6371.0088f64.powi(2) * 1f64.to_radians() * sines),
        1.0,
        1e-3,
    );
}
