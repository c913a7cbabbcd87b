//! The pages of the scans.

mod finding;
mod pareto;
mod scan;
mod tables;

use episcan::inference::NullDistribution;
use episcan::plot::{Basemap, Report};
use episcan::statistic::Outcome;
use episcan::study::Baseline;

pub use pareto::pareto;
pub use scan::scan;

use crate::shared::Map;
use crate::shared::words::{Names, counted, p_text, percent, rough};

/// The significance level, where the analysis names none.
const LEVEL: f64 = 0.05;

const NO_MAP: &str = "There is no map, because a saved result holds no outlines. Give \
                      “episcan merge” the boundaries or coordinates with --map.";

/// What is known of the areas beyond their ids.
#[derive(Debug)]
pub struct Places {
    basemap: Option<Basemap>,
    names: Names,
}

impl Places {
    pub fn new(map: Option<&dyn Map>, basemap: Option<Basemap>) -> Self {
        let names = map.map(Map::names_by_id).unwrap_or_default();
        Self { basemap, names }
    }

    /// Such as `Anson (37007) and 3 other areas`.
    fn briefly(&self, ids: &[String]) -> String {
        match ids {
            [first, _, _, ..] => {
                let others = counted(ids.len() as f64 - 1.0, "other area");
                format!("{} and {others}", self.names.of(first))
            }
            _ => self.listed(ids, " and "),
        }
    }

    fn listed(&self, ids: &[String], separator: &str) -> String {
        Vec::from_iter(ids.iter().map(|id| self.names.of(id))).join(separator)
    }

    /// The areas of each zone, by its number.
    fn add_lists<'a>(
        &self,
        page: Report,
        zones: impl Iterator<Item = (usize, &'a [String])>,
    ) -> Report {
        let row = |(number, ids): (usize, &[String])| [number.to_string(), self.listed(ids, "; ")];
        page.heading("Areas of each cluster")
            .table(["No.", "Areas"], zones.map(row))
    }
}

/// Such as `95 cases where 55.8 were expected`.
fn excess(cases: f64, expected: f64) -> String {
    let only = if 0.0 < cases && cases < expected {
        "only "
    } else {
        ""
    };
    format!(
        "{only}{} where {} were expected",
        counted(cases, "case"),
        rough(expected)
    )
}

/// Such as `p = 0.001`.
fn p_equals(p_value: f64) -> String {
    match p_text(p_value) {
        text if text.contains('e') => format!("p = {text}"),
        text => format!("p = {}", text.trim_end_matches('0').trim_end_matches('.')),
    }
}

/// Text that is not to be broken across lines.
fn unbroken(text: &str) -> String {
    text.replace(' ', "\u{a0}")
}

/// A fitted p-value, which stops at the smallest number.
fn fitted_p(p_value: Option<f64>) -> String {
    match p_value {
        None => "-".into(),
        Some(..1e-300) => "<1e-300".into(),
        Some(p_value) => p_text(p_value),
    }
}

fn largest_share(share: f64, baseline: Baseline) -> String {
    let whole = match baseline {
        Baseline::Expected => "expected cases",
        _ => "population",
    };
    format!("{} of the {whole}", percent(share))
}

/// The settings of the replicates, with a warning if they are too few to find anything.
fn add_simulation<O: Outcome>(mut page: Report, null: &NullDistribution<O>, level: f64) -> Report {
    let replicates = null.replicates();
    if null.stopped_after().is_none() && 1.0 / (replicates + 1) as f64 > level {
        page = page.warning(format!(
            "With {} no p-value can reach {level}, however strong a cluster is. Run more.",
            counted(replicates as f64, "replicate")
        ));
    }
    let ranges = null
        .ranges()
        .iter()
        .map(|range| format!("{} to {}", range.start, range.end.saturating_sub(1)));
    let which = match null.ranges() {
        [only] if only.start == 0 => String::new(),
        _ => format!(" (numbers {})", Vec::from_iter(ranges).join(", ")),
    };
    page.setting("Null model", null.null_model())
        .setting("Replicates", format!("{replicates}{which}"))
        .setting("Seed", null.seed())
}
