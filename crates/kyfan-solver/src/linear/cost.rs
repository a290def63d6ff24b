//! What factorising would cost, for choosing between that and iterating.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use kyfan_core::{Matrix, Storage};

use super::pattern::Mirrored;
use super::stored_entries;

/// A solve by Newton-type stages takes about this many factorisations.
const FACTORIZATIONS: f64 = 8.0;
/// How much faster an update runs inside a factorisation than inside a sparse product.
const DENSE_SPEEDUP: f64 = 10.0;

/// About how many products with a large sparse `matrix` cost as much as solving by factorisations.
/// It orders the matrix to find out; any other matrix gets zero.
pub(crate) fn products_per_solve(matrix: &Matrix) -> usize {
    let n = matrix.rows();
    let estimate = || {
        let pattern = (n > 2000 && matches!(matrix.storage(), Storage::Sparse(_)))
            .then(|| Mirrored::new(matrix, n))??;
        let mut scratch = MemBuffer::try_new(amd::order_scratch::<u32>(n, pattern.indices.len())).ok()?;
        let (order, inverse, stack) = (&mut vec![0; n], &mut vec![0; n], MemStack::new(&mut scratch));
        let updates =
            amd::order(order, inverse, pattern.symbolic(), Default::default(), stack).ok()?.n_mult_subs_lu;
        Some((FACTORIZATIONS * updates / (DENSE_SPEEDUP * (stored_entries(matrix) + 5 * n) as f64)).min(1e9)
            as usize)
    };
    estimate().unwrap_or(0)
}
