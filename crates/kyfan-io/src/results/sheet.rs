//! One table, for the terminal, for CSV and for JSON.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};

use kyfan_core::text;
use serde::{Serialize, Serializer};
use unicode_width::UnicodeWidthStr;

use crate::error::shorten;

/// A terminal shows a longer table by its ends only.
pub(super) const MOST_ROWS: usize = 30;
const END_ROWS: usize = 5;

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(super) enum Cell<'a> {
    Text(Cow<'a, str>),
    Number(f64),
    Count(u64),
    Flag(bool),
    Empty,
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<f64> for Cell<'_> {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<usize> for Cell<'_> {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<bool> for Cell<'_> {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(&shorten(text)),
            Self::Number(value) => f.write_str(&rounded(*value, 6)),
            Self::Count(count) => write!(f, "{count}"),
            Self::Flag(flag) => f.write_str(if *flag { "yes" } else { "no" }),
            Self::Empty => f.write_str("-"),
        }
    }
}

pub(super) fn rounded(value: f64, digits: usize) -> String {
    text::rounded(value, digits, 1e9)
}

/// Rows of cells under keys. JSON gets a list of objects.
#[derive(Clone, Debug, Default)]
pub(super) struct Sheet<'a> {
    pub(super) keys: Vec<Cow<'a, str>>,
    pub(super) rows: Vec<Vec<Cell<'a>>>,
}

/// Named cells, which JSON gets as one object.
#[derive(Clone, Debug, Default)]
pub(super) struct Fields<'a>(pub(super) Vec<(&'a str, Cell<'a>)>);

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, cell)| (key, cell)))
    }
}

impl Serialize for Sheet<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let keys = || self.keys.iter().map(AsRef::as_ref);
        serializer.collect_seq(self.rows.iter().map(|row| Fields(keys().zip(row.iter().cloned()).collect())))
    }
}

impl<'a> Sheet<'a> {
    pub(super) fn new<const N: usize>(
        keys: [&'a str; N],
        rows: impl IntoIterator<Item = [Cell<'a>; N]>,
    ) -> Self {
        Self { keys: keys.map(Cow::from).into(), rows: rows.into_iter().map(Vec::from).collect() }
    }

    /// The same table under the headings that people see.
    pub(super) fn headed(mut self, first: &'a str) -> Self {
        self.keys.iter_mut().for_each(|key| *key = key.replace('_', " ").into());
        self.keys[0] = first.into();
        self
    }

    pub(super) fn without(mut self, key: &str) -> Self {
        if let Some(column) = self.keys.iter().position(|other| other == key) {
            self.keys.remove(column);
            self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
        }
        self
    }

    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let heading: Vec<Cell<'_>> = self.keys.iter().map(|key| key.as_ref().into()).collect();
        for row in [&heading].into_iter().chain(&self.rows) {
            for (column, cell) in row.iter().enumerate() {
                out.write_all(if column > 0 { b"," } else { b"" })?;
                match cell {
                    Cell::Text(text) => out.write_all(text::csv_field(text).as_bytes())?,
                    Cell::Number(value) => write!(out, "{value:?}")?,
                    Cell::Empty => {}
                    other => write!(out, "{other}")?,
                }
            }
            out.write_all(b"\n")?;
        }
        Ok(())
    }

    /// Writes aligned columns, and of more than `most` rows only the first and the last few.
    pub(super) fn show(&self, f: &mut fmt::Formatter<'_>, most: usize) -> fmt::Result {
        let hidden = if self.rows.len() > most { END_ROWS..self.rows.len() - END_ROWS } else { 0..0 };
        let shown = || self.rows[..hidden.start].iter().chain(&self.rows[hidden.end..]);
        let mut lines = vec![self.keys.iter().map(|key| shorten(key)).collect::<Vec<_>>()];
        lines.extend(shown().map(|row| row.iter().map(Cell::to_string).collect()));
        let layout: Vec<_> = (0..self.keys.len())
            .map(|column| {
                let width = lines.iter().map(|line| line[column].width()).max().unwrap_or(0);
                (width, shown().any(|row| matches!(row[column], Cell::Text(_))))
            })
            .collect();
        for (i, line) in lines.iter().enumerate() {
            let cells = line.iter().zip(&layout).map(|(text, &(width, is_text))| {
                let padding = " ".repeat(width - text.width());
                if is_text { format!("{text}{padding}") } else { format!("{padding}{text}") }
            });
            writeln!(f, "  {}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
            if i == END_ROWS && !hidden.is_empty() {
                writeln!(f, "  ... {} more", hidden.len())?;
            }
        }
        Ok(())
    }
}
