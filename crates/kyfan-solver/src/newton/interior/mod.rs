//! A regularised predictor-corrector interior-point method (Mehrotra, 1992) for monotone systems,
//! symmetric or not, affine or not. The active-set method polishes its last iterates.

mod start;
mod step;

use kyfan_core::vector::max_norm;

use super::{Guess, active_set};
use crate::run::{Flow, Run};
use crate::system::Scaled;

const MOST_ITERATIONS: usize = 200;
/// Iterations without progress after which the problem probably has no solution.
const PATIENCE: usize = 15;
/// A bound or a row is far if the start is this many times the size of the data inside it.
const FAR: f64 = 1e5;
const REGULARIZATION: f64 = 1e-9;
/// The ambiguity at which polishing is first tried.
const POLISH_FROM: f64 = 1e-4;

/// The choices on which a hard problem can fail or succeed.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// By how much slacks and multipliers are enlarged when steps stay short.
    growth: f64,
    /// The share of the regularisation that the Krylov steps leave in place. More of it keeps
    /// multipliers from drifting where the set has no interior, and slows ill-conditioned rows.
    damping: f64,
    /// Loosens each bound by this multiple of the gap. That gives an interior to a set that has
    /// none, and holds its multipliers near the inverse of this number.
    give: f64,
}

impl Style {
    pub(crate) const USUAL: Self = Self { growth: 100.0, damping: 1e-6, give: 0.0 };
    pub(crate) const OTHERS: [Self; 2] =
        [Self { growth: 3.0, damping: 1e-3, give: 1e-5 }, Self { growth: 1000.0, damping: 1e-9, give: 1e-9 }];
}

/// A finite bound `sign * (z[index] - limit) = slack >= 0`, with its multiplier and their steps.
#[derive(Clone, Copy)]
struct Bound {
    index: usize,
    sign: f64,
    limit: f64,
    slack: f64,
    dual: f64,
    slack_step: f64,
    dual_step: f64,
    /// What `slack * dual` should become, less the second-order term of the predictor.
    target: f64,
}

impl Bound {
    fn distance(&self, z: &[f64]) -> f64 {
        self.sign * (z[self.index] - self.limit)
    }

    fn product_after(&self, length: f64) -> f64 {
        (self.slack + length * self.slack_step) * (self.dual + length * self.dual_step)
    }
}

struct Interior {
    z: Vec<f64>,
    value: Vec<f64>,
    step: Vec<f64>,
    bounds: Vec<Bound>,
    free: Vec<bool>,
    /// The far bounds and rows that this path ignores.
    omitted: usize,
    /// The barrier's curvature.
    shift: Vec<f64>,
    rhs: Vec<f64>,
}

/// Follows the central path. An affine system needs no start; a nonlinear one begins near `start`.
pub(crate) fn interior(view: &mut Scaled, run: &mut Run, start: &[f64], style: Style) -> Flow {
    // Bounds that stand in for infinity bring their rounding into every step, so they are left out at first.
    let near = Interior::new(view, start, FAR);
    let has_left_some_out = near.as_ref().is_none_or(|path| path.omitted > 0);
    follow(view, run, near, style)?;
    let whole = has_left_some_out.then(|| Interior::new(view, start, f64::INFINITY)).flatten();
    follow(view, run, whole, style)
}

fn follow(view: &mut Scaled, run: &mut Run, path: Option<Interior>, style: Style) -> Flow {
    let Some(mut path) = path else { return Ok(()) };
    let (mut least_merit, mut idle, mut polish_from) = (f64::INFINITY, 0, POLISH_FROM);
    let (mut regularization, mut short_steps, mut restarts) = (REGULARIZATION, 0, 0);
    let first_infeasibility = path.infeasibility();
    for _ in 0..MOST_ITERATIONS {
        view.record(run, &path.z, &path.value)?;
        let (infeasibility, gap) = (path.infeasibility(), path.mean_product(0.0));
        let size = 1.0 + max_norm(&path.z);
        let ambiguity = path.ambiguity(view);
        if ambiguity <= polish_from && infeasibility <= 1e-6 * size {
            polish_from = 0.1 * ambiguity;
            active_set(view, run, &path.z, Guess::Forces, 2)?;
            if ambiguity < 1e-9 {
                view.offer(run, &path.z, &path.value)?;
            }
        }
        let merit = infeasibility + gap;
        (least_merit, idle) = if merit < 0.8 * least_merit { (merit, 0) } else { (least_merit, idle + 1) };
        if idle > PATIENCE || size > 1e16 || (gap < 1e-24 && infeasibility < 1e-14 * size) {
            break;
        }
        match path.advance(view, regularization, style) {
            Some(length) => {
                regularization = (0.5 * regularization).max(REGULARIZATION);
                short_steps = if length < 0.2 { short_steps + 1 } else { 0 };
                if short_steps >= 3
                    && restarts < 3
                    && infeasibility > 1e-8 * first_infeasibility
                    && ambiguity > POLISH_FROM
                    && view.system.is_affine()
                {
                    path.inflate(view, style.growth);
                    (short_steps, restarts, least_merit) = (0, restarts + 1, f64::INFINITY);
                }
            }
            None if regularization < 1e-5 => regularization *= 100.0,
            None => break,
        }
    }
    view.offer(run, &path.z, &path.value)?;
    active_set(view, run, &path.z, Guess::Forces, 4)
}
