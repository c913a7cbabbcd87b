//! A fit as text.

use std::fmt;

use super::fit::{AreaRisk, Fit, Method, Ratio};
use super::results::{Checks, Contrast, Effect};
use crate::study::Baseline;
use crate::text::{self, TextTable, counted};

/// How many areas a list shows, unless the alternate form asks for all.
const SHOWN: usize = 10;

/// Three significant digits, or more before the point.
pub(crate) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        size @ 1e-4..1e7 => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mcmc {
                chains,
                draws,
                burn_in,
                thin,
                seed,
            } => write!(
                f,
                "MCMC (chains {chains}, draws in each {draws}, burn-in {burn_in}, thinning {thin}, \
                 seed {seed})"
            ),
            Self::Laplace { points } => {
                write!(f, "Laplace approximation (integration points {points})")
            }
        }
    }
}

/// Lists the ten areas at the head of each table, and a panel's risks in its last period. The
/// alternate form, `{:#}`, lists all.
impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let areas = self.areas.len() / self.periods.len().max(1);
        let counts = self.likelihood();
        write!(
            f,
            "Disease map of {counts} counts in {}",
            counted(areas, "area")
        )?;
        if let [first, .., last] = &self.periods[..] {
            write!(f, " and {} periods, {first} to {last}", self.periods.len())?;
        }
        writeln!(f, "\nModel {}\nFitted by {}", self.model, self.method)?;
        for failure in self.failures() {
            writeln!(f, "NOT CONVERGED: {failure}")?;
        }
        for caution in &self.cautions {
            writeln!(f, "WARNING: {caution}")?;
        }
        if self.converged && matches!(self.method, Method::Mcmc { .. }) {
            writeln!(
                f,
                "Converged: every R-hat is below 1.01 and every effective size at least 400"
            )?;
        }
        let coverage = text::count(100.0 * self.model.coverage);
        writeln!(f, "Intervals hold {coverage}% of the posterior\n")?;
        write!(f, "{}", self.parameter_table())?;
        if let Some(contrasts) = self.contrast_table() {
            write!(f, "\n{contrasts}")?;
        }
        writeln!(f, "\n{}", self.scores())?;
        if let Some(checks) = &self.checks {
            writeln!(f, "{checks}")?;
        }
        let qr90 = &self.qr90;
        let [mean, lower, upper] = [qr90.mean, qr90.lower, qr90.upper].map(number);
        writeln!(
            f,
            "QR90, the risk at 95% of the map over that at 5%: {mean} ({lower} to {upper})"
        )?;
        match self.periods.last().filter(|_| !f.alternate()) {
            Some(last) => {
                let latest = &self.areas[self.areas.len() - areas..];
                self.write_risks(f, &format!("Risks in period {last}"), latest)?;
            }
            None => self.write_risks(f, "Risks", &self.areas)?,
        }
        self.write_trends(f)?;
        self.write_effects(f)?;
        self.write_risks(f, "Forecasts", &self.forecasts)?;
        self.write_risks(f, "Predictions at new points", &self.predictions)
    }
}

impl fmt::Display for Checks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LOO {:.1}", self.loo)?;
        if self.waic_doubts > 0 {
            write!(
                f,
                " (prefer it: WAIC is unsafe for {} of the counts)",
                self.waic_doubts
            )?;
        }
        let [dispersion, zeros] = [self.dispersion_p_value, self.zeros_p_value].map(p_value);
        write!(
            f,
            "\nChecks: dispersion {:.2} ({dispersion}); ",
            self.dispersion
        )?;
        write!(
            f,
            "{} for {:.1} expected ({zeros})",
            counted(self.zeros.round(), "zero"),
            self.expected_zeros
        )?;
        match self.periods_p_value {
            Some(p) => write!(f, "; the course in time ({})", p_value(p)),
            None => Ok(()),
        }
    }
}

