//! Sparse `L D U` with a symmetric ordering and no pivoting.
//!
//! A regularised monotone matrix has a positive definite symmetric part, so the factors exist in
//! any order. They fill in like a Cholesky factor: far less than under the column ordering that
//! pivoting needs, and one dense constraint row stays one dense row.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;

use super::pattern::Mirrored;

pub(super) struct Ldu {
    /// The original index at each position of the elimination order.
    order: Vec<u32>,
    /// For each position, its entries `(earlier position, index into the values, is it transposed)`.
    sources: Vec<(u32, u32, bool)>,
    source_starts: Vec<usize>,
    /// For each position, the columns of `L` that its row has entries in, in an order fit to solve in.
    reach: Vec<u32>,
    reach_starts: Vec<usize>,
    starts: Vec<usize>,
    indices: Vec<u32>,
    /// Column `j` of `L` beside row `j` of `U`.
    values: Vec<[f64; 2]>,
    inverse_pivots: Vec<f64>,
    permuted: Vec<f64>,
}

fn offsets(counts: &[usize]) -> Vec<usize> {
    let running = counts.iter().scan(0, |sum, count| {
        *sum += count;
        Some(*sum)
    });
    [0].into_iter().chain(running).collect()
}

impl Ldu {
    /// Orders the pattern; `None` if a factorisation would take more than `most_work` updates.
    pub(super) fn analyze(pattern: &Mirrored, most_work: f64) -> Option<Self> {
        let n = pattern.size();
        let (mut order, mut position) = (vec![0u32; n], vec![0u32; n]);
        let mut scratch = MemBuffer::try_new(amd::order_scratch::<u32>(n, pattern.indices.len())).ok()?;
        let work = amd::order(&mut order, &mut position, pattern.symbolic(), Default::default(), MemStack::new(&mut scratch)).ok()?;
        if work.n_mult_subs_lu > most_work {
            return None;
        }
        let entries = || (0..n).flat_map(|j| pattern.column(j).map(move |p| (p, j)));
        let placed = |(p, j): (usize, usize)| (p, position[pattern.indices[p] as usize], position[j]);
        let mut counts = vec![0; n];
        entries().map(placed).for_each(|(_, a, b)| counts[a.max(b) as usize] += 1);
        let source_starts = offsets(&counts);
        let (mut next, mut sources) = (source_starts.clone(), vec![(0, 0, false); pattern.indices.len()]);
        for (p, a, b) in entries().map(placed) {
            sources[next[a.max(b) as usize]] = (a.min(b), p as u32, a > b);
            next[a.max(b) as usize] += 1;
        }

        let (mut parent, mut seen) = (vec![u32::MAX; n], vec![usize::MAX; n]);
        let (mut reach, mut reach_starts) = (Vec::new(), vec![0]);
        counts.fill(0);
        for k in 0..n {
            seen[k] = k;
            for &(first, ..) in &sources[source_starts[k]..source_starts[k + 1]] {
                let mut j = first as usize;
                while seen[j] != k {
                    seen[j] = k;
                    reach.push(j as u32);
                    counts[j] += 1;
                    parent[j] = parent[j].min(k as u32);
                    j = parent[j] as usize;
                }
            }
            reach[reach_starts[k]..].sort_unstable();
            reach_starts.push(reach.len());
        }
        let (indices, values) = (vec![0; reach.len()], vec![[0.0; 2]; reach.len()]);
        let (starts, inverse_pivots, permuted) = (offsets(&counts), vec![0.0; n], vec![0.0; n]);
        Some(Self { order, sources, source_starts, reach, reach_starts, starts, indices, values, inverse_pivots, permuted })
    }

    /// Factorises the values of the analysed pattern. `repair` may replace each pivot.
    pub(super) fn factor(&mut self, above: &[f64], below: &[f64], repair: impl Fn(usize, f64) -> f64) {
        let n = self.order.len();
        let (mut ends, mut work) = (self.starts.clone(), vec![[0.0; 2]; n]);
        for k in 0..n {
            for &(j, p, transposed) in &self.sources[self.source_starts[k]..self.source_starts[k + 1]] {
                let (a, b) = (above[p as usize], below[p as usize]);
                work[j as usize] = if transposed { [b, a] } else { [a, b] };
            }
            let mut pivot = std::mem::take(&mut work[k])[0];
            for &j in &self.reach[self.reach_starts[k]..self.reach_starts[k + 1]] {
                let j = j as usize;
                let ([column, row], known) = (std::mem::take(&mut work[j]), self.starts[j]..ends[j]);
                for (&i, [l, u]) in self.indices[known.clone()].iter().zip(&self.values[known]) {
                    let entry = &mut work[i as usize];
                    *entry = [entry[0] - l * column, entry[1] - u * row];
                }
                let [l, u] = [row * self.inverse_pivots[j], column * self.inverse_pivots[j]];
                pivot -= l * column;
                (self.indices[ends[j]], self.values[ends[j]]) = (k as u32, [l, u]);
                ends[j] += 1;
            }
            self.inverse_pivots[k] = 1.0 / repair(self.order[k] as usize, pivot);
        }
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        let y = &mut self.permuted;
        y.iter_mut().zip(&self.order).for_each(|(y, &i)| *y = x[i as usize]);
        let entries = |j: usize| {
            let range = self.starts[j]..self.starts[j + 1];
            self.indices[range.clone()].iter().zip(&self.values[range])
        };
        for j in 0..y.len() {
            let known = y[j];
            entries(j).for_each(|(&i, [l, _])| y[i as usize] -= l * known);
        }
        for j in (0..y.len()).rev() {
            y[j] = entries(j).fold(y[j] * self.inverse_pivots[j], |sum, (&i, [_, u])| sum - u * y[i as usize]);
        }
        y.iter().zip(&self.order).for_each(|(&y, &i)| x[i as usize] = y);
    }
}
