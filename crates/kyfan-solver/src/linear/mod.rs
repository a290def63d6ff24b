//! Solves `(K + diag(shift)) d = r` on the free variables of a primal-dual system.

mod cost;
mod dense;
mod frontal;
mod gmres;
mod pattern;
mod sparse;

use kyfan_core::{Matrix, Storage};

pub(crate) use cost::products_per_solve;
use dense::DenseFactor;
use gmres::Gmres;
use sparse::SparseFactor;

use crate::threads::Threads;

/// Above this share of nonzeros, dense kernels beat sparse ones.
const DENSE_SHARE: f64 = 0.15;
/// Up to this size, an ordering costs more than it saves.
const ALWAYS_DENSE: usize = 48;

/// The sizes from which threads speed up a dense and a sparse factorisation.
const PARALLEL_FROM: (usize, usize) = (800, 50_000);

/// The numbers that the matrix stores.
pub(crate) fn stored_entries(matrix: &Matrix) -> usize {
    match matrix.storage() {
        Storage::Sparse(sparse) => sparse.parts().2.len(),
        Storage::LowRank { base, left, right } => {
            [base, left, right].iter().map(|part| part.parts().2.len()).sum()
        }
        _ => matrix.rows() * matrix.cols(),
    }
}

/// Whether a square matrix of this size, with this many entries, is best held dense.
pub(crate) fn is_best_dense(size: usize, entries: usize) -> bool {
    size <= ALWAYS_DENSE || entries as f64 > DENSE_SHARE * (size as f64).powi(2)
}

enum Factor {
    Dense(Box<DenseFactor>),
    Sparse(Box<SparseFactor>),
}

/// A factorisation that is kept while its matrix, free set and shift stay the same, and whose
/// ordering is kept while the pattern does.
pub(crate) struct Linear {
    /// The rows from here on are constraints; negating them makes a symmetric problem's matrix symmetric.
    primal: usize,
    threads: Threads,
    matrix: Option<Matrix>,
    free: Vec<bool>,
    shift: Vec<f64>,
    factor: Option<Factor>,
    is_current: bool,
    pivoting: bool,
    gmres: Gmres,
    factorizations: u64,
}

impl Linear {
    pub(crate) fn new(primal: usize, threads: Threads) -> Self {
        Self {
            primal,
            threads,
            matrix: None,
            free: Vec::new(),
            shift: Vec::new(),
            factor: None,
            is_current: false,
            pivoting: false,
            gmres: Gmres::default(),
            factorizations: 0,
        }
    }

    /// The factorisations since the last call.
    pub(crate) fn take_count(&mut self) -> u64 {
        std::mem::take(&mut self.factorizations)
    }

    /// Chooses between a fixed pivot order, which suits monotone problems, and row exchanges.
    /// Returns whether that changes anything.
    pub(crate) fn set_pivoting(&mut self, pivoting: bool) -> bool {
        let changes = pivoting != self.pivoting && matches!(self.factor, Some(Factor::Sparse(_)));
        self.is_current &= !changes;
        self.pivoting = pivoting;
        changes
    }

    /// Factorises `matrix + diag(shift)` on the `free` variables; false if that fails outright.
    pub(crate) fn factor(&mut self, matrix: &Matrix, free: &[bool], shift: &[f64]) -> bool {
        if !self.matrix.as_ref().is_some_and(|known| known.shares_entries_with(matrix)) {
            self.factor = if is_best_dense(matrix.rows(), stored_entries(matrix)) {
                Some(Factor::Dense(Box::new(DenseFactor::new(matrix))))
            } else {
                let previous = match self.factor.take() {
                    Some(Factor::Sparse(previous)) => Some(*previous),
                    _ => None,
                };
                SparseFactor::new(matrix, self.primal, previous)
                    .map(|factor| Factor::Sparse(Box::new(factor)))
            };
            self.matrix = Some(matrix.clone());
        } else if self.is_current && self.free == free && self.shift == shift {
            return true;
        }
        free.clone_into(&mut self.free);
        shift.clone_into(&mut self.shift);
        self.refactor()
    }

