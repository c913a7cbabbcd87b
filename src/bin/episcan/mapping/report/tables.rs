//! The tables on the page of a fit.

use episcan::bayes::{AreaRisk, ComparedModel};
use episcan::plot::Report;
use episcan::study::Baseline;

use super::Subject;
use crate::mapping::outcome::{Named, Outcome};

const MOST_AREAS: usize = 100;

/// Three significant digits, or more before the point.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-4..1e7 => format!(
            "{value:.*}",
            (2.0 - rounded.abs().log10().floor()).max(0.0) as usize
        ),
        _ => format!("{value:.2e}"),
    }
}

fn optional(value: Option<f64>, format: impl FnOnce(f64) -> String) -> String {
    value.map_or_else(|| "-".into(), format)
}

pub(super) fn add_areas(page: Report, subject: &Subject<'_>) -> Report {
    let mut areas: Vec<(&AreaRisk, &String)> =
        subject.latest().iter().zip(&subject.labels).collect();
    areas.sort_by(|(a, _), (b, _)| {
        b.exceedance
            .total_cmp(&a.exceedance)
            .then(b.risk_mean.total_cmp(&a.risk_mean))
    });
    areas.truncate(MOST_AREAS);
    let when = subject
        .fit
        .periods
        .last()
        .map_or_else(String::new, |last| format!(" in period {last}"));
    let caption = format!(
        "The {} areas likeliest to exceed {}{when}, with {} intervals. The CSV result has every area.",
        areas.len(),
        subject.bound,
        subject.coverage
    );
    let row = |(area, label): (&AreaRisk, &String)| {
        let counts = [
            label.clone(),
            optional(area.cases, |cases| {
                ((cases * 100.0).round() / 100.0).to_string()
            }),
            optional(area.expected, number),
            optional(area.raw_risk, number),
        ];
        let risks = [area.risk_mean, area.risk_lower, area.risk_upper].map(number);
        counts
            .into_iter()
            .chain(risks)
            .chain([format!("{:.3}", area.exceedance)])
    };
    let header = [
        "Area",
        "Cases",
        "Expected",
        "Raw",
        "Smoothed",
        "Lower",
        "Upper",
        "Exceedance",
    ];
    page.heading("Areas")
        .paragraph(caption)
        .table(header, areas.into_iter().map(row))
}

pub(super) fn add_model(mut page: Report, outcome: &Outcome, subject: &Subject<'_>) -> Report {
    let (fit, parameters) = (&outcome.fit, outcome.parameters());
    let mut header = vec!["Parameter", "Mean", "Sd", "Median", "Lower", "Upper"];
    if outcome.traces.is_some() {
        header.extend(["R-hat", "Bulk effective size", "Tail effective size"]);
    }
    let row = |&Named { name, parameter: p }: &Named<'_>| {
        let mut cells = vec![name.to_owned()];
        cells.extend([p.mean, p.sd, p.median, p.lower, p.upper].map(number));
        cells.push(optional(p.rhat, |rhat| format!("{rhat:.3}")));
        cells.extend(
            [p.ess_bulk, p.ess_tail].map(|size| optional(size, |size| format!("{size:.0}"))),
        );
        cells.truncate(header.len());
        cells
    };
    page = page
        .heading("Model")
        .table(&header, parameters.iter().map(row));

    let ratio = if fit.baseline == Baseline::Trials {
        "an odds ratio"
    } else {
        "a relative risk"
    };
    for Named { name, parameter } in &parameters {
        if let Some(found) = parameter.ratio {
            let [median, lower, upper] = [found.median, found.lower, found.upper].map(|x| {
                if (0.5..2.0).contains(&x) {
                    format!("{x:.4}")
                } else {
                    number(x)
                }
            });
            let more = if *name == "trend" {
                "Each period".into()
            } else {
                format!("One unit more of {name}")
            };
            page = page.paragraph(format!(
                "{more} goes with {ratio} of {median} ({} interval {lower} to {upper}).",
                subject.coverage
            ));
        }
    }
    let [mean, lower, upper] = [fit.qr90.mean, fit.qr90.lower, fit.qr90.upper].map(number);
    page = page.paragraph(format!(
        "Risk at the 95th percentile of the map is {mean} times that at the 5th (QR90; {lower} to {upper})."
    ));

    let row = |model: &ComparedModel| {
        let scores = [
            model.dic,
            model.pd,
            model.waic,
            model.p_waic,
            model.waic_difference,
        ];
        let converged = if model.converged { "yes" } else { "NO" };
        [model.name.clone()]
            .into_iter()
            .chain(scores.map(|score| format!("{score:.1}")))
            .chain([converged.into()])
    };
    if outcome.comparison.models.len() > 1 {
        page = page.paragraph("Lower scores are better, and differences of a few units mean little. This page shows the first model.");
    }
    let header = [
        "Model",
        "DIC",
        "pD",
        "WAIC",
        "pW",
        "WAIC above best",
        "Converged",
    ];
    page.table(header, outcome.comparison.models.iter().map(row))
}
