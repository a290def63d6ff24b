//! Collects the statement of a model.

use std::fmt;
use std::sync::Arc;

use kyfan_core::{Matrix, Operator};

use crate::error::{Place, Result};
use crate::{Constraint, Kind, Model, Player, Translation, Unit};

#[derive(Clone)]
pub(crate) enum Body {
    Bifunction { p: Matrix, q: Matrix, r: Vec<f64> },
    Affine { m: Matrix, q: Vec<f64> },
    Operator(Arc<dyn Operator>),
    Translated(Arc<dyn Translation>),
    Quadratic { p: Matrix, q: Vec<f64>, constant: f64 },
    MatrixGame { a: Matrix, b: Option<Matrix> },
    Market { units: Vec<Unit>, intercept: f64, slope: f64 },
    BifunctionFormula(String),
    Forces(Vec<String>),
    Objective(String),
    Map(Vec<String>),
    Players(Vec<Player>),
}

/// States a [`Model`]: one constructor for each way to give a problem, then its bounds and
/// constraints. Nothing is checked until [`build`](Self::build).
#[derive(Clone)]
pub struct ModelBuilder {
    pub(crate) body: Body,
    pub(crate) names: Option<Vec<String>>,
    pub(crate) lower: Option<Vec<f64>>,
    pub(crate) upper: Option<Vec<f64>>,
    /// Each at a `Place::Lower` or a `Place::Upper`.
    pub(crate) bound_formulas: Vec<(Place, String)>,
    pub(crate) start: Option<Vec<f64>>,
    pub(crate) l1: Option<Vec<f64>>,
    pub(crate) parameters: Vec<(String, f64)>,
    pub(crate) definitions: Vec<(String, String)>,
    pub(crate) constraints: Vec<Constraint>,
}

impl ModelBuilder {
    fn new(body: Body) -> Self {
        Self {
            body,
            names: None,
            lower: None,
            upper: None,
            bound_formulas: Vec::new(),
            start: None,
            l1: None,
            parameters: Vec::new(),
            definitions: Vec::new(),
            constraints: Vec::new(),
        }
    }

    /// The bifunction `f(x, y) = <P x + Q y + r, y - x>`.
    pub fn equilibrium(p: Matrix, q: Matrix, r: Vec<f64>) -> Self {
        Self::new(Body::Bifunction { p, q, r })
    }

    /// The bifunction `f` as a formula, in which `a'` is the trial value of the variable `a`.
    pub fn equilibrium_formula(names: Vec<String>, f: impl Into<String>) -> Self {
        Self::new(Body::BifunctionFormula(f.into())).with_names(names)
    }

    /// The variational inequality of `F(x) = M x + q`.
    pub fn vi(m: Matrix, q: Vec<f64>) -> Self {
        Self::new(Body::Affine { m, q })
    }

    /// The variational inequality with a formula of `F` for each variable.
    pub fn vi_formulas(names: Vec<String>, f: Vec<String>) -> Self {
        Self::new(Body::Forces(f)).with_names(names)
    }

    /// The variational inequality of any operator.
    pub fn vi_operator(operator: impl Operator + 'static) -> Self {
        Self::new(Body::Operator(Arc::new(operator)))
    }

    #[doc(hidden)]
    pub fn translated(translation: Arc<dyn Translation>) -> Self {
        Self::new(Body::Translated(translation))
    }

    /// The minimisation of `x'Px / 2 + q'x + constant`.
    pub fn minimize(p: Matrix, q: Vec<f64>, constant: f64) -> Self {
        Self::new(Body::Quadratic { p, q, constant })
    }

    /// The minimisation of a formula.
    pub fn minimize_formula(names: Vec<String>, objective: impl Into<String>) -> Self {
        Self::new(Body::Objective(objective.into())).with_names(names)
    }

    /// `x = T(x)`, with a formula of `T` for each variable. Under constraints, `x` is the projection of `T(x)`.
    pub fn fixed_point(names: Vec<String>, t: Vec<String>) -> Self {
        Self::new(Body::Map(t)).with_names(names)
    }

    /// A Nash game. Under constraints, the answer is its variational equilibrium.
    pub fn game(names: Vec<String>, players: Vec<Player>) -> Self {
        Self::new(Body::Players(players)).with_names(names)
    }

    /// The game that pays `a` to the row player and `b`, or else `-a`, to the column player. Its
    /// variables are the row player's probabilities, then the column player's.
    pub fn matrix_game(a: Matrix, b: Option<Matrix>) -> Self {
        Self::new(Body::MatrixGame { a, b })
    }

    /// The Cournot market with the price `intercept - slope * total output`. Its variables are
    /// the units' outputs, and it has the parameters `intercept` and `slope`.
    pub fn market(units: Vec<Unit>, intercept: f64, slope: f64) -> Self {
        Self::new(Body::Market { units, intercept, slope })
    }

