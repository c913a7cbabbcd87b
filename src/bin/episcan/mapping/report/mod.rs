//! The page of a fit.

mod maps;
mod tables;

use episcan::bayes::{AreaRisk, Fit};
use episcan::ndarray::Axis;
use episcan::plot::{Report, Trace};
use episcan::study::Baseline;
use episcan::{Locations, Result};

use super::MapArgs;
use super::outcome::{Named, Outcome};
use crate::shared::Data;
use maps::Maps;
use tables::number;

/// A long random walk has a parameter for each period, whose traces would fill the page.
const MOST_WALK_TRACES: usize = 6;

/// What the parts of the page share.
#[derive(Debug)]
struct Subject<'a> {
    fit: &'a Fit,
    /// Each area's name and id.
    labels: Vec<String>,
    /// What `exceedance` is the probability of exceeding.
    bound: String,
    /// Such as `95%`.
    coverage: String,
    risk: &'static str,
}

pub fn page(
    outcome: &Outcome,
    args: &MapArgs,
    data: &Data<'_>,
    points: Option<&Locations>,
) -> Result<Report> {
    let (fit, threshold) = (&outcome.fit, args.models.threshold);
    let (risk, bound) = match fit.baseline {
        Baseline::Trials if threshold == 1.0 => ("probability", "the overall share".into()),
        Baseline::Trials => (
            "probability",
            format!("{threshold} times the overall share"),
        ),
        _ => ("relative risk", threshold.to_string()),
    };
    let named = |(name, id): (String, &String)| format!("{name} ({id})");
    let labels = match data.names() {
        Some(names) => names.into_iter().zip(data.ids()).map(named).collect(),
        None => data.ids().to_vec(),
    };
    let coverage = format!("{}%", (args.models.coverage * 1e6).round() / 1e4);
    let subject = Subject {
        fit,
        labels,
        bound,
        coverage,
        risk,
    };

    let mut page = Report::new("Disease map").finding(subject.finding());
    if !fit.converged {
        page = page
            .warning("This fit has not converged. Do not rely on any number or map on this page.");
    }
    page = match data.optional_locations()? {
        Some(_) => Maps::new(&subject, data.basemap()?).add_to(page, points)?,
        None => page
            .paragraph("There are no maps, because the files have no coordinates or boundaries."),
    };
    page = tables::add_areas(page, &subject);
    page = tables::add_model(page, outcome, &subject);
    page = add_traces(page, outcome)?;

    let counts = if fit.baseline == Baseline::Trials {
        "binomial"
    } else {
        "Poisson"
    };
    page = page.setting("Model", &fit.model).setting("Counts", counts);
    if !args.design.covariate.is_empty() {
        page = page.setting("Covariates", args.design.covariate.join(", "));
    }
    if fit.model.needs_neighbours() {
        page = page.setting("Weights of neighbours", args.design.weights.name());
    }
    Ok(page
        .setting("Method", fit.method)
        .setting("Converged", if fit.converged { "yes" } else { "no" }))
}

impl Subject<'_> {
    /// The risks of the last period.
    fn latest(&self) -> &[AreaRisk] {
        &self.fit.areas[self.fit.areas.len() - self.labels.len()..]
    }

    fn finding(&self) -> String {
        let Self {
            fit,
            bound,
            coverage,
            risk,
            ..
        } = self;
        let mut text = String::from(if fit.converged {
            ""
        } else {
            "Not converged, so only provisional: "
        });
        let flagged = self.latest().iter().filter(|area| area.flagged).count();
        let when = fit
            .periods
            .last()
            .map_or_else(String::new, |last| format!(" in period {last}"));
        text += &format!(
            "{flagged} of {} areas probably have a {risk} above {bound}{when}.",
            self.labels.len()
        );
        let areas = self.latest().iter().zip(&self.labels);
        if let Some((area, label)) = areas.max_by(|a, b| a.0.risk_mean.total_cmp(&b.0.risk_mean)) {
            let [mean, lower, upper] =
                [area.risk_mean, area.risk_lower, area.risk_upper].map(number);
            text += &format!(
                " It is highest in {label}: {mean} ({coverage} interval {lower} to {upper})."
            );
        }
        if !fit.trends.is_empty() {
            let rising = fit.trends.iter().filter(|trend| trend.rising > 0.8).count();
            let falling = fit.trends.iter().filter(|trend| trend.rising < 0.2).count();
            text += &format!(" It is probably rising in {rising} areas and falling in {falling}.");
        }
        text + " “Probably” means a posterior probability above 0.8."
    }
}

fn add_traces(page: Report, outcome: &Outcome) -> Result<Report> {
    let Some(traces) = &outcome.traces else {
        return Ok(page);
    };
    let (walk, others): (Vec<_>, Vec<_>) = outcome
        .parameters()
        .into_iter()
        .partition(|named| named.name.starts_with("time["));
    let stride = walk.len().div_ceil(MOST_WALK_TRACES).max(1);
    let draw = |Named { name, parameter }: Named<'_>| {
        let rhat = parameter
            .rhat
            .map_or_else(String::new, |rhat| format!(", R-hat {rhat:.3}"));
        let draws = traces.index_axis(Axis(2), parameter.index);
        Trace::new(draws)
            .title(format!("{name}{rhat}"))
            .label(name)
            .draw()
    };
    let figures = others
        .into_iter()
        .chain(walk.into_iter().step_by(stride))
        .map(draw);
    Ok(page
        .heading("Chains")
        .paragraph(
            "Chains that have converged overlap in one level band, and their R-hat is below 1.01.",
        )
        .figures(figures.collect::<Result<Vec<_>>>()?))
}
