//! Empirical Bayes estimates of relative risk.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::gamma_prior;
use crate::error::{Error, Result};
use crate::geography::Neighbours;
use crate::rates::{marshall_variance, significant};
use crate::stored::FormatVersion;
use crate::study::{Baseline, Study};
use crate::text::{self, TextTable};
use crate::{check, memory};

/// What is each area's risk, allowing for how little its own cases say?
///
/// If true risks have mean m and variance a, an area with E expected cases gets
/// w × SMR + (1 - w) × m, where w = a / (a + m / E): small areas move to the mean and large ones
/// stay. The three methods differ in how they estimate m and a. A negative moment estimate of a
/// is 0. An area where nobody lives takes m, and has no part in the estimates.
///
/// Counts are taken as Poisson. The estimates treat m and a as known; for intervals, covariates
/// and exceedance probabilities, prefer a Bayesian model (feature `bayes`).
///
/// ```
/// use episcan::datasets;
/// use episcan::smoothing::EmpiricalBayes;
///
/// let study = datasets::north_carolina()?.study()?;
/// let map = EmpiricalBayes::poisson_gamma(&study).run()?;
/// // Alleghany had no death in 487 births, which says little.
/// let alleghany = &map.areas[1];
/// assert_eq!(alleghany.smr, Some(0.0));
/// assert!((alleghany.risk - 0.904).abs() < 0.001);
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// Marshall (1991), Mapping disease and mortality rates using empirical Bayes estimators,
/// *Applied Statistics* 40, 283-294. Clayton and Kaldor (1987), Empirical Bayes estimates of
/// age-standardized relative risks for use in disease mapping, *Biometrics* 43, 671-681.
#[derive(Debug, Clone)]
pub struct EmpiricalBayes<'a> {
    study: &'a Study,
    neighbours: Option<&'a Neighbours>,
    prior: Prior,
}

/// How the mean and the variance of the risks are estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Prior {
    /// [`EmpiricalBayes::global`].
    Global,
    /// [`EmpiricalBayes::local`].
    Local,
    /// [`EmpiricalBayes::local_centred`].
    LocalCentred,
    /// [`EmpiricalBayes::poisson_gamma`].
    PoissonGamma,
}

impl fmt::Display for Prior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Global => "Marshall's global estimator",
            Self::Local => "Marshall's local estimator",
            Self::LocalCentred => "Marshall's local estimator, centred on each neighbourhood",
            Self::PoissonGamma => "Poisson-gamma by marginal likelihood",
        })
    }
}

impl<'a> EmpiricalBayes<'a> {
    /// Marshall's moments over the whole map: m = Σy / ΣE, and a = Σ E (SMR - m)² / ΣE - m / Ē.
    pub fn global(study: &'a Study) -> Self {
        Self {
            study,
            neighbours: None,
            prior: Prior::Global,
        }
    }

    /// The same moments over each area and its neighbours, as R's `spdep::EBlocal` takes them:
    /// in a, each neighbour's SMR is measured from that neighbour's own local mean.
    ///
    /// An area with no inhabited neighbour takes the whole map's moments.
    pub fn local(study: &'a Study, neighbours: &'a Neighbours) -> Self {
        Self {
            study,
            neighbours: Some(neighbours),
            prior: Prior::Local,
        }
    }

    /// As [`EmpiricalBayes::local`], but every SMR in a neighbourhood is measured from that
    /// neighbourhood's mean, as GeoDa does.
    pub fn local_centred(study: &'a Study, neighbours: &'a Neighbours) -> Self {
        Self {
            prior: Prior::LocalCentred,
            ..Self::local(study, neighbours)
        }
    }

    /// Gamma-distributed risks, with the mean and the shape of greatest marginal likelihood.
    pub fn poisson_gamma(study: &'a Study) -> Self {
        Self {
            prior: Prior::PoissonGamma,
            ..Self::global(study)
        }
    }

