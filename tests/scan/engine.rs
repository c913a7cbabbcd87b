//! The Monte Carlo engine's promises.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use episcan::inference::{Groups, NullSample, Verdict};
use episcan::null::{Multinomial, Poisson};
use episcan::scan::{DataDriven, ScanResult};
use episcan::zone::ZoneCounts;
use episcan::{Error, MonteCarlo, Scan, from_fn};

use crate::common::{assert_close, assert_rate};
use crate::{new_york_whole, north_carolina};

#[test]
fn threads_change_nothing() {
    let scan = Scan::circular(&new_york_whole());
    let on = |threads| {
        scan.run(&MonteCarlo::new(500).seed(3).threads(threads))
            .unwrap()
    };
    assert_eq!(on(1), on(2));
    assert_eq!(on(1), on(7));
    assert_ne!(
        on(1).null.outcomes(),
        scan.run(&MonteCarlo::new(500).seed(4))
            .unwrap()
            .null
            .outcomes()
    );
}

#[test]
fn stored_ranges_merge_in_any_order() {
    let scan = Scan::circular(&north_carolina()).data_driven(DataDriven::new().pooled());
    let part = |range| -> ScanResult {
        let stored = serde_json::to_string(&scan.run(&MonteCarlo::range(range)).unwrap()).unwrap();
        serde_json::from_str(&stored).unwrap()
    };
    let merged = part(700..999)
        .merge(part(0..1))
        .unwrap()
        .merge(part(1..700))
        .unwrap();
    assert_eq!(merged, scan.run(&MonteCarlo::new(999)).unwrap());
    assert!(matches!(
        part(0..10).merge(part(9..20)),
        Err(Error::OverlappingReplicates { .. })
    ));
}

#[test]
fn ranges_of_another_analysis_are_refused() {
    let study = north_carolina();
    let (scan, later) = (Scan::circular(&study), MonteCarlo::range(50..99));
    let mut swapped = study.cases().to_vec();
    swapped.reverse();
    let others = [
        scan.run(&later.clone().seed(2)),
        scan.clone().max_population(0.4).run(&later),
        scan.run_under(&Poisson::of(&study), &later),
        Scan::circular(&study.with_cases(swapped).unwrap()).run(&later),
    ];
    for other in others {
        let merged = scan
            .run(&MonteCarlo::new(50))
            .unwrap()
            .merge(other.unwrap());
        assert!(matches!(merged, Err(Error::DifferentAnalysis { .. })));
    }
    // Closures have one name, so only their values can tell them apart.
    let power = |n: i32, run: &MonteCarlo| {
        scan.clone()
            .score(move |zone: &ZoneCounts| (zone.cases - zone.expected()).powi(n))
            .run(run)
            .unwrap()
    };
    assert!(
        power(1, &MonteCarlo::new(50))
            .merge(power(2, &later))
            .is_err()
    );
    let null = Multinomial::of(&study);
    let first = MonteCarlo::new(50)
        .simulate(&from_fn(|cases| cases[0]), &null)
        .unwrap();
    assert!(
        first
            .merge(
                later
                    .simulate(&from_fn(|cases| cases[0] + 0.5), &null)
                    .unwrap()
            )
            .is_err()
    );
}

#[test]
fn sequential_stopping_ends_at_the_wanted_exceedance() {
    let (first_area, null) = (from_fn(|cases| cases[0]), Poisson::new([4.0]).unwrap());
    let all = MonteCarlo::new(5_000).simulate(&first_area, &null).unwrap();
    let twentieth = (1..)
        .zip(all.outcomes())
        .filter(|(_, count)| **count >= 8.0)
        .nth(19)
        .unwrap()
        .0;
    let run = MonteCarlo::new(5_000).stop_after(20);
    let stopped = run.test(&first_area, &null, [8.0]).unwrap();
    assert_eq!(stopped.null().replicates(), twentieth);
    assert_eq!(stopped.p_value(), 20.0 / twentieth as f64);
    assert_eq!(
        run.test(&first_area, &null, [99.0]).unwrap().p_value(),
        1.0 / 5_001.0
    );
    let more = MonteCarlo::range(5_000..6_000)
        .test(&first_area, &null, [8.0])
        .unwrap();
    assert!(stopped.merge(more).is_err());
}

#[test]
fn progress_rises_to_the_total_and_can_cancel() {
    for scan in [
        Scan::circular(&north_carolina()),
        Scan::circular(&north_carolina()).plain_loop(),
    ] {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        let watched = MonteCarlo::new(999).on_progress(move |progress| {
            log.lock().unwrap().push(progress.done);
            ControlFlow::Continue(())
        });
        scan.run(&watched).unwrap();
        let seen = seen.lock().unwrap();
        assert!(
            seen.is_sorted()
                && seen.last() == Some(&999)
                && seen.iter().any(|done| (1..900).contains(done))
        );
        let impatient = MonteCarlo::new(10_000_000).on_progress(|progress| match progress.done {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        });
        assert!(matches!(scan.run(&impatient), Err(Error::Cancelled)));
    }
}

