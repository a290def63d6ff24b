//! From the rows of an `.nl` file to a square complementarity problem over a box.

use std::sync::Arc;

use kyfan_core::Operator;
use kyfan_core::vector::{clamp, jitter};
use kyfan_model::graph::{Graph, GraphOperator, Id, Tape};

use super::names::Names;
use super::pairing::pair;
use super::segments::{Body, Contents, Range};
use super::square::{Role, Square};
use crate::Result;
use crate::error::bail;

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// The rows, by what they ask for.
struct Roles {
    /// The row that complements each variable.
    conditions: Vec<Option<usize>>,
    /// Each equation's row and right-hand side.
    equations: Vec<(usize, f64)>,
    contradiction: Option<String>,
}

fn roles(contents: &Contents, names: &Names) -> Result<Roles> {
    let mut roles =
        Roles { conditions: vec![None; contents.bounds.len()], equations: Vec::new(), contradiction: None };
    for (row, &range) in contents.ranges.iter().enumerate() {
        match range {
            Range::Complements { variable, .. } => {
                if let Some(other) = roles.conditions[variable].replace(row) {
                    let (first, second) = (names.row(other), names.row(row));
                    bail!("`{first}` and `{second}` both complement `{}`", names.variable(variable));
                }
            }
            Range::Between(lower, upper) if (lower, upper) == FREE => {}
            Range::Between(lower, upper) if lower == upper => roles.equations.push((row, lower)),
            Range::Between(..) => bail!(
                "the inequality `{}` complements no variable: pair it with a multiplier, or make it a bound",
                names.row(row)
            ),
        }
    }
    if let Some(i) = contents.bounds.iter().position(|bounds| bounds.0 > bounds.1) {
        let (lower, upper) = contents.bounds[i];
        roles.contradiction = Some(format!("`{}` must lie between {lower} and {upper}", names.variable(i)));
    }
    Ok(roles)
}

/// The free variables that only carry an equation's value to a complementarity row, each with its
/// equation. Pyomo writes every condition that way, which hides the structure of `F`.
fn carriers(contents: &Contents, roles: &mut Roles) -> Vec<(usize, (usize, f64))> {
    let is_plain = |i: usize| {
        contents.bounds[i] == FREE
            && roles.conditions[i].is_none()
            && !contents.expressions.is_in_expression[i]
    };
    let terms = |row: usize| contents.rows[row].linear.iter().filter(|term| term.1 != 0.0);
    let (mut is_carrier, mut uses) = (vec![false; contents.bounds.len()], vec![0; contents.bounds.len()]);
    for &row in roles.conditions.iter().flatten() {
        if let [(i, _)] = contents.rows[row].linear[..] {
            is_carrier[i] = is_plain(i);
        }
    }
    roles.equations.iter().flat_map(|equation| terms(equation.0)).for_each(|term| uses[term.0] += 1);
    let mut carriers = Vec::new();
    roles.equations.retain(|&equation| {
        let carrier = terms(equation.0).find(|term| is_carrier[term.0] && uses[term.0] == 1);
        carriers.extend(carrier.map(|term| (term.0, equation)));
        carrier.is_none()
    });
    carriers
}

/// `body - right`, with `values` in place of the variables of its linear part.
fn residual(graph: &mut Graph, body: &Body, right: f64, values: &[Id]) -> Id {
    let linear = body.linear.iter().map(|&(i, a)| (values[i], a));
    graph.sum(&linear.chain(body.nonlinear.map(|id| (id, 1.0))).collect::<Vec<_>>(), -right)
}

