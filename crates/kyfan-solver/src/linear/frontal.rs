//! Multifrontal `L U` with a symmetric ordering and no pivoting.
//!
//! A regularised monotone matrix has a positive definite symmetric part, so the factors exist in
//! any order. They fill in like a Cholesky factor: far less than under the column ordering that
//! faer's pivoting LU needs, and one dense constraint row stays one dense row.

use faer::linalg::matmul::matmul;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::{Accum, MatMut, MatRef, Par, Side};
use kyfan_core::vector::vectorized;

use super::pattern::Mirrored;

/// The pivots eliminated between two matrix products.
const PANEL: usize = 32;

/// A dense block of the elimination: its own variables first, then the later ones that they touch.
struct Front {
    own: usize,
    /// Positions in the elimination order.
    variables: Vec<u32>,
    /// `(row, column, index into the pattern's values)`, with `row <= column` in the original order.
    entries: Vec<(u32, u32, u32)>,
    children: Vec<usize>,
    /// Where the later variables stand in the parent's front.
    places: Vec<u32>,
    /// Where the factors start: the first `own` columns, then the first `own` rows of the others.
    offset: usize,
}

pub(super) struct Frontal {
    order: Vec<u32>,
    fronts: Vec<Front>,
    factors: Vec<f64>,
    permuted: Vec<f64>,
}

impl Frontal {
    /// Orders the pattern; `None` if memory runs out.
    pub(super) fn analyze(pattern: &Mirrored) -> Option<Self> {
        let params = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            ..Default::default()
        };
        let symbolic =
            factorize_symbolic_cholesky(pattern.symbolic(), Side::Upper, SymmetricOrdering::Amd, params)
                .ok()?;
        let (SymbolicCholeskyRaw::Supernodal(tree), (order, position)) =
            (symbolic.raw(), symbolic.perm()?.arrays())
        else {
            return None;
        };
        let (mut fronts, mut owner, mut offset) = (Vec::new(), Vec::new(), 0);
        for (s, (&begin, &end)) in tree.supernode_begin().iter().zip(tree.supernode_end()).enumerate() {
            let variables: Vec<_> = (begin..end).chain(tree.supernode(s).pattern().iter().copied()).collect();
            let (own, size) = ((end - begin) as usize, variables.len());
            owner.resize(end as usize, s);
            fronts.push(Front {
                own,
                variables,
                entries: Vec::new(),
                children: Vec::new(),
                places: Vec::new(),
                offset,
            });
            offset += own * (2 * size - own);
        }
        let place =
            |front: &Front, variable: u32| front.variables.partition_point(|&known| known < variable) as u32;
        for (j, p) in (0..pattern.size()).flat_map(|j| pattern.column(j).map(move |p| (j, p))) {
            let (a, b) = (position[pattern.indices[p] as usize], position[j]);
            let front = &mut fronts[owner[a.min(b) as usize]];
            front.entries.push((place(front, a), place(front, b), p as u32));
        }
        for s in 0..fronts.len() {
            let later = &fronts[s].variables[fronts[s].own..];
            if let Some(parent) = later.first().map(|&first| owner[first as usize]) {
                fronts[s].places = later.iter().map(|&variable| place(&fronts[parent], variable)).collect();
                fronts[parent].children.push(s);
            }
        }
        let mut factors = Vec::new();
        factors.try_reserve_exact(offset).ok()?;
        factors.resize(offset, 0.0);
        Some(Self { order: order.to_vec(), fronts, factors, permuted: vec![0.0; order.len()] })
    }

    /// Factorises values on the analysed pattern. `repair(variable, pivot)` may replace each pivot.
    pub(super) fn factor(
        &mut self,
        above: &[f64],
        below: &[f64],
        par: Par,
        repair: impl Fn(usize, f64) -> f64,
    ) {
        let (mut updates, mut block) = (vec![Vec::new(); self.fronts.len()], Vec::new());
        for (s, front) in self.fronts.iter().enumerate() {
            let (own, size) = (front.own, front.variables.len());
            block.clear();
            block.resize(size * size, 0.0);
            for &(row, column, p) in &front.entries {
                block[row as usize * size + column as usize] = below[p as usize];
                block[column as usize * size + row as usize] = above[p as usize];
            }
            for &child in &front.children {
                let (update, places): (Vec<f64>, _) =
                    (std::mem::take(&mut updates[child]), &self.fronts[child].places);
                for (column, &place) in update.chunks_exact(places.len()).zip(places) {
                    let into = &mut block[place as usize * size..][..size];
                    column.iter().zip(places).for_each(|(entry, &row)| into[row as usize] += entry);
                }
            }
            eliminate(&mut block, size, own, par, |k, pivot| {
                repair(self.order[front.variables[k] as usize] as usize, pivot)
            });
            let (lower, upper) = self.factors[front.offset..].split_at_mut(own * size);
            lower.copy_from_slice(&block[..own * size]);
            updates[s].reserve_exact((size - own) * (size - own));
            for (column, upper) in block[own * size..].chunks_exact(size).zip(upper.chunks_exact_mut(own)) {
                upper.copy_from_slice(&column[..own]);
                updates[s].extend_from_slice(&column[own..]);
            }
        }
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        let (y, mut local) = (&mut self.permuted, Vec::new());
        y.iter_mut().zip(&self.order).for_each(|(y, &i)| *y = x[i as usize]);
        vectorized(
            #[inline(always)]
            || {
                for front in &self.fronts {
                    let size = front.variables.len();
                    local.clear();
                    local.extend(front.variables.iter().map(|&i| y[i as usize]));
                    for (k, column) in
                        self.factors[front.offset..].chunks_exact(size).take(front.own).enumerate()
                    {
                        let known = local[k];
                        subtract(&mut local[k + 1..], known, &column[k + 1..]);
                    }
                    front.variables.iter().zip(&local).for_each(|(&i, &value)| y[i as usize] = value);
                }
                for front in self.fronts.iter().rev() {
                    let (own, size, first) = (front.own, front.variables.len(), front.variables[0] as usize);
                    let ((lower, upper), (head, later)) =
                        (self.factors[front.offset..].split_at(own * size), y.split_at_mut(first + own));
                    let head = &mut head[first..];
                    for (column, &i) in upper.chunks_exact(own).zip(&front.variables[own..]) {
                        subtract(head, later[i as usize - first - own], column);
                    }
                    for (k, column) in lower.chunks_exact(size).enumerate().rev() {
                        head[k] *= column[k];
                        let known = head[k];
                        subtract(&mut head[..k], known, column);
                    }
                }
            },
        );
        y.iter().zip(&self.order).for_each(|(&y, &i)| x[i as usize] = y);
    }
}

