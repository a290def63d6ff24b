//! The generators against the definitions of their problems.

mod instances;
mod planted;

use kyfan_core::{Form, Problem};

/// `F(x)`, from the problem as a solver sees it.
fn force(problem: &Problem, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; x.len()];
    match problem.form() {
        Form::Operator(operator) => operator.apply(x, &mut out),
        Form::Quadratic(f) => {
            f.p().add_scaled(1.0, f.q()).unwrap().apply(x, &mut out);
            kyfan_core::vector::add_scaled(&mut out, 1.0, f.r());
        }
        _ => unreachable!("no generator makes a general bifunction"),
    }
    out
}

/// The terms of `<F(a) - F(b), a - b>`.
fn monotonicity_terms(problem: &Problem, a: &[f64], b: &[f64]) -> Vec<f64> {
    let (at_a, at_b) = (force(problem, a), force(problem, b));
    (0..a.len()).map(|i| problem.space().weight(i) * (at_a[i] - at_b[i]) * (a[i] - b[i])).collect()
}

/// Checks the Jacobian at `x`, if there is one, by central differences along `direction`.
fn assert_jacobian(problem: &Problem, x: &[f64], direction: &[f64]) {
    let Form::Operator(operator) = problem.form() else { return };
    let Some(jacobian) = operator.jacobian(x) else { return };
    let moved = |t: f64| force(problem, &x.iter().zip(direction).map(|(x, d)| x + t * d).collect::<Vec<_>>());
    let differences: Vec<f64> = moved(1e-5).iter().zip(moved(-1e-5)).map(|(a, b)| (a - b) / 2e-5).collect();
    let mut product = vec![0.0; x.len()];
    jacobian.apply(direction, &mut product);
    let error = kyfan_core::vector::max_distance(&product, &differences);
    assert!(error <= 1e-5 * kyfan_core::vector::max_norm(&product), "the Jacobian is off by {error}");
}
