//! Where the path begins.

use kyfan_core::vector::max_norm;

use super::{Bound, Interior};
use crate::system::Scaled;

impl Interior {
    pub(super) fn new(view: &mut Scaled, start: &[f64], far: f64) -> Option<Self> {
        let (n, primal, is_affine) = (view.len(), view.system.primal(), view.system.is_affine());
        let z: Vec<_> = (0..n).map(|i| view.clamp(i, if is_affine { 0.0 } else { start[i] })).collect();
        let mut value = vec![0.0; n];
        view.evaluate(&z, &mut value).then_some(())?;
        let horizon = far * view.error(&z, &value).max(max_norm(&z)).max(1.0);
        let is_far_row =
            |i: usize| i >= primal && value[i].abs() > horizon && view.clamp(i, -value[i]) == z[i];
        let free: Vec<_> = (0..n).map(|i| view.lower[i] < view.upper[i] && !is_far_row(i)).collect();
        let sides = |index: usize| [(index, 1.0, view.lower[index]), (index, -1.0, view.upper[index])];
        let finite = || (0..n).filter(|&i| free[i]).flat_map(sides).filter(|side| side.2.is_finite());
        let omitted = finite().filter(|side| side.2.abs() > horizon).count()
            + (0..n).filter(|&i| is_far_row(i)).count();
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
        let mut path = Self { z, value, omitted, step: zeros(), bounds, free, shift: zeros(), rhs: zeros() };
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
    pub(super) fn inflate(&mut self, view: &Scaled, growth: f64) {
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
}
