//! NumPy's `.npz`: named arrays, or one of SciPy's sparse matrices.

use std::io::Cursor;

use zip::ZipArchive;

use super::binary::{expand, indices, transposed};
use super::{Array, Triplet, choose, npy};
use crate::error::bail;
use crate::reader::unpack;
use crate::{Error, Result, limits};

struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

fn damaged(error: zip::result::ZipError) -> Error {
    Error::new(format_args!("the .npz archive cannot be read: {error}"))
}

impl Archive<'_> {
    fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        let member = match self.0.by_name(&format!("{name}.npy")) {
            Err(zip::result::ZipError::FileNotFound) => bail!("the sparse matrix lacks its `{name}`"),
            member => member.map_err(damaged)?,
        };
        let size = member.size();
        if size > limits::FILE_BYTES {
            bail!("`{name}` claims {size} bytes; the limit is {}", limits::FILE_BYTES);
        }
        // One byte more makes the reader reach the end, where it tests the checksum.
        unpack(member, size + 1)
    }

    fn values(&mut self, name: &str) -> Result<(Vec<usize>, Vec<f64>)> {
        let bytes = self.bytes(name)?;
        let array = npy::parse(&bytes)?;
        Ok((array.shape.clone(), array.values()?))
    }

    fn indices(&mut self, name: &str) -> Result<Vec<usize>> {
        indices(self.values(name)?.1)
    }

    fn compressed(&mut self, outer: usize, values: &[f64]) -> Result<Vec<Triplet>> {
        expand(outer, &self.indices("indptr")?, &self.indices("indices")?, values)
    }

    fn sparse(&mut self, has_coords: bool) -> Result<Array> {
        let format = self.bytes("format")?;
        let format: String =
            npy::parse(&format)?.data.iter().filter(|&&b| b != 0).take(8).map(|&b| b as char).collect();
        let (rows, cols, is_vector) = match self.indices("shape")?[..] {
            [cols] => (1, cols, true),
            [rows, cols] => (rows, cols, false),
            _ => bail!("the sparse array must have one or two axes"),
        };
        limits::check_shape(rows, cols, 0)?;
        let (shape, values) = self.values("data")?;
        let triplets = match (format.as_str(), shape.as_slice()) {
            ("csr", _) => self.compressed(rows, &values)?,
            ("csc", _) => transposed(self.compressed(cols, &values)?),
            ("coo", _) => {
                let coords = match (has_coords, is_vector) {
                    (true, true) => [vec![0; values.len()], self.indices("coords")?],
                    (true, false) => [self.indices("coords")?, Vec::new()],
                    (false, _) => [self.indices("row")?, self.indices("col")?],
                };
                let (coords, n) = (coords.concat(), values.len());
                if coords.len() != 2 * n {
                    bail!("the file is damaged: the coordinates do not fit the entries");
                }
                (0..n).map(|k| (coords[k], coords[n + k], values[k])).collect()
            }
            ("dia", &[_, length]) => {
                let offsets = self.values("offsets")?.1;
                let entry = |(k, &value): (usize, &f64)| {
                    let j = k % length;
                    let i = j as f64 - offsets.get(k / length)?;
                    (j < cols && (0.0..rows as f64).contains(&i) && value != 0.0)
                        .then_some((i as usize, j, value))
                };
                values.iter().enumerate().filter_map(entry).collect()
            }
            ("bsr", &[blocks, height @ 1..=limits::DIMENSION, width @ 1..=limits::DIMENSION]) => {
                let places = self.compressed(rows / height, &values[..blocks])?;
                let entries =
                    places.iter().zip(values.chunks(height * width)).flat_map(|(&(i, j, _), block)| {
                        let place = move |k| (i * height + k / width, j.min(cols) * width + k % width);
                        block.iter().enumerate().map(move |(k, &value)| (place(k).0, place(k).1, value))
                    });
                entries.collect()
            }
            _ => bail!("the sparse format `{format}` is unknown or damaged; save the matrix as CSR"),
        };
        Array::sparse(rows, cols, triplets)
    }
}

pub(super) fn parse(bytes: &[u8], wanted: Option<&str>) -> Result<Array> {
    let mut archive = Archive(ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?);
    let members = archive.0.file_names().collect::<Result<Vec<_>, _>>().map_err(damaged)?;
    if members.iter().any(|member| member.starts_with("xl/") || member == "content.xml") {
        bail!("this is a spreadsheet workbook; save the sheet as CSV");
    }
    let names: Vec<String> =
        members.iter().filter_map(|member| Some(member.strip_suffix(".npy")?.into())).collect();
    let has = |name: &str| names.iter().any(|other| other == name);
    if wanted.is_none() && ["format", "shape", "data"].into_iter().all(has) {
        return archive.sparse(has("coords"));
    }
    npy::parse(&archive.bytes(&names[choose(&names, wanted)?])?)?.into_array()
}
