//! The page of a scan.

use crate::Result;

use crate::plot::{Basemap, ClusterMap, CriticalBySize, Figure, NullHistogram, Report};
use crate::scan::display::variance;
use crate::scan::{CategoryCount, Cluster, ScanResult, Secondary};
use crate::zone::{Direction, Ties};

use super::phrases::{
    add_lists, add_simulation, is_low, is_measured, is_significant_for_size, is_temporal,
    largest_share, notable,
};
use super::{extent, finding, series, tables};
use crate::report::places::Places;
use crate::report::words::{counted, number, percent};

pub(super) fn page(
    result: &ScanResult,
    over_time: &[Vec<CategoryCount>],
    places: &Places<'_>,
) -> Result<Report> {
    let level = result.level();
    let mut page = Report::new(title(result)).finding(finding::finding(result, places, level));
    if let Some(best) = result.clusters.first() {
        page = finding::by_size(result)
            .into_iter()
            .chain(result.large_cluster(|id| places.name(id)))
            .fold(page, Report::finding);
        // The nodes of a hierarchy may be no places at all, and then no map is missed.
        if !is_temporal(result) && (best.name.is_none() || places.basemap()?.is_some()) {
            page = places.with_maps(page, |page, basemap| add_map(page, result, basemap, level))?;
        }
        page = tables::add_clusters(page.heading("Clusters"), result, &result.clusters, places);
        page = tables::add_parts(tables::add_notes(page, result, places)?, result);
        page = extent::add(page, result, places)?;
        page = add_gini(series::add_charts(page, result, over_time)?, result, places)?;
        if result.is_tested() {
            page = add_chance(page, result, best, level)?;
        }
        page = tables::add_sizes(page, result);
        if !is_temporal(result) {
            let zones = result.clusters.iter().map(|cluster| &cluster.areas[..]);
            page = add_lists(page, places, zones);
        }
    }
    Ok(add_simulation(
        add_settings(page, result),
        &result.null,
        level,
    ))
}

fn has_categories(result: &ScanResult) -> bool {
    result
        .clusters
        .iter()
        .any(|cluster| !cluster.categories.is_empty())
}

fn title(result: &ScanResult) -> String {
    let settings = &result.settings;
    let scan = match (settings.prospective, settings.max_periods) {
        (true, _) => "Prospective scan",
        _ if is_temporal(result) => "Temporal scan",
        (_, Some(_)) => "Space-time scan",
        (_, None) => "Spatial scan",
    };
    let direction = settings.direction;
    match (settings.score.as_str(), direction) {
        _ if has_categories(result) => format!("{scan} for an unusual mix of cases"),
        _ if result.clusters.iter().any(is_measured) => {
            format!("{scan} for clusters of {direction} values")
        }
        ("exponential likelihood ratio", Direction::High) => format!("{scan} for short survival"),
        ("exponential likelihood ratio", Direction::Low) => format!("{scan} for long survival"),
        ("exponential likelihood ratio", _) => format!("{scan} for unusual survival"),
        _ => format!("{scan} for clusters of {direction} rates"),
    }
}

fn cluster_map(
    result: &ScanResult,
    clusters: &[Cluster],
    basemap: &Basemap,
    title: &str,
) -> Result<Figure> {
    let map = clusters
        .iter()
        .fold(ClusterMap::new(basemap), |map, cluster| {
            map.cluster_of_ids(
                finding::caption(cluster, result.is_tested()),
                &cluster.areas,
            )
        });
    map.low(clusters.iter().map(is_low)).title(title).draw()
}

fn add_map(page: Report, result: &ScanResult, basemap: &Basemap, level: f64) -> Result<Report> {
    let is_significant = |cluster: &Cluster| cluster.p_value <= level;
    let shown = notable(result);
    let title = match shown {
        _ if !result.is_tested() => "The strongest candidate, which is untested",
        [only] if is_significant(only) => "The significant cluster",
        [only] if !is_significant_for_size(only) => {
            "The strongest candidate, which is not significant"
        }
        _ if shown.iter().all(is_significant) => "The significant clusters",
        _ => "Clusters, down to the last that is significant for its size",
    };
    Ok(page.figure(cluster_map(result, shown, basemap, title)?))
}

fn add_gini(page: Report, result: &ScanResult, places: &Places<'_>) -> Result<Report> {
    if result.gini.is_empty() {
        return Ok(page);
    }
    let page = page.heading("Gini clusters");
    let Some(best) = result.gini_clusters() else {
        return Ok(page.paragraph("No limit on size gives a significant cluster."));
    };
    let mut page = page.paragraph(format!(
"Of {} on size, {} best parts high risk from the rest, with a Gini coefficient of {:.4}. These \
         are its significant clusters.",
counted(result.gini.len() as f64, "limit"), largest_share(best.max_population, result.settings.baseline), best.coefficient));
    if let Some(basemap) = places.basemap()? {
        page = page.figure(cluster_map(
            result,
            best.significant(),
            &basemap,
            "Gini clusters",
        )?);
    }
    Ok(tables::add_clusters(
        page,
        result,
        best.significant(),
        places,
    ))
}

