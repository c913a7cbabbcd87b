//! The global tests together.

use std::collections::BTreeMap;

use serde_json::Value;

use super::battery::{self, Battery, Choice, Finished, Runner};
use super::chance;
use crate::error::{Error, Result};
use crate::geography::Weights;
use crate::global::{
    ChiSquare, Geary, LikelihoodRatio, MaximisedTango, Moran, PotthoffWhittinghill, Tango,
};
use crate::inference::MonteCarlo;
use crate::io::Records;
use crate::number::Number;
use crate::plot::{Choropleth, Report, Scale};
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::graph::islands;
use crate::report::places::Places;
use crate::report::subject::{RowsAt, Subject, to_json};
use crate::study::Study;
use crate::warning::{Warning, WarningKind};

/// Beyond this many areas, Tango's dense matrices are made only on request.
const MOST_AREAS_FOR_TANGO: usize = 2_000;

const GRAPH: &str = "--neighbours, --boundaries, --nearest-neighbours or --neighbours-within";

/// One of the [`GlobalTests`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GlobalTest {
    /// Is risk the same in every area?
    ChiSquare,
    /// The same, by the deviance.
    LikelihoodRatio,
    /// Do pairs of cases share an area too often?
    PotthoffWhittinghill,
    /// Do neighbours have similar SMRs?
    Moran,
    /// The same on the empirical Bayes index, which allows for unequal populations.
    MoranEb,
    /// Do neighbours' SMRs differ less than others?
    Geary,
    /// Do excesses lie near each other, at one scale of distance?
    Tango,
    /// The same at the best of several scales, allowing for the search.
    MaximisedTango,
}

const OF_NEIGHBOURS: &[GlobalTest] = &[GlobalTest::Moran, GlobalTest::MoranEb, GlobalTest::Geary];
const OF_HOMOGENEITY: &[GlobalTest] = &[
    GlobalTest::ChiSquare,
    GlobalTest::LikelihoodRatio,
    GlobalTest::PotthoffWhittinghill,
];

impl Choice for GlobalTest {
    const ALL: &'static [Self] = &[
        Self::ChiSquare,
        Self::LikelihoodRatio,
        Self::PotthoffWhittinghill,
        Self::Moran,
        Self::MoranEb,
        Self::Geary,
        Self::Tango,
        Self::MaximisedTango,
    ];

    fn words(self) -> [&'static str; 3] {
        match self {
            Self::ChiSquare => ["chi-square", "Chi-square", "X²"],
            Self::LikelihoodRatio => ["likelihood-ratio", "Likelihood ratio", "G²"],
            Self::PotthoffWhittinghill => [
                "potthoff-whittinghill",
                "Potthoff-Whittinghill",
                "Standardised T",
            ],
            Self::Moran => ["moran", "Moran's I of the SMR", "I"],
            Self::MoranEb => ["moran-eb", "Moran's I of the empirical Bayes index", "I"],
            Self::Geary => ["geary", "Geary's c of the SMR", "1 - c"],
            Self::Tango => ["tango", "Tango", "Index"],
            Self::MaximisedTango => [
                "maximised-tango",
                "Maximised Tango",
                "Largest standardised index",
            ],
        }
    }
}

/// The [global](crate::global) tests of one map, with one verdict on uneven risk and another on
/// spatial pattern. Each allows for the number of its tests.
///
/// ```
/// use episcan::report::{Format, GlobalTests};
/// use episcan::{MonteCarlo, datasets};
///
/// let counties = datasets::north_carolina()?;
/// let study = counties.study()?;
/// let tests = GlobalTests::new(&study).weights("binary", &counties.neighbours);
/// let text = tests.run(&MonteCarlo::new(999))?.render(Format::Text)?;
/// assert!(text.contains("is unlikely to be chance"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct GlobalTests<'a> {
    study: &'a Study,
    tests: Vec<GlobalTest>,
    weights: Option<(String, Weights)>,
    row_standardise: bool,
    permute: bool,
    scale: Option<f64>,
    scales: Vec<f64>,
    overdispersed: bool,
}

impl<'a> GlobalTests<'a> {
    /// Every test that the coordinates and the settings allow. A warning names any other.
    pub fn new(study: &'a Study) -> Self {
        Self {
            study,
            tests: Vec::new(),
            weights: None,
            row_standardise: false,
            permute: false,
            scale: None,
            scales: Vec::new(),
            overdispersed: false,
        }
    }

