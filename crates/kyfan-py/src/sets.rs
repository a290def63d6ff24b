//! The sets of `kyfan.sets`.

use std::sync::Arc;

use kyfan_core::{Cancel, Result, Space, check_finite, check_len};
use kyfan_prox::{Intersection, Polyhedron};
use kyfan_sets::{Ball, BoxSet, BoxWithRow, L1Ball, Product, SecondOrderCone, Simplex};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::arrays::{Matrix, Vector, bytes};
use crate::bad_input;
use crate::callbacks::{Function, Projection};
use crate::watch::Watch;

#[pyclass(frozen, module = "kyfan._native")]
pub(crate) struct Set(pub(crate) Arc<dyn kyfan_core::Set>);

fn shared(set: Result<impl kyfan_core::Set + 'static>) -> PyResult<Set> {
    Ok(Set(Arc::new(set.map_err(bad_input)?)))
}

pub(crate) fn unwrapped(sets: &[Py<Set>]) -> Vec<Arc<dyn kyfan_core::Set>> {
    sets.iter().map(|set| set.get().0.clone()).collect()
}

#[pymethods]
impl Set {
    #[staticmethod]
    fn box_set(lower: Vector, upper: Vector) -> PyResult<Self> {
        shared(BoxSet::new(lower.0, upper.0))
    }

    #[staticmethod]
    fn ball(center: Vector, radius: f64) -> PyResult<Self> {
        shared(Ball::new(center.0, radius))
    }

    #[staticmethod]
    fn simplex(dim: usize, total: f64) -> PyResult<Self> {
        shared(Simplex::new(dim, total))
    }

    #[staticmethod]
    fn l1_ball(dim: usize, radius: f64) -> PyResult<Self> {
        shared(L1Ball::new(dim, radius))
    }

    #[staticmethod]
    fn second_order_cone(dim: usize) -> PyResult<Self> {
        shared(SecondOrderCone::new(dim))
    }

    #[staticmethod]
    fn polyhedron(a: &Matrix, lower: Vector, upper: Vector) -> PyResult<Self> {
        // One row has an exact projection, unless no point meets it.
        if let (1, &[least], &[most]) = (a.0.rows(), &lower.0[..], &upper.0[..])
            && let Ok(whole) = BoxSet::uniform(a.0.cols(), f64::NEG_INFINITY, f64::INFINITY)
            && let Ok(slab) = BoxWithRow::new(whole, a.0.to_dense(), least, most)
        {
            return shared(Ok(slab));
        }
        shared(Polyhedron::new(a.0.clone(), lower.0, upper.0))
    }

    #[staticmethod]
    fn product(factors: Vec<Py<Self>>) -> PyResult<Self> {
        shared(Product::new(unwrapped(&factors)))
    }

    #[staticmethod]
    fn intersection(parts: Vec<Py<Self>>) -> PyResult<Self> {
        shared(Intersection::new(unwrapped(&parts)))
    }

    #[staticmethod]
    fn projection(dim: usize, function: Function) -> PyResult<Self> {
        shared(Ok(Projection { dim, function }))
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn project<'py>(&self, py: Python<'py>, x: Vector) -> PyResult<Bound<'py, PyByteArray>> {
        check_len("x", self.dim(), x.0.len()).and(check_finite("x", &x.0)).map_err(bad_input)?;
        let (space, mut out) = (Space::euclidean(self.dim()), vec![0.0; self.dim()]);
        let watch = Watch::new(Cancel::default());
        watch.run_here(py, || self.0.project(&space, &x.0, &mut out))?.0.map_err(bad_input)?;
        bytes(py, &out)
    }
}