#[test]
fn ranks_count_ties_and_rounding() {
    let sample = NullSample::new([0.1, 0.3, 0.3, 0.7]).unwrap();
    assert_eq!(sample.p_value(0.1 + 0.2), 4.0 / 5.0);
    let cancelling = NullSample::new([-1.0, 0.3 - (0.1 + 0.2), 1.0]).unwrap();
    assert_eq!(cancelling.p_value(0.0), 3.0 / 4.0);
    assert_eq!(sample.p_value(0.8), 1.0 / 5.0);
    assert_eq!(sample.critical_value(0.2).unwrap(), 0.7);
    assert!(matches!(
        sample.critical_value(0.05),
        Err(Error::TooFewReplicates { needed: 19, .. })
    ));
}

#[test]
fn a_gumbel_fit_recovers_its_distribution() {
    let quantiles =
        (0..100_000).map(|slot| 6.0 - 1.25 * (-((f64::from(slot) + 0.5) / 1e5).ln()).ln());
    let fit = NullSample::new(quantiles).unwrap().gumbel().unwrap();
    assert_close(fit.location(), 6.0, 1e-3);
    assert_close(fit.scale(), 1.25, 1e-3);
    assert_close(fit.tail(6.0).p_value(), 1.0 - (-1f64).exp(), 1e-3);
    assert_close(
        fit.tail(fit.critical_value(1e-9).unwrap()).p_value(),
        1e-9,
        1e-18,
    );
    assert_close(fit.tail(6.0 + 1.25 * 5_000.0).log_p_value(), -5_000.0, 5.0);
}

#[test]
fn any_feature_conditions_any_statistic() {
    // The first count given that the second is odd or even, which does not change its law.
    let (statistic, null) = (
        from_fn(|cases| (cases[0], cases[1] as u64 % 2)),
        Poisson::new([1e6, 3.0]).unwrap(),
    );
    let groups = MonteCarlo::new(20_000)
        .simulate(&statistic, &null)
        .unwrap()
        .grouped_by(|outcome| outcome.1)
        .unwrap();
    let odd = groups.test(&1, 1e6 + 1_645.0, 0.1, 100).unwrap();
    assert_rate(
        (odd.rank.p_value.unwrap() * odd.replicates as f64) as usize,
        odd.replicates,
        0.05,
    );
    assert_eq!(
        groups.test(&2, 1e7, 0.1, 100).unwrap().rank.verdict,
        Verdict::Inconclusive
    );

    let sizes = [1, 1, 1, 2, 4, 4, 7, 8, 9, 30];
    let pooled = Groups::new(sizes.map(|size| (size, 1.0)))
        .unwrap()
        .pooled(3);
    let bins: Vec<_> = pooled
        .groups()
        .iter()
        .map(|bin| (bin.first, bin.last, bin.sample.replicates()))
        .collect();
    assert_eq!(bins, [(1, 1, 3), (2, 4, 3), (7, 30, 4)]);
}

#[test]
fn runs_that_differ_only_a_little_do_not_merge() {
    let (first, second) = (
        MonteCarlo::range(0..20),
        MonteCarlo::range(usize::MAX - 20..usize::MAX),
    );
    let total = from_fn(|cases| cases.iter().sum::<f64>());
    for seed in 0..10 {
        let run = |range: &MonteCarlo, mean: f64| {
            let null = Poisson::new([mean; 12]).unwrap();
            range.clone().seed(seed).simulate(&total, &null).unwrap()
        };
        assert!(run(&first, 0.1).merge(run(&second, 0.15)).is_err());
        assert!(run(&first, 0.1).merge(run(&second, 0.1)).is_ok());
    }
    let study = north_carolina();
    let listed = |odd_one: usize, range: &MonteCarlo| {
        let zones = (0..100).map(|area| [if area == 1 { odd_one } else { area }]);
        let scan = Scan::circular(&study).zones(episcan::zone::ZoneList::new(zones));
        range
            .simulate(&scan.statistic().unwrap(), &scan.null_model())
            .unwrap()
    };
    assert!(listed(1, &first).merge(listed(2, &second)).is_err());
}

/// The first part is extreme, and the second is larger on every map.
#[test]
fn a_maximised_statistic_allows_for_the_choice_of_its_part() {
    let (null, run) = (Poisson::new([3, 3]).unwrap(), MonteCarlo::new(999));
    let parts = from_fn(|cases| vec![cases[0], 100.0 + cases[1]]);
    assert!(run.test(&parts, &null, [40, 0]).unwrap().p_value() <= 0.003);
    assert!(
        run.clone()
            .stop_after(5)
            .test(&parts, &null, [40, 0])
            .is_err()
    );
    let uneven = from_fn(|cases| vec![1.0; 2 + cases[0] as usize]);
    assert!(run.test(&uneven, &null, [3, 3]).is_err());
}
