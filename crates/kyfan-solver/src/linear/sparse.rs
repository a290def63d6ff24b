//! Sparse factorisations on a fixed pattern. A variable that is not free keeps its place, with a
//! unit row, so that one ordering serves every active set.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMat, SparseColMatRef, Triplet};
use faer::{Conj, MatMut, Par, Side};
use kyfan_core::Matrix;

use super::frontal::Frontal;
use super::pattern::Mirrored;

/// A pivot of the wrong sign, or smaller than the first number, becomes the second.
const PIVOT_REPAIR: (f64, f64) = (1e-16, 1e-7);

struct Ldlt {
    symbolic: SymbolicCholesky<u32>,
    values: Vec<f64>,
    scratch: MemBuffer,
}

struct Lu {
    symbolic: SymbolicLu<u32>,
    numeric: NumericLu<u32, f64>,
    scratch: MemBuffer,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Ldlt,
    Frontal,
    Lu,
}

pub(super) struct SparseFactor {
    matrix: Mirrored,
    signs: Vec<i8>,
    is_symmetric: bool,
    /// The values with the shift added and the fixed variables cut out.
    above: Vec<f64>,
    below: Vec<f64>,
    ldlt: Option<Ldlt>,
    frontal: Option<Frontal>,
    lu: Option<Lu>,
    kind: Kind,
    padded: Vec<f64>,
}

impl SparseFactor {
    /// Takes over the orderings of `previous` if the pattern is the same.
    pub(super) fn new(matrix: &Matrix, primal: usize, previous: Option<Self>) -> Option<Self> {
        let matrix = Mirrored::new(matrix, primal)?;
        let is_symmetric = matrix.is_symmetric();
        match previous {
            Some(previous)
                if previous.matrix.starts == matrix.starts && previous.matrix.indices == matrix.indices =>
            {
                Some(Self { matrix, is_symmetric, ..previous })
            }
            _ => Some(Self {
                signs: (0..matrix.size()).map(|i| if i < primal { 1 } else { -1 }).collect(),
                padded: vec![0.0; matrix.size()],
                matrix,
                is_symmetric,
                above: Vec::new(),
                below: Vec::new(),
                ldlt: None,
                frontal: None,
                lu: None,
                kind: Kind::Ldlt,
            }),
        }
    }

    fn load(&mut self, free: &[bool], shift: &[f64]) {
        self.above.clone_from(&self.matrix.above);
        self.below.clone_from(&self.matrix.below);
        let any_fixed = free.contains(&false);
        let is_fixed = |i: usize| free.get(i) == Some(&false);
        for j in 0..self.matrix.size() {
            let column = self.matrix.column(j);
            if any_fixed {
                for p in column.clone().filter(|&p| is_fixed(j) || is_fixed(self.matrix.indices[p] as usize))
                {
                    (self.above[p], self.below[p]) = (0.0, 0.0);
                }
            }
            let added = if is_fixed(j) { 1.0 } else { shift.get(j).copied().unwrap_or(0.0) };
            self.above[column.end - 1] += f64::from(self.signs[j]) * added;
        }
    }

    pub(super) fn factor(&mut self, free: &[bool], shift: &[f64], pivoting: bool, par: Par) -> bool {
        self.load(free, shift);
        if !pivoting && self.is_symmetric {
            self.kind = Kind::Ldlt;
            return self.factor_ldlt(par).is_some();
        }
        if !pivoting {
            self.frontal = self.frontal.take().or_else(|| Frontal::analyze(&self.matrix));
            let Some(frontal) = &mut self.frontal else { return false };
            frontal.factor(&self.above, &self.below, par, |i, pivot| {
                if pivot.abs() > PIVOT_REPAIR.0 { pivot } else { f64::from(self.signs[i]) * PIVOT_REPAIR.1 }
            });
            self.kind = Kind::Frontal;
            return true;
        }
        self.kind = Kind::Lu;
        self.factor_lu(par).is_some()
    }

