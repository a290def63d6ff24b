//! From the planted data to the problem that the solver sees.

use std::sync::Arc;

use kyfan_core::{Affine, FnOperator, Form, L1, Matrix, Problem, Quadratic, Result, Set, Sparse};
use kyfan_prox::Polyhedron;
use kyfan_sets::{Ball, BoxSet, L1Ball, Product, Simplex};

use super::model::{Entries, Model, Shape, Statement};
use crate::random::Random;

/// The solver sees `length * variables[i] * x_i` and `force * F_i / variables[i]`, which keeps `F`
/// monotone, and each row multiplied by `length * rows[k]`.
#[derive(Clone, Debug)]
pub(super) struct Units {
    pub(super) length: f64,
    pub(super) force: f64,
    variables: Vec<f64>,
    pub(super) rows: Vec<f64>,
}

impl Units {
    pub(super) fn draw(random: &mut Random, model: &Model) -> Self {
        let decades = if random.chance(0.5) { 9.0 } else { 0.0 };
        let (length, force) = (random.decades(-decades, decades), random.decades(-decades, decades));
        let mut own = |count| (0..count).map(|_| random.decades(-model.spread, model.spread)).collect();
        Self { length, force, variables: own(model.dim()), rows: own(model.region.rows.len()) }
    }

    pub(super) fn stated_point(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.variables).map(|(x, unit)| x * (self.length * unit)).collect()
    }

    pub(super) fn planted_point(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.variables).map(|(x, unit)| x / (self.length * unit)).collect()
    }

    pub(super) fn stated_multipliers(&self, model: &Model) -> Vec<f64> {
        model
            .region
            .rows
            .iter()
            .zip(&self.rows)
            .map(|(row, unit)| row.multiplier * self.force / unit)
            .collect()
    }

    fn stated_force(&self, force: &[f64]) -> Vec<f64> {
        force.iter().zip(&self.variables).map(|(force, unit)| force * self.force / unit).collect()
    }

    fn stated_matrix(&self, entries: &Entries, statement: &Statement) -> Result<Matrix> {
        let (n, factor) = (self.variables.len(), self.force / self.length);
        let scale = |&(i, j, value): &(usize, usize, f64)| {
            (i, j, value * (factor / (self.variables[i] * self.variables[j])))
        };
        let matrix =
            Matrix::from(Sparse::from_triplets(n, n, &entries.iter().map(scale).collect::<Entries>())?);
        if let Statement::Sparse = statement { Ok(matrix) } else { Matrix::dense(n, n, matrix.to_dense()) }
    }

    fn form(&self, model: &Model) -> Result<Form> {
        let is_matrix_free = matches!(model.statement, Statement::MatrixFree);
        if is_matrix_free || !model.ridges.is_empty() {
            let shared = Arc::new((self.clone(), model.clone()));
            let data = Arc::clone(&shared);
            let operator = FnOperator::new(model.dim(), move |x, out| {
                let (units, model) = &*data;
                out.copy_from_slice(&units.stated_force(&model.force(&units.planted_point(x))));
            });
            let jacobian = move |x: &[f64]| {
                let (units, model) = &*shared;
                units.stated_matrix(&model.jacobian(&units.planted_point(x)), &model.statement).ok()
            };
            return Ok(Form::Operator(Arc::new(if is_matrix_free {
                operator
            } else {
                operator.with_jacobian(jacobian)
            })));
        }
        let (matrix, offset) =
            (self.stated_matrix(&model.matrix, &model.statement)?, self.stated_force(&model.offset));
        Ok(if let Statement::Bifunction(q) = &model.statement {
            let q = self.stated_matrix(q, &model.statement)?;
            Form::Quadratic(Arc::new(Quadratic::new(matrix.add_scaled(-1.0, &q)?, q, offset)?))
        } else {
            Form::Operator(Arc::new(Affine::new(matrix, offset)?))
        })
    }

    fn set(&self, model: &Model) -> Result<Arc<dyn Set>> {
        let (n, rows) = (model.dim(), &model.region.rows);
        let (lower, upper): (Vec<f64>, Vec<f64>) = model.region.bounds.iter().copied().unzip();
        let (lower, upper) = (self.stated_point(&lower), self.stated_point(&upper));
        Ok(match &model.region.shape {
            Shape::Ball { center, radius } => {
                Arc::new(Ball::new(self.stated_point(center), radius * self.length)?)
            }
            Shape::L1Ball { radius } => Arc::new(L1Ball::new(n, radius * self.length)?),
            Shape::Simplices(sizes) => {
                let simplex = |&size: &usize| Ok(Arc::new(Simplex::new(size, self.length)?) as Arc<dyn Set>);
                Arc::new(Product::new(sizes.iter().map(simplex).collect::<Result<_>>()?)?)
            }
            Shape::Polyhedral if rows.is_empty() => Arc::new(BoxSet::new(lower, upper)?),
            Shape::Polyhedral => {
                let (mut entries, mut row_lower, mut row_upper) = (Vec::new(), Vec::new(), Vec::new());
                for (k, (row, unit)) in rows.iter().zip(&self.rows).enumerate() {
                    entries.extend(row.terms.iter().map(|&(j, a)| (k, j, a * unit / self.variables[j])));
                    row_lower.push(row.range.0 * self.length * unit);
                    row_upper.push(row.range.1 * self.length * unit);
                }
                let matrix = Sparse::from_triplets(rows.len(), n, &entries)?;
                Arc::new(Polyhedron::new(matrix, row_lower, row_upper)?.with_bounds(lower, upper)?)
            }
        })
    }

    pub(super) fn problem(&self, model: &Model) -> Result<Problem> {
        let problem = Problem::new(self.form(model)?, self.set(model)?)?;
        if model.penalty == 0.0 {
            return Ok(problem);
        }
        problem.with_term(L1::new(self.stated_force(&vec![model.penalty; model.dim()]))?)
    }
}
