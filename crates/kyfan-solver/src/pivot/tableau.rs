//! Complementary pivoting on `w = q + M z + cover z_0`, with the lexicographic rule against cycling.

use kyfan_core::vector::{add_scaled, dot, max_norm};

use crate::run::{Flow, Run};

/// Variables `0..n` are `w`, `n..2n` are `z`, and `2n` is the artificial `z_0`.
pub(super) struct Tableau<'a> {
    /// The columns of `M`.
    columns: &'a [Vec<f64>],
    cover: &'a [f64],
    /// Each row holds a basic variable's value, followed by its row of the basis inverse.
    rows: Vec<Vec<f64>>,
    basis: Vec<usize>,
    entering: Vec<f64>,
}

impl<'a> Tableau<'a> {
    pub(super) fn new(columns: &'a [Vec<f64>], q: &[f64], cover: &'a [f64]) -> Self {
        let n = q.len();
        let row = |i: usize| [q[i]].into_iter().chain((0..n).map(|j| f64::from(u8::from(i == j)))).collect();
        Self {
            columns,
            cover,
            rows: (0..n).map(row).collect(),
            basis: (0..n).collect(),
            entering: vec![0.0; n],
        }
    }

    /// Brings `variable` into the basis, and returns the one that leaves; `None` on a ray.
    fn pivot(&mut self, variable: usize) -> Option<usize> {
        let n = self.basis.len();
        for (entry, row) in self.entering.iter_mut().zip(&self.rows) {
            *entry = match variable.checked_sub(n) {
                None => row[1 + variable],
                Some(j) => -dot(&row[1..], self.columns.get(j).map_or(self.cover, |column| column)),
            };
        }
        // The artificial variable rises until the last basic one turns feasible, the others until the first one blocks.
        let sign = if variable == 2 * n { -1.0 } else { 1.0 };
        let threshold = 1e-11 * max_norm(&self.entering).max(1.0);
        let mut tied: Vec<_> = (0..n).filter(|&i| sign * self.entering[i] > threshold).collect();
        for k in 0..=n {
            let ratio = |i: usize| self.rows[i][k] / (sign * self.entering[i]);
            let least = tied.iter().map(|&i| ratio(i)).min_by(f64::total_cmp)?;
            tied.retain(|&i| ratio(i) <= least + 1e-11 * least.abs() + 1e-13);
            if let Some(&artificial) = tied.iter().find(|&&i| self.basis[i] == 2 * n) {
                tied = vec![artificial];
            }
            if tied.len() == 1 {
                break;
            }
        }
        let leaving = *tied.first()?;
        let mut pivot_row = std::mem::take(&mut self.rows[leaving]);
        pivot_row.iter_mut().for_each(|entry| *entry /= self.entering[leaving]);
        self.rows
            .iter_mut()
            .zip(&self.entering)
            .filter(|pair| *pair.1 != 0.0)
            .for_each(|(row, entry)| add_scaled(row, -entry, &pivot_row));
        self.rows[leaving] = pivot_row;
        Some(std::mem::replace(&mut self.basis[leaving], variable))
    }

    /// Follows the almost complementary path that starts by raising `first`, and returns the `z`
    /// at its end; `None` on a ray or after `most_pivots`.
    pub(super) fn follow(
        mut self,
        run: &mut Run,
        first: usize,
        most_pivots: usize,
    ) -> Flow<Option<Vec<f64>>> {
        let (n, mut entering) = (self.basis.len(), first);
        for pivots in 0..most_pivots {
            // A sweep of pivots costs about what a factorisation does, and counts as one iteration.
            if pivots % n.min(64) == 0 {
                run.tick(f64::INFINITY)?;
            }
            let Some(leaving) = self.pivot(entering) else { break };
            if leaving == first || (first < 2 * n && leaving + n == first) {
                let mut z = vec![0.0; n];
                self.basis
                    .iter()
                    .zip(&self.rows)
                    .filter(|pair| (n..2 * n).contains(pair.0))
                    .for_each(|(j, row)| z[j - n] = row[0].max(0.0));
                return Ok(Some(z));
            }
            entering = (leaving + n) % (2 * n);
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use kyfan_core::Settings;
    use kyfan_core::vector::jitter;

    use super::*;

    /// With a strictly copositive matrix Lemke's path must end in a solution, whatever the ties.
    #[test]
    fn ties_neither_cycle_nor_end_in_a_ray() {
        let settings = Settings::default();
        for round in 0..300 {
            let n = 3 + round as usize % 8;
            let entry = |i, j| if i == j { 1.0 } else { 1.0 + jitter(i * n + j, round).signum() };
            let columns: Vec<Vec<_>> = (0..n).map(|j| (0..n).map(|i| entry(i, j)).collect()).collect();
            let (mut w, cover) = (vec![-1.0; n], vec![1.0; n]);
            let mut run = Run::new(None, &settings, Instant::now());
            let Ok(Some(z)) = Tableau::new(&columns, &w, &cover).follow(&mut run, 2 * n, 2000) else {
                panic!("no solution for {columns:?}")
            };
            columns.iter().zip(&z).for_each(|(column, &z)| add_scaled(&mut w, z, column));
            assert!(w.iter().zip(&z).all(|(w, &z)| w.min(z).abs() < 1e-10), "{columns:?}");
        }
    }
}