    fn factor_ldlt(&mut self, par: Par) -> Option<()> {
        let pattern = self.matrix.symbolic();
        if self.ldlt.is_none() {
            let symbolic =
                factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, Default::default())
                    .ok()?;
            let needs = symbolic.factorize_numeric_ldlt_scratch::<f64>(par, Default::default());
            let scratch =
                MemBuffer::try_new(needs.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))).ok()?;
            let mut values = Vec::new();
            values.try_reserve_exact(symbolic.len_val()).ok()?;
            values.resize(symbolic.len_val(), 0.0);
            self.ldlt = Some(Ldlt { symbolic, values, scratch });
        }
        let Ldlt { symbolic, values, scratch } = self.ldlt.as_mut()?;
        let repair = LdltRegularization {
            dynamic_regularization_signs: Some(&self.signs),
            dynamic_regularization_epsilon: PIVOT_REPAIR.0,
            dynamic_regularization_delta: PIVOT_REPAIR.1,
        };
        let (matrix, stack) = (SparseColMatRef::new(pattern, &self.above), MemStack::new(scratch));
        symbolic
            .factorize_numeric_ldlt(values, matrix, Side::Upper, repair, par, stack, Default::default())
            .ok()
            .map(drop)
    }

    fn factor_lu(&mut self, par: Par) -> Option<()> {
        let n = self.matrix.size();
        let mut entries = Vec::with_capacity(2 * self.above.len());
        for (j, p) in (0..n).flat_map(|j| self.matrix.column(j).map(move |p| (j as u32, p))) {
            let i = self.matrix.indices[p];
            entries.push(Triplet::new(i, j, self.above[p]));
            entries.extend((i != j).then(|| Triplet::new(j, i, self.below[p])));
        }
        let matrix = SparseColMat::<u32, f64>::try_new_from_triplets(n, n, &entries).ok()?;
        if self.lu.is_none() {
            let symbolic = factorize_symbolic_lu(matrix.symbolic(), Default::default()).ok()?;
            let needs = symbolic.factorize_numeric_lu_scratch::<f64>(par, Default::default());
            let scratch =
                MemBuffer::try_new(needs.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))).ok()?;
            self.lu = Some(Lu { symbolic, numeric: NumericLu::new(), scratch });
        }
        let Lu { symbolic, numeric, scratch } = self.lu.as_mut()?;
        symbolic
            .factorize_numeric_lu(numeric, matrix.as_ref(), par, MemStack::new(scratch), Default::default())
            .ok()
            .map(drop)
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        let (n, size) = (x.len(), self.padded.len());
        self.padded[n..].fill(0.0);
        self.padded
            .iter_mut()
            .zip(&*x)
            .zip(&self.signs)
            .for_each(|((padded, x), &sign)| *padded = f64::from(sign) * x);
        let rhs = MatMut::from_column_major_slice_mut(&mut self.padded, size, 1);
        match (self.kind, &mut self.ldlt, &mut self.frontal, &mut self.lu) {
            (Kind::Ldlt, Some(Ldlt { symbolic, values, scratch }), ..) => {
                LdltRef::new(symbolic, values).solve_in_place_with_conj(
                    Conj::No,
                    rhs,
                    Par::Seq,
                    MemStack::new(scratch),
                );
            }
            (Kind::Frontal, _, Some(frontal), _) => frontal.solve(&mut self.padded),
            (Kind::Lu, .., Some(Lu { symbolic, numeric, scratch })) => {
                LuRef::new_unchecked(symbolic, numeric).solve_in_place_with_conj(
                    Conj::No,
                    rhs,
                    Par::Seq,
                    MemStack::new(scratch),
                );
            }
            _ => unreachable!("only a factorisation that succeeded is solved with"),
        }
        x.copy_from_slice(&self.padded[..n]);
    }
}
