//! The general tests together.

use std::collections::{BTreeMap, HashSet};

use serde::Serialize;
use serde_json::Value;

use super::battery::{self, Battery, Choice, Finished, Runner};
use super::chance;
use crate::error::{Error, Result};
use crate::general::{BesagNewell, Cepp, Choynowski, CuzickEdwards, Gam};
use crate::inference::Circle;
use crate::inference::MonteCarlo;
use crate::io::Records;
use crate::number::Number;
use crate::plot::{Basemap, ClusterMap, Report};
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::{Subject, to_json};
use crate::report::words::{counted, number, p_text};
use crate::study::Study;

/// The share of the map in a circle whose size is not given.
const USUAL_SHARE: f64 = 0.02;

/// On a large map such a circle holds no more than this many average areas. These tests are meant
/// for small clusters, and with a fixed share their cost would grow as the square of the areas.
const USUAL_AREAS: f64 = 200.0;

/// How many of each test's circles a page shows.
const SHOWN: usize = 6;

/// One of the [`GeneralTests`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GeneralTest {
    /// Do k cases lie too close together too often?
    BesagNewell,
    /// Does any window of a given population hold too many cases?
    Cepp,
    /// Do cases have too many other cases near them?
    CuzickEdwards,
    /// Has any single area a surprising count, high or low?
    Choynowski,
    /// An exploratory map of overlapping circles, which needs radii.
    Gam,
}

impl Choice for GeneralTest {
    const ALL: &'static [Self] = &[
        Self::BesagNewell,
        Self::Cepp,
        Self::CuzickEdwards,
        Self::Choynowski,
        Self::Gam,
    ];

    fn words(self) -> [&'static str; 3] {
        match self {
            Self::BesagNewell => ["besag-newell", "Besag-Newell", "Significant circles"],
            Self::Cepp => ["cepp", "CEPP", "Cases in the fullest window"],
            Self::CuzickEdwards => ["cuzick-edwards", "Cuzick-Edwards", "Cases near cases"],
            Self::Choynowski => [
                "choynowski",
                "Choynowski",
                "-log of the smallest local p-value",
            ],
            Self::Gam => ["gam", "GAM", "Circles kept"],
        }
    }
}

/// The [general](crate::general) tests of one map, with one verdict that allows for their number.
///
/// A circle whose size is not set holds 2% of the map, or 200 average areas if that is less.
///
/// ```
/// use episcan::report::{Format, GeneralTests};
/// use episcan::{MonteCarlo, datasets};
///
/// let study = datasets::new_york()?.study()?;
/// let document = GeneralTests::new(&study).k(12).run(&MonteCarlo::new(999))?;
/// assert!(document.render(Format::Text)?.contains("allowing for 4 tests"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct GeneralTests<'a> {
    study: &'a Study,
    tests: Vec<GeneralTest>,
    k: Option<usize>,
    circle_level: Option<f64>,
    window: Option<f64>,
    circle_expects: Option<f64>,
    nearest_people: Option<usize>,
    radii: Vec<f64>,
    overdispersed: bool,
}

impl<'a> GeneralTests<'a> {
    /// Every test, but GAM only if it is given radii.
    pub fn new(study: &'a Study) -> Self {
        Self {
            study,
            tests: Vec::new(),
            k: None,
            circle_level: None,
            window: None,
            circle_expects: None,
            nearest_people: None,
            radii: Vec::new(),
            overdispersed: false,
        }
    }

    /// Runs only these tests, if any is named.
    #[must_use]
    pub fn tests(mut self, tests: impl IntoIterator<Item = GeneralTest>) -> Self {
        self.tests = tests.into_iter().collect();
        self
    }

    /// The cases in a circle of Besag and Newell's test.
    #[must_use]
    pub fn k(mut self, cases: usize) -> Self {
        self.k = Some(cases);
        self
    }

    /// The level at which a single circle counts: by default 0.05, and 0.002 for GAM.
    #[must_use]
    pub fn circle_level(mut self, level: f64) -> Self {
        self.circle_level = Some(level);
        self
    }

    /// The population of CEPP's windows, in the unit of the study's baseline.
    #[must_use]
    pub fn window(mut self, population: f64) -> Self {
        self.window = Some(population);
        self
    }

    /// The cases that a circle of Cuzick and Edwards's test for areas expects.
    #[must_use]
    pub fn circle_expects(mut self, cases: f64) -> Self {
        self.circle_expects = Some(cases);
        self
    }

    /// Runs their test for cases and controls instead, on each case's nearest `people`.
    #[must_use]
    pub fn nearest_people(mut self, people: usize) -> Self {
        self.nearest_people = Some(people);
        self
    }

    /// The radii of GAM's circles.
    #[must_use]
    pub fn radii(mut self, radii: impl IntoIterator<Item: Number>) -> Self {
        self.radii = crate::check::collect(radii);
        self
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
    /// Those of each test, and if a setting is read by none that runs.
    pub fn run(&self, monte_carlo: &MonteCarlo) -> Result<Document<'a>> {
        let tests = self.chosen()?;
        let (null, mut warnings) = chance::null(self.study, self.overdispersed)?;
        let runner = Runner { monte_carlo, null };
        let finished = tests.into_iter().map(|test| self.finish(test, &runner));
        let mut battery = Battery::new(finished.collect::<Result<_>>()?, BTreeMap::new())?;
        battery.judge("The pattern of cases", None, GeneralTest::ALL)?;
        warnings.extend(battery.warnings());
        let document = Document::new(General(battery)).locations(self.study.locations());
        Ok(warnings.into_iter().fold(document, Document::warning))
    }

