mod dense;
mod diagonals;
mod single;
mod sparse;

use std::sync::Arc;

use diagonals::Diagonals;
pub use single::{Sequential, Single, Spread};
pub use sparse::Sparse;

use crate::vector::{first_non_finite, max_norm};
use crate::{Error, Result, check_len};

/// How a [`Matrix`] holds its entries.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Storage {
    /// Every entry, row by row.
    Dense(Vec<f64>),
    /// The entries that are not zero.
    Sparse(Sparse),
    /// `base + left * right'`, never multiplied out.
    LowRank {
        /// The sparse part.
        base: Sparse,
        /// The left factor, with a row for each row of the matrix.
        left: Sparse,
        /// The right factor, with a row for each column of the matrix.
        right: Sparse,
    },
}

/// A dense, sparse or sparse-plus-low-rank matrix. Clones share their entries.
///
/// ```
/// let m = kyfan_core::Matrix::from_rows(&[[1.0, 2.0], [3.0, 4.0]])?;
/// let mut product = [0.0; 2];
/// m.apply(&[1.0, 1.0], &mut product);
/// assert_eq!(product, [3.0, 7.0]);
/// # Ok::<(), kyfan_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    shared: Arc<(Storage, Diagonals)>,
}

impl From<Sparse> for Matrix {
    fn from(sparse: Sparse) -> Self {
        Self::holding(sparse.rows(), sparse.cols(), Storage::Sparse(sparse))
    }
}

impl Matrix {
    fn holding(rows: usize, cols: usize, storage: Storage) -> Self {
        Self { rows, cols, shared: Arc::new((storage, Diagonals::default())) }
    }

    /// The dense matrix whose entries are `values`, row by row.
    pub fn dense(rows: usize, cols: usize, values: Vec<f64>) -> Result<Self> {
        check_len("the list of entries", rows.saturating_mul(cols), values.len())?;
        if let Some(k) = first_non_finite(&values) {
            let (i, j) = (k / cols, k % cols);
            return Err(Error::Invalid(format!(
                "a matrix must be finite, but entry ({i}, {j}) is {}",
                values[k]
            )));
        }
        Ok(Self::holding(rows, cols, Storage::Dense(values)))
    }

    /// The dense matrix with these rows.
    pub fn from_rows<R: AsRef<[f64]>>(rows: &[R]) -> Result<Self> {
        let cols = rows.first().map_or(0, |row| row.as_ref().len());
        for (i, row) in rows.iter().enumerate() {
            check_len(&format!("row {i}"), cols, row.as_ref().len())?;
        }
        Self::dense(rows.len(), cols, rows.iter().flat_map(|row| row.as_ref()).copied().collect())
    }

    /// `base + left * right'`, kept in factors.
    pub fn low_rank(base: Sparse, left: Sparse, right: Sparse) -> Result<Self> {
        check_len("a column of the left factor", base.rows(), left.rows())?;
        check_len("a column of the right factor", base.cols(), right.rows())?;
        check_len("a row of the right factor", left.cols(), right.cols())?;
        Ok(Self::holding(base.rows(), base.cols(), Storage::LowRank { base, left, right }))
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The entries, as they are held.
    pub fn storage(&self) -> &Storage {
        &self.shared.0
    }

    /// Whether the two are clones of one matrix. It compares no entries.
    #[doc(hidden)]
    pub fn shares_entries_with(&self, other: &Matrix) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// `out = A x`.
    ///
    /// # Panics
    /// If a length does not match.
    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        assert_eq!((out.len(), x.len()), (self.rows, self.cols), "the vectors do not match the matrix");
        self.apply_rows(0, x, out);
    }

    /// Writes the entries of `A x` from `first` on, as many as `out` holds.
    #[doc(hidden)]
    pub fn apply_rows(&self, first: usize, x: &[f64], out: &mut [f64]) {
        match self.storage() {
            Storage::Dense(values) => dense::apply(&values[first * self.cols..], x, out),
            Storage::Sparse(sparse) => self.shared.1.apply_rows(sparse, first, x, out),
            Storage::LowRank { base, left, right } => {
                base.apply_rows(first, x, out);
                add_low_rank(left, right, first, x, out);
            }
        }
    }

    /// `out = A' x`.
    ///
    /// # Panics
    /// If a length does not match.
    pub fn apply_transpose(&self, x: &[f64], out: &mut [f64]) {
        assert_eq!((x.len(), out.len()), (self.rows, self.cols), "the vectors do not match the matrix");
        match self.storage() {
            Storage::Dense(values) => dense::apply_transpose(values, x, out),
            Storage::Sparse(sparse) => sparse.apply_transpose(x, out),
            Storage::LowRank { base, left, right } => {
                base.apply_transpose(x, out);
                add_low_rank(right, left, 0, x, out);
            }
        }
    }

