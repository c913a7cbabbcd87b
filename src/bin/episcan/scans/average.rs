//! `episcan average`.

use episcan::null::NegativeBinomial;
use episcan::report::Document;
use episcan::scan::AveragedScan;
use episcan::study::Baseline;
use episcan::{Result, Study};

use crate::shared::flags::{Setter, refuse_idle};
use crate::shared::{Breaks, Data, Input, Model, Rates, Replicates, Run};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Circles {
    /// The largest radius (kilometres for longitudes and latitudes) [default: half the mean
    /// distance between two areas]
    #[arg(long, value_name = "DISTANCE")]
    max_radius: Option<f64>,
    /// The column of each area's land, by which its circles are weighed [default: that of
    /// --boundaries, else all alike]
    #[arg(long, value_name = "COLUMN")]
    pub land: Option<String>,
    /// Weigh all centres alike, even with boundaries
    #[arg(long, conflicts_with = "land")]
    equal_weights: bool,
    /// Which rates to look for
    #[arg(long, ignore_case = true, default_value = "high")]
    direction: Rates,
}

impl Circles {
    pub fn scan(&self, data: &Data<'_>, study: &Study) -> Result<AveragedScan> {
        let land = match &self.land {
            Some(column) => Some(data.values(column)?),
            None if self.equal_weights => None,
            None => data.boundaries()?.map(|map| map.land()),
        };
        Ok(AveragedScan::new(study)
            .with(self.max_radius, AveragedScan::max_radius)
            .with(land, AveragedScan::land)
            .direction(self.direction.into()))
    }
}

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    circles: Circles,
    /// The probability model [default: bernoulli if the table has controls, else poisson]
    #[arg(long, ignore_case = true)]
    model: Option<Model>,
    /// Grant that risk is uneven: simulate negative binomial counts, as dispersed as the map's
    #[arg(long)]
    overdispersed: bool,
    #[command(flatten)]
    replicates: Replicates,
    #[command(flatten)]
    breaks: Breaks,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

pub fn run(args: &Args) -> Result<()> {
    let data = args.input.load_reserving(&args.circles.land, &args.run)?;
    let data = data.model(args.model);
    let study = data.study()?;
    let is_poisson = study.kind() != Baseline::Trials;
    refuse_idle(&[(
        "--overdispersed",
        args.overdispersed,
        is_poisson,
        "--model poisson",
    )])?;
    let scan = args.circles.scan(&data, &study)?;
    let monte_carlo = args.run.monte_carlo(args.replicates.count);
    let result = match args.overdispersed {
        true => scan.run_under(&NegativeBinomial::of(&study), &monte_carlo)?,
        false => scan.run(&monte_carlo)?,
    };
    args.run
        .show(args.breaks.on(Document::averaged(&result).data(&data)))
}
