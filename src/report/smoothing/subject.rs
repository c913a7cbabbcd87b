//! A smoothed map in each format.

use serde_json::Value;

use super::outcome::{Outcome, Quantity};
use super::page;
use crate::error::Result;
use crate::geography::Locations;
use crate::io::Records;
use crate::plot::Report;
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::{RowsAt, Subject, to_json, typed};
use crate::smoothing::{EmpiricalBayesResult, SmoothingResult};
use crate::warning::{Warning, WarningKind};

impl<'a> Document<'a> {
    /// Empirical Bayes risks.
    pub fn empirical_bayes(result: &'a EmpiricalBayesResult) -> Self {
        Self::new(result)
    }

    /// A smoothed `quantity`. Give the `points` that the surface was also predicted at, if any:
    /// they are then the rows of CSV and GeoJSON.
    pub fn smoothed(
        result: &'a SmoothingResult,
        quantity: Quantity,
        points: Option<&'a Locations>,
    ) -> Self {
        let ids = |points: &'a Locations| (0..points.areas()).map(|point| points.id(point));
        let prediction_ids = points.into_iter().flat_map(ids).collect();
        Self::new(Outcome {
            quantity,
            result,
            prediction_ids,
            points,
        })
    }
}

impl Subject for &EmpiricalBayesResult {
    fn text(&self, _: &Places<'_>) -> String {
        self.to_string()
    }

    fn json(&self) -> Result<Value> {
        to_json(self)
    }

    fn rows(&self, _: Format) -> Result<Records> {
        Records::new(&self.areas)
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        page::of_risks(self, places)
    }

    fn length(&self) -> usize {
        self.areas.len()
    }

    fn warnings(&self) -> Vec<Warning> {
        typed(
            WarningKind::Interpretation,
            EmpiricalBayesResult::warnings(self),
        )
    }
}

impl Subject for Outcome<'_> {
    fn text(&self, _: &Places<'_>) -> String {
        format!("Values: {}\n{}", self.quantity, self.result)
    }

    fn json(&self) -> Result<Value> {
        to_json(self)
    }

    fn rows(&self, _: Format) -> Result<Records> {
        match self.points {
            Some(_) => self.predicted_rows(),
            None => Records::new(&self.result.areas),
        }
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        page::of_values(self, places)
    }

    fn warnings(&self) -> Vec<Warning> {
        typed(WarningKind::Interpretation, self.cautions())
    }

    fn length(&self) -> usize {
        self.result.areas.len() + self.prediction_ids.len()
    }

    fn rows_at(&self) -> RowsAt<'_> {
        self.points.map_or(RowsAt::Areas, RowsAt::Points)
    }
}
