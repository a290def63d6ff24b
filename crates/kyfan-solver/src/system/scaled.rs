//! A system in equilibrated units: what the Newton-type stages work on.

use std::sync::Arc;

use kyfan_core::Matrix;
use kyfan_core::vector::{clamp, map_pairs, max_norm};

use super::{Scaling, System, entries};
use crate::linear::Linear;
use crate::run::{Flow, Run};
use crate::threads::Threads;

/// What can be kept from one solve of an affine system to the next with the same matrix.
pub(crate) struct Workspace {
    scaling: Arc<Scaling>,
    jacobian: Option<Matrix>,
    linear: Linear,
}

pub(crate) struct Scaled<'a> {
    pub(crate) system: &'a System,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    pub(crate) linear: Linear,
    scaling: Arc<Scaling>,
    /// The Jacobian of an affine system.
    jacobian: Option<Matrix>,
    force_units: Vec<f64>,
    unscaled: Vec<f64>,
    /// The point with the least error so far, with its value and that error.
    best: Option<(Vec<f64>, Vec<f64>, f64)>,
    best_was_offered: bool,
    largest_error: f64,
}

impl Workspace {
    /// Scales the system for its linearisation at `z`; `None` if it has none there.
    pub(crate) fn new(system: &System, z: &[f64], threads: Threads) -> Option<Self> {
        let mut value = vec![0.0; z.len()];
        let jacobian =
            (system.is_affine() || system.evaluate(z, &mut value)).then(|| system.jacobian(z))??;
        let scaling = system.scaling(&jacobian, &system.offset(z, &value, &jacobian));
        Some(Self { scaling, jacobian: None, linear: Linear::new(system.primal(), threads) })
    }

    /// Whether these units still suit `system`, whose vectors may have changed by orders of magnitude.
    pub(crate) fn suits(&self, system: &System) -> bool {
        let zeros = vec![0.0; system.len()];
        system.jacobian(&zeros).is_some_and(|jacobian| {
            let fresh = system.scaling(&jacobian, &system.offset(&zeros, &zeros, &jacobian));
            fresh
                .units
                .iter()
                .zip(&self.scaling.units)
                .all(|(new, old)| (1.0 / 32.0..=32.0).contains(&(new / old)))
        })
    }
}

impl<'a> Scaled<'a> {
    pub(crate) fn new(system: &'a System, workspace: Workspace) -> Self {
        let Workspace { scaling, jacobian, linear } = workspace;
        let shrink =
            |bounds: &[f64]| bounds.iter().zip(&scaling.units).map(|(bound, unit)| bound / unit).collect();
        Self {
            system,
            lower: shrink(&system.lower),
            upper: shrink(&system.upper),
            linear,
            force_units: scaling.units.iter().map(|unit| unit / scaling.energy).collect(),
            scaling,
            jacobian,
            unscaled: vec![0.0; system.len()],
            best: None,
            best_was_offered: false,
            largest_error: 0.0,
        }
    }

    pub(crate) fn into_workspace(self) -> Workspace {
        Workspace { scaling: self.scaling, jacobian: self.jacobian, linear: self.linear }
    }

    pub(crate) fn len(&self) -> usize {
        self.lower.len()
    }

    /// A point in the user's units, in these.
    pub(crate) fn shrink(&self, z: &[f64]) -> Vec<f64> {
        z.iter().zip(&self.scaling.units).map(|(z, unit)| z / unit).collect()
    }

    /// A point in these units, in the user's.
    pub(crate) fn expand(&mut self, z: &[f64]) -> &[f64] {
        map_pairs(&mut self.unscaled, z, &self.scaling.units, |z, unit| z * unit);
        &self.unscaled
    }

    pub(crate) fn clamp(&self, i: usize, value: f64) -> f64 {
        clamp(value, self.lower[i], self.upper[i])
    }

    /// Writes `G(z)`, and tells whether it is finite.
    pub(crate) fn evaluate(&mut self, z: &[f64], out: &mut [f64]) -> bool {
        self.expand(z);
        let is_finite = self.system.evaluate(&self.unscaled, out);
        out.iter_mut().zip(&self.force_units).for_each(|(out, unit)| *out *= unit);
        is_finite
    }

