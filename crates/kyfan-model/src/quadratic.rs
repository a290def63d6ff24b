//! Quadratic forms given as products of linear ones: their Hessian, its sign and its square root.

use kyfan_core::Sparse;

use crate::graph::{Graph, Id, Node};

/// The most entries that a Hessian is multiplied out to.
const MAX_ENTRIES: usize = 10_000_000;
/// A square with more entries than this is left out of a test for convexity, which it can only help.
const WIDE_SQUARE: usize = 100_000;
/// The most variables that cross terms may tie together in a form that is written as squares.
pub(crate) const MAX_COUPLED: usize = 3000;
/// A pivot below this, on a unit diagonal, is rounding.
const ROUNDING: f64 = 1e-10;

type Form = [(usize, f64)];

impl Graph {
    /// The two affine factors of a quadratic term.
    pub(crate) fn quadratic_factors(&self, id: Id) -> Option<[Id; 2]> {
        match *self.node(id) {
            Node::Product(a, b) if self.degree(id) == 2 => Some([a, b]),
            Node::Power(a, _) if self.degree(id) == 2 => Some([a, a]),
            _ => None,
        }
    }
}

/// The number `c` with `a = c * b`.
pub(crate) fn multiple(a: &Form, b: &Form) -> Option<f64> {
    let ratio = a.first()?.1 / b.first()?.1;
    let agrees =
        |(a, b): (&(usize, f64), &(usize, f64))| a.0 == b.0 && (a.1 - ratio * b.1).abs() <= 1e-14 * a.1.abs();
    (a.len() == b.len() && a.iter().zip(b).all(agrees)).then_some(ratio)
}

/// The symmetric `H` of a form `x'Hx`.
#[derive(Default)]
pub(crate) struct Hessian {
    entries: Vec<(usize, usize, f64)>,
    is_full: bool,
    has_skipped: bool,
}

impl Hessian {
    /// Adds `weight * (a'x) * (b'x)`.
    pub(crate) fn add(&mut self, weight: f64, a: &Form, b: &Form) {
        let size = a.len().saturating_mul(b.len());
        if size > WIDE_SQUARE && multiple(a, b).is_some_and(|multiple| multiple * weight > 0.0) {
            self.has_skipped = true;
        } else if self.entries.len() + 2 * size > MAX_ENTRIES {
            self.is_full = true;
        } else {
            for (&(i, a), &(j, b)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
                self.entries.extend([(i, j, 0.5 * weight * a * b), (j, i, 0.5 * weight * a * b)]);
            }
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.is_full
    }

    /// The variables that occur, and the matrix in their numbering.
    fn compact(&self) -> Option<(Vec<usize>, Sparse)> {
        let mut variables: Vec<usize> = self.entries.iter().map(|entry| entry.0).collect();
        variables.sort_unstable();
        variables.dedup();
        let local = |i: usize| variables.partition_point(|&other| other < i);
        let entries: Vec<_> = self.entries.iter().map(|&(i, j, value)| (local(i), local(j), value)).collect();
        let matrix = Sparse::from_triplets(variables.len(), variables.len(), &entries).ok()?;
        (!self.is_full).then_some((variables, matrix))
    }

    /// Whether the form is convex; `None` if it is too large to tell.
    pub(crate) fn is_semidefinite(&self) -> Option<bool> {
        let is_semidefinite = kyfan_solver::is_semidefinite(&self.compact()?.1.into());
        (is_semidefinite || !self.has_skipped).then_some(is_semidefinite)
    }

    /// Linear forms whose squares add up to the form.
    pub(crate) fn squares(&self) -> Result<Vec<Vec<(usize, f64)>>, NoSquares> {
        let (variables, matrix) = self.compact().filter(|_| !self.has_skipped).ok_or(NoSquares::TooLarge)?;
        let (mut squares, mut positions) = (Vec::new(), vec![None; variables.len()]);
        for first in 0..variables.len() {
            if positions[first].is_some() {
                continue;
            }
            positions[first] = Some(0);
            let (mut block, mut entries, mut next) = (vec![first], Vec::new(), 0);
            while let Some(&i) = block.get(next) {
                for (j, value) in matrix.row(i) {
                    let position = *positions[j].get_or_insert_with(|| {
                        block.push(j);
                        block.len() - 1
                    });
                    entries.push((next, position, value));
                }
                next += 1;
            }
            if block.len() > MAX_COUPLED {
                return Err(NoSquares::TooLarge);
            }
            for column in factor_block(block.len(), &entries)? {
                squares.push(
                    block.iter().map(|&i| variables[i]).zip(column).filter(|term| term.1 != 0.0).collect(),
                );
            }
        }
        Ok(squares)
    }
}

pub(crate) enum NoSquares {
    Indefinite,
    TooLarge,
}

/// The columns of `L` in `H = L L'`, by Cholesky's method with pivoting, which stops at the rank.
fn factor_block(n: usize, entries: &[(usize, usize, f64)]) -> Result<Vec<Vec<f64>>, NoSquares> {
    let mut rest = vec![0.0; n * n];
    entries.iter().for_each(|&(i, j, value)| rest[i * n + j] = value);
    let scales: Vec<f64> = (0..n).map(|i| rest[i * n + i].abs()).collect();
    let mut columns = Vec::new();
    loop {
        let shares = (0..n).filter(|&i| scales[i] > 0.0).map(|i| (i, rest[i * n + i] / scales[i]));
        let Some((pivot, ROUNDING..)) = shares.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let root = rest[pivot * n + pivot].sqrt();
        let column: Vec<f64> = rest[pivot * n..][..n].iter().map(|value| value / root).collect();
        for (row, &factor) in rest.chunks_mut(n).zip(&column).filter(|entry| *entry.1 != 0.0) {
            kyfan_core::vector::add_scaled(row, -factor, &column);
        }
        (0..n).for_each(|i| (rest[i * n + pivot], rest[pivot * n + i]) = (0.0, 0.0));
        columns.push(column);
    }
    let is_rounding =
        |(k, value): (usize, &f64)| value.abs() <= 10.0 * ROUNDING * (scales[k / n] * scales[k % n]).sqrt();
    if rest.iter().enumerate().all(is_rounding) { Ok(columns) } else { Err(NoSquares::Indefinite) }
}
