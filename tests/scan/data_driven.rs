//! Inference by cluster size.

use episcan::inference::Verdict;
use episcan::scan::DataDriven;
use episcan::{MonteCarlo, Scan, Study};

use crate::common::{Csv, assert_close, assert_rate, assert_same_p, reference};
use crate::{new_york_whole, north_carolina};

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn critical_values_by_size_agree_with_the_reference() {
    let expected = &reference("data-driven.json")["by_definition"];
    let table = Csv::data("minas-gerais/areas.csv");
    let cases = (0..853).map(|area| if area == 0 { 28_039.0 } else { 0.0 });
    let study = Study::poisson(table.locations(), cases, table.numbers("population")).unwrap();
    let scan = Scan::circular(&study)
        .clusters(1)
        .data_driven(DataDriven::new().level(0.01));
    let result = scan.run(&MonteCarlo::new(200_000)).unwrap();
    let by_size = result.critical_values_by_size().unwrap();
    let of = |size: usize| {
        by_size
            .iter()
            .find(|row| row.sizes == [size, size])
            .unwrap()
    };
    // Four standard errors of the difference of two 99% points of an exponential tail of scale 1.1.
    let tolerance = |replicates: usize| 4.0 * 1.1 * (2.0 * 99.0 / replicates as f64).sqrt();
    assert_close(
        result.critical_values.one_percent.unwrap(),
        expected["any_size"].as_f64().unwrap(),
        tolerance(200_000),
    );
    for (size, key) in [(1, "size_1"), (5, "size_5")] {
        assert_close(
            of(size).rank.unwrap(),
            expected[key].as_f64().unwrap(),
            tolerance(of(size).replicates),
        );
    }
    for (size, count) in expected["replicates_of_size"].as_object().unwrap() {
        let ours = of(size.parse().unwrap()).replicates as f64;
        assert_same_p(ours / 2e5, 200_000, count.as_f64().unwrap() / 2e5, 200_000);
    }
}

/// Each null map gets replicates of its own, so the false alarms are independent.
#[test]
fn the_level_holds_within_each_size() {
    let poisson = north_carolina();
    let bernoulli = Study::bernoulli(
        poisson.locations().clone(),
        poisson.cases(),
        poisson.baseline(),
    )
    .unwrap();
    for study in [poisson, bernoulli] {
        let scan = Scan::circular(&study).max_areas(5);
        let (statistic, null) = (scan.statistic().unwrap(), scan.null_model());
        let outcomes = MonteCarlo::new(600_000)
            .simulate(&statistic, &null)
            .unwrap();
        for size in [2, 3, 4, 5] {
            let own: Vec<f64> = outcomes
                .outcomes()
                .iter()
                .filter(|o| o.size == size)
                .map(|o| o.statistic)
                .collect();
            let verdict = |maps: &[f64]| {
                let groups =
                    episcan::inference::Groups::new(maps[1..].iter().map(|&value| (size, value)));
                groups
                    .unwrap()
                    .test(&size, maps[0], 0.05, 19)
                    .unwrap()
                    .rank
                    .verdict
            };
            let verdicts: Vec<Verdict> = own.chunks_exact(40).map(verdict).collect();
            assert!(verdicts.len() > 1_000);
            assert_rate(
                verdicts
                    .iter()
                    .filter(|&&v| v == Verdict::Significant)
                    .count(),
                verdicts.len(),
                0.05,
            );
        }
    }
}

#[test]
fn a_budget_or_pooling_ends_an_inconclusive_verdict() {
    let scan = Scan::circular(&new_york_whole()).clusters(1);
    let run = |settings: DataDriven| {
        scan.clone()
            .data_driven(settings)
            .run(&MonteCarlo::new(999))
            .unwrap()
    };
    let test = |result: &episcan::scan::ScanResult| result.clusters[0].data_driven.unwrap();

    let thin = run(DataDriven::new());
    let of_size = thin
        .null
        .outcomes()
        .iter()
        .filter(|outcome| outcome.size == 37)
        .count();
    assert_eq!(
        (
            test(&thin).by_size.replicates,
            test(&thin).by_size.rank.verdict
        ),
        (of_size, Verdict::Inconclusive)
    );
    assert_eq!(
        test(&thin).classical.rank.p_value,
        Some(thin.clusters[0].p_value)
    );
    assert!(thin.to_string().contains("inconclusive"));

    let extended = run(DataDriven::new().budget(1_000_000));
    assert_eq!(
        (
            test(&extended).by_size.replicates,
            test(&extended).by_size.rank.verdict
        ),
        (100, Verdict::Significant)
    );
    assert_eq!(
        extended
            .further_null
            .as_ref()
            .unwrap()
            .outcomes()
            .last()
            .unwrap()
            .size,
        37
    );
    assert_eq!(extended.null, thin.null);

    let exhausted = run(DataDriven::new().budget(1_500));
    assert_eq!(
        test(&exhausted).by_size.gumbel.verdict,
        Verdict::Inconclusive
    );
    assert_eq!(exhausted.further_null.unwrap().replicates(), 501);

    let pooled = test(&run(DataDriven::new().pooled()));
    assert!(pooled.sizes[0] < 37 && pooled.sizes[1] > 37 && pooled.by_size.replicates >= 100);
    assert_eq!(pooled.by_size.gumbel.verdict, Verdict::Significant);
}
