//! The Cholesky factor of a block of `diag(shift) + step H`, on faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Mat, MatMut, Par, Side};
use kyfan_core::vector::{sum_pairs, vectorized};
use kyfan_core::{Matrix, Sparse, Storage};

pub(super) struct Factor {
    /// The rows and columns of the block, ascending.
    pub(super) block: Vec<usize>,
    pub(super) step: f64,
    packed: Vec<f64>,
    triangle: Triangle,
}

enum Triangle {
    Dense(Mat<f64>),
    Sparse(Box<SymbolicCholesky<usize>>, Vec<f64>, MemBuffer),
}

impl Factor {
    /// `None` if the block is not positive definite, or `H` is held in low-rank factors.
    pub(super) fn new(hessian: &Matrix, step: f64, shift: &[f64], block: Vec<usize>) -> Option<Self> {
        let triangle = match hessian.storage() {
            Storage::Dense(values) => dense(values, step, shift, &block)?,
            Storage::Sparse(matrix) => sparse(matrix, step, shift, &block)?,
            _ => return None,
        };
        Some(Self { packed: vec![0.0; block.len()], block, step, triangle })
    }

    /// Writes the block's entries of `out`, from those of `right`.
    pub(super) fn solve(&mut self, right: &[f64], out: &mut [f64]) {
        let x = &mut self.packed[..];
        x.iter_mut().zip(&self.block).for_each(|(x, &i)| *x = right[i]);
        match &mut self.triangle {
            Triangle::Dense(lower) => substitute(lower, x),
            Triangle::Sparse(symbolic, values, memory) => {
                let x = MatMut::from_column_major_slice_mut(x, self.block.len(), 1);
                LltRef::new(symbolic, values).solve_in_place_with_conj(
                    Conj::No,
                    x,
                    Par::Seq,
                    MemStack::new(memory),
                );
            }
        }
        self.packed.iter().zip(&self.block).for_each(|(&x, &i)| out[i] = x);
    }
}

/// Both substitutions, down the columns. faer's are made for many right-hand sides.
fn substitute(lower: &Mat<f64>, x: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            for j in 0..x.len() {
                let (column, (head, tail)) = (lower.col_as_slice(j), x.split_at_mut(j + 1));
                head[j] /= column[j];
                for (x, entry) in tail.iter_mut().zip(&column[j + 1..]) {
                    *x -= head[j] * entry;
                }
            }
            for j in (0..x.len()).rev() {
                let column = lower.col_as_slice(j);
                x[j] = (x[j] - sum_pairs(&column[j + 1..], &x[j + 1..], |a, b| a * b)) / column[j];
            }
        },
    );
}

fn dense(values: &[f64], step: f64, shift: &[f64], block: &[usize]) -> Option<Triangle> {
    let (n, size) = (shift.len(), block.len());
    let mut lower = Mat::from_fn(size, size, |i, j| {
        step * values[block[j] * n + block[i]] + if i == j { shift[block[i]] } else { 0.0 }
    });
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(lower.as_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
    Some(Triangle::Dense(lower))
}

fn sparse(matrix: &Sparse, step: f64, shift: &[f64], block: &[usize]) -> Option<Triangle> {
    let mut position = vec![None; shift.len()];
    block.iter().enumerate().for_each(|(k, &i)| position[i] = Some(k));
    let (mut starts, mut rows, mut entries) = (vec![0], Vec::new(), Vec::new());
    for (k, &j) in block.iter().enumerate() {
        let above =
            matrix.row(j).filter(|entry| entry.0 < j).filter_map(|(i, h)| Some((position[i]?, step * h)));
        for (row, value) in above.chain([(k, shift[j] + step * matrix.get(j, j))]) {
            rows.push(row);
            entries.push(value);
        }
        starts.push(rows.len());
    }
    let pattern = SymbolicSparseColMatRef::new_checked(block.len(), block.len(), &starts, None, &rows);
    let symbolic =
        factorize_symbolic_cholesky(pattern, Side::Upper, Default::default(), Default::default()).ok()?;
    let mut values = vec![0.0; symbolic.len_val()];
    let mut memory =
        MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
    let (upper, stack) = (SparseColMatRef::new(pattern, &entries), MemStack::new(&mut memory));
    symbolic
        .factorize_numeric_llt(
            &mut values,
            upper,
            Side::Upper,
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
    let memory = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
    Some(Triangle::Sparse(Box::new(symbolic), values, memory))
}