    /// Every entry, row by row.
    pub fn to_dense(&self) -> Vec<f64> {
        if let Storage::Dense(values) = self.storage() {
            return values.clone();
        }
        let mut values = vec![0.0; self.rows * self.cols];
        self.for_each_term(|i, j, value| values[i * self.cols + j] += value);
        values
    }

    /// The entries that are not zero. Low-rank factors are multiplied out.
    pub fn to_sparse(&self) -> Result<Sparse> {
        if let Storage::Sparse(sparse) = self.storage() {
            return Ok(sparse.clone());
        }
        let mut entries = Vec::new();
        self.for_each_term(|i, j, value| entries.push((i, j, value)));
        Sparse::from_triplets(self.rows, self.cols, &entries)
    }

    /// Visits `(row, column, value)` terms that add up to the matrix.
    fn for_each_term(&self, mut visit: impl FnMut(usize, usize, f64)) {
        match self.storage() {
            Storage::Dense(values) => {
                let nonzero = values.iter().enumerate().filter(|entry| *entry.1 != 0.0);
                nonzero.for_each(|(k, &value)| visit(k / self.cols, k % self.cols, value));
            }
            Storage::Sparse(sparse) => sparse.entries().for_each(|(i, j, value)| visit(i, j, value)),
            Storage::LowRank { base, left, right } => {
                base.entries().for_each(|(i, j, value)| visit(i, j, value));
                let right = right.transpose();
                left.entries().for_each(|(i, k, a)| right.row(k).for_each(|(j, b)| visit(i, j, a * b)));
            }
        }
    }

    /// The transpose.
    pub fn transpose(&self) -> Self {
        let storage = match self.storage() {
            Storage::Dense(values) => Storage::Dense(
                (0..values.len()).map(|k| values[k % self.rows * self.cols + k / self.rows]).collect(),
            ),
            Storage::Sparse(sparse) => Storage::Sparse(sparse.transpose()),
            Storage::LowRank { base, left, right } => {
                Storage::LowRank { base: base.transpose(), left: right.clone(), right: left.clone() }
            }
        };
        Self::holding(self.cols, self.rows, storage)
    }

    /// `self + factor * other`: dense if either is, else sparse.
    pub fn add_scaled(&self, factor: f64, other: &Matrix) -> Result<Self> {
        check_len("a column of the second matrix", self.rows, other.rows)?;
        check_len("a row of the second matrix", self.cols, other.cols)?;
        if [self, other].iter().any(|m| matches!(m.storage(), Storage::Dense(_))) {
            let mut values = self.to_dense();
            match other.storage() {
                Storage::Dense(addend) => crate::vector::add_scaled(&mut values, factor, addend),
                _ => other.for_each_term(|i, j, value| values[i * self.cols + j] += factor * value),
            }
            return Self::dense(self.rows, self.cols, values);
        }
        let mut entries = Vec::new();
        self.for_each_term(|i, j, value| entries.push((i, j, value)));
        other.for_each_term(|i, j, value| entries.push((i, j, factor * value)));
        Ok(Sparse::from_triplets(self.rows, self.cols, &entries)?.into())
    }

    /// The diagonal.
    pub fn diagonal(&self) -> Vec<f64> {
        let entry = |i: usize| match self.storage() {
            Storage::Dense(values) => values[i * self.cols + i],
            Storage::Sparse(sparse) => sparse.get(i, i),
            Storage::LowRank { base, left, right } => {
                base.get(i, i) + left.row(i).map(|(k, a)| a * right.get(i, k)).sum::<f64>()
            }
        };
        (0..self.rows.min(self.cols)).map(entry).collect()
    }

    /// Whether no entry is NaN or infinite.
    pub fn is_finite(&self) -> bool {
        let finite = |sparse: &Sparse| max_norm(sparse.parts().2).is_finite();
        match self.storage() {
            Storage::Dense(_) => true,
            Storage::Sparse(sparse) => finite(sparse),
            Storage::LowRank { base, left, right } => finite(base) && finite(left) && finite(right),
        }
    }
}

/// Adds the entries of `left * right' * x` from `first` on.
fn add_low_rank(left: &Sparse, right: &Sparse, first: usize, x: &[f64], out: &mut [f64]) {
    let mut inner = vec![0.0; right.cols()];
    right.apply_transpose(x, &mut inner);
    for (i, out) in out.iter_mut().enumerate() {
        *out += left.row(first + i).map(|(k, value)| value * inner[k]).sum::<f64>();
    }
}
