//! Rectangular windows against a literal version.

use episcan::null::ReplicateRng;
use episcan::scan::Rectangles;
use episcan::{Locations, MonteCarlo, NullModel, Scan, Study};

use crate::common::assert_close;
use crate::{random_study, signed_llr, sorted};

/// Half the short side of the least rectangle about `centre` that holds `point`.
fn half_side(centre: [f64; 2], point: [f64; 2], ratio: f64, angle: f64) -> f64 {
    let (sin, cos) = angle.to_radians().sin_cos();
    let [x, y] = [point[0] - centre[0], point[1] - centre[1]];
    ((x * cos + y * sin).abs() / ratio).max((y * cos - x * sin).abs())
}

fn best_rectangle(study: &Study) -> f64 {
    let (points, mut best) = (study.locations().points(), 0.0f64);
    let forms = [(1.0, 3), (1.5, 4), (2.0, 6), (3.0, 9), (4.0, 12), (5.0, 15)];
    for (&centre, (ratio, angles)) in points.iter().flat_map(|at| forms.map(|form| (at, form))) {
        for turn in 0..angles {
            let angle =
                if ratio == 1.0 { 90.0 } else { 180.0 } * f64::from(turn) / f64::from(angles);
            let sides =
                Vec::from_iter(points.iter().map(|&at| half_side(centre, at, ratio, angle)));
            for side in &sides {
                let zone =
                    Vec::from_iter((0..sides.len()).filter(|&area| sides[area] <= side + 1e-9));
                let sum = |values: &[f64]| zone.iter().map(|&area| values[area]).sum::<f64>();
                if sum(study.baseline()) <= study.total_baseline() / 2.0
                    && sum(study.cases()) >= 2.0
                {
                    best =
                        best.max(signed_llr(study, &zone) * (4.0 * ratio).sqrt() / (ratio + 1.0));
                }
            }
        }
    }
    best
}

#[test]
fn rectangles_equal_a_literal_search_on_the_map_and_its_replicates() {
    for seed in 0..12 {
        let study = random_study(seed, 20);
        let scan = Scan::circular(&study).zones(Rectangles::new());
        let result = scan.run(&MonteCarlo::new(3)).unwrap();
        assert_close(result.clusters[0].statistic, best_rectangle(&study), 1e-8);
        for (replicate, outcome) in (0..).zip(result.null.outcomes()) {
            let cases = scan.null_model().draw(&mut ReplicateRng::new(1, replicate));
            assert_close(
                outcome.statistic,
                best_rectangle(&study.with_cases(cases).unwrap()),
                1e-8,
            );
        }
    }
}

#[test]
fn a_rectangle_holds_a_block_on_the_plane_and_the_sphere() {
    let points =
        Vec::from_iter((0..121).map(|a| [f64::from(a % 11) / 10.0, f64::from(a / 11) / 10.0]));
    let block = Vec::from_iter(
        (0..121).filter(|a| (2..9).contains(&(a % 11)) && (4..7).contains(&(a / 11))),
    );
    let cases = Vec::from_iter((0..121).map(|area| if block.contains(&area) { 30 } else { 5 }));
    let scan = |locations, rectangles| {
        let study = Study::poisson(locations, &cases, [100.0; 121]).unwrap();
        Scan::circular(&study)
            .zones(rectangles)
            .max_areas(25)
            .run(&MonteCarlo::new(1))
    };
    for locations in [Locations::planar(&points), Locations::lon_lat(&points)] {
        let result = scan(
            locations.unwrap(),
            Rectangles::new().forms([(1.0, 1), (3.0, 2)]),
        )
        .unwrap();
        let (top, form) = (&result.clusters[0], result.clusters[0].ellipse.unwrap());
        assert_eq!(
            (sorted(&top.indices), form.axis_ratio, form.angle),
            (block.clone(), 3.0, 0.0)
        );
    }
    assert!(
        scan(
            Locations::planar(&points).unwrap(),
            Rectangles::new().forms([])
        )
        .is_err()
    );
    assert!(
        scan(
            Locations::without_coordinates(0..121).unwrap(),
            Rectangles::new()
        )
        .is_err()
    );
}