    fn chosen(&self) -> Result<Vec<GeneralTest>> {
        let has_radii = !self.radii.is_empty();
        if self.tests.contains(&GeneralTest::Gam) && !has_radii {
            return Err(Error::invalid_setting(
                "--radii",
                "missing",
                "given for gam",
            ));
        }
        battery::choose(
            &self.tests,
            |test| test != GeneralTest::Gam || has_radii,
            &[
                ("--k", self.k.is_some(), &[GeneralTest::BesagNewell]),
                (
                    "--circle-level",
                    self.circle_level.is_some(),
                    &[GeneralTest::BesagNewell, GeneralTest::Gam],
                ),
                ("--window", self.window.is_some(), &[GeneralTest::Cepp]),
                (
                    "--circle-expects",
                    self.circle_expects.is_some(),
                    &[GeneralTest::CuzickEdwards],
                ),
                (
                    "--nearest-people",
                    self.nearest_people.is_some(),
                    &[GeneralTest::CuzickEdwards],
                ),
                ("--radii", has_radii, &[GeneralTest::Gam]),
            ],
        )
    }

    fn finish(&self, test: GeneralTest, runner: &Runner<'_>) -> Result<Finished> {
        let study = self.study;
        let share = USUAL_SHARE.min(USUAL_AREAS / study.areas() as f64);
        // Three digits keep the default sizes short enough to type again.
        let usual = |total: f64| format!("{:.2e}", share * total).parse().unwrap_or(total);
        let (cases, level) = (study.total_cases(), self.circle_level);
        match (test, self.nearest_people) {
            (GeneralTest::BesagNewell, _) => {
                let k = self
                    .k
                    .unwrap_or(usual(cases).round().max(2.0).min(cases) as usize);
                runner.run(test, BesagNewell::new(study, k, level.unwrap_or(0.05))?)
            }
            (GeneralTest::Cepp, _) => {
                let window = self.window.unwrap_or(usual(study.total_baseline()));
                runner.run(test, Cepp::new(study, window)?)
            }
            (GeneralTest::CuzickEdwards, Some(k)) => {
                runner.run(test, CuzickEdwards::points(study, k)?)
            }
            (GeneralTest::CuzickEdwards, None) => {
                let expected = self.circle_expects.unwrap_or(usual(cases));
                runner.run(test, CuzickEdwards::areas(study, expected)?)
            }
            (GeneralTest::Choynowski, _) => runner.run(test, Choynowski::new(study)?),
            (GeneralTest::Gam, _) => {
                runner.run(test, Gam::new(study, &self.radii, level.unwrap_or(0.002))?)
            }
        }
    }
}

struct General(Battery);

impl Subject for General {
    fn text(&self, _: &Places<'_>) -> String {
        self.0.to_string()
    }

    fn json(&self) -> Result<Value> {
        to_json(&self.0)
    }

    fn rows(&self, format: Format) -> Result<Records> {
        match format {
            Format::Geojson => Records::new(self.0.tests.iter().flat_map(circles)),
            _ => self.0.rows(),
        }
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        places.with_maps(
            self.0.report("General tests of clustering")?,
            |page, basemap| {
                let mut pointing = self.0.tests.iter().filter(|test| !test.clusters.is_empty());
                pointing.try_fold(page, |page, test| show_places(page, test, basemap, places))
            },
        )
    }
}

#[derive(Debug, Serialize)]
struct Circled<'a> {
    test: &'a str,
    #[serde(flatten)]
    circle: &'a Circle,
}

/// A test's circles, without those of GAM that hold the same areas as an earlier one.
fn circles(test: &Finished) -> impl Iterator<Item = Circled<'_>> {
    let mut seen: HashSet<&[String]> = HashSet::new();
    let distinct = test
        .clusters
        .iter()
        .filter(move |circle| seen.insert(&circle.areas));
    distinct.map(|circle| Circled {
        test: &test.numbers.test,
        circle,
    })
}

fn show_places(
    report: Report,
    test: &Finished,
    basemap: &Basemap,
    places: &Places<'_>,
) -> Result<Report> {
    let circles: Vec<&Circle> = circles(test)
        .take(SHOWN)
        .map(|place| place.circle)
        .collect();
    let map = circles
        .iter()
        .fold(ClusterMap::new(basemap), |map, circle| {
            let (cases, expected) = (counted(circle.cases, "case"), number(circle.expected));
            let p_value = circle
                .p_value
                .map(|p| format!(", map-wide p = {}", p_text(p)));
            let label = format!(
                "{cases}, {expected} expected{}",
                p_value.unwrap_or_default()
            );
            map.cluster_of_ids(label, &circle.areas)
        });
    let rows = (1..).zip(&circles).map(|(rank, circle): (usize, _)| {
        [
            rank.to_string(),
            number(circle.cases),
            number(circle.expected),
            p_text(circle.local_p_value),
            p_text(circle.p_value),
            places.listed(&circle.areas, ", "),
        ]
    });
    Ok(report
        .heading(format!("{}: the most unusual places", test.title))
        .paragraph("Some places stand out on any map. Only a map-wide p-value allows for that.")
        .figure(map.draw()?)
        .filled_table(
            [
                "Cluster",
                "Cases",
                "Expected",
                "Local p",
                "Map-wide p",
                "Areas",
            ],
            rows,
        ))
}
