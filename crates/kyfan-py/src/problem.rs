//! A problem: its statement, and the model that it compiles to.

use std::path::PathBuf;
use std::sync::Arc;

use kyfan_core::{Cancel, Form, check_len};
use kyfan_io::ProblemFile;
use kyfan_model::{Constraint, Model, ModelBuilder, ModelError, Player, Unit};
use kyfan_prox::Intersection;
use kyfan_sets::{Product, Whole};
use kyfan_solver::Differenced;
use pyo3::prelude::*;

use crate::arrays::{Matrix, Vector};
use crate::bad_input;
use crate::callbacks::{Function, General, Map};
use crate::sets::{Set, unwrapped};
use crate::watch::Watch;

/// What a model cannot state, and is laid over its problem.
#[derive(Clone, Default)]
struct Overlay {
    form: Option<Form>,
    sets: Vec<Arc<dyn kyfan_core::Set>>,
}

impl Overlay {
    fn apply(&self, model: &Model) -> kyfan_core::Result<Option<kyfan_core::Problem>> {
        if self.form.is_none() && self.sets.is_empty() {
            return Ok(None);
        }
        let own = model.problem();
        let is_whole = own.set().bounds().is_some_and(|(l, u)| l.iter().chain(u).all(|b| b.is_infinite()));
        // The model's own set comes first, so that its multipliers do.
        let mut parts = Vec::from_iter((!is_whole || self.sets.is_empty()).then(|| own.set().clone()));
        for set in &self.sets {
            check_len("a set among the constraints", model.dim(), set.dim())?;
            parts.push(match own.dim() - model.dim() {
                0 => set.clone(),
                hidden => Arc::new(Product::new(vec![set.clone(), Arc::new(Whole::new(hidden))])?),
            });
        }
        let set = if parts.len() == 1 { parts.remove(0) } else { Arc::new(Intersection::new(parts)?) };
        let problem = kyfan_core::Problem::new(self.form.as_ref().unwrap_or(own.form()).clone(), set)?;
        let problem = problem.with_start(own.start().to_vec())?;
        match own.term().and_then(|term| term.as_l1()) {
            Some(l1) => problem.with_term(l1.clone()).map(Some),
            None => Ok(Some(problem)),
        }
    }
}

/// A [`ModelBuilder`] that Python fills in.
#[pyclass(module = "kyfan._native")]
pub(crate) struct Statement {
    /// `None` once it is built.
    builder: Option<ModelBuilder>,
    overlay: Overlay,
}

impl From<ModelBuilder> for Statement {
    fn from(builder: ModelBuilder) -> Self {
        Self { builder: Some(builder), overlay: Overlay::default() }
    }
}

impl Statement {
    fn change(&mut self, change: impl FnOnce(ModelBuilder) -> ModelBuilder) {
        self.builder = self.builder.take().map(change);
    }

    fn constrain(&mut self, name: Option<String>, constraint: Constraint) {
        self.change(|builder| {
            builder.with_constraint(name.into_iter().fold(constraint, Constraint::with_name))
        });
    }
}

#[pymethods]
impl Statement {
    #[staticmethod]
    fn equilibrium(p: &Matrix, q: &Matrix, r: Vector) -> Self {
        ModelBuilder::equilibrium(p.0.clone(), q.0.clone(), r.0).into()
    }

    #[staticmethod]
    fn equilibrium_formula(names: Vec<String>, f: String) -> Self {
        ModelBuilder::equilibrium_formula(names, f).into()
    }

    #[staticmethod]
    fn equilibrium_function(
        dim: usize,
        value: Function,
        subgradient: Function,
        is_smooth: bool,
        jacobian: Option<Function>,
    ) -> Self {
        let subgradient = Map { dim, function: subgradient, arguments: 2, jacobian };
        let builder = Some(ModelBuilder::vi_operator(subgradient.clone()));
        let form = Some(Form::General(Arc::new(General { value, subgradient, is_smooth })));
        Self { builder, overlay: Overlay { form, sets: Vec::new() } }
    }

