//! Turns a statement, at given parameters, into a bifunction and a set.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use kyfan_core::{Affine, Form, Matrix, Operator, Quadratic, Set, Storage, check_finite, check_len};

use crate::builder::Body;
use crate::error::{At, Place, Result, refuse, suggestion};
use crate::feasible::{Feasible, bounded, cheapest_set, limits};
use crate::formula::{Scope, check_name};
use crate::graph::{Graph, GraphOperator, Id, Interval, Tape};
use crate::market::Market;
use crate::names::Names;
use crate::objective::{Conditions, Convexity, Goal, Hidden, Refusal, conditions};
use crate::statement::Restriction;
use crate::{ModelBuilder, Player, bifunction};

/// What an answer needs beyond the problem.
#[derive(Clone)]
pub(crate) enum Detail {
    Plain,
    Bifunction(Convexity),
    Objective(Arc<Tape>, Convexity),
    /// The symmetric part of P, and whether it is semidefinite, once someone asks.
    Quadratic(Matrix, Arc<OnceLock<bool>>),
    Game(Vec<Goal>, Vec<Convexity>),
    Market(Market),
}

pub(crate) struct Compiled {
    pub(crate) form: Form,
    pub(crate) set: Arc<dyn Set>,
    /// The l1 penalty of each variable, the hidden ones included.
    pub(crate) penalties: Vec<f64>,
    pub(crate) feasible: Feasible,
    /// Values for the hidden variables.
    pub(crate) guesses: Tape,
    /// The hidden variables that are multipliers, whose values take a solve to find.
    pub(crate) multipliers: Vec<usize>,
    pub(crate) detail: Detail,
    /// Kept for a game's best responses only.
    pub(crate) graph: Graph,
}

struct Compiler<'a> {
    scope: Scope<'a>,
    names: &'a Names,
    bounds: Vec<Interval>,
    hidden: Vec<Hidden>,
    penalties: Vec<f64>,
    previous: Option<&'a Compiled>,
}

/// Compiles the statement. It shares with `previous`, the same at other parameters, what is unchanged.
pub(crate) fn compile(
    statement: &ModelBuilder,
    names: &Names,
    parameters: &[(String, f64)],
    previous: Option<&Compiled>,
) -> Result<Compiled> {
    let mut compiler = Compiler::new(statement, names, parameters, previous)?;
    let (form, detail) = match previous {
        Some(old) if !statement.is_in_formulas() && !matches!(statement.body, Body::Market { .. }) => {
            (old.form.clone(), old.detail.clone())
        }
        _ => compiler.form(&statement.body, parameters)?,
    };
    let Compiler { mut scope, mut bounds, hidden, mut penalties, .. } = compiler;
    let guesses = Tape::new(&scope.graph, &hidden.iter().map(|hidden| hidden.guess).collect::<Vec<_>>());
    let multipliers =
        (0..hidden.len()).filter(|&k| hidden[k].force.is_some()).map(|k| names.len() + k).collect();
    bounds.extend(hidden.iter().map(|hidden| hidden.bounds));
    penalties.resize(bounds.len(), 0.0);
    let feasible =
        Feasible::new(&mut scope, &statement.constraints, names.len(), bounded(bounds.into_iter()))?;
    let set = match (&statement.body, previous) {
        (_, Some(old)) if old.feasible.constraints == feasible.constraints => old.set.clone(),
        (Body::MatrixGame { a, b }, _) => kyfan_solver::matrix_game(a, b.as_ref())?.set().clone(),
        _ => cheapest_set(&feasible.constraints)?,
    };
    let graph = if matches!(detail, Detail::Game(..)) { scope.graph } else { Graph::default() };
    Ok(Compiled { form, set, penalties, feasible, guesses, multipliers, detail, graph })
}

/// An optional vector with an entry for each variable.
pub(crate) fn field(
    name: &'static str,
    values: &Option<Vec<f64>>,
    dim: usize,
    default: f64,
) -> Result<Vec<f64>> {
    let Some(values) = values else { return Ok(vec![default; dim]) };
    check_len(&format!("`{name}`"), dim, values.len()).at(Place::Field(name))?;
    Ok(values.clone())
}

fn bounds<'a>(statement: &'a ModelBuilder, names: &Names, scope: &mut Scope<'a>) -> Result<Vec<Interval>> {
    let mut lower = field("lower", &statement.lower, names.len(), f64::NEG_INFINITY)?;
    let mut upper = field("upper", &statement.upper, names.len(), f64::INFINITY)?;
    for (place, text) in &statement.bound_formulas {
        let bound = match *place {
            Place::Lower(i) => lower.get_mut(i),
            Place::Upper(i) => upper.get_mut(i),
            _ => None,
        };
        let Some(bound) = bound else {
            return refuse(place.clone(), format!("a bound is for none of the {} variables", names.len()));
        };
        let id = scope.formula(text, place.clone())?;
        let Some(value) = scope.graph.as_constant(id) else {
            return refuse(place.clone(), "it depends on a variable; write it under `constraints`");
        };
        *bound = value;
    }
    let of_variable = |i: usize| {
        let subject = || format!("`{}`", names[i]);
        let given = limits(lower[i], upper[i], subject).at(Place::Variable(i))?;
        let Body::Market { units, .. } = &statement.body else { return Ok(given) };
        let own = limits(units[i].min, units[i].max, subject).at(Place::Unit(i))?;
        limits(given.lower.max(own.lower), given.upper.min(own.upper), subject).at(Place::Unit(i))
    };
    (0..names.len()).map(of_variable).collect()
}

