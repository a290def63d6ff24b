use kyfan_core::{Error, FnOperator, Form, Oracle, Problem, Result, Set, Space};

/// A box that may keep its bounds to itself, as a set known only by its projection does.
pub(crate) struct Cube {
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    pub(crate) shows_bounds: bool,
}

impl Cube {
    pub(crate) fn new(dim: usize, lower: f64, upper: f64) -> Self {
        Self { lower: vec![lower; dim], upper: vec![upper; dim], shows_bounds: true }
    }
}

impl Set for Cube {
    fn dim(&self) -> usize {
        self.lower.len()
    }

    fn project(&self, _: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
        (0..x.len()).for_each(|i| out[i] = x[i].clamp(self.lower[i], self.upper[i]));
        Ok(())
    }

    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        self.shows_bounds.then_some((&self.lower, &self.upper))
    }
}

/// Answers what a gauge asks: values of `F`, and projections.
pub(crate) struct Plain {
    problem: Problem,
    /// A value of `F` that is given for any point, until it is forgotten.
    pub(crate) stale: Option<Vec<f64>>,
    evaluations: u64,
}

impl Plain {
    pub(crate) fn new(map: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static, set: Cube) -> Self {
        let operator = FnOperator::new(set.dim(), move |x, out| out.copy_from_slice(&map(x)));
        Self { problem: Problem::vi(operator, set).unwrap(), stale: None, evaluations: 0 }
    }
}

fn not_offered<T>() -> Result<T> {
    Err(Error::Invalid("a gauge takes no prox of an operator".into()))
}

impl Oracle for Plain {
    fn problem(&self) -> &Problem {
        &self.problem
    }

    fn prox(&mut self, _: f64, _: &[f64], _: &[f64], _: &mut [f64], _: Option<&mut [f64]>) -> Result<()> {
        not_offered()
    }

    fn prox_half_space(
        &mut self,
        _: f64,
        _: &[f64],
        _: &[f64],
        _: &[f64],
        _: &[f64],
        _: &mut [f64],
    ) -> Result<()> {
        not_offered()
    }

    fn defect(&mut self, _: &[f64], _: &[f64], _: &[f64]) -> Result<f64> {
        not_offered()
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        let Form::Operator(operator) = self.problem.form() else { return not_offered() };
        self.evaluations += 1;
        match &self.stale {
            Some(value) => out.copy_from_slice(value),
            None => operator.apply(x, out),
        }
        Ok(())
    }

    fn backward(&mut self, _: f64, center: &[f64], out: &mut [f64]) -> Result<()> {
        self.problem.set().project(self.problem.space(), center, out)
    }

    fn forget(&mut self) {
        self.stale = None;
    }

    fn evaluations(&self) -> u64 {
        self.evaluations
    }
}