    fn refactor(&mut self) -> bool {
        self.factorizations += 1;
        let (free, shift, pivoting) = (&self.free, &self.shift, self.pivoting);
        self.is_current = match &mut self.factor {
            Some(Factor::Dense(factor)) => {
                let is_large = free.iter().filter(|&&free| free).count() >= PARALLEL_FROM.0;
                self.threads.factorize(is_large, |par| factor.factor(free, shift, par))
            }
            Some(Factor::Sparse(factor)) => self
                .threads
                .factorize(free.len() >= PARALLEL_FROM.1, |par| factor.factor(free, shift, pivoting, par)),
            None => false,
        };
        self.is_current
    }

    /// Solves `(K + diag(shift)) out = rhs`, with `out` zero off the free set, and returns the
    /// residual as a share of `rhs`. The factorisation, whose shift may be larger, preconditions up
    /// to `steps` Krylov steps.
    pub(crate) fn solve(
        &mut self,
        shift: &[f64],
        rhs: &[f64],
        out: &mut [f64],
        tolerance: f64,
        steps: usize,
    ) -> f64 {
        let (Some(matrix), Some(factor), true) = (&self.matrix, &mut self.factor, self.is_current) else {
            out.fill(0.0);
            return f64::INFINITY;
        };
        let free = &self.free;
        let multiply = |x: &[f64], out: &mut [f64]| {
            matrix.apply(x, out);
            for (((out, x), shift), &free) in out.iter_mut().zip(x).zip(shift).zip(free) {
                *out = if free { *out + shift * x } else { 0.0 };
            }
        };
        let precondition = |x: &mut [f64]| match factor {
            Factor::Dense(factor) => factor.solve(x),
            Factor::Sparse(factor) => factor.solve(x),
        };
        out.iter_mut()
            .zip(rhs)
            .zip(free)
            .for_each(|((out, &rhs), &free)| *out = if free { rhs } else { 0.0 });
        self.gmres.solve(multiply, precondition, out, tolerance, steps)
    }

    /// As [`solve`](Self::solve), for the shift that was factorised. Turns to row exchanges if the
    /// fixed pivot order proves unstable, as it may on a problem that is not monotone.
    pub(crate) fn solve_stably(&mut self, rhs: &[f64], out: &mut [f64]) -> bool {
        let shift = self.shift.clone();
        let mut error = self.solve(&shift, rhs, out, 1e-11, 6);
        if error > 1e-5 && self.set_pivoting(true) && self.refactor() {
            error = self.solve(&shift, rhs, out, 1e-11, 6);
        }
        error < 1.0
    }
}

#[cfg(test)]
mod tests {
    use kyfan_core::Sparse;
    use kyfan_core::vector::{jitter, max_distance};

    use super::*;

    /// A primal-dual matrix with 3/4 primal variables, whose primal block has this much skew.
    fn saddle(n: usize, skew: f64) -> Sparse {
        let primal = n * 3 / 4;
        let mut entries: Vec<_> = (0..primal).map(|i| (i, i, 6.0)).collect();
        for i in 0..n {
            for round in 0..2 {
                let (j, a) = ((i * 7 + 13 * round as usize + 1) % primal, jitter(i, round));
                let mirrored = if i < primal { a * (1.0 - skew) } else { -a };
                entries.extend([(i, j, a), (j, i, mirrored)]);
            }
        }
        Sparse::from_triplets(n, n, &entries).unwrap()
    }

    #[test]
    fn every_backend_recovers_a_planted_solution() {
        for (n, skew, pivoting, rank) in [
            (20, 0.0, false, 0),
            (20, 2.0, false, 2),
            (200, 0.0, false, 0),
            (200, 2.0, false, 0),
            (200, 2.0, true, 2),
            (200, 0.0, false, 2),
        ] {
            let tall: Vec<_> = (0..n / 2 * rank).map(|k| (k / rank, k % rank, jitter(k, 5))).collect();
            let tall = Sparse::from_triplets(n, rank, &tall).unwrap();
            let matrix = Matrix::low_rank(saddle(n, skew), tall.clone(), tall).unwrap();
            let free: Vec<_> = (0..n).map(|i| i % 5 != 0).collect();
            let planted: Vec<_> = (0..n).map(|i| if free[i] { jitter(i, 9) } else { 0.0 }).collect();
            let (shift, mut rhs, mut found) = (vec![0.1; n], vec![0.0; n], vec![0.0; n]);
            matrix.apply(&planted, &mut rhs);
            kyfan_core::vector::add_scaled(&mut rhs, 0.1, &planted);

            let mut linear = Linear::new(n * 3 / 4, Threads::new(1));
            linear.set_pivoting(pivoting);
            assert!(linear.factor(&matrix, &free, &shift) && linear.factor(&matrix, &free, &shift));
            linear.solve(&shift, &rhs, &mut found, 0.0, 1);
            assert!(max_distance(&found, &planted) < 1e-10, "n {n}, skew {skew}, pivoting {pivoting}");
            assert_eq!(linear.take_count(), 1);
        }
    }

