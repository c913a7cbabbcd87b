//! Measures false alarms, Gumbel tails and power, and prints `docs/calibration.md`.
//!
//! The page's words are in `page.md`, where a line `{name}` stands for a table.

mod classical;
mod power;
mod scans;
mod tables;

const MAPS: usize = 2_000;

fn main() -> episcan::Result<()> {
    let counties = episcan::datasets::north_carolina()?;
    let study = counties.study()?;
    let designs = scans::designs(&study, &counties.neighbours, 5)?;
    for line in include_str!("page.md").lines() {
        match line {
            "{scans}" => tables::print_false_alarms(&scans::p_values(&study, &designs, MAPS)?),
            "{classical}" => tables::print_false_alarms(&classical::p_values(MAPS)?),
            "{gumbel}" => tables::print_gumbel(&designs)?,
            "{power}" => power::print_power()?,
            "{overlap}" => power::print_overlap()?,
            text => println!("{text}"),
        }
    }
    Ok(())
}