    /// Runs only these tests, if any is named.
    #[must_use]
    pub fn tests(mut self, tests: impl IntoIterator<Item = GlobalTest>) -> Self {
        self.tests = tests.into_iter().collect();
        self
    }

    /// The weights of Moran's and Geary's tests, and what to call them.
    #[must_use]
    pub fn weights(mut self, name: impl Into<String>, weights: impl Into<Weights>) -> Self {
        self.weights = Some((name.into(), weights.into()));
        self
    }

    /// Scales each area's weights to sum to 1.
    #[must_use]
    pub fn row_standardise(mut self) -> Self {
        self.row_standardise = true;
        self
    }

    /// For Moran and Geary, shuffles the areas' values in place of spreading the cases afresh.
    #[must_use]
    pub fn permuting(mut self) -> Self {
        self.permute = true;
        self
    }

    /// Runs Tango's test, with closeness that falls by a factor e over this distance.
    #[must_use]
    pub fn scale(mut self, distance: f64) -> Self {
        self.scale = Some(distance);
        self
    }

    /// The scales of the maximised Tango test, in place of [`MaximisedTango::scales_for`].
    #[must_use]
    pub fn scales(mut self, distances: impl IntoIterator<Item: Number>) -> Self {
        self.scales = crate::check::collect(distances);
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
        let (study, tests) = (self.study, self.chosen()?);
        let (null, mut warnings) = chance::null(study, self.overdispersed)?;
        warnings.extend(self.omissions(&tests));
        let (mut weights, mut settings) = (None, BTreeMap::new());
        if let Some((name, given)) = &self.weights
            && tests.iter().any(|test| OF_NEIGHBOURS.contains(test))
        {
            crate::check::length("the weights", given.neighbours().areas(), study.areas())?;
            warnings.extend(islands(given.neighbours(), |area| {
                study.locations().id(area)
            }));
            let links = given.links().filter(|link| link.2 > 0.0).count();
            let (scaled, how) = match self.row_standardise {
                true => (given.clone().row_standardised(), ", row-standardised"),
                false => (given.clone(), ""),
            };
            settings.insert("weights", format!("{name}{how}, on {links} links"));
            weights = Some(scaled);
        }
        let runner = Runner { monte_carlo, null };
        let finished = tests
            .into_iter()
            .map(|test| self.finish(test, weights.as_ref(), &runner));
        let mut battery = Battery::new(finished.collect::<Result<_>>()?, settings)?;
        self.judge(&mut battery)?;
        warnings.extend(battery.warnings());
        let document = Document::new(Global { battery, study }).locations(study.locations());
        Ok(warnings.into_iter().fold(document, Document::warning))
    }

    /// Tango's index also grows with uneven risk that has no pattern, so it speaks for a pattern
    /// only when the replicates are as uneven.
    fn judge(&self, battery: &mut Battery) -> Result<()> {
        let tango = [GlobalTest::Tango, GlobalTest::MaximisedTango];
        let (of_risk, of_pattern) = match self.overdispersed {
            true => (Vec::new(), [OF_NEIGHBOURS, &tango].concat()),
            false => ([OF_HOMOGENEITY, &tango].concat(), OF_NEIGHBOURS.to_vec()),
        };
        let subject = "The unevenness of risk among areas";
        battery.judge(subject, Some("uneven_risk_p_value"), &of_risk)?;
        let subject = "The spatial pattern, of like risks lying together,";
        if !battery.judge(subject, Some("spatial_pattern_p_value"), &of_pattern)? {
            battery.say(
                "Whether like risks lie together was not tested: that takes Moran's I or Geary's \
                 c, or Tango's test with --overdispersed.",
            );
        }
        Ok(())
    }

