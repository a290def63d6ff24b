//! The resolvent of an affine `F` on the whole space: a solve with `I + step M`.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::perm::PermRef;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Mat, MatMut, Par};
use kyfan_core::vector::{map_pairs, max_norm};
use kyfan_core::{Affine, Error, Form, Matrix, Problem, Result, Sparse, Storage};

#[derive(Default)]
pub(crate) struct LinearResolvent {
    /// `F` once it has been looked for, if the problem is of this kind.
    operator: Option<Option<Affine>>,
    factor: Option<(f64, Lu)>,
    solves: u64,
}

enum Lu {
    Dense(Mat<f64>, [Vec<usize>; 2], MemBuffer),
    Sparse(Box<(SymbolicLu<usize>, NumericLu<usize, f64>)>, MemBuffer),
}

fn affine_on_whole_space(problem: &Problem) -> Option<Affine> {
    let (lower, upper) = problem.set().bounds()?;
    let has_factors = |matrix: &Matrix| matches!(matrix.storage(), Storage::LowRank { .. });
    match problem.form() {
        _ if problem.term().is_some() || lower.iter().chain(upper).any(|bound| bound.is_finite()) => None,
        Form::Operator(operator) => operator.as_affine().filter(|f| !has_factors(f.matrix())).cloned(),
        Form::Quadratic(f) if !has_factors(f.p()) && !has_factors(f.q()) => {
            Affine::new(f.p().add_scaled(1.0, f.q()).ok()?, f.r().to_vec()).ok()
        }
        _ => None,
    }
}

impl LinearResolvent {
    /// Returns whether the problem is of this kind.
    pub(crate) fn solve(
        &mut self,
        problem: &Problem,
        step: f64,
        center: &[f64],
        out: &mut [f64],
    ) -> Result<bool> {
        let Some(operator) = self.operator.get_or_insert_with(|| affine_on_whole_space(problem)) else {
            return Ok(false);
        };
        let singular =
            || Error::Numerical(format!("the resolvent is singular at the step {step}: f is not monotone"));
        let (_, lu) = match &mut self.factor {
            Some(kept) if kept.0 == step => kept,
            slot => {
                let identity = Matrix::from(Sparse::diagonal(&vec![1.0; out.len()])?);
                slot.insert((
                    step,
                    Lu::new(&identity.add_scaled(step, operator.matrix())?).ok_or_else(singular)?,
                ))
            }
        };
        map_pairs(out, center, operator.offset(), |center, offset| center - step * offset);
        lu.solve(out);
        self.solves += 1;
        if max_norm(out).is_finite() { Ok(true) } else { Err(singular()) }
    }

    /// Each costs as much as a product.
    pub(crate) fn solves(&self) -> u64 {
        self.solves
    }
}

impl Lu {
    fn new(matrix: &Matrix) -> Option<Self> {
        let n = matrix.rows();
        if let Storage::Dense(values) = matrix.storage() {
            let (mut lu, mut orders) =
                (Mat::from_fn(n, n, |i, j| values[i * n + j]), [vec![0; n], vec![0; n]]);
            let mut memory =
                MemBuffer::new(factor::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default()));
            let [forward, inverse] = &mut orders;
            factor::lu_in_place(
                lu.as_mut(),
                forward,
                inverse,
                Par::Seq,
                MemStack::new(&mut memory),
                Default::default(),
            );
            let memory = MemBuffer::new(solve::solve_in_place_scratch::<usize, f64>(n, 1, Par::Seq));
            return Some(Self::Dense(lu, orders, memory));
        }
        let columns = matrix.to_sparse().ok()?.transpose();
        let (starts, rows, values) = columns.parts();
        let [starts, rows] = [starts, rows].map(|list| list.iter().map(|&k| k as usize).collect::<Vec<_>>());
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &rows);
        let (symbolic, mut numeric) =
            (factorize_symbolic_lu(pattern, Default::default()).ok()?, NumericLu::new());
        let mut memory =
            MemBuffer::new(symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()));
        let (matrix, stack) = (SparseColMatRef::new(pattern, values), MemStack::new(&mut memory));
        symbolic.factorize_numeric_lu(&mut numeric, matrix, Par::Seq, stack, Default::default()).ok()?;
        let memory = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        Some(Self::Sparse(Box::new((symbolic, numeric)), memory))
    }

    fn solve(&mut self, x: &mut [f64]) {
        let n = x.len();
        let x = MatMut::from_column_major_slice_mut(x, n, 1);
        match self {
            Self::Dense(lu, [forward, inverse], memory) => {
                let (order, stack) = (PermRef::new_checked(forward, inverse, n), MemStack::new(memory));
                solve::solve_in_place_with_conj(
                    lu.as_ref(),
                    lu.as_ref(),
                    order,
                    Conj::No,
                    x,
                    Par::Seq,
                    stack,
                );
            }
            Self::Sparse(factors, memory) => {
                let lu = LuRef::new_unchecked(&factors.0, &factors.1);
                lu.solve_in_place_with_conj(Conj::No, x, Par::Seq, MemStack::new(memory));
            }
        }
    }
}
