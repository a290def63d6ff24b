//! A dense matrix in single precision, and only half of it if it is symmetric: a product then
//! reads a quarter of the bytes. The caller refines against the true matrix.

use crate::vector::{max_norm, vectorized};

const ROWS: usize = 4;
const WIDTH: usize = 16;
/// Smaller entries, beside a unit diagonal, would only slow the arithmetic as subnormals.
const NEGLIGIBLE: f32 = 1e-15;

/// A way to share out work among threads.
pub trait Spread {
    /// How many threads should share a pass over this many entries.
    fn parts(&self, entries: usize) -> usize;

    /// Works on each part, and returns the results in order.
    fn map<T: Send, R: Send>(
        &self,
        parts: impl ExactSizeIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R>;
}

/// Works on this many parts, one after the other.
pub struct Sequential(pub usize);

impl Spread for Sequential {
    fn parts(&self, _: usize) -> usize {
        self.0
    }

    fn map<T: Send, R: Send>(
        &self,
        parts: impl ExactSizeIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        parts.map(work).collect()
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([f32; WIDTH]);

/// The rows that one thread multiplies.
struct Band {
    rows: std::ops::Range<usize>,
    /// Tiles of `ROWS` by `WIDTH` entries, in the order that a product reads them.
    tiles: Vec<[Lanes; ROWS]>,
    sums: Vec<Lanes>,
    /// Products go up and down in turn, so that each starts on the tiles that are still in the cache.
    upwards: bool,
}

/// The off-diagonal part of a matrix whose diagonal has been scaled to 1.
pub struct Single {
    is_symmetric: bool,
    roots: Vec<f64>,
    bands: Vec<Band>,
    input: Vec<Lanes>,
}

#[inline(always)]
fn tiles_across(is_symmetric: bool, first_row: usize, n: usize) -> usize {
    (if is_symmetric { n.min(first_row + ROWS) } else { n }).div_ceil(WIDTH)
}

impl Single {
    /// The matrix with these entries, row by row, and this positive diagonal.
    pub fn new(values: &[f64], diagonal: &[f64], is_symmetric: bool, threads: &impl Spread) -> Self {
        let n = diagonal.len();
        let roots: Vec<_> = diagonal.iter().map(|entry| entry.sqrt()).collect();
        let inverse_roots: Vec<_> = roots.iter().map(|root| root.recip()).collect();
        let parts = threads.parts(n * n / 16);
        let edge = |k: usize| {
            let share = k as f64 / parts as f64;
            ((n as f64 * if is_symmetric { share.sqrt() } else { share }) as usize)
                .next_multiple_of(ROWS)
                .min(n.next_multiple_of(ROWS))
        };
        let bands = threads.map((0..parts).map(|k| edge(k)..edge(k + 1)), |rows| {
            Band::new(values, &inverse_roots, is_symmetric, rows)
        });
        Self { is_symmetric, roots, bands, input: vec![Lanes::default(); n.div_ceil(WIDTH)] }
    }

    /// `out = M x`, to about seven digits.
    pub fn apply(&mut self, x: &[f64], out: &mut [f64], threads: &impl Spread) {
        crate::vector::map_pairs(out, x, &self.roots, |x, root| x * root);
        let size = max_norm(out).max(f64::MIN_POSITIVE);
        let shrink = size.recip();
        for (lanes, scaled) in self.input.iter_mut().zip(out.chunks(WIDTH)) {
            lanes.0.iter_mut().zip(scaled).for_each(|(lane, scaled)| *lane = (scaled * shrink) as f32);
        }
        let (input, is_symmetric) = (&self.input, self.is_symmetric);
        threads.map(self.bands.iter_mut(), |band| {
            band.sums.fill(Lanes::default());
            if is_symmetric {
                band.multiply::<true>(input, x.len())
            } else {
                band.multiply::<false>(input, x.len())
            }
        });
        for band in &self.bands {
            for (out, sums) in out.chunks_mut(WIDTH).zip(&band.sums) {
                out.iter_mut().zip(sums.0).for_each(|(out, sum)| *out += size * f64::from(sum));
            }
        }
        out.iter_mut().zip(&self.roots).for_each(|(out, root)| *out *= root);
    }
}

fn narrow(out: &mut [f32], row: &[f64], column_scales: &[f64], row_scale: f64) {
    vectorized(
        #[inline(always)]
        || {
            for ((out, a), column_scale) in out.iter_mut().zip(row).zip(column_scales) {
                let entry = (a * column_scale * row_scale) as f32;
                *out = if entry.abs() < NEGLIGIBLE { 0.0 } else { entry };
            }
        },
    );
}

impl Band {
    fn new(values: &[f64], inverse_roots: &[f64], is_symmetric: bool, rows: std::ops::Range<usize>) -> Self {
        let n = inverse_roots.len();
        let count = rows.clone().step_by(ROWS).map(|first| tiles_across(is_symmetric, first, n)).sum();
        let (mut tiles, mut narrowed) =
            (Vec::with_capacity(count), vec![0.0f32; ROWS * n.next_multiple_of(WIDTH)]);
        for first in rows.clone().step_by(ROWS) {
            let width = tiles_across(is_symmetric, first, n) * WIDTH;
            for (i, narrowed) in (first..).zip(narrowed.chunks_exact_mut(width).take(ROWS)) {
                let kept = if i >= n {
                    0
                } else if is_symmetric {
                    i
                } else {
                    n
                };
                narrowed[kept..].fill(0.0);
                if i < n {
                    narrow(&mut narrowed[..kept], &values[i * n..], inverse_roots, inverse_roots[i]);
                    narrowed[i] = 0.0;
                }
            }
            let lanes = narrowed.as_chunks::<WIDTH>().0;
            let across = width / WIDTH;
            tiles.extend((0..across).map(|t| {
                [
                    Lanes(lanes[t]),
                    Lanes(lanes[across + t]),
                    Lanes(lanes[2 * across + t]),
                    Lanes(lanes[3 * across + t]),
                ]
            }));
        }
        Self { rows, tiles, upwards: false, sums: vec![Lanes::default(); n.div_ceil(WIDTH)] }
    }

    fn multiply<const SYMMETRIC: bool>(&mut self, input: &[Lanes], n: usize) {
        vectorized(
            #[inline(always)]
            || {
                let mut rest = &self.tiles[..];
                self.upwards = !self.upwards;
                for done in (0..self.rows.len()).step_by(ROWS) {
                    let first =
                        if self.upwards { self.rows.end - ROWS - done } else { self.rows.start + done };
                    let count = tiles_across(SYMMETRIC, first, n);
                    let tiles;
                    if self.upwards {
                        (rest, tiles) = rest.split_at(rest.len() - count);
                    } else {
                        (tiles, rest) = rest.split_at(count);
                    }
                    let own: [f32; ROWS] = std::array::from_fn(|r| input[first / WIDTH].0[first % WIDTH + r]);
                    let mut lanes = [[0.0f32; WIDTH]; ROWS];
                    for ((tile, x), sums) in tiles.iter().zip(input).zip(&mut self.sums) {
                        let (tile, x) = (*tile, x.0);
                        for r in 0..ROWS {
                            for k in 0..WIDTH {
                                lanes[r][k] += tile[r].0[k] * x[k];
                            }
                        }
                        if SYMMETRIC {
                            let mut mirrored = sums.0;
                            for (k, sum) in mirrored.iter_mut().enumerate() {
                                *sum += (tile[0].0[k] * own[0] + tile[1].0[k] * own[1])
                                    + (tile[2].0[k] * own[2] + tile[3].0[k] * own[3]);
                            }
                            sums.0 = mirrored;
                        }
                    }
                    // Without this barrier the vectoriser pairs up the rows instead of the lanes.
                    for (r, lanes) in std::hint::black_box(lanes).iter().enumerate() {
                        let quarters: [f32; 4] = std::array::from_fn(|k| {
                            (lanes[k] + lanes[k + 8]) + (lanes[k + 4] + lanes[k + 12])
                        });
                        self.sums[first / WIDTH].0[first % WIDTH + r] +=
                            (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::Matrix;
    use crate::vector::{jitter, max_distance};

    use super::*;

    #[test]
    fn products_match_double_precision_to_six_digits() {
        for (n, is_symmetric, threads) in
            [(1, true, 1), (17, true, 1), (64, false, 1), (83, false, 1), (2101, true, 2)]
        {
            let entry = |i: usize, j: usize| match (i == j, is_symmetric) {
                (true, _) => 50.0 + i as f64,
                (false, true) => jitter(i * j + i + j, 1),
                (false, false) => jitter(i * n + j, 1),
            };
            let values: Vec<_> = (0..n * n).map(|k| entry(k / n, k % n)).collect();
            let (matrix, threads) = (Matrix::dense(n, n, values.clone()).unwrap(), Sequential(threads));
            let x: Vec<_> = (0..n).map(|i| 1e-60 * jitter(i, 2)).collect();
            let (mut exact, mut found) = (vec![0.0; n], vec![0.0; n]);
            matrix.apply(&x, &mut exact);
            let mut single = Single::new(&values, &matrix.diagonal(), is_symmetric, &threads);
            for _ in 0..2 {
                single.apply(&x, &mut found, &threads);
                assert!(max_distance(&exact, &found) < 1e-6 * max_norm(&exact), "n = {n}");
            }
        }
    }
}
