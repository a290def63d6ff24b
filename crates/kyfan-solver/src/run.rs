//! One solve's limits, counters and best point, and the only place that says "solved".

use std::time::Instant;

use kyfan_core::vector::max_norm;
use kyfan_core::{
    Assessment, Error, Farkas, Gauge, Oracle, Problem, Progress, Settings, Solution, Status, Tolerance, Work,
};

use crate::system::System;
use crate::threads::Threads;

/// Why a solve ends. A stage that merely gives up returns `Ok`, and the next one runs.
pub(crate) enum Stop {
    Ended(Status),
    Failed(Error),
}

pub(crate) type Flow<T = ()> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A point that has been tested.
pub(crate) struct Candidate {
    /// The variables, followed by the rest of the primal-dual point if there is one.
    pub(crate) z: Vec<f64>,
    pub(crate) assessment: Assessment,
    /// Of the linear rows and of the curved constraints.
    pub(crate) multipliers: Option<(Vec<f64>, Vec<f64>)>,
}

pub(crate) struct Run<'a> {
    /// `None` in a subproblem, which is judged by its system alone.
    problem: Option<&'a Problem>,
    settings: &'a Settings,
    tolerance: Tolerance,
    began: Instant,
    pub(crate) threads: Threads,
    pub(crate) work: Work,
    pub(crate) best: Option<Candidate>,
    pub(crate) farkas: Option<Farkas>,
    pub(crate) cause: Option<String>,
    oracle: Option<Box<dyn Oracle>>,
    gauge: Option<Gauge>,
    has_tried_origin: bool,
}

impl<'a> Run<'a> {
    pub(crate) fn new(problem: Option<&'a Problem>, settings: &'a Settings, began: Instant) -> Self {
        Self {
            problem,
            settings,
            tolerance: settings.tolerance(),
            began,
            threads: Threads::new(settings.threads()),
            work: Work::default(),
            best: None,
            farkas: None,
            cause: None,
            oracle: None,
            gauge: None,
            has_tried_origin: false,
        }
    }

    pub(crate) fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// Counts an iteration, unless a limit has been reached.
    pub(crate) fn tick(&mut self, residual: f64) -> Flow {
        // A subproblem bounds its own iterations.
        let spent = if self.problem.is_some() { self.work.iterations } else { 0 };
        match self.settings.interruption(self.began, spent) {
            Some(Status::IterationLimit) if self.problem.is_none() => {}
            Some(status) => return Err(Stop::Ended(status)),
            None => {}
        }
        self.work.iterations += 1;
        if self.problem.is_some() {
            self.settings.report(Progress::new(self.work.iterations, self.evaluations(), residual));
        }
        Ok(())
    }

    pub(crate) fn evaluations(&self) -> u64 {
        self.work.evaluations + self.oracle.as_ref().map_or(0, |oracle| oracle.evaluations())
    }

    /// Solves a subproblem to a relative `tolerance` within this solve's time, and returns its best point.
    pub(crate) fn subproblem(
        &mut self,
        tolerance: f64,
        solve: impl FnOnce(&mut Run) -> Flow,
    ) -> Flow<Option<Candidate>> {
        let mut inner = Run {
            tolerance: Tolerance::Relative(tolerance),
            threads: self.threads.clone(),
            ..Run::new(None, self.settings, self.began)
        };
        let outcome = solve(&mut inner);
        self.work.factorizations += inner.work.factorizations;
        match outcome {
            Ok(()) | Err(Stop::Ended(Status::Solved)) => Ok(inner.best),
            Err(stop) => Err(stop),
        }
    }

    pub(crate) fn oracle(&mut self) -> Flow<&mut dyn Oracle> {
        let oracle = match (self.oracle.take(), self.problem) {
            (Some(oracle), _) => oracle,
            (None, Some(problem)) => kyfan_prox::oracle(problem)?,
            (None, None) => unreachable!("a subproblem takes no first-order steps"),
        };
        Ok(self.oracle.insert(oracle).as_mut())
    }

    fn assess(&mut self, x: &[f64]) -> Flow<Assessment> {
        let mut gauge = self.gauge.take().unwrap_or_else(|| Gauge::new(x.len(), self.tolerance));
        let assessment = gauge.assess(self.oracle()?, x);
        self.gauge = Some(gauge);
        match assessment {
            Err(Error::Undefined { .. } | Error::Numerical(_)) => Ok(Assessment::undefined()),
            other => Ok(other?),
        }
    }

    /// Tests `x` through the oracle, and returns the number that the tolerance applies to.
    pub(crate) fn offer_point(&mut self, x: &[f64]) -> Flow<f64> {
        let assessment = self.assess(x)?;
        self.keep(Candidate { z: x.to_vec(), assessment, multipliers: None }, true)
    }

