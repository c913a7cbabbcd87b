//! The crate's one error type.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use crate::text::counted;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The area that an [`Error`] is about.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Area {
    /// Its position in the input, from 0.
    pub index: usize,
    /// Its id, when the areas have ids.
    pub id: Option<String>,
}

impl From<usize> for Area {
    fn from(index: usize) -> Self {
        Self { index, id: None }
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.id {
            Some(id) => write!(f, "area {id:?}"),
            None => write!(f, "the area at index {}", self.index),
        }
    }
}

/// Everything that can go wrong. Each message names the area, row or setting at fault and says
/// what would be right.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two inputs that must be equally long are not.
    #[error("{what} has {}, but {expected} are needed", counted(found, "value"))]
    #[non_exhaustive]
    LengthMismatch {
        /// The input of the wrong length.
        what: String,
        /// The length it needs.
        expected: usize,
        /// The length it has.
        found: usize,
    },

    /// One area has an impossible value.
    #[error("{what} of {area} is {}, but must be {requirement}", short(*value))]
    #[non_exhaustive]
    InvalidValue {
        /// The quantity, with its period, stratum or category if it has one.
        what: String,
        /// The area.
        area: Area,
        /// The value given.
        value: f64,
        /// What would be right.
        requirement: String,
    },

    /// An area has cases but nobody at risk.
    #[error(
        "{area} has {} but its {baseline} is 0; correct one of the two",
        counted(cases, "case")
    )]
    #[non_exhaustive]
    CasesWithoutBaseline {
        /// The area.
        area: Area,
        /// Its cases.
        cases: f64,
        /// The quantity that is zero, with its period or stratum if it has one.
        baseline: String,
    },

    /// An area has more cases than people, under a model where each person is a case or not.
    #[error(
        "{area} has {} among {people} people; the population includes the cases",
        counted(cases, "case")
    )]
    #[non_exhaustive]
    MoreCasesThanPeople {
        /// The area.
        area: Area,
        /// Its cases.
        cases: f64,
        /// Its population.
        people: f64,
    },

    /// Two areas share an id.
    #[error("the id {id:?} is repeated, at index {first} and {second}; each area needs its own")]
    #[non_exhaustive]
    RepeatedId {
        /// The id.
        id: String,
        /// Where it first stands, from 0.
        first: usize,
        /// Where it stands again.
        second: usize,
    },

    /// Ids in one input have no match in another.
    #[error("{} of the ids in {found_in} are not in {missing_from}: {}", ids.len(), some_of(ids))]
    #[non_exhaustive]
    UnmatchedIds {
        /// Every unmatched id.
        ids: Vec<String>,
        /// The input that has them.
        found_in: String,
        /// The input that lacks them.
        missing_from: String,
    },

    /// A link between two areas is impossible, or lacks its reverse where one is needed.
    #[error("the link from {from} to {to} {problem}")]
    #[non_exhaustive]
    InvalidLink {
        /// Where the link starts.
        from: Area,
        /// Where it ends.
        to: Area,
        /// What is wrong, and what would be right.
        problem: String,
    },

    /// A setting is outside its range, or is not supported.
    #[error("{setting} is {value}, but must be {requirement}")]
    #[non_exhaustive]
    InvalidSetting {
        /// The setting's name.
        setting: String,
        /// The value given.
        value: String,
        /// What would be right.
        requirement: String,
    },

    /// The limits on a scan's zones leave none.
    #[error("no zone fits within {limits}; raise the limit")]
    #[non_exhaustive]
    NoZones {
        /// The limits in force.
        limits: String,
    },

    /// The method has no answer on these data, such as a correlation on a constant map.
    #[error("{what} is undefined: {reason}")]
    #[non_exhaustive]
    Undefined {
        /// What was asked for.
        what: String,
        /// Why it has no value, and any way out.
        reason: String,
    },

    /// There are too few replicates for what was asked of them.
    #[error("{what} needs at least {needed} replicates, but has {found}")]
    #[non_exhaustive]
    TooFewReplicates {
        /// What was asked for.
        what: String,
        /// The fewest that would do.
        needed: usize,
        /// How many there are.
        found: usize,
    },

    /// Two runs to be merged share replicates.
    #[error("replicates {first:?} and {second:?} overlap; each may be counted only once")]
    #[non_exhaustive]
    OverlappingReplicates {
        /// A range of one run.
        first: Range<usize>,
        /// The range that it meets.
        second: Range<usize>,
    },

    /// Two runs to be merged come from different analyses.
    #[error("the runs come from different analyses: they differ in {difference}")]
    #[non_exhaustive]
    DifferentAnalysis {
        /// What differs.
        difference: String,
    },

    /// An input or an analysis is beyond a stated limit, and was refused before it started.
    #[error("{what} is too large: {size}, where the limit is {limit}; {advice}")]
    #[non_exhaustive]
    TooLarge {
        /// What is too large.
        what: String,
        /// Its size, with the unit.
        size: String,
        /// The limit, with the unit.
        limit: String,
        /// The way out.
        advice: String,
    },

    /// A statistic, score, zone family or null model from outside the crate failed. See
    /// [`Error::custom`].
    #[error(transparent)]
    Custom(Box<dyn std::error::Error + Send + Sync>),

    /// The caller cancelled the run.
    #[error("the run was cancelled")]
    Cancelled,

    /// A file's content cannot be used.
    #[error("{}: {problem}", place(file, *line, column.as_deref()))]
    #[non_exhaustive]
    InvalidFile {
        /// The file's name.
        file: String,
        /// The line or row, from 1.
        line: Option<usize>,
        /// The column's name.
        column: Option<String>,
        /// What is wrong, and what would be right.
        problem: String,
    },

    /// A file cannot be read or written.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },
}