    #[staticmethod]
    fn vi(m: &Matrix, q: Vector) -> Self {
        ModelBuilder::vi(m.0.clone(), q.0).into()
    }

    #[staticmethod]
    fn vi_formulas(names: Vec<String>, f: Vec<String>) -> Self {
        ModelBuilder::vi_formulas(names, f).into()
    }

    #[staticmethod]
    fn vi_function(dim: usize, function: Function, jacobian: Option<Function>) -> Self {
        ModelBuilder::vi_operator(Map { dim, function, arguments: 1, jacobian }).into()
    }

    #[staticmethod]
    fn vi_differenced(function: Function, pattern: &Matrix, lower: Vector, upper: Vector) -> PyResult<Self> {
        let map = Map { dim: lower.0.len(), function, arguments: 1, jacobian: None };
        let operator = pattern.0.to_sparse().and_then(|rows| Differenced::new(map, &rows, lower.0, upper.0));
        Ok(ModelBuilder::vi_operator(operator.map_err(bad_input)?).into())
    }

    #[staticmethod]
    fn minimize(p: &Matrix, q: Vector, constant: f64) -> Self {
        ModelBuilder::minimize(p.0.clone(), q.0, constant).into()
    }

    #[staticmethod]
    fn minimize_formula(names: Vec<String>, objective: String) -> Self {
        ModelBuilder::minimize_formula(names, objective).into()
    }

    #[staticmethod]
    fn fixed_point(names: Vec<String>, t: Vec<String>) -> Self {
        ModelBuilder::fixed_point(names, t).into()
    }

    #[staticmethod]
    fn game(names: Vec<String>, players: Vec<(String, Vec<String>, bool, String)>) -> Self {
        let players = players.into_iter().map(|(name, controls, maximizes, objective)| {
            let player = if maximizes { Player::maximize } else { Player::minimize };
            player(controls, objective).with_name(name)
        });
        ModelBuilder::game(names, players.collect()).into()
    }

    #[staticmethod]
    fn matrix_game(a: &Matrix, b: Option<&Matrix>) -> Self {
        ModelBuilder::matrix_game(a.0.clone(), b.map(|b| b.0.clone())).into()
    }

    #[staticmethod]
    fn market(units: Vec<(String, String, f64, f64, f64, f64)>, intercept: f64, slope: f64) -> Self {
        let units = units.into_iter().map(|(firm, name, quadratic, linear, min, max)| {
            Unit::new(firm, name, quadratic, linear).with_limits(min, max)
        });
        ModelBuilder::market(units.collect(), intercept, slope).into()
    }

    #[getter]
    fn dim(&self) -> usize {
        self.builder.as_ref().map_or(0, ModelBuilder::dim)
    }

    fn set_names(&mut self, names: Vec<String>) {
        self.change(|builder| builder.with_names(names));
    }

    fn set_lower(&mut self, values: Vector) {
        self.change(|builder| builder.with_lower(values.0));
    }

    fn set_upper(&mut self, values: Vector) {
        self.change(|builder| builder.with_upper(values.0));
    }

    fn set_start(&mut self, values: Vector) {
        self.change(|builder| builder.with_start(values.0));
    }

    fn set_l1(&mut self, values: Vector) {
        self.change(|builder| builder.with_l1(values.0));
    }

    fn add_parameter(&mut self, name: String, value: f64) {
        self.change(|builder| builder.with_parameter(name, value));
    }

    fn add_definition(&mut self, name: String, formula: String) {
        self.change(|builder| builder.with_definition(name, formula));
    }

    fn add_formula(&mut self, name: Option<String>, text: String) {
        self.constrain(name, Constraint::formula(text));
    }

