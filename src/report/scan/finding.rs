//! What a scan found, in plain sentences.

use crate::inference::Decision;
use crate::scan::display::doubt;
use crate::scan::{CategoryCount, Cluster, ScanResult, Span};

use super::phrases::{
    excess, is_measured, is_significant_for_size, p_equals, recurrence, sizes, unbroken,
};
use crate::report::places::Places;
use crate::report::words::{LEVEL, cell, counted, percent, rough};

pub(super) fn finding(result: &ScanResult, places: &Places<'_>, level: f64) -> String {
    let Some(best) = result.clusters.first() else {
        return "There is no cluster: within the limits of this search, no zone stands out from \
                the rest of the data."
            .into();
    };
    let significant = result
        .clusters
        .iter()
        .filter(|cluster| cluster.p_value <= level);
    let (is_capped, level) = (result.is_capped(level), percent(level));
    let opening = match significant.count() {
        _ if !result.is_tested() => {
            "No replicates were run, so any cluster may be chance. The strongest candidate".into()
        }
        0 => format!("No cluster is significant at the {level} level. The strongest candidate"),
        1 if is_capped => format!(
            "At least one cluster is unlikely to be chance, at the {level} level; raise --clusters to see any others. The strongest"
        ),
        1 => format!("One cluster is unlikely to be chance, at the {level} level. It"),
        count if is_capped => format!(
            "At least {count} clusters are unlikely to be chance, at the {level} level; raise --clusters to see any others. The strongest"
        ),
        count => format!(
            "{count} clusters are unlikely to be chance, at the {level} level. The strongest"
        ),
    };
    let place = match &best.name {
        Some(name) => format!("“{name}”"),
        None => places.briefly(&best.areas),
    };
    let extent = match (&best.span, result.areas) {
        (Some(span), 1) => format!("spans {}", periods(span)),
        (Some(span), _) if span.periods.len() == 1 => {
            format!("covers {place} in {}", periods(span))
        }
        (Some(span), _) => format!("covers {place} during {}", periods(span)),
        (None, _) => format!("covers {place}"),
    };
    let risk = best
        .relative_risk
        .filter(|_| best.streams.is_empty() && best.measures.is_empty())
        .map(|risk| {
            let interval = best.risk_interval.map(|[low, high]| {
                format!(
                    ", or {} to {} allowing for the search",
                    rough(low),
                    rough(high)
                )
            });
            format!(
                ", a relative risk of {}{}",
                rough(risk),
                interval.unwrap_or_default()
            )
        });
    let alarms = recurrence(best).map(|interval| {
        let about = if interval.starts_with("over") || best.recurrence_is_lower_bound {
            ""
        } else {
            "about "
        };
        format!(" Chance alone would raise so strong an alarm {about}once in {interval}.")
    });
    let tail = best.tail.filter(|own| own.draws > 0);
    let tail = tail.map_or(String::new(), |own| format!(" by rank; tail p = {own}"));
    let p_value = result
        .is_tested()
        .then(|| format!(" ({}{tail})", p_equals(best.p_value)));
    let [risk, p_value, alarms] = [risk, p_value, alarms].map(Option::unwrap_or_default);
    let doubt = doubt(&result.warnings).filter(|_| best.p_value <= LEVEL);
    let doubt = doubt.map_or(String::new(), |doubt| format!(" {doubt}"));
    format!(
        "{opening} {extent}, with {}{risk}{p_value}.{alarms}{doubt}",
        counts(best)
    )
}

/// The verdicts against replicates of each cluster's own size.
pub(super) fn by_size(result: &ScanResult) -> Option<String> {
    let best = result.clusters.first()?;
    let (own, pooled) = (best.data_driven?, result.pooled_test(best));
    let verdict = |decision: Decision| {
        Some(format!(
            "{} ({})",
            decision.verdict,
            p_equals(decision.p_value?)
        ))
    };
    let seldom = format!(
        "Its own size came up in {}, too few for a verdict; more replicates or --budget may give one.",
        counted(own.by_size.replicates as f64, "replicate")
    );
    let first = match (verdict(own.by_size.rank), pooled) {
        (Some(verdict), _) => {
            format!("Compared only with chance clusters of its own size, cluster 1 is {verdict}.")
        }
        (None, Some(pooled)) => format!(
            "Compared with chance clusters of the nearest sizes, pooled ({}), cluster 1 is {}. {seldom}",
            sizes(pooled.sizes),
            verdict(pooled.by_size.rank)?
        ),
        (None, None) => match verdict(own.classical.rank) {
            Some(verdict) => format!(
                "Compared with chance clusters of all sizes, cluster 1 is {verdict}. {seldom}"
            ),
            None => format!("Cluster 1 cannot be judged. {seldom}"),
        },
    };
    let later = (1..).zip(&result.clusters).skip(1);
    let later = later.filter(|(_, cluster)| is_significant_for_size(cluster));
    let numbers: Vec<String> = later
        .map(|(number, _): (usize, _)| number.to_string())
        .collect();
    Some(match numbers.is_empty() {
        true => first,
        false => format!(
            "{first} Later clusters that are significant for their size, where the level is not exact: {}.",
            numbers.join(", ")
        ),
    })
}

/// A cluster's line in the legend of the map.
pub(super) fn caption(cluster: &Cluster, is_tested: bool) -> String {
    let by_size = cluster
        .data_driven
        .and_then(|test| test.by_size.rank.p_value);
    let parts = [
        cluster.span.as_ref().map(periods),
        Some(counts(cluster)),
        is_tested.then(|| unbroken(&p_equals(cluster.p_value))),
        by_size.map(|p_value| unbroken(&format!("for its size {}", p_equals(p_value)))),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}

fn periods(span: &Span) -> String {
    match (span.first.parse::<u16>(), span.periods.len()) {
        // A year or a date explains itself.
        (Err(_) | Ok(1000..), _) => span.to_string(),
        (_, 1) => format!("period {span}"),
        _ => format!("periods {span}"),
    }
}

/// Of the whole cluster, of each stream, or of the category that is most in excess.
fn counts(cluster: &Cluster) -> String {
    if let Some(first) = cluster.measures.first() {
        let noun = if is_measured(cluster) {
            "observation"
        } else {
            "case"
        };
        let (inside, outside) = (cell(first.inside), cell(first.outside));
        let (count, name) = (counted(cluster.cases, noun), &first.name);
        return format!("{count} and a {name} of {inside} against {outside} elsewhere");
    }
    if !cluster.streams.is_empty() {
        let stream =
            |own: &CategoryCount| format!("{} in “{}”", excess(own.cases, own.expected), own.label);
        return Vec::from_iter(cluster.streams.iter().map(stream)).join(", and ");
    }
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
