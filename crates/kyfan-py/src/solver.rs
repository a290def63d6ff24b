//! Solving and verifying.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use kyfan_core::{Cancel, Solution, Tolerance};
use kyfan_methods::{Driver, NamedMethod};
use kyfan_model::ModelError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Vector;
use crate::bad_input;
use crate::problem::Problem;
use crate::result::Reading;
use crate::watch::{Log, Watch, note_answer, note_progress};

/// Beyond this many variables or rows, one iteration may outlast a user's patience, and the start
/// of a thread is lost in the solve.
const LARGE: usize = 2000;

#[pyclass(frozen, module = "kyfan._native")]
pub(crate) struct Settings(kyfan_core::Settings);

#[pymethods]
impl Settings {
    #[new]
    fn new(
        tol: Option<f64>,
        abs_tol: Option<f64>,
        max_iter: Option<u64>,
        time_limit: Option<f64>,
        threads: usize,
    ) -> PyResult<Self> {
        let tolerance = abs_tol.map(Tolerance::Absolute).or(tol.map(Tolerance::Relative)).unwrap_or_default();
        let mut settings = kyfan_core::Settings::default().with_tolerance(tolerance).with_threads(threads);
        if let Some(count) = max_iter {
            settings = settings.with_max_iter(count);
        }
        if let Some(seconds) = time_limit {
            settings =
                settings.with_time_limit(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        settings.validate().map_err(bad_input)?;
        Ok(Self(settings.with_progress(note_progress)))
    }
}

impl Settings {
    pub(crate) fn heeding(&self, cancel: &Cancel) -> kyfan_core::Settings {
        self.0.clone().with_cancel(cancel.clone())
    }
}

impl Problem {
    /// Runs `work` on the thread that suits the problem.
    fn watched<T: Send + 'static>(
        self,
        py: Python<'_>,
        watch: Watch,
        calls_python: bool,
        work: impl FnOnce(&Self) -> Result<T, ModelError> + Send + 'static,
    ) -> PyResult<(T, Log)> {
        let is_apart = !calls_python && self.problem().dim().max(self.model.rows()) > LARGE;
        let work = move || work(&self).map_err(|error| self.refusal(&error));
        let (outcome, log) = if is_apart { watch.run_apart(py, work) } else { watch.run_here(py, work) }?;
        Ok((outcome?, log))
    }

    fn solve_by(&self, method: &NamedMethod, settings: kyfan_core::Settings) -> Result<Solution, ModelError> {
        let mut driver = Driver::new(settings).with_observer(|iteration| note_answer(iteration.answer()));
        let solution = kyfan_prox::oracle(self.problem()).and_then(|mut o| driver.run(method, o.as_mut()));
        solution.map_err(|error| self.model.explain(error))
    }

    fn solve_auto(&self, solver: &mut kyfan_solver::Solver) -> Result<Solution, ModelError> {
        match &self.overlaid {
            Some(problem) => solver.solve(problem).map_err(|error| self.model.explain(error)),
            None => self.model.solve(solver),
        }
    }
}

#[pyclass(frozen, module = "kyfan._native")]
pub(crate) struct Solver {
    /// `None` is `auto`.
    method: Option<NamedMethod>,
    settings: Py<Settings>,
    /// What `auto` has learnt, with the flag that it heeds. A call takes it, so calls may overlap.
    idle: Mutex<Option<(kyfan_solver::Solver, Cancel)>>,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(method: Option<&str>, params: Vec<(String, f64)>, settings: Py<Settings>) -> PyResult<Self> {
        let params: Vec<_> = params.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        let method = method.map(|name| NamedMethod::new(name, &params)).transpose().map_err(bad_input)?;
        Ok(Self { method, settings, idle: Mutex::default() })
    }

    fn solve<'py>(
        &self,
        py: Python<'py>,
        problem: &Problem,
        calls_python: bool,
        start: Option<Vector>,
        keeps_history: bool,
        callback: Option<Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (problem, calls_python) = (problem.starting_at(start)?, calls_python || callback.is_some());
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let (kept, cancel) = idle().take().unzip();
        let cancel = cancel.unwrap_or_default();
        let (method, settings) = (self.method.clone(), self.settings.get().heeding(&cancel));
        let mut auto = kept.unwrap_or_else(|| kyfan_solver::Solver::new(settings.clone()));
        let watch = Watch::new(cancel.clone()).recording(keeps_history, callback);
        let ((reading, auto), log) = problem.watched(py, watch, calls_python, move |problem| {
            let solution = match &method {
                Some(method) => problem.solve_by(method, settings.clone()),
                None => problem.solve_auto(&mut auto),
            };
            Ok((Reading::new(problem, solution?, settings)?, auto))
        })?;
        if !cancel.is_cancelled() {
            // What it replaces may hold a callback, whose finaliser must not run under the lock.
            let replaced = idle().replace((auto, cancel));
            drop(replaced);
        }
        reading.fields(py, log)
    }
}

#[pyfunction]
pub(crate) fn verify<'py>(
    py: Python<'py>,
    problem: &Problem,
    calls_python: bool,
    x: Vector,
    settings: &Settings,
) -> PyResult<Bound<'py, PyDict>> {
    let cancel = Cancel::default();
    let settings = settings.heeding(&cancel);
    let (reading, log) = problem.clone().watched(py, Watch::new(cancel), calls_python, move |problem| {
        let solution = match &problem.overlaid {
            Some(overlaid) => kyfan_solver::verify(overlaid, &problem.model.lift(&x.0)?, &settings)
                .map_err(|error| problem.model.explain(error)),
            None => problem.model.verify(&x.0, &settings),
        };
        Reading::new(problem, solution?, settings)
    })?;
    reading.fields(py, log)
}
