//! Input with no answer gets an error that says why; odd input gets numbers.

use std::fmt::Debug;

use episcan::focused::{self, EachSource, Exposure, KnownRisks, Score, Stone};
use episcan::general::{BesagNewell, Cepp, Choynowski, CuzickEdwards, Gam};
use episcan::global::{ChiSquare, CrossProduct, Geary, MaximisedTango, Moran, Tango};
use episcan::inference::HypothesisTest;
use episcan::null::{Multinomial, NegativeBinomial, Permutation};
use episcan::{Locations, MonteCarlo, Neighbours, Result, Study, Weights};

use crate::maps::line;

const ORIGIN: [[f64; 2]; 1] = [[0.0, 0.0]];

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

fn study(cases: [f64; 4]) -> Study {
    let locations = line(4).with_ids(["a", "b", "c", "d"]).unwrap();
    Study::poisson(locations, cases, [10.0, 20.0, 30.0, 40.0]).unwrap()
}

fn chain(areas: usize) -> Weights {
    Weights::binary(&Neighbours::within(&line(areas), 1.0).unwrap())
}

#[test]
fn sizes_beyond_the_map_are_refused() {
    let study = study([3.0, 1.0, 0.0, 2.0]);
    for k in [0, 7, usize::MAX] {
        assert_refused(BesagNewell::new(&study, k, 0.05), "total of 6.00 cases");
        assert_refused(
            focused::BesagNewell::new(&study, ORIGIN, k),
            "total of 6.00 cases",
        );
    }
    for size in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(BesagNewell::new(&study, 2, size), "significance level");
        assert_refused(Cepp::new(&study, size), "below the map's 100");
        assert_refused(CuzickEdwards::areas(&study, size), "total of 6.00 cases");
        assert_refused(Gam::new(&study, [size], 0.002), "the radius");
        assert_refused(Tango::new(&study, size), "Tango's scale");
        assert_refused(
            Score::new(&study, ORIGIN, Exposure::Exponential(size)),
            "exposure's distance",
        );
        assert_refused(Neighbours::within(&line(4), size), "neighbour distance");
    }
    assert_refused(Tango::new(&study, 1e15), "choose a smaller scale");
    assert_refused(MaximisedTango::new(&study, [0.0; 0]), "number of scales");
    assert_refused(Gam::new(&study, [0.0; 0], 0.002), "number of radii");
    assert_refused(CuzickEdwards::points(&study, 1), "cases and controls");
    let people = Study::case_control(line(2), [1.0, 1.0], [0.0, 1.0]).unwrap();
    assert_refused(CuzickEdwards::points(&people, 3), "below the 3 people");
    assert_refused(Neighbours::nearest(&line(4), 4), "below the 4 areas");
}

#[test]
fn a_source_on_a_centroid_names_the_area_and_the_ways_out() {
    let (study, source) = (study([3.0, 1.0, 0.0, 2.0]), [[2.0, 0.0]]);
    let words = "centroid of area \"b\"; set a least distance";
    assert_refused(Score::new(&study, source, Exposure::InverseDistance), words);
    assert!(Score::new(&study, source, Exposure::InverseDistanceBeyond(0.5)).is_ok());
    assert!(Stone::new(&study, source).is_ok());
}

#[test]
fn impossible_sources_and_exposures_are_refused() {
    let study = study([3.0, 1.0, 0.0, 2.0]);
    assert_refused(Stone::new(&study, &ORIGIN[..0]), "number of sources");
    assert_refused(
        Stone::new(&study, [[0.0, f64::NAN]]),
        "y of the source at index 0",
    );
    let on_the_globe = Locations::lon_lat(ORIGIN).unwrap();
    assert_refused(
        EachSource::new(&study, &on_the_globe).run(&MonteCarlo::new(9)),
        "coordinate system",
    );
    assert_refused(Score::with_exposures(&study, [1.0; 3]), "has 3 values");
    assert_refused(
        Score::with_exposures(&study, [1.0, f64::NAN, 1.0, 1.0]),
        "area \"b\"",
    );
    assert_refused(KnownRisks::new(&study, [1.0, 1.0, 0.0, 1.0]), "area \"c\"");
    for test in [
        Score::with_exposures(&study, [0.3; 4]),
        Score::new(&study, ORIGIN, Exposure::Exponential(1e-5)),
    ] {
        assert_refused(test.unwrap().run(&MonteCarlo::new(9)), "same exposure");
    }
}

#[test]
fn a_constant_map_has_no_autocorrelation() {
    let even = study([1.0, 2.0, 3.0, 4.0]);
    assert_refused(Moran::new(&even, chain(4)), "same value");
    assert_refused(Moran::empirical_bayes(&even, chain(4)), "same value");
    assert_refused(Geary::new(&even, chain(4)), "same value");
    assert_refused(Moran::of_values([0.1; 4], chain(4)), "same value");
    assert_refused(
        Moran::of_values([0.0, f64::NAN, 1.0, 1.0], chain(4)),
        "index 1",
    );
}

