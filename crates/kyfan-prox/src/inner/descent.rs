//! An accelerated proximal gradient method for the prox of a convex function, from gradients alone.

use kyfan_core::vector::{map_many, sum_many};
use kyfan_core::{Error, Result, Space};

use crate::backward::Backward;
use crate::region::Region;

/// The error that is aimed at, and the one accepted once progress ends, as shares of the data.
const TOLERANCE: (f64, f64) = (16.0 * f64::EPSILON, 1e-11);
/// The most iterations on a smooth function, and on one that may have kinks.
const MOST_ITERATIONS: (usize, usize) = (50_000, 300);
/// A stiffness beyond this is taken for a kink, unless the function is known to be smooth.
const KINK: f64 = 1e3;

pub(crate) type Gradient<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<()> + 'a;

/// Fails if the gradient falls from `a` to `b` by more than rounding explains.
pub(super) fn check_convex(
    space: &Space,
    (a, at_a): (&[f64], &[f64]),
    (b, at_b): (&[f64], &[f64]),
) -> Result<f64> {
    let [rise, moved, size, slopes] = sum_many(space.weights(), [a, b, at_a, at_b], |[a, b, at_a, at_b]| {
        [(at_b - at_a) * (b - a), (b - a) * (b - a), a * a, at_a * at_a + at_b * at_b]
    });
    if moved > 1e-10 * size && rise < -1e-6 * (slopes * moved).sqrt() {
        return Err(Error::NotConvex("f(x, y) curves down in y: its subgradient falls along a line".into()));
    }
    Ok(if moved > 0.0 { rise / moved } else { 0.0 })
}

/// Minimises `step (h(y) + g(y)) + |y - center|^2 / 2`.
///
/// Each iterate comes with a subgradient of that whole objective. As the objective is strongly
/// convex with modulus 1, the length of the subgradient bounds the error, whether or not `h` is smooth.
pub(crate) struct Descent {
    smooth: bool,
    /// The curvature of `h` that the last solve ended with.
    curvature: f64,
    work: [Vec<f64>; 5],
}

impl Descent {
    pub(crate) fn new(smooth: bool) -> Self {
        Self { smooth, curvature: 0.0, work: Default::default() }
    }

    /// Starts at `guess`. Returns whether the error is within the tolerance.
    pub(crate) fn solve(
        &mut self,
        backward: &mut Backward,
        gradient: &mut Gradient,
        (step, center): (f64, &[f64]),
        guess: &[f64],
        mut region: Region,
        out: &mut [f64],
    ) -> Result<bool> {
        let space = backward.problem().space().clone();
        self.work.iter_mut().for_each(|vector| vector.resize(out.len(), 0.0));
        let [ahead, at_ahead, at_out, before, input] = &mut self.work;
        ahead.copy_from_slice(guess);
        before.copy_from_slice(guess);
        gradient(ahead, at_ahead)?;
        let mut stiffness = step * std::mem::take(&mut self.curvature);
        let (mut best, mut idle) = (f64::INFINITY, 0.0);
        for _ in 0..if self.smooth { MOST_ITERATIONS.0 } else { MOST_ITERATIONS.1 } {
            let total = 1.0 + stiffness;
            if total > if self.smooth { 1e30 } else { KINK } {
                break;
            }
            map_many(input, [center, at_ahead, ahead], |[c, g, y]| (c - step * g + stiffness * y) / total);
            backward.apply(step / total, input, region.reborrow(), out)?;
            match gradient(out, at_out) {
                Err(Error::Undefined { .. }) if total < 1e20 => {
                    stiffness = 2.0 * total;
                    continue;
                }
                outcome => outcome?,
            }
            let inputs = [&*out, ahead, at_out, at_ahead, center, before];
            let [error, size, progress] =
                sum_many(space.weights(), inputs, |[y, v, at_y, at_v, c, before]| {
                    let subgradient = step * (at_y - at_v) - stiffness * (y - v);
                    let terms = total * y.abs() + c.abs() + step * at_y.abs();
                    [subgradient * subgradient, terms * terms, (y - v) * (y - before)]
                });
            let (error, size) = (error.sqrt(), size.sqrt());
            (best, idle) = if error < 0.9 * best { (error, 0.0) } else { (best, idle + 1.0) };
            if error <= TOLERANCE.0 * size || (idle > 10.0 * total.sqrt() && error <= TOLERANCE.1 * size) {
                if let Region::Set(Some(normal)) = region {
                    normal.iter_mut().for_each(|normal| *normal *= total);
                }
                self.curvature = if step > 0.0 { stiffness / step } else { 0.0 };
                return Ok(true);
            }
            let measured = step * check_convex(&space, (ahead, at_ahead), (out, at_out))?;
            if measured > 1.25 * stiffness + 0.25 {
                // A jump of the gradient over a short move overstates the curvature.
                stiffness = measured.clamp(2.0 * stiffness, 100.0 * total);
                continue;
            }
            stiffness = measured.max(0.8 * stiffness);
            let root = (1.0 + stiffness).sqrt();
            let momentum = if progress > 0.0 && root > 1.5 { (root - 1.0) / (root + 1.0) } else { 0.0 };
            map_many(ahead, [out, before], |[y, before]| y + momentum * (y - before));
            before.copy_from_slice(out);
            if momentum == 0.0 || gradient(ahead, at_ahead).is_err() {
                ahead.copy_from_slice(out);
                at_ahead.copy_from_slice(at_out);
            }
        }
        Ok(false)
    }
}
