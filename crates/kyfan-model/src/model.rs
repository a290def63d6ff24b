//! A compiled model: its problem, its parameters and its start.

use std::fmt;
use std::sync::Arc;

use kyfan_core::vector::{add_scaled, max_norm};
use kyfan_core::{
    Affine, Error, FnOperator, Form, L1, Matrix, Problem, Settings, Solution, Sparse, Tolerance, check_len,
};
use kyfan_methods::{Driver, Method};
use kyfan_solver::Solver;

use crate::builder::Body;
use crate::compile::{Compiled, Detail, compile, field};
use crate::error::{ModelError, Place, Result, refuse, suggestion};
use crate::names::Names;
use crate::objective::{Convexity, finite_or_zero};
use crate::{Kind, ModelBuilder};

/// A problem of any [`Kind`], with names for its variables, constraints and parameters.
/// [`ModelBuilder`] makes one, and clones share their data.
#[derive(Clone)]
pub struct Model {
    pub(crate) statement: Arc<ModelBuilder>,
    pub(crate) names: Arc<Names>,
    parameters: Vec<(String, f64)>,
    pub(crate) compiled: Arc<Compiled>,
    problem: Problem,
}

/// A matrix game is played on its two simplices and nothing else.
fn check_unrestricted(statement: &ModelBuilder) -> Result<()> {
    let given = [("lower", &statement.lower), ("upper", &statement.upper), ("l1", &statement.l1)];
    let place = match given.iter().find(|field| field.1.is_some()) {
        Some(field) => Place::Field(field.0),
        None if statement.constraints.is_empty() => return Ok(()),
        None => Place::Constraint(0),
    };
    refuse(place, "a matrix game takes no bounds, constraints or l1 term: state it as a `game`")
}

impl Compiled {
    /// The problem of `form` on this set and with these penalties.
    pub(crate) fn problem(&self, form: Form, start: Vec<f64>) -> Result<Problem> {
        with_penalties(Problem::new(form, self.set.clone())?.with_start(start)?, &self.penalties)
    }

    fn lift(&self, x: &[f64]) -> Vec<f64> {
        let guesses = self.guesses.values(x).into_iter().map(finite_or_zero);
        x.iter().copied().chain(guesses).collect()
    }
}

pub(crate) fn with_penalties(problem: Problem, penalties: &[f64]) -> Result<Problem> {
    Ok(if max_norm(penalties) == 0.0 { problem } else { problem.with_term(L1::new(penalties.to_vec())?)? })
}

impl Model {
    pub(crate) fn new(statement: ModelBuilder) -> Result<Self> {
        let names = Arc::new(Names::new(&statement)?);
        let mut parameters = statement.parameters.clone();
        match statement.body {
            Body::Market { intercept, slope, .. } => {
                if let Some(i) = parameters.iter().position(|p| matches!(p.0.as_str(), "intercept" | "slope"))
                {
                    return refuse(
                        Place::Parameter(i),
                        "`intercept` and `slope` belong to the market's demand",
                    );
                }
                if !(intercept.is_finite() && slope.is_finite()) {
                    return refuse(Place::Field("demand"), "the demand's intercept and slope must be finite");
                }
                parameters.extend([("intercept".into(), intercept), ("slope".into(), slope)]);
            }
            Body::MatrixGame { .. } => check_unrestricted(&statement)?,
            _ => {}
        }
        let start = field("start", &statement.start, names.len(), 0.0)?;
        Self::assemble(Arc::new(statement), names, parameters, &start, None)
    }

    fn assemble(
        statement: Arc<ModelBuilder>,
        names: Arc<Names>,
        parameters: Vec<(String, f64)>,
        start: &[f64],
        previous: Option<&Compiled>,
    ) -> Result<Self> {
        let compiled = compile(&statement, &names, &parameters, previous)
            .map_err(|error| error.described(|place| statement.describe(place, &names)))?;
        check_point("the start", start, &names)?;
        let problem = compiled.problem(compiled.form.clone(), compiled.lift(start))?;
        Ok(Self { statement, names, parameters, compiled: Arc::new(compiled), problem })
    }

    /// The kind of problem.
    pub fn kind(&self) -> Kind {
        self.statement.kind()
    }

    /// The number of variables.
    pub fn dim(&self) -> usize {
        self.names.len()
    }

