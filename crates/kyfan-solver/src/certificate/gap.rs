//! The gap function, by linear programming.

use good_lp::{Expression, ProblemVariables, ResolutionError, SolverModel, variable};
use kyfan_core::vector::max_norm;
use kyfan_core::{Constraints, Error, Problem, Result, check_finite, check_len};

use crate::reduce::{operator, reduce};

/// The largest `<F(x), x - y>` over `y` in the set: zero at a solution, and a bound on `-f(x, y)`.
///
/// It is `None` unless the set is a polyhedron on which that maximum is finite, `f` is smooth and
/// there is no convex term. Beyond boxes it is accurate to about 1e-8 of `|F|` times the size of
/// `x`, or of the set where that is far larger.
pub fn gap(problem: &Problem, x: &[f64]) -> Result<Option<f64>> {
    check_len("the point", problem.dim(), x.len())?;
    check_finite("the point", x)?;
    let problem = reduce(problem)?;
    let polyhedron = problem
        .set()
        .constraints(problem.space())
        .filter(|set| set.curved().is_empty() && problem.term().is_none());
    let Some((operator, polyhedron)) = operator(&problem).zip(polyhedron) else { return Ok(None) };
    polyhedron.validate()?;
    let mut force = vec![0.0; x.len()];
    operator.apply(x, &mut force);
    if let Some(component) = kyfan_core::vector::first_non_finite(&force) {
        return Err(Error::Undefined { component });
    }
    force.iter_mut().enumerate().for_each(|(i, force)| *force *= problem.space().weight(i));
    let (lower, upper) = polyhedron.bounds();
    if let Some(i) = (0..lower.len()).find(|&i| lower[i] > upper[i]) {
        return Err(Error::EmptySet(format!("variable {i} must lie in [{}, {}]", lower[i], upper[i])));
    }
    if polyhedron.rows() > 0 && !x.is_empty() {
        // Seen from a point far smaller than itself, a polyhedron looks unbounded or empty to Clarabel.
        let [near, far] = lengths(&polyhedron, x)?;
        return match largest_gain(&polyhedron, &force, x, near) {
            Ok(None) | Err(_) if far > 1e3 * near => largest_gain(&polyhedron, &force, x, far),
            outcome => outcome,
        };
    }
    let gain = |i: usize| {
        if force[i] == 0.0 {
            0.0
        } else {
            force[i] * (x[i] - if force[i] > 0.0 { lower[i] } else { upper[i] })
        }
    };
    Ok(Some((0..x.len()).map(gain).sum::<f64>()).filter(|gap| gap.is_finite()))
}

/// The size of `x`, or at the origin the distance to the nearest limit; and that to the farthest.
fn lengths(polyhedron: &Constraints, x: &[f64]) -> Result<[f64; 2]> {
    let (rows, (lower, upper), (low, high)) =
        (polyhedron.row_matrix()?, polyhedron.bounds(), polyhedron.row_bounds());
    let of_row = |i: usize| {
        let size = rows.row(i).fold(0.0, |size, (_, a)| a.abs().max(size));
        [low[i] / size, high[i] / size]
    };
    let limits = (0..rows.rows()).flat_map(of_row).chain(lower.iter().chain(upper).copied());
    let distances = limits.map(f64::abs).filter(|distance| distance.is_normal());
    let near =
        Some(max_norm(x)).filter(|&size| size > 0.0).or(distances.clone().reduce(f64::min)).unwrap_or(1.0);
    Ok([near, distances.fold(near, f64::max)])
}

/// Solves for `d = (y - x) / length` with unit costs and unit rows, which is what Clarabel is accurate on.
fn largest_gain(polyhedron: &Constraints, force: &[f64], x: &[f64], length: f64) -> Result<Option<f64>> {
    let strength = Some(max_norm(force)).filter(|&size| size > 0.0).unwrap_or(1.0);
    let (at, (lower, upper)) = (|j: usize| x.get(j).copied().unwrap_or(0.0), polyhedron.bounds());
    let mut variables = ProblemVariables::new();
    let moves: Vec<_> = (0..lower.len())
        .map(|j| variables.add(variable().min((lower[j] - at(j)) / length).max((upper[j] - at(j)) / length)))
        .collect();
    let cost: Expression = force.iter().zip(&moves).map(|(force, &d)| force / strength * d).sum();
    let mut program = variables.minimise(cost).using(good_lp::clarabel);
    let (rows, (row_lower, row_upper)) = (polyhedron.row_matrix()?, polyhedron.row_bounds());
    for i in 0..rows.rows() {
        let size = rows.row(i).fold(f64::MIN_POSITIVE.sqrt(), |size, (_, a)| size.max(a.abs()));
        let row: Expression = rows.row(i).map(|(j, a)| a / size * moves[j]).sum();
        let [low, high] = [row_lower[i], row_upper[i]]
            .map(|limit| (limit - rows.row(i).map(|(j, a)| a * at(j)).sum::<f64>()) / (size * length));
        if low == high {
            program.add_constraint(row.eq(low));
            continue;
        }
        let sides = [low.is_finite().then(|| row.clone().geq(low)), high.is_finite().then(|| row.leq(high))];
        sides.into_iter().flatten().for_each(|side| _ = program.add_constraint(side));
    }
    match program.solve() {
        // good_lp calls an unbounded program optimal; only Clarabel's own status tells.
        Ok(found) if matches!(found.inner().status, clarabel::solver::SolverStatus::Solved) => {
            // The dual objective bounds the minimum from below, and so the gap from above.
            Ok(Some((-length * strength * found.inner().obj_val_dual.min(found.inner().obj_val)).max(0.0)))
        }
        Err(ResolutionError::Infeasible) => {
            Err(Error::EmptySet("no point satisfies all the rows and bounds".into()))
        }
        _ => Ok(None),
    }
}
