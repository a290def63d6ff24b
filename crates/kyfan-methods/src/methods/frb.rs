//! Malitsky and Tam's forward-reflected-backward method (2020), with a step that adapts. `B_l` is
//! the prox of the convex term over the set, or the projection.
//!
//! ```text
//! x_n+1 = B_l(x_n - l_n F(x_n) - l_n-1 (F(x_n) - F(x_n-1)))
//! l_n+1 = min(l_n, mu |x_n+1 - x_n| / |F(x_n+1) - F(x_n)|)
//! ```

use kyfan_core::vector::map_many;
use kyfan_core::{Oracle, Result};

use crate::info::{FIRST_STEP, ParameterInfo, Range, mu};
use crate::named::Setup;
use crate::step::StepSize;
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "frb",
    title: "forward-reflected-backward (Malitsky and Tam)",
    assumptions: "f smooth in y; F monotone and Lipschitz",
    parameters: &[
        ParameterInfo { range: Range("(0, 1/2)", |mu| 0.0 < mu && mu < 0.5), ..mu(0.49) },
        FIRST_STEP,
    ],
    floor: None,
    step_factor: 1.0,
    start: |setup| {
        Ok(Box::new(Frb { mu: setup.get("mu"), step: setup.step, last_size: 0.0, path: Path::new(setup)? }))
    },
};

/// The last two points of a method that evaluates `F` once an iteration, and the values there.
pub(super) struct Path {
    pub(super) x: Vec<f64>,
    pub(super) at_x: Vec<f64>,
    before: Vec<f64>,
    at_before: Vec<f64>,
    pub(super) trial: Vec<f64>,
    begun: bool,
}

impl Path {
    pub(super) fn new(setup: &Setup) -> Result<Self> {
        setup.require_gradient()?;
        let [at_x, before, at_before, trial] = [(); 4].map(|()| setup.zeros());
        Ok(Self { x: setup.point(), at_x, before, at_before, trial, begun: false })
    }

    /// Evaluates `F` at the start, the first time.
    pub(super) fn begin(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        if std::mem::replace(&mut self.begun, true) {
            Ok(())
        } else {
            oracle.gradient(&self.x, &mut self.at_x)
        }
    }

    /// Moves to `B_step(trial)`. Returns the two points and the two values.
    pub(super) fn advance(&mut self, oracle: &mut dyn Oracle, step: f64) -> Result<[&[f64]; 4]> {
        let Self { x, at_x, before, at_before, trial, .. } = self;
        oracle.backward(step, trial, before)?;
        oracle.gradient(before, at_before)?;
        std::mem::swap(x, before);
        std::mem::swap(at_x, at_before);
        Ok([x, before, at_x, at_before])
    }
}

struct Frb {
    mu: f64,
    step: StepSize,
    last_size: f64,
    path: Path,
}

impl State for Frb {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        self.path.begin(oracle)?;
        let (size, last) = (self.step.size, std::mem::replace(&mut self.last_size, self.step.size));
        let Path { x, at_x, at_before, trial, .. } = &mut self.path;
        map_many(trial, [x, at_x, at_before], |[x, now, before]| x - size * now - last * (now - before));
        let vectors = self.path.advance(oracle, size)?;
        self.step.adapt_to_slope(oracle.problem().space(), self.mu, vectors);
        Ok(())
    }

    super::getters!(answer: path.x, iterate: path.x, step: step.size);
}
