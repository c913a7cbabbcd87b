//! The tables on the page of a scan.

use crate::error::Result;
use crate::geography::CoordinateSystem;
use crate::inference::Decision;
use crate::null::OverallRate;
use crate::plot::Report;
use crate::scan::extrapolation::{FOOTNOTE, mark};
use crate::scan::{CategoryCount, Cluster, ScanResult};

use super::phrases::{fitted_p, is_measured, is_temporal, recurrence, sizes, unbroken};
use crate::report::places::Places;
use crate::report::words::{cell, number, p_text};

/// A heading, whether the column is shown, and its cells.
type Column<'a> = (&'a str, bool, &'a dyn Fn(&Cluster) -> String);

pub(super) fn has_penalty(result: &ScanResult) -> bool {
    result
        .clusters
        .iter()
        .any(|cluster| cluster.statistic != cluster.llr)
}

/// A row for each of `clusters`, which are the result's own or its Gini clusters.
pub(super) fn add_clusters(
    page: Report,
    result: &ScanResult,
    clusters: &[Cluster],
    places: &Places<'_>,
) -> Report {
    let any = |test: fn(&Cluster) -> bool| clusters.iter().any(test);
    let (in_space, has_rates) = (
        !is_temporal(result),
        any(|c| c.categories.is_empty() && !is_measured(c)),
    );
    let has_radius = result.settings.has_coordinates() || any(|c| c.radius > 0.0);
    let (score, is_tested) = (result.score_heading(), result.is_tested());
    let penalised = format!("Penalised {score}");
    let first = |cluster: &Cluster| places.listed(cluster.areas.get(..1).unwrap_or_default(), "");
    let form = |cluster: &Cluster| match cluster.ellipse {
        Some(form) => unbroken(&format!("{}:1 at {:.0}°", form.axis_ratio, form.angle)),
        None => "circle".into(),
    };
    let span = |cluster: &Cluster| cluster.span.iter().map(ToString::to_string).collect();
    let columns: [Column<'_>; 16] = [
        ("Node", any(|c| c.name.is_some()), &|c| {
            c.name.clone().unwrap_or_default()
        }),
        ("First area", in_space && any(|c| c.name.is_none()), &first),
        ("Areas", in_space, &|c| c.areas.len().to_string()),
        ("Radius", in_space && has_radius, &|c| number(c.radius)),
        ("Form", any(|c| c.ellipse.is_some()), &form),
        ("Periods", any(|c| c.span.is_some()), &span),
        (
            if any(is_measured) {
                "Observations"
            } else {
                "Cases"
            },
            true,
            &|c| number(c.cases),
        ),
        ("Expected", has_rates, &|c| number(c.expected)),
        ("Relative risk", has_rates, &|c| risk(c.relative_risk)),
        ("95% interval", any(|c| c.risk_interval.is_some()), &|c| {
            c.risk_interval.map_or("-".into(), |[low, high]| {
                unbroken(&format!("{low:.2} to {high:.2}"))
            })
        }),
        (score, true, &|c| format!("{:.2}", c.llr)),
        (&penalised, has_penalty(result), &|c| {
            format!("{:.2}", c.statistic)
        }),
        ("p", is_tested, &|c| p_text(c.p_value)),
        ("Gumbel p", is_tested, &|c| {
            fitted_p(c.gumbel_p_value) + mark(c.gumbel_is_unsafe)
        }),
        ("Tail p", any(|c| c.tail.is_some()), &|c| {
            c.tail.map_or("-".into(), |own| unbroken(&own.to_string()))
        }),
        (
            "Recurrence",
            any(|c| c.recurrence_interval.is_some()),
            &|c| recurrence(c).unwrap_or_default(),
        ),
    ];
    let shown = || columns.iter().filter(|column| column.1);
    let rows = (1..).zip(clusters).map(|(number, cluster): (usize, _)| {
        [number.to_string()]
            .into_iter()
            .chain(shown().map(|column| column.2(cluster)))
    });
    page.table(
        ["No."].into_iter().chain(shown().map(|column| column.0)),
        rows,
    )
}

