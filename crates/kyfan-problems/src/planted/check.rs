//! Judges a solver's claim from the planted data alone.
//!
//! On purpose it uses no projection, oracle or residual of the other crates, and it works in the
//! planted units, so that a fault in the solver's own test cannot hide here too.

use kyfan_core::{Farkas, Solution, Status};

use super::model::{Model, Shape, combine};
use super::units::Units;

/// The largest residual of a solution, where the data and the planted point are near 1.
const TOLERANCE: f64 = 1e-6;
/// Where solutions are unbounded, one beyond this size gets a tolerance in proportion.
const LARGE_POINT: f64 = 100.0;
/// A certificate must hold out to this distance, in spite of its rounding.
const REACH: f64 = 1e4;

/// What the check of a planted problem makes of a solver's outcome.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The claim is true, and its evidence holds.
    Right,
    /// The solver claimed nothing: it met a limit, or gave up.
    Missed,
    /// The claim or its evidence is false, for this reason.
    Wrong(String),
}

pub(super) fn judge(model: &Model, units: &Units, solution: &Solution) -> Verdict {
    let in_planted_rows = |y: &[f64], unit: f64| {
        if y.len() != units.rows.len() {
            return Err(format!("{} weights for {} rows", y.len(), units.rows.len()));
        }
        Ok(y.iter().zip(&units.rows).map(|(y, row)| y * row / unit).collect::<Vec<f64>>())
    };
    let in_planted_variables = |x: &[f64]| {
        let is_sound = x.len() == model.dim() && x.iter().all(|x| x.is_finite());
        is_sound
            .then(|| units.planted_point(x))
            .ok_or("a vector that is not finite or has the wrong size".to_string())
    };
    let check = || match (solution.status(), solution.certificate()) {
        (status, _) if status != model.expected => {
            Err(format!("{status}, but the truth is {}", model.expected))
        }
        (Status::Solved, _) => {
            let y = if units.rows.is_empty() {
                Vec::new()
            } else {
                in_planted_rows(solution.multipliers(), units.force)?
            };
            solves(model, &in_planted_variables(solution.x())?, &y)
        }
        (Status::Infeasible, Some(Farkas::Rows(y))) => proves_empty(model, &in_planted_rows(y, 1.0)?),
        (Status::NoSolution, Some(Farkas::Direction(d))) => {
            proves_no_solution(model, &in_planted_variables(d)?)
        }
        (status, _) => Err(format!("{status} without its Farkas vector")),
    };
    if !matches!(solution.status(), Status::Solved | Status::Infeasible | Status::NoSolution) {
        return Verdict::Missed;
    }
    check().map_or_else(Verdict::Wrong, |()| Verdict::Right)
}

/// The largest magnitude, or NaN if there is one.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

fn shrink(value: f64, amount: f64) -> f64 {
    value - value.clamp(-amount, amount)
}

/// The level, by bisection, at which the parts of `values` above it add up to `total`.
fn level(values: &[f64], total: f64) -> f64 {
    let size = largest(values.iter().copied()) + total;
    let (mut low, mut high) = (-size, size);
    for _ in 0..100 {
        let middle = (low + high) / 2.0;
        let above: f64 = values.iter().map(|value| (value - middle).max(0.0)).sum();
        if above > total { low = middle } else { high = middle }
    }
    high
}

/// The prox of the l1 term over the set without its rows.
fn nearest(model: &Model, z: &[f64]) -> Vec<f64> {
    match &model.region.shape {
        Shape::Polyhedral => z
            .iter()
            .zip(&model.region.bounds)
            .map(|(&z, range)| shrink(z, model.penalty).clamp(range.0, range.1))
            .collect(),
        Shape::Ball { center, radius } => {
            let distance = z.iter().zip(center).map(|(z, c)| (z - c).powi(2)).sum::<f64>().sqrt();
            z.iter().zip(center).map(|(z, c)| c + (z - c) * (radius / distance).min(1.0)).collect()
        }
        Shape::L1Ball { radius } => {
            let amount = level(&z.iter().map(|z| z.abs()).collect::<Vec<_>>(), *radius).max(0.0);
            z.iter().map(|&z| shrink(z, amount)).collect()
        }
        Shape::Simplices(sizes) => {
            let mut point = Vec::new();
            for size in sizes {
                let block = &z[point.len()..][..*size];
                let level = level(block, 1.0);
                point.extend(block.iter().map(|z| (z - level).max(0.0)));
            }
            point
        }
    }
}

