//! A fit as a document, and its page.

use ndarray::Axis;
use serde_json::Value;

use super::maps::Maps;
use super::outcome::{MapRows, Outcome};
use super::tables;
use super::wording::Wording;
use crate::bayes::{Comparison, Fit};
use crate::error::Result;
use crate::io::Records;
use crate::plot::{Density, Report, Trace};
use crate::report::document::Document;
use crate::report::format::Format;
use crate::report::places::Places;
use crate::report::subject::{RowsAt, Subject, to_json};
use crate::warning::Warning;

/// A long random walk has a parameter for each period, whose traces would fill the page.
const MOST_WALK_TRACES: usize = 6;

impl Document<'_> {
    /// One Bayesian fit. [`DiseaseMap`](super::DiseaseMap) has more choices.
    ///
    /// # Errors
    /// As [`Comparison::of`].
    pub fn fit(fit: Fit) -> Result<Self> {
        let comparison = Comparison::of([&fit])?;
        Ok(Self::new(Outcome::new(vec![fit], comparison, None)))
    }
}

impl Subject for Outcome {
    fn text(&self, _: &Places<'_>) -> String {
        let comparison = (self.comparison.models.len() > 1).then(|| self.comparison.to_string());
        let sensitivity = self.sensitivity.as_ref().map(ToString::to_string);
        let parts = [comparison, Some(self.fit.to_string()), sensitivity];
        Vec::from_iter(parts.into_iter().flatten()).join("\n")
    }

    fn json(&self) -> Result<Value> {
        to_json(self)
    }

    fn rows(&self, _: Format) -> Result<Records> {
        self.records()
    }

    fn page(&self, places: &Places<'_>) -> Result<Report> {
        let (fit, wording) = (&self.fit, Wording::new(&self.fit, places));
        let mut page = Report::new("Disease map").finding(wording.finding());
        if !fit.converged {
            page = page.warning(
                "This fit has not converged. Do not rely on any number or map on this page.",
            );
        }
        let basemap = places.basemap()?;
        let maps = basemap.as_ref().map(|basemap| Maps::new(&wording, basemap));
        page = match &maps {
            Some(maps) => maps.add_to(page, self.points.as_ref(), self.clusters.as_ref())?,
            None => page.paragraph(
                "There are no maps, because the files have no coordinates or boundaries.",
            ),
        };
        page = tables::add_areas(page, &wording);
        page = tables::add_model(page, self, &wording);
        if let Some(checks) = &fit.checks {
            page = tables::add_checks(page, checks, &wording);
            page = page.figures(maps.map(|maps| maps.residuals(checks)).transpose()?);
        }
        page = self
            .add_draws(page)?
            .setting("Model", &fit.model)
            .setting("Counts", fit.likelihood());
        let settings = self.settings.iter();
        Ok(settings
            .fold(page, |page, (name, value)| page.setting(name, value))
            .setting("Method", fit.method)
            .setting("Converged", if fit.converged { "yes" } else { "no" }))
    }

    fn warnings(&self) -> Vec<Warning> {
        self.warnings.clone()
    }

    fn length(&self) -> usize {
        self.fit.areas.len() + self.fit.forecasts.len() + self.fit.effects.len()
    }

    fn rows_at(&self) -> RowsAt<'_> {
        use MapRows::{Forecasts, Predictions, ResidualRisks, Residuals, Risks, Trends};
        match (self.rows, &self.points) {
            (Risks | Trends | Forecasts | Residuals | ResidualRisks, _) => RowsAt::Areas,
            (Predictions, Some(points)) => RowsAt::Points(points),
            _ => RowsAt::Nowhere,
        }
    }
}

impl Outcome {
    /// The density and the trace of each parameter, if the fit has draws.
    fn add_draws(&self, page: Report) -> Result<Report> {
        let Some(draws) = &self.draws else {
            return Ok(page);
        };
        let parameters = self.fit.ordered_parameters().into_iter();
        let (walk, others): (Vec<_>, Vec<_>) =
            parameters.partition(|named| named.0.starts_with("time["));
        let stride = walk.len().div_ceil(MOST_WALK_TRACES).max(1);
        let mut page = page.heading("Posteriors and chains").paragraph(
            "A density shows the skew or the second peak that a mean hides. Chains that have \
             converged overlap in one level band, and their R-hat is below 1.01.",
        );
        for (name, parameter) in others.into_iter().chain(walk.into_iter().step_by(stride)) {
            let draws = draws.parameters.index_axis(Axis(2), parameter.index);
            let mut density = Density::new(draws.iter())
                .title(format!("Posterior of {name}"))
                .label(name)
                .coverage(self.fit.model.coverage);
            if parameter.ratio.is_some() {
                density = density.reference(0.0);
            }
            let rhat = parameter
                .rhat
                .map_or_else(String::new, |rhat| format!(", R-hat {rhat:.3}"));
            let trace = Trace::new(draws).title(format!("{name}{rhat}")).label(name);
            page = page.figures([density.draw()?, trace.draw()?]);
        }
        Ok(page)
    }
}