fn check_square(name: &'static str, matrix: &Matrix, dim: usize) -> Result<()> {
    if (matrix.rows(), matrix.cols()) == (dim, dim) {
        return Ok(());
    }
    refuse(
        Place::Field(name),
        format!("{name} must be {dim} x {dim}, but is {} x {}", matrix.rows(), matrix.cols()),
    )
}

fn check_vector(name: &'static str, values: &[f64], dim: usize) -> Result<()> {
    check_len(name, dim, values.len()).and_then(|()| check_finite(name, values)).at(Place::Field(name))
}

fn symmetric_part(p: &Matrix) -> Result<Matrix> {
    let n = p.rows();
    let is_symmetric = match p.storage() {
        Storage::Dense(values) => (0..n).all(|i| (0..i).all(|j| values[i * n + j] == values[j * n + i])),
        _ => *p == p.transpose(),
    };
    Ok(if is_symmetric { p.clone() } else { p.add_scaled(0.5, &p.transpose().add_scaled(-1.0, p)?)? })
}

impl<'a> Compiler<'a> {
    fn new(
        statement: &'a ModelBuilder,
        names: &'a Names,
        parameters: &'a [(String, f64)],
        previous: Option<&'a Compiled>,
    ) -> Result<Self> {
        if let Some(i) = parameters.iter().position(|parameter| !parameter.1.is_finite()) {
            let (name, value) = &parameters[i];
            return refuse(
                Place::Parameter(i),
                format!("the parameter `{name}` must be finite, but is {value}"),
            );
        }
        if statement.is_in_formulas() {
            names.iter().enumerate().try_for_each(|(i, name)| check_name(name).at(Place::Variable(i)))?;
        }
        let penalties = field("l1", &statement.l1, names.len(), 0.0)?;
        if let Some(i) = penalties.iter().position(|penalty| !(0.0..f64::INFINITY).contains(penalty)) {
            let message = format!("the l1 penalty of `{}` must be finite and not negative", names[i]);
            return refuse(Place::Field("l1"), message);
        }
        // Millions of default names need no table unless a formula may mention them.
        let are_mentioned = statement.names.is_some()
            || !statement.definitions.is_empty()
            || statement
                .constraints
                .iter()
                .any(|constraint| matches!(constraint.restriction, Restriction::Formula(_)));
        let has_trials = matches!(statement.body, Body::BifunctionFormula(_));
        let mut scope = Scope::new(
            if are_mentioned { &names[..] } else { &[] },
            parameters,
            &statement.definitions,
            has_trials,
        )?;
        let bounds = bounds(statement, names, &mut scope)?;
        Ok(Self { scope, names, bounds, hidden: Vec::new(), penalties, previous })
    }

    fn form(&mut self, body: &'a Body, parameters: &[(String, f64)]) -> Result<(Form, Detail)> {
        let dim = self.names.len();
        Ok(match body {
            Body::Bifunction { p, q, r } => {
                check_square("P", p, dim).and(check_square("Q", q, dim)).and(check_vector("r", r, dim))?;
                (Form::Quadratic(Arc::new(Quadratic::new(p.clone(), q.clone(), r.clone())?)), Detail::Plain)
            }
            Body::Affine { m, q } => {
                check_square("M", m, dim).and(check_vector("q", q, dim))?;
                (self.operator(Affine::new(m.clone(), q.clone())?)?, Detail::Plain)
            }
            Body::Operator(operator) => (Form::Operator(operator.clone()), Detail::Plain),
            Body::Translated(translation) => (Form::Operator(translation.operator()), Detail::Plain),
            Body::Quadratic { p, q, constant } => {
                check_square("P", p, dim).and(check_vector("q", q, dim)).and(check_vector(
                    "constant",
                    &[*constant],
                    1,
                ))?;
                let p = symmetric_part(p)?;
                (self.operator(Affine::new(p.clone(), q.clone())?)?, Detail::Quadratic(p, Arc::default()))
            }
            Body::MatrixGame { a, b } => {
                let place = Place::Field(if b.is_some() { "B" } else { "A" });
                (kyfan_solver::matrix_game(a, b.as_ref()).at(place)?.form().clone(), Detail::Plain)
            }
            Body::Market { units, .. } => {
                let [.., (_, intercept), (_, slope)] = parameters else {
                    unreachable!("a market has a demand")
                };
                let market = Market::new(units, *intercept, *slope)?;
                (self.operator(market.cournot(units)?)?, Detail::Market(market))
            }
            Body::Forces(formulas) | Body::Map(formulas) => {
                check_len("the list of formulas", dim, formulas.len())?;
                let mut forces = Vec::with_capacity(dim);
                for (i, text) in formulas.iter().enumerate() {
                    let (id, graph) = (self.scope.formula(text, Place::Formula(i))?, &mut self.scope.graph);
                    let variable = graph.variable(i);
                    forces.push(if matches!(body, Body::Map(_)) {
                        graph.difference(variable, id)
                    } else {
                        id
                    });
                }
                (self.forces(&forces)?, Detail::Plain)
            }
            Body::Objective(text) => {
                let (cost, conditions) = self.sole_goal(text)?;
                let detail = Detail::Objective(
                    Arc::new(Tape::new(&self.scope.graph, &[cost])),
                    conditions.verdicts[0],
                );
                (self.adopt(conditions, None)?, detail)
            }
            Body::BifunctionFormula(text) => {
                let (f, conditions) = self.sole_goal(text)?;
                bifunction::check_diagonal(&mut self.scope.graph, f, &self.bounds).at(Place::Objective)?;
                let form = bifunction::form(&mut self.scope.graph, f, &conditions).at(Place::Objective)?;
                let detail = Detail::Bifunction(conditions.verdicts[0]);
                (self.adopt(conditions, Some(form))?, detail)
            }
            Body::Players(players) => {
                let goals = self.goals(players)?;
                let conditions = self.conditions(&goals, Place::Player)?;
                let detail = Detail::Game(goals, conditions.verdicts.clone());
                (self.adopt(conditions, None)?, detail)
            }
        })
    }

