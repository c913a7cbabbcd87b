//! What a dataset notes as it is read.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::summary::InputSummary;
use crate::io::column::Column;
use crate::io::roles::Role;
use crate::io::source::quoted;
use crate::io::table::Table;
use crate::{Warning, WarningKind};

#[derive(Debug, Clone, Default)]
pub(super) struct Notes {
    pub(super) warnings: Vec<Warning>,
    /// The columns, the periods and the files that were read on request.
    pub(super) summary: InputSummary,
    /// The columns of the streams, for each role. They take the place of the last one read.
    pub(super) streams: BTreeMap<String, String>,
    /// The table's rows before the study's start or after its end.
    pub(super) rows_outside: usize,
}

/// Which columns and rows matter depends on what a method asks for, so notes are taken throughout.
#[derive(Debug, Default)]
pub(super) struct Log(Mutex<Notes>);

impl Log {
    pub(super) fn notes(&self) -> MutexGuard<'_, Notes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add(&self, warning: Warning) {
        let warnings = &mut self.notes().warnings;
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub(super) fn warn(&self, kind: WarningKind, message: impl Into<String>) {
        self.add(Warning::new(kind, message));
    }

    pub(super) fn pass_on(&self, table: &Table) {
        table.notes().iter().for_each(|note| self.add(note.clone()));
    }

    /// Notes that `columns` have a role. Of a column for each period, the ends are enough.
    pub(super) fn role(&self, role: impl ToString, columns: &[Column<'_>]) {
        let names: Vec<&str> = columns.iter().map(Column::name).collect();
        let names = match names[..] {
            [] => return,
            [""] => "(row names)".into(),
            [first, _, _, .., last] => format!("{first} to {last}"),
            _ => names.join(","),
        };
        self.notes().summary.columns.insert(role.to_string(), names);
    }

    /// Notes a column that was asked for by name, such as a covariate.
    pub(super) fn value(&self, column: Column<'_>) {
        add_name(
            self.notes()
                .summary
                .columns
                .entry("value".into())
                .or_default(),
            column.name(),
        );
    }

    pub(super) fn stream(&self, role: Role, name: &str) {
        add_name(
            self.notes().streams.entry(role.to_string()).or_default(),
            name,
        );
    }
}

/// Adds to names that are parted by commas, unless it is among them.
fn add_name(names: &mut String, name: &str) {
    if names.is_empty() {
        *names = name.into();
    } else if !names.split(',').any(|own| own == name) {
        *names = format!("{names},{name}");
    }
}

/// The first few of `texts`, in quotation marks.
pub(super) fn some_of(texts: impl IntoIterator<Item: AsRef<str>>) -> String {
    const SHOWN: usize = 8;
    let mut texts = texts.into_iter();
    let shown = texts.by_ref().take(SHOWN);
    let shown: Vec<String> = shown.map(|text| quoted(text.as_ref())).collect();
    match texts.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}
