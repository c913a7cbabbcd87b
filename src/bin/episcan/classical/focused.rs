//! `episcan focused`.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use episcan::focused::{Combined, EachSource, Exposure, FocusedResult, SourceResult};
use episcan::inference::TestResult;
use episcan::io::Records;
use episcan::null::OverallRate;
use episcan::plot::{Basemap, ClusterMap, DistanceRisk, Figure, Report};
use episcan::{Error, Locations, Result, Study};
use serde::Serialize;

use super::battery::verdict;
use super::chance::Chance;
use crate::shared::words::{number, p_text};
use crate::shared::{Format, Input, Run};

/// A report charts this many sources, those with the smallest p-values.
const CHARTED: usize = 12;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// A table of the sources, with ids and coordinates like those of the areas
    #[arg(long, value_name = "FILE")]
    sources: PathBuf,
    /// Also run Besag and Newell's test on the K cases nearest each source
    #[arg(long, value_name = "K,...", value_delimiter = ',')]
    k: Vec<usize>,
    /// Score test: in the exposure 1/d, take d as at least this distance
    #[arg(long, value_name = "DISTANCE", conflicts_with = "decay")]
    min_distance: Option<f64>,
    /// Score test: use the exposure exp(-d/DISTANCE) in place of 1/d
    #[arg(long, value_name = "DISTANCE")]
    decay: Option<f64>,
    /// Take the expected counts as known, and do not condition on the total of cases
    #[arg(long, conflicts_with = "overdispersed")]
    known_rate: bool,
    #[command(flatten)]
    chance: Chance,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

pub fn run(args: &Args) -> Result<()> {
    let data = args.input.load(&args.run)?.model(args.chance.model);
    let (study, sources) = (data.study()?, data.points(&args.sources)?);
    let exposure = args.decay.map(Exposure::Exponential);
    let exposure = exposure
        .or(args.min_distance.map(Exposure::InverseDistanceBeyond))
        .unwrap_or_default();
    let rate = if args.known_rate {
        OverallRate::Known
    } else {
        OverallRate::Estimated
    };
    let tests = EachSource::new(&study, &sources)
        .exposure(exposure)
        .overall_rate(rate)
        .besag_newell(args.k.iter().copied());
    let monte_carlo = args.run.monte_carlo(args.chance.replicates.count);
    let result = match args.chance.null(&study, &args.run)? {
        Some(null) => tests.run_under(&null, &monte_carlo),
        None => tests.run(&monte_carlo),
    };
    let result = result.map_err(name_the_flags)?;
    let output = Output::new(&result, &args.k, exposure, rate);
    let nearest = output
        .nearest
        .iter()
        .filter(|_| args.run.format() != Format::Geojson);
    args.run.write(
        Some(&sources),
        &output,
        || Records::new(output.sources.iter().chain(nearest)),
        || output.report(&study, &sources, data.basemap()?),
    )
}

/// The library names its own ways out for a source on a centroid.
fn name_the_flags(error: Error) -> Error {
    match &error {
        Error::Undefined { what, reason, .. } if what == "the exposure 1/d" => {
            let problem = reason
                .rsplit_once("; ")
                .map_or(reason.as_str(), |parts| parts.0);
            Error::undefined(what, format!("{problem}; give --min-distance or --decay"))
        }
        _ => error,
    }
}

/// The result without the replicates' outcomes, under the names that scripts rely on.
#[derive(Debug, Serialize)]
struct Output<'a> {
    format_version: u32,
    sources: Vec<Source<'a>>,
    nearest: Option<Source<'a>>,
    combined: &'a [Combined],
    exposure: String,
    overall_rate: OverallRate,
    null_model: &'a str,
    replicates: usize,
    seed: u64,
    #[serde(skip)]
    result: &'a FocusedResult,
}

#[derive(Debug, Serialize)]
struct Source<'a> {
    id: &'a str,
    stone: Exact<'a>,
    score: Score<'a>,
    besag_newell: BTreeMap<usize, Exact<'a>>,
}

#[derive(Debug, Serialize)]
struct Exact<'a> {
    statistic: f64,
    exact_p_value: Option<f64>,
    monte_carlo_p_value: f64,
    #[serde(flatten)]
    details: &'a BTreeMap<String, f64>,
    warnings: &'a [String],
}

#[derive(Debug, Serialize)]
struct Score<'a> {
    u: f64,
    /// The normal one.
    p_value: Option<f64>,
    monte_carlo_p_value: f64,
    #[serde(flatten)]
    details: &'a BTreeMap<String, f64>,
    warnings: &'a [String],
}

