//! A sparse Jacobian from its pattern alone.

use kyfan_core::vector::{clamp, max_norm};
use kyfan_core::{Matrix, Operator, Result, Sparse, check_len};

/// An operator whose Jacobian is found by forward differences. Columns that share no row move in
/// one evaluation (Curtis, Powell and Reid), so a banded Jacobian costs as many as its band is wide.
#[derive(Debug)]
pub struct Differenced<O> {
    operator: O,
    /// The pattern, with a row for each column of the Jacobian.
    columns: Sparse,
    groups: Vec<Vec<usize>>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

/// Where a difference moves a coordinate of a point whose max norm is `length`: into the bounds for
/// the `side` 1, and the other way for -1.
pub(crate) fn displaced(x: f64, (lower, upper): (f64, f64), length: f64, side: f64) -> f64 {
    let reach = 1e-7 * (x.abs() + 1e-2 * if length > 0.0 { length } else { 1.0 });
    let inward = if upper - x >= reach.min(x - lower) { reach } else { -reach };
    clamp(x + side * inward, lower, upper)
}

/// Puts each column into the first group that has none of its rows.
fn independent_groups(rows: &Sparse, columns: &Sparse) -> Vec<Vec<usize>> {
    let (mut groups, mut group_of) = (Vec::<Vec<usize>>::new(), Vec::<usize>::new());
    let mut closed_to = vec![usize::MAX; columns.rows() + 1];
    for j in 0..columns.rows() {
        for (i, _) in columns.row(j) {
            rows.row(i).take_while(|entry| entry.0 < j).for_each(|(k, _)| closed_to[group_of[k]] = j);
        }
        let group = closed_to.iter().take_while(|&&column| column == j).count();
        groups.resize(groups.len().max(group + 1), Vec::new());
        groups[group].push(j);
        group_of.push(group);
    }
    groups
}

impl<O: Operator> Differenced<O> {
    /// The Jacobian of `operator` is zero outside the stored entries of `pattern`. No difference
    /// leaves the bounds.
    pub fn new(operator: O, pattern: &Sparse, lower: Vec<f64>, upper: Vec<f64>) -> Result<Self> {
        let dim = operator.dim();
        check_len("a column of the sparsity pattern", dim, pattern.rows())?;
        check_len("a row of the sparsity pattern", dim, pattern.cols())?;
        check_len("the list of lower bounds", dim, lower.len())?;
        check_len("the list of upper bounds", dim, upper.len())?;
        let columns = pattern.transpose();
        Ok(Self { operator, groups: independent_groups(pattern, &columns), columns, lower, upper })
    }
}

impl<O: Operator> Operator for Differenced<O> {
    fn dim(&self) -> usize {
        self.operator.dim()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.operator.apply(x, out);
    }

    fn jacobian(&self, x: &[f64]) -> Option<Matrix> {
        let (mut base, mut moved, mut point) = (vec![0.0; x.len()], vec![0.0; x.len()], x.to_vec());
        self.apply(x, &mut base);
        let length = max_norm(x);
        let (starts, mut values) = (self.columns.parts().0, vec![0.0; self.columns.parts().2.len()]);
        for group in &self.groups {
            // A column that is undefined on one side is tried on the other, and is zero if on both.
            let mut pending = group.clone();
            for side in [1.0, -1.0] {
                pending.retain(|&j| {
                    point[j] = displaced(x[j], (self.lower[j], self.upper[j]), length, side);
                    point[j] != x[j]
                });
                if pending.is_empty() {
                    break;
                }
                self.apply(&point, &mut moved);
                pending.retain(|&j| {
                    let step = std::mem::replace(&mut point[j], x[j]) - x[j];
                    let slopes = self.columns.row(j).map(|(i, _)| (moved[i] - base[i]) / step);
                    let is_defined = slopes.clone().all(f64::is_finite);
                    if is_defined {
                        values[starts[j] as usize..].iter_mut().zip(slopes).for_each(|(out, a)| *out = a);
                    }
                    !is_defined
                });
            }
        }
        max_norm(&base).is_finite().then_some(self.columns.with_values(values).ok()?.transpose().into())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use kyfan_core::FnOperator;

    use super::*;

    #[test]
    fn a_band_of_two_costs_three_evaluations_within_the_bounds() {
        const N: usize = 50;
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let chain = FnOperator::new(N, move |x, out| {
            assert!(max_norm(x) <= 2.0);
            counter.fetch_add(1, Ordering::Relaxed);
            (0..N).for_each(|i| out[i] = x[i].powi(3) - x.get(i + 1).map_or(0.0, |next| 5.0 * next));
        });
        let band = (0..N).flat_map(|i| (i..N.min(i + 2)).map(move |j| (i, j, 1.0)));
        let pattern = Sparse::from_triplets(N, N, &band.collect::<Vec<_>>()).unwrap();
        let operator = Differenced::new(chain, &pattern, vec![0.0; N], vec![2.0; N]).unwrap();
        let jacobian = operator.jacobian(&[2.0; N]).unwrap().to_sparse().unwrap();
        assert_eq!(calls.load(Ordering::Relaxed), 3);
        assert_eq!(jacobian.entries().count(), 2 * N - 1);
        for (i, j, slope) in jacobian.entries() {
            assert!((slope - if i == j { 12.0 } else { -5.0 }).abs() < 1e-5, "({i}, {j}) is {slope}");
        }
    }
}
