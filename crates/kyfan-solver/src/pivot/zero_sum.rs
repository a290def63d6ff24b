//! The simplex method, with steepest edges, for a zero-sum game.
//!
//! With positive payoffs `A`, the column strategy is the largest `y >= 0` with `A y <= 1`, scaled
//! to sum to 1, and the row strategy is that program's multipliers.

use kyfan_core::vector::{add_scaled, map_pairs, vectorized};

use super::{normalize, positive_payoffs};
use crate::run::{Flow, Run};

/// Beyond this many payoffs the tableau leaves the cache, and interior-point steps are faster.
const MOST_PAYOFFS: usize = 1 << 20;
const WIDTH: usize = 8;
const BLOCK: usize = 4;
const ROUNDING: f64 = 1e-11;

/// The row strategy and then the column strategy; `None` if the game is too large or ties make it cycle.
pub(crate) fn zero_sum(run: &mut Run, rows: usize, payoffs: &[f64]) -> Flow<Option<Vec<f64>>> {
    if payoffs.len() > MOST_PAYOFFS {
        return Ok(None);
    }
    let cols = payoffs.len() / rows;
    // Rows start on cache lines, and come in whole blocks.
    let (stride, height) = (cols.next_multiple_of(WIDTH), rows.next_multiple_of(BLOCK));
    let mut storage = vec![0.0; stride * height + WIDTH];
    let skipped = storage.as_ptr().align_offset(64).min(WIDTH);
    let tableau = &mut storage[skipped..][..stride * height];
    for (row, payoffs) in tableau.chunks_mut(stride).zip(positive_payoffs(payoffs).chunks(cols)) {
        row[..cols].copy_from_slice(payoffs);
    }
    // Strategy k < rows stands for the slack of row k, whose reduced cost is its share.
    let (mut basic, mut nonbasic): (Vec<_>, Vec<_>) = ((0..rows).collect(), (rows..rows + cols).collect());
    let (mut values, mut costs, mut lengths, mut pivot_row) =
        (vec![1.0; rows], vec![-1.0; cols], vec![1.0; stride], vec![0.0; stride]);
    let mut ratios = vec![0.0; rows];
    for pivots in 0..20 * (rows + cols) {
        if pivots % 64 == 0 {
            run.tick(f64::INFINITY)?;
        }
        map_pairs(&mut pivot_row, &costs, &lengths, |cost, length| {
            if cost < -1e-14 { -cost * cost / length } else { f64::INFINITY }
        });
        let Some(column) = least(&pivot_row[..cols]) else {
            let mut shares = vec![0.0; rows + cols];
            basic
                .iter()
                .zip(values)
                .filter(|pair| *pair.0 >= rows)
                .for_each(|(&k, value)| shares[k] = f64::max(value, 0.0));
            nonbasic
                .iter()
                .zip(costs)
                .filter(|pair| *pair.0 < rows)
                .for_each(|(&k, cost)| shares[k] = f64::max(cost, 0.0));
            return Ok(normalize(shares, rows));
        };
        let entries: Vec<_> = tableau[column..].iter().step_by(stride).copied().collect();
        // The small addend breaks ties in favour of a large pivot.
        map_pairs(&mut ratios, &values, &entries, |value, entry| {
            if entry > ROUNDING { (value + 1e-15) / entry } else { f64::INFINITY }
        });
        let Some(row) = least(&ratios) else { break };

        tableau[column..].iter_mut().step_by(stride).for_each(|entry| *entry = 0.0);
        tableau[row * stride + column] = 1.0;
        pivot_row
            .iter_mut()
            .zip(&tableau[row * stride..])
            .for_each(|(scaled, entry)| *scaled = entry / entries[row]);
        tableau[row * stride..][..stride].fill(0.0);
        let (length, cost) = (values[row] / entries[row], std::mem::take(&mut costs[column]));
        let mut factors = entries;
        (factors[row], values[row]) = (-1.0, 0.0);
        add_scaled(&mut values, -length, &factors);
        add_scaled(&mut costs, -cost, &pivot_row);
        factors.resize(height, 0.0);
        eliminate(tableau, &factors, &pivot_row, &mut lengths);
        std::mem::swap(&mut basic[row], &mut nonbasic[column]);
    }
    Ok(None)
}

/// The index of the least entry, unless all are infinite.
fn least(values: &[f64]) -> Option<usize> {
    let (mut index, mut least) = (None, f64::INFINITY);
    for (i, &value) in values.iter().enumerate() {
        if value < least {
            (index, least) = (Some(i), value);
        }
    }
    index
}

/// Subtracts `factor * pivot_row` from each row, and finds the squared length of each edge on the way.
fn eliminate(tableau: &mut [f64], factors: &[f64], pivot_row: &[f64], lengths: &mut [f64]) {
    let stride = pivot_row.len();
    lengths.fill(1.0);
    vectorized(
        #[inline(always)]
        move || {
            let (pivots, lengths) = (pivot_row.as_chunks::<WIDTH>().0, lengths.as_chunks_mut::<WIDTH>().0);
            for (block, factors) in
                tableau.chunks_exact_mut(BLOCK * stride).zip(factors.as_chunks::<BLOCK>().0)
            {
                let block = block.as_chunks_mut::<WIDTH>().0;
                for (c, (&pivot, length)) in pivots.iter().zip(&mut *lengths).enumerate() {
                    // Working on copies tells the compiler that the rows do not overlap.
                    let mut sums = *length;
                    for (r, &factor) in factors.iter().enumerate() {
                        let mut entries = block[r * pivots.len() + c];
                        for k in 0..WIDTH {
                            entries[k] -= factor * pivot[k];
                            sums[k] += entries[k] * entries[k];
                        }
                        block[r * pivots.len() + c] = entries;
                    }
                    *length = sums;
                }
            }
        },
    );
}