/// The checks' approximations do not reach further into the tail.
fn p_value(p: f64) -> String {
    match p < 0.001 {
        true => "p < 0.001".into(),
        false => format!("p = {p:.3}"),
    }
}

impl Fit {
    pub(crate) fn scores(&self) -> String {
        let (dic, pd, waic, p_waic) = (self.dic, self.pd, self.waic, self.p_waic);
        format!("DIC {dic:.1} (pD {pd:.1}), WAIC {waic:.1} (pW {p_waic:.1})")
    }

    pub(crate) fn parameter_table(&self) -> TextTable {
        let mut header = vec!["parameter", "mean", "sd", "median", "lower", "upper"];
        if matches!(self.method, Method::Mcmc { .. }) {
            header.extend(["R-hat", "bulk ESS", "tail ESS"]);
        }
        let (width, mut table) = (header.len(), TextTable::new(header));
        for (name, p) in self.ordered_parameters() {
            let mut row = vec![name.clone()];
            row.extend([p.mean, p.sd, p.median, p.lower, p.upper].map(number));
            row.push(text::optional(p.rhat, |rhat| format!("{rhat:.3}")));
            row.extend(
                [p.ess_bulk, p.ess_tail].map(|size| text::optional(size, |n| format!("{n:.0}"))),
            );
            table.row(row.into_iter().take(width));
        }
        table
    }

    /// Nothing if there is no covariate and no trend.
    pub(crate) fn contrast_table(&self) -> Option<TextTable> {
        let mut contrasts = self.contrasts.clone();
        // A fit stored by release 0.1.0 has only the ratios for one unit.
        for (name, parameter) in self
            .ordered_parameters()
            .into_iter()
            .filter(|_| self.contrasts.is_empty())
        {
            contrasts.extend(parameter.ratio.map(
                |Ratio {
                     median,
                     lower,
                     upper,
                 }| {
                    Contrast {
                        name: name.clone(),
                        step: 1.0,
                        reference: None,
                        median,
                        lower,
                        upper,
                    }
                },
            ));
        }
        let ratio = if self.baseline == Baseline::Trials {
            "odds ratio"
        } else {
            "relative risk"
        };
        let mut table = TextTable::new(["effect of", "for", ratio, "lower", "upper"]);
        let near_one = |x: f64| {
            if (0.5..2.0).contains(&x) {
                format!("{x:.4}")
            } else {
                number(x)
            }
        };
        for contrast in &contrasts {
            let step = match &contrast.reference {
                Some(reference) => format!("this against {reference}"),
                None if contrast.name == "trend" => "each period".into(),
                None if (1e-6..1e13).contains(&contrast.step) => format!("{} more", contrast.step),
                None => format!("{:.0e} more", contrast.step),
            };
            let ratios = [contrast.median, contrast.lower, contrast.upper].map(near_one);
            table.row([contrast.name.clone(), step].into_iter().chain(ratios));
        }
        (!contrasts.is_empty()).then_some(table)
    }

    /// The effects that belong to no one area, term by term.
    pub(crate) fn effect_tables(&self) -> impl Iterator<Item = (&str, TextTable)> {
        let terms = self.effects.chunk_by(|a, b| a.term == b.term);
        terms
            .filter(|effects| effects[0].id.is_none())
            .map(|effects| {
                let at = if effects[0].level.is_some() {
                    "at"
                } else {
                    "period"
                };
                let mut table = TextTable::new([at, "ratio", "lower", "upper"]);
                for (effect, place) in effects.iter().zip(places(effects)) {
                    let ratios = [effect.ratio_median, effect.ratio_lower, effect.ratio_upper];
                    table.row([place].into_iter().chain(ratios.map(number)));
                }
                (&*effects[0].term, table)
            })
    }

    fn write_effects(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.effect_tables()
            .try_for_each(|(term, table)| write!(f, "\nEffects of {term}\n{table}"))
    }

