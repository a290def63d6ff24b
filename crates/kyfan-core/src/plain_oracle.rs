use std::fmt;
use std::sync::Arc;

use crate::oracle_parts::{Cut, check_defined, check_sizes, check_step, pairing};
use crate::vector::map_pairs;
use crate::{Error, Form, Operator, Oracle, Problem, Result};

/// The oracle of a variational inequality that needs no other crate: each prox is a step along
/// `-F` and the set's own projection.
///
/// The oracles of `kyfan-prox` take every problem and are faster on large ones, but bring Clarabel.
pub struct PlainOracle {
    problem: Problem,
    operator: Arc<dyn Operator>,
    /// The last two points with their values of `F`, the latest first.
    memory: [(Vec<f64>, Vec<f64>); 2],
    moved: Vec<f64>,
    evaluations: u64,
}

impl PlainOracle {
    /// The oracle of a [`Problem::vi`] without a convex term. Any other is [`Error::Unsupported`].
    pub fn new(problem: &Problem) -> Result<Self> {
        let (Form::Operator(operator), None) = (problem.form(), problem.term()) else {
            return Err(Error::Unsupported(
                "the plain oracle needs an operator and no convex term: use `kyfan_prox::oracle`".into(),
            ));
        };
        let (problem, operator, moved) = (problem.clone(), operator.clone(), vec![0.0; problem.dim()]);
        Ok(Self { problem, operator, memory: Default::default(), moved, evaluations: 0 })
    }

    /// Makes `x` the latest point in memory. The latest other point stays.
    fn recall(&mut self, x: &[f64]) -> Result<()> {
        if self.memory[0].0 != x {
            self.memory.swap(0, 1);
        }
        let (point, force) = &mut self.memory[0];
        if point != x {
            point.clear();
            force.resize(x.len(), 0.0);
            self.operator.apply(x, force);
            self.evaluations += 1;
            check_defined(force)?;
            point.extend_from_slice(x);
        }
        Ok(())
    }

    fn descend(&mut self, step: f64, u: &[f64], center: &[f64], out: &[f64]) -> Result<()> {
        check_step(step)?;
        check_sizes(&self.problem, &[u, center, out])?;
        self.recall(u)?;
        map_pairs(&mut self.moved, center, &self.memory[0].1, |center, force| center - step * force);
        Ok(())
    }
}

impl Oracle for PlainOracle {
    fn problem(&self) -> &Problem {
        &self.problem
    }

    fn prox(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        out: &mut [f64],
        normal: Option<&mut [f64]>,
    ) -> Result<()> {
        self.descend(step, u, center, out)?;
        let Some(normal) = normal else {
            return self.problem.set().project(self.problem.space(), &self.moved, out);
        };
        check_sizes(&self.problem, &[normal])?;
        self.problem.set().project_with_normal(self.problem.space(), &self.moved, out, normal)
    }

    fn prox_half_space(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        normal: &[f64],
        through: &[f64],
        out: &mut [f64],
    ) -> Result<()> {
        check_sizes(&self.problem, &[normal, through])?;
        self.descend(step, u, center, out)?;
        out.copy_from_slice(&self.moved);
        Cut { normal, through }.project_in_place(self.problem.space(), out);
        Ok(())
    }

    fn defect(&mut self, a: &[f64], b: &[f64], c: &[f64]) -> Result<f64> {
        check_sizes(&self.problem, &[a, b, c])?;
        if a == b {
            return Ok(0.0);
        }
        self.recall(a)?;
        self.recall(b)?;
        Ok(pairing(self.problem.space(), &self.memory[1].1, &self.memory[0].1, b, c))
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        check_sizes(&self.problem, &[x, out])?;
        self.recall(x)?;
        out.copy_from_slice(&self.memory[0].1);
        Ok(())
    }

    fn backward(&mut self, _step: f64, center: &[f64], out: &mut [f64]) -> Result<()> {
        check_sizes(&self.problem, &[center, out])?;
        self.problem.set().project(self.problem.space(), center, out)
    }

    fn forget(&mut self) {
        self.memory.iter_mut().for_each(|(point, _)| point.clear());
    }

    fn evaluations(&self) -> u64 {
        self.evaluations
    }
}

impl fmt::Debug for PlainOracle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlainOracle").field("problem", &self.problem).finish_non_exhaustive()
    }
}
