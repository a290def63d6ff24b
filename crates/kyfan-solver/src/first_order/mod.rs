//! First-order steps for any set and any operator: isec, accelerated by rounds of Anderson steps.
//!
//! A round is accepted only if it halves the least residual so far. Otherwise isec goes on from
//! where it stood, for twice as long. So either the residual goes to zero by halves, or isec runs
//! undisturbed and its convergence theorem applies.

mod anderson;
mod maps;
mod relaxation;

use kyfan_core::vector::{max_norm, norm};
use kyfan_core::{Error, Status};
use kyfan_methods::{Method, NamedMethod, State};

use anderson::Anderson;
use maps::{Kind, Maps};
pub(crate) use relaxation::relax;

use crate::run::{Flow, Run, Stop};
use crate::screen::Screen;
use crate::system::System;

/// The steps that Anderson acceleration remembers, and the numbers that they may take up: at first,
/// and once a round has been rejected.
const HISTORY: [(usize, usize); 2] = [(10, 4_000_000), (30, 200_000_000)];
/// A point this many times larger than the start and the first step has run away.
const RUNAWAY: f64 = 1e30;

#[derive(Clone, Copy)]
pub(crate) enum Budget {
    Evaluations(u64),
    UntilStalled,
}

struct Search<'a> {
    /// The system to test points by, in place of the gauge.
    judge: Option<&'a System>,
    maps: Maps,
    last_evaluation: u64,
    screen: Screen,
    first_force: Option<f64>,
    is_undefined: bool,
}

/// A failed evaluation at a trial point is no error: the step is rejected.
fn defined<T>(result: kyfan_core::Result<T>) -> Flow<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Error::Undefined { .. } | Error::Numerical(_)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

/// Improves `x`, at which `F` is defined.
pub(crate) fn iterate(run: &mut Run, judge: Option<&System>, x: &mut Vec<f64>, budget: Budget) -> Flow {
    let last_evaluation =
        if let Budget::Evaluations(more) = budget { run.evaluations() + more } else { u64::MAX };
    let mut search = Search::new(run, judge, x.len(), last_evaluation);
    match search.alternate(run, x) {
        Err(Stop::Ended(Status::Solved)) => Err(Stop::Ended(Status::Solved)),
        Err(Stop::Ended(Status::Diverged)) | Ok(()) if matches!(budget, Budget::Evaluations(_)) => {
            offer(run, judge, x).map(drop)
        }
        Ok(()) => offer(run, judge, x).and_then(|_| explain_stall(run, x)),
        outcome => offer(run, judge, x).and(outcome),
    }
}

/// Turns a stall into a numerical error if `F` is undefined at `x`, or right beside it where its force leads.
fn explain_stall(run: &mut Run, x: &[f64]) -> Flow {
    let oracle = run.oracle()?;
    let [mut force, mut moved, mut beside] = [(); 3].map(|()| vec![0.0; x.len()]);
    let probe = oracle.gradient(x, &mut force).and_then(|()| {
        let step =
            Some(1e-3 * max_norm(x) / max_norm(&force)).filter(|step| step.is_normal()).unwrap_or(1e-9);
        kyfan_core::vector::map_pairs(&mut moved, x, &force, |x, force| x - step * force);
        oracle.backward(step, &moved, &mut beside)?;
        oracle.gradient(&beside, &mut force)
    });
    match probe {
        Err(error @ Error::Undefined { .. }) => Err(Error::Numerical(error.to_string()).into()),
        _ => Ok(()),
    }
}

fn offer(run: &mut Run, judge: Option<&System>, x: &[f64]) -> Flow<f64> {
    match judge {
        Some(system) => run.offer_pair(system, x),
        None => run.offer_point(x),
    }
}

impl<'a> Search<'a> {
    fn new(run: &Run, judge: Option<&'a System>, dim: usize, last_evaluation: u64) -> Self {
        Self {
            judge,
            maps: Maps::new(dim),
            last_evaluation,
            screen: Screen::new(run, 0.1),
            first_force: None,
            is_undefined: false,
        }
    }

    fn alternate(&mut self, run: &mut Run, best: &mut Vec<f64>) -> Flow {
        let began = run.evaluations();
        let start = best.clone();
        run.oracle()?.backward(0.0, &start, best)?;
        drop(start);
        if defined(self.maps.estimate_step(run.oracle()?, best, 0))?.is_none() {
            return Ok(());
        }
        let reference_step = self.maps.step;
        let measure = |maps: &mut Maps, run: &mut Run, x: &[f64]| -> Flow<f64> {
            Ok(defined(maps.natural_residual(run.oracle()?, reference_step, x))?.unwrap_or(f64::INFINITY))
        };
        let mut record = measure(&mut self.maps, run, best)?;
        let (horizon, mut last_success) = (RUNAWAY * (max_norm(best) + record), began);
        let (mut kind, mut rejections, mut shortening) = (Kind::Forward, 0, 1.0);
        let mut backbone: Option<Box<dyn State>> = None;
        for round in 1.. {
            if record == 0.0 {
                return Ok(());
            }
            let from = backbone.as_ref().map_or(&best[..], |state| state.answer()).to_vec();
            if round > 1 {
                defined(self.maps.estimate_step(run.oracle()?, &from, round))?;
            }
            self.maps.step *= shortening * if kind == Kind::Forward { 1.0 } else { 0.6 };
            let mut found = self.accelerate(run, kind, &from, best, rejections)?;
            let mut residual = measure(&mut self.maps, run, &found)?;
            shortening = if self.is_undefined && residual > 0.5 * record { 0.1 * shortening } else { 1.0 };
            if residual > 0.5 * record && run.evaluations() < self.last_evaluation {
                kind = if kind == Kind::Forward { Kind::Extragradient } else { Kind::Forward };
                if residual < record && rejections == 0 {
                    best.clone_from(&found);
                }
                found = self.fall_back(run, &mut backbone, best, 10 << rejections.min(20), horizon)?;
                residual = measure(&mut self.maps, run, &found)?;
                rejections += 1;
                if residual <= 0.5 * record {
                    (*best, record, last_success, rejections) = (found, residual, run.evaluations(), 1);
                }
            } else if residual < record {
                (*best, record, last_success, rejections, backbone) =
                    (found, residual, run.evaluations(), 0, None);
            }
            let idle = run.evaluations() - last_success;
            if run.evaluations() >= self.last_evaluation
                || idle > 10_000.max(5 * (last_success - began))
                || rejections > 30
            {
                break;
            }
        }
        Ok(())
    }

