//! `episcan global`.

use std::collections::BTreeMap;

use episcan::global::{
    ChiSquare, Geary, LikelihoodRatio, MaximisedTango, Moran, PotthoffWhittinghill, Tango,
};
use episcan::plot::{Choropleth, Scale};
use episcan::{Error, Locations, Neighbours, Result, Study, Weights};

use super::battery::{self, Battery, Choice, Finished, Runner};
use super::chance::Chance;
use crate::shared::{Data, Graph, Input, Run, Weighting};

/// Beyond this many areas, Tango's dense matrices are made only on request.
const MOST_AREAS_FOR_TANGO: usize = 2_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Test {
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
}

const OF_NEIGHBOURS: &[Test] = &[Test::Moran, Test::MoranEb, Test::Geary];
const OF_HOMOGENEITY: &[Test] = &[
    Test::ChiSquare,
    Test::LikelihoodRatio,
    Test::PotthoffWhittinghill,
];

impl Choice for Test {
    fn words(self) -> [&'static str; 2] {
        match self {
            Self::ChiSquare => ["Chi-square", "X²"],
            Self::LikelihoodRatio => ["Likelihood ratio", "G²"],
            Self::PotthoffWhittinghill => ["Potthoff-Whittinghill", "Standardised T"],
            Self::Moran => ["Moran's I of the SMR", "I"],
            Self::MoranEb => ["Moran's I of the empirical Bayes index", "I"],
            Self::Geary => ["Geary's c of the SMR", "1 - c"],
            Self::Tango => ["Tango", "Index"],
            Self::MaximisedTango => ["Maximised Tango", "Largest standardised index"],
        }
    }
}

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
    chance: Chance,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    run: Run,
}

impl Args {
    fn tests(&self, has_graph: bool, locations: Option<&Locations>) -> Result<Vec<Test>> {
        let is_small = locations.is_some_and(|map| map.areas() <= MOST_AREAS_FOR_TANGO);
        let is_usual = |test: Test| match test {
            Test::Tango => self.scale.is_some(),
            Test::MaximisedTango => is_small || !self.scales.is_empty(),
            _ if OF_NEIGHBOURS.contains(&test) => has_graph,
            _ => !self.chance.overdispersed,
        };
        let tests = battery::choose(
            &self.tests,
            is_usual,
            &[
                ("--weights", self.weights.is_some(), OF_NEIGHBOURS),
                ("--row-standardise", self.row_standardise, OF_NEIGHBOURS),
                ("--order", self.order.is_some(), OF_NEIGHBOURS),
                ("--permute", self.permute, OF_NEIGHBOURS),
                ("--scale", self.scale.is_some(), &[Test::Tango]),
                ("--scales", !self.scales.is_empty(), &[Test::MaximisedTango]),
            ],
        )?;
        let asks_homogeneity = tests.iter().any(|test| OF_HOMOGENEITY.contains(test));
        if self.chance.overdispersed && (tests.is_empty() || asks_homogeneity) {
            let requirement = "left out for the tests of whether risk is uneven, which it grants";
            return Err(Error::invalid_setting(
                "--overdispersed",
                "given",
                requirement,
            ));
        }
        if self.tests.is_empty() && !has_graph {
            self.run.warn(
                "Moran's I and Geary's c were not run: they need --neighbours, --boundaries, \
                 --nearest-neighbours or --neighbours-within",
            );
        }
        if self.tests.is_empty() && !tests.contains(&Test::MaximisedTango) {
            self.run.warn(format!(
                "the maximised Tango test was not run: it needs coordinates, and above \
                 {MOST_AREAS_FOR_TANGO} areas it must be named in --tests"
            ));
        }
        Ok(tests)
    }

    /// The weights, and what they are in words.
    fn weights(&self, data: &Data<'_>, graph: Neighbours) -> Result<(Weights, String)> {
        let graph = self
            .order
            .iter()
            .fold(graph, |graph, &order| graph.up_to_order(order));
        let weighting = self.weights.unwrap_or(Weighting::Binary);
        let (weights, kind) = (
            self.graph.weights(data, &graph, weighting)?,
            weighting.name(),
        );
        self.warn_of_pieces(&graph, data.ids());
        let links = weights.links().filter(|link| link.2 > 0.0).count();
        Ok(match self.row_standardise {
            true => (
                weights.row_standardised(),
                format!("{kind}, row-standardised, on {links} links"),
            ),
            false => (weights, format!("{kind}, on {links} links")),
        })
    }

