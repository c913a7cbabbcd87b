//! A multi-objective scan's result in each format, without the replicates' fronts.

use serde_json::{Value, json};

use super::output::{rows, simulation};
use super::pareto_page;
use crate::error::Result;
use crate::io::Records;
use crate::plot::Report;
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::Subject;
use crate::scan::ParetoResult;
use crate::warning::Warning;

impl<'a> Document<'a> {
    /// The front of a multi-objective scan.
    pub fn pareto(result: &'a ParetoResult) -> Self {
        Self::new(result)
    }
}

/// Each zone's fields, with its compactness under that name too.
fn zones(result: &ParetoResult) -> impl Iterator<Item = Value> {
    result.front.iter().map(|zone| {
        let mut fields = json!(zone);
        if result.settings.second_objective() == "compactness" {
            fields["compactness"] = json!(zone.regularity);
        }
        fields
    })
}

impl Subject for &ParetoResult {
    fn text(&self, places: &Places<'_>) -> String {
        let mut findings = String::new();
        // Writing to a string cannot fail.
        let _ = self.write_findings(&mut findings, &|id| places.own_name(id));
        findings
    }

    fn json(&self) -> Result<Value> {
        Ok(json!({
            "p_value": self.p_value,
            "best": self.best(),
            "front": Value::from_iter(zones(self)),
            "fraction_fronts": self.fraction_fronts,
            "bands": self.bands,
            "isolines": self.isolines,
            "dispersion": self.dispersion,
            "settings": self.settings,
            "simulation": simulation(&self.null),
        }))
    }

    fn rows(&self, _: Format) -> Result<Records> {
        let best = self.best();
        rows(zones(self).enumerate().map(|(index, mut row)| {
            row["is_best"] = json!(Some(index) == best);
            row
        }))
    }

    fn warnings(&self) -> Vec<Warning> {
        self.warnings.clone()
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        pareto_page::page(self, places)
    }
}