    fn chosen(&self) -> Result<Vec<GlobalTest>> {
        let map = self.study.locations();
        let is_small = map.has_coordinates() && map.areas() <= MOST_AREAS_FOR_TANGO;
        let is_usual = |test: GlobalTest| match test {
            GlobalTest::Tango => self.scale.is_some(),
            GlobalTest::MaximisedTango => is_small || !self.scales.is_empty(),
            _ if OF_NEIGHBOURS.contains(&test) => self.weights.is_some(),
            _ => !self.overdispersed,
        };
        let options: [(_, _, &[_]); 4] = [
            ("--row-standardise", self.row_standardise, OF_NEIGHBOURS),
            ("--permute", self.permute, OF_NEIGHBOURS),
            ("--scale", self.scale.is_some(), &[GlobalTest::Tango]),
            (
                "--scales",
                !self.scales.is_empty(),
                &[GlobalTest::MaximisedTango],
            ),
        ];
        let tests = battery::choose(&self.tests, is_usual, &options)?;
        let asks_homogeneity = tests.iter().any(|test| OF_HOMOGENEITY.contains(test));
        let rule = match self.overdispersed {
            true if tests.is_empty() || asks_homogeneity => {
                "left out for the tests of whether risk is uneven, which it grants"
            }
            true if self.permute => "left out with --permute",
            _ => return Ok(tests),
        };
        Err(Error::invalid_setting("--overdispersed", "given", rule))
    }

    /// Names the usual tests that could not be run.
    fn omissions(&self, tests: &[GlobalTest]) -> Vec<Warning> {
        let of_neighbours = format!("Moran's I and Geary's c were not run: they need {GRAPH}");
        let of_tango = format!(
            "the maximised Tango test was not run: it needs coordinates, and above \
             {MOST_AREAS_FOR_TANGO} areas it must be named in --tests"
        );
        let usual = [
            (GlobalTest::Moran, of_neighbours),
            (GlobalTest::MaximisedTango, of_tango),
        ];
        let omitted = usual
            .into_iter()
            .filter(|(test, _)| self.tests.is_empty() && !tests.contains(test));
        omitted
            .map(|(_, message)| Warning::new(WarningKind::Setting, message))
            .collect()
    }

    fn finish(
        &self,
        test: GlobalTest,
        weights: Option<&Weights>,
        runner: &Runner<'_>,
    ) -> Result<Finished> {
        let study = self.study;
        let missing = |what: &str| {
            Error::invalid_setting(what, "missing", format!("given for {}", test.name()))
        };
        let no_graph = || {
            Error::invalid_setting(
                "the list of neighbours",
                "missing",
                format!("given with {GRAPH}"),
            )
        };
        let weights = || weights.ok_or_else(no_graph);
        let moran = |test: Moran| if self.permute { test.permuting() } else { test };
        let geary = |test: Geary| if self.permute { test.permuting() } else { test };
        match test {
            GlobalTest::ChiSquare => runner.run(test, ChiSquare::new(study)?),
            GlobalTest::LikelihoodRatio => runner.run(test, LikelihoodRatio::new(study)?),
            GlobalTest::PotthoffWhittinghill => runner.run(test, PotthoffWhittinghill::new(study)?),
            GlobalTest::Moran => runner.run(test, moran(Moran::new(study, weights()?)?)),
            GlobalTest::MoranEb => {
                runner.run(test, moran(Moran::empirical_bayes(study, weights()?)?))
            }
            GlobalTest::Geary => runner.run(test, geary(Geary::new(study, weights()?)?)),
            GlobalTest::Tango => runner.run(
                test,
                Tango::new(study, self.scale.ok_or_else(|| missing("--scale"))?)?,
            ),
            GlobalTest::MaximisedTango => {
                study
                    .locations()
                    .require_coordinates("the maximised Tango test")?;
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

struct Global<'a> {
    battery: Battery,
    study: &'a Study,
}

impl Subject for Global<'_> {
    fn text(&self, _: &Places<'_>) -> String {
        self.battery.to_string()
    }

    fn json(&self) -> Result<Value> {
        to_json(&self.battery)
    }

    fn rows(&self, _: Format) -> Result<Records> {
        self.battery.rows()
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        let page = self.battery.report("Global tests of clustering")?;
        let Some(basemap) = places.basemap()? else {
            return Ok(page);
        };
        let areas = self.study.cases().iter().zip(self.study.expected());
        let ratios: Vec<Option<f64>> = areas.map(|(y, &e)| (e > 0.0).then(|| y / e)).collect();
        let map = Choropleth::with_gaps(basemap, &ratios)
            .label("Observed over expected at the map's own rate")
            .scale(places.scale(Scale::ratio(ratios.iter().flatten())));
        Ok(page.heading("The map").figure(map.draw()?))
    }

    fn rows_at(&self) -> RowsAt<'_> {
        RowsAt::Nowhere
    }
}
