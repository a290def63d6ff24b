//! The matrices of a quadratic bifunction.

use kyfan_core::vector::max_norm;
use kyfan_core::{Affine, Error, Matrix, Quadratic, Result, Space, Sparse, Storage};

use super::definite::is_semidefinite;

/// `diag(left) * matrix * diag(right)`.
fn scaled(matrix: &Matrix, left: &dyn Fn(usize) -> f64, right: &dyn Fn(usize) -> f64) -> Result<Matrix> {
    let scale = |sparse: &Sparse, left: &dyn Fn(usize) -> f64, right: &dyn Fn(usize) -> f64| {
        sparse.with_values(sparse.entries().map(|(i, j, value)| left(i) * value * right(j)).collect())
    };
    let n = matrix.cols();
    match matrix.storage() {
        Storage::Dense(values) => Matrix::dense(
            n,
            n,
            values.iter().enumerate().map(|(k, a)| left(k / n) * a * right(k % n)).collect(),
        ),
        Storage::LowRank { base, left: u, right: v } => {
            Matrix::low_rank(scale(base, left, right)?, scale(u, left, &|_| 1.0)?, scale(v, right, &|_| 1.0)?)
        }
        _ => Ok(scale(&matrix.to_sparse()?, left, right)?.into()),
    }
}

/// `a + factor * b`, with low-rank factors left as factors.
fn sum(a: &Matrix, factor: f64, b: &Matrix) -> Result<Matrix> {
    let n = a.rows();
    let parts = |matrix: &Matrix| match matrix.storage() {
        Storage::LowRank { base, left, right } => Some([base.clone(), left.clone(), right.clone()]),
        Storage::Sparse(sparse) => {
            let none = Sparse::from_triplets(n, 0, &[]).ok()?;
            Some([sparse.clone(), none.clone(), none])
        }
        _ => None,
    };
    let has_factors = [a, b].iter().any(|matrix| matches!(matrix.storage(), Storage::LowRank { .. }));
    let Some((first, second)) = has_factors.then(|| parts(a).zip(parts(b))).flatten() else {
        return a.add_scaled(factor, b);
    };
    let join = |k: usize, factor: f64, offset: usize| {
        let moved = second[k].entries().map(|(i, j, value)| (i, j + offset, factor * value));
        Sparse::from_triplets(
            n,
            offset + second[k].cols(),
            &first[k].entries().chain(moved).collect::<Vec<_>>(),
        )
    };
    let rank = first[1].cols();
    Matrix::low_rank(join(0, factor, 0)?, join(1, factor, rank)?, join(2, 1.0, rank)?)
}

/// `L` and `H` such that the gradient of `f(x, .)` at `y` is `L(x) + H y / weights`. `H` is
/// symmetric, and `None` if it is zero.
pub(crate) fn split(f: &Quadratic, space: &Space) -> Result<(Affine, Option<Matrix>)> {
    let (weight, one) = (|i: usize| space.weight(i), |_: usize| 1.0);
    let weighted = if space.weights().is_some() { scaled(f.q(), &weight, &one)? } else { f.q().clone() };
    let transposed = weighted.transpose();
    let hessian = sum(&weighted, 1.0, &transposed)?;
    let adjoint = if space.weights().is_some() {
        scaled(&transposed, &|i| weight(i).recip(), &one)?
    } else {
        transposed
    };
    let linear = Affine::new(sum(f.p(), -1.0, &adjoint)?, f.r().to_vec())?;
    let size = match hessian.storage() {
        Storage::Dense(values) => max_norm(values),
        Storage::Sparse(sparse) => max_norm(sparse.parts().2),
        _ => max_norm(&hessian.diagonal()).max(f64::MIN_POSITIVE),
    };
    if size > 0.0 && !is_semidefinite(&hessian, size) {
        return Err(Error::NotConvex("f(x, y) curves down in y: Q + Q' has a negative eigenvalue".into()));
    }
    Ok((linear, (size > 0.0).then_some(hessian)))
}
