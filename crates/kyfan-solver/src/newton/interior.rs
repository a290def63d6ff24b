//! A regularised predictor-corrector interior-point method (Mehrotra, 1992) for monotone systems,
//! symmetric or not, affine or not. The active-set method polishes its last iterates.

use kyfan_core::vector::{max_norm, norm};

use super::{Guess, active_set};
use crate::run::{Flow, Run};
use crate::system::Scaled;

const MOST_ITERATIONS: usize = 200;
/// Iterations without progress after which the problem probably has no solution.
const PATIENCE: usize = 15;
/// A bound or a row is far if the start is this many times the size of the data inside it.
const FAR: f64 = 1e5;
const REGULARIZATION: f64 = 1e-9;
/// The relative error at which polishing is first tried.
const POLISH_FROM: f64 = 1e-4;

/// The choices on which a hard problem can fail or succeed.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// By how much slacks and multipliers are enlarged when steps stay short.
    growth: f64,
    /// The share of the regularisation that the Krylov steps leave in place. More of it keeps
    /// multipliers from drifting where the set has no interior, and slows ill-conditioned rows.
    damping: f64,
}

impl Style {
    pub(crate) const USUAL: Self = Self { growth: 100.0, damping: 1e-6 };
    pub(crate) const OTHERS: [Self; 2] = [Self { growth: 3.0, damping: 1e-3 }, Self { growth: 1000.0, damping: 1e-9 }];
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
        if std::env::var_os("KT").is_some() {
            eprintln!(
                "ipm inf {infeasibility:.1e} gap {gap:.1e} x {:.1e} y {:.1e} amb {:.1e} reg {regularization:.0e}",
                max_norm(&path.z[..view.system.primal()]),
                max_norm(&path.z[view.system.primal()..]),
                ambiguity
            );
        }
        if ambiguity <= polish_from && infeasibility <= 1e-6 * size {
            polish_from = 0.1 * ambiguity;
            if ambiguity < 1e-9 {
                view.offer(run, &path.z, &path.value)?;
            }
            active_set(view, run, &path.z, Guess::Forces, 2)?;
        }
        let merit = infeasibility + gap;
        (least_merit, idle) = if merit < 0.8 * least_merit { (merit, 0) } else { (least_merit, idle + 1) };
        if idle > PATIENCE || size > 1e16 || (gap < 1e-24 && infeasibility < 1e-14 * size) {
            break;
        }
        match path.advance(view, regularization, style.damping) {
            Some(length) => {
                regularization = (0.5 * regularization).max(REGULARIZATION);
                short_steps = if length < 0.2 { short_steps + 1 } else { 0 };
                if short_steps >= 3
                    && restarts < 3
                    && infeasibility > 1e-8 * first_infeasibility && ambiguity > POLISH_FROM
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

impl Interior {
    fn new(view: &mut Scaled, start: &[f64], far: f64) -> Option<Self> {
        let (n, primal, is_affine) = (view.len(), view.system.primal(), view.system.is_affine());
        let z: Vec<_> = (0..n).map(|i| view.clamp(i, if is_affine { 0.0 } else { start[i] })).collect();
        let mut value = vec![0.0; n];
        view.evaluate(&z, &mut value).then_some(())?;
        let horizon = far * view.error(&z, &value).max(max_norm(&z)).max(1.0);
        let is_far_row = |i: usize| i >= primal && value[i].abs() > horizon && view.clamp(i, -value[i]) == z[i];
        let free: Vec<_> = (0..n).map(|i| view.lower[i] < view.upper[i] && !is_far_row(i)).collect();
        let sides = |index: usize| [(index, 1.0, view.lower[index]), (index, -1.0, view.upper[index])];
        let finite = || (0..n).filter(|&i| free[i]).flat_map(sides).filter(|side| side.2.is_finite());
        let omitted = finite().filter(|side| side.2.abs() > horizon).count() + (0..n).filter(|&i| is_far_row(i)).count();
        let bounds = finite().filter(|side| side.2.abs() <= horizon);
        let bounds = bounds
            .map(|(index, sign, limit)| Bound {
                index,
                sign,
                limit,
                slack: 1.0,
                dual: 1.0,
                slack_step: 0.0,
                dual_step: 0.0,
                target: 0.0,
            })
            .collect();
        let zeros = || vec![0.0; n];
        let mut path = Self {
            z,
            value,
            omitted,
            step: zeros(),
            bounds,
            free,
            shift: zeros(),
            rhs: zeros(),
        };
        if is_affine { path.start_anywhere(view) } else { path.start_inside(view) }?;
        Some(path)
    }

    /// Starts from the solution with springs in place of the bounds, and slacks that need not match it.
    fn start_anywhere(&mut self, view: &mut Scaled) -> Option<()> {
        self.shift.fill(1e-6);
        self.bounds.iter().for_each(|bound| self.shift[bound.index] = 1.0);
        let jacobian = view.jacobian(&self.z)?;
        if view.linear.factor(&jacobian, &self.free, &self.shift) {
            view.linear.solve(&self.shift, &self.value, &mut self.step, 1e-4, 2);
            kyfan_core::vector::add_scaled(&mut self.z, -1.0, &self.step);
        }
        view.evaluate(&self.z, &mut self.value).then_some(())?;
        self.inflate(view, 0.0);
        Some(())
    }

    /// Moves all slacks and multipliers well away from zero, and `growth` times the point's size at
    /// least. Steps stay short for as long as the solution is larger than they are.
    fn inflate(&mut self, view: &Scaled, growth: f64) {
        // A multiplier's slack is a force and its force a slack, so the two blocks swap margins.
        let primal = view.system.primal();
        let mut margins =
            [&self.z[..primal], &self.z[primal..]].map(|block| (growth * max_norm(block)).max(1.0));
        for bound in &self.bounds {
            let block = usize::from(bound.index >= primal);
            margins[block] = margins[block].max(-bound.distance(&self.z));
            margins[1 - block] = margins[1 - block].max(self.value[bound.index].abs());
        }
        for bound in &mut self.bounds {
            let block = usize::from(bound.index >= primal);
            bound.slack = bound.distance(&self.z).max(0.0) + margins[block];
            bound.dual = margins[0] * margins[1] / bound.slack
                + (bound.sign * self.value[bound.index]).max(0.0) * margins[block] / bound.slack;
        }
    }

    /// Starts strictly within the bounds, where `F` is most likely to be defined, and stays there.
    fn start_inside(&mut self, view: &mut Scaled) -> Option<()> {
        let (start, primal) = (self.z.clone(), view.system.primal());
        [1e-1, 1e-3, 1e-6].into_iter().find(|&reach| {
            for i in (0..start.len()).filter(|&i| self.free[i]) {
                let margin =
                    if i < primal { reach } else { 1.0f64 }.min(0.25 * (view.upper[i] - view.lower[i]));
                self.z[i] =
                    kyfan_core::vector::clamp(start[i], view.lower[i] + margin, view.upper[i] - margin);
            }
            view.evaluate(&self.z, &mut self.value)
        })?;
        let product = view.error(&self.z, &self.value).max(1.0);
        for bound in &mut self.bounds {
            bound.slack = bound.distance(&self.z).max(1e-12);
            bound.dual = product / bound.slack
                + (bound.sign * self.value[bound.index]).max(0.0) / bound.slack.max(1.0);
        }
        Some(())
    }

    /// Leaves in `rhs` the force that the bounds' multipliers do not carry, after a step of this length.
    fn unbalanced(&mut self, value: &[f64], length: f64) {
        self.rhs
            .iter_mut()
            .zip(value)
            .zip(&self.free)
            .for_each(|((rhs, &value), &free)| *rhs = if free { value } else { 0.0 });
        self.bounds
            .iter()
            .for_each(|bound| self.rhs[bound.index] -= bound.sign * (bound.dual + length * bound.dual_step));
    }

    fn infeasibility(&mut self) -> f64 {
        let value = std::mem::take(&mut self.value);
        self.unbalanced(&value, 0.0);
        self.value = value;
        self.bounds.iter().fold(max_norm(&self.rhs), |most, bound| {
            // A far bound's slack cannot be known better than its own rounding.
            most.max((bound.distance(&self.z) - bound.slack).abs() - 1e-14 * bound.slack)
        })
    }

    /// How far the least decided bound is from being plainly active or plainly slack, beside the point's size.
    fn ambiguity(&self, view: &Scaled) -> f64 {
        let primal = view.system.primal();
        let typical = |block: &[f64]| block.iter().map(|v| v.abs()).sum::<f64>() / block.len().max(1) as f64;
        let force = typical(&self.value[..primal]).max(1.0);
        let sizes = [typical(&self.z[..primal]).max(1e-3), typical(&self.z[primal..]).min(force).max(1.0)];
        self.bounds.iter().fold(0.0, |most, bound| {
            let block = usize::from(bound.index >= primal);
            (bound.slack / sizes[block]).min(bound.dual / sizes[1 - block]).max(most)
        })
    }

    fn mean_product(&self, length: f64) -> f64 {
        self.bounds.iter().map(|bound| bound.product_after(length)).sum::<f64>()
            / self.bounds.len().max(1) as f64
    }

    /// The longest step that keeps slacks and multipliers positive.
    fn room(&self) -> f64 {
        let closing = |bound: &Bound| (-bound.slack_step / bound.slack).max(-bound.dual_step / bound.dual);
        1.0 / self.bounds.iter().map(closing).fold(1e-300, f64::max)
    }

    /// Solves for the step to the bounds' targets, and returns the relative error of the solve.
    fn direct(&mut self, view: &mut Scaled, tolerance: f64, steps: usize) -> f64 {
        self.rhs.iter_mut().zip(&self.value).for_each(|(rhs, value)| *rhs = -value);
        for bound in &self.bounds {
            let mismatch = bound.distance(&self.z) - bound.slack;
            self.rhs[bound.index] += bound.sign * (bound.target - bound.dual * mismatch) / bound.slack;
        }
        let error = view.linear.solve(&self.shift, &self.rhs, &mut self.step, tolerance, steps);
        for bound in &mut self.bounds {
            bound.slack_step = bound.sign * self.step[bound.index] + (bound.distance(&self.z) - bound.slack);
            bound.dual_step = (bound.target - bound.dual * bound.slack_step) / bound.slack - bound.dual;
        }
        error
    }

    /// Makes one step, and returns its length.
    fn advance(&mut self, view: &mut Scaled, regularization: f64, damping: f64) -> Option<f64> {
        let (primal, imbalance) = (view.system.primal(), view.imbalance(&self.z));
        let weight = |i: usize| regularization * if i < primal { imbalance } else { 1.0 / imbalance };
        self.shift.iter_mut().enumerate().for_each(|(i, shift)| *shift = damping * weight(i));
        self.bounds.iter().for_each(|bound| self.shift[bound.index] += bound.dual / bound.slack);
        let regularized: Vec<_> = self.shift.iter().enumerate().map(|(i, shift)| shift + weight(i)).collect();
        let jacobian = view.jacobian(&self.z)?;
        view.linear.factor(&jacobian, &self.free, &regularized).then_some(())?;

        let gap = self.mean_product(0.0);
        self.bounds.iter_mut().for_each(|bound| bound.target = 0.0);
        let infeasibility = self.infeasibility();
        let force = self.value.iter().zip(&self.free).filter(|pair| *pair.1).map(|(value, _)| value * value).sum::<f64>().sqrt();
        let tolerance = (1e-2 * infeasibility.max(gap / (1.0 + max_norm(&self.z))) / force.max(f64::MIN_POSITIVE))
            .clamp(1e-14, 1e-5);
        let mut error = self.direct(view, if gap > 0.0 { tolerance.max(1e-4) } else { tolerance }, 4);
        if gap > 0.0 {
            let predicted = self.room().min(1.0);
            let least_centring = if view.system.is_affine() { 1e-6 } else { 1e-2 };
            let centring = (self.mean_product(predicted) / gap).powi(3).clamp(least_centring, 1.0);
            // After a short predictor its second-order term is a poor guide.
            let trust = if predicted < 0.1 { predicted } else { 1.0 };
            self.bounds
                .iter_mut()
                .for_each(|bound| bound.target = centring * gap - trust * bound.slack_step * bound.dual_step);
            error = self.direct(view, tolerance, 8);
        }
        if std::env::var_os("KT").is_some() {
            eprintln!("    solve {error:.1e} room {:.2}", self.room());
        }
        // A solve this poor shows an unstable factorisation, which more regularisation cures.
        (error < if regularization < 1e-7 { 1e-5 } else { 0.5 }).then_some(())?;
        let length = (0.995 * self.room()).min(1.0);
        self.take_step(view, length)
    }

    /// Moves as far along the step, up to `length`, as `F` is defined and close enough to linear.
    fn take_step(&mut self, view: &mut Scaled, mut length: f64) -> Option<f64> {
        let (mut z, mut value) = (self.z.clone(), self.value.clone());
        let weight = (self.bounds.len() as f64).sqrt();
        self.unbalanced(&value, 0.0);
        let merit = norm(&self.rhs) + weight * self.mean_product(0.0);
        for _ in 0..30 {
            kyfan_core::vector::map_pairs(&mut z, &self.z, &self.step, |z, step| z + length * step);
            if !view.system.is_affine() {
                (0..z.len()).for_each(|i| z[i] = view.clamp(i, z[i]));
            }
            let accepted = view.evaluate(&z, &mut value)
                && (view.system.is_affine() || {
                    self.unbalanced(&value, length);
                    norm(&self.rhs) <= (1.0 - 0.01 * length) * merit
                });
            if accepted {
                for bound in &mut self.bounds {
                    bound.slack += length * bound.slack_step;
                    bound.dual += length * bound.dual_step;
                }
                (self.z, self.value) = (z, value);
                return Some(length);
            }
            length *= 0.5;
        }
        None
    }
}
