//! The tables on the page of a fit.

use super::outcome::Outcome;
use super::wording::Wording;
use crate::bayes::{AreaRisk, Checks, Residual, Sensitivity, number};
use crate::plot::Report;
use crate::text::{self, TextTable, optional};

const MOST_AREAS: usize = 100;
const MOST_RESIDUALS: usize = 10;

fn add(page: Report, table: &TextTable) -> Report {
    let (header, rows) = table.parts();
    page.table(header, rows)
}

pub(super) fn add_areas(page: Report, wording: &Wording<'_>) -> Report {
    let Wording {
        bound,
        when,
        coverage,
        ..
    } = wording;
    let mut areas = AreaRisk::ranked(wording.latest());
    areas.truncate(MOST_AREAS);
    let caption = match wording.areas > MOST_AREAS {
        true => format!(
            "The {MOST_AREAS} areas likeliest to exceed {bound}{when}, with {coverage} intervals. The CSV result has every area."
        ),
        false => format!(
            "The areas likeliest to exceed {bound}{when} come first, with {coverage} intervals."
        ),
    };
    let row = |area: &AreaRisk| {
        let mut row = vec![
            wording.places.name(&area.id),
            optional(area.cases, text::count),
        ];
        row.extend([area.expected, area.raw_risk].map(|value| optional(value, number)));
        row.extend([area.risk_mean, area.risk_lower, area.risk_upper].map(number));
        row.push(format!("{:.3}", area.exceedance));
        row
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

pub(super) fn add_model(mut page: Report, outcome: &Outcome, wording: &Wording<'_>) -> Report {
    let fit = &outcome.fit;
    let intervals = format!("Intervals hold {} of the posterior.", wording.coverage);
    page = add(
        page.heading("Model").paragraph(intervals),
        &fit.parameter_table(),
    );
    page = fit.contrast_table().iter().fold(page, add);
    for (term, table) in fit.effect_tables() {
        page = add(page.paragraph(format!("Effects of {term}:")), &table);
    }
    let [mean, lower, upper] = [fit.qr90.mean, fit.qr90.lower, fit.qr90.upper].map(number);
    page = page.paragraph(format!(
        "Risk at the 95th percentile of the map is {mean} times that at the 5th (QR90; {lower} to {upper})."
    ));
    if outcome.comparison.models.len() > 1 {
        page = page.paragraph(format!(
            "Lower scores are better, and differences of a few units mean little. {} This page shows the first model.",
            outcome.comparison.ranking() ));
        page = add(page, &outcome.comparison.table());
    } else {
        page = page.paragraph(format!("{}.", fit.scores()));
    }
    match &outcome.sensitivity {
        Some(table) => add(
            page.paragraph(format!("{}.", Sensitivity::CAPTION)),
            &table.table(),
        ),
        None => page,
    }
}

pub(super) fn add_checks(page: Report, checks: &Checks, wording: &Wording<'_>) -> Report {
    let mut residuals = Vec::from_iter(&checks.residuals);
    residuals.sort_by(|a, b| b.residual.abs().total_cmp(&a.residual.abs()));
    let row = |count: &Residual| {
        let period = count
            .period
            .as_ref()
            .map_or_else(String::new, |period| format!(", period {period}"));
        [
            wording.places.name(&count.id) + &period,
            optional(count.cases, text::count),
            number(count.fitted),
            format!("{:.2}", count.residual),
            format!("{:.2}", count.log_cpo),
        ]
    };
    let lines = checks.to_string();
    let lines = lines.lines().map(|line| format!("{line}."));
    lines
        .fold(page.heading("Checks and residuals"), Report::paragraph)
        .paragraph(
            "A residual says how many standard deviations a count lies from what all the others \
             predict. About one in 20 is beyond 2, and they should form no pattern. These are the largest.",
        )
        .table(
            ["Area", "Cases", "Fitted", "Residual", "Log CPO"],
            residuals.into_iter().take(MOST_RESIDUALS).map(row),
        )
}
