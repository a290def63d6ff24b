use std::sync::OnceLock;

use kyfan_core::vector::{clamp, map_pairs, vectorized};
use kyfan_core::{Result, Set, Space, check_len};

use crate::checks::interval;

/// `{x : lower <= x <= upper}`. Bounds may be infinite or equal; from 1e19 on they are infinite.
#[derive(Clone, Debug)]
pub struct BoxSet {
    dim: usize,
    /// The bounds that all variables share, which spare a projection two reads from memory.
    shared: Option<(f64, f64)>,
    bounds: OnceLock<(Vec<f64>, Vec<f64>)>,
}

impl BoxSet {
    /// The box with these bounds. Bounds that cross are an error.
    pub fn new(mut lower: Vec<f64>, mut upper: Vec<f64>) -> Result<Self> {
        check_len("the list of upper bounds", lower.len(), upper.len())?;
        for (i, (lower, upper)) in lower.iter_mut().zip(&mut upper).enumerate() {
            (*lower, *upper) = interval(|| format!("variable {i}"), *lower, *upper)?;
        }
        let mut pairs = lower.iter().copied().zip(upper.iter().copied());
        let shared = pairs.next().filter(|&first| pairs.all(|pair| pair == first));
        Ok(Self { dim: lower.len(), shared, bounds: OnceLock::from((lower, upper)) })
    }

    /// The box `[lower, upper]^dim`.
    pub fn uniform(dim: usize, lower: f64, upper: f64) -> Result<Self> {
        Ok(Self::repeating(dim, interval(|| "each variable".into(), lower, upper)?))
    }

    pub(crate) fn repeating(dim: usize, shared: (f64, f64)) -> Self {
        Self { dim, shared: Some(shared), bounds: OnceLock::new() }
    }

    pub(crate) fn sides(&self) -> (&[f64], &[f64]) {
        let (lower, upper) = self.bounds.get_or_init(|| {
            let (lower, upper) = self.shared.unwrap_or_default();
            (vec![lower; self.dim], vec![upper; self.dim])
        });
        (lower, upper)
    }

    fn nearest(&self, _: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        if let Some((lower, upper)) = self.shared {
            map_pairs(out, x, x, |x, _| clamp(x, lower, upper));
        } else {
            let (lower, upper) = self.sides();
            vectorized(
                #[inline(always)]
                || {
                    for (((out, &x), &lower), &upper) in out.iter_mut().zip(x).zip(lower).zip(upper) {
                        *out = clamp(x, lower, upper);
                    }
                },
            );
        }
        if let Some(normal) = normal {
            map_pairs(normal, x, out, |x, clamped| x - clamped);
        }
        Ok(())
    }
}

impl Set for BoxSet {
    crate::projections!();

    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        Some(self.sides())
    }
}
