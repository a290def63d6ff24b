//! Nwakpa, Izuchukwu, Okeke, Ozsahin and Adamu, arXiv:2511.18642, Algorithm 3.3: a step of
//! [`seg`](super::seg) from the point `w_n` that inertia and [corrections](super::corrections) give.

use kyfan_core::{Oracle, Result};

use super::corrections::{self, Corrections};
use super::seg::Subgradient;
use crate::info::{FIRST_STEP, mu};
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "isec",
    title: "inertial subgradient extragradient with corrections (Nwakpa et al.)",
    assumptions: super::PSEUDOMONOTONE_OUTSIDE,
    parameters: &[corrections::alpha(0.05), corrections::delta(0.13), mu(0.76), FIRST_STEP],
    floor: Some(corrections::FLOOR),
    step_factor: 1.0,
    start: |setup| Ok(Box::new(Isec { corrections: Corrections::new(setup), seg: Subgradient::new(setup) })),
};

struct Isec {
    corrections: Corrections,
    seg: Subgradient,
}

impl State for Isec {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let w = self.corrections.advance(&self.seg.y);
        self.seg.step_from(oracle, w)
    }

    super::getters!(answer: seg.z, iterate: seg.y, step: seg.step.size);
}
