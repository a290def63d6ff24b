//! Matrix Market, in both its array and its coordinate form.

use std::collections::HashSet;

use super::binary::by_rows;
use super::{Array, Triplet};
use crate::error::{bail, shorten};
use crate::text::number::Mark;
use crate::{Error, Result, limits};

pub(super) fn is_matrix_market(text: &str) -> bool {
    let banner = text.trim_start().strip_prefix('%').map(|rest| rest.trim_start_matches(['%', ' ']));
    banner.and_then(|banner| banner.get(..12)).is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
}

/// The lines that hold data.
struct Lines<'a> {
    text: &'a str,
    lines: std::str::Split<'a, char>,
}

impl<'a> Lines<'a> {
    fn next(&mut self) -> Option<&'a str> {
        self.lines.by_ref().map(str::trim_ascii).find(|line| !line.is_empty() && !line.starts_with('%'))
    }

    /// An error at `part`, which is a slice of the text.
    fn error(&self, part: &str, message: impl std::fmt::Display) -> Error {
        Error::at(self.text, part.as_ptr() as usize - self.text.as_ptr() as usize, message)
    }

    /// The words of a line that must have `count` of them, which is at most three.
    #[inline]
    fn words(&self, line: &'a str, count: usize, what: &str) -> Result<[&'a str; 3]> {
        let mut split = line.split_ascii_whitespace();
        let words: [&str; 3] = std::array::from_fn(|_| split.next().unwrap_or(""));
        if words.iter().filter(|word| !word.is_empty()).count() != count || split.next().is_some() {
            return Err(self.error(line, format_args!("this line must hold {what}")));
        }
        Ok(words)
    }

    fn size(&self, word: &str) -> Result<usize> {
        word.parse()
            .map_err(|_| self.error(word, format_args!("`{}` is not a size or an index", shorten(word))))
    }

    #[inline]
    fn index(&self, word: &str, size: usize) -> Result<usize> {
        match self.size(word)? {
            index if (1..=size).contains(&index) => Ok(index - 1),
            index => Err(self.error(word, format_args!("the index {index} lies outside 1 to {size}"))),
        }
    }

    #[inline]
    fn value(&self, word: &str) -> Result<f64> {
        let mark = if word.contains(',') { Mark::Unknown } else { Mark::Point };
        mark.parse(word).map_err(|message| self.error(word, message))
    }

    fn check_count(&mut self, claimed: usize, found: usize) -> Result<()> {
        if found != claimed {
            bail!("the header claims {claimed} entries, and {found} follow");
        }
        match self.next() {
            Some(line) => Err(self.error(line, format_args!("the header claims only {claimed} entries"))),
            None => Ok(()),
        }
    }
}

/// The factor that mirrors an entry, if the file holds one triangle.
type Mirror = Option<f64>;

