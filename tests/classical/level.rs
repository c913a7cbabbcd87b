//! On null maps, a p-value of α or less comes with probability α at most.

#[path = "../../examples/calibration/classical.rs"]
mod calibration;

use crate::common::assert_rate;

const MAPS: usize = 300;

/// Counts and extremes of few cases, whose ties make the p-value too large.
const DISCRETE: [&str; 5] = [
    "GAM",
    "Besag-Newell",
    "Bonferroni",
    "count of",
    "cases and controls",
];

#[test]
#[ignore = "slow; .ci/run runs it"]
fn every_monte_carlo_and_exact_p_value_holds_its_level() {
    let tests = calibration::p_values(MAPS).unwrap();
    assert!(tests.len() > 40);
    for (name, p_values) in tests.iter().filter(|test| !test.0.contains("asymptotic")) {
        let may_be_low = ["exact", "fitted"]
            .iter()
            .chain(&DISCRETE)
            .any(|word| name.contains(word));
        for level in [0.05, 0.25] {
            let hits = p_values.iter().filter(|&&p| p <= level).count();
            println!("{name}: {hits} of {} at {level}", p_values.len());
            if !may_be_low || hits as f64 > level * MAPS as f64 {
                assert_rate(hits, MAPS, level);
            }
        }
    }
}
