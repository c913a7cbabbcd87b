//! The local tests, with their maps.

use serde::Serialize;
use serde_json::Value;

use super::chance;
use crate::error::{Error, Result};
use crate::inference::MonteCarlo;
use crate::io::Records;
use crate::local::{Lisa, LisaArea, LisaResult, Quadrant, Spot};
use crate::plot::{Basemap, Choropleth, Figure, Report, Scale};
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::{Subject, to_json};
use crate::report::words::{cell, p_text, percent};
use crate::text;
use crate::warning::WarningKind;

/// The tests of a [`Lisa`], with maps of the hot and cold spots and of Moran's quadrants.
///
/// ```
/// use episcan::local::Lisa;
/// use episcan::report::{Format, LocalTests};
/// use episcan::{MonteCarlo, datasets};
///
/// let counties = datasets::north_carolina()?;
/// let tests = LocalTests::new(Lisa::new(&counties.study()?, &counties.neighbours)?);
/// let page = tests.run(&MonteCarlo::new(3_999))?.render(Format::Html)?;
/// assert!(page.contains("Hot spot"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LocalTests {
    lisa: Lisa,
    overdispersed: bool,
    values: Option<String>,
    weights: Option<String>,
}

impl LocalTests {
    /// These tests, under their usual null model.
    pub fn new(lisa: Lisa) -> Self {
        Self {
            lisa,
            overdispersed: false,
            values: None,
            weights: None,
        }
    }

    /// Grants that risk is uneven: simulates negative binomial counts, as dispersed as the map's.
    #[must_use]
    pub fn overdispersed(mut self) -> Self {
        self.overdispersed = true;
        self
    }

    /// What to call the values.
    #[must_use]
    pub fn values_name(mut self, name: impl Into<String>) -> Self {
        self.values = Some(name.into());
        self
    }

    /// What to call the weights.
    #[must_use]
    pub fn weights_name(mut self, name: impl Into<String>) -> Self {
        self.weights = Some(name.into());
        self
    }

    /// Runs the tests.
    ///
    /// # Errors
    /// As [`Lisa::run`], and if values that are permuted are to be overdispersed.
    pub fn run<'a>(&self, monte_carlo: &MonteCarlo) -> Result<Document<'a>> {
        let lisa = &self.lisa;
        let (null, warnings) = match lisa.field.study().filter(|_| !lisa.is_permuting) {
            Some(study) => chance::null(study, self.overdispersed)?,
            None if self.overdispersed => {
                let rule = "left out with --value and --permute";
                return Err(Error::invalid_setting("--overdispersed", "given", rule));
            }
            None => (None, Vec::new()),
        };
        let mut result = match null {
            Some(null) => lisa.run_under(&null, monte_carlo),
            None => lisa.run(monte_carlo),
        }?;
        result.values = self.values.clone().unwrap_or(result.values);
        // The other warning is about p-values by formula, and there are none.
        let of_counts = warnings
            .into_iter()
            .filter(|own| own.kind == WarningKind::Counts);
        let warnings = of_counts.chain(std::mem::take(&mut result.warnings));
        let weights = self.weights.clone();
        let document = Document::new(Local { weights, result }).locations(&lisa.locations);
        Ok(warnings.fold(document, Document::warning))
    }
}

#[derive(Debug, Serialize)]
struct Local {
    weights: Option<String>,
    #[serde(flatten)]
    result: LisaResult,
}

impl Subject for Local {
    fn text(&self, _: &Places<'_>) -> String {
        let weights = self
            .weights
            .iter()
            .map(|name| format!("\nweights: {name}\n"));
        self.result.to_string() + &String::from_iter(weights)
    }

    fn json(&self) -> Result<Value> {
        to_json(self)
    }

    fn rows(&self, _: Format) -> Result<Records> {
        Records::new(&self.result.areas)
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        let result = &self.result;
        let page = Report::new("Hot and cold spots").finding(result.finding());
        let page = page.paragraph(
            "A spot is the centre of a neighbourhood that is high or low beside the whole map. Its \
             own value may be ordinary, and a strong cluster can make the rest of the map cold.",
        );
        let page = places.with_maps(page, |page, basemap| {
            Ok(page.figures(self.maps(basemap, places)?))
        })?;
        let row = |area: &LisaArea| {
            [
                places.name(&area.id),
                cell(area.value),
                cell(area.g_star),
                p_text(area.g_star_p_value),
                p_text(area.g_star_q_value),
                text::optional(area.spot, |spot| spot.to_string()),
                cell(area.moran),
                p_text(area.moran_p_value),
                p_text(area.moran_q_value),
                text::optional(area.quadrant, |quadrant| quadrant.to_string()),
            ]
        };
        let others = result.areas.iter().filter(|area| !area.is_discovery());
        let header = [
            "Area", "Value", "G*", "p", "q", "Spot", "Moran", "p", "q", "Quadrant",
        ];
        let page = page
            .heading("Areas, with the discoveries first")
            .paragraph("A p-value ignores how many areas were tested. A q-value allows for that.")
            .table(
                header,
                result.discoveries().into_iter().chain(others).map(row),
            )
            .setting("Values", &result.values);
        let weights = self.weights.iter();
        Ok(weights
            .fold(page, |page, name| page.setting("Weights", name))
            .setting("False discovery rate", percent(result.false_discovery_rate))
            .setting("Null model", &result.null_model)
            .setting("Replicates", result.replicates)
            .setting("Seed", result.seed))
    }

    fn length(&self) -> usize {
        self.result.areas.len()
    }
}

impl Local {
    fn maps(&self, basemap: &Basemap, places: &Places<'_>) -> Result<[Figure; 3]> {
        let areas = &self.result.areas;
        let classes = |title: &str, names: &[&str], class: fn(&LisaArea) -> f64| {
            let classes = areas
                .iter()
                .map(|area| area.moran_p_value.map(|_| class(area)));
            let scale = Scale::named(names).centred_on((names.len() / 2) as f64);
            Choropleth::with_gaps(basemap, classes)
                .title(title)
                .scale(scale)
                .draw()
        };
        let spots = ["Cold spot", "Not significant", "Hot spot"];
        let spots = classes("Getis and Ord's G*", &spots, |area| match area.spot {
            Some(Spot::Cold) => 0.0,
            None => 1.0,
            Some(Spot::Hot) => 2.0,
        });
        let quadrants = [
            "Low among low",
            "Low among high",
            "Not significant",
            "High among low",
            "High among high",
        ];
        let quadrants = classes("Local Moran", &quadrants, |area| match area.quadrant {
            Some(Quadrant::LowLow) => 0.0,
            Some(Quadrant::LowHigh) => 1.0,
            None => 2.0,
            Some(Quadrant::HighLow) => 3.0,
            Some(Quadrant::HighHigh) => 4.0,
        });
        let values = Vec::from_iter(areas.iter().map(|area| area.value));
        let values = Choropleth::with_gaps(basemap, &values)
            .title(format!("The map of {}", self.result.values))
            .scale(places.scale(Scale::sequential(values.iter().flatten())));
        Ok([spots?, quadrants?, values.draw()?])
    }
}
