//! The weighted average likelihood ratio in each format.

use serde_json::{Value, json};

use super::output::simulation;
use super::phrases::{add_simulation, p_equals};
use crate::error::Result;
use crate::io::Records;
use crate::plot::{Choropleth, NullHistogram, Report, Scale};
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::Subject;
use crate::report::words::{LEVEL, counted, number};
use crate::scan::{AreaChance, AveragedResult};
use crate::warning::Warning;

/// Fixed, so that a map with no likely area looks pale.
const BREAKS: [f64; 6] = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9];

impl<'a> Document<'a> {
    /// The test by the weighted average likelihood ratio, with each area's chance.
    pub fn averaged(result: &'a AveragedResult) -> Self {
        Self::new(result)
    }
}

impl Subject for &AveragedResult {
    fn text(&self, _: &Places<'_>) -> String {
        format!("{self:#}")
    }

    fn json(&self) -> Result<Value> {
        Ok(json!({
            "log_ratio": self.log_ratio,
            "p_value": self.p_value,
            "areas": self.areas,
            "settings": {
                "max_radius": self.max_radius,
                "is_by_land": self.is_by_land,
                "direction": self.direction,
                "baseline": self.baseline,
            },
            "simulation": simulation(&self.null),
        }))
    }

    fn rows(&self, _: Format) -> Result<Records> {
        Records::new(&self.areas)
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        let page = Report::new("Weighted average likelihood ratio").finding(finding(self, places));
        let page = places.with_maps(page, |page, basemap| {
            let map = Choropleth::new(basemap, self.areas.iter().map(|area| area.chance))
                .title("Each area's chance of being in the cluster")
                .label("If there is one cluster")
                .scale(places.scale(Scale::with_breaks(BREAKS)));
            Ok(page.figure(map.draw()?))
        })?;
        let sample = self.null.sample();
        let histogram = NullHistogram::new(&sample, self.log_ratio)
            .gumbel(false)
            .level(LEVEL)
            .label("Logarithm of the average likelihood ratio");
        let row = |area: &AreaChance| {
            let chance = format!("{:.4}", area.chance);
            [
                places.name(&area.id),
                number(area.cases),
                number(area.expected),
                chance,
            ]
        };
        let page = page
            .paragraph(
                "The chances suppose one circular cluster. If there are two, the stronger takes \
                 nearly all the chance; “episcan scan” lists both.",
            )
            .heading("Is it chance?")
            .figure(histogram.draw()?)
            .heading("Areas")
            .table(
                ["Area", "Cases", "Expected", "Chance"],
                self.ranked().into_iter().map(row),
            )
            .setting("Rates", self.direction)
            .setting("Largest radius", number(self.max_radius))
            .setting("Centres", self.weighting());
        Ok(add_simulation(page, &self.null, LEVEL))
    }

    fn warnings(&self) -> Vec<Warning> {
        self.warnings.clone()
    }

    fn length(&self) -> usize {
        self.areas.len()
    }
}

fn finding(result: &AveragedResult, places: &Places<'_>) -> String {
    let (rates, p) = (result.direction, p_equals(result.p_value));
    let Some(top) = result
        .ranked()
        .into_iter()
        .next()
        .filter(|_| result.p_value <= LEVEL)
    else {
        return format!(
            "No cluster of {rates} rates is significant ({p}). The chances below say only where one \
             would be if there were one: every map has its likeliest areas."
        );
    };
    let likely = result.areas.iter().filter(|area| area.chance > 0.5).count();
    format!(
        "There is a cluster of {rates} rates that is unlikely to be chance ({p}). It holds {} \
         with a chance above one half. The likeliest is {}, with a chance of {:.2}.",
        counted(likely as f64, "area"),
        places.name(&top.id),
        top.chance
    )
}