    /// Estimates the risks.
    ///
    /// # Errors
    /// If the study has a population but no case, or the neighbours are another map's.
    pub fn run(&self) -> Result<EmpiricalBayesResult> {
        let bytes = 200.0 * self.study.areas() as f64;
        memory::require("the table of risks", bytes, "use fewer areas")?;
        let (study, expected) = (self.study, expected(self.study)?);
        let counts = Counts {
            cases: study.cases(),
            expected,
        };
        let inhabited = counts.inhabited(0..study.areas());
        let overall = counts.mean(&inhabited);
        let (whole_map, shape) = match self.prior {
            Prior::PoissonGamma => {
                let pairs = inhabited.iter().map(|&i| (counts.cases[i], expected[i]));
                let (mean, shape) = gamma_prior::fit(&pairs.collect::<Vec<_>>());
                (
                    (mean, shape.map_or(0.0, |shape| mean * mean / shape)),
                    shape,
                )
            }
            _ => (counts.moments(&inhabited, |_| overall), None),
        };
        let local = match self.neighbours {
            Some(neighbours) => self.local_moments(&counts, neighbours)?,
            None => vec![None; study.areas()],
        };
        let overall_rate = study.total_cases() / study.total_baseline();
        let area = |(area, local): (usize, &Option<(f64, f64)>)| {
            let (cases, expected) = (counts.cases[area], expected[area]);
            let (prior_mean, variance) = local.unwrap_or(whole_map);
            let smr = (expected > 0.0).then(|| cases / expected);
            let signal = variance * expected;
            let weight = if signal > 0.0 {
                signal / (signal + prior_mean)
            } else {
                0.0
            };
            let risk = prior_mean + weight * (smr.unwrap_or(0.0) - prior_mean);
            let rate = (study.kind() != Baseline::Expected).then_some(risk * overall_rate);
            let id = study.locations().id(area);
            AreaRisk {
                id,
                cases,
                expected,
                smr,
                risk,
                rate,
                prior_mean,
                weight,
            }
        };
        let areas: Vec<AreaRisk> = local.iter().enumerate().map(area).collect();
        if !areas
            .iter()
            .all(|area| (area.risk + whole_map.1).is_finite())
        {
            let reason = "an SMR is too large to square; check the smallest expected counts";
            return Err(Error::undefined("the variance of the risks", reason));
        }
        let alone = self
            .neighbours
            .map(|_| local.iter().filter(|l| l.is_none()).count());
        Ok(EmpiricalBayesResult {
            format_version: FormatVersion,
            prior: self.prior,
            mean: whole_map.0,
            variance: whole_map.1,
            shape,
            islands: alone.unwrap_or(0),
            areas,
        })
    }

    /// Each neighbourhood's mean and variance; `None` for an area with no inhabited neighbour.
    fn local_moments(
        &self,
        counts: &Counts<'_>,
        graph: &Neighbours,
    ) -> Result<Vec<Option<(f64, f64)>>> {
        let areas = self.study.areas();
        check::length("the neighbour graph", graph.areas(), areas)?;
        let window = |area| counts.inhabited(graph.of(area).iter().copied().chain([area]));
        let means: Vec<f64> = (0..areas).map(|area| counts.mean(&window(area))).collect();
        let moments = |area: usize| {
            let window = window(area);
            let centre = |other| {
                means[if self.prior == Prior::Local {
                    other
                } else {
                    area
                }]
            };
            let has_company = window.iter().any(|&other| other != area);
            has_company.then(|| counts.moments(&window, centre))
        };
        Ok((0..areas).map(moments).collect())
    }
}

/// Expected counts as they were given, or else the population scaled to the total cases.
pub(super) fn expected(study: &Study) -> Result<&[f64]> {
    match study.kind() {
        Baseline::Expected => Ok(study.baseline()),
        _ if study.expected().iter().any(|&expected| expected > 0.0) => Ok(study.expected()),
        _ => Err(Error::undefined("the relative risk", "the map has no case")),
    }
}

struct Counts<'a> {
    cases: &'a [f64],
    expected: &'a [f64],
}

