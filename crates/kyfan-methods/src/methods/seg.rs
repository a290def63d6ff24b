//! The subgradient extragradient method, with a step that adapts.
//!
//! ```text
//! z_n   = prox(l_n, w_n, w_n), with the normal vector b_n;  w_n = y_n
//! y_n+1 = prox(l_n, z_n, w_n; { x : <b_n, x - z_n> <= 0 })
//! l_n+1 = min(l_n, mu (|w_n - z_n|^2 + |y_n+1 - z_n|^2) / (2 D(w_n, z_n, y_n+1)))
//! ```

use kyfan_core::{Oracle, Result};

use crate::info::{FIRST_STEP, mu};
use crate::named::Setup;
use crate::step::StepSize;
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "seg",
    title: "subgradient extragradient",
    assumptions: super::PSEUDOMONOTONE_OUTSIDE,
    parameters: &[mu(0.8), FIRST_STEP],
    floor: None,
    step_factor: 1.0,
    start: |setup| Ok(Box::new(Seg { w: setup.zeros(), inner: Subgradient::new(setup) })),
};

/// The step itself, which `isec` and `yl36` take from other points.
pub(super) struct Subgradient {
    mu: f64,
    pub(super) step: StepSize,
    pub(super) z: Vec<f64>,
    pub(super) y: Vec<f64>,
    normal: Vec<f64>,
}

impl Subgradient {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            mu: setup.get("mu"),
            step: setup.step.beyond_curvature(setup.problem),
            z: setup.point(),
            y: setup.point(),
            normal: Vec::new(),
        }
    }

    pub(super) fn step_from(&mut self, oracle: &mut dyn Oracle, w: &[f64]) -> Result<()> {
        let Self { mu, step, z, y, normal } = self;
        if let Some([defect, squares]) = oracle.both_proxes(step.size, w, z, y)? {
            step.adapt_to(*mu, defect, squares);
            return Ok(());
        }
        normal.resize(w.len(), 0.0);
        oracle.prox(step.size, w, w, z, Some(normal))?;
        oracle.prox_half_space(step.size, z, w, normal, z, y)?;
        step.adapt(oracle, *mu, [w, z, y])
    }
}

struct Seg {
    w: Vec<f64>,
    inner: Subgradient,
}

impl State for Seg {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        std::mem::swap(&mut self.w, &mut self.inner.y);
        self.inner.step_from(oracle, &self.w)
    }

    super::getters!(answer: inner.z, iterate: inner.y, step: inner.step.size);
}
