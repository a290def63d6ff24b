//! The size of the terms of each component of `F`, measured by probing.

use super::{Gauge, lacks_gradient, largest};
use crate::vector::{jitter, max_distance, max_norm};
use crate::{Oracle, Problem, Result};

/// A variable at zero is treated as having this share of the largest variable's size.
const SMALLEST_LENGTH: f64 = 1e-4;
/// The share of `|F|` that counts as a term. The constraints carry the rest, however large.
const CARRIED_FORCE: f64 = 1e-4;
/// The range of a component's scale, as multiples of the net force scale. The ceiling keeps huge
/// terms that cancel, as they do along a ray of a problem with no solution, from hiding a residual.
const SCALE_RANGE: (f64, f64) = (1e-5, 1e2);
/// The floor of a scale, as a share of `|F|`, where the set passes rounding between components.
const COUPLED_FLOOR: f64 = 1e-3;
/// The length scale at the origin, where the point has none to offer.
const LENGTH_AT_ORIGIN: f64 = 1e-6;
const PROBE_STEP: f64 = 1e-6;
const RANDOM_PROBES: u64 = 2;

impl Gauge {
    /// Over a box, the largest residual that fails the tolerance beside `scales` as they stand.
    fn beyond_own_terms(&self, problem: &Problem, x: &[f64]) -> f64 {
        let Some((lower, upper)) =
            problem.set().bounds().filter(|_| problem.term().is_none() && !lacks_gradient(problem))
        else {
            return 0.0;
        };
        let residuals =
            (0..x.len()).map(|i| crate::vector::clamp(self.force[i], x[i] - upper[i], x[i] - lower[i]).abs());
        residuals
            .zip(&self.scales)
            .filter(|(residual, terms)| *residual > self.tolerance.value() * **terms)
            .fold(0.0, |most, pair| pair.0.max(most))
    }

    /// The largest terms among the components that no bound clearly holds, if there are any.
    fn free_terms(&self, problem: &Problem, x: &[f64], length: f64) -> Option<f64> {
        (problem.set().projects_cheaply() && !lacks_gradient(problem)).then_some(())?;
        let bounds = problem.set().bounds();
        let terms = |i: usize| {
            let (force, scale) = (self.force[i], self.scales[i]);
            // A set that is no box, such as a simplex, is taken to have its bounds at zero.
            let room = bounds.map_or(
                x[i].abs(),
                |(lower, upper)| if force > 0.0 { x[i] - lower[i] } else { upper[i] - x[i] },
            );
            let is_held = room <= PROBE_STEP * length && force.abs() > PROBE_STEP * scale;
            if is_held { 0.0 } else { scale + CARRIED_FORCE * force.abs() }
        };
        Some(largest((0..x.len()).map(terms)).0).filter(|&terms| terms > 0.0)
    }

    /// Whether `F` is the same at half the last probe, as excess demand is at half the prices. Its
    /// terms then cancel along `x` at every point, but do not grow along a ray.
    fn ignores_scale(&mut self, oracle: &mut dyn Oracle) -> bool {
        self.trial.iter_mut().for_each(|trial| *trial /= 2.0);
        let is_inside = oracle.problem().set().bounds().is_none_or(|(lower, upper)| {
            self.trial.iter().enumerate().all(|(i, trial)| (lower[i]..=upper[i]).contains(trial))
        });
        is_inside
            && oracle.gradient(&self.trial, &mut self.halved).is_ok()
            && max_distance(&self.halved, &self.image) < 1e-3 * max_distance(&self.image, &self.force)
    }

    /// Sizes the terms of each component of `F` from how it answers small moves, and returns the
    /// step that turns forces into lengths.
    pub(super) fn measure_scales(&mut self, oracle: &mut dyn Oracle, x: &[f64]) -> Result<f64> {
        let length = Some(max_norm(x)).filter(|&length| length > 0.0).unwrap_or(LENGTH_AT_ORIGIN);
        // A subgradient jumps, and a short probe would mistake the jump for a steep slope.
        let probe_step = if lacks_gradient(oracle.problem()) { 1.0 } else { PROBE_STEP };
        let mut net = 0.0;
        (self.blur, self.leftover) = (0.0, 0.0);
        self.scales.fill(0.0);
        for round in 0..=RANDOM_PROBES {
            for (i, (trial, &x)) in self.trial.iter_mut().zip(x).enumerate() {
                let direction =
                    if round == 0 { -x } else { jitter(i, round) * (x.abs() + SMALLEST_LENGTH * length) };
                *trial = x + probe_step * direction;
            }
            if let Some((lower, upper)) = oracle.problem().set().bounds() {
                for (i, trial) in self.trial.iter_mut().enumerate() {
                    if !(lower[i]..=upper[i]).contains(trial) {
                        *trial = crate::vector::clamp(2.0 * x[i] - *trial, lower[i], upper[i]);
                    }
                }
            }
            // Where a probe leaves the domain of F, the scales stay smaller and the test stricter.
            if oracle.gradient(&self.trial, &mut self.image).is_ok() {
                for ((scale, probed), force) in self.scales.iter_mut().zip(&self.image).zip(&self.force) {
                    *scale = scale.max((probed - force).abs() / probe_step);
                }
                if round == 0 {
                    net = max_norm(&self.scales);
                    self.leftover = self.beyond_own_terms(oracle.problem(), x);
                }
            }
        }
        let (force, terms) = (max_norm(&self.force), max_norm(&self.scales));
        let net = Some(net.max(CARRIED_FORCE * force)).filter(|&net| net > 0.0).unwrap_or(terms);
        let is_capped = terms > SCALE_RANGE.1 * net && !lacks_gradient(oracle.problem());
        let net = if is_capped && self.ignores_scale(oracle) { terms } else { net };
        // A huge force that a bound carries, such as a prohibitive cost, says nothing about the others.
        let most =
            self.free_terms(oracle.problem(), x, length).map_or(f64::INFINITY, |free| free / CARRIED_FORCE);
        let (net, force) = (net.min(most), force.min(most));
        // A force that fades far out is too weak for any step to show, but is not balanced.
        if force > 0.0 && net <= length * 1e-290 {
            self.blur = 1.0;
        }
        // With no force at all, only the distance from the set is left to measure, at any step.
        let net = if net > length * 1e-290 { net } else { length };
        let coupled = oracle.problem().set().bounds().is_none() || lacks_gradient(oracle.problem());
        let floor = if coupled { COUPLED_FLOOR * net.max(force) } else { SCALE_RANGE.0 * net };
        for (scale, force) in self.scales.iter_mut().zip(&self.force) {
            let rounding = f64::EPSILON * *scale;
            *scale = (*scale + CARRIED_FORCE * force.abs()).min(SCALE_RANGE.1 * net).max(floor);
            if force.abs() <= rounding {
                self.blur = self.blur.max(rounding / *scale);
            }
        }
        Ok(*self.step.insert(length / net))
    }
}
