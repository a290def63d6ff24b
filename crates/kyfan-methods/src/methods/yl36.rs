//! Yang and Liu, Optim. Lett. 14 (2020), Algorithm 3.1, as restated by Xie, Cai and Tan,
//! Optimization 73 (2024): a step of [`seg`](super::seg) from `x_n` gives the answer and `z_n`, and
//!
//! ```text
//! x_n+1 = beta z_n + (1 - beta) S(alpha_n x_0 + (1 - alpha_n) z_n),  alpha_n = alpha / (n + 1),  n >= 0
//! ```

use kyfan_core::vector::map_pairs;
use kyfan_core::{Oracle, Result};

use super::seg::Subgradient;
use crate::info::{FIRST_STEP, OPEN_UNIT, UP_TO_ONE, mu, parameter};
use crate::named::Map;
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "yl36",
    title: "anchored subgradient extragradient (Yang and Liu)",
    assumptions: "f pseudomonotone and of Lipschitz type, and defined outside the set; \
        it tends to the solution nearest the start, only as fast as its pull falls",
    parameters: &[
        parameter("alpha", "the pull towards the start is alpha / (n + 1)", UP_TO_ONE, 1e-9),
        parameter("beta", "the weight of the point without that pull", OPEN_UNIT, 0.5),
        mu(0.8),
        FIRST_STEP,
    ],
    floor: None,
    step_factor: 1.0,
    start: |setup| {
        let (alpha, beta, seg) = (setup.get("alpha"), setup.get("beta"), Subgradient::new(setup));
        let map = setup.method.map.clone().map(|map| (map, setup.zeros()));
        Ok(Box::new(Yl36 { alpha, beta, map, n: 0.0, anchor: setup.point(), x: setup.point(), seg }))
    },
};

struct Yl36 {
    alpha: f64,
    beta: f64,
    /// `S`, and room for its value.
    map: Option<(Map, Vec<f64>)>,
    n: f64,
    anchor: Vec<f64>,
    x: Vec<f64>,
    seg: Subgradient,
}

impl State for Yl36 {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        self.seg.step_from(oracle, &self.x)?;
        self.n += 1.0;
        let pull = self.alpha / self.n;
        map_pairs(&mut self.x, &self.seg.y, &self.anchor, |z, anchor| z + pull * (anchor - z));
        if let Some((map, image)) = &mut self.map {
            map(&self.x, image);
            std::mem::swap(&mut self.x, image);
        }
        super::blend(&mut self.x, self.beta, &self.seg.y);
        Ok(())
    }

    super::getters!(answer: seg.z, iterate: x, step: seg.step.size);
}
