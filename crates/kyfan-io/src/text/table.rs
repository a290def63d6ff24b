//! A table whose columns are found by their headings.

use super::fold;
use super::number::{Mark, is_missing, is_number};
pub(crate) use super::records::Cell;
use super::records::{Records, SAMPLE_ROWS, is_comment};
use crate::error::bail;
use crate::reader::Reader;
use crate::{Error, Result};

pub(crate) struct Table<'a> {
    text: &'a str,
    headings: Vec<Cell<'a>>,
    rows: Vec<Vec<Cell<'a>>>,
    mark: Mark,
}

/// A heading without its case, its comment sign and its unit: `Max (MW)` is `max`.
pub(crate) fn heading_key(heading: &str) -> String {
    let folded = fold(heading);
    let bare = folded.split(['(', '[']).next().unwrap_or_default();
    bare.trim_start_matches(['#', '%']).trim().replace([' ', '-'], "_")
}

impl<'a> Table<'a> {
    /// The table under the row that has the most `known` headings.
    pub(crate) fn parse(reader: &mut Reader, text: &'a str, known: &dyn Fn(&str) -> bool) -> Result<Self> {
        let (mut records, mut row) = (Records::new(text), Vec::new());
        let mut best = None;
        for _ in 0..SAMPLE_ROWS {
            if !records.next(&mut row)? {
                break;
            }
            let score = (row.iter().filter(|cell| known(&cell.name())).count(), !is_comment(&row));
            if best.as_ref().is_none_or(|(top, _, _)| score > *top) {
                best = Some((score, row.clone(), records.clone()));
            }
        }
        let Some((_, headings, mut records)) = best else { bail!("the file is empty") };
        let mut table = Self { text, headings, rows: Vec::new(), mark: records.mark() };
        let (mut commented, mut units) = (None, None);
        while records.next(&mut row)? {
            let has_number = row.iter().any(|cell| is_number(cell.text));
            // `#1` is a name.
            if is_comment(&row) && !(has_number && row[0].text[1..].starts_with(char::is_numeric)) {
                commented = commented.or((has_number && row.len() > 1).then_some(row[0].offset));
                continue;
            }
            let is_first = table.rows.is_empty() && units.is_none();
            if is_first && !has_number && row.len() > 1 && !row.iter().any(|cell| is_missing(cell.text)) {
                units = Some(row[0].offset);
                continue;
            }
            if let Some(extra) = row.get(table.headings.len()) {
                let message = format!(
                    "this row has {} cells under {} headings; quote any cell that holds the separator",
                    row.len(),
                    table.headings.len()
                );
                return Err(table.error(extra, message));
            }
            table.rows.push(row.clone());
        }
        for (offset, what) in [(units, "units"), (commented, "a comment")] {
            if let Some(offset) = offset {
                reader.warn_at(text, offset, &format!("this line was taken for {what}, not for data"));
            }
        }
        Ok(table)
    }

    pub(crate) fn headings(&self) -> &[Cell<'a>] {
        &self.headings
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The one column whose heading `matches`.
    pub(crate) fn column(&self, matches: impl Fn(&str) -> bool) -> Result<Option<usize>> {
        let mut found = self.headings.iter().enumerate().filter(|(_, cell)| matches(&cell.name()));
        match (found.next(), found.next()) {
            (Some((_, first)), Some((_, second))) => {
                let message = format!("the columns `{}` and `{}` mean the same", first.name(), second.name());
                Err(self.error(second, message))
            }
            (first, _) => Ok(first.map(|(column, _)| column)),
        }
    }

    /// The error for a column that is not there.
    pub(crate) fn lacks(&self, name: &str) -> Error {
        let found: Vec<_> = self.headings.iter().take(12).map(Cell::name).collect();
        self.error(
            &self.headings[0],
            format!("no column is headed `{name}`; the headings are: {}", found.join(", ")),
        )
    }

    /// The cell, which is empty past the end of a short row.
    pub(crate) fn cell(&self, row: usize, column: usize) -> Cell<'a> {
        let cells = &self.rows[row];
        let last = cells[cells.len() - 1];
        cells
            .get(column)
            .copied()
            .unwrap_or(Cell { offset: last.offset + last.text.len(), ..Cell::default() })
    }

    pub(crate) fn number(&self, row: usize, column: usize) -> Result<f64> {
        let cell = self.cell(row, column);
        let explain =
            |cause| self.error(&cell, format!("column `{}`: {cause}", self.headings[column].name()));
        self.mark.parse(cell.text).map_err(explain)
    }

    pub(crate) fn error(&self, cell: &Cell<'_>, message: impl std::fmt::Display) -> Error {
        Error::at(self.text, cell.offset, message)
    }
}
