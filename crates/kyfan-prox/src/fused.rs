//! Both proxes of a subgradient extragradient step over a box, in three passes over memory.

use kyfan_core::vector::{clamp, map_many, map_pairs, sum_many};
use kyfan_core::{Problem, Result};

use crate::memo::{Memo, above_rounding};

/// The entries of each vector that stay in the fastest cache between two kernels.
const STRETCH: usize = 512;
/// From this length on, the vectors of an iteration compete for the second cache.
const LONG: usize = 8192;

#[derive(Default)]
pub(crate) struct Fused {
    /// Once they have been looked for, the bounds that all variables share.
    shared: Option<Option<(f64, f64)>>,
}

impl Fused {
    /// As [`Oracle::both_proxes`](kyfan_core::Oracle::both_proxes). The normal is never stored.
    pub(crate) fn over_box(
        &mut self,
        problem: &Problem,
        operator: &mut Memo,
        step: f64,
        w: &[f64],
        z: &mut [f64],
        y: &mut [f64],
    ) -> Result<Option<[f64; 2]>> {
        let Some((lower, upper)) = problem.set().bounds() else { return Ok(None) };
        let shared = self.shared.get_or_insert_with(|| {
            let mut pairs = lower.iter().copied().zip(upper.iter().copied());
            pairs.next().filter(|&first| pairs.all(|pair| pair == first))
        });
        let at_w = operator.once(w)?;
        match *shared {
            Some((lower, upper)) => map_pairs(z, w, at_w, |w, at_w| clamp(w - step * at_w, lower, upper)),
            None => map_many(z, [w, at_w, lower, upper], |[w, at_w, l, u]| clamp(w - step * at_w, l, u)),
        }
        // Remembering z saves an evaluation in each of the driver's rare tests, and costs a pass now.
        if z.len() < LONG {
            operator.at(z)?
        } else {
            operator.once(z)?
        };

        let ([at_w, at_z], z, weights) = (operator.last_two(), &*z, problem.space().weights());
        let [excess, length_squared] = sum_many(weights, [w, z, at_w, at_z], |[w, z, at_w, at_z]| {
            let normal = w - step * at_w - z;
            [normal * (w - step * at_z - z), normal * normal]
        });
        let push =
            if excess > 0.0 && length_squared >= f64::MIN_POSITIVE { excess / length_squared } else { 0.0 };
        let mut totals = [0.0; 3];
        for (y, first) in y.chunks_mut(STRETCH).zip((0..).step_by(STRETCH)) {
            let [w, z, at_w, at_z] = [w, z, at_w, at_z].map(|vector| &vector[first..first + y.len()]);
            map_many(y, [w, z, at_w, at_z], |[w, z, at_w, at_z]| {
                w - step * at_z - push * (w - step * at_w - z)
            });
            let weights = weights.map(|weights| &weights[first..]);
            let sums = sum_many(weights, [w, z, y, at_w, at_z], |[w, z, y, at_w, at_z]| {
                [(at_w - at_z) * (y - z), (at_z * (y - z)).abs(), (w - z) * (w - z) + (y - z) * (y - z)]
            });
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        }
        let [defect, size, squares] = totals;
        Ok(Some([above_rounding(defect, size), squares]))
    }
}
