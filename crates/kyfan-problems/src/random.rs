use std::f64::consts::TAU;

use kyfan_core::vector::dot;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The draws that the generators need, from ChaCha.
pub(crate) struct Random(ChaCha8Rng);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(crate) fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    /// Ten to a power that is uniform between `low` and `high`.
    pub(crate) fn decades(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(self.uniform(low, high))
    }

    /// A standard normal number, by Box and Muller's transform.
    pub(crate) fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform(1.0, 0.0).ln()).sqrt() * self.uniform(0.0, TAU).cos()
    }

    pub(crate) fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    pub(crate) fn uniforms(&mut self, count: usize, low: f64, high: f64) -> Vec<f64> {
        (0..count).map(|_| self.uniform(low, high)).collect()
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.uniform(0.0, 1.0) < probability
    }

    pub(crate) fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count as u64) as usize
    }

    /// Adds a skew matrix, whose entries above the diagonal come from `draw`, to a dense matrix.
    pub(crate) fn add_skew(&mut self, matrix: &mut [f64], n: usize, draw: impl Fn(&mut Self) -> f64) {
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let value = draw(self);
            matrix[j * n + i] += value;
            matrix[i * n + j] -= value;
        }
    }
}

/// `A'A`, row by row, for the matrix whose `n` columns lie one after another in `columns`.
pub(crate) fn gram(columns: &[f64], n: usize) -> Vec<f64> {
    let height = columns.len() / n;
    let column = |i: usize| &columns[i * height..(i + 1) * height];
    let mut product = vec![0.0; n * n];
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        product[i * n + j] = dot(column(i), column(j));
        product[j * n + i] = product[i * n + j];
    }
    product
}
