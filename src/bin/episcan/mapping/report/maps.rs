//! The maps on the page of a fit.

use episcan::bayes::{AreaRisk, Trend};
use episcan::plot::{Basemap, Choropleth, Figure, Report, Scale};
use episcan::study::Baseline;
use episcan::{Locations, Result};

use super::Subject;

/// Each map repeats every outline, so more periods than this would make the page too heavy to open.
const MOST_PERIODS: usize = 36;

#[derive(Debug)]
pub struct Maps<'a> {
    subject: &'a Subject<'a>,
    basemap: Basemap,
    /// Of every map of risk, so that they can be compared.
    scale: Scale,
}

impl<'a> Maps<'a> {
    pub(super) fn new(subject: &'a Subject<'a>, basemap: Basemap) -> Self {
        let risks = subject.fit.areas.iter().map(|area| area.risk_mean);
        let scale = match subject.fit.baseline {
            Baseline::Trials => Scale::sequential(risks),
            _ => Scale::ratio(risks),
        };
        Self {
            subject,
            basemap,
            scale,
        }
    }

    pub fn add_to(&self, mut page: Report, points: Option<&Locations>) -> Result<Report> {
        let fit = self.subject.fit;
        page = page.heading("Risk").paragraph(
            "Raw values are mostly chance where few cases are expected. Smoothed values weigh each \
             count against the rest of the map. All maps of risk share one scale.",
        );
        page = self.by_period(page, &fit.areas, |areas| {
            let raw = Choropleth::with_gaps(&self.basemap, areas.iter().map(|area| area.raw_risk));
            Ok([
                self.risk(raw, "Raw", areas)?,
                self.smoothed(&self.basemap, "Smoothed", areas)?,
            ])
        })?;
        let latest = self.subject.latest();
        page = page
            .heading("Certainty")
            .figures([self.sd(&self.basemap, latest)?, self.exceedance(latest)?]);
        if !fit.trends.is_empty() {
            page = page.heading("Trends").figures(self.trends(&fit.trends)?);
        }
        if !fit.forecasts.is_empty() {
            page = self.by_period(page.heading("Forecasts"), &fit.forecasts, |areas| {
                Ok([
                    self.smoothed(&self.basemap, "Forecast", areas)?,
                    self.exceedance(areas)?,
                ])
            })?;
        }
        if let Some(points) = points {
            let (basemap, risks) = (Basemap::from(points), &fit.predictions[..points.areas()]);
            let figures = [
                self.smoothed(&basemap, "Predicted", risks)?,
                self.sd(&basemap, risks)?,
            ];
            page = page.heading("New points").figures(figures);
        }
        Ok(page)
    }

    /// A pair of maps for each period, or for evenly spaced ones that end with the last.
    fn by_period(
        &self,
        mut page: Report,
        risks: &[AreaRisk],
        pair: impl Fn(&[AreaRisk]) -> Result<[Figure; 2]>,
    ) -> Result<Report> {
        let periods = risks.chunks(self.subject.labels.len());
        let stride = periods.len().div_ceil(MOST_PERIODS);
        if stride > 1 {
            page = page.paragraph(format!(
                "One period in {stride} is mapped, of {}.",
                periods.len()
            ));
        }
        for areas in periods.rev().step_by(stride).rev() {
            page = page.figures(pair(areas)?);
        }
        Ok(page)
    }

    fn risk(&self, map: Choropleth, kind: &str, areas: &[AreaRisk]) -> Result<Figure> {
        let title = dated(format!("{kind} {}", self.subject.risk), areas);
        map.title(title).scale(self.scale.clone()).draw()
    }

    fn smoothed(&self, basemap: &Basemap, kind: &str, areas: &[AreaRisk]) -> Result<Figure> {
        let map = Choropleth::new(basemap, areas.iter().map(|area| area.risk_mean));
        self.risk(map, kind, areas)
    }

    fn sd(&self, basemap: &Basemap, areas: &[AreaRisk]) -> Result<Figure> {
        let title = dated(format!("Posterior sd of the {}", self.subject.risk), areas);
        Choropleth::new(basemap, areas.iter().map(|area| area.risk_sd))
            .title(title)
            .draw()
    }

    fn exceedance(&self, areas: &[AreaRisk]) -> Result<Figure> {
        Choropleth::new(&self.basemap, areas.iter().map(|area| area.exceedance))
            .title(dated(
                format!("Probability of exceeding {}", self.subject.bound),
                areas,
            ))
            .scale(Scale::probability())
            .draw()
    }

    fn trends(&self, trends: &[Trend]) -> Result<[Figure; 2]> {
        let changes: Vec<f64> = trends
            .iter()
            .map(|trend| 100.0 * trend.mean.exp_m1())
            .collect();
        let of = if self.subject.fit.baseline == Baseline::Trials {
            "odds"
        } else {
            "risk"
        };
        let change = Choropleth::new(&self.basemap, &changes)
            .title(format!("Change in {of} from one period to the next, %"))
            .scale(Scale::difference(&changes));
        let rising = Choropleth::new(&self.basemap, trends.iter().map(|trend| trend.rising))
            .title("Probability that risk is rising")
            .scale(Scale::probability());
        Ok([change.draw()?, rising.draw()?])
    }
}

fn dated(title: String, areas: &[AreaRisk]) -> String {
    match &areas[0].period {
        Some(period) => format!("{title}, period {period}"),
        None => title,
    }
}