fn add_chance(page: Report, result: &ScanResult, best: &Cluster, level: f64) -> Result<Report> {
    let sample = result.null.sample();
    let label = &match (tables::has_penalty(result), result.score_heading()) {
        (true, score) => format!("Penalised {score}"),
        (false, "LLR") => "Log likelihood ratio".into(),
        (false, score) => score.to_owned(),
    };
    let mut text = format!(
        "The same search was run on {} with no true cluster. {} of them gave a cluster \
         as strong as the strongest observed.",
        counted(sample.replicates() as f64, "simulated map"),
        match sample.exceedances(best.statistic) {
            0 => "None".into(),
            count => count.to_string(),
        }
    );
    let histogram = NullHistogram::new(&sample, best.statistic)
        .title("The strongest cluster against chance")
        .label(label);
    let figures = if result.null.stopped_after().is_some() {
        text += " The run stopped there, as it was asked to, so there are no critical values.";
        vec![histogram.draw()?]
    } else if is_temporal(result) {
        vec![histogram.level(level).draw()?]
    } else {
        vec![
            histogram.level(level).draw()?,
            CriticalBySize::new(result).label(label).draw()?,
        ]
    };
    Ok(page
        .heading("Could it be chance?")
        .paragraph(text)
        .figures(figures))
}

fn add_settings(page: Report, result: &ScanResult) -> Report {
    let (settings, in_space) = (&result.settings, !is_temporal(result));
    let of_space = |text: String| in_space.then_some(text);
    let is_measured = result.clusters.iter().any(is_measured);
    let cases = counted(
        result.total_cases,
        if is_measured { "observation" } else { "case" },
    );
    let share = match has_categories(result) {
        true => format!("{} of the cases", percent(settings.max_population)),
        false if is_measured => format!("{} of the observations", percent(settings.max_population)),
        false => largest_share(settings.max_population, settings.baseline),
    };
    let limits = [
        of_space(share),
        settings
            .max_areas
            .map(|areas| counted(areas as f64, "area")),
        settings
            .max_radius
            .map(|radius| format!("a radius of {}", number(radius))),
        settings
            .max_periods
            .map(|periods| counted(periods as f64, "period")),
    ];
    let ties = match settings.ties {
        Ties::Split => "enter one at a time",
        _ => "enter together",
    };
    let secondary = match settings.secondary {
        Secondary::PerCentre => {
            "each centre's best zone, if it shares no area with a stronger cluster"
        }
        Secondary::PerCentreAndSpan => {
            "each centre's best zones, if apart from a stronger cluster in place or in time"
        }
        Secondary::NoCentresInOthers => {
            "each centre's best zone, if no cluster holds another's centre"
        }
        Secondary::NoCentresInMoreLikely => {
            "each centre's best zone, if its centre is in no stronger cluster"
        }
        Secondary::NoCentresInLessLikely => {
            "each centre's best zone, if it holds no stronger cluster's centre"
        }
        Secondary::NoMutualCentres => {
            "each centre's best zone, unless two hold each other's centres"
        }
        Secondary::Unrestricted => "they may overlap freely",
        Secondary::Disjoint => "any zone that shares no area with a stronger cluster",
    };
    let by_size = settings.data_driven.map(|by_size| {
        let pooled = if by_size.pooled { ", sizes pooled" } else { "" };
        let budget = by_size
            .budget
            .map(|most| format!(", a budget of {}", counted(most as f64, "replicate")));
        let level = by_size.level;
        let least = counted(by_size.min_replicates as f64, "replicate");
        format!(
            "level {level}, at least {least} of a size{pooled}{}",
            budget.unwrap_or_default()
        )
    });
    let listed = |parts: Vec<String>| (!parts.is_empty()).then(|| parts.join("; "));
    let reported = [
        settings.max_reported_population.map(percent),
        settings
            .max_reported_radius
            .map(|radius| format!("a radius of {}", number(radius))),
    ];
    let lines = [
        (
            "Data",
            of_space(format!(
                "{cases} in {}",
                counted(result.areas as f64, "area")
            ))
            .or(Some(cases)),
        ),
        ("Zones", Some(settings.zones.clone())),
        ("Score", Some(settings.score.clone())),
        ("Direction", Some(settings.direction.to_string())),
        (
            "Largest cluster",
            Some(Vec::from_iter(limits.into_iter().flatten()).join("; ")),
        ),
        (
            "Fewest cases in a high cluster",
            (settings.direction != Direction::Low).then(|| number(settings.min_cases)),
        ),
        (
            "Shortest cluster",
            settings
                .min_periods
                .map(|periods| counted(periods as f64, "period")),
        ),
        (
            "Least relative risk of a high cluster",
            settings.min_relative_risk.map(number),
        ),
        (
            "Greatest relative risk of a low cluster",
            settings.max_relative_risk.map(number),
        ),
        (
            "Largest reported cluster",
            listed(reported.into_iter().flatten().collect()),
        ),
        (
            "Adjusted for",
            listed(
                settings
                    .adjustments
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
            ),
        ),
        (
            "Analysed every",
            settings.analysed_every.map(|days| counted(days, "day")),
        ),
        (
            "Overdispersion",
            settings
                .overdispersion
                .map(|phi| format!("allowed for, with {}", variance(phi))),
        ),
        (
            "Variance over the model's",
            result.dispersion.map(|own| format!("{:.2}", own.ratio)),
        ),
        ("Areas at one distance", of_space(ties.into())),
        ("Secondary clusters", of_space(secondary.into())),
        ("Data-driven inference", by_size),
        (
            "Further replicates",
            result
                .further_null
                .as_ref()
                .map(|null| null.replicates().to_string()),
        ),
        (
            "Stopped at",
            result
                .null
                .stopped_after()
                .map(|count| counted(count as f64, "exceedance")),
        ),
    ];
    let given = lines
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)));
    given.fold(page, |page, (name, value)| page.setting(name, value))
}
