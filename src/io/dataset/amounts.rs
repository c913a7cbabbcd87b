//! The numbers of cases or of people in a file, with the words that stand for some of them.

use super::clock::Clock;
use super::codes::is_unknown;
use super::log::{Log, some_of};
use super::options::DatasetBuilder;
use super::sheet::{BASELINES, Sheet, has_fractions, is_serial};
use crate::io::column::Column;
use crate::io::numbers::is_missing;
use crate::io::roles::{Role, fold};
use crate::io::source::quoted;
use crate::{Error, Result, WarningKind};

/// Where a role's numbers stand.
#[derive(Debug, Clone)]
pub(super) enum Source<'t> {
    /// Each row is 1.
    Rows,
    Column(Column<'t>),
    /// A column for each period.
    Wide(Clock<'t>),
}

impl<'t> Source<'t> {
    pub(super) fn columns(&self) -> &[Column<'t>] {
        match self {
            Self::Rows => &[],
            Self::Column(column) => std::slice::from_ref(column),
            Self::Wide(clock) => &clock.columns,
        }
    }
}

/// What a cell with no number says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Gap {
    Missing,
    Range([f64; 2]),
    /// A word that nothing explains.
    Word,
}

fn is_among(words: &[String], text: &str) -> bool {
    words
        .iter()
        .any(|word| word.trim().eq_ignore_ascii_case(text))
}

impl DatasetBuilder {
    fn gap(&self, text: &str) -> Gap {
        let whole = |text: &str| text.trim().parse::<u32>().ok().map(f64::from);
        let stated = self
            .suppressed
            .iter()
            .find(|own| own.0.trim().eq_ignore_ascii_case(text));
        let written = || match text.strip_prefix("<=").or(text.strip_prefix('≤')) {
            Some(most) => Some([0.0, whole(most)?]),
            None if text.starts_with('<') => Some([0.0, whole(&text[1..])? - 1.0]),
            None => text
                .split_once(['-', '–'])
                .and_then(|(low, high)| Some([whole(low)?, whole(high)?])),
        };
        match stated
            .map(|own| own.1)
            .or_else(written)
            .filter(|range| range[0] <= range[1])
        {
            _ if is_among(&self.missing, text) => Gap::Missing,
            Some(range) => Gap::Range(range),
            None if is_missing(text) => Gap::Missing,
            None => Gap::Word,
        }
    }
}

/// The numbers of one role. An entry is a row, or in wide form a row of one column.
#[derive(Debug)]
pub(super) struct Amounts<'t> {
    pub(super) sheet: &'t Sheet,
    pub(super) source: Source<'t>,
    /// Column after column. A cell with no number is NaN.
    pub(super) values: Vec<f64>,
}

impl<'t> Amounts<'t> {
    pub(super) fn read(sheet: &'t Sheet, role: Role, source: Source<'t>) -> Result<Self> {
        let options = &sheet.options;
        let mut values = Vec::new();
        for column in source.columns() {
            // What has digits and is no range is a faulty number, and the reader says how.
            let word = |text: &str| {
                let is_word = options.gap(text) != Gap::Word || !text.contains(char::is_numeric);
                (is_word || is_among(&options.zeros, text)).then_some(None)
            };
            let numbers = column.parse_with(role != Role::Expected, word)?;
            let has_codes = !(options.missing.is_empty() && options.suppressed.is_empty());
            values.extend(
                numbers
                    .into_iter()
                    .enumerate()
                    .map(|(row, number)| match number {
                        Some(_) if has_codes && options.gap(column.text(row)) != Gap::Word => {
                            f64::NAN
                        }
                        Some(number) => number,
                        None if is_among(&options.zeros, column.text(row)) => 0.0,
                        None => f64::NAN,
                    }),
            );
        }
        if let Source::Rows = source {
            values = vec![1.0; sheet.table.rows()];
        }
        Ok(Self {
            sheet,
            source,
            values,
        })
    }

    /// A column that says of each person whether they are a case.
    pub(super) fn of_outcomes(sheet: &'t Sheet, column: Column<'t>) -> Result<Self> {
        let outcome = |(row, text): (usize, &str)| match &*text.to_lowercase() {
            "1" | "1.0" | "case" | "caso" | "true" | "yes" | "sim" | "si" | "sí" => Ok(1.0),
            "0" | "0.0" | "control" | "controle" | "false" | "no" | "não" => Ok(0.0),
            _ => Err(column.unusable(row, "must be 1 for a case or 0 for a control")),
        };
        Ok(Self {
            sheet,
            source: Source::Column(column),
            values: column
                .texts()
                .enumerate()
                .map(outcome)
                .collect::<Result<_>>()?,
        })
    }

