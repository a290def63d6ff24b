//! The loop that runs every method.

mod counted;
mod judge;

use std::fmt;
use std::time::{Duration, Instant};

use kyfan_core::vector::{max_norm, sum_many};
use kyfan_core::{
    Assessment, Error, INFINITE_BOUND, Oracle, Progress, Result, Settings, Solution, Status, Tolerance, Work,
    check_len,
};

use crate::{Method, State};
use counted::Counted;
use judge::Judge;

/// A method has stalled when so many judged moves in a row are no more than rounding.
const STALLED_AFTER: u64 = 100;
/// A long run is looked at only so often that a stop comes late by one part in this many.
const JUDGED_SHARE: u64 = 256;

/// What an [observer](Driver::with_observer) sees after an iteration.
#[derive(Clone, Copy, Debug)]
pub struct Iteration<'a> {
    answer: &'a [f64],
    step_size: f64,
    step_length: f64,
    work: Work,
}

impl Iteration<'_> {
    /// The iteration's number, from 1.
    pub fn number(&self) -> u64 {
        self.work.iterations
    }

    /// The method's answer.
    pub fn answer(&self) -> &[f64] {
        self.answer
    }

    /// The step size of the next iteration.
    pub fn step_size(&self) -> f64 {
        self.step_size
    }

    /// How far the method's [iterate](State::iterate) moved, in the norm of the space.
    pub fn step_length(&self) -> f64 {
        self.step_length
    }

    /// The evaluations so far, those for the driver's tests included.
    pub fn evaluations(&self) -> u64 {
        self.work.evaluations
    }

    /// The prox subproblems that the method has solved so far.
    pub fn prox_calls(&self) -> u64 {
        self.work.prox_calls
    }

    /// The time so far, without that spent in the observer.
    pub fn elapsed(&self) -> Duration {
        self.work.elapsed
    }
}

type Observer<'a> = Box<dyn FnMut(&Iteration) + 'a>;

/// Runs a [`Method`]. It owns the stopping test, the limits, the counters and the best point.
pub struct Driver<'a> {
    settings: Settings,
    small_step: Option<f64>,
    observer: Option<Observer<'a>>,
}

/// One call of [`Driver::run`].
struct Run<'a> {
    oracle: Counted<'a>,
    judge: Judge,
    state: Option<Box<dyn State>>,
    passed: Option<Assessment>,
    iterations: u64,
    began: Instant,
    observing: Duration,
    earlier_evaluations: u64,
}

impl Run<'_> {
    fn work(&self) -> Work {
        Work {
            iterations: self.iterations,
            evaluations: self.oracle.evaluations() - self.earlier_evaluations,
            prox_calls: self.oracle.prox_calls,
            elapsed: self.began.elapsed().saturating_sub(self.observing),
            ..Work::default()
        }
    }

    /// Leaves the point to return in the judge's `best`: that or the last answer, whichever is better.
    fn conclude(&mut self, status: Status, tolerance: Tolerance) -> Result<Assessment> {
        let (oracle, best) = (&mut *self.oracle.oracle, self.judge.best.clone());
        let last = self.state.as_ref().filter(|_| self.iterations > 0).map(|state| state.answer());
        let Some(last) = last.filter(|last| max_norm(last).is_finite() && *last != best) else {
            return self.judge.assess(oracle, &best);
        };
        let of_last = self.judge.assess(oracle, last)?;
        if status != Status::SmallStep && !of_last.passes(tolerance) {
            let of_best = self.judge.assess(oracle, &best)?;
            if of_best.residual() <= of_last.residual() || of_last.residual().is_nan() {
                return Ok(of_best);
            }
        }
        self.judge.best.copy_from_slice(last);
        Ok(of_last)
    }
}

/// What the moves so far say about a run.
struct Watch {
    /// The largest norm of an iterate, and the one that means divergence.
    largest: f64,
    horizon: f64,
    idle: u64,
    pace: f64,
    tried_origin: bool,
}

impl Watch {
    /// Takes the latest move and the iterate's norm. Returns the status of a run that has failed.
    fn judge(
        &mut self,
        run: &mut Run,
        tolerance: Tolerance,
        [step_length, step_size, size]: [f64; 3],
    ) -> Result<Option<Status>> {
        let Some(state) = &run.state else { return Ok(None) };
        if size.is_nan() {
            return Err(Error::Numerical("an iterate is not a number".into()));
        } else if size > self.horizon {
            return Ok(Some(Status::Diverged));
        }
        (self.pace, self.largest) = (step_length / step_size, self.largest.max(size));
        run.passed = run.judge.screen(run.oracle.oracle, run.iterations, self.pace, state.answer())?;
        // On the way to a solution at the origin, no point is near it in relative terms.
        let nears_origin = matches!(tolerance, Tolerance::Relative(share) if size <= share * self.largest);
        if run.passed.is_none() && nears_origin && !std::mem::replace(&mut self.tried_origin, true) {
            run.passed = run.judge.accept(run.oracle.oracle, &vec![0.0; state.answer().len()])?;
        }
        self.idle = if step_length <= f64::EPSILON * size { self.idle + 1 } else { 0 };
        Ok((self.idle >= STALLED_AFTER && run.passed.is_none()).then_some(Status::Stalled))
    }
}

