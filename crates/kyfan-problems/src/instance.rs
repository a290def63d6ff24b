use kyfan_core::{Error, Problem, Result};

/// A named problem with its known solutions.
#[derive(Clone, Debug)]
pub struct Instance {
    name: String,
    problem: Problem,
    solutions: Vec<Vec<f64>>,
    second_start: Option<Vec<f64>>,
}

impl Instance {
    pub(crate) fn new(name: impl Into<String>, problem: Problem, solutions: Vec<Vec<f64>>) -> Self {
        Self { name: name.into(), problem, solutions, second_start: None }
    }

    pub(crate) fn with_second_start(self, start: Vec<f64>) -> Self {
        Self { second_start: Some(start), ..self }
    }

    /// The name, with the size where that can vary.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The problem, with its start.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The known solutions.
    pub fn solutions(&self) -> &[Vec<f64>] {
        &self.solutions
    }

    /// The paper's `w_-2`, where it gives one apart from the start.
    pub fn second_start(&self) -> Option<&[f64]> {
        self.second_start.as_deref()
    }

    /// The distance from `x` to the nearest known solution, in the norm of the problem's space.
    /// `None` if no solution is known or `x` has the wrong size.
    pub fn distance(&self, x: &[f64]) -> Option<f64> {
        let solutions = self.solutions.iter().filter(|solution| solution.len() == x.len());
        solutions.map(|solution| self.problem.space().distance_squared(x, solution).sqrt()).reduce(f64::min)
    }
}

/// Fails unless `size` lies from `least` to `most`.
pub(crate) fn check_size(what: &str, size: usize, least: usize, most: usize) -> Result<()> {
    if (least..=most).contains(&size) {
        return Ok(());
    }
    Err(Error::Invalid(format!("the size of {what} must be from {least} to {most}, but is {size}")))
}

/// The largest sizes, at which a generator needs a few gigabytes.
pub(crate) const MOST_DENSE: usize = 10_000;
pub(crate) const MOST_SPARSE: usize = 100_000_000;
