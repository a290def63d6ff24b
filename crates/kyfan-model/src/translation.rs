//! How a reader of another modelling language makes a [`Model`](crate::Model).

use std::sync::Arc;

use kyfan_core::{Operator, Problem, Result, Solution};
use kyfan_solver::Solver;

use crate::ConstraintValue;

/// A complementarity problem that stands for a model with more structure than a box can hold.
pub trait Translation: Send + Sync {
    /// `F`, with a component for each of the model's variables.
    fn operator(&self) -> Arc<dyn Operator>;

    /// The variables that were substituted out, with their values at `x`. In the problem, each is
    /// the departure from that value, and is fixed at zero.
    fn eliminated(&self, x: &[f64]) -> Vec<(usize, f64)>;

    /// The model's own rows at `x`.
    fn rows(&self, x: &[f64]) -> Vec<ConstraintValue>;

    /// Solves the model, of which `problem` is the translation.
    fn solve(&self, solver: &mut Solver, problem: &Problem) -> Result<Solution>;

    /// Withdraws "solved" from a solution of `problem` that does not solve the model.
    fn review(&self, problem: &Problem, solution: Solution) -> Solution;
}
