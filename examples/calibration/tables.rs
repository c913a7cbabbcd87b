//! The tables of false alarms and of Gumbel tails.

use episcan::inference::NullSample;
use episcan::{MonteCarlo, Result};

use crate::scans::Design;

/// The normal quantile of a two-sided 99.9% interval.
const Z: f64 = 3.2905;

/// Wilson's interval for a share of `trials`.
fn interval(share: f64, trials: f64) -> [f64; 2] {
    let prior = Z * Z / trials;
    let half = (prior * share * (1.0 - share) + prior * prior / 4.0).sqrt();
    [-half, half].map(|side| ((share + prior / 2.0 + side) / (1.0 + prior)).max(0.0))
}

pub fn print_false_alarms(rows: &[(String, Vec<f64>)]) {
    println!(
        "| Method | Rate at 0.05 | Interval | Rate at 0.01 | Interval |\n| --- | ---: | --- | ---: | --- |"
    );
    for (name, p_values) in rows {
        print!("| {name} |");
        for level in [0.05, 0.01] {
            let trials = p_values.len() as f64;
            let rate = p_values.iter().filter(|&&p| p <= level + 1e-12).count() as f64 / trials;
            let [low, high] = interval(rate, trials);
            let mark = if low > level {
                " **above**"
            } else if high < level {
                " **below**"
            } else {
                ""
            };
            print!(" {rate:.4} | {low:.3} to {high:.3}{mark} |");
        }
        println!();
    }
}

pub fn print_gumbel(designs: &[Design<'_>]) -> Result<()> {
    println!("| Scan | 0.1 | 0.01 | 0.001 | 0.0001 | 0.00001 | Spread of the fits at 0.00001 |");
    println!("| --- |{} --- |", " ---: |".repeat(5));
    for design in designs {
        let scan = design.typical()?;
        let null = MonteCarlo::new(999_999).simulate(&scan.statistic()?, &scan.null_model())?;
        let fits = null
            .outcomes()
            .chunks_exact(999)
            .map(|part| NullSample::new(part.iter().map(|own| own.statistic))?.gumbel());
        let (fits, all) = (fits.collect::<Result<Vec<_>>>()?, null.sample());
        print!("| {} |", design.name);
        let mut ratios: Vec<f64> = Vec::new();
        for level in [1e-1, 1e-2, 1e-3, 1e-4, 1e-5] {
            let score = all.critical_value(level)?;
            ratios = fits
                .iter()
                .map(|fit| fit.tail(score).p_value() / all.p_value(score))
                .collect();
            ratios.sort_by(f64::total_cmp);
            print!(" {:.2} |", ratios[ratios.len() / 2]);
        }
        println!(
            " {:.2} to {:.2} |",
            ratios[ratios.len() / 20],
            ratios[ratios.len() * 19 / 20]
        );
    }
    Ok(())
}
