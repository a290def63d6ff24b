//! MATLAB's level 5 files, which `save` writes under `-v6` and `-v7`.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::binary::{Scalar, by_rows, expand, indices, transposed};
use super::{Array, choose};
use crate::error::bail;
use crate::reader::unpack;
use crate::{Error, Result, limits};

const HEADER: usize = 128;
const DOUBLE: u32 = 9;
const COMPRESSED: u32 = 15;
const COMPLEX_FLAG: usize = 0x800;
const STRUCT_CLASS: usize = 2;
const SPARSE_CLASS: usize = 5;
/// The start of a variable, which holds its name.
const PREVIEW: u64 = 1024;

pub(super) fn is_mat(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER - 4..HEADER), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
}

fn cut_short() -> Error {
    Error::new("the .mat file is damaged or cut short")
}

/// A run of tagged elements.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

/// A variable, read as far as its name.
struct Variable<'a> {
    flags: usize,
    shape: Vec<usize>,
    name: String,
    rest: Elements<'a>,
}

impl<'a> Elements<'a> {
    fn word(&self, at: usize) -> Result<u32> {
        let word = *self.bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(cut_short)?;
        Ok(if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    /// The type and the content of the next element.
    fn next(&mut self) -> Result<(u32, Self)> {
        let tag = self.word(0)?;
        // An element of up to four bytes shares eight with its tag.
        let (kind, size, from) =
            if tag >> 16 != 0 { (tag & 0xffff, tag >> 16, 4) } else { (tag, self.word(4)?, 8) };
        let end = from + size as usize;
        let content = Self { bytes: self.bytes.get(from..end).ok_or_else(cut_short)?, ..*self };
        self.bytes =
            self.bytes.get(if kind == COMPRESSED { end } else { end.next_multiple_of(8) }..).unwrap_or(&[]);
        Ok((kind, content))
    }

    fn numbers(&mut self) -> Result<Vec<f64>> {
        let (tag, content) = self.next()?;
        let (kind, size) = match tag {
            1 => (b'i', 1),
            2 => (b'u', 1),
            3 => (b'i', 2),
            4 => (b'u', 2),
            5 => (b'i', 4),
            6 => (b'u', 4),
            7 => (b'f', 4),
            DOUBLE => (b'f', 8),
            12 => (b'i', 8),
            13 => (b'u', 8),
            _ => return Err(cut_short()),
        };
        Scalar { kind, size, big_endian: self.big_endian }.decode(content.bytes)
    }

    fn variable(mut self) -> Result<Variable<'a>> {
        const OBJECT_CLASS: usize = 17;
        let flags = *indices(self.numbers()?)?.first().ok_or_else(cut_short)?;
        let shape = if flags & 0xff == OBJECT_CLASS { Vec::new() } else { indices(self.numbers()?)? };
        let name = String::from_utf8_lossy(self.next()?.1.bytes).into_owned();
        Ok(Variable { flags, shape, name, rest: self })
    }

    /// The start of a compressed variable.
    fn preview(&self) -> Vec<u8> {
        let mut start = Vec::new();
        // Damage shows when the variable is read in full, and does not matter if it never is.
        let _ = ZlibDecoder::new(self.bytes).take(PREVIEW).read_to_end(&mut start);
        start
    }
}

impl<'a> Variable<'a> {
    /// A field of a struct, as the SuiteSparse collection's `Problem.A`.
    fn field(mut self, wanted: &str) -> Result<Variable<'a>> {
        if self.flags & 0xff != STRUCT_CLASS || self.shape != [1, 1] {
            bail!("the variable is not a single struct, so it has no fields");
        }
        let width = indices(self.rest.numbers()?)?.pop().filter(|&width| width > 0).ok_or_else(cut_short)?;
        let names = self.rest.next()?.1.bytes.chunks(width);
        let names: Vec<_> =
            names.map(|name| String::from_utf8_lossy(name).trim_end_matches('\0').to_owned()).collect();
        for _ in 0..choose(&names, Some(wanted))? {
            self.rest.next()?;
        }
        self.rest.next()?.1.variable()
    }

    fn into_array(mut self) -> Result<Array> {
        let class = self.flags & 0xff;
        if class == STRUCT_CLASS {
            bail!("the variable is a struct; name one of its fields, as in FILE:{}.A", self.name);
        } else if !(SPARSE_CLASS..=15).contains(&class) {
            bail!("the variable is text, a cell array or an object, and numbers are needed");
        } else if self.flags & COMPLEX_FLAG != 0 {
            bail!("the variable is complex, and real numbers are needed");
        }
        let [rows, cols] = self.shape[..] else {
            bail!("the variable has {} axes, and a matrix has two", self.shape.len());
        };
        if class == SPARSE_CLASS {
            limits::check_shape(rows, cols, 0)?;
            let (inner, starts) = (indices(self.rest.numbers()?)?, indices(self.rest.numbers()?)?);
            // MATLAB tags the one-byte values of a logical matrix as doubles.
            const LOGICAL_FLAG: usize = 0x200;
            let is_mistagged = self.flags & LOGICAL_FLAG != 0 && self.rest.clone().next()?.0 == DOUBLE;
            let values = if is_mistagged { vec![1.0; inner.len()] } else { self.rest.numbers()? };
            return Array::sparse(rows, cols, transposed(expand(cols, &starts, &inner, &values)?));
        }
        limits::check_shape(rows, cols, rows.saturating_mul(cols))?;
        let values = self.rest.numbers()?;
        if values.len() != rows * cols {
            return Err(cut_short());
        }
        Ok(Array::dense(rows, cols, by_rows(rows, cols, values)))
    }
}

pub(super) fn parse(bytes: &[u8], wanted: Option<&str>) -> Result<Array> {
    if bytes[HEADER - 4..HEADER - 2].contains(&2) {
        bail!("this is MATLAB's version 7.3 (HDF5); write the file with save('-v7', ...)");
    }
    let mut file = Elements { bytes: &bytes[HEADER..], big_endian: bytes[HEADER - 2] == b'M' };
    let (mut names, mut contents) = (Vec::new(), Vec::new());
    while !file.bytes.is_empty() {
        let (kind, content) = file.next()?;
        let name = if kind == COMPRESSED {
            Elements { bytes: content.preview().get(8..).ok_or_else(cut_short)?, ..file }.variable()?.name
        } else {
            content.variable()?.name
        };
        if !name.is_empty() {
            names.push(name);
            contents.push((kind, content));
        }
    }
    let mut path = wanted.into_iter().flat_map(|wanted| wanted.split('.'));
    let (kind, mut content) = contents[choose(&names, path.next())?];
    let unpacked;
    if kind == COMPRESSED {
        let size = Elements { bytes: &content.preview(), ..file }.word(4)?;
        unpacked = unpack(ZlibDecoder::new(content.bytes), u64::from(size) + 16)?;
        content = Elements { bytes: &unpacked, ..file }.next()?.1;
    }
    path.try_fold(content.variable()?, |variable, field| variable.field(field))?.into_array()
}
