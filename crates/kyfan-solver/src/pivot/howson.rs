//! The Lemke-Howson method (1964) for bimatrix games.

use super::tableau::Tableau;
use super::{normalize, positive_payoffs};
use crate::run::{Flow, Run};

/// The row strategy and then the column strategy of an equilibrium. Both players maximise, and
/// their payoffs `a` and `b` are listed row by row.
pub(crate) fn lemke_howson(run: &mut Run, rows: usize, a: &[f64], b: &[f64]) -> Flow<Option<Vec<f64>>> {
    let cols = a.len() / rows;
    let n = rows + cols;
    let mut columns = vec![vec![0.0; n]; n];
    for (k, (a, b)) in positive_payoffs(a).into_iter().zip(positive_payoffs(b)).enumerate() {
        let (i, j) = (k / cols, rows + k % cols);
        (columns[j][i], columns[i][j]) = (-a, -b);
    }
    // The lengths of the paths from different labels vary wildly, so short ones are sought first.
    for (most_pivots, label) in
        [20, 4 * n, 40 * n, 1000 * n].into_iter().flat_map(|most| (0..n).map(move |label| (most, label)))
    {
        let end = Tableau::new(&columns, &vec![1.0; n], &[]).follow(run, n + label, most_pivots)?;
        if let Some(shares) = end.and_then(|z| normalize(z, rows)) {
            return Ok(Some(shares));
        }
    }
    Ok(None)
}
