//! The local tests against spdep and enumeration.

use episcan::local::{Lisa, LisaResult, Quadrant, Spot};
use episcan::null::{NegativeBinomial, ReplicateRng};
use episcan::{
    Locations, MonteCarlo, Neighbours, NullModel, Study, WarningKind, Weights, datasets,
};

use crate::common::{assert_close, assert_same_p};
use crate::maps::{self, assert_same, line};

fn run(lisa: episcan::Result<Lisa>, replicates: usize) -> LisaResult {
    lisa.unwrap().run(&MonteCarlo::new(replicates)).unwrap()
}

fn kinds(result: &LisaResult) -> Vec<WarningKind> {
    result.warnings.iter().map(|warning| warning.kind).collect()
}

fn chain(areas: usize) -> Weights {
    Weights::binary(&Neighbours::within(&line(areas), 1.0).unwrap()).row_standardised()
}

/// From spdep 1.2-7: `localmoran` with styles W and B, and `localG` after `include.self`.
#[test]
fn new_york_has_spdeps_statistics() {
    let tracts = datasets::new_york().unwrap();
    let (study, binary) = (tracts.study().unwrap(), Weights::binary(&tracts.neighbours));
    let rows = binary.clone().row_standardised();
    let [scaled, plain] = [&rows, &binary].map(|weights| run(Lisa::new(&study, weights), 9));
    let given = run(
        Lisa::of_values(&tracts.locations, &tracts.exposure, &rows),
        9,
    );
    for (area, expected) in [
        (
            0,
            [
                0.257_832_385,
                2.062_659_082,
                1.810_487_317,
                1.554_936_789,
                3.885_773_511,
            ],
        ),
        (
            49,
            [
                -0.265_357_973,
                -1.857_505_812,
                1.178_374_926,
                2.316_481_719,
                4.272_057_289,
            ],
        ),
        (
            119,
            [
                2.850_071_894,
                14.250_359_471,
                4.604_524_869,
                0.460_216_015,
                -1.678_980_452,
            ],
        ),
        (
            280,
            [
                -0.071_823_465,
                -0.430_940_791,
                -0.037_511_264,
                1.113_164_211,
                2.419_639_252,
            ],
        ),
    ] {
        let [scaled, plain, given] = [&scaled, &plain, &given].map(|result| &result.areas[area]);
        let found = [
            scaled.moran,
            plain.moran,
            scaled.g_star,
            given.moran,
            given.g_star,
        ];
        for (found, expected) in found.into_iter().zip(expected) {
            assert_close(found.unwrap(), expected, 1e-9);
        }
        assert_same(plain.g_star.unwrap(), scaled.g_star.unwrap());
    }
}

/// Local Moran's I and the numerator of G* over s, on a chain with row-standardised weights.
fn literal(values: &[f64], area: usize) -> [f64; 2] {
    let (mean, variance) = maps::moments(values.iter().map(|&value| (value, 1.0)));
    let z = |at: usize| match variance > 1e-20 {
        true => (values[at] - mean) / variance.sqrt(),
        false => 0.0,
    };
    let near = Vec::from_iter((0..values.len()).filter(|at| at.abs_diff(area) == 1));
    let sum: f64 = near.iter().map(|&at| z(at)).sum();
    [z(area) * sum / near.len() as f64, z(area) + sum]
}

/// Each area's two p-values are twice the nearer tail over `maps(area)`, which have weights.
fn assert_enumerated(result: &LisaResult, maps: impl Fn(usize) -> Vec<(Vec<f64>, f64)>) {
    let observed = Vec::from_iter(result.areas.iter().map(|area| area.value.unwrap()));
    for (area, found) in result.areas.iter().enumerate() {
        let all = maps(area);
        for (slot, found) in [found.moran_p_value, found.g_star_p_value]
            .iter()
            .enumerate()
        {
            let gap = |map: &[f64]| literal(map, area)[slot] - literal(&observed, area)[slot];
            let tail = |sign: f64| {
                let reaching = all
                    .iter()
                    .map(|(map, w)| (f64::from(sign * gap(map) > -1e-9), *w));
                maps::moments(reaching).0
            };
            let expected = tail(1.0).min(tail(-1.0)).min(0.5);
            assert_same_p(found.unwrap() / 2.0, 9_999, expected, 1_000_000_000);
        }
    }
}

