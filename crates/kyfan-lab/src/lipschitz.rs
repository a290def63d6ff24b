//! The constant `L` in whose units steps are tuned, so that one tuning serves every size.

use kyfan_core::vector::{max_norm, stretch};
use kyfan_core::{Form, Matrix, Problem};

const ROUNDS: usize = 100;

/// `2 max(kappa_1, kappa_2)`: the norm of the matrix where there is one, else the slope of `F` near
/// the start, else 1.
pub(crate) fn lipschitz(problem: &Problem) -> f64 {
    let matrix = match problem.form() {
        Form::Quadratic(f) => f.p().add_scaled(-1.0, &f.q().transpose()).ok(),
        Form::Operator(operator) => operator.as_affine().map(|affine| affine.matrix().clone()),
        _ => None,
    };
    let exact = matrix.map(|matrix| spectral_norm(problem, &matrix)).filter(|norm| norm.is_normal());
    exact.or_else(|| slope_near_start(problem).filter(|slope| slope.is_normal())).unwrap_or(1.0)
}

/// The norm of `matrix` as a map of the problem's space, by power iteration.
fn spectral_norm(problem: &Problem, matrix: &Matrix) -> f64 {
    let (space, mut product) = (problem.space(), vec![0.0; problem.dim()]);
    let normal_map = |v: &[f64], out: &mut [f64]| {
        out.iter_mut().enumerate().for_each(|(i, out)| *out = v[i] / space.weight(i).sqrt());
        matrix.apply(out, &mut product);
        product.iter_mut().enumerate().for_each(|(i, value)| *value *= space.weight(i));
        matrix.apply_transpose(&product, out);
        out.iter_mut().enumerate().for_each(|(i, out)| *out /= space.weight(i).sqrt());
    };
    stretch(problem.dim(), ROUNDS, normal_map).sqrt()
}

fn slope_near_start(problem: &Problem) -> Option<f64> {
    let (mut oracle, dim) = (kyfan_prox::oracle(problem).ok()?, problem.dim());
    let (mut center, mut force) = (vec![0.0; dim], vec![0.0; dim]);
    oracle.backward(0.0, problem.start(), &mut center).ok()?;
    oracle.gradient(&center, &mut force).ok()?;
    let reach = 1e-4 * Some(max_norm(&center)).filter(|&size| size > 0.0).unwrap_or(1.0);
    Some(stretch(dim, ROUNDS, |v, out| {
        let near: Vec<f64> = center.iter().zip(v).map(|(center, v)| center + reach * v).collect();
        let is_defined = oracle.gradient(&near, out).is_ok();
        out.iter_mut()
            .zip(&force)
            .for_each(|(out, force)| *out = if is_defined { (*out - force) / reach } else { 0.0 });
    }))
}
