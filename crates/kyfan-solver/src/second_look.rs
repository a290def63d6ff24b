//! A second look at a point that passes the test only as far as huge terms let it be judged.
//!
//! Far out in a curved valley, or under a matrix whose condition nears 1e12, a point can solve a
//! problem that differs in the tenth digit and still be far from the solution. Likewise, dependent
//! rows accept multipliers that are all cancellation.

use kyfan_core::vector::max_norm;
use kyfan_core::{Status, Tolerance};

use crate::run::{Candidate, Run, Stop};
use crate::strategy::{monotone_stages, persistent_stages};
use crate::system::System;

/// A residual below this is not worth evaluating `F` elsewhere for.
const NEGLIGIBLE_RESIDUAL: f64 = 1e-6;
/// A residual is suspect above this share of the force nearest the origin.
const SUSPECT_RESIDUAL: f64 = 1e-4;
/// Above this share it is worth the costly stages too, unless it is only rounding.
const GROSS_RESIDUAL: f64 = 1e-2;
/// Multipliers are suspect if a row pulls this many times harder than `F`.
const SUSPECT_PULL: f64 = 1e5;
const SHARP_TOLERANCE: f64 = 1e-14;

/// The size of `F` at `x`, without the constraints' forces; NaN where it is undefined.
fn force_at(system: &System, x: &[f64]) -> f64 {
    let mut value = vec![0.0; system.len()];
    if system.evaluate(&system.lift(x), &mut value) { max_norm(&value[..system.primal()]) } else { f64::NAN }
}

/// If the solution in `run` is suspect, solves again from the origin, down to rounding. The new
/// point is taken only if it passes too, and is clearly better. Returns the final status: a rough
/// point whose second look was cut short is not called solved.
pub(crate) fn second_look(run: &mut Run, system: &System) -> Status {
    let Some(first) = run.best.take() else { return Status::Solved };
    let (residual, pull) = (first.assessment.residual(), system.strongest_pull(&first.z));
    let is_strict =
        matches!(run.tolerance(), Tolerance::Relative(share) if share <= Tolerance::default().value());
    let load = if is_strict && residual > NEGLIGIBLE_RESIDUAL { system.force_near_origin() } else { 0.0 };
    let is_rough = load > 0.0 && residual > SUSPECT_RESIDUAL * load;
    let is_worth_persisting = is_rough
        && residual > GROSS_RESIDUAL * load
        && first.assessment.relative_residual().is_some_and(|share| share > 10.0 * SHARP_TOLERANCE);
    let is_strained = pull > 0.0 && pull > SUSPECT_PULL * force_at(system, &first.z[..system.dim()]);
    run.work.evaluations += system.take_evaluations();
    let is_better = |second: &Candidate| {
        (is_rough && second.assessment.residual() < 0.1 * residual)
            || (is_strained && system.strongest_pull(&second.z) < 0.1 * pull)
    };
    let stages = |inner: &mut Run| {
        let (origin, mut workspace) = (system.lift(&[]), None);
        monotone_stages(inner, system, &origin, None, &mut workspace)?;
        if is_worth_persisting { persistent_stages(inner, system, &origin, &mut workspace) } else { Ok(()) }
    };
    let second = if is_rough || is_strained { run.subproblem(SHARP_TOLERANCE, stages) } else { Ok(None) };
    let status = match second {
        Err(Stop::Ended(interruption)) if is_rough => interruption,
        _ => Status::Solved,
    };
    let is_replaced =
        second.ok().flatten().filter(is_better).is_some_and(|second| {
            matches!(run.offer_pair(system, &second.z), Err(Stop::Ended(Status::Solved)))
        });
    if !is_replaced {
        run.best = Some(first);
    }
    status
}
