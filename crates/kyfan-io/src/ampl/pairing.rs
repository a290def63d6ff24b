//! Gives each equation a variable and a sign.
//!
//! The file does not say which belong together, and every choice has the same solutions. A good
//! one makes `F` monotone where it can be, which is what the solver's guarantees rest on.

use std::collections::BTreeMap;

use kyfan_core::{Matrix, Sparse, Storage};

/// The most products that the search for multipliers may form.
const MOST_PRODUCTS: usize = 20_000_000;

struct Matching {
    /// For each variable, the row of the Jacobian that it has, and its sign.
    rows: Vec<Option<(usize, f64)>>,
    /// For each row, its variable.
    owners: Vec<Option<usize>>,
}

impl Matching {
    /// Takes `(row, variable, score)` candidates by the size of their scores, with their signs.
    fn take(&mut self, mut candidates: Vec<(usize, usize, f64)>) {
        candidates.retain(|candidate| candidate.2.is_finite());
        candidates.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
        for (row, variable, score) in candidates {
            if self.owners[row].is_none() && self.rows[variable].is_none() {
                self.owners[row] = Some(variable);
                self.rows[variable] = Some((row, if score < 0.0 { -1.0 } else { 1.0 }));
            }
        }
    }

    /// Each open row with the open variables in it, by their share of the row.
    fn diagonals(&self, jacobian: &Sparse, open: &[usize]) -> Vec<(usize, usize, f64)> {
        let mut candidates = Vec::new();
        for &row in open {
            let size: f64 = jacobian.row(row).map(|entry| entry.1.abs()).sum::<f64>().max(f64::MIN_POSITIVE);
            let entries = jacobian.row(row).filter(|entry| self.rows[entry.0].is_none());
            candidates.extend(entries.map(|(variable, value)| (row, variable, value / size)));
        }
        candidates
    }

    /// Each open row with the variables whose column mirrors it, as a constraint's multiplier does.
    fn multipliers(&self, jacobian: &Sparse, open: &[usize]) -> Vec<(usize, usize, f64)> {
        let (columns, mut candidates, mut products) = (jacobian.transpose(), Vec::new(), 0);
        let length = |entries: &mut dyn Iterator<Item = (usize, f64)>| {
            entries.map(|entry| entry.1.powi(2)).sum::<f64>().sqrt()
        };
        let column_lengths: Vec<f64> = (0..columns.rows()).map(|j| length(&mut columns.row(j))).collect();
        for &row in open.iter().filter(|&&row| self.owners[row].is_none()) {
            let mut scores = BTreeMap::<usize, f64>::new();
            for (through, a) in jacobian.row(row) {
                let Some((mirror, sign)) = self.rows[through].filter(|_| products < MOST_PRODUCTS) else {
                    continue;
                };
                products += jacobian.row(mirror).len();
                for (variable, b) in jacobian.row(mirror).filter(|entry| self.rows[entry.0].is_none()) {
                    *scores.entry(variable).or_default() -= sign * a * b;
                }
            }
            let row_length = length(&mut jacobian.row(row));
            candidates.extend(
                scores.into_iter().map(|(j, score)| (row, j, score / (row_length * column_lengths[j]))),
            );
        }
        candidates
    }
}

/// Shares the rows at the positions `open` among the variables at those positions. Returns the
/// position of each variable's row, and its sign.
pub(super) fn pair(jacobian: &Matrix, open: &[usize]) -> Vec<(usize, f64)> {
    let dim = jacobian.rows();
    let mut matching =
        Matching { rows: (0..dim).map(|i| Some((i, 1.0))).collect(), owners: (0..dim).map(Some).collect() };
    open.iter().for_each(|&i| (matching.rows[i], matching.owners[i]) = (None, None));
    let sparse = match jacobian.storage() {
        Storage::LowRank { base, .. } => Some(base.clone()),
        _ => jacobian.to_sparse().ok(),
    };
    if let Some(sparse) = sparse {
        matching.take(matching.diagonals(&sparse, open));
        matching.take(matching.multipliers(&sparse, open));
    }
    let mut spare = open.iter().filter(|&&row| matching.owners[row].is_none()).map(|&row| (row, 1.0));
    matching.rows.iter().map(|row| row.or_else(|| spare.next()).expect("the system is square")).collect()
}
