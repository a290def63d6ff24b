//! The multipliers and the true residual of any point, from one projection.

use std::sync::Arc;
use std::time::Instant;

use kyfan_core::vector::{max_distance, max_norm};
use kyfan_core::{
    Affine, Assessment, Problem, Result, Settings, Solution, Sparse, Status, check_finite, check_len,
};

use super::{prove_crossed, prove_empty};
use crate::newton::Guess;
use crate::reduce::{operator, reduce};
use crate::run::{Candidate, Flow, Run, Stop};
use crate::solver::conclude;
use crate::strategy::monotone_stages;
use crate::system::System;

/// Tests a point from any source by the same standard as `auto`'s own.
///
/// The status is [`Status::Solved`] if `x` passes, [`Status::Infeasible`] if the set is empty, and
/// otherwise [`Status::Stalled`]. The result has the residuals and the multipliers that fit `x` best.
pub fn verify(problem: &Problem, x: &[f64], settings: &Settings) -> Result<Solution> {
    let began = Instant::now();
    settings.validate()?;
    check_len("the point", problem.dim(), x.len())?;
    check_finite("the point", x)?;
    let problem = problem.clone().with_start(x.to_vec())?;
    let reduced = reduce(&problem)?;
    let mut run = Run::new(Some(&reduced), settings, began);
    let outcome = judge(&mut run, &reduced, x);
    conclude(run, "verify", outcome, &problem)
}

fn judge(run: &mut Run, problem: &Problem, x: &[f64]) -> Flow {
    let system =
        operator(problem).map(|operator| System::of_problem(problem, operator)).transpose()?.flatten();
    let Some(system) = system else { return run.offer_point(x).map(drop) };
    prove_crossed(run, &system)?;
    let has_jacobian = operator(problem).is_some_and(|operator| operator.jacobian(x).is_some());
    let outcome = if problem.set().projects_cheaply() && !has_jacobian {
        run.offer_point(x).map(drop)
    } else {
        let mut z = if system.len() == x.len() {
            Some(x.to_vec())
        } else {
            balancing_step(run, problem, &system, x)?.map(|step| step.z)
        };
        match &mut z {
            Some(z) => {
                z[..x.len()].copy_from_slice(x);
                run.offer_pair(&system, z).map(drop)
            }
            None => Ok(()),
        }
    };
    let outcome = outcome.and_then(|()| prove_empty(run, problem));
    complete(run, problem, &system, &outcome)?;
    outcome
}

/// `F(x)`; `None` where it is undefined.
fn force(run: &mut Run, problem: &Problem, x: &[f64]) -> Option<Vec<f64>> {
    let mut force = vec![0.0; x.len()];
    operator(problem)?.apply(x, &mut force);
    run.work.evaluations += 1;
    max_norm(&force).is_finite().then_some(force)
}

/// The projection of `x - step * force`, with multipliers in the units of the force.
fn project(run: &mut Run, system: &System, x: &[f64], force: &[f64], step: f64) -> Flow<Option<Candidate>> {
    let offset = force.iter().zip(x).map(|(force, x)| force - x / step).collect();
    let Ok(pull) =
        Sparse::diagonal(&vec![1.0 / step; x.len()]).and_then(|spring| Affine::new(spring, offset))
    else {
        return Ok(None);
    };
    let projection = system.with_operator(Arc::new(pull));
    run.subproblem(1e-11, |inner| {
        monotone_stages(inner, &projection, &projection.lift(x), Some(Guess::Position), &mut None)
    })
}

/// A projected step about as long as `x`, so that neither it nor `x` drowns the other.
fn balancing_step(run: &mut Run, problem: &Problem, system: &System, x: &[f64]) -> Flow<Option<Candidate>> {
    let Some(force) = force(run, problem, x) else { return Ok(None) };
    let mut linear_part = vec![0.0; x.len()];
    let slope = operator(problem)
        .and_then(|operator| operator.jacobian(x))
        .filter(|j| (j.rows(), j.cols()) == (x.len(), x.len()));
    slope.inspect(|jacobian| jacobian.apply(x, &mut linear_part));
    let step = Some(max_norm(x) / (max_norm(&force) + max_norm(&linear_part)))
        .filter(|step| step.is_normal())
        .unwrap_or(1.0);
    project(run, system, x, &force, step)
}

/// Adds what the best point lacks: multipliers after first-order steps, and the true residual in
/// place of the primal-dual one where that is no solution and so bounds nothing.
pub(crate) fn complete(run: &mut Run, problem: &Problem, system: &System, outcome: &Flow) -> Flow {
    let status = match outcome {
        Ok(()) => Status::Stalled,
        Err(Stop::Ended(status)) => *status,
        Err(Stop::Failed(_)) => return Ok(()),
    };
    let is_wanted = system.constraint_count() > 0
        && !matches!(status, Status::Infeasible | Status::Cancelled | Status::TimeLimit);
    let Some(mut best) = run.best.take_if(|_| is_wanted) else { return Ok(()) };
    let x = best.z[..problem.dim()].to_vec();
    // Running out of time here must not take back what has been found.
    if best.multipliers.is_none() {
        best.multipliers =
            balancing_step(run, problem, system, &x).ok().flatten().and_then(|step| step.multipliers);
    } else if status != Status::Solved
        && !problem.set().projects_cheaply()
        && let Some(force) = force(run, problem, &x)
        && let Ok(Some(projected)) = project(run, system, &x, &force, 1.0)
    {
        let residual = max_distance(&x, &projected.z);
        best.assessment =
            Assessment::new(residual, best.assessment.relative_residual(), best.assessment.worst_variable());
    }
    run.best = Some(best);
    Ok(())
}
