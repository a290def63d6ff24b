//! Dense Cholesky or LU of the free block.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt;
use faer::linalg::lu::partial_pivoting as lu;
use faer::perm::PermRef;
use faer::{Mat, MatMut, Par};
use kyfan_core::{Matrix, Storage};

pub(super) struct DenseFactor {
    matrix: Matrix,
    /// The entries, where the matrix does not hold them densely itself.
    expanded: Vec<f64>,
    try_cholesky: bool,
    free: Vec<usize>,
    /// The factors of the free block's transpose, whose columns are the matrix's contiguous rows.
    factors: Mat<f64>,
    exchanges: [Vec<u32>; 2],
    packed: Vec<f64>,
    scratch: MemBuffer,
}

impl DenseFactor {
    pub(super) fn new(matrix: &Matrix) -> Self {
        let n = matrix.rows();
        let expanded =
            if matches!(matrix.storage(), Storage::Dense(_)) { Vec::new() } else { matrix.to_dense() };
        let mut factor = Self {
            matrix: matrix.clone(),
            expanded,
            try_cholesky: false,
            free: Vec::new(),
            factors: Mat::new(),
            exchanges: Default::default(),
            packed: Vec::new(),
            scratch: MemBuffer::new(StackReq::EMPTY),
        };
        let values = entries(&factor.matrix, &factor.expanded);
        let mirrored = |i: usize, j: usize| {
            (values[i * n + j] - values[j * n + i]).abs()
                <= 1e-13 * (values[i * n + i] * values[j * n + j]).sqrt()
        };
        factor.try_cholesky = (0..n).all(|i| (0..i).all(|j| mirrored(i, j)));
        factor
    }

    fn gather(&mut self, shift: &[f64], lower_only: bool) {
        let (n, k) = (self.matrix.rows(), self.free.len());
        if self.factors.nrows() != k {
            self.factors.resize_with(k, k, |_, _| 0.0);
        }
        let values = entries(&self.matrix, &self.expanded);
        for (c, &i) in self.free.iter().enumerate() {
            let (row, column, first) =
                (&values[i * n..][..n], self.factors.col_as_slice_mut(c), if lower_only { c } else { 0 });
            if k == n {
                column[first..].copy_from_slice(&row[first..]);
            } else {
                column[first..].iter_mut().zip(&self.free[first..]).for_each(|(entry, &j)| *entry = row[j]);
            }
            column[c] += shift[i];
        }
    }

    pub(super) fn factor(&mut self, free: &[bool], shift: &[f64], par: Par) -> bool {
        self.free.clear();
        self.free.extend((0..free.len()).filter(|&i| free[i]));
        let k = self.free.len();
        self.scratch = MemBuffer::new(StackReq::any_of(&[
            llt::factor::cholesky_in_place_scratch::<f64>(k, par, Default::default()),
            lu::factor::lu_in_place_scratch::<u32, f64>(k, k, par, Default::default()),
            lu::solve::solve_transpose_in_place_scratch::<u32, f64>(k, 1, Par::Seq),
        ]));
        if self.try_cholesky {
            self.gather(shift, true);
            let stack = MemStack::new(&mut self.scratch);
            if llt::factor::cholesky_in_place(
                self.factors.as_mut(),
                Default::default(),
                par,
                stack,
                Default::default(),
            )
            .is_ok()
            {
                return true;
            }
            self.try_cholesky = false;
        }
        self.gather(shift, false);
        let [forward, inverse] = &mut self.exchanges;
        forward.resize(k, 0);
        inverse.resize(k, 0);
        lu::factor::lu_in_place(
            self.factors.as_mut(),
            forward,
            inverse,
            par,
            MemStack::new(&mut self.scratch),
            Default::default(),
        );
        // A singular matrix is no error to faer; it shows in the pivots.
        (0..k).all(|i| self.factors[(i, i)].is_normal())
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        let k = self.free.len();
        self.packed.clear();
        self.packed.extend(self.free.iter().map(|&i| x[i]));
        let rhs = MatMut::from_column_major_slice_mut(&mut self.packed, k, 1);
        let (factors, stack) = (self.factors.as_ref(), MemStack::new(&mut self.scratch));
        if self.try_cholesky {
            llt::solve::solve_in_place(factors, rhs, Par::Seq, stack);
        } else {
            let exchanges = PermRef::new_checked(&self.exchanges[0], &self.exchanges[1], k);
            lu::solve::solve_transpose_in_place(factors, factors, exchanges, rhs, Par::Seq, stack);
        }
        self.free.iter().zip(&self.packed).for_each(|(&i, &value)| x[i] = value);
    }
}

fn entries<'a>(matrix: &'a Matrix, expanded: &'a [f64]) -> &'a [f64] {
    if let Storage::Dense(values) = matrix.storage() { values } else { expanded }
}
