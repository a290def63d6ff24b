//! The set of a model: its bounds and constraints, and where each of the user's went.

mod formulas;
mod set;

use formulas::Translator;
use kyfan_core::{
    Constraints, Curved, CurvedKind, INFINITE_BOUND, LinearForm, Matrix, check_finite, check_len, widen,
};
pub(crate) use set::cheapest_set;

use crate::Constraint;
use crate::error::{At, ModelError, Place, Result};
use crate::formula::Scope;
use crate::graph::{Id, Interval, Tape};
use crate::statement::Restriction;

/// A constraint as the solver has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    Row(usize),
    Curved(usize),
}

/// One comparison as the user sees it: a formula, a ball, a simplex or one row of a matrix.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    /// The user's constraint, and the row within it.
    pub(crate) origin: (usize, usize),
    pub(crate) source: Source,
    pub(crate) limits: Interval,
    /// Turns the multiplier of the source into the price of one unit of the limit.
    pub(crate) price_factor: f64,
    /// Whether it counts among the user's linear rows.
    pub(crate) is_linear_row: bool,
}

#[derive(Debug)]
pub(crate) struct Feasible {
    pub(crate) constraints: Constraints,
    pub(crate) lines: Vec<Line>,
    /// The bodies of the formula constraints, in order.
    pub(crate) bodies: Tape,
}

/// The interval from `lower` to `upper`, which must hold a number. `subject` names it in an error.
pub(crate) fn limits(lower: f64, upper: f64, subject: impl FnOnce() -> String) -> Result<Interval> {
    let limits = Interval { lower: widen(lower), upper: widen(upper) };
    if limits.lower <= limits.upper && limits.lower < f64::INFINITY && limits.upper > f64::NEG_INFINITY {
        return Ok(limits);
    }
    Err(ModelError::new(format!(
        "{} has the lower bound {lower:?} and the upper bound {upper:?}, which no number meets",
        subject()
    )))
}

/// The box of `bounds`.
pub(crate) fn bounded(bounds: impl ExactSizeIterator<Item = Interval>) -> Constraints {
    let mut constraints = Constraints::new(bounds.len());
    bounds.enumerate().for_each(|(i, bounds)| constraints.tighten(i, bounds.lower, bounds.upper));
    constraints
}

impl Feasible {
    /// Adds the user's `list`, which is on the first `dim` variables, to `bounds`.
    pub(crate) fn new<'a>(
        scope: &mut Scope<'a>,
        list: &'a [Constraint],
        dim: usize,
        bounds: Constraints,
    ) -> Result<Self> {
        let texts = list.iter().enumerate().filter_map(|(index, constraint)| match &constraint.restriction {
            Restriction::Formula(text) => Some((index, text.as_str())),
            _ => None,
        });
        let comparisons = scope.comparisons(&texts.collect::<Vec<_>>())?;
        let bodies: Vec<Id> = comparisons.iter().map(|comparison| comparison.body).collect();
        let are_linear: Vec<bool> = bodies.iter().map(|&body| scope.graph.degree(body) <= 1).collect();
        let tape = Tape::new(&scope.graph, &bodies);
        let mut comparisons = comparisons.iter().zip(are_linear);
        let (mut translator, mut lines) = (Translator::new(scope, bounds, &bodies), Vec::new());
        for (index, constraint) in list.iter().enumerate() {
            let (place, set) = (Place::Constraint(index), &mut translator.constraints);
            match &constraint.restriction {
                Restriction::Linear { a, lower, upper } => {
                    lines.extend(add_rows(set, index, dim, a, (lower, upper)).at(place)?);
                }
                Restriction::Ball { center, radius } => {
                    lines.push(add_ball(set, index, dim, center, *radius).at(place)?)
                }
                Restriction::Simplex { total } => lines.push(add_simplex(set, index, dim, *total).at(place)?),
                Restriction::Formula(_) => {
                    let (comparison, is_linear_row) = comparisons.next().expect("each formula has been read");
                    let limits =
                        limits(comparison.lower, comparison.upper, || "it".into()).at(place.clone())?;
                    let (source, price_factor) = translator.add(comparison, place.clone()).at(place)?;
                    lines.push(Line { origin: (index, 0), source, limits, price_factor, is_linear_row });
                }
            }
        }
        Ok(Self { constraints: translator.constraints, lines, bodies: tape })
    }
}

fn add_rows(
    set: &mut Constraints,
    index: usize,
    dim: usize,
    a: &Matrix,
    sides: (&[f64], &[f64]),
) -> Result<Vec<Line>> {
    check_len("a row of A", dim, a.cols())?;
    check_len("`lower`", a.rows(), sides.0.len())?;
    check_len("`upper`", a.rows(), sides.1.len())?;
    let a = a.to_sparse()?;
    let add = |row: usize| {
        let limits = limits(sides.0[row], sides.1[row], || format!("row {}", row + 1))?;
        set.add_row(a.row(row), limits.lower, limits.upper);
        let source = Source::Row(set.rows() - 1);
        Ok(Line { origin: (index, row), source, limits, price_factor: 1.0, is_linear_row: true })
    };
    (0..a.rows()).map(add).collect()
}

fn check_size(what: &str, size: f64) -> Result<()> {
    if (0.0..INFINITE_BOUND).contains(&size) {
        return Ok(());
    }
    Err(ModelError::new(format!("the {what} must be finite and not negative, but is {size}")))
}

fn add_ball(set: &mut Constraints, index: usize, dim: usize, center: &[f64], radius: f64) -> Result<Line> {
    check_len("the center", dim, center.len())?;
    check_finite("the center", center)?;
    check_size("radius", radius)?;
    let forms =
        center.iter().enumerate().map(|(i, center)| LinearForm::new(vec![(i, 1.0)], -center)).collect();
    set.add_curved(Curved::new(
        CurvedKind::SumOfSquares,
        forms,
        LinearForm::new(Vec::new(), radius * radius),
    ));
    let (source, limits) =
        (Source::Curved(set.curved().len() - 1), Interval::between(f64::NEG_INFINITY, radius));
    Ok(Line { origin: (index, 0), source, limits, price_factor: 2.0 * radius, is_linear_row: false })
}

fn add_simplex(set: &mut Constraints, index: usize, dim: usize, total: f64) -> Result<Line> {
    check_size("total", total)?;
    (0..dim).for_each(|i| set.tighten(i, 0.0, f64::INFINITY));
    set.add_row((0..dim).map(|i| (i, 1.0)), total, total);
    let (source, limits) = (Source::Row(set.rows() - 1), Interval::between(total, total));
    Ok(Line { origin: (index, 0), source, limits, price_factor: 1.0, is_linear_row: false })
}
