use std::sync::Arc;

use kyfan_core::vector::{add_scaled, map_pairs, max_distance, max_norm};
use kyfan_core::{Operator, Result, Sequential, Single, Storage};

use crate::memo::check_defined;

/// Smaller dense matrices stay in the cache as they are.
const SMALLEST_NARROWED: usize = 200;
/// A copy in single precision costs about this many products, so it waits for as many.
const PATIENCE: u64 = 12;
/// The anchor is renewed when it is this many times further from the point than the last point is.
const LEASH: f64 = 1000.0;

/// An operator, with a count of its evaluations.
pub(crate) struct Evaluator {
    operator: Arc<dyn Operator>,
    /// The evaluation at which to make the increments.
    narrow_at: Option<u64>,
    increments: Option<Increments>,
    evaluations: u64,
}

/// `F(x) = F(anchor) + M (x - anchor)`, with that product in single precision, which reads half the
/// bytes, or a quarter if `M` is symmetric. The error is seven digits below the distance from the
/// anchor, so it vanishes with the moves.
struct Increments {
    matrix: Single,
    anchored: bool,
    anchor: Vec<f64>,
    at_anchor: Vec<f64>,
    last: Vec<f64>,
}

impl Increments {
    fn new(operator: &dyn Operator) -> Option<Self> {
        let (matrix, n) = (operator.as_affine()?.matrix(), operator.dim());
        let Storage::Dense(values) = matrix.storage() else { return None };
        let diagonal = matrix.diagonal();
        if n < SMALLEST_NARROWED || !diagonal.iter().all(|&entry| entry > 0.0) {
            return None;
        }
        let mirrored = |i: usize, j: usize| {
            (values[i * n + j] - values[j * n + i]).abs() <= 1e-9 * values[i * n + j].abs()
        };
        let is_symmetric = (0..n).all(|i| (0..i).all(|j| mirrored(i, j)));
        let [anchor, at_anchor, last] = [(); 3].map(|()| vec![0.0; n]);
        Some(Self {
            matrix: Single::new(values, &diagonal, is_symmetric, &Sequential(1)),
            anchored: false,
            anchor,
            at_anchor,
            last,
        })
    }

    fn apply(&mut self, operator: &dyn Operator, x: &[f64], out: &mut [f64]) {
        self.anchored &= max_distance(x, &self.anchor) <= LEASH * max_distance(x, &self.last);
        if self.anchored {
            map_pairs(&mut self.last, x, &self.anchor, |x, anchor| x - anchor);
            self.matrix.apply(&self.last, out, &Sequential(1));
            add_scaled(out, 1.0, &self.at_anchor);
        }
        if !(self.anchored && max_norm(out).is_finite()) {
            operator.apply(x, out);
            self.anchor.copy_from_slice(x);
            self.at_anchor.copy_from_slice(out);
            self.anchored = true;
        }
        self.last.copy_from_slice(x);
    }
}

impl Evaluator {
    pub(crate) fn new(operator: Arc<dyn Operator>) -> Self {
        Self { operator, narrow_at: None, increments: None, evaluations: 0 }
    }

    /// Says whether a large dense matrix may be multiplied in single precision.
    pub(crate) fn narrow(&mut self, allowed: bool) {
        (self.narrow_at, self.increments) = (allowed.then_some(self.evaluations + PATIENCE), None);
    }

    pub(crate) fn apply(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.evaluations += 1;
        if self.narrow_at == Some(self.evaluations) {
            self.increments = Increments::new(&*self.operator);
        }
        match &mut self.increments {
            Some(increments) => increments.apply(&*self.operator, x, out),
            None => self.operator.apply(x, out),
        }
        check_defined(out)
    }

    /// Makes the next value exact.
    pub(crate) fn forget(&mut self) {
        self.increments.iter_mut().for_each(|increments| increments.anchored = false);
    }

    pub(crate) fn evaluations(&self) -> u64 {
        self.evaluations
    }
}
