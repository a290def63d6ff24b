use std::fmt;
use std::time::Duration;

use crate::Assessment;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The residual, computed afresh at the returned point, passed the tolerance.
    Solved,
    /// The set is empty.
    Infeasible,
    /// The set has points, and a certificate shows that none is a solution.
    NoSolution,
    /// The limit on iterations was reached.
    IterationLimit,
    /// The limit on time was reached.
    TimeLimit,
    /// The residual stopped falling.
    Stalled,
    /// The iterates grew without bound.
    Diverged,
    /// A value was not finite, or a subproblem failed.
    NumericalError,
    /// The solve was cancelled.
    Cancelled,
    /// The optional stop on a small step fired. That is no evidence of a solution.
    SmallStep,
}

impl Status {
    /// The name in results and on the command line, such as `no_solution`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Infeasible => "infeasible",
            Self::NoSolution => "no_solution",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Stalled => "stalled",
            Self::Diverged => "diverged",
            Self::NumericalError => "numerical_error",
            Self::Cancelled => "cancelled",
            Self::SmallStep => "small_step",
        }
    }

    fn advice(self) -> Option<&'static str> {
        Some(match self {
            Self::Solved => return None,
            Self::Infeasible => {
                "the constraints contradict each other: relax one of those in the certificate"
            }
            Self::NoSolution => {
                "F pulls without end along the certificate's direction: bound those variables"
            }
            Self::IterationLimit => "raise the iteration limit, or start again from this point",
            Self::TimeLimit => "raise the time limit, or start again from this point",
            Self::Stalled => {
                "try another start or a looser tolerance, and check that the model has a solution"
            }
            Self::Diverged => {
                "the problem may have no solution: check the signs in F, or bound the variables"
            }
            Self::NumericalError => "bound the variables to where F is defined, or try another start",
            Self::Cancelled => "start again from this point to go on",
            Self::SmallStep => {
                "a small step proves nothing: read the residual, or stop on the residual instead"
            }
        })
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// A checked proof that there is no point, or no solution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Farkas {
    /// A weight `y_i` for each linear row, and then each curved constraint, whose weighted sum no
    /// point within the bounds satisfies. A positive weight takes the row's upper bound.
    Rows(Vec<f64>),
    /// A direction `d` in which the set is unbounded, with `<F(x), d> < 0` at each of its points.
    Direction(Vec<f64>),
}

/// The work that a solve took.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[doc(hidden)]
pub struct Work {
    pub iterations: u64,
    pub evaluations: u64,
    pub prox_calls: u64,
    pub factorizations: u64,
    pub elapsed: Duration,
}

/// The outcome of a solve: a status, and the best point found, whatever the status.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    method: String,
    status: Status,
    x: Vec<f64>,
    assessment: Assessment,
    work: Work,
    multipliers: Vec<f64>,
    curved_multipliers: Vec<f64>,
    farkas: Option<Farkas>,
    cause: Option<String>,
}

/// How the solver crates put a solution together.
#[doc(hidden)]
impl Solution {
    pub fn new(
        method: impl Into<String>,
        status: Status,
        x: Vec<f64>,
        assessment: Assessment,
        work: Work,
    ) -> Self {
        let (method, multipliers, curved_multipliers) = (method.into(), Vec::new(), Vec::new());
        Self {
            method,
            status,
            x,
            assessment,
            work,
            multipliers,
            curved_multipliers,
            farkas: None,
            cause: None,
        }
    }

    pub fn with_multipliers(self, multipliers: Vec<f64>, curved_multipliers: Vec<f64>) -> Self {
        Self { multipliers, curved_multipliers, ..self }
    }

    pub fn with_farkas(self, farkas: Option<Farkas>) -> Self {
        Self { farkas, ..self }
    }

    pub fn with_cause(self, cause: Option<String>) -> Self {
        Self { cause, ..self }
    }
}

impl Solution {
    /// The name of the method that was asked for, such as `auto`.
    pub fn method(&self) -> &str {
        &self.method
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The point. It is a solution only if the status is [`Status::Solved`].
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The [residual](Assessment::residual) at the point, in the user's units.
    pub fn residual(&self) -> f64 {
        self.assessment.residual()
    }

    /// The residuals and the worst component at the point.
    pub fn assessment(&self) -> &Assessment {
        &self.assessment
    }

    /// One `y_i` for each linear row of the set's [constraints](crate::Set::constraints), such
    /// that `-(F + A'y)` is normal to the rest of the set: positive at an upper bound, negative at
    /// a lower one. Named methods leave it empty.
    pub fn multipliers(&self) -> &[f64] {
        &self.multipliers
    }

    /// One non-negative multiplier for the [excess](crate::Curved::excess) of each curved constraint.
    pub fn curved_multipliers(&self) -> &[f64] {
        &self.curved_multipliers
    }

    /// The proof of [`Status::Infeasible`] or [`Status::NoSolution`].
    pub fn certificate(&self) -> Option<&Farkas> {
        self.farkas.as_ref()
    }

    /// What went wrong and what to try next; `None` when solved.
    pub fn advice(&self) -> Option<String> {
        let advice = self.status.advice()?;
        Some(self.cause.as_ref().map_or_else(|| advice.into(), |cause| format!("{cause}; {advice}")))
    }

    /// The iterations made.
    pub fn iterations(&self) -> u64 {
        self.work.iterations
    }

    /// The evaluations of `F`, or products with a matrix.
    pub fn evaluations(&self) -> u64 {
        self.work.evaluations
    }

    /// The prox subproblems that a named method solved.
    pub fn prox_calls(&self) -> u64 {
        self.work.prox_calls
    }

    /// The matrix factorisations that `auto` made.
    pub fn factorizations(&self) -> u64 {
        self.work.factorizations
    }

    /// The time taken, with all set-up and the final check.
    pub fn elapsed(&self) -> Duration {
        self.work.elapsed
    }
}
