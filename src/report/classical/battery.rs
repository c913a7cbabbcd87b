//! Several tests of one map: choosing, running and reporting them.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::chance::verdict;
use crate::error::{Error, Result};
use crate::inference::{
    Circle, HypothesisTest, MonteCarlo, NullSample, TOO_SMALL, TestResult, bonferroni,
};
use crate::io::Records;
use crate::null::NegativeBinomial;
use crate::plot::{Figure, NullHistogram, Report};
use crate::report::words::{number, p_text};
use crate::statistic::Outcome;
use crate::stored::FormatVersion;
use crate::text::{capitalised, counted};
use crate::warning::{Warning, WarningKind};

/// A test of a battery.
pub(super) trait Choice: Copy + PartialEq + 'static {
    /// In the order in which they are run and shown.
    const ALL: &'static [Self];

    /// Its name in JSON and in `--tests`, what a reader calls it, and the outcome that it ranks.
    fn words(self) -> [&'static str; 3];

    fn name(self) -> &'static str {
        self.words()[0]
    }
}

/// The tests that were `named`, or else those that are usual. Each of `options` is a flag, whether
/// it was given, and the tests that read it; one that no chosen test reads is a mistake.
pub(super) fn choose<T: Choice>(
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
            let names: Vec<&str> = readers.iter().map(|test| test.name()).collect();
            let requirement = format!("left out unless {} runs", names.join(" or "));
            return Err(Error::invalid_setting(*flag, "given", requirement));
        }
    }
    Ok(T::ALL.iter().copied().filter(is_chosen).collect())
}

/// One test's numbers: a row of CSV.
#[derive(Debug, Serialize)]
pub(super) struct Numbers {
    pub(super) test: String,
    pub(super) statistic: f64,
    pub(super) p_value: f64,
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
pub(super) struct Finished {
    #[serde(flatten)]
    pub(super) numbers: Numbers,
    pub(super) clusters: Vec<Circle>,
    #[serde(skip)]
    pub(super) title: &'static str,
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
        let [name, title, axis] = choice.words();
        Self {
            title,
            axis,
            text: result.to_string(),
            sample: result.null.sample(),
            observed: result.observed.value(),
            clusters: result.clusters,
            numbers: Numbers {
                test: name.into(),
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
pub(super) struct Runner<'a> {
    pub(super) monte_carlo: &'a MonteCarlo,
    pub(super) null: Option<NegativeBinomial>,
}

impl Runner<'_> {
    pub(super) fn run(&self, choice: impl Choice, test: impl HypothesisTest) -> Result<Finished> {
        let result = match &self.null {
            Some(null) => test.run_under(null, self.monte_carlo),
            None => test.run(self.monte_carlo),
        };
        Ok(Finished::new(choice, result?))
    }
}

/// The results of the general or the global tests.
#[derive(Debug, Serialize)]
pub(super) struct Battery {
    format_version: FormatVersion,
    pub(super) tests: Vec<Finished>,
    /// The smallest Monte Carlo p-value, allowing for the number of tests.
    bonferroni_p_value: f64,
    /// What the tests do not record themselves.
    settings: BTreeMap<&'static str, String>,
    /// The same among the tests of each question.
    #[serde(flatten)]
    answers: BTreeMap<&'static str, f64>,
    #[serde(skip)]
    findings: Vec<String>,
}

impl Battery {
    pub(super) fn new(
        tests: Vec<Finished>,
        settings: BTreeMap<&'static str, String>,
    ) -> Result<Self> {
        let p_values: Vec<f64> = tests.iter().map(|test| test.numbers.p_value).collect();
        Ok(Self {
            format_version: FormatVersion,
            bonferroni_p_value: bonferroni(&p_values)?,
            answers: BTreeMap::new(),
            findings: Vec::new(),
            tests,
            settings,
        })
    }

    /// Adds a sentence on `subject`, from those of `tests` that ran, and any `field` for its
    /// p-value. Returns whether any ran.
    pub(super) fn judge(
        &mut self,
        subject: &str,
        field: Option<&'static str>,
        tests: &[impl Choice],
    ) -> Result<bool> {
        let numbers = self.tests.iter().map(|test| &test.numbers);
        let own = numbers.filter(|ran| tests.iter().any(|test| test.name() == ran.test));
        let (p_values, replicates): (Vec<f64>, Vec<usize>) =
            own.map(|ran| (ran.p_value, ran.replicates)).unzip();
        let Some(&replicates) = replicates.iter().max() else {
            return Ok(false);
        };
        self.answers.extend(field.zip(Some(bonferroni(&p_values)?)));
        self.say(format!("{subject} {}.", verdict(&p_values, replicates)?));
        Ok(true)
    }

    pub(super) fn say(&mut self, sentence: impl Into<String>) {
        self.findings.push(sentence.into());
    }

    /// Names the tests whose asymptotic p-values their own replicates contradict.
    pub(super) fn warnings(&self) -> Vec<Warning> {
        let tests = self.tests.iter();
        let faulty = tests.filter(|test| test.numbers.warnings.iter().any(|own| own == TOO_SMALL));
        let warning = |test: &Finished| {
            Warning::new(WarningKind::PValue, format!("{}: {TOO_SMALL}", test.title))
        };
        faulty.map(warning).collect()
    }

    pub(super) fn rows(&self) -> Result<Records> {
        Records::new(self.tests.iter().map(|test| &test.numbers))
    }

    /// A report with the finding, the table of tests, their histograms and the settings.
    pub(super) fn report(&self, title: &str) -> Result<Report> {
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
            .finding(self.findings.join(" "))
            .heading("Tests")
            .filled_table(
                ["Test", "Statistic", "Monte Carlo p", "Asymptotic p"],
                self.tests.iter().map(row),
            );
        let mut warnings: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for Finished { title, numbers, .. } in &self.tests {
            numbers
                .warnings
                .iter()
                .filter(|warning| *warning != TOO_SMALL)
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
                format!(
                    "{settings}{}, seed {seed}",
                    counted(replicates, &format!("{null_model} replicate"))
                ),
            );
        }
        for (warning, titles) in warnings {
            report = report.paragraph(format!("{}. {warning}", titles.join("; ")));
        }
        for (name, value) in &self.settings {
            report = report.setting(capitalised(name), value);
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
        writeln!(f, "{}", self.findings.join("\n"))
    }
}
