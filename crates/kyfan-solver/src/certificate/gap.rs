//! The gap function, by linear programming.

use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, SolverModel, variable};
use kyfan_core::vector::max_norm;
use kyfan_core::{Constraints, Error, Problem, Result, check_finite, check_len};

use crate::reduce::{operator, reduce};

/// A limit further away than this many lengths is first tried at this distance. Clarabel's
/// tolerances grow with the largest limit, until it calls a wrong vertex solved.
const HORIZON: f64 = 1e3;

/// The largest `<F(x), x - y>` over `y` in the set: zero at a solution, and a bound on `-f(x, y)`.
///
/// It is `None` unless the set is a polyhedron on which that maximum is finite, `f` is smooth and
/// there is no convex term. Beyond boxes it is accurate to about 1e-8 of `|F|` times the size of
/// `x`, or of the move to the best vertex where that is larger.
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
        return largest_gain(&limits(&polyhedron, x)?, lower.len(), &force, max_norm(x));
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

/// A row or a bound on the move `y - x`, with 1 for its largest coefficient.
struct Limit {
    terms: Vec<(usize, f64)>,
    range: [f64; 2],
}

fn empty() -> Error {
    Error::EmptySet("no point satisfies all the rows and bounds".into())
}

fn limits(polyhedron: &Constraints, x: &[f64]) -> Result<Vec<Limit>> {
    let (matrix, (lower, upper), (low, high)) =
        (polyhedron.row_matrix()?, polyhedron.bounds(), polyhedron.row_bounds());
    let rows = (0..matrix.rows()).map(|i| (matrix.row(i).collect::<Vec<_>>(), [low[i], high[i]]));
    let mut limits = Vec::new();
    for (terms, range) in rows.chain((0..lower.len()).map(|j| (vec![(j, 1.0)], [lower[j], upper[j]]))) {
        let size = terms.iter().fold(0.0, |size, term| term.1.abs().max(size));
        let at: f64 = terms.iter().map(|&(j, a)| a * x.get(j).unwrap_or(&0.0)).sum();
        if size > 0.0 {
            let terms = terms.into_iter().map(|(j, a)| (j, a / size)).collect();
            limits.push(Limit { terms, range: range.map(|limit| (limit - at) / size) });
        } else if range[0] > 0.0 || range[1] < 0.0 {
            return Err(empty());
        }
    }
    Ok(limits)
}

/// Solves for `(y - x) / length` with unit costs, which is what Clarabel is accurate on. The length
/// starts at the `size` of `x`, and grows for as long as the horizon is in the way.
fn largest_gain(limits: &[Limit], dim: usize, force: &[f64], size: f64) -> Result<Option<f64>> {
    let strength = Some(max_norm(force)).filter(|&size| size > 0.0).unwrap_or(1.0);
    let distances = limits.iter().flat_map(|limit| limit.range).map(f64::abs).filter(|far| far.is_normal());
    let violation = limits.iter().fold(0.0, |most, limit| limit.range[0].max(-limit.range[1]).max(most));
    let mut length =
        Some(size.max(violation)).filter(|&size| size > 0.0).or(distances.reduce(f64::min)).unwrap_or(1.0);
    while length.is_finite() {
        let mut variables = ProblemVariables::new();
        let moves = variables.add_vector(variable(), dim);
        let cost: Expression = force.iter().zip(&moves).map(|(force, &d)| force / strength * d).sum();
        let (mut program, mut nearer) = (variables.minimise(cost).using(good_lp::clarabel), Vec::new());
        for Limit { terms, range: [low, high] } in limits {
            let row = |sign: f64| terms.iter().map(|&(j, a)| sign * a * moves[j]).sum::<Expression>();
            if low == high {
                program.add_constraint(row(1.0).eq(low / length));
                continue;
            }
            for (sign, room) in [(-1.0, -low), (1.0, *high)].into_iter().filter(|side| side.1.is_finite()) {
                nearer.extend((room / length > HORIZON).then(|| row(sign)));
                program.add_constraint(row(sign).leq(HORIZON.min(room / length)));
            }
        }
        match program.solve() {
            // good_lp calls an unbounded program optimal; only Clarabel's own status tells.
            Ok(found) if found.inner().status == clarabel::solver::SolverStatus::Solved => {
                if nearer.iter().all(|row| found.eval(row) < 0.9 * HORIZON) {
                    // The dual objective bounds the minimum from below, and so the gap from above.
                    let least = found.inner().obj_val_dual.min(found.inner().obj_val);
                    return Ok(Some((-length * strength * least).max(0.0)));
                }
            }
            Err(ResolutionError::Infeasible) if nearer.is_empty() => return Err(empty()),
            Err(ResolutionError::Infeasible) => {}
            _ => break,
        }
        length *= HORIZON;
    }
    Ok(None)
}
