use kyfan_core::vector::{map_pairs, max_distance, max_norm};
use kyfan_core::{Error, Oracle, Result};

use crate::named::Setup;
use crate::step::StepSize;

/// The error of an inner solve, as a share of the move from the center to the answer.
const RELATIVE_ERROR: f64 = 1e-8;
/// A move of this share of the point is rounding. One of the second is too, once moves stop shrinking.
const ROUNDING: (f64, f64) = (4.0 * f64::EPSILON, 1e-11);
const PATIENCE: usize = 20;
const MOST_ITERATIONS: usize = 200_000;
const MU: f64 = 0.8;

/// `J_l(w)`: the `x` in `C` with `f(x, y) + <x - w, y - x> / l >= 0` for all `y` in `C`.
///
/// Where the oracle has no direct way, the extragradient method solves that strongly monotone
/// problem, from the previous answer.
pub(crate) struct Resolvent {
    /// The latest value.
    pub(crate) value: Vec<f64>,
    inner_step: Option<StepSize>,
    work: [Vec<f64>; 3],
}

impl Resolvent {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self { value: setup.point(), inner_step: None, work: [setup.point(), setup.zeros(), setup.zeros()] }
    }

    pub(crate) fn apply(&mut self, oracle: &mut dyn Oracle, step: f64, w: &[f64]) -> Result<()> {
        if oracle.resolvent(step, w, &mut self.value)? {
            return Ok(());
        }
        let ([x, next, center], y) = (&mut self.work, &mut self.value);
        let inner = self.inner_step.get_or_insert(StepSize::given(step));
        // Lets the step recover from a steep spot.
        inner.size = (1.1 * inner.size).min(step);
        let (mut least, mut idle) = (f64::INFINITY, 0);
        for _ in 0..MOST_ITERATIONS {
            // The pull towards w is taken implicitly, so the inner step depends on f alone.
            let (taken, pull) = (inner.size, inner.size / (inner.size + step));
            map_pairs(center, x, w, |x, w| x + pull * (w - x));
            oracle.prox(pull * step, x, center, y, None)?;
            let (moved, size) = (max_distance(x, y), max_norm(y).max(max_norm(w)));
            (least, idle) = if moved < least { (moved, 0) } else { (least, idle + 1) };
            let floor = size * if idle > PATIENCE { ROUNDING.1 } else { ROUNDING.0 };
            if moved <= floor.max(pull * RELATIVE_ERROR * max_distance(y, w)) {
                return Ok(());
            } else if !moved.is_finite() {
                break;
            }
            oracle.prox(pull * step, y, center, next, None)?;
            inner.adapt(oracle, MU, [x, y, next])?;
            if inner.size > 0.5 * taken {
                std::mem::swap(x, next);
            }
        }
        Err(Error::Numerical(
            "the resolvent did not converge: f must be monotone, or the step shorter".into(),
        ))
    }
}
