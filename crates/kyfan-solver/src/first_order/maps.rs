//! The fixed-point maps that Anderson acceleration works on.

use kyfan_core::vector::{jitter, map_pairs, max_norm, norm};
use kyfan_core::{Form, Oracle, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// `v -> x - step F(x)` with `x = P(v)`: one evaluation, always inside the set.
    Forward,
    /// Two prox steps from `P(v)`: it costs twice as much, and contracts on every monotone problem.
    Extragradient,
}

pub(super) struct Maps {
    pub(super) step: f64,
    /// The point of the set at which the latest residual was taken.
    pub(super) x: Vec<f64>,
    pub(super) residual: Vec<f64>,
    scratch: Vec<f64>,
}

impl Maps {
    pub(super) fn new(dim: usize) -> Self {
        Self { step: 1.0, x: vec![0.0; dim], residual: vec![0.0; dim], scratch: vec![0.0; dim] }
    }

    /// Leaves in `residual` how far the map moves `v`.
    pub(super) fn evaluate(&mut self, oracle: &mut dyn Oracle, kind: Kind, v: &[f64]) -> Result<()> {
        let (step, has_operator) = (self.step, matches!(oracle.problem().form(), Form::Operator(_)));
        if kind == Kind::Forward && has_operator {
            oracle.backward(step, v, &mut self.x)?;
            oracle.gradient(&self.x, &mut self.residual)?;
            self.residual
                .iter_mut()
                .zip(&self.x)
                .zip(v)
                .for_each(|((out, x), v)| *out = (x - v) - step * *out);
            return Ok(());
        }
        oracle.backward(0.0, v, &mut self.x)?;
        oracle.prox(step, &self.x, &self.x, &mut self.scratch, None)?;
        match kind {
            Kind::Forward => self.residual.copy_from_slice(&self.scratch),
            Kind::Extragradient => oracle.prox(step, &self.scratch, &self.x, &mut self.residual, None)?,
        }
        self.residual.iter_mut().zip(v).for_each(|(out, v)| *out -= v);
        Ok(())
    }

    /// The length of a prox step of size `step` from `x`.
    pub(super) fn natural_residual(&mut self, oracle: &mut dyn Oracle, step: f64, x: &[f64]) -> Result<f64> {
        oracle.prox(step, x, x, &mut self.scratch, None)?;
        Ok(oracle.problem().space().distance_squared(x, &self.scratch).sqrt())
    }

    /// Sets the step to the inverse of the slope of `F` near `x`, whether that shrinks or grows it.
    pub(super) fn estimate_step(&mut self, oracle: &mut dyn Oracle, x: &[f64], round: u64) -> Result<()> {
        oracle.gradient(x, &mut self.residual)?;
        let (force, space) = (norm(&self.residual), oracle.problem().space().clone());
        let spread = force / (x.len() as f64).sqrt();
        let length = Some(norm(x)).filter(|&length| length > 0.0).unwrap_or(if round == 0 {
            1.0
        } else {
            self.step * force
        });
        let mut reach = 1e-3 * length / force;
        for _ in 0..8 {
            // The force alone may lie along a flat direction, so the probe is shaken.
            self.scratch
                .iter_mut()
                .enumerate()
                .for_each(|(i, v)| *v = x[i] - reach * (self.residual[i] + spread * jitter(i, round)));
            let probed = oracle
                .backward(0.0, &self.scratch, &mut self.x)
                .and_then(|()| oracle.gradient(&self.x, &mut self.scratch));
            if probed.is_err() {
                reach *= 1e-3;
                continue;
            }
            let (moved, change) = (
                space.distance_squared(x, &self.x).sqrt(),
                space.distance_squared(&self.residual, &self.scratch).sqrt(),
            );
            let share = change / space.norm(&self.residual);
            if share > 1e-11 && (moved / change).is_normal() {
                self.step = moved / change;
                // A probe far longer than the step that it suggests has not seen the slope at x.
                if reach < 1e3 * self.step || max_norm(x) > 0.0 {
                    return self.steepen(oracle, x, moved);
                }
                reach = 1e-2 * self.step;
            } else {
                self.step = Some(1e3 * reach).filter(|step| step.is_normal()).unwrap_or(1.0);
                if moved < 1e-3 * reach * force {
                    return Ok(());
                }
                reach *= 1e4;
            }
        }
        Ok(())
    }

    /// Probes once more, along the last response, which leans towards the steepest direction.
    /// `residual` holds `F(x)`, and `scratch` holds `F` at the last probe.
    fn steepen(&mut self, oracle: &mut dyn Oracle, x: &[f64], reach: f64) -> Result<()> {
        let space = oracle.problem().space().clone();
        let factor = reach / space.distance_squared(&self.residual, &self.scratch).sqrt();
        self.scratch.iter_mut().enumerate().for_each(|(i, v)| *v = x[i] + factor * (*v - self.residual[i]));
        oracle.backward(0.0, &self.scratch, &mut self.x)?;
        if oracle.gradient(&self.x, &mut self.scratch).is_ok() {
            let step = (space.distance_squared(x, &self.x)
                / space.distance_squared(&self.residual, &self.scratch))
            .sqrt();
            self.step = if step.is_normal() { self.step.min(step) } else { self.step };
        }
        Ok(())
    }
}

/// The first iterate of a round from `x`: for the forward map, a point that projects near `x`.
pub(super) fn entry(oracle: &mut dyn Oracle, maps: &mut Maps, kind: Kind, x: &[f64]) -> Result<Vec<f64>> {
    let mut v = x.to_vec();
    if kind == Kind::Forward && matches!(oracle.problem().form(), Form::Operator(_)) {
        oracle.gradient(x, &mut maps.scratch)?;
        map_pairs(&mut v, x, &maps.scratch, |x, force| x - maps.step * force);
    }
    Ok(v)
}
