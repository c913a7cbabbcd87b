//! What a kind of result must say about itself to be a document.

use serde::Serialize;
use serde_json::Value;

use super::format::Format;
use super::places::Places;
use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::io::Records;
use crate::plot::Report;
use crate::warning::{Warning, WarningKind};

/// Where the rows of a result lie, for GeoJSON.
#[derive(Debug, Clone, Copy)]
pub(super) enum RowsAt<'a> {
    Areas,
    Points(&'a Locations),
    Nowhere,
}

pub(super) trait Subject: Send + Sync {
    fn text(&self, places: &Places<'_>) -> String;

    /// An object. The document adds `input` and `warnings` to it.
    fn json(&self) -> Result<Value>;

    /// The rows of CSV or of GeoJSON.
    fn rows(&self, format: Format) -> Result<Records>;

    fn page(&self, places: &Places<'_>) -> Result<Report>;

    fn warnings(&self) -> Vec<Warning> {
        Vec::new()
    }

    /// How many rows it has, if that can be as many as the areas.
    fn length(&self) -> usize {
        0
    }

    fn rows_at(&self) -> RowsAt<'_> {
        RowsAt::Areas
    }
}

pub(super) fn to_json(value: impl Serialize) -> Result<Value> {
    serde_json::to_value(value)
        .map_err(|error| Error::undefined("the result as JSON", error.to_string()))
}

/// The warnings that older results give as sentences.
pub(super) fn typed(kind: WarningKind, sentences: Vec<String>) -> Vec<Warning> {
    let warning = |sentence| Warning::new(kind, sentence);
    sentences.into_iter().map(warning).collect()
}
