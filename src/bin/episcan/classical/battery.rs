//! Several tests of one map: choosing, running and reporting them.

use std::collections::BTreeMap;
use std::fmt;

use clap::ValueEnum;
use episcan::inference::{Circle, HypothesisTest, NullSample, TestResult, bonferroni};
use episcan::io::Records;
use episcan::null::NegativeBinomial;
use episcan::plot::{Figure, NullHistogram, Report};
use episcan::statistic::Outcome;
use episcan::{Error, MonteCarlo, Result};
use serde::Serialize;

use crate::shared::words::{number, p_text};

/// The level at which a report calls a p-value unlikely to be chance.
const LEVEL: f64 = 0.05;

/// A test that `--tests` can name.
pub trait Choice: ValueEnum + Copy + PartialEq {
    /// What a reader calls the test, and the outcome that it ranks.
    fn words(self) -> [&'static str; 2];

    fn name(self) -> String {
        self.to_possible_value()
            .map_or_else(String::new, |value| value.get_name().into())
    }
}

/// The tests that were `named`, or else those that are usual. Each of `options` is a flag, whether
/// it was given, and the tests that read it; one that no chosen test reads is a mistake.
pub fn choose<T: Choice>(
    named: &[T],
    is_usual: impl Fn(T) -> bool,
    options: &[(&str, bool, &[T])],
) -> Result<Vec<T>> {
    let is_chosen = |test: &T| {
        if named.is_empty() {
            is_usual(*test)
        } else {
            named.contains(test)
        }
    };
    for (flag, is_given, readers) in options {
        if *is_given && !readers.iter().any(is_chosen) {
            let names: Vec<String> = readers.iter().map(|test| test.name()).collect();
            let requirement = format!("left out unless {} runs", names.join(" or "));
            return Err(Error::invalid_setting(*flag, "given", requirement));
        }
    }
    Ok(T::value_variants()
        .iter()
        .copied()
        .filter(is_chosen)
        .collect())
}

/// One test's numbers: a row of CSV.
#[derive(Debug, Serialize)]
pub struct Numbers {
    pub test: String,
    pub statistic: f64,
    pub p_value: f64,
    exact_p_value: Option<f64>,
    asymptotic_p_value: Option<f64>,
    null_model: String,
    replicates: usize,
    seed: u64,
    settings: BTreeMap<String, String>,
    details: BTreeMap<String, f64>,
    warnings: Vec<String>,
}

/// One test's result, without the replicates' outcomes when it is written.
#[derive(Debug, Serialize)]
pub struct Finished {
    #[serde(flatten)]
    pub numbers: Numbers,
    pub clusters: Vec<Circle>,
    #[serde(skip)]
    pub title: &'static str,
    #[serde(skip)]
    axis: &'static str,
    #[serde(skip)]
    text: String,
    #[serde(skip)]
    sample: NullSample,
    #[serde(skip)]
    observed: f64,
}

impl Finished {
    fn new<O: Outcome>(choice: impl Choice, result: TestResult<O>) -> Self {
        let [title, axis] = choice.words();
        Self {
            title,
            axis,
            text: result.to_string(),
            sample: result.null.sample(),
            observed: result.observed.value(),
            clusters: result.clusters,
            numbers: Numbers {
                test: choice.name(),
                statistic: result.statistic,
                p_value: result.p_value,
                exact_p_value: result.exact_p_value,
                asymptotic_p_value: result.asymptotic_p_value,
                null_model: result.null.null_model().into(),
                replicates: result.null.replicates(),
                seed: result.null.seed(),
                settings: result.settings,
                details: result.details,
                warnings: result.warnings,
            },
        }
    }

