//! Numbers as people write them: decimal commas and thousands separators.

/// The mark between a number's whole part and its fraction. The other one may group thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl Decimal {
    pub(super) fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    /// The finite number that `cell` spells.
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        let plain = match self == Self::Point || !cell.contains('.') {
            true => cell.parse::<f64>().ok(),
            false => None,
        };
        plain
            .or_else(|| self.tidy(cell)?.parse().ok())
            .filter(|value| value.is_finite())
    }

    fn tidy(self, cell: &str) -> Option<String> {
        let (sign, digits) = match cell.strip_prefix(['-', '\u{2212}']) {
            Some(digits) => ("-", digits),
            None => ("", cell.strip_prefix('+').unwrap_or(cell)),
        };
        let (whole, fraction) = digits.split_once(self.mark()).unwrap_or((digits, ""));
        let marks = [
            self.other().mark(),
            ' ',
            '\u{a0}',
            '\u{202f}',
            '\u{2009}',
            '\'',
            '\u{2019}',
        ];
        let groups: Vec<&str> = whole.split(marks).collect();
        let is_grouped = match groups[..] {
            // Lakhs and crores are grouped in twos above the thousands.
            [first, ref middle @ .., last] => {
                matches!(first.len(), 1..=3)
                    && !first.starts_with('0')
                    && [2, 3]
                        .iter()
                        .any(|&size| middle.iter().all(|group| group.len() == size))
                    && last.len() == 3
            }
            _ => true,
        };
        let is_digits = groups
            .iter()
            .all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
        (is_grouped && is_digits).then(|| format!("{sign}{}.{fraction}", groups.concat()))
    }
}

/// What one cell says about the decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Clue {
    /// It has neither mark, or is no number.
    Silent,
    /// It is a number under this convention only.
    Proves(Decimal),
    /// It is a number either way, as `1,234` is. It has this mark.
    Ambiguous(Decimal),
}

pub(super) fn clue(cell: &str) -> Clue {
    let Some(last) = cell.bytes().rposition(|byte| byte == b'.' || byte == b',') else {
        return Clue::Silent;
    };
    let written = if cell.as_bytes()[last] == b'.' {
        Decimal::Point
    } else {
        Decimal::Comma
    };
    let may_group = cell.len() - last == 4 && written.other().parse(cell).is_some();
    match (written.parse(cell).is_some(), may_group) {
        (true, true) => Clue::Ambiguous(written),
        (true, false) => Clue::Proves(written),
        (false, true) => Clue::Proves(written.other()),
        (false, false) => Clue::Silent,
    }
}

/// Whether a cell says that there is no value.
pub(super) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 9] = ["", "na", "n/a", "#n/a", "nan", "null", "none", ".", "..."];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
