//! The cheapest way to multiply by a matrix, and what factorising it would cost instead.

use kyfan_core::vector::{add_scaled, jitter};
use kyfan_core::{Matrix, Single, Storage};

use crate::threads::Threads;

pub(super) struct Model<'a> {
    matrix: &'a Matrix,
    threads: &'a Threads,
    single: Option<Single>,
    /// Judged from a few rows. A wrong guess costs time only: residuals come from the true matrix.
    pub(super) looks_symmetric: bool,
}

fn looks_symmetric(matrix: &Matrix, diagonal: &[f64]) -> bool {
    let n = diagonal.len();
    let sample =
        |count: usize| (0..count).map(move |k| ((2.0 * jitter(k, 0).abs() - 1.0) * n as f64) as usize);
    let agree = |i: usize, j: usize, a: f64, b: f64| (a - b).powi(2) <= 1e-16 * diagonal[i] * diagonal[j];
    let is_mirrored = |sparse: &kyfan_core::Sparse| {
        sample(64).all(|i| sparse.row(i).take(64).all(|(j, a)| agree(i, j, a, sparse.get(j, i))))
    };
    match matrix.storage() {
        Storage::Dense(values) => {
            sample(2).all(|i| (0..n).all(|j| agree(i, j, values[i * n + j], values[j * n + i])))
        }
        Storage::Sparse(sparse) => is_mirrored(sparse),
        Storage::LowRank { base, left, right } => is_mirrored(base) && left == right,
        _ => false,
    }
}

impl<'a> Model<'a> {
    pub(super) fn new(matrix: &'a Matrix, diagonal: &[f64], threads: &'a Threads) -> Self {
        let looks_symmetric = looks_symmetric(matrix, diagonal);
        let single = match matrix.storage() {
            Storage::Dense(values) => Some(Single::new(values, diagonal, looks_symmetric, threads)),
            _ => None,
        };
        Self { matrix, threads, single, looks_symmetric }
    }

    /// By how much a residual may fall before the errors of this model's products dominate it.
    pub(super) fn trusted_fall(&self) -> f64 {
        if self.single.is_some() { 1e-5 } else { 1e-12 }
    }

    /// About how many iterations cost as much as finishing by a few factorisations.
    pub(super) fn break_even(&self) -> usize {
        let n = self.matrix.rows();
        match self.matrix.storage() {
            Storage::Sparse(sparse) => {
                // A band factorises in n width^2; otherwise assume the fill of a planar grid.
                let ends = |i: usize| {
                    sparse.row(i).take(1).chain(sparse.row(i).next_back()).map(move |(j, _)| i.abs_diff(j))
                };
                let width = (0..n).step_by(1 + n / 1000).flat_map(ends).max().unwrap_or(0);
                (200 + 10 * n.isqrt()).min(100 + 5 * width * width)
            }
            Storage::Dense(_) => 50 + n / 3,
            _ => 300,
        }
    }

    pub(super) fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        match &mut self.single {
            Some(single) => single.apply(x, out, self.threads),
            None => self.threads.apply(self.matrix, x, out),
        }
    }

    /// Adds `factor * column` to `out` for each `(column, factor)`, and tells whether that took a whole product.
    pub(super) fn add_columns(&mut self, columns: &[(usize, f64)], out: &mut [f64]) -> bool {
        let n = out.len();
        match (self.matrix.storage(), self.looks_symmetric) {
            _ if columns.is_empty() => {}
            (Storage::Sparse(sparse), true) => {
                columns.iter().for_each(|&(j, factor)| sparse.row(j).for_each(|(i, a)| out[i] += factor * a));
            }
            (Storage::Dense(values), true) if columns.len() < n / 8 => {
                columns.iter().for_each(|&(j, factor)| add_scaled(out, factor, &values[j * n..][..n]));
            }
            (Storage::Dense(values), false) if columns.len() < n / 64 => {
                columns.iter().for_each(|&(j, factor)| {
                    out.iter_mut().zip(values[j..].iter().step_by(n)).for_each(|(out, a)| *out += factor * a)
                });
            }
            _ => {
                let (mut factors, mut product) = (vec![0.0; n], vec![0.0; n]);
                columns.iter().for_each(|&(j, factor)| factors[j] = factor);
                self.apply(&factors, &mut product);
                add_scaled(out, 1.0, &product);
                return true;
            }
        }
        false
    }
}