    pub(super) fn row(&self, entry: usize) -> usize {
        entry % self.sheet.table.rows()
    }

    /// The cell of `clock` that holds an entry's time.
    pub(super) fn cell(&self, entry: usize) -> usize {
        match self.source {
            Source::Wide(_) => entry / self.sheet.table.rows(),
            _ => entry,
        }
    }

    fn column(&self, entry: usize) -> Column<'t> {
        self.source.columns()[entry / self.sheet.table.rows()]
    }

    pub(super) fn gap(&self, entry: usize) -> Gap {
        self.sheet
            .options
            .gap(self.column(entry).text(self.row(entry)))
    }

    pub(super) fn unusable(&self, entry: usize, fault: &str) -> Error {
        self.column(entry).unusable(self.row(entry), fault)
    }

    /// The error for an entry that has no number and needs one.
    pub(super) fn refuse_gap(&self, entry: usize) -> Error {
        const SKIP: &str = "leave out its area with --skip incomplete-areas";
        let text = self.column(entry).text(self.row(entry));
        let word = quoted(text);
        let fault = match self.gap(entry) {
            _ if is_unknown(self.sheet.id_of(self.row(entry))) => {
                "is no number; leave out the rows with no place with --skip unknown-places".into()
            }
            Gap::Missing => format!(
                "is a missing value, which is never taken for 0; write the number, or {SKIP}"
            ),
            Gap::Range(_) => format!(
                "is a suppressed count, which only `map` can fit, and only without --strata; {SKIP}"
            ),
            Gap::Word if text.chars().all(|c| "-–—".contains(c)) => format!(
                "is not a finite number; if it means 0, as in TabNet, say --zero={word}, and if it \
                 means that the number is not known, --missing={word}"
            ),
            Gap::Word => format!(
                "is not a finite number; if it hides a small count, give its range, as in \
                 --suppressed {}, and if the number is not known, say --missing {word}",
                quoted(&format!("{text}=0-9"))
            ),
        };
        self.unusable(entry, &fault)
    }
}