    /// The form of `operator`. If its matrix equals the previous one it is that one, so that a
    /// solver keeps its factorisation.
    fn operator(&self, operator: impl Operator + 'static) -> Result<Form> {
        if let Some(Form::Operator(old)) = self.previous.map(|previous| &previous.form)
            && let (Some(old), Some(new)) = (old.as_affine(), operator.as_affine())
            && old.matrix() == new.matrix()
        {
            return Ok(Form::Operator(Arc::new(Affine::new(old.matrix().clone(), new.offset().to_vec())?)));
        }
        Ok(Form::Operator(Arc::new(operator)))
    }

    fn forces(&self, forces: &[Id]) -> Result<Form> {
        self.operator(GraphOperator::new(&self.scope.graph, forces))
    }

    /// Takes on the hidden variables and penalties of `conditions`. The default form is its forces.
    fn adopt(&mut self, conditions: Conditions, form: Option<Form>) -> Result<Form> {
        kyfan_core::vector::add_scaled(&mut self.penalties, 1.0, &conditions.penalties);
        self.hidden = conditions.hidden;
        form.map_or_else(|| self.forces(&conditions.forces), Ok)
    }

    fn conditions(&mut self, goals: &[Goal], place: impl Fn(usize) -> Place) -> Result<Conditions> {
        conditions(&mut self.scope.graph, goals, &self.bounds).map_err(|refusal| match refusal {
            Refusal::TooLarge => crate::graph::TooLarge.into(),
            Refusal::Kink { goal, kink } => self.scope.kink_error(
                kink,
                place(goal),
                "does not keep the problem convex, so no derivative could show that a point solves it",
            ),
        })
    }

    fn sole_goal(&mut self, text: &'a str) -> Result<(Id, Conditions)> {
        let cost = self.scope.formula(text, Place::Objective)?;
        let goal = Goal { cost, controls: (0..self.names.len()).collect() };
        Ok((cost, self.conditions(&[goal], |_| Place::Objective)?))
    }

    fn goals(&mut self, players: &'a [Player]) -> Result<Vec<Goal>> {
        let indices: HashMap<&str, usize> = self.names.iter().map(String::as_str).zip(0..).collect();
        let (mut owners, mut goals) = (vec![None; self.names.len()], Vec::with_capacity(players.len()));
        for (number, player) in players.iter().enumerate() {
            let (mut controls, place) = (Vec::new(), Place::Controls(number));
            for name in &player.controls {
                let Some(&i) = indices.get(name.as_str()) else {
                    return refuse(
                        place,
                        format!("`{name}` is not a variable{}", suggestion(name, indices.keys().copied())),
                    );
                };
                if let Some(owner) = owners[i].replace(number) {
                    return refuse(
                        place,
                        format!("`{name}` is already controlled by {}", players[owner].label(owner)),
                    );
                }
                controls.push(i);
            }
            if controls.is_empty() {
                return refuse(place, "a player must control a variable");
            }
            controls.sort_unstable();
            let objective = self.scope.formula(&player.objective, Place::Player(number))?;
            let cost = self.scope.graph.scale(if player.maximizes { -1.0 } else { 1.0 }, objective);
            goals.push(Goal { cost, controls });
        }
        match (0..owners.len()).find(|&i| owners[i].is_none() && self.bounds[i].lower < self.bounds[i].upper)
        {
            Some(i) => refuse(Place::Variable(i), format!("no player controls `{}`", self.names[i])),
            None => Ok(goals),
        }
    }
}