/// The variables that the equations must determine: all that are left, but for fixed ones to spare.
fn unknowns(contents: &Contents, roles: &Roles, is_taken: &[bool], names: &Names) -> Result<Vec<usize>> {
    let left = (0..is_taken.len()).filter(|&i| !is_taken[i]);
    let (fixed, mut unknowns): (Vec<_>, Vec<_>) =
        left.partition(|&i| contents.bounds[i].0 >= contents.bounds[i].1);
    let equations = roles.equations.len();
    if !(unknowns.len()..=unknowns.len() + fixed.len()).contains(&equations) {
        let example = match (unknowns.last(), roles.equations.last()) {
            (Some(&i), _) if unknowns.len() > equations => names.variable(i),
            (_, equation) => names.row(equation.map_or(0, |equation| equation.0)),
        };
        let has_two_bounds =
            |&i: &usize| contents.bounds[i].0.is_finite() && contents.bounds[i].1.is_finite();
        let hint = if unknowns.len() > equations && unknowns.iter().any(has_two_bounds) {
            ". Pyomo drops a condition that has two bounds: name one in it, and put both on the variable"
        } else {
            ""
        };
        bail!(
            "the model is not square: beside its complementarity conditions it has {equations} equations for {} \
             variables, which leaves `{example}` without a partner{hint}",
            unknowns.len()
        );
    }
    unknowns.extend(&fixed[..equations - unknowns.len()]);
    unknowns.sort_unstable();
    Ok(unknowns)
}

/// A point near the start and off the bounds, where derivatives show their usual signs.
fn probe(start: &[f64], bounds: &[(f64, f64)]) -> Vec<f64> {
    let near = |(i, &(lower, upper)): (usize, &(f64, f64))| {
        let x = clamp(start[i], lower, upper);
        let step =
            (1e-3 * if x == 0.0 { 1.0 } else { x.abs() }).min(0.25 * (upper - lower)) * jitter(i, 0).abs();
        if x + step < upper { x + step } else { x - step }
    };
    bounds.iter().enumerate().map(near).collect()
}

pub(super) fn translate(mut contents: Contents, names: Names) -> Result<Square> {
    let mut roles = roles(&contents, &names)?;
    let carriers = carriers(&contents, &mut roles);
    let mut is_taken: Vec<bool> = roles.conditions.iter().map(Option::is_some).collect();
    carriers.iter().for_each(|carrier| is_taken[carrier.0] = true);
    let unknowns = if roles.contradiction.is_some() {
        Vec::new()
    } else {
        unknowns(&contents, &roles, &is_taken, &names)?
    };

    let (graph, rows, mut bounds) = (&mut contents.expressions.graph, &contents.rows, contents.bounds);
    bounds.iter_mut().for_each(|bounds| bounds.1 = bounds.1.max(bounds.0));
    let (zero, mut start) = (graph.constant(0.0), contents.start);
    let mut values: Vec<Id> = (0..bounds.len()).map(|i| graph.variable(i)).collect();
    for &(i, (row, right)) in &carriers {
        let coefficient: f64 = rows[row].linear.iter().filter(|term| term.0 == i).map(|term| term.1).sum();
        values[i] = zero;
        let rest = residual(graph, &rows[row], right, &values);
        (values[i], bounds[i], start[i]) = (graph.scale(-1.0 / coefficient, rest), (0.0, 0.0), 0.0);
    }
    let bodies: Vec<Id> = rows.iter().map(|row| residual(graph, row, 0.0, &values)).collect();
    let mut forces: Vec<Id> =
        roles.conditions.iter().map(|row| row.map_or(zero, |row| bodies[row])).collect();
    let mut duties: Vec<Role> =
        roles.conditions.iter().map(|row| row.map_or(Role::Fixed, Role::Condition)).collect();
    for (&i, &(row, right)) in unknowns.iter().zip(&roles.equations) {
        (forces[i], duties[i]) = (graph.sum(&[(bodies[row], 1.0)], -right), Role::Equation(row));
    }
    let mut operator = GraphOperator::new(graph, &forces);
    if let Some(jacobian) =
        (!unknowns.is_empty()).then(|| operator.jacobian(&probe(&start, &bounds))).flatten()
    {
        let pairs = pair(&jacobian, &unknowns).into_iter();
        (forces, duties) = pairs.map(|(row, sign)| (graph.scale(sign, forces[row]), duties[row])).unzip();
        operator = GraphOperator::new(graph, &forces);
    }
    let carriers: Vec<usize> = carriers.iter().map(|carrier| carrier.0).collect();
    Ok(Square {
        operator: Arc::new(operator),
        carried: Tape::new(graph, &carriers.iter().map(|&i| values[i]).collect::<Vec<_>>()),
        bodies: Tape::new(graph, &bodies),
        carriers,
        roles: duties,
        ranges: contents.ranges,
        bounds,
        start,
        contradiction: roles.contradiction,
        names,
    })
}
