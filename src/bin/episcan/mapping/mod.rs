//! `episcan map`: Bayesian maps of risk, in space and in time.

mod design;
mod models;

use std::path::{Path, PathBuf};

use episcan::bayes::{Fit, Laplace, Mcmc, Model, Observations, Sensitivity};
use episcan::report::{DiseaseMap, MapRows};
use episcan::scan::ScanResult;
use episcan::{Error, Result};

use crate::shared::flags::{Setter, choices};
use crate::shared::{Breaks, Graph, Input, Run};
use design::Design;
use models::Models;

choices!(Rows => MapRows {
    /// Each area in each period
    Risks,
    /// Each area's trend
    Trends,
    /// Each area in each period of --forecast
    Forecasts,
    /// Each point of --predict
    Predictions,
    /// The coefficients and standard deviations
    Parameters,
    /// Each model's DIC, WAIC and LOO
    Models,
    /// Each count's residual and CPO
    Residuals,
    /// Each term's effects
    Effects,
    /// The risk that the covariates leave unexplained
    ResidualRisks,
    /// Each prior of --sensitivity
    Priors,
    /// The sampler's draws of the parameters
    Draws,
    /// The sampler's draws of the risks
    RiskDraws,
});

const EXAMPLES: &str = "\
Examples:
  episcan map examples/data/new-york.csv --neighbours examples/data/new-york.gal \\
      --covariate exposure --report map.html
  episcan map panel.csv --time year --boundaries areas.geojson --method laplace \\
      --model bernardinelli-iid,leroux-ar1 --forecast 2 --report map.html
  episcan map weeks.csv --time week --neighbours areas.gal --method laplace \\
      --model bym2 --term rw2 --season 52.18 --lag rain=4 --likelihood negative-binomial";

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
    /// Fit again under four other priors, and show how far the results move
    #[arg(long)]
    sensitivity: bool,
    /// Outline on the page the significant clusters of a result of `episcan scan --save`
    #[arg(long, value_name = "SCAN.json", requires = "report")]
    outline: Option<PathBuf>,
    #[command(flatten)]
    breaks: Breaks,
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
            return laplace.with(run.threads, Laplace::threads).fit(model, data);
        }
        Mcmc::new()
            .seed(run.seed)
            .on_progress(run.progress())
            .with(run.threads, Mcmc::threads)
            .with(self.chains, Mcmc::chains)
            .with(self.draws, Mcmc::draws)
            .with(self.burn_in, Mcmc::burn_in)
            .with(self.thin, Mcmc::thin)
            .fit(model, data)
    }
}

fn saved_scan(path: &Path, run: &Run) -> Result<ScanResult> {
    run.reading(path)?;
    let bytes = std::fs::read(path).map_err(|cause| Error::io(path, cause))?;
    serde_json::from_slice(&bytes).map_err(|error| {
        let problem = format!("it is not a result of `episcan scan --save` ({error})");
        Error::invalid_file(path.display(), problem)
    })
}

pub fn run(Command::Map(args): Command) -> Result<()> {
    let MapArgs {
        design, graph, run, ..
    } = &*args;
    let (data, covariates) = (
        args.input.load(run)?.model(design.likelihood()),
        design.covariates(),
    );
    let mut observations = covariates.observations(&data)?;
    let models = args
        .models
        .build(observations.periods(), design.is_negative_binomial())?;
    let mut map = DiseaseMap::new(
        models
            .iter()
            .map(|model| covariates.add_terms(model.clone())),
    )
    .rows(args.rows.into())
    .with(
        args.predict
            .as_ref()
            .map(|path| data.points(path))
            .transpose()?,
        DiseaseMap::predict_at,
    )
    .with(
        args.sensitivity.then(Sensitivity::usual_priors),
        DiseaseMap::sensitivity,
    );
    if let Some(path) = &args.outline {
        map = map.outline(&saved_scan(path, run)?);
    }
    for (parameter, prior) in args.models.named_priors() {
        map = map.prior_on(parameter, prior);
    }
    if models.iter().any(Model::needs_neighbours) {
        let weights = graph.weights(&data, &graph.load(&data)?, design.weights)?;
        observations = observations.with_neighbours(weights)?;
        map = map.setting("Weights of neighbours", design.weights.name());
    }
    if models.iter().any(Model::needs_locations) {
        observations = observations.with_locations(&data.locations()?)?;
    }
    let document = map.run(&observations, |model, counts| {
        args.fitting.fit(model, counts, run)
    })?;
    run.show(args.breaks.on(document.data(&data)))
}
