//! What the pages of the scans have in common.

use crate::inference::{NullDistribution, Verdict};
use crate::plot::Report;
use crate::report::places::Places;
use crate::report::words::{counted, p_text, percent, rough};
use crate::scan::{Cluster, ScanResult};
use crate::statistic::Outcome;
use crate::study::Baseline;

/// A scan of time alone takes the whole map as one area.
pub(super) fn is_temporal(result: &ScanResult) -> bool {
    result.areas == 1 && result.settings.max_periods.is_some()
}

pub(super) fn is_significant_for_size(cluster: &Cluster) -> bool {
    cluster
        .data_driven
        .is_some_and(|test| test.by_size.rank.verdict == Verdict::Significant)
}

/// The clusters down to the last that is significant in either way, or else the first alone.
pub(super) fn notable(result: &ScanResult) -> &[Cluster] {
    let is_notable = |own: &Cluster| own.p_value <= result.level() || is_significant_for_size(own);
    let last = result.clusters.iter().rposition(is_notable);
    result
        .clusters
        .get(..=last.unwrap_or(0))
        .unwrap_or_default()
}

/// Whether its `cases` are a number of measurements, of which none were expected.
pub(super) fn is_measured(cluster: &Cluster) -> bool {
    !cluster.measures.is_empty()
        && cluster.relative_risk.is_none()
        && cluster.expected == cluster.cases
}

/// Whether it has fewer cases than expected, or lower measurements than the rest.
pub(super) fn is_low(cluster: &Cluster) -> bool {
    match cluster.measures.first().filter(|_| is_measured(cluster)) {
        Some(mean) => mean.inside < mean.outside,
        None => cluster.categories.is_empty() && cluster.cases < cluster.expected,
    }
}

/// A recurrence interval in days or years, or without dates in periods.
pub(super) fn recurrence(cluster: &Cluster) -> Option<String> {
    let (count, unit) = match cluster.recurrence_days {
        Some(days @ ..730.0) => (days, "day"),
        Some(days) => (days / 365.25, "year"),
        None => (cluster.recurrence_interval?, "period"),
    };
    Some(match count {
        1e6.. => format!("over a million {unit}s"),
        _ if cluster.recurrence_is_lower_bound => {
            format!("at least {}", counted(count.round(), unit))
        }
        _ => counted(count.round(), unit),
    })
}

/// The least and the greatest size of some replicates.
pub(super) fn sizes([first, last]: [usize; 2]) -> String {
    match first == last {
        true => format!("size {first}"),
        false => format!("sizes {first} to {last}"),
    }
}

/// The areas of each zone, by its number.
pub(super) fn add_lists<'a>(
    page: Report,
    places: &Places<'_>,
    zones: impl Iterator<Item = &'a [String]>,
) -> Report {
    let row = |(number, ids): (usize, &[String])| [number.to_string(), places.listed(ids, "; ")];
    page.heading("Areas of each cluster")
        .table(["No.", "Areas"], (1..).zip(zones).map(row))
}

/// Such as `95 cases where 55.8 were expected`.
pub(super) fn excess(cases: f64, expected: f64) -> String {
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
pub(super) fn p_equals(p_value: f64) -> String {
    match p_text(p_value) {
        text if text.contains('e') => format!("p = {text}"),
        text => format!("p = {}", text.trim_end_matches('0').trim_end_matches('.')),
    }
}

/// Text that is not to be broken across lines.
pub(super) fn unbroken(text: &str) -> String {
    text.replace(' ', "\u{a0}")
}

/// A fitted p-value, which stops at the smallest number.
pub(super) fn fitted_p(p_value: Option<f64>) -> String {
    match p_value {
        None => "-".into(),
        Some(..1e-300) => "<1e-300".into(),
        Some(p_value) => p_text(p_value),
    }
}

pub(super) fn largest_share(share: f64, baseline: Baseline) -> String {
    let whole = match baseline {
        Baseline::Expected => "expected cases",
        _ => "population",
    };
    format!("{} of the {whole}", percent(share))
}

/// The settings of the replicates, with a warning if they are too few to find anything.
pub(super) fn add_simulation<O: Outcome>(
    mut page: Report,
    null: &NullDistribution<O>,
    level: f64,
) -> Report {
    let replicates = null.replicates();
    if replicates > 0 && null.stopped_after().is_none() && 1.0 / (replicates + 1) as f64 > level {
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
        [] => String::new(),
        [only] if only.start == 0 => String::new(),
        _ => format!(" (numbers {})", Vec::from_iter(ranges).join(", ")),
    };
    page.setting("Null model", null.null_model())
        .setting("Replicates", format!("{replicates}{which}"))
        .setting("Seed", null.seed())
}
