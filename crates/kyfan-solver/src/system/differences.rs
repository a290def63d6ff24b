//! Jacobians that the operator does not supply.

use kyfan_core::vector::max_norm;
use kyfan_core::{Matrix, Operator};

use crate::differenced::displaced;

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
    let length = max_norm(x);
    for j in 0..n {
        for side in [1.0, -1.0] {
            point[j] = displaced(x[j], (lower[j], upper[j]), length, side);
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
