//! Whether a symmetric matrix is positive definite or semidefinite. `auto` asks here too, so that it
//! and the named methods refuse the same problems.

use kyfan_core::vector::{dot, jitter, map_pairs, norm};
use kyfan_core::{Matrix, Sparse, Storage};

use super::factor::Factor;

/// An eigenvalue this small beside its diagonal entries counts as zero.
pub const ROUNDING: f64 = 1e-10;
/// Low-rank factors are multiplied out for the test up to this size.
const LARGEST_EXPANDED: usize = 1000;
const POWER_STEPS: usize = 200;

/// Whether `matrix + diag(shifts)`, dense or sparse, has a Cholesky factor.
pub fn is_definite(matrix: &Matrix, shifts: &[f64]) -> bool {
    Factor::new(matrix, 1.0, shifts, (0..matrix.rows()).collect()).is_some()
}

/// Whether no eigenvalue is negative, beyond the rounding of a singular Gram matrix with entries of this `size`.
pub fn is_semidefinite(matrix: &Matrix, size: f64) -> bool {
    let (n, diagonal) = (matrix.rows(), matrix.diagonal());
    let floor = 1e-14 * size + f64::MIN_POSITIVE;
    let margins: Vec<f64> = diagonal.iter().map(|entry| ROUNDING * entry.abs() + floor).collect();
    let dominant = |sparse: &Sparse| {
        (0..n)
            .all(|i| sparse.row(i).map(|entry| entry.1.abs()).sum::<f64>() <= 2.0 * diagonal[i] + margins[i])
    };
    match matrix.storage() {
        Storage::Sparse(sparse) if dominant(sparse) => true,
        Storage::LowRank { .. } if n > LARGEST_EXPANDED => {
            diagonal.iter().zip(&margins).all(|(entry, margin)| entry + margin >= 0.0) && !curves_down(matrix)
        }
        Storage::LowRank { .. } => {
            Matrix::dense(n, n, matrix.to_dense()).is_ok_and(|dense| is_definite(&dense, &margins))
        }
        _ => is_definite(matrix, &margins),
    }
}

/// Whether the power method, for the largest eigenvalue and then the least, meets negative curvature.
fn curves_down(hessian: &Matrix) -> bool {
    let (mut image, mut largest) = (vec![0.0; hessian.rows()], 0.0_f64);
    for round in 0..2 {
        let (mut x, shift): (Vec<f64>, _) = ((0..image.len()).map(|i| jitter(i, round)).collect(), largest);
        for _ in 0..POWER_STEPS {
            hessian.apply(&x, &mut image);
            largest = largest.max(norm(&image) / norm(&x));
            if dot(&x, &image) < -ROUNDING * largest * dot(&x, &x) {
                return true;
            }
            kyfan_core::vector::add_scaled(&mut image, -shift, &x);
            let length = norm(&image);
            map_pairs(&mut x, &image, &image, |image, _| image / length);
        }
    }
    false
}