    /// A diagonally dominant matrix on the pattern `is_linked`, with half of its rows as constraints.
    fn patterned(n: usize, skew: f64, is_linked: fn(usize, usize) -> bool) -> Matrix {
        let mut entries: Vec<_> = (0..n).map(|i| (i, i, 1.0)).collect();
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|&(i, j)| is_linked(i, j)) {
            let (a, sign) = (jitter(i * n + j, 0), if (i < n / 2) == (j < n / 2) { 1.0 } else { -1.0 });
            entries.extend([(i, j, a), (j, i, sign * a * (1.0 - skew)), (i, i, 1.0), (j, j, 1.0)]);
        }
        Sparse::from_triplets(n, n, &entries).unwrap().into()
    }

    /// One step leaves nothing for refinement to mend, so this holds faer's orderings, supernodes,
    /// pivot signs and scratch sizes to what is assumed of them.
    #[test]
    fn sparse_factors_are_exact_on_any_pattern_and_free_set() {
        let patterns: [fn(usize, usize) -> bool; 5] = [
            |_, _| false,
            |i, j| (i, j) == (300, 7),
            |i, j| i == 399 || j == 0,
            |i, j| i - j == 1 || i - j == 20,
            |i, j| jitter(i, j as u64) > 0.9,
        ];
        let (n, threads) = (400, Threads::new(2));
        for (k, is_linked) in patterns.into_iter().enumerate() {
            for (skew, pivoting) in [(0.0, false), (1.5, false), (1.5, true)] {
                let matrix = patterned(n, skew, is_linked);
                let mut factor = SparseFactor::new(&matrix, n / 2, None).unwrap();
                for fixed_every in [n, 3, 1] {
                    let free: Vec<_> = (0..n).map(|i| i % fixed_every != 0).collect();
                    let planted: Vec<_> = (0..n).map(|i| if free[i] { jitter(i, 9) } else { 0.0 }).collect();
                    let (shift, mut x) = (vec![0.0; n], vec![0.0; n]);
                    matrix.apply(&planted, &mut x);
                    (0..n).filter(|&i| !free[i]).for_each(|i| x[i] = 0.0);
                    assert!(threads.factorize(true, |par| factor.factor(&free, &shift, pivoting, par)));
                    factor.solve(&mut x);
                    assert!(max_distance(&x, &planted) < 1e-11, "pattern {k}, skew {skew}, {pivoting}");
                }
            }
        }
    }

    #[test]
    fn a_singular_block_is_never_called_solved_and_an_empty_one_is() {
        for (n, skew, pivoting) in
            [(4, 0.0, false), (4, 1.0, false), (99, 0.0, false), (99, 1.0, false), (99, 1.0, true)]
        {
            // The first two rows are equal, and their right-hand sides are not.
            let mut entries: Vec<_> = (0..n).map(|i| (i, i, 1.0)).collect();
            entries.extend([(0, 1, 1.0), (1, 0, 1.0), (2, 3, skew)]);
            let matrix = Sparse::from_triplets(n, n, &entries).unwrap().into();
            let (shift, mut rhs, mut found) = (vec![0.0; n], vec![0.0; n], vec![1.0; n]);
            rhs[0] = 1.0;
            let mut linear = Linear::new(n, Threads::new(1));
            linear.set_pivoting(pivoting);
            linear.factor(&matrix, &vec![true; n], &shift);
            assert!(linear.solve(&shift, &rhs, &mut found, 1e-11, 1) > 0.5, "n {n}, skew {skew}, {pivoting}");
            assert!(linear.factor(&matrix, &vec![false; n], &shift));
            assert_eq!((linear.solve(&shift, &rhs, &mut found, 1e-11, 1), found), (0.0, vec![0.0; n]));
        }
    }
}
