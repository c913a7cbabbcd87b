//! The rates in each format.

use serde::Serialize;
use serde_json::Value;

use super::page::page;
use super::table::{Outcome, Row};
use crate::error::Result;
use crate::io::Records;
use crate::plot::Report;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::{Subject, to_json};
use crate::warning::Warning;

#[derive(Serialize)]
struct Dated<'a> {
    id: &'a str,
    period: &'a str,
    #[serde(flatten)]
    row: &'a Row,
}

impl Subject for Outcome {
    fn text(&self, _: &Places<'_>) -> String {
        self.to_string()
    }

    fn json(&self) -> Result<Value> {
        to_json(self)
    }

    fn rows(&self, _: Format) -> Result<Records> {
        if self.periods.is_empty() {
            return Records::new(&self.areas);
        }
        Records::new(self.by_area().map(|(period, row)| Dated {
            id: &row.id,
            period,
            row,
        }))
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        page(self, places)
    }

    fn length(&self) -> usize {
        self.areas.len() * (1 + self.periods.len())
    }

    fn warnings(&self) -> Vec<Warning> {
        self.warnings.clone()
    }
}