    fn histogram(&self) -> Result<Figure> {
        let histogram = NullHistogram::new(&self.sample, self.observed).gumbel(false);
        histogram.title(self.title).label(self.axis).draw()
    }
}

/// Runs tests under their usual null models, or all under one.
#[derive(Debug)]
pub struct Runner {
    pub monte_carlo: MonteCarlo,
    pub null: Option<NegativeBinomial>,
}

impl Runner {
    pub fn run(&self, choice: impl Choice, test: impl HypothesisTest) -> Result<Finished> {
        let result = match &self.null {
            Some(null) => test.run_under(null, &self.monte_carlo),
            None => test.run(&self.monte_carlo),
        };
        Ok(Finished::new(choice, result?))
    }
}

/// The results of `episcan general` or `episcan global`.
#[derive(Debug, Serialize)]
pub struct Battery {
    format_version: u32,
    pub tests: Vec<Finished>,
    /// The smallest Monte Carlo p-value, allowing for the number of tests.
    bonferroni_p_value: f64,
    /// What the tests do not record themselves.
    settings: BTreeMap<&'static str, String>,
    #[serde(skip)]
    finding: String,
}

impl Battery {
    pub fn new(tests: Vec<Finished>, settings: BTreeMap<&'static str, String>) -> Result<Self> {
        let p_values: Vec<f64> = tests.iter().map(|test| test.numbers.p_value).collect();
        let replicates = tests.first().map_or(0, |test| test.numbers.replicates);
        Ok(Self {
            format_version: 1,
            bonferroni_p_value: bonferroni(&p_values)?,
            finding: format!("The pattern of cases {}.", verdict(&p_values, replicates)?),
            tests,
            settings,
        })
    }

    pub fn rows(&self) -> Result<Records> {
        Records::new(self.tests.iter().map(|test| &test.numbers))
    }

    /// A report with the finding, the table of tests, their histograms and the settings.
    pub fn report(&self, title: &str) -> Result<Report> {
        let row = |test: &Finished| {
            let numbers = &test.numbers;
            let asymptotic = p_text(numbers.asymptotic_p_value);
            [
                test.title.into(),
                number(numbers.statistic),
                p_text(numbers.p_value),
                asymptotic,
            ]
        };
        let mut report = Report::new(title)
            .finding(&self.finding)
            .heading("Tests")
            .table(
                ["Test", "Statistic", "Monte Carlo p", "Asymptotic p"],
                self.tests.iter().map(row),
            );
        let mut warnings: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for Finished { title, numbers, .. } in &self.tests {
            numbers
                .warnings
                .iter()
                .for_each(|warning| warnings.entry(warning).or_default().push(title));
            let setting = |(name, value): (&String, &String)| {
                format!("{}: {value}; ", name.replace('_', " "))
            };
            let Numbers {
                replicates,
                null_model,
                seed,
                ..
            } = numbers;
            let settings: String = numbers.settings.iter().map(setting).collect();
            report = report.setting(
                title,
                format!("{settings}{replicates} {null_model} replicates, seed {seed}"),
            );
        }
        for (warning, titles) in warnings {
            report = report.paragraph(format!("{}. {warning}", titles.join("; ")));
        }
        for (name, value) in &self.settings {
            report = report.setting(name[..1].to_uppercase() + &name[1..], value);
        }
        let histograms: Result<Vec<Figure>> = self.tests.iter().map(Finished::histogram).collect();
        Ok(report.heading("Against chance").figures(histograms?))
    }
}

impl fmt::Display for Battery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tests
            .iter()
            .try_for_each(|test| writeln!(f, "{}", test.text))?;
        self.settings
            .iter()
            .try_for_each(|(name, value)| writeln!(f, "{name}: {value}"))?;
        writeln!(f, "{}", self.finding)
    }
}

/// The end of a sentence on the smallest of several Monte Carlo p-values.
pub fn verdict(p_values: &[f64], replicates: usize) -> Result<String> {
    let overall = bonferroni(p_values)?;
    let is_least_possible = p_values.iter().any(|p| p * (replicates as f64 + 1.0) < 1.5);
    let words = match (overall <= LEVEL, is_least_possible) {
        (true, _) => "is unlikely to be chance",
        (false, true) => "needs more replicates to be judged",
        (false, false) => "could be chance",
    };
    Ok(match p_values.len() {
        1 => format!("{words} (p = {})", p_text(overall)),
        tests => format!(
            "{words} (p = {}, allowing for {tests} tests)",
            p_text(overall)
        ),
    })
}