    fn warn_of_pieces(&self, graph: &Neighbours, ids: &[String]) {
        const NAMED: usize = 10;
        let islands = graph.islands();
        if !islands.is_empty() {
            let names: Vec<&str> = islands
                .iter()
                .take(NAMED)
                .map(|&area| ids[area].as_str())
                .collect();
            let more = if islands.len() > NAMED { ", ..." } else { "" };
            self.run.warn(format!(
                "areas with no neighbour ({}): {}{more}",
                islands.len(),
                names.join(", ")
            ));
        }
        let pieces = graph.components().len() - islands.len();
        if pieces > 1 {
            self.run
                .warn(format!("the neighbours form {pieces} separate pieces"));
        }
    }

    fn finish(
        &self,
        test: Test,
        study: &Study,
        weights: Option<&Weights>,
        runner: &Runner,
    ) -> Result<Finished> {
        let missing = |flag: &str| {
            Error::invalid_setting(flag, "missing", format!("given for {}", test.name()))
        };
        let weights = || weights.ok_or_else(|| missing("--neighbours"));
        let moran = |test: Moran| if self.permute { test.permuting() } else { test };
        let geary = |test: Geary| if self.permute { test.permuting() } else { test };
        match test {
            Test::ChiSquare => runner.run(test, ChiSquare::new(study)?),
            Test::LikelihoodRatio => runner.run(test, LikelihoodRatio::new(study)?),
            Test::PotthoffWhittinghill => runner.run(test, PotthoffWhittinghill::new(study)?),
            Test::Moran => runner.run(test, moran(Moran::new(study, weights()?)?)),
            Test::MoranEb => runner.run(test, moran(Moran::empirical_bayes(study, weights()?)?)),
            Test::Geary => runner.run(test, geary(Geary::new(study, weights()?)?)),
            Test::Tango => runner.run(
                test,
                Tango::new(study, self.scale.ok_or_else(|| missing("--scale"))?)?,
            ),
            Test::MaximisedTango => {
                let scales = match self.scales.is_empty() {
                    true => MaximisedTango::scales_for(study.locations()),
                    false => self.scales.clone(),
                };
                if scales.is_empty() {
                    return Err(Error::undefined(
                        "the maximised Tango test",
                        "all areas are at one point",
                    ));
                }
                runner.run(test, MaximisedTango::new(study, scales)?)
            }
        }
    }
}

pub fn run(args: &Args) -> Result<()> {
    let data = args.input.load(&args.run)?.model(args.chance.model);
    let (locations, graph) = (data.optional_locations()?, args.graph.optional(&data)?);
    let tests = args.tests(graph.is_some(), locations.as_ref())?;
    let needs_places = tests.contains(&Test::Tango) || tests.contains(&Test::MaximisedTango);
    let study = match locations.is_some() || needs_places {
        true => data.study()?,
        false => placeless(&data)?,
    };
    let weights = match tests.iter().any(|test| OF_NEIGHBOURS.contains(test)) {
        true => Some(args.weights(&data, graph.map_or_else(|| args.graph.load(&data), Ok)?)?),
        false => None,
    };
    let (weights, words) = weights.unzip();
    let runner = Runner {
        monte_carlo: args.run.monte_carlo(args.chance.replicates.count),
        null: args.chance.null(&study, &args.run)?,
    };
    let finished = tests
        .into_iter()
        .map(|test| args.finish(test, &study, weights.as_ref(), &runner));
    let settings = BTreeMap::from_iter(words.map(|words| ("weights", words)));
    let battery = Battery::new(finished.collect::<Result<_>>()?, settings)?;
    let report = || {
        let report = battery.report("Global tests of clustering")?;
        if locations.is_none() {
            return Ok(report);
        }
        let areas = study.cases().iter().zip(study.expected());
        let ratios: Vec<Option<f64>> = areas.map(|(y, &e)| (e > 0.0).then(|| y / e)).collect();
        let map = Choropleth::with_gaps(data.basemap()?, &ratios)
            .label("Observed over expected at the map's own rate")
            .scale(Scale::ratio(ratios.iter().flatten()));
        Ok(report.heading("The map").figure(map.draw()?))
    };
    args.run.write(None, &battery, || battery.rows(), report)
}

/// The study of a table with no coordinates, for the tests that never read them.
fn placeless(data: &Data<'_>) -> Result<Study> {
    let totals = data.totals()?;
    let nowhere = Locations::planar(data.ids().iter().map(|_| [0.0, 0.0]))?.with_ids(data.ids())?;
    Study::new(totals.kind, nowhere, &totals.cases, &totals.baseline)
}
