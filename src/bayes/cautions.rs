//! What a fit says about its model and its data, with what to do instead.

use super::latent::pieces;
use super::model::Model;
use super::observations::Observations;
use super::results::Checks;
use super::term::Kind;
use crate::error::Result;
use crate::study::Baseline;
use crate::text;
use crate::warning::{Warning, WarningKind};

/// A check fails below this p-value. There are three, so sound data fail one at most 1.5% of the
/// time.
const LEVEL: f64 = 0.005;

/// Less dispersion than this widens no interval by more than 5%.
const LEAST_DISPERSION: f64 = 1.1;

/// Islands and pieces, lags, and periods that the model ignores.
pub(super) fn of_design(model: &Model, data: &Observations) -> Result<Vec<Warning>> {
    let mut cautions = Vec::new();
    if let Some(weights) = data.weights.as_ref().filter(|_| model.needs_neighbours()) {
        cautions.extend(disconnected(model, data, pieces(weights)?));
    }
    if data.periods() > 1 && !model.needs_periods() {
        let message = format!(
            "model {} has no term in time, so only covariates can change a risk from one period to \
             the next",
            model.name()
        );
        cautions.push(Warning::new(WarningKind::Setting, message));
    }
    if let lag @ 1.. = data.longest_lag() {
        let message = format!(
            "the counts before period {} are left out, because a lagged covariate has no value \
             for them; their risks are predicted with its first value",
            data.labels.labels()[lag]
        );
        cautions.push(Warning::new(WarningKind::LeftOut, message));
    }
    Ok(cautions)
}

fn disconnected(model: &Model, data: &Observations, mut pieces: Vec<Vec<usize>>) -> Vec<Warning> {
    let name = |areas: &[usize]| {
        text::some_ids(&Vec::from_iter(
            areas.iter().map(|&at| data.ids[at].clone()),
        ))
    };
    let islands = Vec::from_iter(
        pieces
            .iter()
            .filter(|piece| piece.len() == 1)
            .map(|piece| piece[0]),
    );
    pieces.retain(|piece| piece.len() > 1);
    pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
    let mut messages = Vec::new();
    if pieces.is_empty() {
        messages
            .push("no area has a neighbour, so the model's spatial effects are independent".into());
    } else if !islands.is_empty() {
        messages.push(format!(
            "{} of {} areas {} no neighbour, and {} strength only from the map as a whole: {}; \
             if they are not islands, close the gaps between the boundaries (snap them) or add links",
            islands.len(),
            data.areas(),
            text::by_number(islands.len(), ["has", "have"]),
            text::by_number(islands.len(), ["borrows", "borrow"]),
            name(&islands)
        ));
    }
    if let [largest, detached @ ..] = &pieces[..]
        && !detached.is_empty()
    {
        let treatment = match (model.has(Kind::is_intrinsic), model.free_pieces) {
            (false, _) => "no piece borrows strength from a neighbour in another",
            (true, false) => "they are tied to one level, which they need not share",
            (true, true) if model.has_trends() => "each has its own level and slope",
            (true, true) => "each has its own level",
        };
        let mut named = Vec::from_iter(
            detached
                .iter()
                .take(5)
                .map(|piece| format!("({})", name(piece))),
        );
        named.extend((detached.len() > 5).then(|| "and more".into()));
        messages.push(format!(
            "the map is in {} separate pieces, and {treatment}; apart from the {} areas of the \
             largest lie {}; add links if they belong together",
            pieces.len(),
            largest.len(),
            named.join(", ")
        ));
    }
    messages
        .into_iter()
        .map(|message| Warning::new(WarningKind::Disconnected, message))
        .collect()
}

/// The checks that fail. `periods` is the mean square of the periods' residuals.
pub(super) fn of_checks(
    model: &Model,
    data: &Observations,
    checks: &Checks,
    periods: Option<f64>,
) -> Vec<Warning> {
    let (is_panel, has_noise) = (
        data.periods() > 1,
        model.has(|kind| kind.plain() == Kind::FreshIndependent),
    );
    let mut choices = match is_panel {
        true if has_noise => Vec::new(),
        true => vec![
            "a model with an effect for each area in each period (bernardinelli-iid, waller, or an interaction of type 1)",
        ],
        false
            if model.has(|kind| matches!(kind, Kind::Independent | Kind::Bym2 | Kind::Leroux)) =>
        {
            Vec::new()
        }
        false => vec!["a model with an effect for each area (bym2 or lognormal)"],
    };
    if data.kind != Baseline::Trials && !model.negative_binomial {
        choices.push("the negative-binomial likelihood");
    }
    let better = match choices.is_empty() {
        true => "a looser prior".into(),
        false => choices.join(" or "),
    };
    let mut cautions = Vec::new();
    if checks.dispersion_p_value < LEVEL && checks.dispersion > LEAST_DISPERSION {
        let message = format!(
            "model {} does not fit: the counts are overdispersed, and vary {:.1} times as much as it \
             allows, so its intervals are too narrow; use {better}",
            model.name(),
            checks.dispersion
        );
        cautions.push(Warning::new(WarningKind::Overdispersion, message));
    }
    if let Some(square) = periods.filter(|_| checks.periods_p_value.is_some_and(|p| p < LEVEL)) {
        let message = format!(
            "model {} does not fit the course in time: the whole map strays from it {:.1} times as \
             far as chance allows, so its trends and forecasts mislead; add a seasonal cycle, or \
             use a model with a random walk (random-walk, waller, or knorr-held with an interaction)",
            model.name(),
            square.sqrt()
        );
        cautions.push(Warning::new(WarningKind::Fit, message));
    }
    if checks.zeros_p_value < LEVEL {
        let message = format!(
            "model {} does not fit: {:.0} counts are 0, where it expects {:.1}; if those are \
             failures to report, leave them empty, and otherwise use {better}",
            model.name(),
            checks.zeros,
            checks.expected_zeros
        );
        cautions.push(Warning::new(WarningKind::Fit, message));
    }
    cautions
}