#[test]
fn unusable_graphs_and_weights_are_refused() {
    let study = study([3.0, 1.0, 0.0, 2.0]);
    assert_refused(Moran::new(&study, chain(5)), "graph has 5 values, but 4");
    let apart = Weights::binary(&Neighbours::within(&line(4), 0.5).unwrap());
    assert_refused(Geary::new(&study, &apart), "no link");
    assert_refused(CrossProduct::new(&study, &apart, f64::min), "no link");
    let undefined = CrossProduct::new(&study, chain(4), |a, b| a / b).unwrap();
    assert_refused(undefined.run(&MonteCarlo::new(9)), "not a finite number");
    assert_refused(Neighbours::from_lists([[0]]), "itself");
    assert_refused(Neighbours::from_lists([[1], [2]]), "leaves the map");
    assert_refused(
        Weights::from_fn(chain(4).neighbours(), |_, _| -1.0),
        "has weight -1",
    );
    let twins = Locations::planar([[1.0, 1.0]; 2])
        .unwrap()
        .with_ids(["a", "b"])
        .unwrap();
    let graph = Neighbours::nearest(&twins, 1).unwrap();
    assert_refused(
        Weights::inverse_distance(&graph, &twins),
        "area \"a\" to area \"b\" has length 0",
    );
    assert_refused(
        Weights::inverse_distance(&graph, &line(4)),
        "graph has 2 values",
    );
}

#[test]
fn maps_with_nothing_to_compare_are_refused() {
    let empty = study([0.0; 4]);
    assert_refused(Choynowski::new(&empty), "has 0 cases");
    assert_refused(Stone::new(&empty, ORIGIN), "has 0 cases");
    assert_refused(Tango::new(&empty, 1.0), "has 0 cases");
    let alone = Study::poisson(line(2), [3.0, 0.0], [10.0, 0.0]).unwrap();
    assert_refused(ChiSquare::new(&alone), "two areas");
}

#[test]
fn unusable_null_models_and_runs_are_refused() {
    let study = study([3.0, 1.0, 0.0, 2.0]);
    assert_refused(NegativeBinomial::new([1.0], -0.1), "dispersion");
    assert_refused(NegativeBinomial::new([1.0], f64::NAN), "dispersion");
    assert_refused(NegativeBinomial::new([1.0, -1.0], 0.1), "index 1");
    assert_refused(Permutation::new([1.0, f64::INFINITY]), "index 1");
    let test = MaximisedTango::new(&study, [1.0, 2.0]).unwrap();
    assert_refused(test.run(&MonteCarlo::new(0)), "replicates");
    assert_refused(test.run(&MonteCarlo::new(usize::MAX)), "too large");
    assert_refused(
        test.run(&MonteCarlo::new(99).stop_after(5)),
        "sequential stopping",
    );
    let elsewhere = Multinomial::new([1.0; 3], 6.0).unwrap();
    assert_refused(
        test.run_under(&elsewhere, &MonteCarlo::new(9)),
        "has 3 values",
    );
}

#[test]
fn a_dense_matrix_beyond_memory_is_refused_first() {
    let ones = vec![1.0; 100_000];
    let study = Study::poisson(line(ones.len()), &ones, &ones).unwrap();
    assert_refused(
        MaximisedTango::new(&study, [1.0; 1_000]),
        "Tango's matrix is too large",
    );
}

#[test]
fn maps_of_the_wrong_kind_are_refused() {
    struct Faulty(f64);
    impl episcan::NullModel for Faulty {
        fn cells(&self) -> usize {
            4
        }

        fn sample(&self, rng: &mut episcan::null::ReplicateRng, cases: &mut [f64]) {
            cases.fill(1.0);
            if episcan::rand::RngExt::random_bool(rng, if self.0 < 0.0 { 1.0 } else { 0.002 }) {
                cases[2] = self.0;
            }
        }
    }
    let (study, run) = (study([3.0, 1.0, 0.0, 2.0]), MonteCarlo::new(9_999));
    let stone = Stone::new(&study, ORIGIN).unwrap();
    assert_refused(stone.run_under(&Faulty(f64::NAN), &run), "finite");
    assert_refused(stone.run_under(&Faulty(-1.0), &run), "index 2 is -1");
    let counts = Multinomial::of(&study);
    assert_refused(run.test(&stone, &counts, [3, -1, 0, 2]), "index 1 is -1");
    let permuting = Moran::new(&study, chain(4)).unwrap().permuting();
    assert_refused(permuting.run_under(&counts, &run), "shuffled");
}

/// The fractions lie far from the source, so they change no circle's cases.
#[test]
fn a_fractional_total_loses_no_tie() {
    let run = MonteCarlo::new(999);
    let p_values = |last: f64| {
        let study = study([2.0, 1.0, 1.0, last]);
        [
            focused::BesagNewell::new(&study, ORIGIN, 2)
                .unwrap()
                .run(&run),
            Stone::new(&study, ORIGIN).unwrap().run(&run),
            Score::with_exposures(&study, [1, 0, 0, 0])
                .unwrap()
                .run(&run),
            Choynowski::new(&study).unwrap().run(&run),
        ]
        .map(|result| result.unwrap().p_value)
    };
    assert_eq!(p_values(1.7), p_values(2.0));
    assert_eq!(p_values(2.3), p_values(2.0));
}
