//! A square sparse matrix on the symmetric closure of its pattern.

use faer::sparse::SymbolicSparseColMatRef;
use kyfan_core::{Matrix, Sparse, Storage};

/// Column `j` lists the indices `i <= j`, ascending, so that its diagonal comes last.
#[derive(Clone, Default)]
pub(super) struct Mirrored {
    pub(super) starts: Vec<u32>,
    pub(super) indices: Vec<u32>,
    /// The entries `(i, j)`.
    pub(super) above: Vec<f64>,
    /// The entries `(j, i)`.
    pub(super) below: Vec<f64>,
}

/// `[base left; -right' I]`, whose Schur complement is `base + left right'`.
fn bordered(base: &Sparse, left: &Sparse, right: &Sparse) -> Sparse {
    let (n, size, right) = (base.rows(), base.rows() + left.cols(), right.transpose());
    let mut bordered = Sparse::with_capacity(size, size, base.parts().2.len() + 2 * left.parts().2.len());
    (0..n).for_each(|i| bordered.push_row(base.row(i).chain(left.row(i).map(|(k, a)| (n + k, a)))));
    (0..size - n).for_each(|k| bordered.push_row(right.row(k).map(|(j, a)| (j, -a)).chain([(n + k, 1.0)])));
    bordered
}

impl Mirrored {
    /// The matrix with its rows from `primal` on negated, and bordered by any low-rank factors.
    pub(super) fn new(matrix: &Matrix, primal: usize) -> Option<Self> {
        Some(match matrix.storage() {
            Storage::Sparse(sparse) => Self::from_sparse(sparse, primal),
            Storage::LowRank { base, left, right } => Self::from_sparse(&bordered(base, left, right), primal),
            _ => Self::from_sparse(&matrix.to_sparse().ok()?, primal),
        })
    }

    fn from_sparse(rows: &Sparse, primal: usize) -> Self {
        let (columns, sign) = (rows.transpose(), |i: usize| if i < primal { 1.0 } else { -1.0 });
        let mut mirrored = Self { starts: vec![0], ..Self::default() };
        for j in 0..rows.rows() {
            let (mut column, mut row) = (columns.row(j).peekable(), rows.row(j).peekable());
            loop {
                let i = [column.peek(), row.peek()]
                    .into_iter()
                    .flatten()
                    .fold(j, |least, entry| least.min(entry.0));
                mirrored.indices.push(i as u32);
                mirrored
                    .above
                    .push(column.next_if(|entry| entry.0 == i).map_or(0.0, |entry| sign(i) * entry.1));
                mirrored.below.push(row.next_if(|entry| entry.0 == i).map_or(0.0, |entry| sign(j) * entry.1));
                if i == j {
                    break;
                }
            }
            mirrored.starts.push(mirrored.indices.len() as u32);
        }
        mirrored
    }

    pub(super) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn column(&self, j: usize) -> std::ops::Range<usize> {
        self.starts[j] as usize..self.starts[j + 1] as usize
    }

    pub(super) fn is_symmetric(&self) -> bool {
        self.above.iter().zip(&self.below).all(|(a, b)| (a - b).abs() <= 1e-12 * a.abs() + 1e-16)
    }

    pub(super) fn symbolic(&self) -> SymbolicSparseColMatRef<'_, u32> {
        SymbolicSparseColMatRef::new_checked(self.size(), self.size(), &self.starts, None, &self.indices)
    }
}
