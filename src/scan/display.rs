//! A scan's result as tables that an epidemiologist can read.

use std::fmt::{self, Write};

use super::cluster::{Cluster, Span};
use super::extrapolation::{FOOTNOTE, mark};
use super::result::ScanResult;
use crate::text::{self, TextTable, counted};
use crate::warning::{Warning, WarningKind};

/// A heading, whether the column is shown, and a cluster's cell.
type Column<'a> = (&'a str, bool, &'a dyn Fn(&Cluster) -> String);

/// The name of the area with an id, if it has one.
pub(crate) type Names<'a> = &'a dyn Fn(&str) -> Option<String>;

/// A zone's first ids after `lead`, and under them any names.
pub(super) fn members(lead: &str, ids: &[String], names: Names<'_>) -> String {
    let mut lines = format!("{lead}{}", text::some_ids(ids));
    let named = Vec::from_iter(ids.iter().map(|id| names(id).unwrap_or_else(|| id.clone())));
    if named != ids {
        lines += &format!("\n{}{}", " ".repeat(lead.len()), text::some_ids(&named));
    }
    lines
}

/// The variance of a count that expects E, under the overdispersion `phi`.
pub(crate) fn variance(phi: f64) -> String {
    format!("a variance of E + {phi:.4} E²")
}

/// What must follow a verdict of significance if the counts are overdispersed.
pub(crate) fn doubt(warnings: &[Warning]) -> Option<&'static str> {
    let mut kinds = warnings.iter().map(|warning| warning.kind);
    kinds.any(|kind| kind == WarningKind::Overdispersion).then_some(
        "But risk is uneven all over the map, which alone can give such clusters: see the warning.",
    )
}

/// Days, or beyond two years, years.
fn duration(days: f64) -> String {
    match days / 365.25 {
        years if years < 2.0 => counted(days.round(), "day"),
        years if years < 1e6 => format!("{years:.1} years"),
        years => format!("{years:.1e} years"),
    }
}

/// Four digits, which suit a measure in any unit.
fn measured(value: f64) -> String {
    match value.abs() {
        size if value.fract() == 0.0 && size < 1e9 => value.to_string(),
        size if (1e-3..1e9).contains(&size) => {
            format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.3e}"),
    }
}

impl ScanResult {
    fn cluster_table(&self, clusters: &[Cluster]) -> TextTable {
        let any = |test: fn(&Cluster) -> bool| clusters.iter().any(test);
        let has_rates =
            any(|c| c.categories.is_empty() && (c.measures.is_empty() || c.expected != c.cases));
        let has_radius = self.settings.has_coordinates() || any(|c| c.radius > 0.0);
        let measures = |cluster: &Cluster| {
            let pairs = cluster.measures.iter().map(|own| {
                let [inside, outside] =
                    [own.inside, own.outside].map(|value| text::optional(value, measured));
                format!("{}: {inside}/{outside}", own.name)
            });
            pairs.collect::<Vec<_>>().join(", ")
        };
        let mix = |cluster: &Cluster| {
            let counts = cluster.categories.iter().chain(&cluster.streams);
            let pairs = counts
                .map(|count| format!("{}: {:.0}/{:.1}", count.label, count.cases, count.expected));
            pairs.collect::<Vec<_>>().join(", ")
        };
        let form = |cluster: &Cluster| match cluster.ellipse {
            Some(form) => format!("{}:1 at {:.0}°", form.axis_ratio, form.angle),
            None => "circle".into(),
        };
        let interval = |periods: f64| match periods < 1e7 {
            true => format!("{periods:.0}"),
            false => format!("{periods:.1e}"),
        };
        let columns: [Column<'_>; 18] = [
            ("Name", any(|c| c.name.is_some()), &|c| {
                c.name.clone().unwrap_or_default()
            }),
            ("First area", any(|c| c.name.is_none()), &|c| {
                c.areas.first().cloned().unwrap_or_default()
            }),
            ("Areas", true, &|c| c.areas.len().to_string()),
            ("Radius", has_radius, &|c| format!("{:.2}", c.radius)),
            ("Form", any(|c| c.ellipse.is_some()), &form),
            ("Periods", any(|c| c.span.is_some()), &|c| {
                text::optional(c.span.as_ref(), Span::to_string)
            }),
            ("Cases", true, &|c| text::count(c.cases)),
            ("Expected", has_rates, &|c| format!("{:.2}", c.expected)),
            ("Rel. risk", has_rates, &|c| {
                text::optional(c.relative_risk, |r| format!("{r:.2}"))
            }),
            ("95% interval", any(|c| c.risk_interval.is_some()), &|c| {
                text::optional(c.risk_interval, |[low, high]| {
                    format!("{low:.2} to {high:.2}")
                })
            }),
            (
                "Observed/expected",
                any(|c| c.categories.len() + c.streams.len() > 0),
                &mix,
            ),
            ("Inside/outside", any(|c| !c.measures.is_empty()), &measures),
            (self.score_heading(), true, &|c| format!("{:.6}", c.llr)),
            ("Statistic", any(|c| c.statistic != c.llr), &|c| {
                format!("{:.6}", c.statistic)
            }),
            ("p", self.is_tested(), &|c| text::p_value(c.p_value)),
            ("Gumbel p", self.is_tested(), &|c| {
                text::optional(c.gumbel_log_p_value, text::log_p_value) + mark(c.gumbel_is_unsafe)
            }),
            ("Tail p", any(|c| c.tail.is_some()), &|c| {
                text::optional(c.tail, |tail| tail.to_string())
            }),
            (
                "Recurrence",
                any(|c| c.recurrence_interval.is_some()),
                &|c| {
                    let least = if c.recurrence_is_lower_bound {
                        "at least "
                    } else {
                        ""
                    };
                    let analyses = || text::optional(c.recurrence_interval, interval);
                    format!(
                        "{least}{}",
                        c.recurrence_days.map_or_else(analyses, duration)
                    )
                },
            ),
        ];
        let shown = || columns.iter().filter(|column| column.1);
        let mut table = TextTable::new(["No."].into_iter().chain(shown().map(|column| column.0)));
        for (number, cluster) in (1..).zip(clusters) {
            let cells = shown().map(|column| column.2(cluster));
            table.row([format!("{number}")].into_iter().chain(cells));
        }
        table
    }

