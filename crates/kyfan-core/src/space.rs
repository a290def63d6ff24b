use std::sync::Arc;

use crate::vector::{self, sum_pairs, vectorized};
use crate::{Error, Result};

/// `R^n` with the inner product `<a, b> = sum of w_i a_i b_i`.
///
/// Norms, projections, proxes, gradients and normal vectors are all the space's own. With
/// quadrature weights it is a discretised `L2`.
#[derive(Clone, Debug, PartialEq)]
pub struct Space {
    dim: usize,
    weights: Option<Arc<[f64]>>,
}

impl Space {
    /// The space whose weights are all 1.
    pub fn euclidean(dim: usize) -> Self {
        Self { dim, weights: None }
    }

    /// The space with these positive weights.
    pub fn weighted(weights: Vec<f64>) -> Result<Self> {
        match weights.iter().position(|w| !(w.is_finite() && *w > 0.0)) {
            Some(i) => Err(Error::Invalid(format!(
                "weights must be positive and finite, but weight {i} is {}",
                weights[i]
            ))),
            None => Ok(Self { dim: weights.len(), weights: Some(weights.into()) }),
        }
    }

    /// The number of coordinates.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The weights, or `None` in a Euclidean space.
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    /// The weight of coordinate `i`.
    #[inline]
    pub fn weight(&self, i: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[i])
    }

    /// `<a, b>`.
    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.sum(a, b, |a, b| a * b)
    }

    /// `|a|`.
    pub fn norm(&self, a: &[f64]) -> f64 {
        self.dot(a, a).sqrt()
    }

    /// `|a - b|^2`.
    pub fn distance_squared(&self, a: &[f64], b: &[f64]) -> f64 {
        self.sum(a, b, |a, b| (a - b) * (a - b))
    }

    #[inline(always)]
    fn sum(&self, a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                let Some(weights) = self.weights() else { return sum_pairs(a, b, term) };
                let ((a, a_rest), (b, b_rest), (w, w_rest)) =
                    (a.as_chunks::<8>(), b.as_chunks::<8>(), weights.as_chunks::<8>());
                let mut lanes = [0.0; 8];
                for ((a, b), w) in a.iter().zip(b).zip(w) {
                    for k in 0..8 {
                        lanes[k] += w[k] * term(a[k], b[k]);
                    }
                }
                let rest = a_rest.iter().zip(b_rest).zip(w_rest).map(|((&a, &b), w)| w * term(a, b));
                vector::total(lanes) + rest.sum::<f64>()
            },
        )
    }
}
