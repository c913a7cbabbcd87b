//! The commands that describe a map and test nothing.

mod rates;
mod rates_report;
mod smooth;
mod smooth_report;

use episcan::plot::{Basemap, Report};
use episcan::{Locations, Result, Study};

use crate::shared::Data;

#[derive(Debug, clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Crude and standardised rates, expected counts and SMRs, with their intervals
    #[command(after_help = "Examples:\n  \
        episcan rates examples/data/new-york.csv --report rates.html\n  \
        episcan rates deaths.csv --strata age,sex --standard world.csv --reference nation.csv")]
    Rates(Box<rates::Args>),
    /// Take the noise out of a map of small areas
    #[command(after_help = "Examples:\n  \
        episcan smooth examples/data/new-york.csv --report smoothed.html\n  \
        episcan smooth examples/data/new-york.csv --method kriging --log")]
    Smooth(Box<smooth::Args>),
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Rates(args) => rates::run(&args),
        Command::Smooth(args) => smooth::run(&args),
    }
}

/// The areas for a method that never asks where they are, so that it needs no coordinates.
fn unplaced(data: &Data<'_>) -> Result<Locations> {
    Locations::planar(vec![[0.0; 2]; data.ids().len()])?.with_ids(data.ids())
}

fn study_at(data: &Data<'_>, locations: Locations) -> Result<Study> {
    let totals = data.totals()?;
    Study::new(totals.kind, locations, &totals.cases, &totals.baseline)
}

/// Adds maps if the files say where the areas are.
fn with_maps(
    page: Report,
    data: &Data<'_>,
    add: impl FnOnce(Report, &Basemap) -> Result<Report>,
) -> Result<Report> {
    match data.optional_locations()? {
        Some(_) => add(page, &data.basemap()?),
        None => Ok(page
            .paragraph("There are no maps, because the files have no coordinates or boundaries.")),
    }
}
