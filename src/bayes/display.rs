//! A fit as text.

use std::fmt;

use super::fit::{AreaRisk, Fit, Method};
use crate::study::Baseline;
use crate::text::{self, TextTable};

/// How many areas a list shows, unless the alternate form asks for all.
const SHOWN: usize = 10;

/// Three significant digits, or more before the point.
fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-4..1e7).contains(&size) => format!("{value:.2e}"),
        size => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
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
        let counts = if self.baseline == Baseline::Trials {
            "binomial"
        } else {
            "Poisson"
        };
        write!(f, "Disease map of {counts} counts in {areas} areas")?;
        if let [first, .., last] = &self.periods[..] {
            write!(f, " and {} periods, {first} to {last}", self.periods.len())?;
        }
        writeln!(f, "\nModel {}\nFitted by {}", self.model, self.method)?;
        for warning in &self.warnings {
            writeln!(f, "NOT CONVERGED: {warning}")?;
        }
        if self.converged && matches!(self.method, Method::Mcmc { .. }) {
            writeln!(
                f,
                "Converged: every R-hat is below 1.01 and every effective size at least 400"
            )?;
        }
        let coverage = text::count(100.0 * self.model.coverage);
        writeln!(f, "Intervals hold {coverage}% of the posterior\n")?;
        self.write_parameters(f)?;
        let Self {
            dic,
            pd,
            waic,
            p_waic,
            qr90,
            ..
        } = self;
        writeln!(
            f,
            "\nDIC {dic:.1} (pD {pd:.1}), WAIC {waic:.1} (pW {p_waic:.1})"
        )?;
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
        self.write_risks(f, "Forecasts", &self.forecasts)?;
        self.write_risks(f, "Predictions at new points", &self.predictions)
    }
}

impl Fit {
    fn write_parameters(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parameters: Vec<_> = self.parameters.iter().collect();
        parameters.sort_by_key(|(_, parameter)| parameter.index);
        let mut header = vec!["parameter", "mean", "sd", "median", "lower", "upper"];
        if matches!(self.method, Method::Mcmc { .. }) {
            header.extend(["R-hat", "bulk ESS", "tail ESS"]);
        }
        let ratio = if self.baseline == Baseline::Trials {
            "odds ratio"
        } else {
            "relative risk"
        };
        let mut table = TextTable::new(header);
        let mut ratios = TextTable::new(["for one unit more of", ratio, "lower", "upper"]);
        for &(name, p) in &parameters {
            let cells = [name.clone()]
                .into_iter()
                .chain([p.mean, p.sd, p.median, p.lower, p.upper].map(number));
            let sizes =
                [p.ess_bulk, p.ess_tail].map(|size| text::optional(size, |n| format!("{n:.0}")));
            table.row(
                cells
                    .chain([text::optional(p.rhat, |rhat| format!("{rhat:.3}"))])
                    .chain(sizes),
            );
            if let Some(ratio) = p.ratio {
                let near_one = |x: f64| {
                    if (0.5..2.0).contains(&x) {
                        format!("{x:.4}")
                    } else {
                        number(x)
                    }
                };
                let cells = [ratio.median, ratio.lower, ratio.upper].map(near_one);
                ratios.row([name.clone()].into_iter().chain(cells));
            }
        }
        write!(f, "{table}")?;
        if parameters
            .iter()
            .any(|(_, parameter)| parameter.ratio.is_some())
        {
            write!(f, "\n{ratios}")?;
        }
        Ok(())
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
        let mut sorted: Vec<&AreaRisk> = risks.iter().collect();
        sorted.sort_by(|a, b| {
            b.exceedance
                .total_cmp(&a.exceedance)
                .then(b.risk_mean.total_cmp(&a.risk_mean))
        });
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
        let rising = self
            .trends
            .iter()
            .filter(|trend| trend.rising > 0.8)
            .count();
        let falling = self
            .trends
            .iter()
            .filter(|trend| trend.rising < 0.2)
            .count();
        writeln!(
            f,
            "\nTrends, on the log scale for each period: {rising} areas are rising and {falling} \
             falling with probability above 0.8"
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
