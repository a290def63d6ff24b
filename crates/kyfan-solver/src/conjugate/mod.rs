//! Projected conjugate gradients for an affine operator over a box, after Polonsky and Keer (1999).
//!
//! The active set changes freely from step to step and the directions are not restarted, so it is
//! found at almost no cost beyond that of one linear solve. Nothing proves that this converges: it
//! runs for as long as it promises to beat factorising, and then hands its best point on.

mod linearized;
mod model;
mod passes;

use kyfan_core::vector::{add_scaled, max_norm, sum_pairs, vectorized};
use kyfan_core::{Affine, Status};

pub(crate) use linearized::conjugate_newton;
use model::Model;
use passes::Iterate;

use crate::linear::products_per_solve;
use crate::run::{Flow, Run, Stop};
use crate::screen::Screen;
use crate::system::System;

/// The iterations between two looks at the rate of progress.
const REVIEW: usize = 16;

/// Improves `x`, which lies in the box of `system`. Returns whether the method suited the matrix.
///
/// With a `reduction`, `affine` is only the system's linearisation at `x`, and its residual is cut by that factor.
pub(crate) fn conjugate(
    run: &mut Run,
    system: &System,
    affine: &Affine,
    x: &mut [f64],
    reduction: Option<f64>,
) -> Flow<bool> {
    let (n, diagonal, threads) = (x.len(), affine.matrix().diagonal(), run.threads.clone());
    if !diagonal.iter().all(|&entry| entry > 0.0) {
        return Ok(false);
    }
    let (mut model, start) = (Model::new(affine.matrix(), &diagonal, &threads), x.to_vec());
    let mut iterate = Iterate {
        x,
        force: vec![0.0; n],
        pull: vec![0.0; n],
        direction: vec![0.0; n],
        response: vec![0.0; n],
        inverse_diagonal: diagonal.into_iter().map(f64::recip).collect(),
        lower: &system.lower,
        upper: &system.upper,
        threads: &threads,
    };
    let outcome = descend(run, system, affine, &mut model, &mut iterate, reduction);
    match outcome {
        Ok(false) => x.copy_from_slice(&start),
        Err(Stop::Ended(Status::Solved)) | Ok(true) => {}
        Err(_) => _ = run.offer_pair(system, x)?,
    }
    outcome
}

/// Replaces the running force by the true one.
fn anchor(run: &mut Run, affine: &Affine, iterate: &mut Iterate) {
    if max_norm(iterate.x) == 0.0 {
        return iterate.force.copy_from_slice(affine.offset());
    }
    iterate.threads.apply(affine.matrix(), iterate.x, &mut iterate.force);
    add_scaled(&mut iterate.force, 1.0, affine.offset());
    run.work.evaluations += 1;
}

/// The size of the solution, and of the force at it, in the units that make the diagonal 1.
fn scaled_size(iterate: &Iterate) -> f64 {
    vectorized(
        #[inline(always)]
        || sum_pairs(iterate.x, &iterate.inverse_diagonal, |x, inverse| x * x / inverse),
    )
    .sqrt()
}

fn descend(
    run: &mut Run,
    system: &System,
    affine: &Affine,
    model: &mut Model,
    iterate: &mut Iterate,
    reduction: Option<f64>,
) -> Flow<bool> {
    anchor(run, affine, iterate);
    let (mut sums, mut break_even) = (iterate.sums(), model.break_even());
    let first = sums.energy.sqrt();
    let (mut anchored, mut least, mut reviewed, mut size) = (first, first, first, scaled_size(iterate));
    let (mut memory, mut screen) = (0.0, Screen::new(run, 0.01));
    for step in 1.. {
        let norm = sums.energy.sqrt();
        let estimate = screen.estimate(sums.largest_force, norm, size);
        if let Some(reduction) = reduction.filter(|_| step > 1) {
            if norm <= reduction * first || (screen.shortfall(estimate) <= 0.5 && norm <= 0.1 * first) {
                break;
            }
        } else if screen.consider(run, estimate, |run| run.offer_pair(system, iterate.x))? {
            anchored = f64::INFINITY;
        }
        run.offer_origin(Some(system), norm / first)?;
        run.tick(estimate)?;
        if norm <= model.trusted_fall() * anchored {
            anchor(run, affine, iterate);
            sums = iterate.sums();
            anchored = sums.energy.sqrt();
            if anchored > 3.0 * norm {
                (memory, least, reviewed) = (0.0, anchored, f64::INFINITY);
            }
        }

        let slope = iterate.turn(memory);
        model.apply(&iterate.direction, &mut iterate.response);
        let length = -slope / iterate.curvature();
        if !(length > 0.0 && length.is_finite()) || screen.failures() > 3 {
            return Ok(least < first && norm < first);
        }
        let clipped = iterate.advance(length);
        run.work.evaluations += 1 + u64::from(model.add_columns(&clipped, &mut iterate.force));
        let previous = std::mem::replace(&mut sums, iterate.sums());
        if !sums.energy.is_finite() {
            return Ok(false);
        }
        // Polak and Ribiere's choice, which restarts by itself where conjugacy is lost.
        memory = (length * sums.overlap / previous.energy).max(0.0).min(2.0 * sums.energy / previous.energy);
        least = least.min(sums.energy.sqrt());
        if step < REVIEW || step % REVIEW == 0 {
            size = scaled_size(iterate);
        }
        if step % REVIEW == 0 {
            if !model.looks_symmetric && least > 0.5 * reviewed {
                return Ok(false);
            }
            if (break_even..break_even + REVIEW).contains(&step) {
                break_even = break_even.max(products_per_solve(affine.matrix()));
            }
            let (done, left) = (
                (first / least).ln(),
                reduction.map_or(screen.shortfall(estimate), |share| norm / (share * first)).ln(),
            );
            if step >= break_even && (step >= 4 * break_even || step as f64 * left > break_even as f64 * done)
            {
                break;
            }
            reviewed = least;
        }
    }
    Ok(true)
}
