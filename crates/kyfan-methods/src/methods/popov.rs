//! Popov's method (1980): the extragradient method with one evaluation an iteration.
//!
//! ```text
//! x_n+1 = prox(l, y_n, x_n)
//! y_n+1 = prox(l, y_n, x_n+1)
//! ```

use kyfan_core::{Oracle, Result};

use crate::info::{POSITIVE, Range, step};
use crate::step::StepSize;
use crate::{MethodInfo, State};

/// The share of `1 / L` that an estimated step may reach.
const GUARD: f64 = 0.45;

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "popov",
    title: "past extragradient (Popov)",
    assumptions: super::PSEUDOMONOTONE,
    parameters: &[step("the step size", Range("(0, 1 / (2 L))", POSITIVE.1))],
    floor: None,
    step_factor: GUARD,
    start: |setup| {
        let [x, y, before, next] = [(); 4].map(|()| setup.point());
        Ok(Box::new(Popov { step: setup.step, x, y, before, next }))
    },
};

struct Popov {
    step: StepSize,
    x: Vec<f64>,
    y: Vec<f64>,
    before: Vec<f64>,
    next: Vec<f64>,
}

impl State for Popov {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let Self { step, x, y, before, next } = self;
        oracle.prox(step.size, y, x, next, None)?;
        std::mem::swap(x, next);
        step.guard(oracle, GUARD, [before, y, x])?;
        oracle.prox(step.size, y, x, before, None)?;
        std::mem::swap(y, before);
        Ok(())
    }

    super::getters!(answer: y, iterate: x, step: step.size);
}
