//! Solves with `A = W + step H` on the free variables.

use kyfan_core::vector::{add_scaled, dot, map_many, map_pairs, sum_many};
use kyfan_core::{Matrix, Space, Storage};

use super::factor::Factor;

/// The residual at which a solve ends, as a share of the terms that make it up.
const TOLERANCE: f64 = 8.0 * f64::EPSILON;
/// Iterations that a solve may take on a stale factor before that counts against the factor.
const FREE_ITERATIONS: usize = 12;
const MOST_ITERATIONS: usize = 5000;

/// `H`, with the weights `W`, and a count of its products.
pub(super) struct Hessian {
    pub(super) matrix: Matrix,
    pub(super) weights: Vec<f64>,
    pub(super) diagonal: Vec<f64>,
    pub(super) products: u64,
}

impl Hessian {
    pub(super) fn new(matrix: Matrix, space: &Space) -> Self {
        let weights = (0..space.dim()).map(|i| space.weight(i)).collect();
        Self { diagonal: matrix.diagonal(), matrix, weights, products: 0 }
    }

    pub(super) fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        self.products += 1;
        self.matrix.apply(x, out);
    }

    /// The iterations that cost about as much as a factorisation.
    fn price_of_factor(&self) -> usize {
        match self.matrix.storage() {
            Storage::Dense(_) => 8 + self.weights.len() / 16,
            Storage::Sparse(_) => 100 + self.weights.len() / 100,
            _ => usize::MAX,
        }
    }
}

/// Conjugate gradients, preconditioned by the factor of an earlier step and set of free variables.
///
/// A current factor solves in one iteration, and one whose step is off by a factor `r` leaves a
/// condition number of `r` at most. It is renewed once the extra iterations have cost as much as
/// that does, and a step that keeps changing is let drift, so it costs few factorisations.
#[derive(Default)]
pub(super) struct Block {
    factor: Option<Factor>,
    debt: usize,
    last_step: f64,
    work: [Vec<f64>; 4],
    pub(super) factorizations: u64,
}

impl Block {
    /// Changes `y` where `free` is 1 until `right - A y` vanishes there, or has fallen to the share
    /// `reduction` of what it was. That difference is left in `residual`, for all variables.
    /// Returns whether it has vanished, or `None` on a failure.
    pub(super) fn solve(
        &mut self,
        hessian: &mut Hessian,
        (step, reduction): (f64, f64),
        free: &[f64],
        right: &[f64],
        y: &mut [f64],
        residual: &mut [f64],
    ) -> Option<bool> {
        self.work.iter_mut().for_each(|vector| vector.resize(y.len(), 0.0));
        let [masked, preconditioned, direction, image] = &mut self.work;
        let settled = reduction == 0.0 && std::mem::replace(&mut self.last_step, step) == step;
        let (mut afresh, mut last, mut enough) = (true, 0.0, 0.0);
        // Each variable that has come or gone costs an iteration, and a poor factor is worse than none.
        let changes = self.factor.as_ref().map_or(0, |factor| {
            let kept = factor.block.iter().filter(|&&i| free[i] != 0.0).count();
            factor.block.len() + free.iter().filter(|&&free| free != 0.0).count() - 2 * kept
        });
        if changes > hessian.price_of_factor() {
            self.factor = None;
        }
        for iteration in 0..MOST_ITERATIONS {
            if afresh {
                hessian.apply(y, image);
                map_many(residual, [right, &hessian.weights, y, image], |[b, w, y, h]| b - w * y - step * h);
            }
            let inputs = [free, residual, right, y, &hessian.weights, &hessian.diagonal];
            let [error, size] = sum_many(None, inputs, |[free, residual, right, y, w, h]| {
                let (diagonal, terms) = (w + step * h, right.abs() + (w + step * h) * y.abs());
                [free * residual * residual / diagonal, free * terms * terms / diagonal]
            });
            let vanished = error <= TOLERANCE * TOLERANCE * size;
            if vanished || error <= enough || !error.is_finite() {
                return error.is_finite().then_some(vanished);
            } else if iteration == 0 {
                enough = reduction * reduction * error;
            }
            self.debt += usize::from(iteration > if settled { 0 } else { FREE_ITERATIONS });
            if self.debt > hessian.price_of_factor() {
                let block: Vec<usize> = (0..y.len()).filter(|&i| free[i] != 0.0).collect();
                if !self.factor.as_ref().is_some_and(|factor| factor.step == step && factor.block == block) {
                    self.factor = Factor::new(&hessian.matrix, step, &hessian.weights, block);
                    self.factorizations += 1;
                    afresh = true;
                }
                self.debt = 0;
            }
            map_pairs(masked, free, residual, |free, residual| free * residual);
            let old_step = self.factor.as_ref().map_or(step, |factor| factor.step);
            map_many(preconditioned, [masked, &hessian.weights, &hessian.diagonal], |[r, w, h]| {
                r / (w + old_step * h)
            });
            if let Some(factor) = &mut self.factor {
                factor.solve(masked, preconditioned);
            }
            let pairing = dot(masked, preconditioned);
            let carried = if std::mem::take(&mut afresh) { 0.0 } else { pairing / last };
            map_many(masked, [free, preconditioned, direction], |[free, z, d]| free * z + carried * d);
            std::mem::swap(masked, direction);
            hessian.apply(direction, masked);
            map_many(image, [&hessian.weights, direction, masked], |[w, d, h]| w * d + step * h);
            let length = pairing / dot(direction, image);
            if !length.is_finite() {
                direction.fill(0.0);
                return None;
            }
            add_scaled(y, length, direction);
            add_scaled(residual, -length, image);
            last = pairing;
        }
        None
    }
}
