//! Anderson acceleration (type II) of a fixed-point iteration `v <- v + r(v)`.

use kyfan_core::vector::{add_scaled, dot, map_pairs};

/// Added to the unit diagonal of the normal equations.
const RIDGE: f64 = 1e-12;
/// The history is dropped when a squared residual is this many times what the fit predicted.
const SURPRISE: f64 = 100.0;

pub(crate) struct Anderson {
    memory: usize,
    /// Differences of successive residuals, and of successive images `v + r`.
    residual_changes: Vec<Vec<f64>>,
    image_changes: Vec<Vec<f64>>,
    gram: Vec<f64>,
    overlaps: Vec<f64>,
    /// The differences made so far; `None` before the first point.
    count: Option<usize>,
    last_residual: Vec<f64>,
    last_image: Vec<f64>,
    last_prediction: f64,
    was_fitted: bool,
    cholesky: Vec<f64>,
    weights: Vec<f64>,
}

impl Anderson {
    /// History is allocated as it fills, since many solves end after a few steps.
    pub(crate) fn new(dim: usize, memory: usize) -> Self {
        Self {
            memory,
            residual_changes: Vec::new(),
            image_changes: Vec::new(),
            gram: vec![0.0; memory * memory],
            overlaps: vec![0.0; memory],
            count: None,
            last_residual: vec![0.0; dim],
            last_image: vec![0.0; dim],
            last_prediction: f64::INFINITY,
            was_fitted: false,
            cholesky: vec![0.0; memory * memory],
            weights: vec![0.0; memory],
        }
    }

    /// Moves `v`, whose residual is `residual`, to the next point to evaluate.
    pub(crate) fn advance(&mut self, v: &mut [f64], residual: &[f64]) {
        add_scaled(v, 1.0, residual);
        let size = dot(residual, residual);
        // Differences taken across a kink or a bend mislead the fit for as long as they are held.
        if self.was_fitted && size > SURPRISE * self.last_prediction {
            self.count = Some(0);
        }
        let used = self.remember(v, residual);
        let prediction = size - self.fit(used);
        // On a rotation the fit gains nothing at every other step and would return to a known
        // point. The plain step widens the subspace instead.
        let stagnates = (prediction - self.last_prediction).abs() <= 1e-4 * self.last_prediction;
        self.last_prediction = if stagnates && used > 0 { 0.0 } else { prediction };
        self.was_fitted = used > 0 && !stagnates;
        if self.was_fitted {
            self.image_changes
                .iter()
                .zip(&self.weights[..used])
                .for_each(|(change, weight)| add_scaled(v, -weight, change));
        }
    }

    /// Stores the newest differences, and returns how many are held.
    fn remember(&mut self, image: &[f64], residual: &[f64]) -> usize {
        let used = self.count.map_or(0, |count| self.memory.min(count + 1));
        if let Some(count) = self.count {
            let slot = count % self.memory;
            if slot == self.residual_changes.len() {
                self.residual_changes.push(vec![0.0; image.len()]);
                self.image_changes.push(vec![0.0; image.len()]);
            }
            map_pairs(&mut self.residual_changes[slot], residual, &self.last_residual, |new, old| new - old);
            map_pairs(&mut self.image_changes[slot], image, &self.last_image, |new, old| new - old);
            for k in 0..used {
                let product = dot(&self.residual_changes[k], &self.residual_changes[slot]);
                (self.gram[k * self.memory + slot], self.gram[slot * self.memory + k]) = (product, product);
                // The residual moved by the newest difference, so the older overlaps need no pass of their own.
                self.overlaps[k] = if k == slot {
                    dot(&self.residual_changes[k], residual)
                } else {
                    self.overlaps[k] + product
                };
            }
        }
        self.count = Some(self.count.map_or(0, |count| count + 1));
        self.last_residual.copy_from_slice(residual);
        self.last_image.copy_from_slice(image);
        used
    }

    /// Fits the residual by the differences, and returns the square of the part explained.
    fn fit(&mut self, used: usize) -> f64 {
        let (m, l, w) = (self.memory, &mut self.cholesky, &mut self.weights);
        for i in 0..used {
            for j in 0..=i {
                let rest = self.gram[i * m + j] - (0..j).map(|k| l[i * m + k] * l[j * m + k]).sum::<f64>();
                // The diagonal holds reciprocals; zero drops a difference that adds no direction.
                l[i * m + j] = match (i == j, rest + RIDGE * self.gram[i * m + i]) {
                    (false, _) => rest * l[j * m + j],
                    (true, pivot) if pivot > 0.0 && pivot.is_normal() => pivot.sqrt().recip(),
                    (true, _) => 0.0,
                };
            }
            w[i] = (self.overlaps[i] - (0..i).map(|k| l[i * m + k] * w[k]).sum::<f64>()) * l[i * m + i];
        }
        let explained = w[..used].iter().map(|part| part * part).sum();
        for i in (0..used).rev() {
            w[i] = (w[i] - (i + 1..used).map(|k| l[k * m + i] * w[k]).sum::<f64>()) * l[i * m + i];
        }
        explained
    }
}

#[cfg(test)]
mod tests {
    use kyfan_core::vector::max_distance;

    use super::*;

    /// The residual of an affine map in three variables, whose fixed point is all ones.
    fn residual(v: &[f64]) -> Vec<f64> {
        [0.2, 0.5, 0.9].iter().zip(v).map(|(rate, v)| rate * (1.0 - v)).collect()
    }

    #[test]
    fn an_affine_map_takes_one_step_more_than_it_has_variables() {
        let (mut anderson, mut v) = (Anderson::new(3, 3), [0.0; 3]);
        for _ in 0..4 {
            let moved = residual(&v);
            anderson.advance(&mut v, &moved);
        }
        assert!(max_distance(&v, &[1.0; 3]) < 1e-8, "{v:?}");
    }

    #[test]
    fn a_surprise_leaves_only_the_newest_difference() {
        let (mut seasoned, mut fresh, mut v) = (Anderson::new(3, 3), Anderson::new(3, 3), [0.0; 3]);
        for step in 0..3 {
            let moved = residual(&v);
            if step == 2 {
                fresh.advance(&mut v.clone(), &moved);
            }
            seasoned.advance(&mut v, &moved);
        }
        let (mut expected, kink) = (v, [30.0, -20.0, 10.0]);
        seasoned.advance(&mut v, &kink);
        fresh.advance(&mut expected, &kink);
        assert!(max_distance(&v, &expected) < 1e-12, "{v:?} is not {expected:?}");
    }
}
