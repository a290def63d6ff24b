//! The checks and the small formulas that every oracle needs.

use crate::vector::{add_scaled, first_non_finite, sum_many};
use crate::{Error, Problem, Result, Space, check_len};

/// `{x : <normal, x - through> <= 0}`.
#[derive(Clone, Copy)]
pub struct Cut<'a> {
    pub normal: &'a [f64],
    pub through: &'a [f64],
}

impl Cut<'_> {
    /// `<normal, x - through>` and `|normal|^2`. The first is zero if the normal is too short to use.
    pub fn excess(&self, space: &Space, x: &[f64]) -> (f64, f64) {
        let [excess, length_squared] =
            sum_many(space.weights(), [self.normal, x, self.through], |[n, x, z]| [n * (x - z), n * n]);
        (if length_squared < f64::MIN_POSITIVE { 0.0 } else { excess }, length_squared)
    }

    pub fn project_in_place(&self, space: &Space, x: &mut [f64]) {
        let (excess, length_squared) = self.excess(space, x);
        if excess > 0.0 {
            add_scaled(x, -excess / length_squared, self.normal);
        }
    }
}

pub fn check_sizes(problem: &Problem, vectors: &[&[f64]]) -> Result<()> {
    vectors
        .iter()
        .try_for_each(|vector| check_len("a vector given to the oracle", problem.dim(), vector.len()))
}

pub fn check_defined(value: &[f64]) -> Result<()> {
    first_non_finite(value).map_or(Ok(()), |component| Err(Error::Undefined { component }))
}

/// `<at_a - at_b, c - b>`, or zero if that is below its rounding error.
pub fn pairing(space: &Space, at_a: &[f64], at_b: &[f64], b: &[f64], c: &[f64]) -> f64 {
    let [sum, size] = sum_many(space.weights(), [at_a, at_b, b, c], |[at_a, at_b, b, c]| {
        [(at_a - at_b) * (c - b), (at_b * (c - b)).abs()]
    });
    above_rounding(sum, size)
}

/// `sum`, or zero if it is below the rounding error of terms of this `size`.
pub fn above_rounding(sum: f64, size: f64) -> f64 {
    if sum.abs() <= 4.0 * f64::EPSILON * size { 0.0 } else { sum }
}

pub fn check_step(step: f64) -> Result<()> {
    if step >= 0.0 && step.is_finite() {
        Ok(())
    } else {
        Err(Error::Numerical(format!("the step of a prox is {step}")))
    }
}
