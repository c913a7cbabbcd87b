//! Stone's likelihood ratio, study regions, and the verdict over several sources.

use episcan::focused::{EachSource, Exposure, Score, StoneLikelihoodRatio, study_region};
use episcan::inference::HypothesisTest;
use episcan::null::{Multinomial, OverallRate};
use episcan::{Locations, MonteCarlo, Study, TestStatistic, from_fn};

use crate::common::assert_same_p;
use crate::maps::{self, assert_same, awkward, circles, line};

/// A 10 by 10 grid of equal areas.
fn grid(cases: impl Fn([f64; 2]) -> f64) -> Study {
    let points = Vec::from_iter((0..100).map(|i| [f64::from(i % 10), f64::from(i / 10)]));
    let cases = points.iter().map(|&point| cases(point));
    Study::poisson(Locations::planar(&points).unwrap(), cases, [100.0; 100]).unwrap()
}

fn is_near([x, y]: [f64; 2], centre: f64) -> bool {
    (x - centre).hypot(y - centre) < 1.0
}

#[test]
fn stones_fit_equals_the_min_max_formula() {
    for seed in 0..60 {
        let (study, source) = (awkward(seed), [[1.5, 1.0 + (seed % 4) as f64]]);
        let mut totals = [vec![(0.0, 0.0)], circles(&study, &source)].concat();
        totals.dedup();
        let pooled = |from: usize, to: usize| {
            (totals[to].0 - totals[from].0) / (totals[to].1 - totals[from].1)
        };
        let risk = |ring: usize| {
            let highest = |from| {
                (ring..totals.len())
                    .map(|to| pooled(from, to))
                    .fold(0.0, f64::max)
            };
            (0..ring).map(highest).fold(f64::MAX, f64::min)
        };
        let test = StoneLikelihoodRatio::new(&study, source).unwrap();
        let (fit, mut statistic) = (test.fit(), 0.0);
        for ring in 1..totals.len() {
            let mut expected = 0.0;
            let step = fit.iter().find(|step| {
                expected += step.expected;
                expected > totals[ring].1 - 1e-9
            });
            assert_same(step.unwrap().risk, risk(ring));
            let cases = totals[ring].0 - totals[ring - 1].0;
            statistic += if cases > 0.0 {
                cases * risk(ring).ln()
            } else {
                0.0
            };
        }
        assert_same(test.summary().unwrap().statistic, statistic);
    }
}

#[test]
fn a_known_rate_counts_only_risks_above_it() {
    let ratio = |cases: [f64; 3]| {
        let study = Study::standardised(line(3), cases, [2.0, 2.0, 8.0]).unwrap();
        let test = StoneLikelihoodRatio::new(&study, [[0.0, 0.0]]).unwrap();
        test.overall_rate(OverallRate::Known).evaluate(&cases)
    };
    assert_same(ratio([3.0, 5.0, 1.0]), 8.0 * 2f64.ln() - 4.0);
    assert_eq!(ratio([2.0, 1.0, 0.0]), 0.0);
}

#[test]
fn a_flat_fit_ties_with_every_other() {
    let study = Study::poisson(line(3), [1.0, 2.0, 4.0], [0.7, 0.7, 0.7]).unwrap();
    let test = StoneLikelihoodRatio::new(&study, [[0.0, 0.0]]).unwrap();
    let result = test.run(&MonteCarlo::new(99)).unwrap();
    assert_eq!((result.statistic, result.p_value), (0.0, 1.0));
}

#[test]
fn a_study_region_is_the_map_cut_down_by_hand() {
    let (study, source) = (awkward(5), [[1.5, 1.5]]);
    let distances = maps::distances(&study, &source);
    let inside = || (0..study.areas()).filter(|&area| distances[area] <= 3.0);
    let points = Locations::planar(inside().map(|area| study.locations().points()[area]));
    let cases = inside().map(|area| study.cases()[area]);
    let people = inside().map(|area| study.baseline()[area]);
    let cut = Study::poisson(points.unwrap(), cases, people).unwrap();
    let (sites, monte_carlo) = (Locations::planar(source).unwrap(), MonteCarlo::new(999));
    let expected = EachSource::new(&cut, &sites).run(&monte_carlo).unwrap();
    let found = EachSource::new(&study, &sites)
        .within(3.0)
        .run(&monte_carlo)
        .unwrap();
    let [found, expected] = [&found.sources[0], &expected.sources[0]];
    assert_eq!(found.fit, expected.fit);
    for (found, expected) in found.tests().zip(expected.tests()) {
        assert_same(found.statistic, expected.statistic);
        assert_same_p(found.p_value, 999, expected.p_value, 999);
    }
}

