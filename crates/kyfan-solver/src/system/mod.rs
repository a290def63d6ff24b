//! The primal-dual system: a variational inequality over any described set, as one over a box.
//!
//! With `z = (x, y)` and rows `A x` against limits `b`, it is `G(z) = (F(x) + A'y, b - A x)`, where
//! each `y_i` has the sign that its row allows. `G` is monotone whenever `F` is.

mod balance;
mod contradiction;
mod curved;
mod differences;
mod entries;
mod rows;
mod scaled;
mod scaling;

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use kyfan_core::vector::{add_scaled, clamp, max_norm};
use kyfan_core::{Constraints, Curved, Matrix, Operator, Problem, Result, Space, Sparse, Storage, check_len};

pub(crate) use differences::MOST_VARIABLES as MOST_DIFFERENCED;
pub(crate) use entries::{for_each_entry, scale};
use rows::Rows;
pub(crate) use scaled::{Scaled, Workspace};
pub(crate) use scaling::Scaling;

use crate::linear::{is_best_dense, stored_entries};
use crate::threads::Threads;

/// Curved constraints whose Hessians take more terms than this are left to first-order steps.
const MOST_HESSIAN_TERMS: usize = 20_000_000;

pub(crate) struct System {
    operator: Arc<dyn Operator>,
    space: Space,
    /// The constant force on each auxiliary variable.
    costs: Vec<f64>,
    rows: Rows,
    /// How many of the rows are the set's own, and not those of an l1 term.
    set_rows: usize,
    /// The variables with an l1 penalty.
    kinked: Vec<usize>,
    curved: Vec<Curved>,
    /// Lets constraint `i` give way by `elasticity[i] * y_i`; empty for a rigid system.
    elasticity: Vec<f64>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    constant_jacobian: OnceCell<Matrix>,
    constant_scaling: OnceCell<Arc<Scaling>>,
    evaluations: Cell<u64>,
    pub(crate) threads: Threads,
}

impl System {
    /// The system of `problem`, whose bifunction is `operator`; `None` if its set or its convex
    /// term is known only by a projection or a prox.
    pub(crate) fn of_problem(problem: &Problem, operator: &Arc<dyn Operator>) -> Result<Option<Self>> {
        let (set, space) = (problem.set(), problem.space());
        if let (Some((lower, upper)), None) = (set.bounds(), problem.term()) {
            return Ok(Some(Self::over_box(operator.clone(), space.clone(), lower.to_vec(), upper.to_vec())));
        }
        let Some(mut constraints) = set.constraints(space) else { return Ok(None) };
        check_len("the description of the set", problem.dim(), constraints.dim())?;
        if constraints.curved().iter().map(curved::hessian_terms).sum::<usize>() > MOST_HESSIAN_TERMS {
            return Ok(None);
        }
        let (set_rows, mut costs) = (constraints.rows(), vec![0.0; constraints.variables() - problem.dim()]);
        let mut kinked = Vec::new();
        if let Some(term) = problem.term() {
            let Some(l1) = term.as_l1() else { return Ok(None) };
            for (j, &penalty) in l1.penalties().iter().enumerate().filter(|entry| *entry.1 > 0.0) {
                let magnitude = constraints.add_auxiliary(f64::NEG_INFINITY, f64::INFINITY);
                constraints.add_row([(j, 1.0), (magnitude, -1.0)], f64::NEG_INFINITY, 0.0);
                constraints.add_row([(j, -1.0), (magnitude, -1.0)], f64::NEG_INFINITY, 0.0);
                costs.push(penalty);
                kinked.push(j);
            }
        }
        Ok(Some(Self {
            costs,
            set_rows,
            kinked,
            ..Self::new(operator.clone(), space.clone(), &constraints)?
        }))
    }

    fn over_box(operator: Arc<dyn Operator>, space: Space, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        Self {
            rows: Rows::none(space.dim()),
            operator,
            space,
            costs: Vec::new(),
            set_rows: 0,
            kinked: Vec::new(),
            curved: Vec::new(),
            elasticity: Vec::new(),
            lower,
            upper,
            constant_jacobian: OnceCell::new(),
            constant_scaling: OnceCell::new(),
            evaluations: Cell::new(0),
            threads: Threads::default(),
        }
    }

    pub(crate) fn new(operator: Arc<dyn Operator>, space: Space, constraints: &Constraints) -> Result<Self> {
        constraints.validate()?;
        let (mut lower, mut upper) = (constraints.bounds().0.to_vec(), constraints.bounds().1.to_vec());
        let rows = Rows::new(constraints, &mut lower, &mut upper)?;
        lower.extend(constraints.curved().iter().map(|_| 0.0));
        upper.resize(lower.len(), f64::INFINITY);
        Ok(Self {
            costs: vec![0.0; constraints.variables() - constraints.dim()],
            rows,
            set_rows: constraints.rows(),
            curved: constraints.curved().to_vec(),
            ..Self::over_box(operator, space, lower, upper)
        })
    }