    /// Takes `steps` more steps of isec, and returns its answer.
    fn fall_back(
        &mut self,
        run: &mut Run,
        backbone: &mut Option<Box<dyn State>>,
        from: &[f64],
        steps: u64,
        horizon: f64,
    ) -> Flow<Vec<f64>> {
        if backbone.is_none() {
            let isec = NamedMethod::new("isec", &[("step", self.maps.step)])?;
            *backbone = defined(isec.start(run.oracle()?, from))?;
        }
        let Some(state) = backbone else { return Ok(from.to_vec()) };
        for _ in
            0..steps.min((self.last_evaluation - run.evaluations().min(self.last_evaluation)).div_ceil(2))
        {
            run.tick(
                run.best.as_ref().map_or(f64::INFINITY, |best| best.assessment.measure(run.tolerance())),
            )?;
            if defined(state.step(run.oracle()?))?.is_none() {
                *backbone = None;
                return Ok(from.to_vec());
            }
            if max_norm(state.answer()) > horizon {
                return Err(Stop::Ended(Status::Diverged));
            }
        }
        Ok(state.answer().to_vec())
    }

    /// Takes Anderson steps from `from` until they stop paying, and returns the best point among
    /// them. If the solve is interrupted meanwhile, that point goes to `rescued`.
    fn accelerate(
        &mut self,
        run: &mut Run,
        kind: Kind,
        from: &[f64],
        rescued: &mut Vec<f64>,
        rejections: u32,
    ) -> Flow<Vec<f64>> {
        let n = from.len();
        let (most_steps, most_numbers) = HISTORY[usize::from(rejections > 0)];
        let memory = most_steps.min((most_numbers / (2 * n + 1)).max(3)).min(n + 1);
        let (mut anderson, mut best) = (Anderson::new(n, memory), from.to_vec());
        let entry = defined(maps::entry(run.oracle()?, &mut self.maps, kind, from))?;
        let Some(mut v) = entry else { return Ok(best) };
        // Scaling the whole point is a direction that residuals are slow to reach (Hegedus' trick).
        if self.first_force.is_some() {
            let mut shrunk: Vec<_> = v.iter().map(|v| 0.9 * v).collect();
            if defined(self.maps.evaluate(run.oracle()?, kind, &shrunk))?.is_some() {
                anderson.advance(&mut shrunk, &self.maps.residual);
            }
        }
        let (mut least, mut milestone, mut idle) = (f64::INFINITY, f64::INFINITY, 0);
        while idle < 10 + 3 * memory && run.evaluations() < self.last_evaluation {
            self.is_undefined = defined(self.maps.evaluate(run.oracle()?, kind, &v))?.is_none();
            let size = norm(&self.maps.residual);
            if self.is_undefined || size.is_nan() || size > 1e4 * least {
                break;
            }
            (milestone, idle) = if size < 0.95 * milestone { (size, 0) } else { (milestone, idle + 1) };
            if size < least {
                least = size;
                best.copy_from_slice(&self.maps.x);
            }
            if let Err(stop) = self.consider(run) {
                if !matches!(stop, Stop::Ended(Status::Solved)) {
                    offer(run, self.judge, rescued)?;
                }
                *rescued = best;
                return Err(stop);
            }
            if size == 0.0 {
                break;
            }
            anderson.advance(&mut v, &self.maps.residual);
        }
        Ok(best)
    }

    /// Counts the latest evaluation of the map, and tests its point if that looks promising.
    fn consider(&mut self, run: &mut Run) -> Flow {
        let moved = max_norm(&self.maps.residual);
        let force = moved / self.maps.step;
        let (judge, x) = (self.judge, &self.maps.x);
        let estimate = self.screen.estimate(force, moved, max_norm(x));
        run.tick(estimate)?;
        self.screen.consider(run, estimate, |run| offer(run, judge, x))?;
        run.offer_origin(self.judge, force / *self.first_force.get_or_insert(force))
    }
}

#[cfg(test)]
mod tests {
    use kyfan_core::{FnOperator, Problem, Settings};

    use super::*;

    #[test]
    fn a_round_that_blows_up_ends_at_once_with_its_best_point() {
        // Unit steps on F(x) = x^3 lead from 3 to -24, and on to 13,800.
        let cube = FnOperator::new(1, |x, out| out[0] = x[0].powi(3));
        let (problem, settings) =
            (Problem::vi(cube, kyfan_sets::Whole::new(1)).unwrap(), Settings::default());
        let mut run = Run::new(Some(&problem), &settings, std::time::Instant::now());
        let mut search = Search::new(&run, None, 1, u64::MAX);
        let best = search.accelerate(&mut run, Kind::Forward, &[3.0], &mut Vec::new(), 0).ok();
        assert_eq!((best, run.evaluations()), (Some(vec![-24.0]), 3));
    }
}