pub(super) fn parse(text: &str) -> Result<Array> {
    let mut lines = Lines { text, lines: text.trim_start().split('\n') };
    let banner = lines.lines.next().unwrap_or(text);
    let lowered = banner.trim_start_matches(['%', ' ']).to_ascii_lowercase();
    let refuse = |message: &str| Err(lines.error(banner, message));
    let [_, "matrix", layout @ ("array" | "coordinate"), field, ref symmetry @ ..] =
        lowered.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return refuse("the first line must read like `%%MatrixMarket matrix coordinate real general`");
    };
    let is_pattern = match field {
        "real" | "double" | "integer" | "unsigned-integer" => false,
        "pattern" if layout == "coordinate" => true,
        "complex" => return refuse("the matrix is complex, and real numbers are needed"),
        _ => return refuse("the entries must be real, integer or, with coordinates, a pattern"),
    };
    let mirror = match symmetry {
        [] | ["general"] => None,
        ["symmetric" | "hermitian"] => Some(1.0),
        ["skew-symmetric"] => Some(-1.0),
        _ => return refuse("the symmetry must be general, symmetric or skew-symmetric"),
    };
    let Some(line) = lines.next() else { bail!("the line with the matrix's size is missing") };
    let is_dense = layout == "array";
    let sizes = match is_dense {
        true => lines.words(line, 2, "the numbers of rows and columns")?,
        false => lines.words(line, 3, "the numbers of rows, columns and entries")?,
    };
    let (rows, cols) = (lines.size(sizes[0])?, lines.size(sizes[1])?);
    let count = if is_dense { rows.saturating_mul(cols) } else { lines.size(sizes[2])? };
    limits::check_shape(rows, cols, count).map_err(|error| lines.error(line, error.message()))?;
    if mirror.is_some() && rows != cols {
        return Err(lines.error(line, "a symmetric or skew-symmetric matrix must be square"));
    }
    if is_dense {
        return Ok(Array::dense(rows, cols, dense(&mut lines, rows, cols, mirror)?));
    }
    let mut triplets = coordinates(&mut lines, [rows, cols, count], is_pattern)?;
    if let Some(factor) = mirror {
        complete(&mut triplets, factor)?;
    }
    Array::sparse(rows, cols, triplets)
}

fn dense(lines: &mut Lines<'_>, rows: usize, cols: usize, mirror: Mirror) -> Result<Vec<f64>> {
    let gap = usize::from(mirror == Some(-1.0));
    let count = if mirror.is_some() { rows * (rows + 1) / 2 - gap * rows } else { rows * cols };
    let mut values = Vec::with_capacity(count.min(lines.text.len() / 2));
    while values.len() < count
        && let Some(line) = lines.next()
    {
        for word in line.split_ascii_whitespace() {
            values.push(lines.value(word)?);
        }
    }
    lines.check_count(count, values.len())?;
    let Some(factor) = mirror else { return Ok(by_rows(rows, cols, values)) };
    let mut full = vec![0.0; rows * rows];
    for ((i, j), value) in (0..rows).flat_map(|j| (j + gap..rows).map(move |i| (i, j))).zip(values) {
        (full[j * rows + i], full[i * rows + j]) = (factor * value, value);
    }
    Ok(full)
}

fn coordinates(
    lines: &mut Lines<'_>,
    [rows, cols, count]: [usize; 3],
    is_pattern: bool,
) -> Result<Vec<Triplet>> {
    let (words, what) =
        if is_pattern { (2, "a row and a column") } else { (3, "a row, a column and a value") };
    let mut triplets = Vec::with_capacity(count.min(lines.text.len() / 4));
    while triplets.len() < count
        && let Some(line) = lines.next()
    {
        let [i, j, value] = lines.words(line, words, what)?;
        let (i, j) = (lines.index(i, rows)?, lines.index(j, cols)?);
        triplets.push((i, j, if is_pattern { 1.0 } else { lines.value(value)? }));
    }
    lines.check_count(count, triplets.len())?;
    Ok(triplets)
}

/// Adds the triangle that the file leaves out.
fn complete(triplets: &mut Vec<Triplet>, factor: f64) -> Result<()> {
    if factor < 0.0 && triplets.iter().any(|&(i, j, value)| i == j && value != 0.0) {
        bail!("the header says skew-symmetric, but the diagonal is not zero");
    }
    if triplets.iter().any(|(i, j, _)| i > j) {
        let upper: HashSet<_> = triplets.iter().filter(|(i, j, _)| i < j).map(|&(i, j, _)| (j, i)).collect();
        if let Some((i, j, _)) = triplets.iter().find(|&&(i, j, _)| upper.contains(&(i, j))) {
            let (i, j) = (i + 1, j + 1);
            bail!(
                "the header promises one triangle, but both ({i}, {j}) and ({j}, {i}) are given; write `general`"
            );
        }
    }
    for k in 0..triplets.len() {
        let (i, j, value) = triplets[k];
        if i != j {
            triplets.push((j, i, factor * value));
        }
    }
    Ok(())
}
