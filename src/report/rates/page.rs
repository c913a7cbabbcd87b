//! The page of rates.

use super::table::{Outcome, Row, Stratum};
use crate::error::Result;
use crate::plot::{Basemap, Choropleth, Figure, Funnel, Report, Scale};
use crate::rates::Estimate;
use crate::report::places::Places;
use crate::report::words::{counted, number, percent, rough};

pub(super) fn page(outcome: &Outcome, places: &Places<'_>) -> Result<Report> {
    let (header, rows) = outcome.lines(|id| places.name(id));
    let header = header.into_iter().map(|name| {
        if name == "Population" {
            size(outcome)
        } else {
            name
        }
    });
    let title = match outcome.per {
        Some(_) => "Rates and standardised ratios",
        None => "Standardised ratios",
    };
    let page = Report::new(title).finding(finding(outcome, places));
    let mut page = places
        .with_maps(page, |page, basemap| {
            add_maps(page, outcome, places, basemap)
        })?
        .paragraph(
            "The SMR is observed over expected cases. Where few cases are expected it is mostly \
             chance, so the extremes tend to be the smallest areas: “episcan smooth” allows for \
             that, and “episcan scan” tests for clusters.",
        )
        .figures(funnels(outcome, places)?)
        .heading("Areas")
        .table(header, rows);
    if !outcome.periods.is_empty() {
        let (header, rows) = outcome.lines_by_period(|id| places.name(id));
        page = page
            .heading("Each period, against the same standard")
            .table(header, rows);
    }
    let [standard_file, reference_file] = outcome.files.each_ref().map(Option::as_deref);
    if let Some((per, unit)) = outcome.per.zip(outcome.unit()) {
        page = page.setting("Rates", unit);
        if outcome.overall.direct.is_some() {
            let row = |stratum: &Stratum| {
                [
                    stratum.name.clone(),
                    number(100.0 * stratum.weight),
                    number(per * stratum.reference_rate),
                ]
            };
            let header = [
                "Stratum",
                "Share of the standard population, %",
                "Reference rate",
            ];
            page = page
                .heading("Strata")
                .table(header, outcome.strata.iter().map(row))
                .setting(
                    "Standard population",
                    standard_file.unwrap_or("the whole map"),
                );
        }
    }
    let reference = outcome
        .per
        .map_or("as given", |_| "at the whole map's rates");
    let direct = outcome
        .overall
        .direct
        .map_or("", |_| "; Fay and Feuer's for direct rates");
    Ok(page
        .setting("Expected counts", reference_file.unwrap_or(reference))
        .setting(
            "Intervals",
            format!("{}, exact Poisson{direct}", percent(outcome.coverage)),
        ))
}

/// What the population is, once any periods are added up.
fn size(outcome: &Outcome) -> &'static str {
    match outcome.time_unit {
        Some(_) => "Person-time",
        None => "Population",
    }
}

fn finding(outcome: &Outcome, places: &Places<'_>) -> String {
    let (overall, coverage) = (&outcome.overall, percent(outcome.coverage));
    let (cases, areas) = (
        counted(overall.cases, "case"),
        counted(outcome.areas.len() as f64, "area"),
    );
    let mut text = format!("The map has {cases} in {areas}");
    if let (Some(Some(rate)), Some(unit)) = (overall.crude, outcome.unit()) {
        text += &format!(", or {} {unit}", rough(rate.value));
    }
    let ratios = || {
        outcome
            .areas
            .iter()
            .filter_map(|area| Some((area, area.smr?)))
    };
    let Some((highest, smr)) = ratios().max_by(|a, b| a.1.lower.total_cmp(&b.1.lower)) else {
        return text + ". No case is expected anywhere, so there are no ratios.";
    };
    let above = ratios().filter(|(_, smr)| smr.lower > 1.0).count();
    let below = ratios().filter(|(_, smr)| smr.upper < 1.0).count();
    text += &format!(
        ". In {} the {coverage} interval of the SMR is wholly above 1, and in {below} wholly below; \
         chance alone would put up to about {:.1} on each side.",
        counted(above as f64, "area"),
        ratios().count() as f64 * (1.0 - outcome.coverage) / 2.0
    );
    if above > 0 {
        let [value, lower, upper] = [smr.value, smr.lower, smr.upper].map(rough);
        let name = places.name(&highest.id);
        text += &format!(
            " The clearest excess is in {name}, with an SMR of {value} ({lower} to {upper})."
        );
    }
    text
}

/// Of the crude rates, and of the SMRs where they show something else.
fn funnels(outcome: &Outcome, places: &Places<'_>) -> Result<Vec<Figure>> {
    let column = |value: fn(&Row) -> f64| outcome.areas.iter().map(value);
    let mut funnels = Vec::new();
    if let Some((per, unit)) = outcome.per.zip(outcome.unit())
        && outcome.overall.cases > 0.0
    {
        let people = column(|area| area.population.unwrap_or(0.0));
        let funnel = Funnel::rates(column(|area| area.cases), people).per(per);

        funnels.push(funnel.labels(size(outcome), format!("Cases {unit}")));
    }
    let is_adjusted = outcome.strata.len() > 1 || outcome.files[1].is_some();
    if (funnels.is_empty() || is_adjusted) && outcome.overall.expected > 0.0 {
        let (cases, expected) = (column(|area| area.cases), column(|area| area.expected));
        funnels.push(Funnel::ratios(cases, expected));
    }
    let names = || outcome.areas.iter().map(|area| places.name(&area.id));
    let draw = |funnel: Funnel| funnel.names(names()).draw();
    funnels.into_iter().map(draw).collect()
}

fn add_maps(
    page: Report,
    outcome: &Outcome,
    places: &Places<'_>,
    basemap: &Basemap,
) -> Result<Report> {
    let values = |estimate: fn(&Row) -> Option<Estimate>| {
        Vec::from_iter(outcome.areas.iter().map(|area| Some(estimate(area)?.value)))
    };
    let ratios = values(|area| area.smr);
    let mut maps = vec![
        Choropleth::with_gaps(basemap, &ratios)
            .title("Standardised ratio (SMR)")
            .label("Observed over expected cases")
            .scale(places.scale(Scale::ratio(ratios.iter().flatten()))),
    ];
    if let Some(unit) = outcome.unit() {
        let (crude, direct) = (values(|area| area.crude?), values(|area| area.direct?));
        let scale = match &outcome.rate_breaks {
            Some(breaks) => Scale::with_breaks(breaks),
            None => Scale::sequential(crude.iter().chain(&direct).flatten()),
        };
        let map = |title: &str, rates: &[Option<f64>]| {
            let map = Choropleth::with_gaps(basemap, rates).title(title);
            map.label(format!("Cases {unit}")).scale(scale.clone())
        };
        maps.push(map("Crude rate", &crude));
        maps.extend(
            outcome
                .overall
                .direct
                .map(|_| map("Directly standardised rate", &direct)),
        );
    }
    Ok(page.figures(
        maps.iter()
            .map(Choropleth::draw)
            .collect::<Result<Vec<_>>>()?,
    ))
}