    fn add_linear(&mut self, name: Option<String>, a: &Matrix, lower: Vector, upper: Vector) {
        self.constrain(name, Constraint::linear(a.0.clone(), lower.0, upper.0));
    }

    fn add_ball(&mut self, name: Option<String>, center: Vector, radius: f64) {
        self.constrain(name, Constraint::ball(center.0, radius));
    }

    fn add_simplex(&mut self, name: Option<String>, total: f64) {
        self.constrain(name, Constraint::simplex(total));
    }

    /// Compiles the model, and restricts it to `sets`.
    fn build(&mut self, py: Python<'_>, sets: Vec<Py<Set>>) -> PyResult<Problem> {
        let builder = self.builder.take().ok_or_else(|| bad_input("a statement is built only once"))?;
        let overlay = Overlay { form: self.overlay.form.take(), sets: unwrapped(&sets) };
        py.detach(|| Problem::new(builder.build().map_err(bad_input)?, overlay, None))
    }
}

#[pyclass(frozen, module = "kyfan._native")]
#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) model: Model,
    overlay: Overlay,
    /// The problem to solve, where it is not the model's own.
    pub(crate) overlaid: Option<kyfan_core::Problem>,
    pub(crate) file: Option<Arc<ProblemFile>>,
}

impl Problem {
    fn new(model: Model, overlay: Overlay, file: Option<Arc<ProblemFile>>) -> PyResult<Self> {
        Ok(Self { overlaid: overlay.apply(&model).map_err(bad_input)?, model, overlay, file })
    }

    pub(crate) fn problem(&self) -> &kyfan_core::Problem {
        self.overlaid.as_ref().unwrap_or(self.model.problem())
    }

    /// Whether the set is smaller than the model knows.
    pub(crate) fn has_further_sets(&self) -> bool {
        !self.overlay.sets.is_empty()
    }

    pub(crate) fn starting_at(&self, x: Option<Vector>) -> PyResult<Self> {
        let mut moved = self.clone();
        if let Some(Vector(x)) = x {
            moved.model.set_start(&x).map_err(|error| self.refusal(&error))?;
            let start = moved.model.problem().start();
            let overlaid = moved.overlaid.map(|problem| problem.with_start(start.to_vec()));
            moved.overlaid = overlaid.transpose().map_err(bad_input)?;
        }
        Ok(moved)
    }

    /// The exception for `error`, with its place in the file.
    pub(crate) fn refusal(&self, error: &ModelError) -> PyErr {
        self.file.as_ref().map_or_else(|| bad_input(error), |file| bad_input(file.locate(error)))
    }
}

#[pymethods]
impl Problem {
    /// The problem of a file, the guesses made while reading it, and every file read.
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<(Self, Vec<String>, Vec<PathBuf>)> {
        let (file, _) = Watch::new(Cancel::default()).run_apart(py, || ProblemFile::open(path))?;
        let mut file = file.map_err(bad_input)?;
        let (model, warnings, paths) = (file.model().clone(), file.take_warnings(), file.paths().to_vec());
        Ok((Self::new(model, Overlay::default(), Some(Arc::new(file)))?, warnings, paths))
    }

    fn with_parameters(&self, py: Python<'_>, changes: Vec<(String, f64)>) -> PyResult<Self> {
        let changes: Vec<_> = changes.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        py.detach(|| {
            let mut model = self.model.clone();
            model.set_parameters(&changes).map_err(|error| self.refusal(&error))?;
            Self::new(model, self.overlay.clone(), self.file.clone())
        })
    }

    #[getter]
    fn kind(&self) -> &'static str {
        self.model.kind().as_str()
    }

    #[getter]
    fn dim(&self) -> usize {
        self.model.dim()
    }

    #[getter]
    fn names(&self) -> &[String] {
        self.model.names()
    }

    #[getter]
    fn parameters(&self) -> Vec<(String, f64)> {
        self.model.parameters().to_vec()
    }
}
