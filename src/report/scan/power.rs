//! Studies of power, side by side.

use serde::Serialize;
use serde_json::{Value, json};

use crate::error::Result;
use crate::io::Records;
use crate::plot::{Basemap, Choropleth, ClusterMap, Figure, Report, Scale};
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::{RowsAt, Subject};
use crate::report::words::{aligned, counted, number, percent, rough};
use crate::scan::PowerResult;
use crate::study::Study;
use crate::text;

const MEANING: &str = "Power is the share of the maps on which the test is significant. Its \
    standard error leaves out that of the replicates, which all the maps share.";
const OVERLAP: &str = "On those maps, sensitivity is the share of the planted cluster that the \
    best zone holds, and PPV the share of the best zone that was planted, both by population.";

impl<'a> Document<'a> {
    /// Studies of power on one map, such as of several tests or several risks, as one table.
    pub fn power(study: &'a Study, results: &'a [PowerResult]) -> Self {
        Self::new(Studies { study, results }).locations(study.locations())
    }
}

struct Studies<'a> {
    study: &'a Study,
    results: &'a [PowerResult],
}

#[derive(Serialize)]
struct Row<'a> {
    statistic: &'a str,
    relative_risk: f64,
    power: f64,
    standard_error: f64,
    sensitivity: Option<f64>,
    positive_predictive_value: Option<f64>,
    level: f64,
    maps: usize,
    replicates: usize,
    seed: u64,
}

/// What the results say, each thing once.
fn distinct(results: &[PowerResult], say: impl Fn(&PowerResult) -> String) -> String {
    let mut said: Vec<String> = Vec::new();
    for text in results.iter().map(say) {
        if !said.contains(&text) {
            said.push(text);
        }
    }
    said.join("; ")
}

impl Studies<'_> {
    fn has_zones(&self) -> bool {
        self.results.iter().any(|own| own.sensitivity.is_some())
    }

    fn lines(&self) -> (Vec<&'static str>, Vec<Vec<String>>) {
        let header = [
            "Test",
            "Relative risk",
            "Power",
            "Standard error",
            "Sensitivity",
            "PPV",
        ];
        let columns = if self.has_zones() { 6 } else { 4 };
        let row = |own: &PowerResult| {
            let shares = [
                Some(own.power),
                Some(own.standard_error),
                own.sensitivity,
                own.positive_predictive_value,
            ];
            let shares = shares.map(|share| text::optional(share, |share| format!("{share:.3}")));
            let first = [own.statistic.clone(), rough(own.relative_risk)];
            first.into_iter().chain(shares).take(columns).collect()
        };
        (
            header[..columns].into(),
            self.results.iter().map(row).collect(),
        )
    }

    fn planted(&self, result: &PowerResult) -> String {
        let study = self.study;
        if !result.risks.is_empty() {
            let [least, most] = result.risk_range().map(rough);
            return format!("relative risks from {least} to {most}");
        }
        let expected = result
            .indices
            .iter()
            .filter_map(|&area| study.expected().get(area));
        let areas = counted(result.indices.len() as f64, "area");
        format!("{areas}, with {} cases expected", rough(expected.sum()))
    }

    fn settings(&self) -> [(&'static str, String); 6] {
        let all = |say: fn(&PowerResult) -> String| distinct(self.results, say);
        [
            (
                "Cases in each map",
                number(self.study.total_cases().round()),
            ),
            ("Planted", distinct(self.results, |own| self.planted(own))),
            ("Level", all(|own| own.level.to_string())),
            ("Maps", all(|own| own.maps.to_string())),
            ("Replicates", all(|own| own.replicates.to_string())),
            ("Seed", all(|own| own.seed.to_string())),
        ]
    }

    /// Of a result whose risks are one for each area.
    fn map(result: &PowerResult, places: &Places<'_>, basemap: &Basemap) -> Result<Figure> {
        if result.risks.is_empty() {
            let map = ClusterMap::new(basemap).title("The planted cluster");
            return map.cluster("planted", &result.indices).draw();
        }
        Choropleth::new(basemap, &result.risks)
            .title("The planted relative risk")
            .scale(places.scale(Scale::ratio(result.risk_range())))
            .draw()
    }
}

impl Subject for Studies<'_> {
    fn text(&self, _: &Places<'_>) -> String {
        let line = |(name, value): (&str, String)| format!("{name}: {value}\n");
        let table = aligned(self.lines());
        format!("{}\n{table}", self.settings().map(line).concat())
    }

    fn json(&self) -> Result<Value> {
        Ok(json!({"total_cases": self.study.total_cases().round(), "results": self.results}))
    }

    fn rows(&self, _: Format) -> Result<Records> {
        Records::new(self.results.iter().map(|own| Row {
            statistic: &own.statistic,
            relative_risk: own.relative_risk,
            power: own.power,
            standard_error: own.standard_error,
            sensitivity: own.sensitivity,
            positive_predictive_value: own.positive_predictive_value,
            level: own.level,
            maps: own.maps,
            replicates: own.replicates,
            seed: own.seed,
        }))
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        let mut page = Report::new("Power");
        let best = self
            .results
            .iter()
            .max_by(|a, b| a.power.total_cmp(&b.power));
        if let Some(best) = best {
            let opening = if self.results.len() > 1 {
                "At best, the"
            } else {
                "The"
            };
            page = page.finding(format!(
                "{opening} test is significant on {} of the maps: {}, with a relative risk of {}.",
                percent((100.0 * best.power).round() / 100.0),
                best.statistic,
                rough(best.relative_risk)
            ));
        }
        let (header, rows) = self.lines();
        page = page.table(header, rows).paragraph(MEANING);
        if self.has_zones() {
            page = page.paragraph(OVERLAP);
        }
        if let Some(best) = best.filter(|best| best.risks.len() <= self.study.areas()) {
            page = places.with_maps(page, |page, basemap| {
                Ok(page.figure(Self::map(best, places, basemap)?))
            })?;
        }
        let settings = self.settings().into_iter();
        Ok(settings.fold(page, |page, (name, value)| page.setting(name, value)))
    }

    fn rows_at(&self) -> RowsAt<'_> {
        RowsAt::Nowhere
    }
}
