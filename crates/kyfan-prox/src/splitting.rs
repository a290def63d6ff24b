use kyfan_core::vector::{add_scaled, map_many, map_pairs, max_distance, max_norm, sum_many};
use kyfan_core::{Error, Result, Space};

const MOST_ROUNDS: usize = 50_000;
/// The two points must agree to this share of the data, or to the second once they stop closing in.
const AGREEMENT: (f64, f64) = (4.0 * f64::EPSILON, 1e-11);
const PATIENCE: usize = 30;

/// The prox of a sum of two convex functions from the prox of each: Dykstra's algorithm, which is
/// a proximal gradient method on the dual, with Nesterov's momentum and restarts.
#[derive(Default)]
pub(crate) struct Splitting {
    /// The second function's share of `center - out`. It starts the next solve.
    dual: Vec<f64>,
    work: [Vec<f64>; 4],
}

impl Splitting {
    /// `first(x, out)` is one prox. `second(x, out, dual)` is the other, and writes `x - out` too.
    /// The last call of `second` gives the answer.
    pub(crate) fn solve(
        &mut self,
        space: &Space,
        center: &[f64],
        mut first: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
        mut second: impl FnMut(&[f64], &mut [f64], &mut [f64]) -> Result<()>,
        out: &mut [f64],
    ) -> Result<&[f64]> {
        self.work.iter_mut().chain([&mut self.dual]).for_each(|vector| vector.resize(center.len(), 0.0));
        let [ahead, before, input, point] = &mut self.work;
        if !max_norm(&self.dual).is_finite() {
            self.dual.fill(0.0);
        }
        ahead.copy_from_slice(&self.dual);
        let (mut run, mut best, mut idle) = (0.0, f64::INFINITY, 0);
        for _ in 0..MOST_ROUNDS {
            map_pairs(input, center, ahead, |center, dual| center - dual);
            first(input, point)?;
            input.copy_from_slice(point);
            add_scaled(input, 1.0, ahead);
            std::mem::swap(before, &mut self.dual);
            second(input, out, &mut self.dual)?;
            let (gap, size) = (max_distance(point, out), max_norm(center).max(max_norm(out)));
            (best, idle) = if gap < best { (gap, 0) } else { (best, idle + 1) };
            if gap <= AGREEMENT.0 * size || (idle >= PATIENCE && gap <= AGREEMENT.1 * size) {
                return Ok(&self.dual);
            } else if !gap.is_finite() {
                return Err(Error::Numerical("the prox of the convex term is not finite".into()));
            }
            let [progress] =
                sum_many(space.weights(), [ahead, &self.dual, before], |[ahead, now, before]| {
                    [(now - ahead) * (now - before)]
                });
            run = if progress < 0.0 { 0.0 } else { run + 1.0 };
            let momentum = run / (run + 3.0);
            map_many(ahead, [&self.dual, before], |[now, before]| now + momentum * (now - before));
        }
        self.dual.fill(0.0);
        Err(Error::Numerical(
            "the prox over the set did not converge: is the convex term finite on it?".into(),
        ))
    }
}
