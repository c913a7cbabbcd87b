//! The page of `episcan rates`.

use std::path::PathBuf;

use episcan::Result;
use episcan::plot::{Basemap, Choropleth, Report, Scale};
use episcan::rates::Estimate;

use super::rates::{Args, Outcome, Row, Stratum};
use super::with_maps;
use crate::shared::words::{Names, counted, number, percent, rough};
use crate::shared::{Data, Map};

pub fn page(outcome: &Outcome, args: &Args, data: &Data<'_>) -> Result<Report> {
    let names = data.names_by_id();
    let title = match outcome.per {
        Some(_) => "Rates and standardised ratios",
        None => "Standardised ratios",
    };
    let page = Report::new(title).finding(finding(outcome, &names));
    let mut page = with_maps(page, data, |page, basemap| add_maps(page, outcome, basemap))?
        .paragraph(
            "The SMR is observed over expected cases. Where few cases are expected it is mostly \
             chance, so the extremes tend to be the smallest areas: “episcan smooth” allows for \
             that, and “episcan scan” tests for clusters.",
        )
        .heading("Areas")
        .table(outcome.header(), outcome.rows(|id| names.of(id)));
    let source = |file: &Option<PathBuf>, default: &str| {
        file.as_ref()
            .map_or_else(|| default.into(), |file| file.display().to_string())
    };
    if let Some(per) = outcome.per {
        page = page.setting("Rates", format!("per {per}"));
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
                    source(&args.standard, "the whole map"),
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
        .setting("Expected counts", source(&args.reference, reference))
        .setting(
            "Intervals",
            format!("{}, exact Poisson{direct}", percent(outcome.coverage)),
        ))
}

fn finding(outcome: &Outcome, names: &Names) -> String {
    let (overall, coverage) = (&outcome.overall, percent(outcome.coverage));
    let (cases, areas) = (
        counted(overall.cases, "case"),
        counted(outcome.areas.len() as f64, "area"),
    );
    let mut text = format!("The map has {cases} in {areas}");
    if let (Some(Some(rate)), Some(per)) = (overall.crude, outcome.per) {
        text += &format!(", or {} per {per}", rough(rate.value));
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
        ". The {coverage} interval of the SMR is wholly above 1 in {} and wholly below in {below}; \
         chance alone would put up to about {:.1} on each side.",
        counted(above as f64, "area"),
        ratios().count() as f64 * (1.0 - outcome.coverage) / 2.0
    );
    if above > 0 {
        let [value, lower, upper] = [smr.value, smr.lower, smr.upper].map(rough);
        let name = names.of(&highest.id);
        text += &format!(
            " The clearest excess is in {name}, with an SMR of {value} ({lower} to {upper})."
        );
    }
    text
}

fn add_maps(page: Report, outcome: &Outcome, basemap: &Basemap) -> Result<Report> {
    let values = |estimate: fn(&Row) -> Option<Estimate>| {
        Vec::from_iter(outcome.areas.iter().map(|area| Some(estimate(area)?.value)))
    };
    let ratios = values(|area| area.smr);
    let mut maps = vec![
        Choropleth::with_gaps(basemap, &ratios)
            .title("Standardised ratio (SMR)")
            .label("Observed over expected cases")
            .scale(Scale::ratio(ratios.iter().flatten())),
    ];
    if let Some(per) = outcome.per {
        let (crude, direct) = (values(|area| area.crude?), values(|area| area.direct?));
        let scale = Scale::sequential(crude.iter().chain(&direct).flatten());
        let map = |title: &str, rates: &[Option<f64>]| {
            let map = Choropleth::with_gaps(basemap, rates).title(title);
            map.label(format!("Cases per {per}")).scale(scale.clone())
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
