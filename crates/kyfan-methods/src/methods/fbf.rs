//! Tseng's forward-backward-forward method (2000), with a step that adapts. `B_l` is the prox of the
//! convex term over the set, or the projection.
//!
//! ```text
//! y_n   = B_l(x_n - l_n F(x_n))
//! x_n+1 = y_n - l_n (F(y_n) - F(x_n))
//! l_n+1 = min(l_n, mu |x_n - y_n| / |F(x_n) - F(y_n)|)
//! ```

use kyfan_core::vector::{map_many, map_pairs};
use kyfan_core::{Oracle, Result};

use crate::info::{FIRST_STEP, mu};
use crate::step::StepSize;
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "fbf",
    title: "forward-backward-forward (Tseng)",
    assumptions: "f smooth in y; F monotone and Lipschitz, and defined outside the set",
    parameters: &[mu(0.7), FIRST_STEP],
    floor: None,
    step_factor: 1.0,
    start: |setup| {
        setup.require_gradient()?;
        let [x, y, at_x, at_y, trial] = [(); 5].map(|()| setup.point());
        Ok(Box::new(Fbf { mu: setup.get("mu"), step: setup.step, x, y, at_x, at_y, trial }))
    },
};

struct Fbf {
    mu: f64,
    step: StepSize,
    x: Vec<f64>,
    y: Vec<f64>,
    at_x: Vec<f64>,
    at_y: Vec<f64>,
    trial: Vec<f64>,
}

impl State for Fbf {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let Self { mu, step, x, y, at_x, at_y, trial } = self;
        let size = step.size;
        oracle.gradient(x, at_x)?;
        map_pairs(trial, x, at_x, |x, at_x| x - size * at_x);
        oracle.backward(size, trial, y)?;
        oracle.gradient(y, at_y)?;
        step.adapt_to_slope(oracle.problem().space(), *mu, [x, y, at_x, at_y]);
        map_many(x, [y, at_y, at_x], |[y, at_y, at_x]| y - size * (at_y - at_x));
        Ok(())
    }

    super::getters!(answer: y, iterate: x, step: step.size);
}
