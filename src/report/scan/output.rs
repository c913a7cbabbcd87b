//! A scan's result in each format, without the replicates' outcomes.

use std::ops::Range;

use serde::Serialize;
use serde_json::{Value, json};

use super::phrases::is_temporal;
use super::{page, series};
use crate::error::Result;
use crate::inference::NullDistribution;
use crate::io::Records;
use crate::plot::Report;
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::{RowsAt, Subject};
use crate::scan::{CategoryCount, Cluster, Scan, ScanResult};
use crate::statistic::Outcome;
use crate::warning::{Warning, WarningKind};

impl<'a> Document<'a> {
    /// The clusters of a scan. To keep its replicates too, store the result itself with `serde`.
    pub fn scan(result: &'a ScanResult) -> Self {
        Self::new(Scanned {
            result,
            over_time: Vec::new(),
        })
    }

    /// As [`Document::scan`], with each cluster's observed and expected cases over time, if the `scan`
    /// that gave the result is of counts in periods.
    pub fn surveillance(result: &'a ScanResult, scan: &Scan<'_>) -> Self {
        let over_time = result
            .clusters
            .iter()
            .map_while(|own| scan.time_series(own).ok());
        Self::new(Scanned {
            result,
            over_time: over_time.collect(),
        })
    }
}

#[derive(Serialize)]
pub(super) struct Simulation<'a> {
    null_model: &'a str,
    replicates: usize,
    ranges: &'a [Range<usize>],
    seed: u64,
    stopped_after: Option<usize>,
}

pub(super) fn simulation<O: Outcome>(null: &NullDistribution<O>) -> Simulation<'_> {
    Simulation {
        null_model: null.null_model(),
        replicates: null.replicates(),
        ranges: null.ranges(),
        seed: null.seed(),
        stopped_after: null.stopped_after(),
    }
}

/// A table's rows name areas by id alone, and give each number of a pair or a list its own column.
pub(super) fn rows(zones: impl Iterator<Item = Value>) -> Result<Records> {
    Records::new(zones.map(|mut row| {
        let Some(fields) = row.as_object_mut() else {
            return row;
        };
        for list in ["indices", "area_cases", "area_expected"] {
            fields.shift_remove(list);
        }
        let mut items = |name: &str| match fields.shift_remove(name) {
            Some(Value::Array(items)) => items,
            _ => Vec::new(),
        };
        let mut columns = Vec::from_iter(
            ["centre_x", "centre_y"]
                .map(String::from)
                .into_iter()
                .zip(items("centre")),
        );
        columns.extend(
            ["risk_low", "risk_high"]
                .map(String::from)
                .into_iter()
                .zip(items("risk_interval")),
        );
        for (list, name) in [("categories", "category"), ("streams", "stream")] {
            columns.extend(
                (1..)
                    .map(|number| format!("{name}_{number}"))
                    .zip(items(list)),
            );
        }
        for measure in items("measures") {
            let name = measure["name"]
                .as_str()
                .unwrap_or_default()
                .replace(' ', "_");
            columns.extend(
                ["inside", "outside"].map(|side| (format!("{name}_{side}"), measure[side].clone())),
            );
        }
        fields.extend(columns);
        row
    }))
}

struct Scanned<'a> {
    result: &'a ScanResult,
    /// Each cluster's series, or none.
    over_time: Vec<Vec<CategoryCount>>,
}

impl Scanned<'_> {
    /// A cluster's fields, with null for those that mean nothing in this scan.
    fn fields(&self, cluster: &Cluster) -> Value {
        let (result, mut fields) = (self.result, json!(cluster));
        if !result.is_tested() {
            fields["p_value"] = Value::Null;
        }
        if !result.settings.has_coordinates() {
            fields["centre"] = Value::Null;
        }
        if let Some(pooled) = result.pooled_test(cluster) {
            fields["data_driven"]["pooled"] =
                json!({"by_size": pooled.by_size, "sizes": pooled.sizes});
        }
        fields
    }
}

impl Subject for Scanned<'_> {
    fn text(&self, places: &Places<'_>) -> String {
        let mut findings = String::new();
        // Writing to a string cannot fail.
        let _ = self
            .result
            .write_findings(&mut findings, &|id| places.own_name(id));
        format!(
            "{}\n{}",
            findings.trim_end(),
            series::text(self.result, &self.over_time)
        )
    }

    fn json(&self) -> Result<Value> {
        let result = self.result;
        let mut clusters = Vec::from_iter(result.clusters.iter().map(|own| self.fields(own)));
        for (cluster, series) in clusters.iter_mut().zip(&self.over_time) {
            let period = |own: &CategoryCount| json!({"period": own.label, "cases": own.cases, "expected": own.expected});
            cluster["series"] = series.iter().map(period).collect();
        }
        let mut fields = json!({
            "clusters": clusters,
            "critical_values": result.critical_values,
            "gumbel": result.gumbel,
            "areas": result.areas,
            "total_cases": result.total_cases,
            "settings": result.settings,
            "simulation": simulation(&result.null),
            "further_simulation": result.further_null.as_ref().map(simulation),
        });
        if let Some(dispersion) = result.dispersion {
            fields["dispersion"] = json!(dispersion);
        }
        if !result.inclusion.is_empty() {
            fields["inclusion"] = json!(result.inclusion);
        }
        if !result.gini.is_empty() {
            let best = result.gini_clusters();
            let limits = result.gini.iter().map(
                |own| json!({"max_population": own.max_population, "coefficient": own.coefficient}),
            );
            let clusters = best.iter().flat_map(|best| best.significant());
            fields["gini"] = json!({
                "max_population": best.map(|best| best.max_population),
                "coefficient": best.map(|best| best.coefficient),
                "clusters": Value::from_iter(clusters.map(|own| self.fields(own))),
                "limits": Value::from_iter(limits),
            });
        }
        Ok(fields)
    }

    fn rows(&self, _: Format) -> Result<Records> {
        rows(self.result.clusters.iter().map(|own| self.fields(own)))
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        page::page(self.result, &self.over_time, places)
    }

    fn warnings(&self) -> Vec<Warning> {
        // Whoever asks for one cluster knows that the list stops there.
        let cap = self
            .result
            .cap_note()
            .filter(|_| self.result.clusters.len() > 1);
        let cap = cap.map(|note| Warning::new(WarningKind::LeftOut, note));
        self.result.warnings.iter().cloned().chain(cap).collect()
    }

    fn rows_at(&self) -> RowsAt<'_> {
        match is_temporal(self.result) {
            true => RowsAt::Nowhere,
            false => RowsAt::Areas,
        }
    }
}
