//! Splits text into rows of cells, and finds what separates them.

use super::number::{Mark, is_missing, is_number};
use crate::{Error, Result};

/// The rows and the bytes that are enough to recognise a layout.
pub(super) const SAMPLE_ROWS: usize = 100;
const SAMPLE_BYTES: usize = 1 << 16;

/// A cell, without its quotes and the spaces around it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell<'a> {
    pub(crate) text: &'a str,
    pub(crate) offset: usize,
    pub(crate) quoted: bool,
}

impl Cell<'_> {
    pub(crate) fn name(&self) -> String {
        let text = if self.quoted { self.text.replace("\"\"", "\"") } else { self.text.into() };
        super::plain_name(&text)
    }
}

/// The rows of a text. A space as the separator stands for any run of blanks.
#[derive(Clone, Debug)]
pub(super) struct Records<'a> {
    text: &'a str,
    position: usize,
    separator: u8,
}

impl<'a> Records<'a> {
    /// Takes the separator that Excel's `sep=` line names, or else the one that leaves the most numbers.
    pub(super) fn new(text: &'a str) -> Self {
        let first = text.split('\n').next().unwrap_or_default();
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator @ 0..128] =
            *first.trim_matches('"').as_bytes()
        {
            return Self { text, position: first.len(), separator };
        }
        let end = (0..=text.len().min(SAMPLE_BYTES)).rev().find(|&i| text.is_char_boundary(i)).unwrap_or(0);
        let with = |separator| Self { text: &text[..end], position: 0, separator };
        let candidates =
            b"\t;,| ".iter().filter_map(|&separator| Some((with(separator).misfit()?, separator)));
        let best = candidates.min_by_key(|candidate| candidate.0);
        Self { text, position: 0, separator: best.map_or(b' ', |best| best.1) }
    }

    /// How much of the sample is not read as numbers; `None` if the separator separates nothing.
    fn misfit(mut self) -> Option<usize> {
        let (mut cells, mut misfit, mut splits) = (Vec::new(), 0, false);
        let mut split_rows_lead = 0;
        for _ in 0..SAMPLE_ROWS {
            let began = self.position;
            if !matches!(self.next(&mut cells), Ok(true)) {
                break;
            }
            splits |= cells.len() > 1
                || self.text[began..self.position]
                    .trim_end_matches([' ', '\n'])
                    .ends_with(self.separator as char);
            if cells.iter().any(|cell| is_number(cell.text)) {
                split_rows_lead += if cells.len() > 1 { 1 } else { -1 };
            }
            let words = cells.iter().filter(|cell| !is_number(cell.text));
            misfit += words
                .map(|cell| cell.text.bytes().filter(|b| !b.is_ascii_whitespace()).count())
                .sum::<usize>();
        }
        // A blank within a cell or two is no separator.
        (if self.separator == b' ' { split_rows_lead > 0 } else { splits }).then_some(misfit)
    }

    pub(super) fn separator(&self) -> u8 {
        self.separator
    }

    pub(super) fn with_separator(self, separator: u8) -> Self {
        Self { separator, ..self }
    }

    /// The decimal mark of the remaining rows.
    pub(super) fn mark(&self) -> Mark {
        let rest = &self.text[self.position..];
        if !rest.contains(',') || self.separator == b',' && !rest.contains('"') {
            return Mark::Point;
        }
        let mut records = self.clone();
        let rows = std::iter::from_fn(|| {
            let mut cells = Vec::new();
            records.next(&mut cells).ok()?.then_some(cells)
        });
        Mark::detect(rows.flatten().map(|cell| cell.text), self.separator == b';')
    }

    /// Reads the next row that is neither empty nor a code fence, without its trailing empty cells.
    pub(super) fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<bool> {
        cells.clear();
        while cells.is_empty() && self.position < self.text.len() {
            while !self.cell(cells)? {}
            while cells.last().is_some_and(|cell| cell.text.is_empty()) {
                cells.pop();
            }
            if cells.first().is_some_and(|cell| cell.text.starts_with("```") || cell.text == "\x1a") {
                cells.clear();
            }
        }
        Ok(!cells.is_empty())
    }

    /// Appends one cell, and says whether it ends its row.
    #[inline]
    fn cell(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<bool> {
        let (bytes, separator) = (self.text.as_bytes(), self.separator);
        let blanks = separator == b' ';
        let find = |from: usize, stop: &dyn Fn(u8) -> bool| {
            bytes[from..].iter().position(|&byte| stop(byte)).map_or(bytes.len(), |i| from + i)
        };
        let offset = find(self.position, &|byte| byte != b' ' && (byte != b'\t' || separator == b'\t'));
        let closing = if bytes.get(offset) == Some(&b'"') { Some(self.closing_quote(offset)?) } else { None };
        let other = if blanks { b'\t' } else { separator };
        let from = closing.unwrap_or(offset);
        let length =
            bytes[from..].iter().position(|&byte| byte == separator || byte == other || byte == b'\n');
        let end = length.map_or(bytes.len(), |length| from + length);
        cells.push(match closing.filter(|&closing| self.text[closing + 1..end].trim().is_empty()) {
            Some(closing) => Cell { text: self.text[offset + 1..closing].trim(), offset, quoted: true },
            None => Cell { text: self.text[offset..end].trim(), offset, quoted: false },
        });
        self.position = (end + 1).min(bytes.len());
        Ok(bytes.get(end).is_none_or(|&byte| byte == b'\n'))
    }

    fn closing_quote(&self, opening: usize) -> Result<usize> {
        let mut from = opening + 1;
        while let Some(quote) = self.text[from..].find('"').map(|i| from + i) {
            if !self.text[quote + 1..].starts_with('"') {
                return Ok(quote);
            }
            from = quote + 2;
        }
        Err(Error::at(self.text, opening, "this quote is never closed"))
    }
}

/// Whether a row starts as a comment does. A spreadsheet's `#DIV/0!` does not.
pub(super) fn is_comment(row: &[Cell<'_>]) -> bool {
    let first = row[0];
    !first.quoted
        && (first.text.starts_with(['#', '%']) || first.text.starts_with("//"))
        && !is_missing(first.text)
}
