//! Products with a sparse matrix whose entries lie on a few diagonals, as those of a grid do.
//! They need no indices and vectorise, and they add the same terms in the same order.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use super::Sparse;
use crate::vector::vectorized;

const MOST_DIAGONALS: usize = 27;
/// Laying out the diagonals costs about this many products, so it waits for as many.
const PATIENCE: u32 = 6;
/// The rows whose sums stay in the fastest cache while each diagonal is added.
const STRETCH: usize = 512;

/// `(column - row, the entry in each row)`, by ascending offset.
type Layout = Vec<(isize, Vec<f64>)>;

/// A second copy of a matrix, made once it has been multiplied by often enough.
#[derive(Debug, Default)]
pub(super) struct Diagonals {
    products: AtomicU32,
    layout: OnceLock<Option<Layout>>,
}

/// A cache is no part of a matrix's value.
impl PartialEq for Diagonals {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

fn lay_out(sparse: &Sparse) -> Option<Layout> {
    let mut offsets = Vec::new();
    for (i, j, _) in sparse.entries() {
        if let Err(place) = offsets.binary_search(&(j as isize - i as isize)) {
            offsets.insert(place, j as isize - i as isize);
            (offsets.len() <= MOST_DIAGONALS && 2 * offsets.len() * sparse.rows() <= 3 * sparse.parts().2.len()).then_some(())?;
        }
    }
    let mut layout: Layout = offsets.into_iter().map(|offset| (offset, vec![0.0; sparse.rows()])).collect();
    for i in 0..sparse.rows() {
        let mut diagonals = layout.iter_mut();
        for (j, value) in sparse.row(i) {
            diagonals.find(|diagonal| diagonal.0 == j as isize - i as isize)?.1[i] = value;
        }
    }
    Some(layout)
}

impl Diagonals {
    /// Writes the entries of `sparse * x` from `first` on.
    pub(super) fn apply_rows(&self, sparse: &Sparse, first: usize, x: &[f64], out: &mut [f64]) {
        let is_due = out.len() >= STRETCH && (self.layout.get().is_some() || self.products.fetch_add(1, Ordering::Relaxed) >= PATIENCE);
        let Some(Some(layout)) = is_due.then(|| self.layout.get_or_init(|| lay_out(sparse))) else {
            return sparse.apply_rows(first, x, out);
        };
        vectorized(
            #[inline(always)]
            || {
                for (sums, top) in out.chunks_mut(STRETCH).zip((first..).step_by(STRETCH)) {
                    sums.fill(0.0);
                    for (offset, values) in layout {
                        let column = top as isize + offset;
                        let skipped = (-column).clamp(0, sums.len() as isize) as usize;
                        let x = &x[(column.max(0) as usize).min(x.len())..];
                        for ((sum, value), x) in sums[skipped..].iter_mut().zip(&values[top + skipped..]).zip(x) {
                            *sum += value * x;
                        }
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::jitter;

    #[test]
    fn the_layout_changes_no_bit_of_a_product() {
        let (rows, cols) = (1500, 1400);
        let cells = (0..rows).flat_map(|i| [-600, -1, 0, 3, 40].map(|offset| (i, i as isize + offset)));
        let entries: Vec<_> = cells.filter(|&(_, j)| (0..cols).contains(&j)).map(|(i, j)| (i, j as usize, jitter(i, j as u64))).collect();
        let (sparse, cache) = (Sparse::from_triplets(rows, cols as usize, &entries).unwrap(), Diagonals::default());
        let x: Vec<_> = (0..cols as usize).map(|j| jitter(j, 0)).collect();
        let (mut expected, mut found) = (vec![0.0; rows], vec![0.0; rows]);
        sparse.apply(&x, &mut expected);
        for first in (0..10).map(|k| 70 * k) {
            cache.apply_rows(&sparse, first, &x, &mut found[first..]);
            assert_eq!(found, expected);
        }
        assert!(cache.layout.get().unwrap().is_some());
    }
}
