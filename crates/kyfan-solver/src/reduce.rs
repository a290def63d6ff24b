//! A smooth bifunction has the solutions of the variational inequality of `F(x) = d_2 f(x, x)`.

use std::sync::Arc;

use kyfan_core::vector::{jitter, max_norm};
use kyfan_core::{Affine, Bifunction, Error, Form, Matrix, Operator, Problem, Result};

use crate::analysis::is_monotone;

struct Diagonal(Arc<dyn Bifunction>);

impl Operator for Diagonal {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.0.subgradient(x, x, out);
    }

    fn jacobian(&self, x: &[f64]) -> Option<Matrix> {
        self.0.jacobian(x)
    }
}

/// The same problem with an operator for its bifunction, unless that is not smooth.
pub(crate) fn reduce(problem: &Problem) -> Result<Problem> {
    let operator: Arc<dyn Operator> = match problem.form() {
        Form::Quadratic(quadratic) => {
            if !is_monotone(quadratic.q(), problem.space())? {
                return Err(Error::NotConvex(
                    "f(x, y) must be convex in y, but <Qy, y> is negative for some y".into(),
                ));
            }
            Arc::new(Affine::new(quadratic.p().add_scaled(1.0, quadratic.q())?, quadratic.r().to_vec())?)
        }
        Form::General(bifunction) if bifunction.is_smooth() => Arc::new(Diagonal(bifunction.clone())),
        _ => return Ok(problem.clone()),
    };
    problem.clone().with_form(Form::Operator(operator))
}

/// The operator of a reduced problem.
pub(crate) fn operator(problem: &Problem) -> Option<&Arc<dyn Operator>> {
    if let Form::Operator(operator) = problem.form() { Some(operator) } else { None }
}

/// Fails if a general `f(x, .)` dips below its tangent at `x`, at any of a few points of the set's
/// box. Without convexity a stationary point need be no solution.
pub(crate) fn check_convexity_at(problem: &Problem, x: &[f64]) -> Result<()> {
    let Form::General(bifunction) = problem.form() else { return Ok(()) };
    let (space, mut slope, mut y) = (problem.space(), vec![0.0; x.len()], x.to_vec());
    let (mut far_slope, mut far_force) = (slope.clone(), slope.clone());
    bifunction.subgradient(x, x, &mut slope);
    let length = Some(max_norm(x)).filter(|&length| length > 0.0).unwrap_or(1.0);
    let constraints = problem.set().constraints(space);
    for (round, reach) in [1.0, -1.0, 0.1, -0.1, 1.0, -1.0].into_iter().enumerate() {
        for (i, y) in y.iter_mut().enumerate() {
            *y = x[i] + reach * length * jitter(i, round as u64 / 2);
            if let Some((lower, upper)) = constraints.as_ref().map(|constraints| constraints.bounds()) {
                *y = kyfan_core::vector::clamp(*y, lower[i], upper[i]);
            }
        }
        if problem.set().bounds().is_none() && problem.set().project(space, &y.clone(), &mut y).is_err() {
            continue;
        }
        bifunction.subgradient(x, &y, &mut far_slope);
        bifunction.subgradient(&y, &y, &mut far_force);
        let moved: Vec<_> = y.iter().zip(x).map(|(y, x)| y - x).collect();
        let (tangent, rise) = (space.dot(&slope, &moved), bifunction.value(x, &y) - bifunction.value(x, x));
        // Where f(x, .) is flat its slopes are only rounding, and F elsewhere shows the size of their terms.
        let forces: f64 = [&slope, &far_slope, &far_force].iter().map(|force| space.norm(force)).sum();
        let floor = tangent - 1e-6 * space.norm(&moved) * forces;
        if rise < floor || space.dot(&far_slope, &moved) < floor {
            let cause = "f(x, y) dips below its tangent at the point found: it is not convex in y, or the subgradient is not its own";
            return Err(Error::NotConvex(cause.into()));
        }
    }
    Ok(())
}
