//! Writes a scan's result without its replicates, which only `--save` keeps.

use std::fmt;
use std::ops::Range;

use episcan::Result;
use episcan::inference::NullDistribution;
use episcan::io::Records;
use episcan::plot::Basemap;
use episcan::scan::{ParetoResult, ScanResult};
use episcan::statistic::Outcome;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::report::{self, Places};
use crate::shared::{Map, Run};

/// A result's text, and the JSON to show for it.
struct Shown<'a> {
    text: &'a dyn fmt::Display,
    json: &'a dyn Fn() -> Value,
}

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

impl Serialize for Shown<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.json)().serialize(serializer)
    }
}

#[derive(Serialize)]
struct Simulation<'a> {
    null_model: &'a str,
    replicates: usize,
    ranges: &'a [Range<usize>],
    seed: u64,
    stopped_after: Option<usize>,
}

fn simulation<O: Outcome>(null: &NullDistribution<O>) -> Simulation<'_> {
    Simulation {
        null_model: null.null_model(),
        replicates: null.replicates(),
        ranges: null.ranges(),
        seed: null.seed(),
        stopped_after: null.stopped_after(),
    }
}

/// A table's rows name areas by id alone, and give each number of a pair or a list its own column.
fn rows(zones: &[impl Serialize]) -> Result<Records> {
    Records::new(zones.iter().map(|zone| {
        let mut row = json!(zone);
        if let Some(fields) = row.as_object_mut() {
            fields.shift_remove("indices");
            if let Some(Value::Array(centre)) = fields.shift_remove("centre") {
                fields.extend(
                    ["centre_x", "centre_y"]
                        .map(String::from)
                        .into_iter()
                        .zip(centre),
                );
            }
            if let Some(Value::Array(categories)) = fields.shift_remove("categories") {
                fields.extend(
                    (1..)
                        .map(|number| format!("category_{number}"))
                        .zip(categories),
                );
            }
        }
        row
    }))
}

/// `basemap` is called only for a report.
pub fn write_scan(
    run: &Run,
    map: Option<&dyn Map>,
    basemap: impl FnOnce() -> Result<Option<Basemap>>,
    result: &ScanResult,
) -> Result<()> {
    let json = || {
        json!({
            "clusters": result.clusters,
            "critical_values": result.critical_values,
            "gumbel": result.gumbel,
            "areas": result.areas,
            "total_cases": result.total_cases,
            "settings": result.settings,
            "simulation": simulation(&result.null),
            "further_simulation": result.further_null.as_ref().map(simulation),
        })
    };
    let shown = Shown {
        text: result,
        json: &json,
    };
    run.write(
        map,
        &shown,
        || rows(&result.clusters),
        || report::scan(result, &Places::new(map, basemap()?)),
    )
}

/// `basemap` is called only for a report.
pub fn write_pareto(
    run: &Run,
    map: Option<&dyn Map>,
    basemap: impl FnOnce() -> Result<Option<Basemap>>,
    result: &ParetoResult,
) -> Result<()> {
    let json = || {
        json!({
            "p_value": result.p_value,
            "front": result.front,
            "fraction_fronts": result.fraction_fronts,
            "bands": result.bands,
            "isolines": result.isolines,
            "settings": result.settings,
            "simulation": simulation(&result.null),
        })
    };
    let shown = Shown {
        text: result,
        json: &json,
    };
    run.write(
        map,
        &shown,
        || rows(&result.front),
        || report::pareto(result, &Places::new(map, basemap()?)),
    )
}
