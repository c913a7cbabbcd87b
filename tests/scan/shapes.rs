//! Connected zones against full enumeration, and the order of nearest areas.

use episcan::null::ReplicateRng;
use episcan::rand::RngExt;
use episcan::scan::{Annealing, Ellipses, Flexible};
use episcan::zone::ZoneList;
use episcan::{Error, Locations, MonteCarlo, Neighbours, Scan, Study};

use crate::common::assert_close;
use crate::{new_york_whole, random_study, signed_llr, sorted};

fn is_connected(zone: &[usize], graph: &Neighbours) -> bool {
    let mut reached = vec![zone[0]];
    while let Some(&next) = zone.iter().find(|area| {
        !reached.contains(area) && graph.of(**area).iter().any(|other| reached.contains(other))
    }) {
        reached.push(next);
    }
    reached.len() == zone.len()
}

/// Every connected zone of up to half the baseline.
fn connected_zones(study: &Study, graph: &Neighbours) -> Vec<Vec<usize>> {
    let subset = |bits: u32| {
        (0..study.areas())
            .filter(|area| bits >> area & 1 == 1)
            .collect()
    };
    let fits = |zone: &Vec<usize>| {
        zone.iter().map(|&a| study.baseline()[a]).sum::<f64>() <= study.total_baseline() / 2.0
    };
    (1..1 << study.areas())
        .map(subset)
        .filter(fits)
        .filter(|zone| is_connected(zone, graph))
        .collect()
}

#[test]
fn annealing_and_the_flexible_scan_find_the_exhaustive_optimum() {
    for seed in (1..40).step_by(2) {
        let study = random_study(seed, 14);
        let graph = Neighbours::nearest(study.locations(), 3)
            .unwrap()
            .symmetric();
        let zones = connected_zones(&study, &graph);
        let best = zones
            .iter()
            .map(|zone| signed_llr(&study, zone))
            .fold(0.0, f64::max);
        let scan = Scan::circular(&study).min_cases(0.0);
        let annealed = scan
            .clone()
            .zones(Annealing::new(&graph))
            .clusters(1)
            .run(&MonteCarlo::new(1))
            .unwrap();
        assert_close(annealed.clusters[0].llr, best, 1e-8);
        assert!(is_connected(&annealed.clusters[0].indices, &graph));

        let run = MonteCarlo::new(20);
        let flexible = scan
            .clone()
            .zones(Flexible::new(&graph, 14))
            .run(&run)
            .unwrap();
        let listed = scan.zones(ZoneList::new(&zones)).run(&run).unwrap();
        assert_close(flexible.clusters[0].llr, best, 1e-8);
        assert_eq!(flexible.null.outcomes(), listed.null.outcomes());
        assert_eq!(flexible.clusters.len(), listed.clusters.len());
        for (ours, theirs) in flexible.clusters.iter().zip(&listed.clusters) {
            assert_eq!(sorted(&ours.indices), theirs.indices);
        }
    }
}

#[test]
fn too_many_flexible_zones_are_refused_with_the_way_out() {
    let graph = episcan::datasets::new_york().unwrap().neighbours;
    let error = Scan::circular(&new_york_whole())
        .zones(Flexible::new(&graph, 40))
        .run(&MonteCarlo::new(9))
        .unwrap_err();
    assert!(matches!(error, Error::TooLarge { .. }));
    assert!(error.to_string().contains("restricted"), "{error}");
}

#[test]
fn an_ellipse_follows_a_diagonal_on_the_plane_and_the_sphere() {
    let points: Vec<[f64; 2]> = (0..121)
        .map(|a| [f64::from(a % 11) / 10.0, f64::from(a / 11) / 10.0])
        .collect();
    let diagonal: Vec<usize> = (3..8).map(|step| step * 12).collect();
    let cases: Vec<f64> = (0..121)
        .map(|area| if diagonal.contains(&area) { 30.0 } else { 5.0 })
        .collect();
    for locations in [Locations::planar(&points), Locations::lon_lat(&points)] {
        let study = Study::poisson(locations.unwrap(), &cases, [100.0; 121]).unwrap();
        let result = Scan::circular(&study)
            .zones(Ellipses::new())
            .max_areas(12)
            .run(&MonteCarlo::new(9))
            .unwrap();
        let (top, form) = (&result.clusters[0], result.clusters[0].ellipse.unwrap());
        assert_eq!(sorted(&top.indices), diagonal);
        assert_close(form.angle, 45.0, 10.0);
        let penalty = (4.0 * form.axis_ratio).sqrt() / (form.axis_ratio + 1.0);
        assert_close(top.statistic, penalty * signed_llr(&study, &diagonal), 1e-9);
    }
}

#[test]
fn nearest_areas_come_in_order_of_distance_whatever_is_expected() {
    let rng = &mut ReplicateRng::new(1, 0);
    for (slot, expected) in [1, 5, 40, 300, 5000]
        .into_iter()
        .cycle()
        .take(20)
        .enumerate()
    {
        let mut coordinate = || match slot % 2 {
            0 => f64::from(rng.random_range(-20..20)),
            _ => 80.0 * rng.random::<f64>().powi(5),
        };
        let points: Vec<[f64; 2]> = (0..1500).map(|_| [coordinate(), coordinate()]).collect();
        let locations = if slot < 10 {
            Locations::planar(&points)
        } else {
            Locations::lon_lat(&points)
        }
        .unwrap();
        let found: Vec<_> = locations.nearest(points[7]).expecting(expected).collect();
        let areas: Vec<usize> = found.iter().map(|nearby| nearby.area()).collect();
        assert_eq!(sorted(&areas), (0..1500).collect::<Vec<_>>());
        for pair in found.windows(2) {
            let [near, far] = [pair[0], pair[1]].map(|nearby| locations.distance(7, nearby.area()));
            assert_eq!(pair[0].distance(), near);
            assert!(if pair[0].ends_ring() {
                far > near
            } else {
                (far - near).abs() <= 1e-10 * far.max(1.0)
            });
        }
    }
}
