//! The focused tests about each of several sources.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use super::chance::{self, judged};
use crate::error::{Error, Result};
use crate::focused::{Combined, EachSource, FocusedResult, RiskStep, SourceResult};
use crate::inference::MonteCarlo;
use crate::inference::TestResult;
use crate::io::Records;
use crate::null::{NegativeBinomial, OverallRate};
use crate::plot::{Basemap, ClusterMap, DistanceRisk, Figure, Report};
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::{RowsAt, Subject, to_json};
use crate::report::words::{number, p_text};
use crate::stored::FormatVersion;
use crate::text;
use crate::warning::Warning;

/// A page charts this many sources, those with the smallest p-values.
const CHARTED: usize = 12;

/// The tests of an [`EachSource`], with a verdict, a map, and charts of risk by distance.
///
/// ```
/// use episcan::focused::EachSource;
/// use episcan::report::{FocusedTests, Format};
/// use episcan::{Locations, MonteCarlo, datasets};
///
/// let study = datasets::new_york()?.study()?;
/// let sources = Locations::planar([[-0.14, -67.19]])?.with_ids(["Monarch Chemicals"])?;
/// let tests = FocusedTests::new(EachSource::new(&study, &sources));
/// let page = tests.run(&MonteCarlo::new(999))?.render(Format::Html)?;
/// assert!(page.contains("raised risk is near Monarch Chemicals"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FocusedTests<'a> {
    tests: EachSource<'a>,
    overdispersed: bool,
}

impl<'a> FocusedTests<'a> {
    /// These tests, under their usual null model.
    pub fn new(tests: EachSource<'a>) -> Self {
        Self {
            tests,
            overdispersed: false,
        }
    }

    /// Grants that risk is uneven: simulates negative binomial counts, as dispersed as the map's.
    #[must_use]
    pub fn overdispersed(mut self) -> Self {
        self.overdispersed = true;
        self
    }

    /// Runs the tests.
    ///
    /// # Errors
    /// As [`EachSource::run`].
    pub fn run(&self, monte_carlo: &MonteCarlo) -> Result<Document<'a>> {
        let tests = self.tests.clone();
        let (null, warnings) = chance::null(tests.study, self.overdispersed)?;
        let result = match null {
            Some(_) => tests.run_with(
                &|study| Ok(Box::new(NegativeBinomial::of(study))),
                monte_carlo,
            ),
            None => tests.run(monte_carlo),
        };
        let result = result.map_err(name_the_flags)?;
        let document =
            Document::new(Focused { tests, result }).locations(self.tests.study.locations());
        Ok(warnings.into_iter().fold(document, Document::warning))
    }
}

struct Focused<'a> {
    tests: EachSource<'a>,
    result: FocusedResult,
}

impl Subject for Focused<'_> {
    fn text(&self, _: &Places<'_>) -> String {
        format!(
            "{}\n{}\n",
            self.result,
            text::escaped(&finding(&self.result))
        )
    }

    fn json(&self) -> Result<Value> {
        to_json(Output::new(self))
    }

    fn rows(&self, format: Format) -> Result<Records> {
        let mut output = Output::new(self);
        // A curve does not fit in a cell.
        let sources = output.sources.iter_mut().chain(&mut output.nearest);
        sources
            .flat_map(|source| &mut source.stone_lr)
            .for_each(|ratio| ratio.fit = &[]);
        let nearest = output.nearest.iter().filter(|_| format != Format::Geojson);
        Records::new(output.sources.iter().chain(nearest))
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        let basemap = places
            .basemap()?
            .unwrap_or_else(|| self.tests.study.locations().into());
        Output::new(self).report(&self.tests, basemap)
    }

    fn warnings(&self) -> Vec<Warning> {
        self.result.doubts()
    }

    fn rows_at(&self) -> RowsAt<'_> {
        RowsAt::Points(self.tests.sources)
    }
}

/// The ids of the sources that are significant when all are allowed for, strongest first.
fn significant(result: &FocusedResult) -> Vec<&str> {
    let ranked = result
        .ranking()
        .into_iter()
        .map(|index| &result.sources[index]);
    let kept = ranked.filter(|source| source.is_significant());
    kept.map(|source| source.id.as_str()).collect()
}

fn finding(result: &FocusedResult) -> String {
    let strongest = &result.sources[result.ranking()[0]];
    let tests = result.sources.iter().flat_map(SourceResult::all_tests);
    let p_values = Vec::from_iter(tests.map(|test| test.p_value));
    let overall = strongest.adjusted_p_value.unwrap_or(1.0);
    let first = format!(
        "The strongest evidence of raised risk is near {}. It {}.",
        strongest.id,
        judged(overall, &p_values, strongest.stone.null.replicates()),
    );
    match significant(result).as_slice() {
        several @ [_, _, ..] => format!(
            "{first} With the same allowance, {} of the {} sources are significant: {}. One \
             excess can make several sources significant, even distant ones.",
            several.len(),
            result.sources.len(),
            several.join(", "),
        ),
        _ => first,
    }
}