impl<'a> Source<'a> {
    fn new(source: &'a SourceResult, ks: &[usize]) -> Self {
        let exact = |test: &'a TestResult| Exact {
            statistic: test.statistic,
            exact_p_value: test.exact_p_value,
            monte_carlo_p_value: test.p_value,
            details: &test.details,
            warnings: &test.warnings,
        };
        Self {
            id: &source.id,
            stone: exact(&source.stone),
            score: Score {
                u: source.score.statistic,
                p_value: source.score.asymptotic_p_value,
                monte_carlo_p_value: source.score.p_value,
                details: &source.score.details,
                warnings: &source.score.warnings,
            },
            besag_newell: ks
                .iter()
                .copied()
                .zip(source.besag_newell.iter().map(exact))
                .collect(),
        }
    }
}

impl<'a> Output<'a> {
    fn new(result: &'a FocusedResult, ks: &[usize], exposure: Exposure, rate: OverallRate) -> Self {
        let null = &result.sources[0].stone.null;
        Self {
            format_version: 1,
            sources: result
                .sources
                .iter()
                .map(|source| Source::new(source, ks))
                .collect(),
            nearest: result
                .nearest
                .as_ref()
                .map(|source| Source::new(source, ks)),
            combined: &result.combined,
            exposure: exposure.to_string(),
            overall_rate: rate,
            null_model: null.null_model(),
            replicates: null.replicates(),
            seed: null.seed(),
            result,
        }
    }

    fn report(&self, study: &Study, places: &Locations, basemap: Basemap) -> Result<Report> {
        let sources = &self.result.sources;
        let least =
            |source: &SourceResult| source.tests().map(|test| test.p_value).fold(1.0, f64::min);
        let mut ranked: Vec<(&SourceResult, [f64; 2])> = sources
            .iter()
            .zip(places.points().iter().copied())
            .collect();
        ranked.sort_by(|a, b| least(a.0).total_cmp(&least(b.0)));
        let map = ranked
            .iter()
            .fold(ClusterMap::new(basemap), |map, (source, point)| {
                map.source(&source.id, *point)
            });
        let chart = |(source, point): &(&SourceResult, [f64; 2])| {
            DistanceRisk::new(study, *point).title(&source.id).draw()
        };
        let charts: Vec<Figure> = ranked
            .iter()
            .take(CHARTED)
            .map(chart)
            .collect::<Result<_>>()?;

        let p_values: Vec<f64> = sources
            .iter()
            .flat_map(SourceResult::tests)
            .map(|test| test.p_value)
            .collect();
        let finding = format!(
            "The strongest evidence of raised risk is near {}. It {}.",
            ranked[0].0.id,
            verdict(&p_values, self.replicates)?,
        );
        let report = Report::new("Focused tests of raised risk")
            .finding(finding)
            .paragraph(
                "The p-values hold only for sources that were named before the cases were seen.",
            )
            .figure(map.draw()?);
        Ok(self
            .tables(report)
            .heading("Risk by distance, strongest evidence first")
            .figures(charts)
            .setting("Exposure", &self.exposure)
            .setting("Overall rate", self.overall_rate)
            .setting("Null model", self.null_model)
            .setting("Replicates", self.replicates)
            .setting("Seed", self.seed))
    }

    /// One table for each test, with a row for each source.
    fn tables(&self, mut report: Report) -> Report {
        for (slot, first) in self.result.sources[0].tests().enumerate() {
            let (heading, formula) = match first.settings.get("k") {
                Some(k) => (
                    format!("Besag and Newell's test of the {k} nearest cases"),
                    "Exact p",
                ),
                None if slot == 0 => ("Stone's test".into(), "Exact p"),
                None => ("Score test".into(), "Normal p"),
            };
            let sources = self.result.sources.iter().chain(&self.result.nearest);
            let tests = sources.filter_map(|source| Some((&source.id, source.tests().nth(slot)?)));
            let rows = tests.map(|(id, test)| {
                let by_formula = p_text(test.exact_p_value.or(test.asymptotic_p_value));
                [
                    id.clone(),
                    number(test.statistic),
                    p_text(test.p_value),
                    by_formula,
                ]
            });
            report = report
                .heading(heading)
                .table(["Source", "Statistic", "Monte Carlo p", formula], rows);
            if let Some(combined) = self.combined.get(slot) {
                let p_value = p_text(combined.monte_carlo_bonferroni);
                report = report.paragraph(format!(
                    "Allowing for the number of sources, the Monte Carlo p is {p_value}."
                ));
            }
        }
        self.result
            .warnings()
            .iter()
            .fold(report, Report::paragraph)
    }
}

impl fmt::Display for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.result.fmt(f)
    }
}
