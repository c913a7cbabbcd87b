//! A front in a few lines, with its best zone first.

use std::fmt::{self, Write};

use super::point::ParetoPoint;
use super::result::ParetoResult;
use crate::scan::display::{Names, members, variance, write_warnings};
use crate::text::{self, TextTable, counted};

/// The most zones in the table. A front may have hundreds, which differ by an area or two.
const MOST_ROWS: usize = 6;

/// The findings, and then any warnings. The alternate form, `{:#}`, leaves the warnings out.
impl fmt::Display for ParetoResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_findings(f, &|_| None)?;
        write_warnings(f, &self.warnings)
    }
}

impl ParetoResult {
    /// At most `most` zones worth showing, each with the reason: the best, and of those with a
    /// p-value up to `level` the two ends and some knees between them.
    pub(crate) fn highlights(&self, level: f64, most: usize) -> Vec<(usize, &'static str)> {
        let mut zones = Vec::from_iter(self.best().map(|best| (best, "best")));
        let is_eligible = |&index: &usize| self.front[index].p_value <= level;
        let eligible = Vec::from_iter((0..self.front.len()).filter(is_eligible));
        for (end, reason) in [
            (eligible.first(), "strongest"),
            (eligible.last(), "most regular"),
        ] {
            let is_new = |&&index: &&usize| zones.iter().all(|zone| zone.0 != index);
            zones.extend(end.filter(is_new).map(|&index| (index, reason)));
        }
        let is_knee =
            |&index: &usize| self.front[index].is_knee && zones.iter().all(|zone| zone.0 != index);
        let knees = Vec::from_iter(eligible.into_iter().filter(is_knee));
        let room = most.saturating_sub(zones.len()).min(knees.len());
        zones.extend(
            (0..room).map(|slot| (knees[(2 * slot + 1) * knees.len() / (2 * room)], "knee")),
        );
        if let [_, others @ ..] = &mut zones[..] {
            others.sort_unstable();
        }
        zones
    }

    pub(crate) fn write_findings(&self, f: &mut dyn Write, names: Names<'_>) -> fmt::Result {
        let settings = &self.settings;
        let kind = if settings.prospective {
            "Prospective multi"
        } else {
            "Multi"
        };
        let fractions = counted(settings.fractions.len(), "fraction");
        let zones = settings.zones.as_ref().unwrap_or(&fractions);
        let share = text::percent(settings.max_population);
        write!(
            f,
            "{kind}-objective scan: {zones}, zones of up to {share} of the baseline"
        )?;
        if let Some(periods) = settings.max_periods {
            write!(f, " and {}", counted(periods, "period"))?;
        }
        if let Some(phi) = settings.overdispersion {
            write!(
                f,
                "\nCounts are weighted for overdispersion, with {}",
                variance(phi)
            )?;
        }
        writeln!(f, "\n{}\n", self.null)?;
        let Some(best) = self.best() else {
            return write!(f, "No zone has an excess of cases: the front is empty.");
        };
        let zone = &self.front[best];
        writeln!(f, "Map-wide p = {}\n", text::p_value(self.p_value))?;
        writeln!(
            f,
            "Best zone: number {}, {}, with {} where {:.2} were expected",
            best + 1,
            zone.extent(),
            counted(text::count(zone.cases), "case"),
            zone.expected
        )?;
        writeln!(f, "{}\n", members("  ", &zone.areas, names))?;
        let rows = self.highlights(1.0, MOST_ROWS);
        writeln!(f, "{}", self.table(&rows))?;
        match self.front.len() {
            1 => write!(f, "The front has no other zone."),
            zones => write!(
                f,
                "These are {} of the front's {zones} zones, which are alternatives. The best is the \
                 least likely by chance for its {}.",
                rows.len(),
                text::escaped(settings.second_objective())
            ),
        }
    }

    fn table(&self, rows: &[(usize, &str)]) -> TextTable {
        let objective = text::escaped(&self.settings.second_heading());
        let mut header = vec![
            "No.",
            "Areas",
            "Pieces",
            "Cases",
            "Expected",
            "LLR",
            &objective,
            "Map-wide p",
        ];
        header.extend(self.settings.max_periods.map(|_| "Periods"));
        let mut table = TextTable::new(header.into_iter().chain([""]));
        for &(index, reason) in rows {
            let zone = &self.front[index];
            let cells = [
                (index + 1).to_string(),
                zone.areas.len().to_string(),
                text::optional(zone.pieces, |pieces| pieces.to_string()),
                text::count(zone.cases),
                format!("{:.2}", zone.expected),
                format!("{:.6}", zone.llr),
                format!("{:.6}", zone.objectives()[1]),
                text::p_value(zone.p_value),
            ];
            table.row(cells.into_iter().chain(zone.dates()).chain([reason.into()]));
        }
        table
    }
}

impl ParetoPoint {
    /// Such as `7 areas in 2 pieces`, with any periods.
    pub(crate) fn extent(&self) -> String {
        let areas = match (self.areas.len(), self.pieces) {
            (1, _) => "1 area".into(),
            (areas, None) => format!("{areas} areas"),
            (areas, Some(1)) => format!("{areas} areas in one piece"),
            (areas, Some(pieces)) => format!("{areas} areas in {pieces} pieces"),
        };
        let during = self
            .dates()
            .map(|dates| format!(" during {}", text::escaped(&dates)));
        areas + &during.unwrap_or_default()
    }

    pub(crate) fn dates(&self) -> Option<String> {
        self.span.as_ref().map(ToString::to_string)
    }
}