/// The score test names its own ways out for a source on a centroid.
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
    format_version: FormatVersion,
    sources: Vec<Source<'a>>,
    nearest: Option<Source<'a>>,
    combined: Vec<&'a Combined>,
    strongest: &'a str,
    significant_sources: Vec<&'a str>,
    within: Option<f64>,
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
    stone_lr: Option<Ratio<'a>>,
    adjusted_p_value: Option<f64>,
}

#[derive(Debug, Serialize)]
struct Ratio<'a> {
    statistic: f64,
    monte_carlo_p_value: f64,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    fit: &'a [RiskStep],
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
            stone_lr: source.stone_lr.as_ref().map(|test| Ratio {
                statistic: test.statistic,
                monte_carlo_p_value: test.p_value,
                fit: &source.fit,
            }),
            adjusted_p_value: source.adjusted_p_value,
        }
    }
}

impl<'a> Output<'a> {
    fn new(Focused { tests, result }: &'a Focused<'_>) -> Self {
        let (ks, exposure, rate) = (&tests.ks, tests.exposure, tests.rate);
        let null = &result.sources[0].stone.null;
        Self {
            format_version: FormatVersion,
            sources: result
                .sources
                .iter()
                .map(|source| Source::new(source, ks))
                .collect(),
            nearest: result
                .nearest
                .as_ref()
                .map(|source| Source::new(source, ks)),
            combined: result.all_combined().collect(),
            strongest: &result.sources[result.ranking()[0]].id,
            significant_sources: significant(result),
            within: result.within,
            exposure: exposure.to_string(),
            overall_rate: rate,
            null_model: null.null_model(),
            replicates: null.replicates(),
            seed: null.seed(),
            result,
        }
    }

    fn report(&self, tests: &EachSource<'_>, basemap: Basemap) -> Result<Report> {
        let placed = |index: usize| (&self.result.sources[index], tests.sources.points()[index]);
        let ranked = Vec::from_iter(self.result.ranking().into_iter().map(placed));
        let map = ranked
            .iter()
            .fold(ClusterMap::new(basemap), |map, (source, point)| {
                map.source(&source.id, *point)
            });
        let chart = |(source, point): &(&SourceResult, [f64; 2])| {
            let region = tests.region(&[*point])?;
            let chart = DistanceRisk::new(&region, *point).fitted(&source.fit);
            chart.title(&source.id).draw()
        };
        let charts: Vec<Figure> = ranked
            .iter()
            .take(CHARTED)
            .map(chart)
            .collect::<Result<_>>()?;

        let report = Report::new("Focused tests of raised risk")
            .finding(finding(self.result))
            .paragraph(
                "The p-values hold only for sources that were named before the cases were seen.",
            )
            .figure(map.draw()?);
        let row =
            |(source, _): &(&SourceResult, _)| [source.id.clone(), p_text(source.adjusted_p_value)];
        let header = ["Source", "p, allowing for all tests and sources"];
        let report = report.table(header, ranked.iter().map(row));
        let region = self.within.map_or("the whole map".into(), |radius| {
            format!("the areas within {radius} of each source")
        });
        Ok(self
            .tables(report)
            .heading("Risk by distance, strongest evidence first")
            .paragraph("Stone's fit is the likeliest risk that never rises. It falls on any map.")
            .figures(charts)
            .setting("Study region", region)
            .setting("Exposure", &self.exposure)
            .setting("Overall rate", self.overall_rate)
            .setting("Null model", self.null_model)
            .setting("Replicates", self.replicates)
            .setting("Seed", self.seed))
    }

    /// One table for each test, with a row for each source.
    fn tables(&self, mut report: Report) -> Report {
        for (slot, first) in self.result.sources[0].all_tests().enumerate() {
            let (heading, formula) = match first.settings.get("k") {
                Some(k) => (
                    format!("Besag and Newell's test of the {k} nearest cases"),
                    "Exact p",
                ),
                None if slot == 0 => ("Stone's test".into(), "Exact p"),
                None if slot == 1 => ("Score test".into(), "Normal p"),
                None => (first.test.clone(), ""),
            };

            let sources = self.result.sources.iter().chain(&self.result.nearest);
            let tests =
                sources.filter_map(|source| Some((&source.id, source.all_tests().nth(slot)?)));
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
                .filled_table(["Source", "Statistic", "Monte Carlo p", formula], rows);
            if let Some(combined) = self.combined.get(slot) {
                report =
                    report.paragraph(over_all_sources(combined, first.settings.contains_key("k")));
            }
        }
        let cautions = self.result.test_warnings();
        if !cautions.is_empty() {
            report = report.heading("Cautions");
        }
        cautions.iter().fold(report, Report::paragraph)
    }
}

fn over_all_sources(combined: &Combined, counts_exact: bool) -> String {
    let kind = if counts_exact {
        "an exact"
    } else {
        "a Monte Carlo"
    };
    let p_value = p_text(combined.monte_carlo_bonferroni);
    let bound = format!("Allowing for the number of sources, the Monte Carlo p is {p_value}.");
    match (combined.monte_carlo_fisher, combined.count) {
        (Some(fisher), Some(count)) => format!(
            "{bound} For Fisher's combination of them all it is {}. Sources with {kind} p of \
             0.05 or less: {count} (p = {} for so many).",
            p_text(fisher),
            p_text(combined.count_p_value),
        ),
        _ => bound,
    }
}
