//! Hoai, Thuong and Vinh, golden ratio algorithms for equilibrium problems, Algorithm 4.1,
//! reconstructed: the [golden](super::golden) step with `delta = 1 / phi` and
//! `l_n = step / (n + 1)^power`, `n >= 1`.

use kyfan_core::{Oracle, Result};

use super::golden::{GOLDEN_RATIO, Golden};
use crate::info::{POSITIVE, UP_TO_ONE, parameter, step};
use crate::step::StepSize;
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "pnn",
    title: "golden ratio with a vanishing step (Hoai, Thuong and Vinh; reconstructed)",
    assumptions: "f strongly pseudomonotone and of Lipschitz type",
    parameters: &[
        parameter("power", "how fast the step size falls", UP_TO_ONE, 0.05),
        step("the step size is step / (n + 1)^power", POSITIVE),
    ],
    floor: None,
    step_factor: 1.0,
    start: |setup| {
        let (power, mut step) = (setup.get("power"), setup.step);
        step.size *= 0.5_f64.powf(power);
        Ok(Box::new(Pnn { power, n: 1.0, step, golden: Golden::new(setup) }))
    },
};

struct Pnn {
    power: f64,
    n: f64,
    step: StepSize,
    golden: Golden,
}

impl State for Pnn {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let points = self.golden.advance(oracle, GOLDEN_RATIO.recip(), self.step.size)?;
        self.n += 1.0;
        self.step.size *= (self.n / (self.n + 1.0)).powf(self.power);
        self.step.guard(oracle, GOLDEN_RATIO / 2.0, points)
    }

    super::getters!(answer: golden.y, iterate: golden.y, step: step.size);
}