    fn write_risks(
        &self,
        f: &mut fmt::Formatter<'_>,
        title: &str,
        risks: &[AreaRisk],
    ) -> fmt::Result {
        if risks.is_empty() {
            return Ok(());
        }
        let bound = match self.baseline {
            Baseline::Trials => format!("{} times the overall share", self.model.threshold),
            _ => self.model.threshold.to_string(),
        };
        let flagged = risks.iter().filter(|risk| risk.flagged).count();
        writeln!(
            f,
            "\n{title}: {flagged} of {} exceed {bound} with probability above 0.8",
            risks.len()
        )?;
        let sorted = AreaRisk::ranked(risks);
        let (is_panel, has_counts) = (!self.periods.is_empty(), risks[0].expected.is_some());
        let mut header = vec!["id"];
        header.extend(is_panel.then_some("period"));
        header.extend(
            ["cases", "expected", "raw"]
                .into_iter()
                .filter(|_| has_counts),
        );
        let header = header
            .into_iter()
            .chain(["risk", "sd", "lower", "upper", "exceedance"]);
        let row = |risk: &AreaRisk| {
            let mut row = vec![risk.id.clone()];
            row.extend(risk.period.clone());
            if has_counts {
                row.push(text::optional(risk.cases, text::count));
                row.extend(
                    [risk.expected, risk.raw_risk].map(|value| text::optional(value, number)),
                );
            }
            row.extend(
                [
                    risk.risk_mean,
                    risk.risk_sd,
                    risk.risk_lower,
                    risk.risk_upper,
                ]
                .map(number),
            );
            row.push(format!("{:.3}", risk.exceedance));
            row
        };
        write_head(f, TextTable::new(header), sorted.into_iter().map(row))
    }

    fn write_trends(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.trends.is_empty() {
            return Ok(());
        }
        let (rising, falling) = self.rising_and_falling();
        writeln!(
            f,
            "\nTrends, on the log scale for each period: {} rising and {falling} falling with \
             probability above 0.8",
            counted(rising, "area")
        )?;
        let mut sorted: Vec<_> = self.trends.iter().collect();
        sorted.sort_by(|a, b| b.mean.total_cmp(&a.mean));
        let rows = sorted.into_iter().map(|trend| {
            let mut row = vec![trend.id.clone()];
            row.extend([trend.mean, trend.sd, trend.lower, trend.upper].map(number));
            row.push(format!("{:.3}", trend.rising));
            row
        });
        write_head(
            f,
            TextTable::new(["id", "trend", "sd", "lower", "upper", "rising"]),
            rows,
        )
    }
}

/// Each effect's level or period. The knots of a curve keep the decimals that tell them apart.
fn places(effects: &[Effect]) -> Vec<String> {
    let place = |effect: &Effect| effect.level.clone().or(effect.period.clone());
    let places = Vec::from_iter(effects.iter().map(|own| place(own).unwrap_or_default()));
    let knots: Vec<f64> = places.iter().map_while(|own| own.parse().ok()).collect();
    let gaps = knots.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let gap = gaps.reduce(f64::min).unwrap_or(0.0);
    let decimals = (1.0 - gap.log10().floor()).max(0.0) as usize;
    let is_long = |own: &String| {
        own.split_once('.')
            .is_some_and(|parts| parts.1.len() > decimals.max(4))
    };
    match knots.len() == places.len() && places.iter().any(is_long) {
        true => knots
            .iter()
            .map(|knot| format!("{knot:.decimals$}"))
            .collect(),
        false => places,
    }
}

fn write_head(
    f: &mut fmt::Formatter<'_>,
    mut table: TextTable,
    rows: impl ExactSizeIterator<Item = Vec<String>>,
) -> fmt::Result {
    let shown = if f.alternate() { rows.len() } else { SHOWN };
    let rest = rows.len().saturating_sub(shown);
    rows.take(shown).for_each(|row| table.row(row));
    write!(f, "{table}")?;
    if rest > 0 {
        writeln!(f, "and {rest} more")?;
    }
    Ok(())
}