/// The optimality conditions of `x` with the multipliers `y`.
fn solves(model: &Model, x: &[f64], y: &[f64]) -> Result<(), String> {
    let (mut force, mut errors) = (model.force(x), Vec::new());
    for (row, y) in model.region.rows.iter().zip(y) {
        row.terms.iter().for_each(|&(j, a)| force[j] += a * y);
        let value = combine(&row.terms, x);
        errors.push(value - (value + y).clamp(row.range.0, row.range.1));
    }
    let trial: Vec<f64> = x.iter().zip(force).map(|(x, force)| x - force).collect();
    errors.extend(x.iter().zip(nearest(model, &trial)).map(|(x, image)| x - image));
    let (residual, size) = (largest(errors), largest(x.iter().copied()));
    if residual <= TOLERANCE * (size / LARGE_POINT).clamp(1.0, REACH) {
        return Ok(());
    }
    Err(format!("solved, but the residual is {residual:.1e} at a point of size {size:.1e}"))
}

/// The end of `range` in the direction of `sign`.
fn end(sign: f64, range: (f64, f64)) -> f64 {
    if sign > 0.0 { range.1 } else { range.0 }
}

/// The most that `weight * t` can be for `t` in `range`, with an infinite end taken to be far away.
fn most(weight: f64, range: (f64, f64)) -> f64 {
    let end = end(weight, range);
    if end.is_finite() { weight * end } else { weight.abs() * REACH }
}

/// `y'Ax` is at most one number by the rows' bounds, and at least a larger one by the variables'.
fn proves_empty(model: &Model, y: &[f64]) -> Result<(), String> {
    let (mut sum, mut room) = (vec![0.0; model.dim()], 0.0);
    for (row, &y) in model.region.rows.iter().zip(y) {
        row.terms.iter().for_each(|&(j, a)| sum[j] += a * y);
        room += most(y, row.range);
    }
    room += sum.iter().zip(&model.region.bounds).map(|(sum, &range)| most(-sum, range)).sum::<f64>();
    let room = room / largest(y.iter().copied());
    if room < -1e-12 { Ok(()) } else { Err(format!("the Farkas vector leaves room of {room:.1e}")) }
}

/// The set recedes along `d`, and `<F(x), d>` is negative within the bounds.
fn proves_no_solution(model: &Model, d: &[f64]) -> Result<(), String> {
    let length = largest(d.iter().copied());
    let d: Vec<f64> = d.iter().map(|d| d / length).collect();
    let rows = model.region.rows.iter().map(|row| (combine(&row.terms, &d), row.range));
    let blocked = |(rate, range)| if end(rate, range).is_finite() { rate } else { 0.0 };
    let escape = largest(d.iter().copied().zip(model.region.bounds.iter().copied()).chain(rows).map(blocked));
    let mut slopes = vec![0.0; model.dim()];
    model.matrix.iter().for_each(|&(i, j, value)| slopes[j] += value * d[i]);
    let pull = model.offset.iter().zip(&d).map(|(q, d)| q * d).sum::<f64>()
        + slopes.iter().zip(&model.region.bounds).map(|(&slope, &range)| most(slope, range)).sum::<f64>();
    if escape <= TOLERANCE && pull < 0.0 {
        return Ok(());
    }
    Err(format!("the direction leaves the set at the rate {escape:.1e}, and <F, d> reaches {pull:.1e}"))
}
