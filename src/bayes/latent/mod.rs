//! A model and its data as one latent Gaussian model: counts depend on a predictor η = Ax, and the
//! field x is Gaussian with a sparse precision matrix given a few hyperparameters θ.

mod blocks;
mod design;
mod fixed;
mod gaussian;
mod hyper;
mod likelihood;
mod matern;
mod peak;
mod structure;

use std::collections::HashSet;

use blocks::Blocks;
use design::{Design, Layout, Writer};
use fixed::Fixed;
pub(super) use gaussian::{Covariance, Gaussian};
pub(super) use hyper::{Course, Hyper};
pub(super) use likelihood::{Likelihood, Quadratic};
pub(super) use peak::{Conditional, Peak};

use super::linear::Pattern;
use super::model::Model;
use super::observations::Observations;
use crate::error::{Error, Result};
use crate::memory;

/// Variables that sum to zero.
#[derive(Debug)]
struct Constraint {
    members: Vec<u32>,
    /// Where L⁻¹ spreads them.
    reach: Vec<u32>,
}

/// Variables are numbered in the order of the pattern.
#[derive(Debug)]
pub(super) struct Latent {
    pub likelihood: Likelihood,
    /// Everything that is reported and is linear in the field.
    pub targets: Design,
    pub layout: Layout,
    /// The fixed effects, the walk and the hyperparameters, in the order of the layout.
    pub parameters: Vec<String>,
    /// The predictor at the model's threshold of exceedance.
    pub bound: f64,
    /// The predictors of the likelihood's counts.
    fitted: Design,
    blocks: Blocks,
    constraints: Vec<Constraint>,
    pattern: Pattern,
    prior_slots: Vec<u32>,
    fitted_slots: Vec<u32>,
}

impl Latent {
    pub fn new(model: &Model, data: &Observations) -> Result<Self> {
        model.check(data)?;
        let places = (data.areas() + model.points.len()) as f64;
        let cells = places * (data.periods() as f64 + model.forecast as f64);
        let width = (2 + data.covariates.len() + model.terms.len()) as f64;
        let advice = "use fewer areas, periods, forecasts or covariates";
        memory::require("the model", cells * (1000.0 + 8.0 * width * width), advice)?;

        let likelihood = Likelihood::new(data);
        let fixed = Fixed::new(model, data, &likelihood)?;
        let mut blocks = Blocks::new(
            model,
            data,
            &likelihood,
            fixed.prior(model.fixed_effects_sd),
        )?;
        let pieces = blocks.zero_sums.len() as f64;
        memory::require(
            "the model",
            32.0 * pieces * pieces,
            "join the pieces of the map",
        )?;
        let writer = Writer {
            model,
            data,
            fixed: &fixed,
            loadings: &blocks.loadings,
        };
        let mut fitted = writer.cells(likelihood.cells.iter().copied());
        let (mut targets, layout) = writer.targets();

        let mut parameters = fixed.names;
        let later = data
            .labels
            .labels()
            .iter()
            .skip(1)
            .cycle()
            .take(layout.walk.len());
        parameters.extend(later.map(|label| format!("time[{label}]")));
        parameters.extend(blocks.hypers.iter().map(|hyper| hyper.name.clone()));
        let mut seen = HashSet::new();
        if let Some(name) = parameters.iter().find(|&name| !seen.insert(name)) {
            let setting = format!("the parameter name {name:?}");
            let requirement = "used once; rename or drop a covariate or a term";
            return Err(Error::invalid_setting(setting, "repeated", requirement));
        }

        // The targets' pairs are in the pattern so that the selected inverse holds their variances.
        let pairs = blocks.pairs.iter().copied().chain(targets.rows.pairs());
        let pattern = Pattern::new(blocks.size, pairs)?;
        fitted.rows.reorder(&pattern);
        targets.rows.reorder(&pattern);
        for (a, b) in &mut blocks.pairs {
            (*a, *b) = (pattern.position(*a), pattern.position(*b));
        }
        let constraint = |set: &Vec<usize>| {
            let members: Vec<u32> = set.iter().map(|&at| pattern.position(at as u32)).collect();
            Constraint {
                reach: pattern.reach(&members),
                members,
            }
        };
        let slot = |(a, b): (u32, u32)| pattern.slot(a, b).map(|slot| slot as u32);
        Ok(Self {
            constraints: blocks.zero_sums.iter().map(constraint).collect(),
            prior_slots: blocks.pairs.iter().copied().filter_map(slot).collect(),
            fitted_slots: fitted.rows.pairs().filter_map(slot).collect(),
            bound: likelihood.predictor(model.threshold),
            likelihood,
            targets,
            layout,
            parameters,
            fitted,
            blocks,
            pattern,
        })
    }

    /// The number of variables in the field.
    pub fn size(&self) -> usize {
        self.pattern.size()
    }

    /// The hyperparameters that are reported, which begin θ.
    pub fn hypers(&self) -> &[Hyper] {
        &self.blocks.hypers
    }

    /// The walk of a term that is not linear in the field.
    pub fn course(&self) -> Option<&Course> {
        self.blocks.course.as_ref()
    }

    /// The number of targets and hyperparameters.
    pub fn quantities(&self) -> usize {
        self.layout.walk.end + self.hypers().len()
    }

    /// The count that belongs to a target, if any.
    pub fn count_of(&self, target: usize) -> Option<usize> {
        self.likelihood.cells.binary_search(&target).ok()
    }

    fn start(&self) -> Vec<f64> {
        let scores = vec![0.0; self.course().map_or(0, |course| course.crude.len())];
        self.hypers()
            .iter()
            .map(Hyper::start)
            .chain(scores)
            .collect()
    }
}
