//! NumPy's `.npy`, versions 1 to 3.

use std::io::{self, Write};

use super::Array;
use super::binary::{Scalar, by_rows};
use crate::error::bail;
use crate::{Error, Result, limits};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) struct Npy<'a> {
    pub(super) shape: Vec<usize>,
    pub(super) data: &'a [u8],
    scalar: Scalar,
    by_column: bool,
}

fn damaged() -> Error {
    Error::new("the .npy header is damaged")
}

/// What follows `'key':` in the header, which is a Python dictionary.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let rest = header.split_once(key)?.1.strip_prefix(['\'', '"'])?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

/// Splits a file into its header and its data.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => rest.split_at_checked(u16::from_le_bytes([a, b]).into()),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => {
            rest.split_at_checked(u32::from_le_bytes([a, b, c, d]) as usize)
        }
        _ => None,
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Npy<'_>> {
    let (header, data) = split(bytes).ok_or_else(damaged)?;
    let header = String::from_utf8_lossy(header);
    let descr = field(&header, "descr").ok_or_else(damaged)?;
    if descr.starts_with('[') {
        bail!("the array has named fields, and plain real numbers are needed");
    }
    let descr = descr.split(['\'', '"']).nth(1).ok_or_else(damaged)?;
    let code = descr.trim_start_matches(['<', '>', '|', '=']);
    let kind = code.bytes().next().filter(u8::is_ascii).ok_or_else(damaged)?;
    if kind == b'O' {
        bail!("the array holds pickled Python objects; save numbers, or use scipy.sparse.save_npz");
    }
    let scalar = Scalar { kind, size: code[1..].parse().unwrap_or(0), big_endian: descr.starts_with('>') };
    let shape = field(&header, "shape").and_then(|text| text.strip_prefix('(')?.split_once(')'));
    let sizes = shape.ok_or_else(damaged)?.0.split(',').map(str::trim).filter(|size| !size.is_empty());
    let shape = sizes.map(|size| size.trim_end_matches('L').parse().map_err(|_| damaged()));
    let by_column = field(&header, "fortran_order").ok_or_else(damaged)?.starts_with("True");
    Ok(Npy { shape: shape.collect::<Result<_>>()?, data, scalar, by_column })
}

impl Npy<'_> {
    /// The entries, with the last index running fastest.
    pub(super) fn values(&self) -> Result<Vec<f64>> {
        let count = self.shape.iter().fold(1usize, |count, &size| count.saturating_mul(size));
        limits::check_shape(0, 0, count)?;
        let Some(data) = self.data.get(..count.saturating_mul(self.scalar.size)) else {
            self.scalar.decode(&[])?;
            let found = self.data.len() / self.scalar.size;
            bail!("the file is cut short: the header claims {count} entries, and {found} follow");
        };
        let values = self.scalar.decode(data)?;
        match self.shape.iter().filter(|&&size| size > 1).collect::<Vec<_>>()[..] {
            [&rows, &cols] if self.by_column && count > 0 => Ok(by_rows(rows, cols, values)),
            [_, _, _, ..] if self.by_column => bail!("an array of three or more axes must be in C order"),
            _ => Ok(values),
        }
    }

    pub(super) fn into_array(self) -> Result<Array> {
        let (rows, cols) = match self.shape[..] {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, cols] => (rows, cols),
            _ => bail!("the array has {} axes, and a matrix has two", self.shape.len()),
        };
        limits::check_shape(rows, cols, rows.saturating_mul(cols))?;
        Ok(Array::dense(rows, cols, self.values()?))
    }
}

pub(crate) fn write(out: &mut dyn Write, shape: &[usize], values: &[f64]) -> io::Result<()> {
    let shape = shape.iter().map(|size| format!("{size},")).collect::<String>();
    // With the ten bytes before it, the header fills 128: the data must start on a multiple of 64.
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    out.write_all(MAGIC)?;
    out.write_all(&[1, 0, 118, 0])?;
    writeln!(out, "{header:117}")?;
    values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}
