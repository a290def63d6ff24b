//! Jacobians that the operator does not supply.

use kyfan_core::vector::{clamp, max_norm};
use kyfan_core::{Matrix, Operator};

/// The most variables for which a Jacobian is worth one evaluation each.
pub(crate) const MOST_VARIABLES: usize = 3000;

/// Forward differences that stay within the bounds; a column that is undefined on both sides is zero.
pub(super) fn jacobian(operator: &dyn Operator, x: &[f64], lower: &[f64], upper: &[f64]) -> Option<Matrix> {
    let n = x.len();
    if n > MOST_VARIABLES {
        return None;
    }
    let (mut base, mut moved, mut point, mut values) =
        (vec![0.0; n], vec![0.0; n], x.to_vec(), vec![0.0; n * n]);
    operator.apply(x, &mut base);
    let length = Some(max_norm(x)).filter(|&length| length > 0.0).unwrap_or(1.0);
    for j in 0..n {
        let reach = 1e-7 * (x[j].abs() + 1e-2 * length);
        let inward = if upper[j] - x[j] >= reach.min(x[j] - lower[j]) { reach } else { -reach };
        for step in [inward, -inward] {
            point[j] = clamp(x[j] + step, lower[j], upper[j]);
            if point[j] == x[j] {
                continue;
            }
            operator.apply(&point, &mut moved);
            if max_norm(&moved).is_finite() {
                (0..n).for_each(|i| values[i * n + j] = (moved[i] - base[i]) / (point[j] - x[j]));
                break;
            }
        }
        point[j] = x[j];
    }
    Matrix::dense(n, n, values).ok()
}
