//! Python functions as operators, bifunctions and sets. Each takes its vectors as bytes.

use std::sync::Arc;

use kyfan_core::{Bifunction, Error, Matrix, Operator, Result, Set, Space, check_finite};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arrays::{self, bytes};
use crate::watch::{call_python, note_evaluation};

#[derive(Clone)]
pub(crate) struct Function(Arc<Py<PyAny>>);

impl FromPyObject<'_, '_> for Function {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(Arc::new(object.to_owned().unbind())))
    }
}

impl Function {
    fn call<T>(&self, points: &[&[f64]], read: impl FnOnce(Bound<'_, PyAny>) -> PyResult<T>) -> Option<T> {
        call_python(|py| {
            let arguments = points.iter().map(|point| bytes(py, point)).collect::<PyResult<Vec<_>>>()?;
            read(self.0.bind(py).call1(PyTuple::new(py, arguments)?)?)
        })
    }

    /// Writes the function's value, which is undefined once any callback has raised an exception.
    fn vector(&self, points: &[&[f64]], out: &mut [f64]) {
        if self.call(points, |value| PyBuffer::get(&value)?.copy_to_slice(value.py(), out)).is_none() {
            out.fill(f64::NAN);
        }
    }

    fn matrix(&self, x: &[f64]) -> Option<Matrix> {
        self.call(&[x], |value| Ok(value.cast::<arrays::Matrix>().ok().map(|matrix| matrix.get().0.clone())))?
    }
}

/// `F(x)`, or `subgradient(x, x)` where the function is a bifunction's.
#[derive(Clone)]
pub(crate) struct Map {
    pub(crate) dim: usize,
    pub(crate) function: Function,
    pub(crate) arguments: usize,
    pub(crate) jacobian: Option<Function>,
}

impl Operator for Map {
    fn dim(&self) -> usize {
        self.dim
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        note_evaluation();
        self.function.vector(&[x, x][..self.arguments], out);
    }

    fn jacobian(&self, x: &[f64]) -> Option<Matrix> {
        self.jacobian.as_ref()?.matrix(x)
    }
}

pub(crate) struct General {
    pub(crate) value: Function,
    pub(crate) subgradient: Map,
    pub(crate) is_smooth: bool,
}

impl Bifunction for General {
    fn dim(&self) -> usize {
        self.subgradient.dim
    }

    fn value(&self, x: &[f64], y: &[f64]) -> f64 {
        let mut value = [0.0];
        self.value.vector(&[x, y], &mut value);
        value[0]
    }

    fn subgradient(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        self.subgradient.function.vector(&[x, y], out);
    }

    fn is_smooth(&self) -> bool {
        self.is_smooth
    }

    fn jacobian(&self, x: &[f64]) -> Option<Matrix> {
        self.subgradient.jacobian(x)
    }
}

/// A set that is known by its Euclidean projection.
pub(crate) struct Projection {
    pub(crate) dim: usize,
    pub(crate) function: Function,
}

impl Set for Projection {
    fn dim(&self) -> usize {
        self.dim
    }

    fn project(&self, _space: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.function.vector(&[x], out);
        check_finite("the projection", out).map_err(|error| Error::Numerical(error.to_string()))
    }
}
