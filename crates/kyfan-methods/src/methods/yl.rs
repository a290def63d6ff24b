//! Yang and Liu, Comput. Optim. Appl. 75 (2020), Algorithm 3.1, reconstructed: the
//! [golden](super::golden) step, and
//!
//! ```text
//! l_n+1 = min(l_n, alpha mu theta (|y_n - y_n-1|^2 + |y_n+1 - y_n|^2) / (4 delta D(y_n-1, y_n, y_n+1)))
//! ```

use kyfan_core::{Oracle, Result};

use super::golden::Golden;
use crate::info::{FIRST_STEP, Floor, OPEN_UNIT, Range, UP_TO_ONE, mu, parameter};
use crate::step::StepSize;
use crate::{MethodInfo, State};

const DELTA: Range =
    Range("below 1, and above (sqrt(1 + 4 (alpha / (2 - theta) + 1 - alpha)) - 1) / 2", OPEN_UNIT.1);

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "yl",
    title: "golden ratio with an adaptive step (Yang and Liu; reconstructed)",
    assumptions: super::PSEUDOMONOTONE,
    parameters: &[
        parameter("alpha", "a factor of the step rule", OPEN_UNIT, 0.98),
        parameter("theta", "a factor of the step rule", UP_TO_ONE, 0.9),
        parameter("delta", "the weight of the old average", DELTA, 0.59),
        mu(0.98),
        FIRST_STEP,
    ],
    floor: Some(Floor {
        parameter: "delta",
        bound: |method| {
            let (alpha, theta) = (method.get("alpha"), method.get("theta"));
            ((1.0 + 4.0 * (alpha / (2.0 - theta) + 1.0 - alpha)).sqrt() - 1.0) / 2.0
        },
    }),
    step_factor: 2.0,
    start: |setup| {
        let [alpha, theta, delta, mu] = ["alpha", "theta", "delta", "mu"].map(|name| setup.get(name));
        let share = alpha * mu * theta / (2.0 * delta);
        Ok(Box::new(Yl { delta, share, step: setup.step, golden: Golden::new(setup) }))
    },
};

struct Yl {
    delta: f64,
    share: f64,
    step: StepSize,
    golden: Golden,
}

impl State for Yl {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let points = self.golden.advance(oracle, self.delta, self.step.size)?;
        self.step.adapt(oracle, self.share, points)
    }

    super::getters!(answer: golden.y, iterate: golden.y, step: step.size);
}
