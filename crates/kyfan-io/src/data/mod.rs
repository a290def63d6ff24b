//! Matrices and vectors, in whichever format a file's content shows.

mod binary;
mod mat;
mod mtx;
pub(crate) mod npy;
mod npz;

use std::path::{Path, PathBuf};

use kyfan_core::{Matrix, Sparse};

use crate::error::bail;
use crate::reader::{Reader, has_extension, unpack};
use crate::text::table::{Table, heading_key};
use crate::text::{decode, grid};
use crate::{Result, limits};

/// What the caller needs, which settles some ambiguities of a text table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Want {
    Matrix,
    Square,
    Vector,
}

type Triplet = (usize, usize, f64);

#[derive(Clone, Debug, PartialEq)]
enum Entries {
    /// Row by row.
    Dense(Vec<f64>),
    /// Within the shape, in any order.
    Sparse(Vec<Triplet>),
}

/// Numbers as a file holds them: they may still be infinite or NaN.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Array {
    rows: usize,
    cols: usize,
    entries: Entries,
}

impl Array {
    pub(crate) fn dense(rows: usize, cols: usize, values: Vec<f64>) -> Self {
        Self { rows, cols, entries: Entries::Dense(values) }
    }

    fn sparse(rows: usize, cols: usize, triplets: Vec<Triplet>) -> Result<Self> {
        limits::check_shape(rows, cols, triplets.len())?;
        if let Some((i, j, _)) = triplets.iter().find(|(i, j, _)| *i >= rows || *j >= cols) {
            bail!("an entry at ({i}, {j}), counting from 0, lies outside the {rows} x {cols} matrix");
        }
        Ok(Self { rows, cols, entries: Entries::Sparse(triplets) })
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    pub(crate) fn transposed_if_column(self) -> Self {
        match self.entries {
            Entries::Dense(values) if self.cols == 1 => Self::dense(1, self.rows, values),
            _ => self,
        }
    }

    pub(crate) fn into_matrix(self) -> Result<Matrix> {
        Ok(match self.entries {
            Entries::Dense(values) => Matrix::dense(self.rows, self.cols, values)?,
            Entries::Sparse(triplets) => Sparse::from_triplets(self.rows, self.cols, &triplets)?.into(),
        })
    }

    pub(crate) fn into_vector(self) -> Result<Vec<f64>> {
        if self.rows > 1 && self.cols > 1 {
            bail!("one row or one column is needed, but this is a {} x {} table", self.rows, self.cols);
        }
        let values = match self.entries {
            Entries::Dense(values) => values,
            Entries::Sparse(triplets) => {
                let mut values = vec![0.0; self.rows * self.cols];
                triplets.iter().for_each(|(i, j, value)| values[i + j] += value);
                values
            }
        };
        if let Some(i) = values.iter().position(|value| value.is_nan()) {
            bail!("entry {} is NaN", i + 1);
        }
        Ok(values)
    }
}

/// Splits `file.mat:name` into the file and the name within it.
pub(crate) fn split_reference(reference: &Path) -> (PathBuf, Option<&str>) {
    let containers = ["mat", "npz", "csv", "tsv", "txt"];
    match reference.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, name)) if containers.iter().any(|extension| has_extension(file, extension)) => {
            (file.into(), Some(name))
        }
        _ => (reference.into(), None),
    }
}

pub(crate) fn read(reader: &mut Reader, reference: &Path, want: Want) -> Result<Array> {
    let (path, name) = split_reference(reference);
    reader.file(&path, limits::FILE_BYTES, |reader, bytes| parse(reader, bytes, name, want))
}

pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    [npy::MAGIC, b"PK\x03\x04", b"\x1f\x8b"].iter().any(|magic| bytes.starts_with(magic))
        || mat::is_mat(bytes)
}

pub(crate) fn parse(
    reader: &mut Reader,
    mut bytes: Vec<u8>,
    name: Option<&str>,
    want: Want,
) -> Result<Array> {
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = unpack(flate2::read::MultiGzDecoder::new(bytes.as_slice()), limits::FILE_BYTES)?;
    }
    if bytes.starts_with(npy::MAGIC) {
        return npy::parse(&bytes)?.into_array();
    } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        return npz::parse(&bytes, name);
    } else if mat::is_mat(&bytes) {
        return mat::parse(&bytes, name);
    } else if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("this is an Excel workbook; save the sheet as CSV");
    } else if bytes.starts_with(b"\x89HDF") || bytes.starts_with(b"# Created by Octave") && name.is_some() {
        bail!("this is not MATLAB's version 5 or 7 format; write the file with save('-v7', ...)");
    }
    let text = decode(reader, bytes)?;
    if mtx::is_matrix_market(&text) {
        return mtx::parse(&text);
    }
    let Some(name) = name else { return Ok(grid::parse(reader, &text, want)?.0) };
    let matches = |heading: &str| heading_key(heading) == heading_key(name);
    let table = Table::parse(reader, &text, &matches)?;
    let column = table.column(matches)?.ok_or_else(|| table.lacks(name))?;
    let values = (0..table.rows()).map(|row| table.number(row, column)).collect::<Result<Vec<_>>>()?;
    Ok(Array::dense(values.len(), 1, values))
}

/// Picks the array called `wanted`, or the only one.
fn choose(names: &[String], wanted: Option<&str>) -> Result<usize> {
    let listed = || names.iter().take(20).cloned().collect::<Vec<_>>().join(", ");
    match (wanted, names) {
        (_, []) => bail!("the file holds no array"),
        (None, [_]) => Ok(0),
        (None, [first, ..]) => {
            bail!("the file holds {}; name one after a colon, as in FILE:{first}", listed())
        }
        (Some(wanted), _) => match names.iter().position(|name| name == wanted) {
            Some(index) => Ok(index),
            None => bail!("the file has no `{wanted}`; it holds {}", listed()),
        },
    }
}

/// Reads a matrix from a text table, Matrix Market, `.npy`, `.npz` or `.mat` file.
///
/// `file.mat:name` and `file.npz:name` pick one of several arrays. The content decides the format.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("M.csv");
/// std::fs::write(&path, "Stiffness\n;a;b\na;2,5;−1\nb;0;4\n")?;
/// assert_eq!(kyfan_io::read_matrix(&path)?.to_dense(), [2.5, -1.0, 0.0, 4.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_matrix(path: impl AsRef<Path>) -> Result<Matrix> {
    let array = read(&mut Reader::default(), path.as_ref(), Want::Matrix)?;
    array.into_matrix().map_err(|error| error.in_file(path.as_ref()))
}

/// Reads one row or one column from any file that [`read_matrix`] takes, or the column
/// `file.csv:heading`. Entries may be infinite.
pub fn read_vector(path: impl AsRef<Path>) -> Result<Vec<f64>> {
    let array = read(&mut Reader::default(), path.as_ref(), Want::Vector)?;
    array.into_vector().map_err(|error| error.in_file(path.as_ref()))
}
