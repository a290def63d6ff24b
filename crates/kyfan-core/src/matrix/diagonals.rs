//! Products with a sparse matrix whose entries lie on a few diagonals, as those of a grid do.
//! They need no indices and vectorise, and they add the same terms in the same order.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use super::Sparse;
use crate::vector::vectorized;

const MOST_DIAGONALS: usize = 27;
/// Laying out the diagonals costs about this many products, so it waits for as many.
const PATIENCE: u32 = 6;
/// Shorter products are not worth a layout.
const FEWEST_ROWS: usize = 512;
/// The rows whose sums stay in registers while each diagonal is added.
const STRETCH: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
struct Tile([f64; STRETCH]);

#[derive(Debug)]
struct Layout {
    /// `column - row` of each diagonal, ascending.
    offsets: Vec<isize>,
    /// For each whole stretch of rows, the tile of each diagonal.
    uses: Vec<u32>,
    /// A stencil repeats a few tiles, which then stay in the fastest cache.
    tiles: Vec<Tile>,
}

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
            (offsets.len() <= MOST_DIAGONALS
                && 2 * offsets.len() * sparse.rows() <= 3 * sparse.parts().2.len())
            .then_some(())?;
        }
    }
    let (mut uses, mut tiles, mut recent) =
        (Vec::new(), vec![Tile([0.0; STRETCH])], vec![[0; 2]; offsets.len()]);
    let mut stretch = vec![tiles[0]; offsets.len()];
    for top in (0..sparse.rows() / STRETCH).map(|k| k * STRETCH) {
        stretch.fill(tiles[0]);
        for i in top..top + STRETCH {
            let mut diagonals = offsets.iter().zip(&mut stretch);
            for (j, value) in sparse.row(i) {
                diagonals.find(|diagonal| *diagonal.0 == j as isize - i as isize)?.1.0[i - top] = value;
            }
        }
        for (tile, recent) in stretch.iter().zip(&mut recent) {
            if tiles[recent[0]] != *tile {
                recent.swap(0, 1);
                if tiles[recent[0]] != *tile {
                    recent[0] = tiles.len();
                    tiles.push(*tile);
                }
            }
            uses.push(recent[0] as u32);
        }
    }
    (!offsets.is_empty()).then_some(Layout { offsets, uses, tiles })
}

impl Diagonals {
    /// Writes the entries of `sparse * x` from `first` on.
    pub(super) fn apply_rows(&self, sparse: &Sparse, first: usize, x: &[f64], out: &mut [f64]) {
        let is_due = out.len() >= FEWEST_ROWS
            && (self.layout.get().is_some() || self.products.fetch_add(1, Ordering::Relaxed) >= PATIENCE);
        let Some(Some(layout)) = is_due.then(|| self.layout.get_or_init(|| lay_out(sparse))) else {
            return sparse.apply_rows(first, x, out);
        };
        // The stretches in which no diagonal leaves the matrix.
        let (offsets, end) = (&layout.offsets[..], first + out.len());
        let from = first.max(offsets[0].min(0).unsigned_abs()).next_multiple_of(STRETCH).min(end);
        let to = end.min(x.len().saturating_add_signed(-offsets[offsets.len() - 1])).max(from);
        let (head, rest) = out.split_at_mut(from - first);
        let (middle, tail) = rest.split_at_mut((to - from) / STRETCH * STRETCH);
        sparse.apply_rows(first, x, head);
        sparse.apply_rows(from + middle.len(), x, tail);
        let uses = layout.uses.chunks_exact(offsets.len()).skip(from / STRETCH);
        vectorized(
            #[inline(always)]
            move || {
                for (k, (out, uses)) in middle.as_chunks_mut::<STRETCH>().0.iter_mut().zip(uses).enumerate() {
                    let mut sums = [0.0; STRETCH];
                    for (&offset, &tile) in offsets.iter().zip(uses) {
                        let x = &x[(from + k * STRETCH).wrapping_add_signed(offset)..][..STRETCH];
                        let values = &layout.tiles[tile as usize].0;
                        for r in 0..STRETCH {
                            sums[r] += values[r] * x[r];
                        }
                    }
                    *out = sums;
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
        let entries: Vec<_> = cells
            .filter(|&(_, j)| (0..cols).contains(&j))
            .map(|(i, j)| (i, j as usize, jitter(i, j as u64)))
            .collect();
        let (sparse, cache) =
            (Sparse::from_triplets(rows, cols as usize, &entries).unwrap(), Diagonals::default());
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
