//! The prox of a convex quadratic over a box or a half-space.

use kyfan_core::vector::{add_scaled, clamp, dot, map_many, map_pairs, max_norm};

use super::block::{Block, Hessian};

/// The active-set iteration can cycle. After this many rounds Clarabel takes over.
const MOST_ROUNDS: usize = 60;
/// While the active set moves, a solve cuts its residual by this factor only, for so many rounds at most.
const ROUGH: (f64, usize) = (0.1, 25);

/// Minimises `step y'H y / 2 + |y - center|^2 / 2`. Each kind of solve starts from its last answer.
pub(super) struct Tuned {
    /// For the free block of the box, and for all variables.
    blocks: [Block; 2],
    /// For each variable -1 at its lower bound, 1 at its upper bound, and 0 between them.
    sides: Vec<i8>,
    /// Whether the active set is likely to change in the next round.
    moving: bool,
    in_box: Vec<f64>,
    unconstrained: Vec<f64>,
    /// How the unconstrained answer moves with the multiplier of a row.
    response: Vec<f64>,
    work: [Vec<f64>; 3],
}

/// Starts from zero where the last answer is useless, or so large that its rounding would show.
fn reset_if_far(y: &mut [f64], center: &[f64]) {
    if !(..=1e3 * max_norm(center)).contains(&max_norm(y)) {
        y.fill(0.0);
    }
}

impl Tuned {
    pub(super) fn new(dim: usize) -> Self {
        let zeros = || vec![0.0; dim];
        let (in_box, unconstrained, response) = (zeros(), zeros(), zeros());
        let work = [zeros(), zeros(), zeros()];
        Self {
            blocks: Default::default(),
            sides: vec![0; dim],
            moving: true,
            in_box,
            unconstrained,
            response,
            work,
        }
    }

    #[cfg(test)]
    pub(super) fn factorizations(&self) -> u64 {
        self.blocks.iter().map(|block| block.factorizations).sum()
    }

    /// The primal-dual active-set method. Returns whether it converged.
    pub(super) fn over_box(
        &mut self,
        hessian: &mut Hessian,
        step: f64,
        center: &[f64],
        (lower, upper): (&[f64], &[f64]),
        out: &mut [f64],
        normal: Option<&mut [f64]>,
    ) -> bool {
        let ([free, right, residual], y) = (&mut self.work, &mut self.in_box);
        map_pairs(right, center, &hessian.weights, |center, weight| weight * center);
        reset_if_far(y, center);
        for round in 0..MOST_ROUNDS {
            for (i, &side) in self.sides.iter().enumerate() {
                (free[i], y[i]) = match side {
                    0 => (1.0, y[i]),
                    1 => (0.0, upper[i]),
                    _ => (0.0, lower[i]),
                };
            }
            let block = &mut self.blocks[usize::from(self.sides.iter().all(|&side| side == 0))];
            let reduction = if self.moving && round < ROUGH.1 { ROUGH.0 } else { 0.0 };
            let Some(exact) = block.solve(hessian, (step, reduction), free, right, y, residual) else {
                break;
            };
            let mut changed = false;
            for (i, side) in self.sides.iter_mut().enumerate() {
                let noise = 64.0 * f64::EPSILON * (right[i].abs() + hessian.weights[i] * y[i].abs());
                let next = match *side {
                    0 => i8::from(y[i] > upper[i]) - i8::from(y[i] < lower[i]),
                    _ if lower[i] < upper[i] && f64::from(*side) * residual[i] < -noise => 0,
                    side => side,
                };
                changed |= std::mem::replace(side, next) != next;
            }
            self.moving = changed || (exact && round > 0);
            if exact && !changed {
                out.copy_from_slice(y);
                if let Some(normal) = normal {
                    map_many(normal, [residual, &hessian.weights, y, lower, upper], |[force, w, y, l, u]| {
                        let reach = |binds: bool| if binds { f64::INFINITY } else { 0.0 };
                        clamp(force / w, -reach(y == l), reach(y == u))
                    });
                }
                return true;
            }
        }
        self.sides.fill(0);
        false
    }

    /// Over the `y` whose `excess` is zero, where that is how far `row'y` lies beyond its bounds.
    /// Returns the row's multiplier, or `None` if a solve did not converge.
    pub(super) fn over_row(
        &mut self,
        hessian: &mut Hessian,
        step: f64,
        center: &[f64],
        row: &[f64],
        excess: impl FnOnce(&[f64]) -> f64,
        out: &mut [f64],
    ) -> Option<f64> {
        let ([free, right, residual], block) = (&mut self.work, &mut self.blocks[1]);
        free.fill(1.0);
        map_pairs(right, center, &hessian.weights, |center, weight| weight * center);
        reset_if_far(&mut self.unconstrained, center);
        block.solve(hessian, (step, 0.0), free, right, &mut self.unconstrained, residual)?;
        out.copy_from_slice(&self.unconstrained);
        let excess = excess(out);
        if excess == 0.0 {
            return Some(0.0);
        }
        map_pairs(right, row, &hessian.weights, |row, weight| row / weight);
        reset_if_far(&mut self.response, right);
        block.solve(hessian, (step, 0.0), free, row, &mut self.response, residual)?;
        let multiplier = excess / dot(row, &self.response);
        add_scaled(out, -multiplier, &self.response);
        multiplier.is_finite().then_some(multiplier)
    }
}

#[cfg(test)]
mod tests {
    use kyfan_core::vector::jitter;
    use kyfan_core::{Matrix, Space};

    use super::*;

    #[test]
    fn a_step_that_changes_at_every_call_costs_few_factorisations() {
        let n = 60;
        let gram =
            (0..n * n).map(|k| (0..n).map(|r| jitter(k / n, r as u64) * jitter(k % n, r as u64)).sum());
        let mut hessian = Hessian::new(Matrix::dense(n, n, gram.collect()).unwrap(), &Space::euclidean(n));
        let (mut tuned, mut out) = (Tuned::new(n), vec![0.0; n]);
        let center: Vec<f64> = (0..n).map(|i| 1.5 * jitter(i, 99)).collect();
        for call in 1..=1000 {
            let bounds = (&vec![-1.0; n][..], &vec![1.0; n][..]);
            assert!(tuned.over_box(&mut hessian, 10.0 / f64::from(call), &center, bounds, &mut out, None));
        }
        assert!((1..=50).contains(&tuned.factorizations()), "{}", tuned.factorizations());
    }
}