impl Sheet {
    /// The column of a role, or its columns for each period. `stated` is its name, if it has one.
    pub(super) fn source(
        &self,
        role: Role,
        stated: Option<&str>,
        may_be_bare: bool,
    ) -> Result<Option<Source<'_>>> {
        let single = match stated {
            Some(name) => self.table.column(name).map(Some),
            None => self.usual(role),
        };
        if let Ok(Some(column)) = single {
            return Ok(Some(Source::Column(column)));
        }
        match self.wide(role, stated, may_be_bare)? {
            Some(clock) => Ok(Some(Source::Wide(clock))),
            None => single.map(|_| None),
        }
    }

    /// The population, expected cases or controls. `wants_people` rules out expected cases where
    /// there is a choice.
    pub(super) fn baseline(&self, wants_people: bool) -> Result<Option<(Role, Source<'_>)>> {
        let options = &self.options;
        let stated = BASELINES
            .into_iter()
            .find(|&role| options.stated(role).is_some());
        let mut found: Vec<(Role, Source<'_>)> = Vec::new();
        for role in BASELINES
            .into_iter()
            .filter(|&role| stated.is_none_or(|own| own == role))
        {
            found.extend(
                self.source(role, options.stated(role), false)?
                    .map(|source| (role, source)),
            );
        }
        if found.is_empty() && options.population_file.is_some() {
            found.extend(
                self.source(Role::Population, None, true)?
                    .map(|source| (Role::Population, source)),
            );
        }
        if wants_people && found.len() > 1 {
            found.retain(|found| found.0 != Role::Expected);
        }
        if let [(role, one), (other_role, other), ..] = &found[..] {
            let [one, other] = [one, other].map(|source| quoted(source.columns()[0].name()));
            return Err(self.invalid(format!(
                "the cases could be measured against {one} or {other}; choose with --{role} {one} \
                 or --{other_role} {other}"
            )));
        }
        Ok(found.pop())
    }

    /// The table's cases: in the column `stated`, or in one with a usual name, or one to a row.
    pub(super) fn cases(&self, stated: Option<&str>, log: &Log) -> Result<Source<'_>> {
        let options = &self.options;
        if options.one_case_per_row {
            return Ok(Source::Rows);
        }
        let Some(source) = self.source(Role::Cases, stated, true)? else {
            return match options.line_list {
                true => self.check_no_count(log).map(|()| Source::Rows),
                false => {
                    Err(self.lacks(Role::Cases, ", call a column for each period like 2024-03, or say --line-list if each row is one case"))
                }
            };
        };
        if let (Source::Column(column), None) = (&source, stated) {
            let name = column.name().to_lowercase();
            // "case" may be a patient's number, and "deaths" each case's outcome.
            if options.line_list
                && !["cases", "casos", "count"]
                    .iter()
                    .any(|word| name.contains(word))
            {
                return Err(self.may_count(*column));
            }
            if self.table.rows() >= 10 && is_serial(*column) {
                let problem = "the cases count the rows, as a serial number would; if they are \
                               one, name the right column with --cases, or say --one-case-per-row";
                let problem = self.table.invalid(None, Some(column.name()), problem);
                log.warn(WarningKind::Column, problem.to_string());
            }
        }
        Ok(source)
    }

    fn may_count(&self, column: Column<'_>) -> Error {
        let problem = "in a line list this could be a number of cases or a fact about one; name it \
                       with --cases if it counts them, or else say --one-case-per-row";
        self.table.invalid(None, Some(column.name()), problem)
    }

    /// Refuses a column of a line list that is called like a count, and warns of any other that
    /// could be one.
    fn check_no_count(&self, log: &Log) -> Result<()> {
        let mut doubtful: Vec<&str> = Vec::new();
        for column in self.table.columns() {
            let filters = &self.options.filters;
            let is_used = Role::is_known(column.name())
                || self.is_taken(column, Role::Cases)
                || Some(column.index) == self.id
                || filters
                    .iter()
                    .any(|filter| fold(&filter.column) == fold(column.name()));
            let says_count = says_count(column.name());
            if is_used || says_count == Some(false) {
                continue;
            }
            let cells = column.texts().filter(|text| !is_missing(text));
            let mut cells = cells.map(|text| text.parse::<f64>().ok()).peekable();
            if !matches!(cells.peek(), Some(Some(_))) || has_fractions(column) || is_serial(column)
            {
                continue;
            }
            let ends = |(least, most): (f64, f64), own: f64| (least.min(own), most.max(own));
            let (least, most) = cells.flatten().fold((f64::INFINITY, 0.0), ends);
            if says_count == Some(true) && (least, most) != (1.0, 1.0) {
                return Err(self.may_count(column));
            }
            // Zeros and ones are an outcome, and codes are never small.
            if most > 1.0 && least < 1000.0 {
                doubtful.push(column.name());
            }
        }
        if !doubtful.is_empty() {
            let message = format!(
                "{}: each row is taken for one case, and the numbers in {} are not used; if they \
                 count cases, name the column with --cases, or else say --one-case-per-row",
                self.file(),
                some_of(doubtful)
            );
            log.warn(WarningKind::Column, message);
        }
        Ok(())
    }
}

/// Whether a header says that its numbers count cases, or that they are a fact about one case.
fn says_count(header: &str) -> Option<bool> {
    const COUNTS: &str = "n freq frequency frequencia frecuencia total number num qty quantity \
                          quantidade qtd qtde cantidad cnt tally value valor";
    const FACTS: &str = "id key no age idade edad sex sexo gender race raca year yr ano month mes \
                         week semana day dia date zip postcode code cod codigo stage grade ward \
                         tract fips status outcome type";
    // `PatientID` and `patient_id` both have two words.
    let mut spaced = String::new();
    for letter in header.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    let words: Vec<String> = spaced
        .split(|c: char| !c.is_alphabetic())
        .map(fold)
        .collect();
    let has = |list: &str| {
        list.split(' ')
            .any(|own| words.iter().any(|word| word == own))
    };
    if has("cases casos count counts") || COUNTS.split(' ').any(|own| own == fold(header)) {
        return Some(true);
    }
    // `no_ill` and `cases_per_day` count, whereas `case_no` and `age_years` do not.
    (has(FACTS) && words[0] != "no").then_some(false)
}