    pub(crate) fn jacobian(&mut self, z: &[f64]) -> Option<Matrix> {
        if self.jacobian.is_some() {
            return self.jacobian.clone();
        }
        self.expand(z);
        let jacobian =
            entries::scale(&self.system.jacobian(&self.unscaled)?, &self.force_units, &self.scaling.units)?;
        self.jacobian = self.system.is_affine().then(|| jacobian.clone());
        Some(jacobian)
    }

    /// How much larger the multipliers are than the variables, within reason. Scaling cannot know
    /// this before the solve, and it decides how forces compare with lengths.
    pub(crate) fn imbalance(&self, z: &[f64]) -> f64 {
        let (x, y) = z.split_at(self.system.primal());
        if y.is_empty() { 1.0 } else { ((1.0 + max_norm(y)) / (1.0 + max_norm(x))).clamp(1e-4, 1e4) }
    }

    /// The max norm of the natural residual.
    pub(crate) fn error(&self, z: &[f64], value: &[f64]) -> f64 {
        (0..z.len())
            .fold(0.0, |most, i| clamp(value[i], z[i] - self.upper[i], z[i] - self.lower[i]).abs().max(most))
    }

    /// Counts an iteration that has reached `z`, where `G` is `value`, and returns its error.
    pub(crate) fn record(&mut self, run: &mut Run, z: &[f64], value: &[f64]) -> Flow<f64> {
        let error = self.error(z, value);
        if self.best.as_ref().is_none_or(|best| error < best.2) {
            (self.best, self.best_was_offered) = (Some((z.to_vec(), value.to_vec(), error)), false);
        }
        self.largest_error = self.largest_error.max(error);
        self.settle_accounts(run);
        run.tick(error)?;
        Ok(error)
    }

    pub(crate) fn settle_accounts(&mut self, run: &mut Run) {
        run.work.evaluations += self.system.take_evaluations();
        run.work.factorizations += self.linear.take_count();
    }

    /// The recorded point with the least error, and that error.
    pub(crate) fn best(&self) -> Option<(&[f64], f64)> {
        self.best.as_ref().map(|(z, _, error)| (&z[..], *error))
    }

    /// Puts `z` to the test, with each variable that `value` presses on a nearby bound set on it.
    pub(crate) fn offer(&mut self, run: &mut Run, z: &[f64], value: &[f64]) -> Flow {
        self.settle_accounts(run);
        self.best_was_offered |= self.best.as_ref().is_some_and(|best| best.0 == z);
        let clamped: Vec<_> = (0..z.len()).map(|i| self.clamp(i, z[i])).collect();
        let snap = |i: usize| {
            Some(self.clamp(i, z[i] - value[i]))
                .filter(|&moved| moved == self.lower[i] || moved == self.upper[i])
        };
        let snapped: Vec<_> = (0..z.len()).map(|i| snap(i).unwrap_or(clamped[i])).collect();
        // Where all variables or all multipliers should be zero, their noise has nothing to be small against.
        let (primal, noise) = (self.system.primal(), 1e-11 * max_norm(z));
        let mut cleared = snapped.clone();
        for block in
            [0..primal, primal..z.len()].into_iter().filter(|block| max_norm(&z[block.clone()]) < noise)
        {
            block.for_each(|i| cleared[i] = self.clamp(i, 0.0));
        }
        let others = [&clamped, &cleared].into_iter().filter(|&other| *other != snapped);
        for candidate in [&snapped].into_iter().chain(others) {
            self.expand(candidate);
            self.system.round_kinks(&mut self.unscaled);
            run.offer_pair(self.system, &self.unscaled)?;
        }
        run.offer_origin(Some(self.system), self.error(z, value) / self.largest_error.max(1.0))
    }

    /// Puts the best recorded point to the test, unless it has been.
    pub(crate) fn offer_best(&mut self, run: &mut Run) -> Flow {
        self.settle_accounts(run);
        match self.best.clone() {
            Some((z, value, _)) if !self.best_was_offered => self.offer(run, &z, &value),
            _ => Ok(()),
        }
    }
}
