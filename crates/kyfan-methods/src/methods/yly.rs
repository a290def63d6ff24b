//! Yin, Liu and Yang, Appl. Math. 67 (2022), Algorithm 3.1, reconstructed: the
//! [golden](super::golden) step, with
//!
//! ```text
//! delta_n = min((sqrt(1 + 4 theta l_n / l_n-1) - 1) / 2, 1)
//! l_n+1   = min(l_n + p_n, mu (|y_n - y_n-1|^2 + |y_n+1 - y_n|^2) / (4 delta_n D(y_n-1, y_n, y_n+1)))
//! ```

use kyfan_core::{Oracle, Result};

use super::golden::Golden;
use crate::info::{FIRST_STEP, Floor, NON_NEGATIVE, OPEN_UNIT, Range, mu, parameter};
use crate::step::StepSize;
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "yly",
    title: "golden ratio with a step that can grow (Yin, Liu and Yang; reconstructed)",
    assumptions: super::PSEUDOMONOTONE,
    parameters: &[
        parameter(
            "theta",
            "sets the weight of the old average",
            Range("(1 / (2 - mu), 1)", OPEN_UNIT.1),
            0.92,
        ),
        mu(0.9),
        parameter("growth", "the step size may grow by growth * step / (n + 1)^1.1", NON_NEGATIVE, 0.0),
        FIRST_STEP,
    ],
    floor: Some(Floor { parameter: "theta", bound: |method| (2.0 - method.get("mu")).recip() }),
    step_factor: 2.0,
    start: |setup| {
        let (theta, mu, step) = (setup.get("theta"), setup.get("mu"), setup.step);
        let growth = setup.get("growth") * step.size;
        Ok(Box::new(Yly {
            theta,
            mu,
            growth,
            n: 0.0,
            last_size: step.size,
            step,
            golden: Golden::new(setup),
        }))
    },
};

struct Yly {
    theta: f64,
    mu: f64,
    growth: f64,
    n: f64,
    last_size: f64,
    step: StepSize,
    golden: Golden,
}

impl State for Yly {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let delta =
            (((1.0 + 4.0 * self.theta * self.step.size / self.last_size).sqrt() - 1.0) / 2.0).min(1.0);
        let points = self.golden.advance(oracle, delta, self.step.size)?;
        (self.n, self.last_size) = (self.n + 1.0, self.step.size);
        self.step.size += self.growth / (self.n + 1.0).powf(1.1);
        self.step.adapt(oracle, self.mu / (2.0 * delta), points)
    }

    super::getters!(answer: golden.y, iterate: golden.y, step: step.size);
}
