//! What a scan found, in plain sentences.

use episcan::inference::Verdict;
use episcan::scan::{CategoryCount, Cluster, ScanResult, Span};

use super::{Places, excess, p_equals};
use crate::shared::words::{counted, percent, rough};

pub fn finding(result: &ScanResult, places: &Places, level: f64) -> String {
    let Some(best) = result.clusters.first() else {
        return "There is no cluster: within the limits of this search, no zone stands out from \
                the rest of the data."
            .into();
    };
    let significant = result
        .clusters
        .iter()
        .filter(|cluster| cluster.p_value <= level);
    let level = percent(level);
    let opening = match significant.count() {
        0 => format!("No cluster is significant at the {level} level. The strongest candidate"),
        1 => format!("One cluster is unlikely to be chance, at the {level} level. It"),
        count => format!(
            "{count} clusters are unlikely to be chance, at the {level} level. The strongest"
        ),
    };
    let extent = match (&best.span, result.areas) {
        (Some(span), 1) => format!("spans {}", periods(span)),
        (Some(span), _) => format!(
            "covers {} in {}",
            places.briefly(&best.areas),
            periods(span)
        ),
        (None, _) => format!("covers {}", places.briefly(&best.areas)),
    };
    let risk = best
        .relative_risk
        .map(|risk| format!(", a relative risk of {}", rough(risk)));
    let alarms = best.recurrence_interval.map(|interval| {
        let interval = match interval {
            ..1e6 => format!("about once in {}", counted(interval.round(), "period")),
            _ => "less than once in a million periods".into(),
        };
        format!(" Chance alone would raise so strong an alarm {interval}.")
    });
    format!(
        "{opening} {extent}, with {}{} ({}).{}",
        counts(best),
        risk.unwrap_or_default(),
        p_equals(best.p_value),
        alarms.unwrap_or_default()
    )
}

/// The verdict on the most likely cluster against replicates of its own size.
pub fn by_size(cluster: &Cluster) -> Option<String> {
    let test = cluster.data_driven?.by_size;
    Some(match (test.rank.verdict, test.rank.p_value) {
        (verdict @ (Verdict::Significant | Verdict::NotSignificant), Some(p_value)) => format!(
            "Compared only with chance clusters of its own size, it is {verdict} ({}).",
            p_equals(p_value)
        ),
        _ => format!(
            "It cannot be judged for its size, which came up in {}. More replicates, --budget \
             or --pooled may settle that.",
            counted(test.replicates as f64, "replicate")
        ),
    })
}

/// A cluster's line in the legend of the map.
pub fn caption(cluster: &Cluster) -> String {
    let span = cluster
        .span
        .as_ref()
        .map(|span| format!("{}, ", periods(span)));
    format!(
        "{}{}, {}",
        span.unwrap_or_default(),
        counts(cluster),
        p_equals(cluster.p_value)
    )
}

fn periods(span: &Span) -> String {
    match (span.first.parse::<u16>(), span.periods.len()) {
        // A year or a date explains itself.
        (Err(_) | Ok(1000..), _) => span.to_string(),
        (_, 1) => format!("period {span}"),
        _ => format!("periods {span}"),
    }
}

/// Of the whole cluster, or of the category that is most in excess.
fn counts(cluster: &Cluster) -> String {
    let residual = |count: &CategoryCount| (count.cases - count.expected) / count.expected.sqrt();
    let categories = cluster
        .categories
        .iter()
        .filter(|count| count.expected > 0.0);
    match categories.max_by(|a, b| residual(a).total_cmp(&residual(b))) {
        Some(count) => format!(
            "{} of {} in the category “{}” where {} were expected",
            count.cases,
            counted(cluster.cases, "case"),
            count.label,
            rough(count.expected)
        ),
        None => excess(cluster.cases, cluster.expected),
    }
}