    /// The same system, with constraints that give way.
    pub(crate) fn with_elasticity(self, elasticity: Vec<f64>) -> Self {
        Self { elasticity, constant_jacobian: OnceCell::new(), ..self }
    }

    /// The number of the problem's own variables.
    pub(crate) fn dim(&self) -> usize {
        self.space.dim()
    }

    /// The number of variables that are not multipliers.
    pub(crate) fn primal(&self) -> usize {
        self.dim() + self.costs.len()
    }

    pub(crate) fn len(&self) -> usize {
        self.lower.len()
    }

    /// The number of the set's linear rows and curved constraints.
    pub(crate) fn constraint_count(&self) -> usize {
        self.set_rows + self.curved.len()
    }

    /// The same constraints and convex term, with another operator.
    pub(crate) fn with_operator(&self, operator: Arc<dyn Operator>) -> Self {
        let (costs, rows, curved) = (self.costs.clone(), self.rows.clone(), self.curved.clone());
        let plain = Self::over_box(operator, self.space.clone(), self.lower.clone(), self.upper.clone());
        Self { costs, rows, set_rows: self.set_rows, curved, ..plain }
    }

    pub(crate) fn has_curves(&self) -> bool {
        !self.curved.is_empty()
    }

    pub(crate) fn is_affine(&self) -> bool {
        self.operator.as_affine().is_some() && self.curved.is_empty()
    }

    pub(crate) fn has_affine_operator(&self) -> bool {
        self.operator.as_affine().is_some()
    }

    /// Whether the two are affine and differ only in their vectors.
    pub(crate) fn has_matrix_of(&self, other: &Self) -> bool {
        let (Some(own), Some(others)) = (self.operator.as_affine(), other.operator.as_affine()) else {
            return false;
        };
        (self.is_affine()
            && other.is_affine()
            && self.space == other.space
            && self.rows.matrix == other.rows.matrix)
            && (own.matrix().shares_entries_with(others.matrix()) || own.matrix() == others.matrix())
    }

    /// The evaluations of `F` since the last call.
    pub(crate) fn take_evaluations(&self) -> u64 {
        self.evaluations.take()
    }

    /// `x`, with zero for the auxiliary variables and the multipliers, clamped to the bounds.
    pub(crate) fn lift(&self, x: &[f64]) -> Vec<f64> {
        (0..self.len())
            .map(|i| clamp(x.get(i).copied().unwrap_or(0.0), self.lower[i], self.upper[i]))
            .collect()
    }

    /// Sets to zero the variables that rest, but for rounding, on the kink of the l1 term.
    fn round_kinks(&self, z: &mut [f64]) {
        // The two rows of each such variable come last among the linear ones, and both push there.
        let first = self.primal() + self.rows.limits.len() - 2 * self.kinked.len();
        let noise = 1e-12 * max_norm(&z[..self.dim()]);
        for (k, &j) in self.kinked.iter().enumerate() {
            if z[j].abs() <= noise && z[first + 2 * k..][..2].iter().all(|&y| y > 0.0) {
                (z[j], z[self.primal() - self.kinked.len() + k]) =
                    (clamp(0.0, self.lower[j], self.upper[j]), 0.0);
            }
        }
    }

    /// Writes `G(z)`, and tells whether it is finite.
    pub(crate) fn evaluate(&self, z: &[f64], out: &mut [f64]) -> bool {
        let (dim, (x, y)) = (self.dim(), z.split_at(self.primal()));
        let (force, slack) = out.split_at_mut(x.len());
        self.evaluations.set(self.evaluations.get() + 1);
        match self.operator.as_affine() {
            Some(affine) => {
                self.threads.apply(affine.matrix(), &x[..dim], &mut force[..dim]);
                add_scaled(force, 1.0, affine.offset());
            }
            None => self.operator.apply(&x[..dim], &mut force[..dim]),
        }
        if let Some(weights) = self.space.weights() {
            force.iter_mut().zip(weights).for_each(|(force, weight)| *force *= weight);
        }
        force[dim..].copy_from_slice(&self.costs);
        for (i, limit) in self.rows.limits.iter().enumerate() {
            slack[i] = self.rows.matrix.row(i).fold(*limit, |slack, (j, a)| {
                force[j] += a * y[i];
                slack - a * x[j]
            });
        }
        for (constraint, i) in self.curved.iter().zip(self.rows.limits.len()..) {
            curved::gradient(constraint, x).into_iter().for_each(|(j, a)| force[j] += a * y[i]);
            slack[i] = -constraint.excess(x);
        }
        slack.iter_mut().zip(&self.elasticity).zip(y).for_each(|((slack, give), y)| *slack += give * y);
        max_norm(out).is_finite()
    }

