//! Numbers as spreadsheets, accountants and Fortran write them.

use unicode_normalization::UnicodeNormalization;

use crate::error::shorten;

/// No spelling of a number that needs cleaning is longer.
const LONGEST: usize = 400;

/// Which mark separates the decimals, where a number such as `1,234` could be read both ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Point,
    Comma,
    Unknown,
}

/// The values of `cell` with a decimal point, and with a decimal comma.
fn readings(cell: &str) -> (Option<f64>, Option<f64>) {
    if cell.len() > LONGEST {
        return (cell.parse().ok(), None);
    }
    let plain = cell.nfkc().filter(|c| !matches!(c, '\0' | '\u{200b}'..='\u{200f}' | '\u{feff}'));
    let plain: String = plain
        .map(|c| match c {
            '\u{2212}' | '\u{2010}'..='\u{2014}' => '-',
            '\u{2019}' | '\'' => ' ',
            'd' | 'D' => 'e',
            other => other,
        })
        .collect();
    // NFKC would turn 10² into 102.
    if cell.chars().any(|c| c.is_numeric() && !matches!(c, '0'..='9' | '０'..='９')) {
        return (None, None);
    }
    let plain = plain.trim().replace('∞', "inf");
    let negated = plain.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(plain.strip_suffix('-'));
    let (sign, digits) = match negated.or(plain.strip_prefix('-')) {
        Some(digits) => (-1.0, digits),
        None => (1.0, plain.strip_prefix('+').unwrap_or(&plain)),
    };
    if digits.starts_with(['+', '-']) {
        return (None, None);
    }
    let read = |decimal, group| unsigned(digits, decimal, group).map(|value| sign * value);
    (read('.', ','), read(',', '.'))
}

fn unsigned(text: &str, decimal: char, group: char) -> Option<f64> {
    let (whole, rest) = text.split_at(text.find([decimal, 'e', 'E']).unwrap_or(text.len()));
    let mut groups = whole.split([group, ' ']);
    let first = groups.next()?;
    if first.len() < whole.len() {
        let is_grouped = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !is_grouped || !groups.all(|digits| digits.len() == 3) || rest.contains(['e', 'E']) {
            return None;
        }
    }
    if rest.contains(group) {
        return None;
    }
    let mut plain = whole.replace([group, ' '], "") + &rest.replace(decimal, ".");
    // Fortran drops the letter before an exponent of three digits: 1.0-100.
    if !rest.contains(['e', 'E'])
        && let Some(sign) = rest.rfind(['+', '-']).filter(|sign| rest.len() - sign == 4)
    {
        plain.insert(plain.len() - (rest.len() - sign), 'e');
    }
    plain.parse().ok()
}

pub(crate) fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok() || readings(cell) != (None, None)
}

/// Whether the cell stands where a number is missing, so that it can be neither heading nor label.
pub(crate) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 6] = ["n/a", "na", "null", "none", "missing", "<na>"];
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word)) || ERRORS.iter().any(|e| cell.starts_with(e))
}

impl Mark {
    /// The mark that these cells use. A semicolon between them speaks for the comma.
    pub(crate) fn detect<'a>(cells: impl Iterator<Item = &'a str>, semicolons: bool) -> Self {
        let (mut point, mut comma, mut open_comma, mut open_point) = (false, false, false, false);
        for cell in cells {
            let has_comma = cell.contains(',');
            if if has_comma { comma && !cell.contains('.') } else { point || !cell.contains('.') } {
                continue;
            }
            match readings(cell) {
                (Some(_), None) => point = true,
                (None, Some(_)) => comma = true,
                (Some(_), Some(_)) if has_comma => open_comma = true,
                (Some(_), Some(_)) => open_point = true,
                (None, None) => {}
            }
        }
        match (point, comma) {
            (true, true) => Self::Unknown,
            (false, true) => Self::Comma,
            (false, false) if open_comma && semicolons && !open_point => Self::Comma,
            (_, false) if open_comma && (semicolons || !point) => Self::Unknown,
            (_, false) => Self::Point,
        }
    }

    /// The value of `cell`, which may be infinite, or why it has none.
    #[inline]
    pub(crate) fn parse(self, cell: &str) -> Result<f64, String> {
        let quick = match self {
            Self::Point => cell.parse().ok(),
            _ if cell.contains('.') => None,
            Self::Comma => cell.replace(',', ".").parse().ok(),
            Self::Unknown => cell.parse().ok(),
        };
        quick.filter(|value: &f64| !value.is_nan()).map_or_else(|| self.parse_unusual(cell), Ok)
    }

    fn parse_unusual(self, cell: &str) -> Result<f64, String> {
        let value = match (readings(cell), self) {
            ((Some(a), Some(b)), Self::Unknown) if a != b && !a.is_nan() => {
                return Err(format!(
                    "`{cell}` is ambiguous: {a} with a decimal point, {b} with a decimal comma; \
                     save the file with decimal points and no thousands separators"
                ));
            }
            ((point, comma), Self::Comma) => comma.or(point),
            ((point, comma), _) => point.or(comma),
        };
        value.filter(|value| !value.is_nan()).ok_or_else(|| match cell {
            "" => "this cell is empty, and a number is needed".into(),
            _ => format!("`{}` is not a number", shorten(cell)),
        })
    }
}
