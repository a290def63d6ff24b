//! The native half of the Python package: `python/kyfan` checks and converts the arguments, and
//! this module hands them to the other crates.
#![cfg(feature = "python")]

mod arrays;
mod callbacks;
mod comparison;
mod problem;
mod result;
mod sets;
mod solver;
mod watch;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Every error of the other crates is bad input.
fn bad_input(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        arrays::Matrix,
        comparison::{catalog, compare, render_report, write_report},
        problem::{Problem, Statement},
        sets::Set,
        solver::{Settings, Solver, verify},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
