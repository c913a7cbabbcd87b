//! Where a cluster really is: its areas' own ratios, and how often each is in it.

use super::phrases::{is_temporal, notable};
use crate::Result;
use crate::plot::{Choropleth, Report, Scale};
use crate::report::places::Places;
use crate::report::words::counted;
use crate::scan::{Cluster, ScanResult};

pub(super) fn add(mut page: Report, result: &ScanResult, places: &Places<'_>) -> Result<Report> {
    let Some(basemap) = places.basemap()?.filter(|_| !is_temporal(result)) else {
        return Ok(page);
    };
    let mut ratios: Vec<(&String, f64)> = Vec::new();
    for cluster in notable(result).iter().rev() {
        let areas = cluster.areas.iter().zip(cluster.area_ratios());
        ratios.extend(areas.filter_map(|(id, ratio)| Some((id, ratio?))));
    }
    let has_inside = |own: &Cluster| own.area_cases.len() > 1;
    if !ratios.is_empty() && notable(result).iter().any(has_inside) {
        let map = Choropleth::with_gaps(&basemap, basemap.by_id(ratios.iter().copied()))
            .title("Each area's own ratio, inside the clusters")
            .label("Observed over expected")
            .blank_gaps("Other areas")
            .scale(places.scale(Scale::ratio(ratios.iter().map(|own| own.1))));
        page = page.heading("Inside the clusters").figure(map.draw()?).paragraph(
            "A cluster can hold areas of ordinary risk, and hide one of far higher. The ratio of a \
             small area is mostly noise.",
        );
    }
    if let Some(resamples) = result.settings.resamples {
        let frequencies = result.inclusion.iter().map(|own| (&own.id, own.frequency));
        let map = Choropleth::with_gaps(&basemap, basemap.by_id(frequencies))
            .title("How often each area is in a significant cluster")
            .label("Share of the redrawn maps")
            .scale(Scale::with_breaks([0.05, 0.25, 0.5, 0.75, 0.95]));
        page = page.heading("How sure is the edge?").figure(map.draw()?).paragraph(format!(
            "The cases were redrawn in proportion to the observed counts, and scanned again, for {}. \
             Areas near 1 are the clusters' core. Redrawing adds noise, so these shares rank the \
             areas and are not chances.",
            counted(resamples as f64, "map")
        ));
    }
    Ok(page)
}