    /// Tests a primal-dual point, and returns the number that the tolerance applies to.
    pub(crate) fn offer_pair(&mut self, system: &System, z: &[f64]) -> Flow<f64> {
        let mut value = vec![0.0; z.len()];
        let is_defined = system.evaluate(z, &mut value) && max_norm(z).is_finite();
        let has_constraints = z.len() > system.dim();
        let (mut assessment, mut is_feasible) = (system.absolute_balance(z, &value), true);
        if is_defined && (has_constraints || matches!(self.tolerance, Tolerance::Relative(_))) {
            // Where the gauge below is too dear, a point that is about to pass is probed instead.
            let is_dear = self.problem.is_some_and(|problem| !problem.set().projects_cheaply());
            let mut balance = system.balance(z, &value, false);
            let is_relative = matches!(self.tolerance, Tolerance::Relative(_));
            if is_dear
                && is_relative
                && !system.has_affine_operator()
                && balance.as_ref().is_some_and(|b| b.assessment.passes(self.tolerance))
            {
                balance = system.balance(z, &value, true);
            }
            match balance {
                Some(balance) => {
                    // The primal-dual residual bounds the true one only at a feasible point.
                    let allowed = if let Tolerance::Relative(share) = self.tolerance {
                        share
                    } else {
                        Tolerance::default().value()
                    };
                    (assessment, is_feasible) = (balance.assessment, balance.constraint_error <= allowed);
                }
                None => is_feasible = false,
            }
        }
        self.work.evaluations += system.take_evaluations();
        if !is_defined {
            return Ok(f64::INFINITY);
        }
        if self.problem.is_some_and(|problem| problem.set().projects_cheaply())
            && (has_constraints || !system.is_affine())
        {
            // The gauge needs no Jacobian, so a wrong one cannot talk the test into passing.
            let gauged = self.assess(&z[..system.dim()])?;
            let relative = assessment.relative_residual().zip(gauged.relative_residual());
            let relative =
                relative.map(|(own, gauged)| if system.is_affine() || own > gauged { own } else { gauged });
            assessment = Assessment::new(
                gauged.residual(),
                relative,
                assessment.worst_variable().or(gauged.worst_variable()),
            );
            is_feasible |= matches!(self.tolerance, Tolerance::Absolute(_));
        }
        self.keep(
            Candidate { z: z.to_vec(), assessment, multipliers: Some(system.multipliers(z, &value)) },
            is_feasible,
        )
    }

    /// Tests the origin, once. No relative test can pass on the way to a solution of size zero, so
    /// the stages call this when their residual has shrunk by the tolerance.
    pub(crate) fn offer_origin(&mut self, system: Option<&System>, shrinkage: f64) -> Flow {
        let is_due = matches!(self.tolerance, Tolerance::Relative(share) if shrinkage <= share);
        if !is_due || std::mem::replace(&mut self.has_tried_origin, true) {
            return Ok(());
        }
        let best = self.best.take();
        match (system, self.problem) {
            (Some(system), _) => self.offer_pair(system, &system.lift(&[]))?,
            (None, problem) => self.offer_point(&vec![0.0; problem.map_or(0, Problem::dim)])?,
        };
        self.best = best;
        Ok(())
    }

    fn keep(&mut self, candidate: Candidate, is_feasible: bool) -> Flow<f64> {
        // Far from a solution a relative residual saturates, and the plain one ranks points better.
        let rank =
            |assessment: &Assessment| (assessment.measure(self.tolerance).min(1e-3), assessment.residual());
        let is_solution = is_feasible && candidate.assessment.passes(self.tolerance);
        let measure = candidate.assessment.measure(self.tolerance);
        if is_solution
            || self.best.as_ref().is_none_or(|best| rank(&candidate.assessment) < rank(&best.assessment))
        {
            self.best = Some(candidate);
        }
        if is_solution { Err(Stop::Ended(Status::Solved)) } else { Ok(measure) }
    }

    /// The result, at the best point or else at `fallback`.
    pub(crate) fn into_solution(self, method: &str, status: Status, fallback: &[f64]) -> Solution {
        let work = Work { evaluations: self.evaluations(), elapsed: self.began.elapsed(), ..self.work };
        let untested =
            || Candidate { z: fallback.to_vec(), assessment: Assessment::undefined(), multipliers: None };
        let Candidate { z: mut x, assessment, multipliers } = self.best.unwrap_or_else(untested);
        x.truncate(fallback.len());
        let (linear, curved) = multipliers.unwrap_or_default();
        Solution::new(method, status, x, assessment, work)
            .with_multipliers(linear, curved)
            .with_farkas(self.farkas)
            .with_cause(self.cause)
    }
}
