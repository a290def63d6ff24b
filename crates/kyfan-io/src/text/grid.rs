//! A table of numbers, under whatever titles and headings, beside whatever row labels.

use super::number::{is_missing, is_number};
use super::records::{Cell, Records, SAMPLE_ROWS, is_comment};
use crate::data::{Array, Want};
use crate::error::bail;
use crate::reader::Reader;
use crate::{Error, Result};

type Row<'a> = Vec<Cell<'a>>;

/// The cells of a row of data, and how many of them are labels.
#[derive(Clone, Copy, PartialEq)]
struct Layout {
    width: usize,
    labels: usize,
}

fn has_number(row: &[Cell<'_>]) -> bool {
    row.iter().any(|cell| is_number(cell.text))
}

/// Whether the cells read 0, 1, 2, ... or 1, 2, 3, ..., as a data frame's labels do.
fn counts<'a>(cells: impl Iterator<Item = &'a Cell<'a>> + Clone) -> bool {
    (0..2).any(|first| cells.clone().enumerate().all(|(i, cell)| cell.text.parse() == Ok(first + i)))
}

/// The most common layout among the rows that hold numbers.
fn usual_layout(rows: &[Row<'_>]) -> Option<Layout> {
    let layout = |row: &Row<'_>| Layout {
        width: row.len(),
        labels: row.iter().take_while(|cell| !is_number(cell.text) && !is_missing(cell.text)).count(),
    };
    let layouts: Vec<_> = rows.iter().filter(|row| has_number(row)).map(layout).collect();
    layouts.iter().copied().max_by_key(|layout| layouts.iter().filter(|other| *other == layout).count())
}

fn next_row<'a>(records: &mut Records<'a>, row: &mut Row<'a>) -> Result<bool> {
    while records.next(row)? {
        if !is_comment(row) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn sample<'a>(records: &Records<'a>) -> Result<Vec<Row<'a>>> {
    let (mut records, mut rows, mut row, mut cells) = (records.clone(), Vec::new(), Vec::new(), 0);
    while rows.len() < SAMPLE_ROWS && (cells < 20_000 || rows.len() < 5) && next_row(&mut records, &mut row)?
    {
        cells += row.len();
        rows.push(row.clone());
    }
    Ok(rows)
}

/// Whether the commas of what must be one column are decimal commas.
fn is_column_of_decimals(text: &str, rows: &[Row<'_>]) -> bool {
    let body = &rows[rows.iter().take_while(|row| row.len() == 1 && !has_number(row)).count()..];
    let joined = |row: &Row<'_>| match row.as_slice() {
        [only] => is_number(only.text),
        [whole, decimals] => is_number(&text[whole.offset..decimals.offset + decimals.text.len()]),
        _ => false,
    };
    body.len() > 1 && body.iter().all(joined) && body.iter().any(|row| row.len() == 2)
}