    /// The names of the variables.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of linear rows among the constraints.
    pub fn rows(&self) -> usize {
        self.compiled.feasible.lines.iter().filter(|line| line.is_linear_row).count()
    }

    /// The parameters and their values.
    pub fn parameters(&self) -> &[(String, f64)] {
        &self.parameters
    }

    /// Changes parameters, and keeps the start. A matrix that stays the same is shared with the old
    /// problem, so that a [`Solver`] keeps its factorisation. On an error nothing changes.
    pub fn set_parameters(&mut self, changes: &[(&str, f64)]) -> Result<()> {
        let mut parameters = self.parameters.clone();
        for &(name, value) in changes {
            let name = match name {
                "demand.intercept" | "demand.slope" if self.kind() == Kind::Market => {
                    &name["demand.".len()..]
                }
                _ => name,
            };
            let Some(parameter) = parameters.iter_mut().find(|parameter| parameter.0 == name) else {
                let known = self.parameters.iter().map(|parameter| parameter.0.as_str());
                let hint = match suggestion(name, known.clone()) {
                    _ if self.parameters.is_empty() => ": it has none".into(),
                    hint if hint.is_empty() => {
                        format!("; it has {}", known.take(20).collect::<Vec<_>>().join(", "))
                    }
                    hint => hint,
                };
                return Err(ModelError::new(format!("the model has no parameter `{name}`{hint}")));
            };
            parameter.1 = value;
        }
        if parameters != self.parameters {
            let (statement, names) = (self.statement.clone(), self.names.clone());
            *self = Self::assemble(statement, names, parameters, self.start(), Some(&self.compiled))?;
        }
        Ok(())
    }

    /// The start.
    pub fn start(&self) -> &[f64] {
        &self.problem.start()[..self.dim()]
    }

    /// Changes the start.
    pub fn set_start(&mut self, x: &[f64]) -> Result<()> {
        check_point("the start", x, &self.names)?;
        self.problem = self.problem.clone().with_start(self.compiled.lift(x))?;
        Ok(())
    }

    /// The problem for a solver. Where an objective has `abs`, `min` or `max`, hidden variables
    /// follow the model's own.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The point of the [problem](Self::problem) that stands for `x`: its hidden variables, if it
    /// has any, are those that come closest to solving it.
    #[doc(hidden)]
    pub fn lift(&self, x: &[f64]) -> Result<Vec<f64>> {
        check_point("the point", x, &self.names)?;
        let mut lifted = self.compiled.lift(x);
        if let Body::Translated(translation) = &self.statement.body {
            let rounding = Tolerance::default().value() * max_norm(x);
            for (i, value) in translation.eliminated(x) {
                lifted[i] = Some(x[i] - value).filter(|departure| departure.abs() > rounding).unwrap_or(0.0);
            }
        }
        if lifted.len() > x.len()
            && let Ok(solution) = kyfan_solver::solve(&self.anchored(lifted.clone())?)
        {
            self.compiled.multipliers.iter().for_each(|&i| lifted[i] = solution.x()[i]);
        }
        Ok(lifted)
    }

    /// The problem with the user's variables pulled towards `anchor`. If they solve the model
    /// there, every solution of this has the same values, and hidden ones that show it.
    fn anchored(&self, anchor: Vec<f64>) -> Result<Problem> {
        let Form::Operator(operator) = self.problem.form().clone() else {
            unreachable!("a model with hidden variables is a variational inequality")
        };
        let (dim, mut pulls) = (self.dim(), vec![0.0; anchor.len()]);
        operator.apply(&anchor, &mut pulls);
        self.compiled.multipliers.iter().for_each(|&i| pulls[i] = 0.0);
        let pull = Some(max_norm(&pulls) / max_norm(&anchor)).filter(|pull| pull.is_normal()).unwrap_or(1.0);
        pulls.iter_mut().enumerate().for_each(|(i, entry)| *entry = if i < dim { pull } else { 0.0 });
        let (spring, at) = (Matrix::from(Sparse::diagonal(&pulls)?), anchor[..dim].to_vec());
        let form = if let Some(affine) = operator.as_affine() {
            let mut offset = affine.offset().to_vec();
            add_scaled(&mut offset[..dim], -pull, &at);
            Form::Operator(Arc::new(Affine::new(affine.matrix().add_scaled(1.0, &spring)?, offset)?))
        } else {
            let inner = operator.clone();
            let pulled = FnOperator::new(anchor.len(), move |z, out| {
                inner.apply(z, out);
                out.iter_mut().zip(z.iter().zip(&at)).for_each(|(out, (z, at))| *out += pull * (z - at));
            });
            Form::Operator(Arc::new(
                pulled.with_jacobian(move |z| operator.jacobian(z)?.add_scaled(1.0, &spring).ok()),
            ))
        };
        self.compiled.problem(form, anchor)
    }