#[test]
fn conditional_permutation_keeps_each_areas_own_value() {
    let values = [9.0, 7.0, 1.0, 1.0, 3.0, 0.5];
    let result = run(Lisa::of_values(&line(6), values, chain(6)), 9_999);
    assert_enumerated(&result, |area| {
        let others = [&values[..area], &values[area + 1..]].concat();
        let with_own = |rest: Vec<f64>| [&rest[..area], &[values[area]], &rest[area..]].concat();
        let orders = maps::permutations(&others).into_iter();
        orders.map(|rest| (with_own(rest), 1.0)).collect()
    });
}

#[test]
fn redrawing_gives_the_p_values_of_all_multinomial_maps() {
    let people = [10.0, 20.0, 10.0, 40.0, 10.0];
    let study = Study::poisson(line(5), [3.0, 3.0, 1.0, 1.0, 1.0], people).unwrap();
    let rates = |cases: Vec<f64>| Vec::from_iter(cases.iter().zip(people).map(|(y, n)| y / n));
    assert_enumerated(&run(Lisa::new(&study, chain(5)), 9_999), |_| {
        let all = maps::multinomial_maps(&people, 9).into_iter();
        all.map(|(cases, chance)| (rates(cases), chance)).collect()
    });
}

/// A 12 by 12 grid with a high corner and a low one, and its rook neighbours.
fn corners() -> (Study, Weights) {
    let points = Vec::from_iter((0..144).map(|i| [f64::from(i % 12), f64::from(i / 12)]));
    let cases = points.iter().map(|&[x, y]| match x.max(y) < 3.0 {
        true => 60.0,
        false if x.min(y) > 8.0 => 8.0,
        false => 26.0 + (7.0 * x + 3.0 * y * y) % 9.0,
    });
    let study = Study::poisson(Locations::planar(&points).unwrap(), cases, [1e3; 144]).unwrap();
    let graph = Neighbours::within(study.locations(), 1.0).unwrap();
    (study, Weights::binary(&graph).row_standardised())
}

#[test]
fn planted_spots_are_discovered_by_benjamini_and_hochbergs_rule() {
    let (study, weights) = corners();
    let lisa = Lisa::new(&study, &weights).unwrap();
    assert_eq!(lisa.advised_replicates(), 5_999);
    for lisa in [lisa.clone(), lisa.permuting()] {
        let result = run(Ok(lisa), 5_999);
        let classes = |area: usize| (result.areas[area].spot, result.areas[area].quadrant);
        assert_eq!(classes(13), (Some(Spot::Hot), Some(Quadrant::HighHigh)));
        assert_eq!(classes(130), (Some(Spot::Cold), Some(Quadrant::LowLow)));
        assert_eq!(classes(66), (None, None));
        assert_eq!(kinds(&result), []);
        let p_values = Vec::from_iter(result.areas.iter().map(|a| a.g_star_p_value.unwrap()));
        for (area, &own) in result.areas.iter().zip(&p_values) {
            let rank = |p: f64| p_values.iter().filter(|&&other| other <= p).count() as f64;
            let rates = p_values
                .iter()
                .filter(|&&p| p >= own)
                .map(|&p| p * 144.0 / rank(p));
            assert_same(area.g_star_q_value.unwrap(), rates.fold(1.0, f64::min));
        }
    }
}

#[test]
fn threads_change_nothing_and_a_result_loads_back() {
    let (study, weights) = corners();
    let lisa = Lisa::empirical_bayes(&study, weights).unwrap();
    let [one, three] = [1, 3].map(|n| lisa.run(&MonteCarlo::new(299).threads(n)).unwrap());
    assert_eq!(one, three);
    let json = serde_json::to_string(&one).unwrap();
    assert_eq!(serde_json::from_str::<LisaResult>(&json).unwrap(), one);
}

