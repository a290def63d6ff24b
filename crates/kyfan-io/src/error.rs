use std::fmt;
use std::path::{Path, PathBuf};

use unicode_width::UnicodeWidthStr;

/// The characters of a long line that an error shows on either side of its place.
const CONTEXT: usize = 60;

/// Bad input, with its file and, in a text file, its line and column.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    message: String,
    path: Option<PathBuf>,
    location: Option<Box<Location>>,
}

#[derive(Clone, Debug, PartialEq)]
struct Location {
    line: usize,
    column: usize,
    before: String,
    after: String,
}

/// A result whose error is a file that cannot be read, understood or written.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), path: None, location: None }
    }

    /// An error at byte `offset` of `text`.
    pub(crate) fn at(text: &str, offset: usize, message: impl fmt::Display) -> Self {
        let offset = (0..=offset.min(text.len())).rev().find(|&i| text.is_char_boundary(i)).unwrap_or(0);
        let (head, tail) = text.split_at(offset);
        let before = &head[head.rfind('\n').map_or(0, |i| i + 1)..];
        let column = before.chars().count() + 1;
        let mut shown: String = before.chars().skip((column - 1).saturating_sub(CONTEXT)).collect();
        if column - 1 > CONTEXT {
            shown.insert_str(0, "...");
        }
        let after = shorten(tail.split('\n').next().unwrap_or_default());
        let location = Location { line: line_of(text, offset), column, before: printable(&shown), after };
        Self { location: Some(Box::new(location)), ..Self::new(message) }
    }

    /// Names the file, unless the error already has one.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path.get_or_insert_with(|| path.into());
        self
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file at fault.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line and the column in characters, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.location.as_ref().map(|location| (location.line, location.column))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}:{}", path.display(), if self.location.is_some() { "" } else { " " })?;
        }
        let message = printable(&self.message);
        let Some(Location { line, column, before, after }) = self.location.as_deref() else {
            return f.write_str(&message);
        };
        write!(f, "{line}:{column}: {message}\n    {before}{after}\n    {:1$}^", "", before.width())
    }
}

impl std::error::Error for Error {}

impl From<kyfan_core::Error> for Error {
    fn from(error: kyfan_core::Error) -> Self {
        Self::new(error)
    }
}

pub(crate) fn line_of(text: &str, offset: usize) -> usize {
    text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count() + 1
}

/// The text with nothing in it that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    let obeyed = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(obeyed, " ")
}

/// As much of the text as suits a message.
pub(crate) fn shorten(text: &str) -> String {
    match text.char_indices().nth(CONTEXT) {
        Some((end, _)) => printable(&text[..end]) + "...",
        None => printable(text),
    }
}

/// Returns an [`Error`] with a formatted message.
macro_rules! bail {
    ($($message:tt)*) => {
        return Err($crate::Error::new(format_args!($($message)*)))
    };
}
pub(crate) use bail;
