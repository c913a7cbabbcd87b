//! `episcan map`: Bayesian maps of risk, in space and in time.

mod models;
mod observations;
mod outcome;
mod report;

use std::path::PathBuf;

use episcan::Result;
use episcan::bayes::{Fit, Laplace, Mcmc, Model, Observations};

use crate::shared::{Graph, Input, Map, Run};
use models::Models;
use observations::Design;
use outcome::{Outcome, Rows};

const EXAMPLES: &str = "\
Examples:
  episcan map examples/data/new-york.csv --neighbours examples/data/new-york.gal \\
      --covariate exposure --report map.html
  episcan map panel.csv --time year --boundaries areas.geojson --method laplace \\
      --model bernardinelli,area-random-walks --forecast 2 --report map.html";

#[derive(Debug, clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Estimate each area's risk, and its trend, with a Bayesian model
    #[command(after_help = EXAMPLES)]
    Map(Box<MapArgs>),
}

#[derive(Debug, clap::Args)]
pub struct MapArgs {
    /// What CSV and GeoJSON list
    #[arg(long, value_name = "WHAT", ignore_case = true, default_value = "risks")]
    rows: Rows,
    /// A table of new points at which a Matérn model predicts risk
    #[arg(long, value_name = "FILE")]
    predict: Option<PathBuf>,
    #[command(flatten)]
    models: Models,
    #[command(flatten)]
    design: Design,
    #[command(flatten)]
    fitting: Fitting,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    run: Run,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Method {
    /// Markov chains: exact, with diagnostics
    Mcmc,
    /// A nested Laplace approximation: many times faster, and with no seed
    Laplace,
}

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Fitting")]
struct Fitting {
    /// How to fit
    #[arg(long, ignore_case = true, default_value = "mcmc")]
    method: Method,
    /// The number of chains [default: 4]
    #[arg(long, value_name = "N")]
    chains: Option<usize>,
    /// The draws kept in each chain [default: 1000]
    #[arg(long, value_name = "N")]
    draws: Option<usize>,
    /// The iterations that tune each chain and are thrown away [default: 500]
    #[arg(long, value_name = "N")]
    burn_in: Option<usize>,
    /// Keep one iteration in this many [default: 1]
    #[arg(long, value_name = "N")]
    thin: Option<usize>,
}

impl Fitting {
    fn fit(&self, model: &Model, data: &Observations, run: &Run) -> Result<Fit> {
        if self.method == Method::Laplace {
            if self
                .chains
                .or(self.draws)
                .or(self.burn_in)
                .or(self.thin)
                .is_some()
            {
                run.warn("--method laplace has no use for --chains, --draws, --burn-in or --thin");
            }
            let laplace = Laplace::new().on_progress(run.progress());
            return run
                .threads
                .into_iter()
                .fold(laplace, Laplace::threads)
                .fit(model, data);
        }
        let mut sampler = Mcmc::new().seed(run.seed).on_progress(run.progress());
        sampler = run.threads.into_iter().fold(sampler, Mcmc::threads);
        sampler = self.chains.into_iter().fold(sampler, Mcmc::chains);
        sampler = self.draws.into_iter().fold(sampler, Mcmc::draws);
        sampler = self.burn_in.into_iter().fold(sampler, Mcmc::burn_in);
        self.thin
            .into_iter()
            .fold(sampler, Mcmc::thin)
            .fit(model, data)
    }
}

pub fn run(Command::Map(args): Command) -> Result<()> {
    let run = &args.run;
    let data = args.input.load(run)?.model(args.design.likelihood());
    let counts = data.counts_with_gaps()?;
    let points = args
        .predict
        .as_ref()
        .map(|path| data.points(path))
        .transpose()?;
    let has_periods = counts.periods.len() > 1 || data.names_time();
    let models = args.models.build(has_periods, points.as_ref(), run)?;
    args.rows
        .check(&models, args.models.forecast, points.is_some())?;
    let observations = args
        .design
        .observations(&data, &counts, &args.graph, &models, run)?;

    let fit = |model| args.fitting.fit(model, &observations, run);
    let outcome = Outcome::best_of(models.iter().map(fit), points.as_ref(), run)?;
    let map: Option<&dyn Map> = match args.rows {
        Rows::Risks | Rows::Trends | Rows::Forecasts => Some(&data),
        Rows::Predictions => points.as_ref().map(|points| points as &dyn Map),
        Rows::Parameters | Rows::Models => None,
    };
    let report = || report::page(&outcome, &args, &data, points.as_ref());
    run.write(map, &outcome, || outcome.records(args.rows), report)
}
