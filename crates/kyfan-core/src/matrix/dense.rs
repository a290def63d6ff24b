//! Products with a matrix stored row by row.

use crate::vector::{add_scaled, sum_pairs, total, vectorized};

/// Rows multiplied together, so that each load of `x` serves them all.
const BLOCK: usize = 4;
const WIDTH: usize = 8;

/// `out = A x`, for as many rows as `out` has entries.
pub(super) fn apply(values: &[f64], x: &[f64], out: &mut [f64]) {
    let cols = x.len();
    vectorized(
        #[inline(always)]
        || {
            let (x_chunks, x_rest) = x.as_chunks::<WIDTH>();
            let (blocks, last_rows) = out.as_chunks_mut::<BLOCK>();
            let row = |i: usize| &values[i * cols..][..cols];
            for (b, out) in blocks.iter_mut().enumerate() {
                let rows: [_; BLOCK] = std::array::from_fn(|r| row(b * BLOCK + r).as_chunks::<WIDTH>());
                let mut lanes = [[0.0; WIDTH]; BLOCK];
                for ((((x, r0), r1), r2), r3) in
                    x_chunks.iter().zip(rows[0].0).zip(rows[1].0).zip(rows[2].0).zip(rows[3].0)
                {
                    for (lanes, row) in lanes.iter_mut().zip([r0, r1, r2, r3]) {
                        for k in 0..WIDTH {
                            lanes[k] += row[k] * x[k];
                        }
                    }
                }
                // Without this barrier the vectoriser pairs up the rows instead of the lanes.
                let lanes = std::hint::black_box(lanes);
                for r in 0..BLOCK {
                    out[r] = total(lanes[r]) + sum_pairs(rows[r].1, x_rest, |a, b| a * b);
                }
            }
            for (r, out) in last_rows.iter_mut().enumerate() {
                *out = sum_pairs(row(blocks.len() * BLOCK + r), x, |a, b| a * b);
            }
        },
    );
}

/// `out = A' x`.
pub(super) fn apply_transpose(values: &[f64], x: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    let cols = out.len();
    for (i, &factor) in x.iter().enumerate() {
        add_scaled(out, factor, &values[i * cols..][..cols]);
    }
}