    /// Laid out like the tables of Andrade and Duarte, with the p-values added.
    fn size_table(&self) -> TextTable {
        let mut table = TextTable::new([
            "No.",
            "k",
            "Statistic",
            "Against",
            "Replicates",
            "Scan critical",
            "p",
            "Verdict",
            "Gumbel critical",
            "p",
            "Verdict",
        ]);
        for (number, cluster) in (1..).zip(&self.clusters) {
            let mut own = [
                format!("{number}"),
                cluster.areas.len().to_string(),
                format!("{:.4}", cluster.statistic),
            ];
            for row in self.comparisons(cluster) {
                let decisions = [
                    (row.test.rank, false),
                    (row.test.gumbel, row.gumbel_is_unsafe),
                ];
                let decisions = decisions.into_iter().flat_map(|(decision, is_unsafe)| {
                    [
                        text::optional(decision.critical_value, |value| format!("{value:.4}")),
                        text::optional(decision.p_value, text::p_value) + mark(is_unsafe),
                        decision.verdict.to_string(),
                    ]
                });
                let against = match row.sizes {
                    None => "all".into(),
                    Some([first, last]) if first == last => format!("size {first}"),
                    Some([first, last]) => format!("sizes {first}-{last}"),
                };
                let group = [against, row.test.replicates.to_string()];
                table.row(
                    std::mem::take(&mut own)
                        .into_iter()
                        .chain(group)
                        .chain(decisions),
                );
            }
        }
        table
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.periods.len() {
            1 => f.pad(&self.first),
            _ => f.pad(&format!("{} to {}", self.first, self.last)),
        }
    }
}

/// The findings, and then any warnings. The alternate form, `{:#}`, leaves the warnings out.
impl fmt::Display for ScanResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_findings(f, &|_| None)?;
        write_warnings(f, &self.warnings)
    }
}

pub(super) fn write_warnings(f: &mut fmt::Formatter<'_>, warnings: &[Warning]) -> fmt::Result {
    match f.alternate() {
        true => Ok(()),
        false => warnings
            .iter()
            .try_for_each(|warning| write!(f, "\n\nWarning: {warning}")),
    }
}

impl ScanResult {
    /// The level at which a cluster is called significant.
    pub(crate) fn level(&self) -> f64 {
        self.settings.data_driven.unwrap_or_default().level
    }

    /// Which clusters are significant, with any caveat on a line of its own.
    fn verdict(&self) -> String {
        let (level, replicates) = (self.level(), self.null.replicates());
        let at = match self.settings.data_driven {
            Some(_) => format!("at {level} against all sizes"),
            None => format!("at {level}"),
        };
        // The p-values rise down the list.
        let significant = self.clusters.iter().filter(|own| own.p_value <= level);
        let subject = match significant.count() {
            0 if self.null.stopped_after().is_none() && 1.0 / (replicates + 1) as f64 > level => {
                let replicates = counted(replicates, "replicate");
                return format!(
                    "No cluster can be significant at {level} with {replicates}; run more."
                );
            }
            0 => return format!("No cluster is significant {at}."),
            1 => "Cluster 1 is".into(),
            2 => "Clusters 1 and 2 are".into(),
            count => format!("Clusters 1 to {count} are"),
        };
        let first = match self.cap_note() {
            Some(note) => format!("Note: {note}"),
            None => format!("{subject} significant {at}, and no other."),
        };
        let repeated = "That is for one analysis. If the scan is repeated, go by the recurrence.";
        let lines = [
            Some(first.as_str()),
            self.settings.prospective.then_some(repeated),
            doubt(&self.warnings),
        ];
        Vec::from_iter(lines.into_iter().flatten()).join("\n")
    }

