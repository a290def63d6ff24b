//! Moudafi's proximal point method for bifunctions: `y_n+1 = J_l(y_n)`.

use kyfan_core::{Oracle, Result};

use super::corrections::Corrections;
use crate::info::{POSITIVE, ParameterInfo, step};
use crate::named::Setup;
use crate::resolvent::Resolvent;
use crate::{MethodInfo, State};

pub(super) const STEP: ParameterInfo = step("the step size of the resolvent", POSITIVE);

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "ppa",
    title: "proximal point (Moudafi)",
    assumptions: super::MONOTONE,
    parameters: &[STEP],
    floor: None,
    step_factor: 30.0,
    start,
};

/// `y_n+1 = J_l(w_n)`, with whatever inertia and corrections the method has parameters for.
struct Proximal {
    step: f64,
    corrections: Corrections,
    resolvent: Resolvent,
}

fn start(setup: &Setup) -> Result<Box<dyn State>> {
    let (corrections, resolvent) = (Corrections::new(setup), Resolvent::new(setup));
    Ok(Box::new(Proximal { step: setup.step.size, corrections, resolvent }))
}

impl State for Proximal {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let w = self.corrections.advance(&self.resolvent.value);
        self.resolvent.apply(oracle, self.step, w)
    }

    super::getters!(answer: resolvent.value, iterate: resolvent.value, step: step);
}