    /// The Jacobian of `F`. Where it is infinite on a bound, as that of a root is, it is taken just inside.
    fn operator_jacobian(&self, x: &[f64]) -> Option<Matrix> {
        let n = x.len();
        let supplied =
            |x: &[f64]| self.operator.jacobian(x).filter(|j| j.rows() == n && j.cols() == n && j.is_finite());
        if let Some(affine) = self.operator.as_affine() {
            return Some(affine.matrix().clone());
        }
        supplied(x)
            .or_else(|| {
                let reach = 1e-10 * Some(max_norm(x)).filter(|&length| length > 0.0).unwrap_or(1.0);
                let inside = |i: usize| {
                    let margin = reach.min((self.upper[i] - self.lower[i]) / 2.0);
                    clamp(x[i], self.lower[i] + margin, self.upper[i] - margin)
                };
                supplied(&(0..n).map(inside).collect::<Vec<_>>())
            })
            .or_else(|| {
                let differenced = differences::jacobian(&*self.operator, x, &self.lower, &self.upper)?;
                self.evaluations.set(self.evaluations.get() + n as u64 + 1);
                Some(differenced)
            })
    }

    /// The Jacobian of `G`; `None` if there is none to be had.
    pub(crate) fn jacobian(&self, z: &[f64]) -> Option<Matrix> {
        if let Some(known) = self.constant_jacobian.get() {
            return Some(known.clone());
        }
        let mut jacobian = self.operator_jacobian(&z[..self.dim()])?;
        if let Some(weights) = self.space.weights() {
            jacobian = entries::scale(&jacobian, weights, &vec![1.0; weights.len()])?;
        }
        if self.len() > self.dim() {
            jacobian = self.border(&jacobian, z)?;
        }
        if self.is_affine() {
            return Some(self.constant_jacobian.get_or_init(|| jacobian).clone());
        }
        Some(jacobian)
    }

    /// The units that equilibrate the linearisation `offset + jacobian * z`.
    pub(crate) fn scaling(&self, jacobian: &Matrix, offset: &[f64]) -> Arc<Scaling> {
        let compute = || Arc::new(Scaling::new(self, jacobian, offset));
        if self.is_affine() { self.constant_scaling.get_or_init(compute).clone() } else { compute() }
    }

    /// Adds the constraints' part to the Jacobian of `F`.
    fn border(&self, inner: &Matrix, z: &[f64]) -> Option<Matrix> {
        let (n, primal, x) = (self.len(), self.primal(), &z[..self.primal()]);
        let coupling = |i: usize, (j, a): (usize, f64)| [(j, primal + i, a), (primal + i, j, -a)];
        let mut entries: Vec<_> =
            self.rows.matrix.entries().flat_map(|(i, j, a)| coupling(i, (j, a))).collect();
        for (constraint, i) in self.curved.iter().zip(self.rows.limits.len()..) {
            entries.extend(curved::gradient(constraint, x).into_iter().flat_map(|term| coupling(i, term)));
            curved::add_hessian(constraint, x, z[primal + i].max(0.0), &mut entries);
        }
        entries.extend(self.elasticity.iter().zip(primal..).map(|(&give, i)| (i, i, give)));
        match inner.storage() {
            Storage::Dense(block) if is_best_dense(n, stored_entries(inner) + entries.len()) => {
                let mut values = vec![0.0; n * n];
                let rows = block.chunks_exact(self.dim().max(1));
                values.chunks_exact_mut(n).zip(rows).for_each(|(into, row)| add_scaled(into, 1.0, row));
                entries.into_iter().for_each(|(i, j, a)| values[i * n + j] += a);
                Matrix::dense(n, n, values).ok()
            }
            Storage::LowRank { base, left, right } => {
                entries.extend(base.entries());
                let padded = |factor: &Sparse| {
                    let mut padded = factor.clone();
                    (factor.rows()..n).for_each(|_| padded.push_row([]));
                    padded
                };
                Matrix::low_rank(Sparse::from_triplets(n, n, &entries).ok()?, padded(left), padded(right))
                    .ok()
            }
            _ => {
                for_each_entry(inner, |i, j, a| entries.push((i, j, a)));
                Some(Sparse::from_triplets(n, n, &entries).ok()?.into())
            }
        }
    }

    /// The largest force that one linear row puts on one variable; zero for a point without multipliers.
    pub(crate) fn strongest_pull(&self, z: &[f64]) -> f64 {
        let Some(y) = z.get(self.primal()..).filter(|y| !y.is_empty()) else { return 0.0 };
        self.rows.matrix.entries().fold(0.0, |top, (i, _, a)| top.max((a * y[i]).abs()))
    }

    /// The multipliers of the set's linear rows and of its curved constraints, given `G(z)`.
    pub(crate) fn multipliers(&self, z: &[f64], value: &[f64]) -> (Vec<f64>, Vec<f64>) {
        self.weights(z, value, |j, side| z[j] == [self.lower[j], self.upper[j]][side])
    }

    /// As [`multipliers`](Self::multipliers), with `is_held(variable, side)` telling which bounds carry force.
    pub(crate) fn weights(
        &self,
        z: &[f64],
        force: &[f64],
        is_held: impl Fn(usize, usize) -> bool,
    ) -> (Vec<f64>, Vec<f64>) {
        let (linear, curved) = z[self.primal()..].split_at(self.rows.limits.len());
        let mut multipliers = self.rows.multipliers(linear, force, is_held);
        multipliers.truncate(self.set_rows);
        (multipliers, curved.to_vec())
    }
}
