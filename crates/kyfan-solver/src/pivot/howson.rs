//! The Lemke-Howson method (1964) for bimatrix games.

use super::tableau::Tableau;
use crate::run::{Flow, Run};

/// The row strategy and then the column strategy of an equilibrium, where both players maximise
/// and `payoff(player, row, column)` gives their payoffs.
pub(crate) fn lemke_howson(
    run: &mut Run,
    rows: usize,
    cols: usize,
    payoff: impl Fn(usize, usize, usize) -> f64,
) -> Flow<Option<Vec<f64>>> {
    let n = rows + cols;
    let mut columns = vec![vec![0.0; n]; n];
    for player in 0..2 {
        let cells = || (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j)));
        let (low, high) = cells()
            .map(|(i, j)| payoff(player, i, j))
            .fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
        for (i, j) in cells() {
            // Payoffs in [1, 2] keep the equilibria and make both polytopes bounded.
            let shifted = 1.0 + if high > low { (payoff(player, i, j) - low) / (high - low) } else { 0.0 };
            *(if player == 0 { &mut columns[rows + j][i] } else { &mut columns[i][rows + j] }) = -shifted;
        }
    }
    // The lengths of the paths from different labels vary wildly, so short ones are sought first.
    for most_pivots in [20, 4 * n, 40 * n, 1000 * n] {
        for label in 0..n {
            if let Some(mut z) =
                Tableau::new(&columns, &vec![1.0; n], &[]).follow(run, n + label, most_pivots)?
            {
                let (row_strategy, column_strategy) = z.split_at_mut(rows);
                for strategy in [row_strategy, column_strategy] {
                    let total: f64 = strategy.iter().sum();
                    strategy.iter_mut().for_each(|share| *share /= total);
                }
                if z.iter().all(|share| share.is_finite()) {
                    return Ok(Some(z));
                }
            }
        }
    }
    Ok(None)
}