impl Error {
    /// An [`Error::InvalidSetting`].
    pub fn invalid_setting(
        setting: impl Into<String>,
        value: impl fmt::Display,
        requirement: impl Into<String>,
    ) -> Self {
        Self::InvalidSetting {
            setting: setting.into(),
            value: value.to_string(),
            requirement: requirement.into(),
        }
    }

    /// An [`Error::InvalidValue`].
    pub fn invalid_value(
        what: impl Into<String>,
        area: impl Into<Area>,
        value: f64,
        requirement: impl Into<String>,
    ) -> Self {
        Self::InvalidValue {
            what: what.into(),
            area: area.into(),
            value,
            requirement: requirement.into(),
        }
    }

    /// An [`Error::Undefined`].
    pub fn undefined(what: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Undefined {
            what: what.into(),
            reason: reason.into(),
        }
    }

    /// An [`Error::Custom`], from a message or from an error of your own, which the caller can
    /// downcast.
    pub fn custom(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Custom(cause.into())
    }

    /// An [`Error::Io`].
    pub fn io(path: impl Into<PathBuf>, cause: std::io::Error) -> Self {
        let path = path.into();
        Self::Io { path, cause }
    }

    /// An [`Error::InvalidFile`] about a file as a whole.
    pub fn invalid_file(file: impl fmt::Display, problem: impl fmt::Display) -> Self {
        Self::InvalidFile {
            file: file.to_string(),
            line: None,
            column: None,
            problem: problem.to_string(),
        }
    }

    /// Names the error's areas by id, for an error raised where only their indices were known.
    #[must_use]
    pub fn with_ids(mut self, ids: &[impl AsRef<str>]) -> Self {
        let name = |area: &mut Area| {
            if let Some(id) = ids.get(area.index) {
                area.id = Some(id.as_ref().to_owned());
            }
        };
        match &mut self {
            Self::InvalidValue { area, .. }
            | Self::CasesWithoutBaseline { area, .. }
            | Self::MoreCasesThanPeople { area, .. } => name(area),
            Self::InvalidLink { from, to, .. } => {
                name(from);
                name(to);
            }
            _ => {}
        }
        self
    }
}

/// `Display` would spell out all 300 digits of a very large or small number.
fn short(value: f64) -> String {
    match value == 0.0 || (1e-9..1e16).contains(&value.abs()) {
        true => value.to_string(),
        false => format!("{value:e}"),
    }
}

fn some_of(ids: &[String]) -> String {
    const SHOWN: usize = 20;
    let shown: Vec<String> = ids.iter().take(SHOWN).map(|id| format!("{id:?}")).collect();
    match ids.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

fn place(file: &str, line: Option<usize>, column: Option<&str>) -> String {
    let line = line.map_or_else(String::new, |line| format!(", line {line}"));
    let column = column.map_or_else(String::new, |name| format!(", column {name:?}"));
    format!("{file}{line}{column}")
}
