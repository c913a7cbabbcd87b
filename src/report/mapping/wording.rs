//! What the parts of a fit's page share.

use crate::bayes::{AreaRisk, Fit, number};
use crate::report::places::Places;
use crate::study::Baseline;
use crate::text;

#[derive(Debug)]
pub(super) struct Wording<'a> {
    pub fit: &'a Fit,
    pub places: &'a Places<'a>,
    pub areas: usize,
    /// What `exceedance` is the probability of exceeding.
    pub bound: String,
    /// Such as `95%`.
    pub coverage: String,
    pub risk: &'static str,
    /// The last period, to follow a noun.
    pub when: String,
}

impl<'a> Wording<'a> {
    pub fn new(fit: &'a Fit, places: &'a Places<'a>) -> Self {
        let threshold = fit.model.threshold;
        let (risk, bound) = match fit.baseline {
            Baseline::Trials if threshold == 1.0 => ("probability", "the overall share".into()),
            Baseline::Trials => (
                "probability",
                format!("{threshold} times the overall share"),
            ),
            _ => ("relative risk", threshold.to_string()),
        };
        Self {
            fit,
            places,
            areas: fit.areas.len() / fit.periods.len().max(1),
            bound,
            coverage: text::percent(fit.model.coverage),
            risk,
            when: fit
                .periods
                .last()
                .map_or_else(String::new, |last| format!(" in period {last}")),
        }
    }

    /// The risks of the last period.
    pub fn latest(&self) -> &[AreaRisk] {
        &self.fit.areas[self.fit.areas.len() - self.areas..]
    }

    pub fn finding(&self) -> String {
        let Self {
            fit,
            areas,
            bound,
            coverage,
            risk,
            when,
            ..
        } = self;
        let mut text = String::from(match fit.converged {
            false => "Not converged, so only provisional: ",
            true if fit.lacks_fit() => "The model does not fit, so only provisional: ",
            true => "",
        });
        let flagged = self.latest().iter().filter(|area| area.flagged).count();
        let (areas, have) = (
            text::counted(areas, "area"),
            text::by_number(flagged, ["has", "have"]),
        );
        text += &format!("{flagged} of {areas} probably {have} a {risk} above {bound}{when}.");
        if let Some(area) = self
            .latest()
            .iter()
            .max_by(|a, b| a.risk_mean.total_cmp(&b.risk_mean))
        {
            let [mean, lower, upper] =
                [area.risk_mean, area.risk_lower, area.risk_upper].map(number);
            let label = self.places.name(&area.id);
            text += &format!(
                " It is highest in {label}: {mean} ({coverage} interval {lower} to {upper})."
            );
        }
        if !fit.trends.is_empty() {
            let (rising, falling) = fit.rising_and_falling();
            let rising = text::counted(rising, "area");
            text += &format!(" It is probably rising in {rising} and falling in {falling}.");
        }
        text + " “Probably” means a posterior probability above 0.8."
    }
}
