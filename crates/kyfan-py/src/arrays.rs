//! Vectors and matrices across the border. They come as contiguous buffers and leave as bytes.

use kyfan_core::{Sparse, Storage};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::bad_input;

/// A copy of a buffer of doubles.
pub(crate) struct Vector(pub(crate) Vec<f64>);

impl FromPyObject<'_, '_> for Vector {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(PyBuffer::get(&object)?.to_vec(object.py())?))
    }
}

/// The values in the machine's byte order, for `numpy.frombuffer`.
pub(crate) fn bytes<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, size_of_val(values), |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(out, value)| *out = value.to_ne_bytes());
        Ok(())
    })
}

fn index_bytes<'py>(py: Python<'py>, indices: &[u32]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, &indices.iter().flat_map(|index| index.to_ne_bytes()).collect::<Vec<_>>())
}

#[pyclass(frozen, module = "kyfan._native")]
pub(crate) struct Matrix(pub(crate) kyfan_core::Matrix);

#[pymethods]
impl Matrix {
    /// From an iterable of bands of rows.
    #[staticmethod]
    fn dense(rows: usize, cols: usize, bands: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut values = Vec::new();
        for band in bands.try_iter()? {
            let Vector(band) = band?.extract()?;
            if values.is_empty() {
                values = band;
                let rest = rows.saturating_mul(cols).saturating_sub(values.len());
                values.try_reserve_exact(rest).map_err(|error| PyMemoryError::new_err(error.to_string()))?;
            } else {
                values.extend(band);
            }
        }
        kyfan_core::Matrix::dense(rows, cols, values).map(Self).map_err(bad_input)
    }

    /// From compressed rows with ascending columns.
    #[staticmethod]
    fn sparse(
        py: Python<'_>,
        cols: usize,
        values: Vector,
        columns: PyBuffer<u32>,
        starts: PyBuffer<u32>,
    ) -> PyResult<Self> {
        let (values, columns, starts) = (values.0, columns.to_vec(py)?, starts.to_vec(py)?);
        if cols.max(starts.len()).max(values.len()) >= i32::MAX as usize {
            return Err(bad_input("a sparse matrix is limited to 2^31 rows, columns and entries"));
        }
        let mut sparse = Sparse::with_capacity(starts.len(), cols, values.len());
        for (i, ends) in starts.windows(2).enumerate() {
            let range = ends[0] as usize..ends[1] as usize;
            let row = columns.get(range.clone()).zip(values.get(range)).filter(|(columns, _)| {
                columns.is_sorted_by(|a, b| a < b) && columns.last().is_none_or(|&j| (j as usize) < cols)
            });
            let (columns, values) = row.ok_or_else(|| bad_input(format!("row {i} has invalid indices")))?;
            if let Some((j, value)) = columns.iter().zip(values).find(|entry| !entry.1.is_finite()) {
                return Err(bad_input(format!("a matrix must be finite, but entry ({i}, {j}) is {value}")));
            }
            sparse.push_row(columns.iter().zip(values).map(|(&j, &value)| (j as usize, value)));
        }
        Ok(Self(sparse.into()))
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.rows(), self.0.cols())
    }

    /// The values, and for a sparse matrix then its columns and the starts of its rows.
    fn parts<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyByteArray>>> {
        if let Storage::Dense(values) = self.0.storage() {
            return Ok(vec![bytes(py, values)?]);
        }
        let sparse = self.0.to_sparse().map_err(bad_input)?;
        let (starts, columns, values) = sparse.parts();
        Ok(vec![bytes(py, values)?, index_bytes(py, columns), index_bytes(py, starts)])
    }
}
