//! The arithmetic check of a Farkas vector.

use super::balance::SMALLEST_SHARE;
use super::entries::absolute_product;
use super::{Scaling, System};

impl System {
    /// For a system with `F = 0`: whether the multipliers in `z` weigh the constraints, linearised at
    /// `z`, into one that no point within the bounds satisfies. Convex constraints imply their
    /// linearisations. `value` is `G(z)`; forces that are only rounding are cleared from it.
    pub(crate) fn is_contradiction(
        &self,
        z: &[f64],
        value: &mut [f64],
        scaling: &Scaling,
        leak: f64,
        margin: f64,
    ) -> bool {
        let (primal, Some(jacobian)) = (self.primal(), self.jacobian(z)) else { return false };
        let weights: Vec<_> = (0..z.len()).map(|i| if i < primal { 0.0 } else { z[i].abs() }).collect();
        let (terms, offset) = (absolute_product(&jacobian, &weights), self.offset(z, value, &jacobian));
        let mut parts: Vec<_> = (primal..z.len()).map(|i| -z[i] * offset[i]).collect();
        // A limit that is only rounding, beside the rest of the data, contradicts nothing.
        let typical = |i: usize| weights[i] * SMALLEST_SHARE * scaling.energy / scaling.units[i];
        let mut size: f64 = parts.iter().map(|part| part.abs()).chain((primal..z.len()).map(typical)).sum();
        for j in 0..primal {
            let bound = if value[j] > 0.0 { self.lower[j] } else { self.upper[j] };
            if value[j].abs() <= leak * terms[j] {
                // What is dropped here must not be what made the contradiction.
                size += terms[j] * z[j].abs() * (leak / margin);
                value[j] = 0.0;
            } else {
                parts.push(value[j] * bound);
                size += terms[j] * bound.abs();
            }
        }
        parts.iter().sum::<f64>() > margin * size
    }
}
