//! Korpelevich's extragradient method, in the form that Quoc et al. gave it for bifunctions.
//!
//! ```text
//! y_n   = prox(l, x_n, x_n)
//! x_n+1 = prox(l, y_n, x_n)
//! ```

use kyfan_core::{Oracle, Result};

use crate::info::{POSITIVE, ParameterInfo, Range, step};
use crate::named::Setup;
use crate::step::StepSize;
use crate::{MethodInfo, State};

pub(super) const STEP: ParameterInfo = step("the step size", Range("(0, 1 / L)", POSITIVE.1));
/// The share of `1 / L` that an estimated step may reach.
const GUARD: f64 = 0.9;

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "eg",
    title: "extragradient (Korpelevich; Quoc et al.)",
    assumptions: super::PSEUDOMONOTONE,
    parameters: &[STEP],
    floor: None,
    step_factor: 0.7,
    start: |setup| Ok(Box::new(Extragradient::new(setup))),
};

pub(super) struct Extragradient {
    pub(super) step: StepSize,
    pub(super) x: Vec<f64>,
    /// The point that the step is taken from.
    pub(super) w: Vec<f64>,
    y: Vec<f64>,
}

impl Extragradient {
    pub(super) fn new(setup: &Setup) -> Self {
        Self { step: setup.step, x: setup.point(), w: setup.point(), y: setup.zeros() }
    }

    pub(super) fn step_from_w(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let Self { step, x, w, y } = self;
        oracle.prox(step.size, w, w, y, None)?;
        oracle.prox(step.size, y, w, x, None)?;
        step.guard(oracle, GUARD, [w, y, x])
    }
}

impl State for Extragradient {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        self.w.copy_from_slice(&self.x);
        self.step_from_w(oracle)
    }

    super::getters!(answer: x, iterate: x, step: step.size);
}