/// Counts the rows above the data, and notes any column of labels that they reveal.
fn preamble(reader: &mut Reader, text: &str, rows: &[Row<'_>], layout: &mut Layout) -> usize {
    let mut skipped = 0;
    for row in rows {
        let is_words = !has_number(row) && !row.iter().all(|cell| is_missing(cell.text));
        let starts_with_word = !is_number(row[0].text) && !is_missing(row[0].text) && !row[0].text.is_empty();
        let is_detail = starts_with_word && row.len() <= 2 && row.len() != layout.width;
        let is_setting = starts_with_word && row[0].text.ends_with(':') && layout.labels == 0;
        if !(is_words || is_detail || is_setting) {
            break;
        }
        if !is_words && skipped < 3 {
            reader.warn_at(text, row[0].offset, "this line was taken for a title, not for data");
        }
        skipped += 1;
    }
    let first_column = |from: usize| rows[from..].iter().map(|row| &row[0]);
    // A data frame's heading has an empty corner, and may itself be numbers.
    if let [heading, _, ..] = &rows[skipped..]
        && heading[0].text.is_empty()
        && heading.len() == layout.width
    {
        let labelled = first_column(skipped + 1).all(|cell| !cell.text.is_empty() && !is_number(cell.text));
        if labelled || counts(heading[1..].iter()) && counts(first_column(skipped + 1)) {
            layout.labels = layout.labels.max(1);
            return skipped + 1;
        }
    }
    if let Some(heading) = skipped.checked_sub(1).map(|last| &rows[last])
        && layout.labels == 0
        && layout.width > 1
        && skipped < rows.len()
    {
        let has_corner = heading.len() == layout.width
            && ["", "index", "id", "row"].iter().any(|corner| heading[0].text.eq_ignore_ascii_case(corner));
        let lacks_corner = heading.len() + 1 == layout.width
            && rows[skipped][0].quoted
            && !rows[skipped][1..].iter().any(|cell| cell.quoted);
        if (has_corner || lacks_corner) && counts(first_column(skipped)) {
            layout.labels = 1;
        }
    }
    skipped
}

/// Reads the numbers of a delimited text.
///
/// A vector comes with its row labels, or else with its headings.
pub(crate) fn parse(reader: &mut Reader, text: &str, want: Want) -> Result<(Array, Vec<String>)> {
    let mut records = Records::new(text);
    let mut rows = sample(&records)?;
    if want == Want::Vector && records.separator() == b',' && is_column_of_decimals(text, &rows) {
        let body = rows.iter().filter(|row| has_number(row));
        if body.clone().all(|row| row.len() == 2) && counts(body.map(|row| &row[0])) {
            bail!(
                "this is ambiguous: one column with decimal commas, or row numbers beside whole numbers; \
                 save one column with decimal points"
            );
        }
        reader.warnings.push("a vector is needed, so the commas were read as decimal commas".into());
        records = records.with_separator(b';');
        rows = sample(&records)?;
    }
    let Some(mut layout) = usual_layout(&rows) else {
        return Err(match rows.last() {
            Some(row) => Error::at(text, row[0].offset, "no numbers were found in the file"),
            None => Error::new("the file is empty"),
        });
    };
    let skipped = preamble(reader, text, &rows, &mut layout);
    let (mut row, mut values, mut names) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..skipped {
        next_row(&mut records, &mut row)?;
    }
    let mark = records.mark();
    while next_row(&mut records, &mut row)? {
        if row.len() != layout.width {
            let place = row.get(layout.width).unwrap_or(&row[row.len() - 1]);
            let hint = if records.separator() == b',' && row.len() > layout.width {
                "; if commas mark decimals or thousands here, separate the cells with semicolons"
            } else {
                ""
            };
            let message =
                format!("this row has {} cells, and the others have {}{hint}", row.len(), layout.width);
            return Err(Error::at(text, place.offset, message));
        }
        let (labels, numbers) = row.split_at(layout.labels);
        if let Some(cell) = labels.first().filter(|cell| is_number(cell.text))
            && let Some(odd) = rows[skipped..].iter().map(|row| row[0]).find(|other| !is_number(other.text))
        {
            let message =
                format!("`{}` is not a number, though `{}` in its column is", odd.name(), cell.text);
            return Err(Error::at(text, odd.offset, message));
        }
        names.extend(labels.last().filter(|_| want == Want::Vector).map(Cell::name));
        for cell in numbers {
            let value = mark.parse(cell.text).map_err(|message| Error::at(text, cell.offset, message))?;
            if value.is_infinite() && want != Want::Vector {
                return Err(Error::at(text, cell.offset, "the entries of a matrix must be finite"));
            }
            values.push(value);
        }
    }
    let cols = layout.width - layout.labels;
    if want == Want::Square
        && values.len() == cols * (cols + 1)
        && cols > 1
        && counts(rows[skipped][layout.labels..].iter())
    {
        reader.warn_at(text, rows[skipped][0].offset, "this line was taken for column numbers, not for data");
        values.drain(..cols);
    }
    if want == Want::Vector && cols > 1 && skipped > 0 {
        names = rows[skipped - 1].iter().skip(layout.labels).map(Cell::name).collect();
    }
    Ok((Array::dense(values.len() / cols, cols, values), names))
}