impl Counts<'_> {
    fn inhabited(&self, areas: impl Iterator<Item = usize>) -> Vec<usize> {
        areas.filter(|&area| self.expected[area] > 0.0).collect()
    }

    fn mean(&self, areas: &[usize]) -> f64 {
        total(areas, |i| self.cases[i]) / total(areas, |i| self.expected[i])
    }

    /// Marshall's mean and variance, with each area's SMR measured from its `centre`.
    fn moments(&self, areas: &[usize], centre: impl Fn(usize) -> f64) -> (f64, f64) {
        let Self { cases, expected } = self;
        let mean = self.mean(areas);
        let squares = total(areas, |i| {
            expected[i] * (cases[i] / expected[i] - centre(i)).powi(2)
        });
        let all = total(areas, |i| expected[i]);
        (mean, marshall_variance(squares, mean, areas.len(), all))
    }
}

fn total(areas: &[usize], part: impl Fn(usize) -> f64) -> f64 {
    areas.iter().map(|&area| part(area)).sum()
}

/// One area's empirical Bayes estimate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AreaRisk {
    /// The area's id.
    pub id: String,
    /// Its observed cases.
    pub cases: f64,
    /// Its expected cases: as given, or else at the whole map's rate.
    pub expected: f64,
    /// Observed over expected; `None` where no case is expected.
    pub smr: Option<f64>,
    /// Its smoothed relative risk.
    pub risk: f64,
    /// Its smoothed cases per person; `None` if the study has expected counts and no population.
    pub rate: Option<f64>,
    /// The risk that it was drawn towards.
    pub prior_mean: f64,
    /// The weight of its own SMR, from 0 to 1.
    pub weight: f64,
}

/// The result of [`EmpiricalBayes::run`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EmpiricalBayesResult {
    format_version: FormatVersion,
    /// The method.
    pub prior: Prior,
    /// The mean of the risks over the whole map.
    pub mean: f64,
    /// Their variance; 0 if the counts vary no more than chance would make them.
    pub variance: f64,
    /// The gamma's shape; `None` for Marshall's methods, and when the variance is 0.
    pub shape: Option<f64>,
    /// The areas that a local method drew to the whole map, for want of an inhabited neighbour.
    pub islands: usize,
    /// The areas, in the input's order.
    pub areas: Vec<AreaRisk>,
}

impl EmpiricalBayesResult {
    /// Each area's smoothed relative risk.
    pub fn risks(&self) -> Vec<f64> {
        self.areas.iter().map(|area| area.risk).collect()
    }

    /// What a reader must know before trusting this map.
    pub fn warnings(&self) -> Vec<String> {
        let (islands, areas) = (self.islands, self.areas.len());
        let alone = format!(
            "{islands} of the {areas} areas {} no inhabited neighbour, and {} drawn towards \
             the whole map's mean.",
            crate::text::by_number(islands, ["has", "have"]),
            crate::text::by_number(islands, ["was", "were"])
        );
        let flat = "The counts vary no more than chance would make them, so the areas' own \
                    ratios have no weight.";
        let is_flat = self.areas.iter().all(|area| area.weight == 0.0);
        let zeros = self.areas.iter().filter(|area| area.risk == 0.0).count();
        let no_case = format!(
            "{zeros} of the {areas} areas {} risk of \
             0 means too few cases to estimate it, not safety.",
            crate::text::by_number(
                zeros,
                [
                    "has no case in its whole neighbourhood. Its",
                    "have no case in their whole neighbourhood. Their"
                ]
            )
        );
        let warnings = [
            (islands > 0).then_some(alone),
            is_flat.then(|| flat.into()),
            (zeros > 0).then_some(no_case),
        ];
        warnings.into_iter().flatten().collect()
    }
}

impl fmt::Display for EmpiricalBayesResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [mean, variance] = [self.mean, self.variance].map(significant);
        writeln!(f, "Empirical Bayes: {}", self.prior)?;
        writeln!(
            f,
            "Risks over the whole map: mean {mean}, variance {variance}\n"
        )?;
        let mut table = TextTable::new(["Area", "Cases", "Expected", "SMR", "Risk", "Weight"]);
        for area in &self.areas {
            table.row([
                area.id.clone(),
                text::count(area.cases),
                significant(area.expected),
                text::optional(area.smr, |smr| format!("{smr:.3}")),
                format!("{:.3}", area.risk),
                format!("{:.2}", area.weight),
            ]);
        }
        write!(f, "{table}")?;
        let warnings = self.warnings();
        warnings.iter().try_for_each(|text| writeln!(f, "\n{text}"))
    }
}
