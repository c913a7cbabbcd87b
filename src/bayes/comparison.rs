//! A table of models fitted to the same counts.

use std::borrow::Borrow;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::fit::{AreaRisk, Fit};
use crate::error::{Error, Result};
use crate::stored::FormatVersion;
use crate::study::Baseline;
use crate::text::TextTable;

/// Which of several models would best predict new counts like those observed?
///
/// With D = -2 log p(y | η), DIC is the mean of D plus pD, the mean of D less D at the mean of η
/// (Spiegelhalter, Best, Carlin and van der Linde 2002). WAIC is -2 Σ (log mean p(yᵢ | ηᵢ) -
/// var log p(yᵢ | ηᵢ)) (Watanabe 2010). Lower is better; differences of a few units mean little.
///
/// ```
/// use episcan::bayes::{Comparison, Laplace, Model, Observations};
///
/// let counties = episcan::datasets::north_carolina()?;
/// let data = Observations::of(&counties.study()?)?.with_neighbours(&counties.neighbours)?;
/// let fit = |model| Laplace::new().fit(&model, &data);
/// let table = Comparison::of([fit(Model::lognormal())?, fit(Model::bym2())?])?;
/// assert_eq!(table.models[0].name, "bym2");
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    format_version: FormatVersion,
    /// The models, lowest WAIC first.
    pub models: Vec<ComparedModel>,
}

/// One row of a [`Comparison`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComparedModel {
    /// The fit's place among those given, from 0.
    pub index: usize,
    /// The model's name.
    pub name: String,
    /// As [`Fit::dic`].
    pub dic: f64,
    /// As [`Fit::pd`].
    pub pd: f64,
    /// The DIC less the lowest.
    pub dic_difference: f64,
    /// As [`Fit::waic`].
    pub waic: f64,
    /// As [`Fit::p_waic`].
    pub p_waic: f64,
    /// The WAIC less the lowest.
    pub waic_difference: f64,
    /// As [`Fit::converged`].
    pub converged: bool,
}

impl Comparison {
    /// Ranks fits, from either method.
    ///
    /// # Errors
    /// If there is none, or they differ in their counts or their likelihood.
    pub fn of(fits: impl IntoIterator<Item: Borrow<Fit>>) -> Result<Self> {
        let held: Vec<_> = fits.into_iter().collect();
        let fits: Vec<&Fit> = held.iter().map(Borrow::borrow).collect();
        crate::check::at_least("the number of fits", fits.len(), 1)?;
        if let Some(difference) = fits.iter().find_map(|fit| difference(fits[0], fit)) {
            return Err(Error::DifferentAnalysis { difference });
        }
        let lowest = |score: fn(&&Fit) -> f64| fits.iter().map(score).fold(f64::INFINITY, f64::min);
        let (least_dic, least_waic) = (lowest(|fit| fit.dic), lowest(|fit| fit.waic));
        let row = |(index, fit): (usize, &&Fit)| ComparedModel {
            index,
            name: fit.model.name().into(),
            dic: fit.dic,
            pd: fit.pd,
            dic_difference: fit.dic - least_dic,
            waic: fit.waic,
            p_waic: fit.p_waic,
            waic_difference: fit.waic - least_waic,
            converged: fit.converged,
        };
        let mut models: Vec<ComparedModel> = fits.iter().enumerate().map(row).collect();
        models.sort_by(|a, b| a.waic.total_cmp(&b.waic));
        Ok(Self {
            format_version: FormatVersion,
            models,
        })
    }
}

fn difference(first: &Fit, second: &Fit) -> Option<String> {
    if (first.baseline == Baseline::Trials) != (second.baseline == Baseline::Trials) {
        return Some("their likelihood, Poisson or binomial".into());
    }
    if first.areas.len() != second.areas.len() {
        return Some("their number of areas or periods".into());
    }
    let differs = |(a, b): &(&AreaRisk, &AreaRisk)| a.id != b.id || a.cases != b.cases;
    let (area, _) = first.areas.iter().zip(&second.areas).find(differs)?;
    Some(format!("their counts, first at area {:?}", area.id))
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header = [
            "model",
            "DIC",
            "pD",
            "above best",
            "WAIC",
            "pW",
            "above best",
            "converged",
        ];
        let mut table = TextTable::new(header);
        for m in &self.models {
            let scores = [
                m.dic,
                m.pd,
                m.dic_difference,
                m.waic,
                m.p_waic,
                m.waic_difference,
            ];
            let cells = [m.name.clone()]
                .into_iter()
                .chain(scores.map(|score| format!("{score:.1}")));
            table.row(cells.chain([if m.converged { "yes" } else { "NO" }.into()]));
        }
        write!(f, "{table}")
    }
}
