//! Vinh and Muu, Acta Math. Vietnam. 44 (2019), Algorithm 1, reconstructed: a step of
//! [`eg`](super::eg) from
//!
//! ```text
//! w_n = x_n + min(theta, epsilon_n / |x_n - x_n-1|) (x_n - x_n-1),  n >= 1
//! ```

use kyfan_core::vector::map_pairs;
use kyfan_core::{Oracle, Result};

use super::eg::{self, Extragradient};
use crate::info::{FROM_ZERO, NON_NEGATIVE, Range, parameter};
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "vm",
    title: "inertial extragradient (Vinh and Muu; reconstructed)",
    assumptions: super::PSEUDOMONOTONE_OUTSIDE,
    parameters: &[
        parameter("theta", "the most inertia", FROM_ZERO, 0.25),
        parameter("epsilon", "inertia moves by epsilon / (n + 1)^power at most", NON_NEGATIVE, 1.0),
        parameter("power", "how fast that limit falls", Range("> 1", |power| power > 1.0), 4.0),
        eg::STEP,
    ],
    floor: None,
    step_factor: 0.7,
    start: |setup| {
        let [theta, epsilon, power] = ["theta", "epsilon", "power"].map(|name| setup.get(name));
        Ok(Box::new(Vm {
            theta,
            epsilon,
            power,
            n: 0.0,
            before: setup.point(),
            eg: Extragradient::new(setup),
        }))
    },
};

struct Vm {
    theta: f64,
    epsilon: f64,
    power: f64,
    n: f64,
    before: Vec<f64>,
    eg: Extragradient,
}

impl State for Vm {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        self.n += 1.0;
        let moved = oracle.problem().space().distance_squared(&self.eg.x, &self.before).sqrt();
        let inertia = self.theta.min(self.epsilon / (self.n + 1.0).powf(self.power) / moved);
        map_pairs(&mut self.eg.w, &self.eg.x, &self.before, |x, before| x + inertia * (x - before));
        self.before.copy_from_slice(&self.eg.x);
        self.eg.step_from_w(oracle)
    }

    super::getters!(answer: eg.x, iterate: eg.x, step: eg.step.size);
}