#[test]
fn a_region_with_nothing_to_compare_is_refused() {
    let study = Study::poisson(line(4), [0.0, 0.0, 3.0, 1.0], [5.0; 4]).unwrap();
    for (radius, words) in [
        (
            0.5,
            "empty, since the nearest inhabited area is 1.0000 away",
        ),
        (1.0, "one distance"),
        (2.5, "no case"),
        (f64::NAN, "radius"),
    ] {
        let message = study_region(&study, [[0.0, 0.0]], radius)
            .unwrap_err()
            .to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_strongest_source_is_the_same_in_any_order() {
    // In the second map both sources' exact and normal p-values underflow.
    for (weak, strong) in [(20.0, 50.0), (2_000.0, 2_500.0)] {
        let study = grid(|at| match (is_near(at, 1.5), is_near(at, 7.5)) {
            (true, _) => weak,
            (_, true) => strong,
            _ => 5.0,
        });
        let mut sites = [("A", [1.5, 1.5]), ("B", [7.5, 7.5]), ("C", [1.5, 7.5])];
        for _ in 0..3 {
            sites.rotate_left(1);
            let sources = Locations::planar(sites.map(|site| site.1)).unwrap();
            let sources = sources.with_ids(sites.map(|site| site.0)).unwrap();
            let result = EachSource::new(&study, &sources)
                .run(&MonteCarlo::new(99))
                .unwrap();
            let ranked = Vec::from_iter(result.ranking().iter().map(|&at| &result.sources[at]));
            assert_eq!(
                Vec::from_iter(ranked.iter().map(|own| &own.id)),
                ["B", "A", "C"]
            );
            let p_values = Vec::from_iter(ranked.iter().map(|own| own.adjusted_p_value.unwrap()));
            assert!(p_values[0] == 0.01 && p_values[1] <= 0.05);
            // A wide circle about C holds both clusters, which is enough for Stone's ratio.
            assert!(
                result
                    .warnings()
                    .iter()
                    .any(|own| own.starts_with("C: significant, yet"))
            );
            assert_eq!(result.combined[1].count, Some(2));
        }
    }
}

#[test]
fn fishers_statistic_and_the_count_are_judged_on_shared_replicates() {
    let study = grid(|at| if is_near(at, 4.5) { 8.0 } else { 5.0 });
    let points = [[4.5, 4.5], [4.6, 4.4], [4.4, 4.6], [4.5, 4.3], [4.3, 4.5]];
    let sources = Locations::planar(points).unwrap();
    let tests = EachSource::new(&study, &sources).besag_newell([30]);
    let result = tests.run(&MonteCarlo::new(1_999)).unwrap();
    let literal = |statistic: &(dyn Fn(&Study) -> f64 + Sync)| {
        let statistic = from_fn(|cases| statistic(&study.with_cases(cases).unwrap()));
        let run = MonteCarlo::new(999).seed(7);
        let test = run.test(&statistic, &Multinomial::of(&study), study.cases());
        test.unwrap().p_value()
    };
    let fisher = literal(&|map| {
        let score = |point| Score::new(map, [point], Exposure::InverseDistance).unwrap();
        let p_values = points.map(|at| score(at).summary().unwrap().asymptotic_p_value.unwrap());
        -2.0 * p_values.iter().map(|p| p.ln()).sum::<f64>()
    });
    let score = &result.combined[1];
    assert_same_p(score.monte_carlo_fisher.unwrap(), 1_999, fisher, 999);
    assert!(score.fisher.unwrap() < fisher / 5.0);
    assert!(
        result
            .warnings()
            .iter()
            .any(|warning| warning.contains("Fisher"))
    );

    let count = |map: &Study| {
        let circle = |at| {
            circles(map, &[at])
                .into_iter()
                .find(|c| c.0 >= 30.0)
                .unwrap()
        };
        let tails = points.map(|at| maps::poisson_tail(30, circle(at).1));
        tails.iter().filter(|&&p| p <= 0.05).count() as f64
    };
    let circle = &result.combined[2];
    assert_eq!(circle.count, Some(count(&study) as usize));
    assert_same_p(circle.count_p_value.unwrap(), 1_999, literal(&count), 999);
}

#[test]
fn tests_that_share_no_replicates_claim_none() {
    let study = grid(|at| if is_near(at, 1.5) { 15.0 } else { 5.0 });
    let sources = Locations::planar([[1.5, 1.5], [7.5, 7.5]]).unwrap();
    let (tests, run) = (EachSource::new(&study, &sources), MonteCarlo::new(199));
    for (result, has_formula) in [
        (tests.clone().within(3.0).run(&run), true),
        (tests.clone().within(6.0).run(&run), false),
        (tests.run(&run.clone().stop_after(5)), true),
    ] {
        let result = result.unwrap();
        let score = &result.combined[1];
        assert!(score.monte_carlo_fisher.is_none() && score.count_p_value.is_none());
        assert_eq!(score.fisher.is_some(), has_formula);
        assert!(result.sources[0].adjusted_p_value.unwrap() < 0.05);
    }
}
