//! The primal-dual active-set method, with a proximal term for singular blocks.
//!
//! It is exact in one step once the active set is right, but can cycle, so it only ever finishes
//! what another stage has brought close.

use kyfan_core::vector::max_norm;

use super::has_settled;
use crate::run::{Flow, Run};
use crate::system::Scaled;

const PROXIMAL_WEIGHT: f64 = 1e-10;

/// How the first active set is chosen.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Guess {
    /// The bounds that the forces press the point against.
    Forces,
    /// The bounds and rows that the point lies on, for a start that came without multipliers.
    Position,
}

/// Iterates from `start` until `patience` steps have failed to halve the error.
pub(crate) fn active_set(
    view: &mut Scaled,
    run: &mut Run,
    start: &[f64],
    guess: Guess,
    patience: usize,
) -> Flow {
    let blow_up = if patience > 2 { 1e6 } else { 10.0 };
    let (n, primal) = (view.len(), view.system.primal());
    let (mut z, mut value, mut step) = (start.to_vec(), vec![0.0; n], vec![0.0; n]);
    let (mut free, no_shift) = (vec![true; n], vec![0.0; n]);
    if !view.evaluate(&z, &mut value) {
        return Ok(());
    }
    // Rounded, so that a nearby start gives the same shift and can reuse the factorisation.
    let imbalance = (view.imbalance(&z).log2() / 4.0).round().exp2().powi(4);
    let stiffness = |i: usize| if i < primal { imbalance } else { 1.0 / imbalance };
    let shift: Vec<_> = (0..n).map(|i| PROXIMAL_WEIGHT * stiffness(i)).collect();
    let (mut least_error, mut previous_error, mut failures) = (f64::INFINITY, view.error(&z, &value), 0);
    let tolerated = blow_up * previous_error;
    for iteration in 0..60 {
        let mut moved = false;
        for i in 0..n {
            let target = match (iteration == 0 && guess == Guess::Position, i < primal) {
                (true, true) => z[i],
                (true, false) if value[i].abs() < 1e-7 => view.clamp(i, 1.0) + view.clamp(i, -1.0),
                _ => z[i] - value[i] / stiffness(i),
            };
            free[i] = view.lower[i] < target && target < view.upper[i];
            if !free[i] && z[i] != view.clamp(i, target) {
                (z[i], moved) = (view.clamp(i, target), true);
            }
        }
        if moved && !view.evaluate(&z, &mut value) {
            break;
        }
        let Some(jacobian) = view.jacobian(&z) else { break };
        if !view.linear.factor(&jacobian, &free, &shift) {
            break;
        }
        let floor = 1e-16 * max_norm(&z) / previous_error;
        let tolerance = floor.clamp(1e-13, 0.1);
        // A singular block is inconsistent if the active set is wrong, and by rounding even if it is
        // right. Only the proximal term then keeps the step from running along its null space.
        let unmet = view.linear.solve(&no_shift, &value, &mut step, tolerance, 8);
        if unmet > 1e-3f64.max(tolerance) || max_norm(&step) > 1e4 * (max_norm(&z) + previous_error + 1.0) {
            view.linear.solve(&shift, &value, &mut step, 1e-6, 2);
        }
        for i in 0..n {
            z[i] = if view.system.is_affine() { z[i] - step[i] } else { view.clamp(i, z[i] - step[i]) };
        }
        if !view.evaluate(&z, &mut value) {
            break;
        }
        let error = view.record(run, &z, &value)?;
        if has_settled(&z, error, previous_error) {
            view.offer(run, &z, &value)?;
        }
        failures += usize::from(error >= 0.5 * least_error);
        if failures >= patience || error > tolerated {
            break;
        }
        (least_error, previous_error) = (least_error.min(error), error);
    }
    Ok(())
}
