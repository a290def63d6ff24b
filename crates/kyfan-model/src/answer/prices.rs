//! Which constraints and bounds are active, and at what shadow prices.

use kyfan_core::vector::{add_scaled, clamp, max_norm};
use kyfan_core::{CurvedKind, Form, LinearForm, Settings, Solution, Sparse};

use super::ConstraintValue;
use crate::error::Result;
use crate::feasible::{Line, Source};
use crate::graph::Interval;
use crate::statement::Restriction;
use crate::{Kind, Model};

/// A value is at its limit if they differ by this share of the terms that make it up.
const ACTIVE: f64 = 1e-7;
/// A variable at zero counts as having this share of the largest one's size.
const SMALLEST_SIZE: f64 = 1e-3;

pub(super) struct Prices<'a> {
    model: &'a Model,
    /// The point, with the hidden variables and with zeros for the set's auxiliary ones.
    point: Vec<f64>,
    length: f64,
    matrix: Sparse,
    rows: Vec<f64>,
    curved: Vec<f64>,
}

impl Model {
    pub(super) fn label(&self, line: &Line) -> String {
        self.statement.constraints[line.origin.0].label(line.origin.0, line.origin.1)
    }
}

fn valued(name: String, value: f64, limits: Interval, size: f64, price: f64) -> ConstraintValue {
    let Interval { lower, upper } = limits;
    let is_active = value <= lower + ACTIVE * size || value >= upper - ACTIVE * size;
    ConstraintValue { name, value, lower, upper, is_active, shadow_price: price + 0.0 }
}

impl<'a> Prices<'a> {
    pub(super) fn new(model: &'a Model, solution: &Solution, settings: &Settings) -> Result<Self> {
        let constraints = &model.compiled.feasible.constraints;
        let counts = (constraints.rows(), constraints.curved().len());
        let multipliers = |solution: &Solution| {
            let (rows, curved) = (solution.multipliers(), solution.curved_multipliers());
            ((rows.len(), curved.len()) == counts).then(|| (rows.to_vec(), curved.to_vec()))
        };
        // A named method gives no multipliers, and the check of its point finds them.
        let recovered = || {
            let is_wanted = counts != (0, 0) && solution.certificate().is_none();
            multipliers(
                &is_wanted.then(|| kyfan_solver::verify(model.problem(), solution.x(), settings))?.ok()?,
            )
        };
        let (rows, curved) = multipliers(solution)
            .or_else(recovered)
            .unwrap_or_else(|| (vec![0.0; counts.0], vec![0.0; counts.1]));
        let mut point = solution.x().to_vec();
        point.resize(constraints.variables(), 0.0);
        let length = max_norm(&point[..model.dim()]);
        Ok(Self { model, point, length, matrix: constraints.row_matrix()?, rows, curved })
    }

    /// The size of the terms of a linear form.
    fn size(&self, terms: impl Iterator<Item = (usize, f64)>) -> f64 {
        let size_of = |i: usize| if i < self.model.dim() { self.point[i].abs() } else { self.length };
        terms.map(|(i, a)| a.abs() * (size_of(i) + SMALLEST_SIZE * self.length)).sum()
    }

    pub(super) fn constraints(&self) -> Vec<ConstraintValue> {
        let feasible = &self.model.compiled.feasible;
        let curved = feasible.constraints.curved();
        let mut bodies = feasible.bodies.values(&self.point).into_iter();
        let size_of = |form: &LinearForm| self.size(form.terms().iter().copied()) + form.constant().abs();
        let of_line = |line: &Line| {
            let (value, size, multiplier) = match line.source {
                Source::Row(i) => {
                    let value = self.matrix.row(i).map(|(j, a)| a * self.point[j]).sum();
                    (value, self.size(self.matrix.row(i)), self.rows[i])
                }
                Source::Curved(k) => {
                    let squares: f64 =
                        curved[k].forms().iter().map(|form| form.value(&self.point).powi(2)).sum();
                    (squares.sqrt(), squares + size_of(curved[k].limit()), self.curved[k])
                }
            };
            let (value, size) = match self.model.statement.constraints[line.origin.0].restriction {
                Restriction::Formula(_) => (bodies.next().expect("each formula has a body"), size),
                Restriction::Ball { radius, .. } => (value, radius),
                _ => (value, size),
            };
            valued(self.model.label(line), value, line.limits, size, multiplier * line.price_factor)
        };
        feasible.lines.iter().map(of_line).collect()
    }

    /// `F` plus the pull of every constraint but the bounds.
    fn unbalanced_forces(&self) -> Vec<f64> {
        let (problem, mut forces) = (self.model.problem(), vec![0.0; self.point.len()]);
        self.matrix.apply_transpose(&self.rows, &mut forces);
        let (x, mut force) = (&self.point[..problem.dim()], vec![0.0; problem.dim()]);
        match problem.form() {
            Form::Operator(operator) => operator.apply(x, &mut force),
            Form::General(bifunction) => bifunction.subgradient(x, x, &mut force),
            Form::Quadratic(quadratic) => {
                quadratic.p().apply(x, &mut force);
                add_scaled(&mut force, 1.0, quadratic.r());
                add_scaled(&mut forces[..x.len()], 1.0, &force);
                quadratic.q().apply(x, &mut force);
            }
            _ => unreachable!("a model makes no other form"),
        }
        add_scaled(&mut forces[..x.len()], 1.0, &force);
        for (curved, &multiplier) in
            self.model.compiled.feasible.constraints.curved().iter().zip(&self.curved)
        {
            let values: Vec<f64> = curved.forms().iter().map(|form| form.value(&self.point)).collect();
            let outer = match curved.kind() {
                CurvedKind::Norm => 1.0 / kyfan_core::vector::norm(&values).max(f64::MIN_POSITIVE),
                _ => 2.0,
            };
            let slopes = curved.forms().iter().zip(values.iter().map(|value| outer * value));
            for (form, slope) in slopes.chain([(curved.limit(), -1.0)]) {
                form.terms().iter().for_each(|&(i, a)| forces[i] += multiplier * slope * a);
            }
        }
        forces
    }

    /// The active bounds, but for the `skipped` variables, which ascend.
    pub(super) fn bounds(&self, skipped: &[usize]) -> Vec<ConstraintValue> {
        let (lower, upper) = self.model.compiled.feasible.constraints.bounds();
        if self.model.kind() == Kind::MatrixGame || lower.iter().chain(upper).all(|bound| bound.is_infinite())
        {
            return Vec::new();
        }
        let (forces, mut bounds) = (self.unbalanced_forces(), Vec::new());
        for (i, name) in self.model.names.iter().enumerate() {
            let (x, limits) = (self.point[i], Interval { lower: lower[i], upper: upper[i] });
            let mut bound = valued(String::new(), x, limits, self.size([(i, 1.0)].into_iter()), 0.0);
            if bound.is_active && skipped.binary_search(&i).is_err() {
                let (is_lower, penalty) = (x - lower[i] <= upper[i] - x, self.model.compiled.penalties[i]);
                let at = if is_lower { lower[i] } else { upper[i] };
                let carried =
                    if at == 0.0 { clamp(-forces[i], -penalty, penalty) } else { penalty.copysign(at) };
                let price = -(forces[i] + carried);
                let has_right_sign = lower[i] == upper[i] || (price < 0.0) == is_lower;
                bound.shadow_price = if has_right_sign && price.is_finite() { price + 0.0 } else { 0.0 };
                bounds.push(ConstraintValue { name: name.clone(), ..bound });
            }
        }
        bounds
    }
}
