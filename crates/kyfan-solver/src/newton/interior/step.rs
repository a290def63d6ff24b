//! One predictor-corrector step, and the measures that steer it.

use kyfan_core::vector::{max_norm, norm};

use super::{Bound, Interior, Style};
use crate::system::Scaled;

impl Interior {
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

    pub(super) fn infeasibility(&mut self) -> f64 {
        let value = std::mem::take(&mut self.value);
        self.unbalanced(&value, 0.0);
        self.value = value;
        self.bounds.iter().fold(max_norm(&self.rhs), |most, bound| {
            // A far bound's slack cannot be known better than its own rounding.
            most.max((bound.distance(&self.z) - bound.slack).abs() - 1e-14 * bound.slack)
        })
    }

    /// How far the least decided bound is from being plainly active or plainly slack, beside the point's size.
    pub(super) fn ambiguity(&self, view: &Scaled) -> f64 {
        let primal = view.system.primal();
        let typical = |block: &[f64]| block.iter().map(|v| v.abs()).sum::<f64>() / block.len().max(1) as f64;
        let force = typical(&self.value[..primal]).max(1.0);
        let sizes = [typical(&self.z[..primal]).max(1e-3), typical(&self.z[primal..]).min(force).max(1.0)];
        self.bounds.iter().fold(0.0, |most, bound| {
            let block = usize::from(bound.index >= primal);
            (bound.slack / sizes[block]).min(bound.dual / sizes[1 - block]).max(most)
        })
    }

    pub(super) fn mean_product(&self, length: f64) -> f64 {
        self.bounds.iter().map(|bound| bound.product_after(length)).sum::<f64>()
            / self.bounds.len().max(1) as f64
    }

    /// The longest step that keeps slacks and multipliers positive.
    fn room(&self) -> f64 {
        let closing = |bound: &Bound| (-bound.slack_step / bound.slack).max(-bound.dual_step / bound.dual);
        1.0 / self.bounds.iter().map(closing).fold(1e-300, f64::max)
    }

    /// Solves for the step to the bounds' targets, and returns the relative error of the solve.
    fn direct(&mut self, view: &mut Scaled, give: f64, tolerance: f64, steps: usize) -> f64 {
        self.rhs.iter_mut().zip(&self.value).for_each(|(rhs, value)| *rhs = -value);
        for bound in &self.bounds {
            let mismatch = bound.distance(&self.z) + give - bound.slack;
            self.rhs[bound.index] +=
                bound.sign * ((bound.target - bound.dual * mismatch) / bound.slack - give);
        }
        let error = view.linear.solve(&self.shift, &self.rhs, &mut self.step, tolerance, steps);
        for bound in &mut self.bounds {
            bound.slack_step =
                bound.sign * self.step[bound.index] + (bound.distance(&self.z) + give - bound.slack);
            bound.dual_step = (bound.target - bound.dual * bound.slack_step) / bound.slack - bound.dual;
        }
        error
    }

    /// Makes one step, and returns its length.
    pub(super) fn advance(&mut self, view: &mut Scaled, regularization: f64, style: Style) -> Option<f64> {
        let (primal, imbalance) = (view.system.primal(), view.imbalance(&self.z));
        let weight = |i: usize| regularization * if i < primal { imbalance } else { 1.0 / imbalance };
        self.shift.iter_mut().enumerate().for_each(|(i, shift)| *shift = style.damping * weight(i));
        self.bounds.iter().for_each(|bound| self.shift[bound.index] += bound.dual / bound.slack);
        let regularized: Vec<_> = self.shift.iter().enumerate().map(|(i, shift)| shift + weight(i)).collect();
        let jacobian = view.jacobian(&self.z)?;
        view.linear.factor(&jacobian, &self.free, &regularized).then_some(())?;

        let gap = self.mean_product(0.0);
        self.bounds.iter_mut().for_each(|bound| bound.target = 0.0);
        let infeasibility = self.infeasibility();
        let force = self
            .value
            .iter()
            .zip(&self.free)
            .filter(|pair| *pair.1)
            .map(|(value, _)| value * value)
            .sum::<f64>()
            .sqrt();
        let tolerance = (1e-2 * infeasibility.max(gap / (1.0 + max_norm(&self.z)))
            / force.max(f64::MIN_POSITIVE))
        .clamp(1e-14, 1e-5);
        let mut error = self.direct(view, 0.0, if gap > 0.0 { tolerance.max(1e-4) } else { tolerance }, 4);
        if gap > 0.0 {
            let predicted = self.room().min(1.0);
            let least_centring = if view.system.is_affine() { 1e-6 } else { 1e-2 };
            let centring = (self.mean_product(predicted) / gap).powi(3).clamp(least_centring, 1.0);
            // After a short predictor its second-order term is a poor guide.
            let trust = if predicted < 0.1 { predicted } else { 1.0 };
            self.bounds
                .iter_mut()
                .for_each(|bound| bound.target = centring * gap - trust * bound.slack_step * bound.dual_step);
            error = self.direct(view, style.give * centring * gap, tolerance, 8);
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
