//! The classical tests on New York's 281 tracts: 9,999 replicates on one thread, set-up included.
//! `classical.R` times R on the same data.

use std::time::Duration;

use criterion::Criterion;
use episcan::focused::{Exposure, Score, Stone};
use episcan::general::{BesagNewell, Cepp, Choynowski, CuzickEdwards, Gam};
use episcan::global::{ChiSquare, MaximisedTango, Moran, Tango};
use episcan::inference::HypothesisTest;
use episcan::null::{Poisson, ReplicateRng};
use episcan::{MonteCarlo, NullModel, Result, Study, Weights, datasets};

const SOURCE: [[f64; 2]; 1] = [[-0.14, -67.19]];

fn time<T: HypothesisTest>(criterion: &mut Criterion, name: &str, test: impl Fn() -> Result<T>) {
    let monte_carlo = MonteCarlo::new(9_999).threads(1);
    criterion.bench_function(name, |bencher| {
        bencher.iter(|| {
            test()
                .and_then(|test| test.run(&monte_carlo))
                .expect("a valid test")
        });
    });
}

fn main() -> Result<()> {
    let tracts = datasets::new_york()?;
    let study = &Study::poisson(tracts.locations, tracts.cases_whole, tracts.population)?;
    let weights = &Weights::binary(&tracts.neighbours);
    let scales = &MaximisedTango::scales_for(study.locations());
    let criterion = &mut Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();

    time(criterion, "Tango", || Tango::new(study, 5.0));
    time(criterion, "maximised Tango", || {
        MaximisedTango::new(study, scales)
    });
    time(criterion, "Moran, permutation", || {
        Moran::new(study, weights).map(Moran::permuting)
    });
    time(criterion, "Moran, multinomial", || {
        Moran::new(study, weights)
    });
    time(criterion, "Moran, empirical Bayes", || {
        Moran::empirical_bayes(study, weights)
    });
    time(criterion, "chi-square", || ChiSquare::new(study));
    time(criterion, "GAM", || Gam::new(study, [1.0, 2.0, 4.0], 0.002));
    time(criterion, "Besag-Newell", || {
        BesagNewell::new(study, 12, 0.05)
    });
    time(criterion, "CEPP", || Cepp::new(study, 10_000.0));
    time(criterion, "Cuzick-Edwards", || {
        CuzickEdwards::areas(study, 12.0)
    });
    time(criterion, "Choynowski", || Choynowski::new(study));
    time(criterion, "Stone", || Stone::new(study, SOURCE));
    time(criterion, "score", || {
        Score::new(study, SOURCE, Exposure::InverseDistance)
    });

    // The recursion is slowest on many cases with nothing to find.
    let common = Poisson::new(study.expected().iter().map(|expected| 100.0 * expected))?;
    let common = study.with_cases(common.draw(&mut ReplicateRng::new(1, 0)))?;
    let stone = Stone::new(&common, SOURCE)?;
    criterion.bench_function("Stone's recursion, 55,000 cases", |bencher| {
        bencher.iter(|| stone.summary().expect("a valid test"));
    });
    criterion.final_summary();
    Ok(())
}