#[test]
fn too_few_replicates_and_unsafe_null_models_are_named() {
    let (study, weights) = corners();
    let few = run(Lisa::new(&study, &weights), 99);
    assert!(few.warnings[0].message.contains("run 5759 replicates"));
    assert!(few.to_string().contains("need more replicates"));

    let counties = datasets::north_carolina().unwrap();
    let study = counties.study().unwrap();
    let permuted = run(
        Lisa::new(&study, &counties.neighbours).map(Lisa::permuting),
        9,
    );
    assert!(
        permuted
            .warnings
            .iter()
            .any(|own| own.message.contains("unequal populations"))
    );

    let people = (0..144).map(|area| if area % 5 < 3 { 1e6 } else { 1e3 });
    let uneven = NegativeBinomial::new(people.clone().map(|n| n / 200.0), 0.1).unwrap();
    let cases = uneven.draw(&mut ReplicateRng::new(1, 0));
    let study = Study::poisson(corners().0.locations(), cases, people).unwrap();
    let lisa = Lisa::new(&study, &weights).unwrap();
    assert!(kinds(&run(Ok(lisa.clone()), 1_999)).contains(&WarningKind::Overdispersion));
    let granted = lisa.run_under(&uneven, &MonteCarlo::new(1_999)).unwrap();
    assert_eq!(granted.spots(Spot::Hot).count(), 0);
}

#[test]
fn islands_and_empty_areas_are_ordinary() {
    let graph = [vec![1], vec![0, 2, 3], vec![1, 4], vec![1], vec![2], vec![]];
    let weights = Weights::binary(&Neighbours::from_lists(graph).unwrap()).row_standardised();
    let people = [10.0, 10.0, 0.0, 10.0, 10.0, 10.0];
    let study = Study::poisson(line(6), [6.0, 4.0, 0.0, 2.0, 0.0, 3.0], people).unwrap();
    let result = run(Lisa::new(&study, &weights), 999);
    assert_eq!((result.areas[2].value, result.areas[2].moran), (None, None));
    // The deviations are 3, 1, -1, -3 and 0, so s² is 4, and the second area's neighbours average 1.
    assert_same(result.areas[1].moran.unwrap(), 0.25);
    for island in &result.areas[4..] {
        assert_eq!(
            (island.moran, island.g_star, island.moran_p_value),
            (Some(0.0), None, None)
        );
    }
    assert_eq!(kinds(&result), [WarningKind::Disconnected]);

    let everybody = run(Lisa::of_values(&line(2), [1.0, 2.0], chain(2)), 99);
    assert_eq!(
        (everybody.areas[0].g_star, everybody.areas[0].g_star_p_value),
        (None, Some(1.0))
    );
}

#[test]
fn bad_input_is_refused() {
    let lisa = |values: &[f64]| Lisa::of_values(&line(3), values, chain(3));
    let sound = || lisa(&[1.0, 2.0, 4.0]).unwrap();
    let apart = Neighbours::within(&line(3), 0.5).unwrap();
    let even = Study::poisson(line(3), [1.0, 2.0, 3.0], [0.1, 0.2, 0.3]).unwrap();
    for (error, words) in [
        (lisa(&[0.3, 0.1 + 0.2, 0.3]).err(), "same value"),
        (Lisa::new(&even, chain(3)).err(), "same value"),
        (lisa(&[1.0, f64::NAN, 0.0]).err(), "finite"),
        (lisa(&[1.0, 2.0]).err(), "the values"),
        (
            Lisa::of_values(&line(3), [1, 2, 3], chain(4)).err(),
            "graph",
        ),
        (
            Lisa::of_values(&line(3), [1, 2, 3], &apart).err(),
            "no link",
        ),
        (
            sound()
                .false_discovery_rate(0.0)
                .run(&MonteCarlo::new(9))
                .err(),
            "discovery rate",
        ),
        (
            sound().run(&MonteCarlo::new(99).stop_after(3)).err(),
            "stopping",
        ),
    ] {
        let message = error.unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}
