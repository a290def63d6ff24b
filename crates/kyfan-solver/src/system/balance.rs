//! The test for a solution of a primal-dual system. It is the core's gauge with the sizes of the
//! terms read from the Jacobian, and "largest" and "smallest" meant in equilibrated units.

use kyfan_core::vector::{clamp, jitter, max_distance, max_norm};
use kyfan_core::{Assessment, Matrix};

use super::System;
use super::entries::absolute_product;

/// A variable at zero, or a component whose terms vanish, counts as this share of the largest of its kind.
pub(super) const SMALLEST_SHARE: f64 = 1e-5;
/// Terms count up to this multiple of the data. Beyond it they are large only by cancelling, as
/// they do along a ray of a problem with no solution.
const LARGEST_TERMS: f64 = 1e2;

/// The share of each variable by which a probe moves it.
const PROBE_STEP: f64 = 1e-6;
/// Terms cancel in part under a probe, so they count up to this multiple of what it finds.
const PROBE_ALLOWANCE: f64 = 1e2;

/// How well the forces and the constraints balance at a point.
pub(crate) struct Balance {
    pub(crate) assessment: Assessment,
    /// The relative residual of the constraints alone.
    pub(crate) constraint_error: f64,
}

impl System {
    /// `G(z) - jacobian * z`.
    pub(crate) fn offset(&self, z: &[f64], value: &[f64], jacobian: &Matrix) -> Vec<f64> {
        let mut offset = vec![0.0; z.len()];
        match self.operator.as_affine().filter(|_| self.is_affine()) {
            Some(affine) => {
                let own = affine.offset().iter().enumerate().map(|(i, q)| q * self.space.weight(i));
                let data = own.chain(self.costs.iter().copied()).chain(self.rows.limits.iter().copied());
                offset.iter_mut().zip(data).for_each(|(offset, datum)| *offset = datum);
            }
            None => {
                jacobian.apply(z, &mut offset);
                offset.iter_mut().zip(value).for_each(|(offset, value)| *offset = value - *offset);
            }
        }
        offset
    }

    /// The natural residual of component `i`, in the user's units.
    fn natural_residual(&self, i: usize, z: &[f64], value: &[f64]) -> f64 {
        let force = if i < self.dim() { value[i] / self.space.weight(i) } else { value[i] };
        // The same as z - clamp(z - force), without losing a small force beside a large z.
        clamp(force, z[i] - self.upper[i], z[i] - self.lower[i]).abs()
    }

    /// The residual and the worst variable, given `value = G(z)`.
    pub(crate) fn absolute_balance(&self, z: &[f64], value: &[f64]) -> Assessment {
        let residuals = (0..z.len()).map(|i| self.natural_residual(i, z, value));
        let (worst, residual) =
            residuals.enumerate().max_by_key(|entry| entry.1.to_bits()).unwrap_or((0, 0.0));
        Assessment::new(residual, None, (residual != 0.0 && worst < self.dim()).then_some(worst))
    }

    /// The size of the forces at the point within the bounds that is nearest the origin; zero where they are undefined.
    pub(crate) fn force_near_origin(&self) -> f64 {
        let mut value = vec![0.0; self.len()];
        if !self.evaluate(&self.lift(&[]), &mut value) {
            return 0.0;
        }
        (0..self.primal())
            .map(|i| value[i].abs() / if i < self.dim() { self.space.weight(i) } else { 1.0 })
            .fold(0.0, f64::max)
    }

    /// Whether `F` depends on the ratios of the variables alone, as excess demand does on prices.
    /// Its terms then cancel in `J x` at every point, but do not grow along a ray.
    fn ignores_scale(&self, z: &[f64], jacobian: &Matrix) -> bool {
        let (dim, half): (_, Vec<_>) = (self.dim(), z.iter().map(|z| z / 2.0).collect());
        if self.operator.as_affine().is_some()
            || (0..dim).any(|i| half[i] != clamp(half[i], self.lower[i], self.upper[i]))
        {
            return false;
        }
        let terms = |jacobian: &Matrix, z: &[f64]| {
            let magnitudes: Vec<_> = (0..z.len()).map(|i| if i < dim { z[i].abs() } else { 0.0 }).collect();
            absolute_product(jacobian, &magnitudes)
        };
        let Some(halved) = self.jacobian(&half) else { return false };
        let (here, there) = (terms(jacobian, z), terms(&halved, &half));
        max_distance(&here[..dim], &there[..dim]) < 1e-3 * max_norm(&here[..dim])
    }