    /// What to say if significant clusters may be missing from the list.
    pub(crate) fn cap_note(&self) -> Option<String> {
        let (level, count) = (self.level(), self.clusters.len());
        let clusters = if count == 1 {
            "cluster is"
        } else {
            "clusters are"
        };
        self.is_capped(level).then(|| {
            format!("at least {count} {clusters} significant at {level}, and the list stops there; raise --clusters to see any others")
        })
    }

    pub(crate) fn write_findings(&self, f: &mut dyn Write, names: Names<'_>) -> fmt::Result {
        let settings = &self.settings;
        let kind = if settings.prospective {
            "Prospective scan"
        } else {
            "Scan"
        };
        writeln!(f, "{kind} of {} by the {}", settings.zones, settings.score)?;

        let is_measured = |c: &Cluster| !c.measures.is_empty() && c.expected == c.cases;
        let noun = if self.clusters.iter().any(is_measured) {
            "observation"
        } else {
            "case"
        };
        let areas = counted(self.areas, "area");
        let cases = counted(text::count(self.total_cases), noun);
        let (direction, limits) = (settings.direction, settings.describe_limits());
        writeln!(
            f,
            "{areas}, {cases}; {direction} clusters of up to {limits}"
        )?;
        let is_permutation = settings.max_periods.is_some()
            && self.null.null_model() == "fixed-margins"
            && settings.score.starts_with("Poisson");
        let further = [
            is_permutation.then(|| {
                "Space-time permutation model: expected counts come from the cases alone".into()
            }),
            settings.overdispersion.map(|phi| {
                format!(
                    "Counts are weighted for overdispersion, with {}",
                    variance(phi)
                )
            }),
            settings
                .min_periods
                .map(|periods| format!("Clusters last at least {}", counted(periods, "period"))),
            settings
                .min_relative_risk
                .map(|risk| format!("High clusters have a relative risk of at least {risk}")),
            settings
                .max_relative_risk
                .map(|risk| format!("Low clusters have a relative risk of at most {risk}")),
            settings.max_reported_population.map(|share| {
                format!(
                    "Only clusters of up to {} are reported",
                    text::percent(share)
                )
            }),
            settings
                .max_reported_radius
                .map(|radius| format!("Only clusters of up to a radius of {radius} are reported")),
        ];
        let adjustments = settings
            .adjustments
            .iter()
            .map(|own| format!("Adjusted for {own}"));
        for line in further.into_iter().flatten().chain(adjustments) {
            writeln!(f, "{line}")?;
        }
        match self.is_tested() {
            true => writeln!(f, "{}\n", self.null)?,
            false => writeln!(f, "No replicates: the clusters are untested\n")?,
        }
        if self.clusters.is_empty() {
            return write!(
                f,
                "No zone departs from the rest of the map: there is no cluster."
            );
        }
        write!(f, "{}", self.cluster_table(&self.clusters))?;
        if self.is_tested() {
            let critical =
                |value: Option<f64>| text::optional(value, |value| format!("{value:.4}"));
            let five = critical(self.critical_values.five_percent);
            let one = critical(self.critical_values.one_percent);
            writeln!(f, "\nCritical values: {five} at 0.05, {one} at 0.01")?;
            writeln!(f, "{}", self.verdict())?;
        }
        if let Some(pointer) =
            self.large_cluster(|id| names(id).map_or(id.into(), |name| format!("{name} ({id})")))
        {
            writeln!(f, "\n{pointer}")?;
        }
        if let Some(resamples) = settings.resamples {
            let often = |least: f64| {
                self.inclusion
                    .iter()
                    .filter(|own| own.frequency >= least)
                    .count()
            };
            let [core, half, fringe] = [0.95, 0.5, 0.05].map(often);
            writeln!(
                f,
                "\nAreas in a significant cluster on {}: {core} on 95% of them or more, {half} on half, {fringe} on 5%",
                counted(resamples, "redrawn map")
            )?;
        }
        if let Some(best) = self.gini_clusters() {
            let (share, coefficient) = (text::percent(best.max_population), best.coefficient);
            writeln!(
                f,
                "\nGini clusters: those of up to {share}, with a coefficient of {coefficient:.4}"
            )?;
            write!(f, "{}", self.cluster_table(best.significant()))?;
        } else if !self.gini.is_empty() {
            writeln!(f, "\nGini clusters: none is significant")?;
        }
        if let Some(data_driven) = settings.data_driven {
            writeln!(
                f,
                "\nData-driven inference at the level {}",
                data_driven.level
            )?;
            write!(f, "{}", self.size_table())?;
        }
        if self.has_unsafe_gumbel() {
            writeln!(f, "\n{FOOTNOTE}")?;
        }
        let gini = self
            .gini_clusters()
            .map_or(&[][..], |best| best.significant());
        for (kind, clusters) in [("Cluster", &self.clusters[..]), ("Gini cluster", gini)] {
            for (number, cluster) in (1..).zip(clusters) {
                let lead = format!("{kind} {number}: ");
                write!(f, "\n{}", members(&lead, &cluster.areas, names))?;
            }
        }
        Ok(())
    }
}