    /// The number of variables.
    pub fn dim(&self) -> usize {
        match &self.body {
            Body::Bifunction { p: matrix, .. }
            | Body::Affine { m: matrix, .. }
            | Body::Quadratic { p: matrix, .. } => matrix.rows(),
            Body::Operator(operator) => operator.dim(),
            Body::Translated(translation) => translation.operator().dim(),
            Body::MatrixGame { a, .. } => a.rows() + a.cols(),
            Body::Market { units, .. } => units.len(),
            _ => self.names.as_ref().map_or(0, Vec::len),
        }
    }

    /// Names the variables. The default is `x1`, `x2` and so on; `row1` and `column1` in a matrix
    /// game; and the units' names in a market.
    pub fn with_names(self, names: Vec<String>) -> Self {
        Self { names: Some(names), ..self }
    }

    /// Sets the lower bounds. A bound of magnitude 1e19 or more is infinite.
    pub fn with_lower(self, lower: Vec<f64>) -> Self {
        Self { lower: Some(lower), ..self }
    }

    /// Sets the upper bounds. A bound of magnitude 1e19 or more is infinite.
    pub fn with_upper(self, upper: Vec<f64>) -> Self {
        Self { upper: Some(upper), ..self }
    }

    /// Replaces the lower bound of one variable by a formula in the parameters.
    pub fn with_lower_formula(mut self, variable: usize, formula: impl Into<String>) -> Self {
        self.bound_formulas.push((Place::Lower(variable), formula.into()));
        self
    }

    /// Replaces the upper bound of one variable by a formula in the parameters.
    pub fn with_upper_formula(mut self, variable: usize, formula: impl Into<String>) -> Self {
        self.bound_formulas.push((Place::Upper(variable), formula.into()));
        self
    }

    /// Sets the start, which is zero by default.
    pub fn with_start(self, start: Vec<f64>) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Adds `sum of penalty_i (|y_i| - |x_i|)` to the bifunction.
    pub fn with_l1(self, penalties: Vec<f64>) -> Self {
        Self { l1: Some(penalties), ..self }
    }

    /// Adds a named number, which [`Model::set_parameters`] can change.
    pub fn with_parameter(mut self, name: impl Into<String>, value: f64) -> Self {
        self.parameters.push((name.into(), value));
        self
    }

    /// Adds a named formula. Definitions may use each other, in any order.
    pub fn with_definition(mut self, name: impl Into<String>, formula: impl Into<String>) -> Self {
        self.definitions.push((name.into(), formula.into()));
        self
    }

    /// Adds a constraint.
    pub fn with_constraint(mut self, constraint: Constraint) -> Self {
        self.constraints.push(constraint);
        self
    }

    /// Checks and compiles the model.
    pub fn build(self) -> Result<Model> {
        Model::new(self)
    }

    pub(crate) fn kind(&self) -> Kind {
        match self.body {
            Body::Bifunction { .. } | Body::BifunctionFormula(_) => Kind::Equilibrium,
            Body::Affine { .. } | Body::Operator(_) | Body::Translated(_) | Body::Forces(_) => Kind::Vi,
            Body::Quadratic { .. } | Body::Objective(_) => Kind::Minimize,
            Body::Map(_) => Kind::FixedPoint,
            Body::Players(_) => Kind::Game,
            Body::MatrixGame { .. } => Kind::MatrixGame,
            Body::Market { .. } => Kind::Market,
        }
    }

    /// Whether the problem itself, and not only its constraints, is given by formulas.
    pub(crate) fn is_in_formulas(&self) -> bool {
        use Body::{BifunctionFormula, Forces, Map, Objective, Players};
        matches!(self.body, BifunctionFormula(_) | Forces(_) | Objective(_) | Map(_) | Players(_))
    }

    /// A place in words.
    pub(crate) fn describe(&self, place: &Place, names: &[String]) -> Option<String> {
        let player = |i: usize| match &self.body {
            Body::Players(players) => Some(players.get(i)?.label(i)),
            _ => None,
        };
        Some(match *place {
            Place::Formula(i) if self.kind() == Kind::FixedPoint => format!("T of `{}`", names.get(i)?),
            Place::Formula(i) => format!("F of `{}`", names.get(i)?),
            Place::Objective if self.kind() == Kind::Equilibrium => "f".into(),
            Place::Objective => "the objective".into(),
            Place::Player(i) => format!("the objective of {}", player(i)?),
            Place::Controls(i) => format!("the controls of {}", player(i)?),
            Place::Definition(i) => format!("the definition of `{}`", self.definitions.get(i)?.0),
            Place::Constraint(i) => match &self.constraints.get(i)?.name {
                Some(name) => format!("constraint `{name}`"),
                None => format!("constraint {}", i + 1),
            },
            Place::Lower(i) => format!("the lower bound of `{}`", names.get(i)?),
            Place::Upper(i) => format!("the upper bound of `{}`", names.get(i)?),
            Place::Unit(i) => format!("unit {}", i + 1),
            Place::Parameter(_) | Place::Variable(_) | Place::Field(_) => return None,
        })
    }
}

impl fmt::Debug for ModelBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ModelBuilder")
            .field("kind", &self.kind())
            .field("dim", &self.dim())
            .finish_non_exhaustive()
    }
}
