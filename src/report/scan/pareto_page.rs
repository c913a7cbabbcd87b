//! The page of a multi-objective scan.

use crate::Result;
use crate::plot::{Basemap, ClusterMap, ParetoFront, Report};
use crate::scan::{ParetoPoint, ParetoResult, display};

use super::phrases::{add_lists, add_simulation, excess, fitted_p, largest_share, p_equals};
use super::tables::risk;
use crate::report::places::Places;
use crate::report::words::{LEVEL, number, p_text, percent};

/// The zones of a front overlap, so each needs a map of its own.
const MOST_MAPS: usize = 4;

pub(super) fn page(result: &ParetoResult, places: &Places<'_>) -> Result<Report> {
    let settings = &result.settings;
    let objective = settings.second_objective();
    let mut page =
        Report::new("Multi-objective scan for irregular clusters").finding(finding(result, places));
    if !result.front.is_empty() {
        let meaning = match objective {
            "occupation" => {
                " Occupation is the share that it takes of the population of the smallest circle around it."
            }
            "compactness" => {
                " Compactness is 1 for a disc, and small for a long or branched shape."
            }
            _ => "",
        };
        page = places
            .with_maps(page, |page, basemap| add_maps(page, result, basemap))?
            .heading("The front")
            .paragraph(format!(
                "Each cluster on the front is the strongest for its {objective}.{meaning} The best \
                 is the least likely by chance for its {objective}; the strongest also gathers \
                 areas that are high by chance. At a knee, a little more of one costs much of the \
                 other. The clusters are alternative outlines, not separate findings."
            ))
            .figure(ParetoFront::new(result).level(LEVEL).draw()?);
        page = add_table(page, result);
        let zones = result.front.iter().map(|zone| &zone.areas[..]);
        page = add_lists(page, places, zones);
    }
    let fractions = Vec::from_iter(settings.fractions.iter().map(f64::to_string));
    page = match &settings.zones {
        Some(zones) => page.setting("Zones", zones),
        None => page.setting("Active fractions", fractions.join(", ")),
    };
    if let Some(periods) = settings.max_periods {
        let end = if settings.prospective {
            ", ending in the last"
        } else {
            ""
        };
        page = page.setting("Most periods in a cluster", format!("{periods}{end}"));
    }
    if let Some(phi) = settings.overdispersion {
        page = page.setting(
            "Overdispersion",
            format!("allowed for, with {}", display::variance(phi)),
        );
    }
    let page = page
        .setting(
            "Largest cluster",
            largest_share(settings.max_population, settings.baseline),
        )
        .setting("Fewest cases in a cluster", number(settings.min_cases))
        .setting(
            format!("Bands of {objective}"),
            format!(
                "{} ({} after merging thin ones)",
                settings.bands,
                result.bands.len()
            ),
        );
    Ok(add_simulation(page, &result.null, LEVEL))
}

fn finding(result: &ParetoResult, places: &Places<'_>) -> String {
    let Some(best) = result.best() else {
        return "There is no cluster: within the limits of this search, no zone has an excess of cases."
            .into();
    };
    let (zone, p_value, level) = (
        &result.front[best],
        p_equals(result.p_value),
        percent(LEVEL),
    );
    let described = format!(
        "number {}, is {}: {}, with {}",
        best + 1,
        places.briefly(&zone.areas),
        zone.extent(),
        excess(zone.cases, zone.expected)
    );
    if result.p_value > LEVEL {
        return format!(
            "No cluster is significant at the {level} level (map-wide {p_value}). The best candidate, {described}."
        );
    }
    let doubt = match zone.p_value > LEVEL {
        true => format!(
            " Other outlines are significant, but not this one ({}).",
            p_equals(zone.p_value)
        ),
        false => String::new(),
    };
    let uneven =
        display::doubt(&result.warnings).map_or(String::new(), |doubt| format!(" {doubt}"));
    format!(
        "The map has a cluster that is unlikely to be chance (map-wide {p_value}). Its best outline, {described}.{doubt}{uneven}"
    )
}

fn add_maps(page: Report, result: &ParetoResult, basemap: &Basemap) -> Result<Report> {
    let draw = |(index, reason): (usize, &str)| {
        let zone = &result.front[index];
        let title = match reason {
            "best" if zone.p_value > LEVEL => "The best candidate, which is not significant".into(),
            "best" => "The best outline".into(),
            "knee" => "A knee of the front".into(),
            _ => format!("The {reason} significant outline"),
        };
        let caption = format!(
            "{}, map-wide {}",
            excess(zone.cases, zone.expected),
            p_equals(zone.p_value)
        );
        let map = ClusterMap::new(basemap).numbered_from(index as u32 + 1);
        map.cluster_of_ids(caption, &zone.areas).title(title).draw()
    };
    Ok(page.figures(
        result
            .highlights(LEVEL, MOST_MAPS)
            .into_iter()
            .map(draw)
            .collect::<Result<Vec<_>>>()?,
    ))
}

fn add_table(page: Report, result: &ParetoResult) -> Report {
    let (objective, best) = (result.settings.second_heading(), result.best());
    let header = [
        "No.",
        "Areas",
        "Pieces",
        "Cases",
        "Expected",
        "Relative risk",
        "LLR",
        &objective,
    ];
    let header = header
        .into_iter()
        .chain(result.settings.max_periods.map(|_| "Periods"))
        .chain([
            "Map-wide p",
            "Band p",
            "Band Gumbel p",
            "Attainment p",
            "Note",
        ]);
    let row = |(index, zone): (usize, &ParetoPoint)| {
        let measures = [
            (index + 1).to_string(),
            zone.areas.len().to_string(),
            zone.pieces.map_or("-".into(), |pieces| pieces.to_string()),
            number(zone.cases),
            number(zone.expected),
            risk(zone.relative_risk),
            format!("{:.2}", zone.llr),
            format!("{:.3}", zone.objectives()[1]),
        ];
        let note = match (Some(index) == best, zone.is_knee) {
            (true, _) => "best",
            (false, true) => "knee",
            (false, false) => "",
        };
        measures.into_iter().chain(zone.dates()).chain([
            p_text(zone.p_value),
            p_text(zone.band_p_value),
            fitted_p(zone.band_gumbel_p_value),
            p_text(zone.attainment_p_value),
            note.into(),
        ])
    };
    page.table(header, result.front.iter().enumerate().map(row))
        .paragraph(
            "Report the map-wide p-value, which allows for the whole search. The others compare a \
         cluster only with chance clusters of like shape, and are too small to quote alone.",
        )
}