    /// Lowers the terms of the forces to what small moves of `z` bear out. The Jacobian overstates
    /// them beside a pole, and where it is wrong.
    fn confirm_terms(&self, z: &[f64], value: &[f64], terms: &mut [f64]) {
        let (mut probed, mut found) = (vec![0.0; z.len()], vec![0.0f64; self.dim()]);
        for round in 0..3 {
            let moved = |i: usize| {
                let reach = PROBE_STEP * jitter(i, round) * z[i];
                let is_within = (self.lower[i]..=self.upper[i]).contains(&(z[i] + reach));
                clamp(if is_within { z[i] + reach } else { z[i] - reach }, self.lower[i], self.upper[i])
            };
            self.evaluate(&(0..z.len()).map(moved).collect::<Vec<_>>(), &mut probed);
            for (i, found) in found.iter_mut().enumerate().filter(|entry| probed[entry.0].is_finite()) {
                *found = found.max((probed[i] - value[i]).abs() / PROBE_STEP);
            }
        }
        (0..self.dim()).for_each(|i| terms[i] = terms[i].min(PROBE_ALLOWANCE * found[i] + value[i].abs()));
    }

    /// Tests `z`, given `value = G(z)`; `None` without a Jacobian. With `probes` it takes
    /// three more evaluations, and does not trust the Jacobian alone.
    pub(crate) fn balance(&self, z: &[f64], value: &[f64], probes: bool) -> Option<Balance> {
        let jacobian = &self.jacobian(z)?;
        let offset = self.offset(z, value, jacobian);
        let scaling = self.scaling(jacobian, &offset);
        let (n, primal, units) = (self.len(), self.primal(), &scaling.units);
        let block = |i: usize| usize::from(i >= primal);
        let largest = |size: &dyn Fn(usize) -> f64, share: f64| {
            let [own, dual] = [0..primal, primal..n].map(|range| range.map(size).fold(0.0, f64::max));
            [own.max(share * dual), dual.max(share * own)]
        };
        let magnitudes: Vec<_> = z.iter().map(|z| z.abs()).collect();
        let mut terms = absolute_product(jacobian, &magnitudes);
        terms.iter_mut().zip(&offset).for_each(|(terms, offset)| *terms += offset.abs());
        if probes {
            self.confirm_terms(z, value, &mut terms);
        }
        let lengths = largest(&|i| z[i].abs() / units[i], 0.0);
        // A huge force that a bound carries, such as a prohibitive cost, says nothing about the others.
        let is_carried = |i: usize| z[i] == if value[i] > 0.0 { self.lower[i] } else { self.upper[i] };
        let forces =
            largest(&|i| if is_carried(i) { terms[i] - value[i].abs() } else { terms[i] } * units[i], 0.0);

        let held: Vec<_> = (0..n)
            .map(|i| if z[i] == self.lower[i] || z[i] == self.upper[i] { z[i].abs() } else { 0.0 })
            .collect();
        let held = if held.iter().any(|&size| size > 0.0) { absolute_product(jacobian, &held) } else { held };
        let data = largest(&|i| (offset[i].abs() + held[i]) * units[i], 1.0 / LARGEST_TERMS);

        let is_capped = (0..self.dim()).any(|i| terms[i] * units[i] > LARGEST_TERMS * data[0]);
        let data = if is_capped && self.ignores_scale(z, jacobian) { [forces[0], data[1]] } else { data };

        let (mut errors, mut worst) = ([0.0f64; 2], None);
        for i in 0..n {
            // With no data at all the solutions form a cone, and there is no ray to guard against.
            let ceiling =
                if data[block(i)] > 0.0 { LARGEST_TERMS * data[block(i)] / units[i] } else { f64::INFINITY };
            let room = if value[i] > 0.0 { z[i] - self.lower[i] } else { self.upper[i] - z[i] };
            let outside = (z[i] - clamp(z[i], self.lower[i], self.upper[i])).abs();
            // Huge terms that cancel leave a value that is only rounding, however small it came out.
            let blur = f64::EPSILON * terms[i];
            if outside == 0.0
                && (terms[i] == 0.0
                    || (room == 0.0 && (value[i].abs() > blur || self.lower[i] == self.upper[i])))
            {
                continue;
            }
            let force_scale = (terms[i] + SMALLEST_SHARE * forces[block(i)] / units[i]).min(ceiling);
            let length_scale = z[i].abs() + SMALLEST_SHARE * lengths[block(i)] * units[i];
            let error =
                (value[i].abs() / force_scale).min(room.abs() / length_scale).max(outside / length_scale);
            let error = if value[i].abs() <= blur { error.max(blur / force_scale) } else { error };
            if error > errors[block(i)] {
                errors[block(i)] = error;
                worst = if i < self.dim() { Some(i) } else { worst };
            }
        }
        let residuals =
            (0..self.dim()).map(|i| (self.natural_residual(i, z, value), terms[i] / self.space.weight(i)));
        let leftover = residuals
            .filter(|(residual, terms)| *residual > 1e-9 * terms)
            .fold(0.0, |most, pair| pair.0.max(most));
        if leftover > 0.0 && errors[0] < 1e-3 {
            errors[0] = errors[0].max(kyfan_core::beside_data(leftover, self.force_near_origin()));
        }
        let residual = self.absolute_balance(z, value).residual();
        Some(Balance {
            assessment: Assessment::new(residual, Some(errors[0].max(errors[1])), worst),
            constraint_error: errors[1],
        })
    }
}
