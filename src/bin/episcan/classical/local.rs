//! `episcan local`.

use episcan::local::Lisa;
use episcan::report::LocalTests;
use episcan::{Locations, Result, Weights};

use crate::shared::flags::Setter;
use crate::shared::{Breaks, Graph, Input, Model, Run, Weighting};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// Test this column by shuffling it, not observed over expected cases
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["empirical_bayes", "model", "overdispersed"])]
    value: Option<String>,
    /// Test the empirical Bayes index, in which small populations weigh less
    #[arg(long)]
    empirical_bayes: bool,
    /// The share of the discoveries that may be false
    #[arg(long, value_name = "RATE", alias = "fdr", default_value_t = 0.05)]
    false_discovery_rate: f64,
    /// The weight of each link between neighbours, before each area's are scaled to sum to 1
    #[arg(long, ignore_case = true, default_value = "binary")]
    weights: Weighting,
    /// Do not scale the weights; only the size of local Moran's I changes
    #[arg(long)]
    no_row_standardise: bool,
    /// The default, under its name in `episcan global`
    #[arg(long, hide = true, conflicts_with = "no_row_standardise")]
    row_standardise: bool,
    /// Also link the areas that are up to N steps apart
    #[arg(long, value_name = "N")]
    order: Option<usize>,

    /// The probability model [default: bernoulli for controls, else poisson]
    #[arg(long, ignore_case = true, help_heading = "Null model")]
    model: Option<Model>,
    /// Grant that risk is uneven: simulate negative binomial counts, as dispersed as the map's
    #[arg(long, help_heading = "Null model")]
    overdispersed: bool,
    /// Shuffle the other areas' values, in place of spreading the cases afresh
    #[arg(long, conflicts_with = "overdispersed", help_heading = "Null model")]
    permute: bool,
    /// The number of maps to simulate [default: twice the areas over the false discovery rate, less on a large map]
    #[arg(long, value_name = "N", help_heading = "Null model")]
    replicates: Option<usize>,

    #[command(flatten)]
    breaks: Breaks,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    run: Run,
}

pub fn run(args: &Args) -> Result<()> {
    let data = args.input.load(&args.run)?.model(args.model);
    let graph = args.graph.load(&data)?;
    let graph = graph.with(args.order, |graph, order| graph.up_to_order(order));
    let is_scaled = args.row_standardise || !args.no_row_standardise;
    let weights = args.graph.weights(&data, &graph, args.weights)?;
    let weights = weights.when(is_scaled, Weights::row_standardised);
    let locations = Locations::without_coordinates(data.ids())?;
    let lisa = match &args.value {
        Some(column) => Lisa::of_values(&locations, data.values(column)?, weights),
        None if args.empirical_bayes => Lisa::empirical_bayes(&data.study_at(locations)?, weights),
        None => Lisa::new(&data.study_at(locations)?, weights),
    }?;
    let lisa = lisa
        .false_discovery_rate(args.false_discovery_rate)
        .when(args.permute, Lisa::permuting);
    let monte_carlo = args
        .run
        .monte_carlo(args.replicates.unwrap_or(lisa.advised_replicates()));
    let scaled = if is_scaled { ", row-standardised" } else { "" };
    let tests = LocalTests::new(lisa)
        .with(args.value.as_deref(), LocalTests::values_name)
        .weights_name(format!("{}{scaled}", args.weights.name()))
        .when(args.overdispersed, LocalTests::overdispersed);
    args.run
        .show(args.breaks.on(tests.run(&monte_carlo)?.data(&data)))
}
