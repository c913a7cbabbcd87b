//! `episcan global`.

use episcan::report::{GlobalTest, GlobalTests};
use episcan::{Locations, Result};

use super::chance::Chance;
use crate::shared::flags::{Setter, choices, refuse_idle};
use crate::shared::{Breaks, Graph, Input, Run, Weighting};

choices!(Test => GlobalTest {
    /// Is risk the same in every area?
    ChiSquare,
    /// The same, by the deviance
    LikelihoodRatio,
    /// Do pairs of cases share an area too often?
    PotthoffWhittinghill,
    /// Do neighbours have similar SMRs?
    Moran,
    /// The same on the empirical Bayes index, which allows for unequal populations
    MoranEb,
    /// Do neighbours' SMRs differ less than others?
    Geary,
    /// Do excesses lie near each other, at the distance --scale?
    Tango,
    /// The same at the best of several --scales, allowing for the search
    MaximisedTango,
});

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// The tests to run [default: all that the neighbours, coordinates and options allow]
    #[arg(
        long,
        value_name = "TEST,...",
        value_delimiter = ',',
        ignore_case = true
    )]
    tests: Vec<Test>,
    /// The weight of each link between neighbours [default: binary]
    #[arg(long, ignore_case = true)]
    weights: Option<Weighting>,
    /// Scale each area's weights to sum to 1
    #[arg(long)]
    row_standardise: bool,
    /// Also link the areas that are up to N steps apart
    #[arg(long, value_name = "N")]
    order: Option<usize>,
    /// Moran and Geary: shuffle the areas' values, in place of spreading the cases afresh
    #[arg(long, conflicts_with = "overdispersed")]
    permute: bool,
    /// Tango: the distance over which closeness falls by a factor e
    #[arg(long, value_name = "DISTANCE")]
    scale: Option<f64>,
    /// Maximised Tango: the distances to try [default: six, from the areas' spacing to the map's width]
    #[arg(long, value_name = "DISTANCE,...", value_delimiter = ',')]
    scales: Vec<f64>,
    #[command(flatten)]
    breaks: Breaks,
    #[command(flatten)]
    chance: Chance,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    run: Run,
}

pub fn run(args: &Args) -> Result<()> {
    let data = args.input.load(&args.run)?.model(args.chance.model);
    let names = |tests: &[Test]| tests.iter().any(|test| args.tests.contains(test));
    let measures = args.scale.is_some() || !args.scales.is_empty();
    let locations = match data.optional_locations()? {
        Some(locations) => locations,
        None if measures || names(&[Test::Tango, Test::MaximisedTango]) => data.locations()?,
        None => Locations::without_coordinates(data.ids())?,
    };
    let graph = match names(&[Test::Moran, Test::MoranEb, Test::Geary]) {
        true => Some(args.graph.load(&data)?),
        false => args
            .graph
            .optional(&data)?
            .filter(|_| args.tests.is_empty()),
    };
    let readers = "neighbours, and the test moran or moran-eb or geary";
    refuse_idle(&[
        (
            "--weights",
            args.weights.is_some(),
            graph.is_some(),
            readers,
        ),
        ("--order", args.order.is_some(), graph.is_some(), readers),
    ])?;
    let weighting = args.weights.unwrap_or(Weighting::Binary);
    let graph = graph.map(|graph| graph.with(args.order, |graph, order| graph.up_to_order(order)));
    let weights = graph.map(|graph| args.graph.weights(&data, &graph, weighting));
    let study = data.study_at(locations)?;
    let tests = GlobalTests::new(&study)
        .tests(args.tests.iter().copied().map(Into::into))
        .with(weights.transpose()?, |tests, weights| {
            tests.weights(weighting.name(), weights)
        })
        .when(args.row_standardise, GlobalTests::row_standardise)
        .when(args.permute, GlobalTests::permuting)
        .with(args.scale, GlobalTests::scale)
        .scales(&args.scales)
        .when(args.chance.overdispersed, GlobalTests::overdispersed);
    let monte_carlo = args.run.monte_carlo(args.chance.replicates.count);
    args.run
        .show(args.breaks.on(tests.run(&monte_carlo)?.data(&data)))
}
