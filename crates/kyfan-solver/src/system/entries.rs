//! Walks over the entries of a matrix in any storage.

use kyfan_core::vector::{sum_pairs, vectorized};
use kyfan_core::{Matrix, Sparse, Storage};

/// Visits the nonzero entries. Of a low-rank matrix it visits the sparse part and the diagonal of the rest.
pub(crate) fn for_each_entry(matrix: &Matrix, mut visit: impl FnMut(usize, usize, f64)) {
    let mut visit_sparse =
        |sparse: &Sparse| (0..sparse.rows()).for_each(|i| sparse.row(i).for_each(|(j, a)| visit(i, j, a)));
    match matrix.storage() {
        Storage::Sparse(sparse) => visit_sparse(sparse),
        Storage::LowRank { base, .. } => {
            visit_sparse(base);
            matrix.diagonal().into_iter().enumerate().for_each(|(i, a)| visit(i, i, a - base.get(i, i)));
        }
        Storage::Dense(values) => {
            for (i, row) in values.chunks_exact(matrix.cols().max(1)).enumerate() {
                row.iter().enumerate().filter(|entry| *entry.1 != 0.0).for_each(|(j, &a)| visit(i, j, a));
            }
        }
        _ => unreachable!("the solver knows every storage of its own version of the core"),
    }
}

/// `diag(left) * matrix * diag(right)`; `None` on overflow.
pub(crate) fn scale(matrix: &Matrix, left: &[f64], right: &[f64]) -> Option<Matrix> {
    let scaled = |sparse: &Sparse, factor: &dyn Fn(usize, usize) -> f64| {
        sparse.with_values(sparse.entries().map(|(i, j, a)| a * factor(i, j)).collect()).ok()
    };
    let both = |i: usize, j: usize| left[i] * right[j];
    match matrix.storage() {
        Storage::Sparse(sparse) => Some(scaled(sparse, &both)?.into()),
        Storage::LowRank { base, left: tall, right: wide } => {
            // Sharing out the common factor keeps equal factors equal, and so the border symmetric.
            let root = left.first().zip(right.first()).map_or(1.0, |(left, right)| (left / right).sqrt());
            let (tall, wide) =
                (scaled(tall, &|i, _| left[i] / root)?, scaled(wide, &|j, _| right[j] * root)?);
            Matrix::low_rank(scaled(base, &both)?, tall, wide).ok()
        }
        _ => {
            let mut values = matrix.to_dense();
            for (row, left) in values.chunks_exact_mut(right.len().max(1)).zip(left) {
                row.iter_mut().zip(right).for_each(|(a, right)| *a *= left * right);
            }
            Matrix::dense(left.len(), right.len(), values).ok()
        }
    }
}

/// `|matrix| * sizes`, or an upper bound on it for a low-rank matrix.
pub(super) fn absolute_product(matrix: &Matrix, sizes: &[f64]) -> Vec<f64> {
    let row_sum = |sparse: &Sparse, i: usize, sizes: &[f64]| {
        sparse.row(i).map(|(j, a)| a.abs() * sizes[j]).sum::<f64>()
    };
    let mut sums = vec![0.0; matrix.rows()];
    match matrix.storage() {
        Storage::Dense(values) => vectorized(
            #[inline(always)]
            || {
                for (sum, row) in sums.iter_mut().zip(values.chunks_exact(sizes.len().max(1))) {
                    *sum = sum_pairs(row, sizes, |a, size| a.abs() * size);
                }
            },
        ),
        Storage::LowRank { base, left, right } => {
            let mut inner = vec![0.0; right.cols()];
            right.entries().for_each(|(j, k, a)| inner[k] += a.abs() * sizes[j]);
            sums.iter_mut()
                .enumerate()
                .for_each(|(i, sum)| *sum = row_sum(base, i, sizes) + row_sum(left, i, &inner));
        }
        _ => for_each_entry(matrix, |i, j, a| sums[i] += a.abs() * sizes[j]),
    }
    sums
}

/// For each `i`, the largest `|a_ij| units_i units_j` in row or column `i`.
pub(super) fn cross_maxima(matrix: &Matrix, units: &[f64]) -> Vec<f64> {
    let mut maxima = vec![0.0f64; units.len()];
    let Storage::Dense(values) = matrix.storage() else {
        for_each_entry(matrix, |i, j, a| {
            let size = a.abs() * units[i] * units[j];
            (maxima[i], maxima[j]) = (maxima[i].max(size), maxima[j].max(size));
        });
        return maxima;
    };
    vectorized(
        #[inline(always)]
        || {
            for (i, row) in values.chunks_exact(units.len().max(1)).enumerate() {
                let mut largest = 0;
                for ((a, unit), maximum) in row.iter().zip(units).zip(&mut maxima) {
                    let size = a.abs() * units[i] * unit;
                    *maximum = if size > *maximum { size } else { *maximum };
                    largest = largest.max(size.to_bits() as i64);
                }
                maxima[i] = maxima[i].max(f64::from_bits(largest as u64));
            }
        },
    );
    maxima
}
