//! The record of what was read.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::io::source::quoted;
use crate::text::{capitalised, counted};

/// What a [`Dataset`](super::Dataset) read, chose and left out. It displays as the lines that open
/// a result.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InputSummary {
    /// The table, and then the files that go with it.
    pub files: Vec<InputFile>,
    /// The column of each role, such as `cases`. The names of several are parted by commas.
    pub columns: BTreeMap<String, String>,
    /// The table's rows that are in the analysis.
    pub rows_used: usize,
    /// The table's rows that are not. [`InputFile::left_out`] says why.
    pub rows_left_out: usize,
    /// The number of areas.
    pub areas: usize,
    /// The number of periods, if the cases have times.
    pub periods: Option<usize>,
    /// The first period's label.
    pub first_period: Option<String>,
    /// The last period's label.
    pub last_period: Option<String>,
    /// The study's first day, if the periods have dates.
    pub first_day: Option<String>,
    /// The study's last day.
    pub last_day: Option<String>,
    /// The length of a period, such as `week`, or `period` if it is not known. A rate is for this long.
    pub time_unit: Option<String>,
}

/// One file of an [`InputSummary`].
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InputFile {
    /// Its name.
    pub file: String,
    /// What it was read for: `table`, `population`, `coordinates`, `boundaries` and so on.
    pub purpose: String,
    /// The column that was matched with the table's ids.
    pub joined_on: Option<String>,
    /// The rows that are in the analysis.
    pub rows_used: usize,
    /// The number of rows that were left out for each reason.
    pub left_out: BTreeMap<String, usize>,
}

impl InputSummary {
    /// A heading and a sentence for each file, for the columns and for the study period.
    pub(crate) fn lines(&self) -> Vec<(String, String)> {
        let file = |file: &InputFile| (capitalised(&file.purpose), file.to_string());
        let mut lines: Vec<(String, String)> = self.files.iter().map(file).collect();
        let mut columns: Vec<(&String, &String)> = self.columns.iter().collect();
        columns.sort_by_key(|(role, _)| (*role != "id", *role != "cases"));
        let columns: Vec<String> = columns
            .iter()
            .map(|(role, name)| format!("{role} = {}", quoted(name)))
            .collect();
        if !columns.is_empty() {
            lines.push(("Columns".into(), columns.join(", ")));
        }
        lines.extend(self.period().map(|text| ("Study period".into(), text)));
        lines
    }

    fn period(&self) -> Option<String> {
        let range = |first: &Option<String>, last: &Option<String>| {
            let (first, last) = (first.as_ref()?, last.as_ref()?);
            Some(match first == last {
                true => first.clone(),
                false => format!("{first} to {last}"),
            })
        };
        let mut text = range(&self.first_period, &self.last_period)?;
        if let Some(days) = range(&self.first_day, &self.last_day).filter(|days| *days != text) {
            text = format!("{text} ({days})");
        }
        Some(match (self.periods, self.time_unit.as_deref()) {
            (Some(count), Some(unit)) => format!("{text}, {}", counted(count, unit)),
            _ => text,
        })
    }
}

impl fmt::Display for InputSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = self.lines().into_iter();
        lines.try_for_each(|(heading, text)| writeln!(f, "{heading}: {text}"))
    }
}

impl fmt::Display for InputFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {} used", self.file, counted(self.rows_used, "row"))?;
        for (reason, rows) in &self.left_out {
            write!(f, ", {rows} left out ({reason})")?;
        }
        match &self.joined_on {
            Some(column) => write!(f, ", joined on {}", quoted(column)),
            None => Ok(()),
        }
    }
}