#[inline(always)]
fn subtract(from: &mut [f64], factor: f64, column: &[f64]) {
    for (from, entry) in from.iter_mut().zip(column) {
        *from -= factor * entry;
    }
}

/// Eliminates the first `own` variables of a square block stored by columns. The diagonal is left
/// holding the reciprocals of the pivots.
fn eliminate(block: &mut [f64], size: usize, own: usize, par: Par, repair: impl Fn(usize, f64) -> f64) {
    let mut top = Vec::new();
    for first in (0..own).step_by(PANEL) {
        let end = own.min(first + PANEL);
        // Below this much work a call to the matrix product costs more than it saves.
        let by_product = (end - first) * (size - end) * (size - end) > 1000;
        vectorized(
            #[inline(always)]
            || {
                for j in first..size {
                    let (earlier, column) = block.split_at_mut(j * size);
                    let rows = if by_product && j >= end { end } else { size };
                    for k in first..end.min(j) {
                        let known = column[k];
                        subtract(&mut column[k + 1..rows], known, &earlier[k * size + k + 1..]);
                    }
                    if j < end {
                        let inverse = 1.0 / repair(j, column[j]);
                        column[j] = inverse;
                        column[j + 1..size].iter_mut().for_each(|entry| *entry *= inverse);
                    }
                }
            },
        );
        if by_product {
            let (panel, rest) = block.split_at_mut(end * size);
            top.clear();
            rest.chunks_exact(size).for_each(|column| top.extend_from_slice(&column[first..end]));
            let lower = MatRef::from_column_major_slice(&panel[first * size..], size, end - first)
                .subrows(end, size - end);
            let upper = MatRef::from_column_major_slice(&top, end - first, size - end);
            let rest =
                MatMut::from_column_major_slice_mut(rest, size, size - end).subrows_mut(end, size - end);
            matmul(rest, Accum::Add, lower, upper, -1.0, if size - end > 256 { par } else { Par::Seq });
        }
    }
}
