//! Random monotone operators.

use super::model::{Curve, Entries, Terms};
use crate::random::{Random, gram};

/// Up to `most` terms on distinct variables, with coefficients of size 0.3 to 1.5.
pub(super) fn terms(random: &mut Random, n: usize, most: usize) -> Terms {
    let mut indices: Vec<usize> = (0..most).map(|_| random.below(n)).collect();
    indices.sort_unstable();
    indices.dedup();
    let signed = |random: &mut Random| random.uniform(0.3, 1.5).copysign(random.normal());
    indices.into_iter().map(|j| (j, signed(random))).collect()
}

pub(super) fn entries(dense: &[f64], n: usize) -> Entries {
    dense.iter().enumerate().map(|(k, &value)| (k / n, k % n, value)).collect()
}

/// A semidefinite matrix of this `rank`, plus `shift` on the diagonal, plus `twist` times a skew matrix.
pub(super) fn dense(random: &mut Random, n: usize, rank: usize, shift: f64, twist: f64) -> Vec<f64> {
    let mut matrix = gram(&random.normals(n * rank), n);
    matrix.iter_mut().for_each(|value| *value /= rank.max(1) as f64);
    (0..n).for_each(|i| matrix[i * n + i] += shift);
    random.add_skew(&mut matrix, n, |random| twist * random.normal() / (n as f64).sqrt());
    matrix
}

/// The sparse twin of [`dense`], with a few entries in each row.
pub(super) fn sparse(random: &mut Random, n: usize, rank: usize, shift: f64, twist: f64) -> Entries {
    let mut matrix: Entries = (0..n).map(|i| (i, i, shift)).collect();
    for _ in 0..rank {
        let factor = terms(random, n, 2);
        matrix.extend(factor.iter().flat_map(|&(i, a)| factor.iter().map(move |&(j, b)| (i, j, a * b))));
    }
    for i in 0..n {
        let pairs = terms(random, n, 1).into_iter().filter(|term| term.0 != i);
        matrix.extend(pairs.flat_map(|(j, a)| [(i, j, twist * a), (j, i, -twist * a)]));
    }
    matrix.retain(|entry| entry.2 != 0.0);
    matrix
}

/// Gradients of convex functions of a few variables each.
pub(super) fn ridges(random: &mut Random, n: usize) -> Vec<(Terms, Curve)> {
    let ridge = |_| {
        let (curve, most) =
            ([Curve::Cubic, Curve::Arctangent, Curve::Softplus][random.below(3)], 1 + random.below(3));
        (terms(random, n, most), curve)
    };
    (0..n).map(ridge).collect()
}