/// How to read those columns that the table has.
pub(super) fn add_notes(page: Report, result: &ScanResult, places: &Places<'_>) -> Result<Report> {
    let is_planar = places
        .basemap()?
        .is_some_and(|map| map.system() == CoordinateSystem::Planar);
    let has_risk = result
        .clusters
        .iter()
        .any(|own| own.relative_risk.is_some());
    let is_known = result.settings.overall_rate == Some(OverallRate::Known);
    let notes = [
        (
            has_risk && !is_known,
            "The relative risk compares the inside of a cluster with the outside.",
        ),
        (
            has_risk && is_known,
            "The relative risk is observed over expected cases.",
        ),
        (
            true,
            "The search picks extremes, so it tends to overstate a difference, and a cluster's edge is uncertain.",
        ),
        (
            result.settings.resamples.is_some(),
            "The intervals allow for the search.",
        ),
        (
            result.settings.overdispersion > Some(0.0),
            "Each area counts in the score by the precision of its own risk, so a large one counts for less than its cases.",
        ),
        (
            result.score_heading() == "LLR",
            "LLR is the log likelihood ratio.",
        ),
        (
            result.is_tested(),
            "The p-values allow for the whole search, and are cautious for clusters after the \
             first. Gumbel p is an approximation that can go below the smallest p that the \
             replicates allow.",
        ),
        (
            result.clusters.iter().any(|own| own.tail.is_some()),
            "Tail p is such a p-value from simulated maps that are aimed at strong clusters. It \
             needs no approximation, and has its standard error beside it.",
        ),
        (
            result.settings.has_coordinates() && !is_planar && !is_temporal(result),
            "Distances between longitudes and latitudes are in kilometres.",
        ),
    ];
    let shown = notes
        .into_iter()
        .filter_map(|(is_shown, note)| is_shown.then_some(note));
    let page = page.paragraph(Vec::from_iter(shown).join(" "));
    let footnote = result.has_unsafe_gumbel().then_some(FOOTNOTE);
    Ok(footnote.into_iter().fold(page, Report::paragraph))
}

pub(super) fn risk(relative_risk: Option<f64>) -> String {
    relative_risk.map_or_else(|| "-".into(), |risk| format!("{risk:.2}"))
}

/// What suits the model: each category's or stream's cases, or the measures inside and outside.
pub(super) fn add_parts(mut page: Report, result: &ScanResult) -> Report {
    let numbered = || {
        (1..)
            .zip(&result.clusters)
            .map(|(number, own): (usize, _)| (number.to_string(), own))
    };
    let counts = |parts: fn(&Cluster) -> &[CategoryCount]| {
        Vec::from_iter(numbered().flat_map(|(index, cluster)| {
            parts(cluster).iter().map(move |own| {
                let [cases, expected] = [own.cases, own.expected].map(number);
                vec![
                    index.clone(),
                    own.label.clone(),
                    cases,
                    expected,
                    risk(own.relative_risk),
                ]
            })
        }))
    };
    let measures = numbered().flat_map(|(index, cluster)| {
        cluster.measures.iter().map(move |own| {
            vec![
                index.clone(),
                own.name.clone(),
                cell(own.inside),
                cell(own.outside),
            ]
        })
    });
    let of_counts = |part| vec!["No.", part, "Cases", "Expected", "Relative risk"];
    for (heading, header, rows) in [
        (
            "Cases by category",
            of_counts("Category"),
            counts(|own| &own.categories),
        ),
        (
            "Cases by stream",
            of_counts("Stream"),
            counts(|own| &own.streams),
        ),
        (
            "Inside and outside",
            vec!["No.", "Measure", "Inside", "Outside"],
            measures.collect(),
        ),
    ] {
        if !rows.is_empty() {
            page = page.heading(heading).table(header, rows);
        }
    }
    page
}

pub(super) fn add_sizes(page: Report, result: &ScanResult) -> Report {
    if result.settings.data_driven.is_none() {
        return page;
    }
    let cells = |decision: Decision, is_unsafe: bool| {
        [
            cell(decision.critical_value),
            fitted_p(decision.p_value) + mark(is_unsafe),
            decision.verdict.to_string(),
        ]
    };
    let rows = (1..)
        .zip(&result.clusters)
        .flat_map(|(index, cluster): (usize, _)| {
            result
                .comparisons(cluster)
                .into_iter()
                .filter_map(move |row| {
                    let own = [
                        index.to_string(),
                        format!("{:.2}", cluster.statistic),
                        cluster.data_driven?.classical.rank.verdict.to_string(),
                        sizes(row.sizes?),
                        row.test.replicates.to_string(),
                    ];
                    let decisions = [
                        cells(row.test.rank, false),
                        cells(row.test.gumbel, row.gumbel_is_unsafe),
                    ];
                    Some(own.into_iter().chain(decisions.into_iter().flatten()))
                })
        });
    let header = [
        "No.",
        "Statistic",
        "Against all sizes",
        "Compared with",
        "Replicates",
        "Critical value",
        "p",
        "Verdict",
        "Gumbel critical value",
        "Gumbel p",
        "Gumbel verdict",
    ];
    page.heading("Each cluster against its own size").table(header, rows).paragraph(
        "Here a cluster is compared only with the simulated maps whose strongest cluster has about \
         as many areas. Where its own size came up too seldom, a second row pools neighbouring \
         sizes. The level is exact for the first cluster only.",
    )
}
