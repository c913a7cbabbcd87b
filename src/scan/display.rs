//! A scan's result as tables that an epidemiologist can read.

use std::fmt;

use super::cluster::{Cluster, Span};
use super::data_driven::SizeTest;
use super::result::ScanResult;
use crate::inference::ConditionalTest;
use crate::text::{self, TextTable};

type Column<'a> = (&'static str, bool, &'a dyn Fn(&Cluster) -> String);

impl ScanResult {
    fn cluster_table(&self) -> TextTable {
        let any = |test: fn(&Cluster) -> bool| self.clusters.iter().any(test);
        let has_rates = any(|cluster| cluster.categories.is_empty());
        let mix = |cluster: &Cluster| {
            let counts = cluster.categories.iter();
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
        let columns: [Column<'_>; 14] = [
            ("First area", true, &|c| {
                c.areas.first().cloned().unwrap_or_default()
            }),
            ("Areas", true, &|c| c.areas.len().to_string()),
            ("Radius", true, &|c| format!("{:.2}", c.radius)),
            ("Form", any(|c| c.ellipse.is_some()), &form),
            ("Periods", any(|c| c.span.is_some()), &|c| {
                text::optional(c.span.as_ref(), Span::to_string)
            }),
            ("Cases", true, &|c| text::count(c.cases)),
            ("Expected", has_rates, &|c| format!("{:.2}", c.expected)),
            ("Rel. risk", has_rates, &|c| {
                text::optional(c.relative_risk, |r| format!("{r:.2}"))
            }),
            ("Observed/expected", !has_rates, &mix),
            ("LLR", true, &|c| format!("{:.6}", c.llr)),
            ("Statistic", any(|c| c.statistic != c.llr), &|c| {
                format!("{:.6}", c.statistic)
            }),
            ("p", true, &|c| text::p_value(c.p_value)),
            ("Gumbel p", true, &|c| {
                text::optional(c.gumbel_log_p_value, text::log_p_value)
            }),
            ("Recurrence", self.settings.prospective, &|c| {
                text::optional(c.recurrence_interval, interval)
            }),
        ];
        let shown = || columns.iter().filter(|column| column.1);
        let mut table = TextTable::new(["No."].into_iter().chain(shown().map(|column| column.0)));
        for (number, cluster) in (1..).zip(&self.clusters) {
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
        let cells = |against: String, test: ConditionalTest| {
            let decisions = [test.rank, test.gumbel].into_iter().flat_map(|decision| {
                [
                    text::optional(decision.critical_value, |value| format!("{value:.4}")),
                    text::optional(decision.p_value, text::p_value),
                    decision.verdict.to_string(),
                ]
            });
            [against, test.replicates.to_string()]
                .into_iter()
                .chain(decisions)
        };
        for (number, cluster) in (1..).zip(&self.clusters) {
            let Some(SizeTest {
                classical,
                by_size,
                sizes,
            }) = cluster.data_driven
            else {
                continue;
            };
            let own = [
                format!("{number}"),
                cluster.areas.len().to_string(),
                format!("{:.4}", cluster.statistic),
            ];
            let sizes = match sizes {
                [first, last] if first == last => format!("size {first}"),
                [first, last] => format!("sizes {first}-{last}"),
            };
            table.row(own.into_iter().chain(cells("all".into(), classical)));
            table.row(
                <[String; 3]>::default()
                    .into_iter()
                    .chain(cells(sizes, by_size)),
            );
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

impl fmt::Display for ScanResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = &self.settings;
        let kind = if settings.prospective {
            "Prospective scan"
        } else {
            "Scan"
        };
        writeln!(f, "{kind} of {} by the {}", settings.zones, settings.score)?;
        let (areas, cases) = (self.areas, text::count(self.total_cases));
        let (direction, limits) = (settings.direction, settings.describe_limits());
        writeln!(
            f,
            "{areas} areas, {cases} cases; {direction} clusters of up to {limits}"
        )?;
        writeln!(f, "{}", self.null)?;
        if (self.total_cases - self.total_cases.round()).abs() > 1e-9 {
            let placed = self.total_cases.round();
            writeln!(
                f,
                "The cases are fractional, and are compared with maps of about {placed} whole ones"
            )?;
        }
        writeln!(f)?;
        if self.clusters.is_empty() {
            return write!(
                f,
                "No zone departs from the rest of the map: there is no cluster."
            );
        }
        write!(f, "{}", self.cluster_table())?;
        let critical = |value: Option<f64>| text::optional(value, |value| format!("{value:.4}"));
        let five = critical(self.critical_values.five_percent);
        let one = critical(self.critical_values.one_percent);
        writeln!(f, "\nCritical values: {five} at 0.05, {one} at 0.01")?;
        if let Some(data_driven) = settings.data_driven {
            writeln!(
                f,
                "\nData-driven inference at the level {}",
                data_driven.level
            )?;
            write!(f, "{}", self.size_table())?;
        }
        for (number, cluster) in (1..).zip(&self.clusters) {
            write!(f, "\nCluster {number}: {}", text::some_ids(&cluster.areas))?;
        }
        Ok(())
    }
}
