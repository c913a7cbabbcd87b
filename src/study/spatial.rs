//! Cases and a baseline for each area.

use serde::{Deserialize, Serialize};

use crate::check;
use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::number::Number;

/// What the cases are measured against, which decides the probability model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Baseline {
    /// People or person-years, with Poisson counts.
    Population,
    /// Expected counts, with Poisson counts.
    Expected,
    /// People who are each a case or a control: the Bernoulli model.
    Trials,
}

impl Baseline {
    fn name(self) -> &'static str {
        match self {
            Self::Population | Self::Trials => "population",
            Self::Expected => "expected count",
        }
    }

    /// Checks one column of cases against its baseline. `during` names the period, if any.
    pub(super) fn check(self, cases: &[f64], baseline: &[f64], during: &str) -> Result<()> {
        let name = format!("{}{during}", self.name());
        check::amounts(&format!("the case count{during}"), cases)?;
        check::amounts(&format!("the {name}"), baseline)?;
        for (area, (&cases, &people)) in cases.iter().zip(baseline).enumerate() {
            let area = area.into();
            if cases > 0.0 && people == 0.0 {
                let baseline = name;
                return Err(Error::CasesWithoutBaseline {
                    area,
                    cases,
                    baseline,
                });
            }
            if self == Self::Trials && cases > people {
                return Err(Error::MoreCasesThanPeople {
                    area,
                    cases,
                    people,
                });
            }
        }
        if self == Self::Trials {
            check::whole(&format!("the Bernoulli {name}"), baseline)?;
        }
        Ok(())
    }
}

/// A map of areas, each with its cases and its baseline, checked once.
///
/// Cases may be fractional, as when cases of unknown address are shared out. Every constructor
/// takes slices, vectors, `ndarray` views or iterators.
///
/// ```
/// use episcan::{Locations, Study};
///
/// let locations = Locations::planar([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])?;
/// let study = Study::poisson(locations, [6.0, 1.0, 1.0], [200.0, 100.0, 100.0])?;
/// assert_eq!(study.expected(), [4.0, 2.0, 2.0]);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Study {
    locations: Locations,
    kind: Baseline,
    cases: Vec<f64>,
    baseline: Vec<f64>,
    expected: Vec<f64>,
    total_cases: f64,
    total_baseline: f64,
}

impl Study {
    /// Poisson counts against people or person-years.
    ///
    /// # Errors
    /// As [`Study::new`].
    pub fn poisson(
        locations: impl Into<Locations>,
        cases: impl IntoIterator<Item: Number>,
        population: impl IntoIterator<Item: Number>,
    ) -> Result<Self> {
        Self::new(Baseline::Population, locations, cases, population)
    }

    /// Poisson counts against expected counts, such as those of an indirect standardisation.
    ///
    /// # Errors
    /// As [`Study::new`].
    pub fn standardised(
        locations: impl Into<Locations>,
        cases: impl IntoIterator<Item: Number>,
        expected: impl IntoIterator<Item: Number>,
    ) -> Result<Self> {
        Self::new(Baseline::Expected, locations, cases, expected)
    }

    /// Cases among people, each of whom is a case or not. The population includes the cases.
    ///
    /// # Errors
    /// As [`Study::new`].
    pub fn bernoulli(
        locations: impl Into<Locations>,
        cases: impl IntoIterator<Item: Number>,
        population: impl IntoIterator<Item: Number>,
    ) -> Result<Self> {
        Self::new(Baseline::Trials, locations, cases, population)
    }

    /// The Bernoulli model from cases and controls. The controls do not include the cases.
    ///
    /// # Errors
    /// As [`Study::new`].
    pub fn case_control(
        locations: impl Into<Locations>,
        cases: impl IntoIterator<Item: Number>,
        controls: impl IntoIterator<Item: Number>,
    ) -> Result<Self> {
        let locations: Locations = locations.into();
        let (cases, controls) = (check::collect(cases), check::collect(controls));
        check::length("controls", controls.len(), locations.areas())?;
        check::amounts("the control count", &controls).map_err(|e| locations.name(e))?;
        let people = cases
            .iter()
            .zip(controls)
            .map(|(cases, controls)| cases + controls);
        Self::bernoulli(locations, &cases, people)
    }

    /// Cases against any kind of baseline.
    ///
    /// # Errors
    /// If the lengths differ, a value is negative or not finite, an area has cases but no
    /// baseline, or the whole map has no baseline. For [`Baseline::Trials`], also if a population
    /// is fractional or below its cases.
    pub fn new(
        kind: Baseline,
        locations: impl Into<Locations>,
        cases: impl IntoIterator<Item: Number>,
        baseline: impl IntoIterator<Item: Number>,
    ) -> Result<Self> {
        let locations: Locations = locations.into();
        Self::checked(
            kind,
            locations,
            check::collect(cases),
            check::collect(baseline),
        )
    }

    fn checked(
        kind: Baseline,
        locations: Locations,
        cases: Vec<f64>,
        baseline: Vec<f64>,
    ) -> Result<Self> {
        check::length("cases", cases.len(), locations.areas())?;
        check::length(kind.name(), baseline.len(), locations.areas())?;
        kind.check(&cases, &baseline, "")
            .map_err(|e| locations.name(e))?;
        let (total_cases, total_baseline): (f64, f64) = (cases.iter().sum(), baseline.iter().sum());
        check::positive(&format!("the total {}", kind.name()), total_baseline)?;
        let expected = baseline
            .iter()
            .map(|n| n * total_cases / total_baseline)
            .collect();
        Ok(Self {
            locations,
            kind,
            cases,
            baseline,
            expected,
            total_cases,
            total_baseline,
        })
    }

    /// The same map and baseline with other cases, such as simulated ones.
    ///
    /// # Errors
    /// As [`Study::new`].
    pub fn with_cases(&self, cases: impl IntoIterator<Item: Number>) -> Result<Self> {
        Self::new(self.kind, self.locations.clone(), cases, &self.baseline)
    }

    /// The whole map as one area.
    pub(super) fn merged(&self) -> Self {
        Self {
            locations: self.locations.merged(),
            cases: vec![self.total_cases],
            baseline: vec![self.total_baseline],
            expected: vec![self.total_cases],
            ..*self
        }
    }

    /// The number of areas.
    pub fn areas(&self) -> usize {
        self.cases.len()
    }

    /// Where the areas are.
    pub fn locations(&self) -> &Locations {
        &self.locations
    }

    /// What the baseline is.
    pub fn kind(&self) -> Baseline {
        self.kind
    }

    /// Each area's cases.
    pub fn cases(&self) -> &[f64] {
        &self.cases
    }

    /// Each area's baseline as given; for cases and controls, their sum.
    pub fn baseline(&self) -> &[f64] {
        &self.baseline
    }

    /// Each area's share of all the cases if risk were even: the baseline, scaled to their total.
    pub fn expected(&self) -> &[f64] {
        &self.expected
    }

    /// The cases of the whole map.
    pub fn total_cases(&self) -> f64 {
        self.total_cases
    }

    /// The baseline of the whole map.
    pub fn total_baseline(&self) -> f64 {
        self.total_baseline
    }
}