impl<'a> Driver<'a> {
    /// A driver with this tolerance and these limits.
    pub fn new(settings: Settings) -> Self {
        Self { settings, small_step: None, observer: None }
    }

    /// Also stops when the step length is at most `length`, as many papers do. The status is then
    /// [`Status::SmallStep`], never solved, and the point is the last answer.
    pub fn with_small_step(self, length: f64) -> Self {
        Self { small_step: Some(length), ..self }
    }

    /// Calls `observer` after each iteration.
    pub fn with_observer(self, observer: impl FnMut(&Iteration) + 'a) -> Self {
        Self { observer: Some(Box::new(observer)), ..self }
    }

    /// Runs `method` on the oracle's problem, from that problem's start.
    ///
    /// An empty set, an undefined `F` and a failed subproblem are statuses. Other bad input is an error.
    pub fn run(&mut self, method: &dyn Method, oracle: &mut dyn Oracle) -> Result<Solution> {
        self.settings.validate()?;
        if let Some(length) = self.small_step.filter(|length| !(0.0..).contains(length)) {
            return Err(Error::Invalid(format!("the small step must not be negative, but is {length}")));
        }
        let tolerance = self.settings.tolerance();
        let mut run = Run {
            began: Instant::now(),
            judge: Judge::new(oracle.problem().start(), tolerance),
            earlier_evaluations: oracle.evaluations(),
            oracle: Counted { oracle, prox_calls: 0 },
            state: None,
            passed: None,
            iterations: 0,
            observing: Duration::ZERO,
        };
        let (mut status, mut cause) = match self.iterate(method, &mut run) {
            Ok(status) => (status, None),
            Err(error @ Error::EmptySet(_)) => (Status::Infeasible, Some(error.to_string())),
            Err(error @ (Error::Undefined { .. } | Error::Numerical(_))) => {
                (Status::NumericalError, Some(error.to_string()))
            }
            Err(error) => return Err(error),
        };
        run.oracle.allow_single_precision(false);
        let assessment = match run.passed {
            Some(assessment) => assessment,
            None if status == Status::Infeasible => Assessment::undefined(),
            None => run.conclude(status, tolerance)?,
        };
        if assessment.passes(tolerance) && !matches!(status, Status::SmallStep | Status::Diverged) {
            (status, cause) = (Status::Solved, None);
        }
        let work = run.work();
        Ok(Solution::new(method.name(), status, run.judge.best, assessment, work).with_cause(cause))
    }

    fn iterate(&mut self, method: &dyn Method, run: &mut Run) -> Result<Status> {
        let problem = run.oracle.problem().clone();
        let (start, space, tolerance) = (problem.start(), problem.space(), self.settings.tolerance());
        let mut previous = vec![0.0; start.len()];
        run.oracle.oracle.backward(0.0, start, &mut previous)?;
        run.judge.best.copy_from_slice(&previous);
        let state = run.state.insert(method.start(&mut run.oracle, start)?);
        check_len("the method's answer", start.len(), state.answer().len())?;
        check_len("the method's iterate", start.len(), state.iterate().len())?;
        run.passed = run.judge.accept(run.oracle.oracle, &previous)?;
        let horizon = INFINITE_BOUND.max(1e6 * space.norm(&previous).max(space.norm(start)));
        let mut watch =
            Watch { largest: space.norm(state.iterate()), horizon, idle: 0, pace: 0.0, tried_origin: false };
        let mut next_judged = 0;
        let needs_every_length = self.observer.is_some() || self.small_step.is_some();

        while run.passed.is_none() {
            if let Some(status) = self.settings.interruption(run.began, run.iterations) {
                return Ok(status);
            }
            let Some(state) = &mut run.state else { break };
            let is_judged = run.iterations >= next_judged;
            if is_judged {
                next_judged += 1 + run.iterations / JUDGED_SHARE;
            }
            if is_judged || needs_every_length {
                previous.copy_from_slice(state.iterate());
            }
            state.step(&mut run.oracle)?;
            run.iterations += 1;
            if is_judged || needs_every_length {
                let squares = sum_many(space.weights(), [state.iterate(), &previous], |[x, p]| {
                    [(x - p) * (x - p), x * x]
                });
                let ([step_length, size], step_size) = (squares.map(f64::sqrt), state.step_size());
                self.observe(run, step_length, step_size);
                if self.small_step.is_some_and(|length| step_length <= length) {
                    return Ok(Status::SmallStep);
                }
                if is_judged
                    && let Some(status) = watch.judge(run, tolerance, [step_length, step_size, size])?
                {
                    return Ok(status);
                }
            }
            let evaluations = run.oracle.evaluations() - run.earlier_evaluations;
            self.settings.report(Progress::new(run.iterations, evaluations, run.judge.predict(watch.pace)));
        }
        Ok(Status::Solved)
    }

    fn observe(&mut self, run: &mut Run, step_length: f64, step_size: f64) {
        if let (Some(observer), Some(state)) = (&mut self.observer, &run.state) {
            let (work, called) = (run.work(), Instant::now());
            observer(&Iteration { answer: state.answer(), step_size, step_length, work });
            run.observing += called.elapsed();
        }
    }
}

impl fmt::Debug for Driver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Driver");
        fields.field("settings", &self.settings).field("small_step", &self.small_step).finish_non_exhaustive()
    }
}