    /// Whether every objective is known to be convex in its own variables. If not, a solution is
    /// only a stationary point.
    pub fn is_known_convex(&self) -> bool {
        match (&self.compiled.detail, &self.statement.body) {
            (Detail::Bifunction(verdict) | Detail::Objective(_, verdict), _) => *verdict == Convexity::Convex,
            (Detail::Quadratic(p, verdict), _) => *verdict.get_or_init(|| kyfan_solver::is_semidefinite(p)),
            (Detail::Game(_, verdicts), _) => verdicts.iter().all(|&verdict| verdict == Convexity::Convex),
            (Detail::Market(market), Body::Market { units, .. }) => {
                market.firms.iter().all(|firm| market.is_concave(units, firm))
            }
            _ => true,
        }
    }

    /// Solves the model with `auto`.
    pub fn solve(&self, solver: &mut Solver) -> Result<Solution> {
        let solution = match &self.statement.body {
            Body::MatrixGame { a, b } => solver.solve_matrix_game(a, b.as_ref()),
            Body::Translated(translation) => translation.solve(solver, &self.problem),
            _ => solver.solve(&self.problem),
        };
        solution.map_err(|error| self.explain(error))
    }

    /// Solves the model with a named method, or one of your own.
    pub fn solve_by(&self, method: &dyn Method, driver: &mut Driver<'_>) -> Result<Solution> {
        let solution =
            kyfan_prox::oracle(&self.problem).and_then(|mut oracle| driver.run(method, oracle.as_mut()));
        self.conclude(solution)
    }

    /// Judges a point from any source.
    pub fn verify(&self, x: &[f64], settings: &Settings) -> Result<Solution> {
        self.conclude(kyfan_solver::verify(&self.problem, &self.lift(x)?, settings))
    }

    fn conclude(&self, solution: Result<Solution, Error>) -> Result<Solution> {
        solution.map(|solution| self.review(solution)).map_err(|error| self.explain(error))
    }

    /// The verdict on the model, from a named method's verdict on its [problem](Self::problem).
    /// They differ only for an AMPL model with equations in bounded variables.
    #[doc(hidden)]
    pub fn review(&self, solution: Solution) -> Solution {
        match &self.statement.body {
            Body::Translated(translation) => translation.review(&self.problem, solution),
            _ => solution,
        }
    }

    /// A solver's error in the model's own names.
    pub fn explain(&self, error: Error) -> ModelError {
        let Error::Undefined { component } = error else { return error.into() };
        let advice = "is not finite at the point, nor at any tried near it: bound the variables to where the \
                      formulas are defined, or give a start there";
        let place = match (&self.compiled.detail, &self.statement.body) {
            _ if component >= self.dim() => {
                return ModelError::new(format!("an argument of `abs`, `min` or `max` {advice}"));
            }
            (Detail::Game(goals, _), _) => {
                match goals.iter().position(|goal| goal.controls.contains(&component)) {
                    Some(player) => Place::Player(player),
                    None => Place::Variable(component),
                }
            }
            (Detail::Objective(..) | Detail::Bifunction(_), _) => Place::Objective,
            (_, Body::Forces(_) | Body::Map(_)) => Place::Formula(component),
            _ => Place::Variable(component),
        };
        let subject = match place {
            Place::Formula(_) => "it".into(),
            Place::Variable(_) => format!("F of `{}`", self.names[component]),
            _ => format!("its derivative in `{}`", self.names[component]),
        };
        let error = ModelError::new(format!("{subject} {advice}")).at(place);
        error.described(|place| self.statement.describe(place, &self.names))
    }
}

fn check_point(what: &str, x: &[f64], names: &Names) -> Result<()> {
    check_len(what, names.len(), x.len())?;
    match x.iter().position(|value| !value.is_finite()) {
        Some(i) => refuse(Place::Variable(i), format!("{what} gives `{}` the value {}", names[i], x[i])),
        None => Ok(()),
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("kind", &self.kind()).field("dim", &self.dim()).finish_non_exhaustive()
    }
}
