//! Kim's accelerated proximal point method, as section 1 of arXiv:2511.18642 states it.
//!
//! ```text
//! w_n   = y_n + (n - 1) / (n + 1) (y_n - y_n-1 + w_n-2 - y_n-1),  w_0 = y_0
//! y_n+1 = J_l(w_n)
//! ```
//!
//! Its residual falls as `1 / n` and no faster, however easy the problem, so by default it restarts.

use kyfan_core::vector::map_many;
use kyfan_core::{Oracle, Result};

use super::ppa;
use crate::info::{Range, parameter};
use crate::resolvent::Resolvent;
use crate::{MethodInfo, State};

const RESTART: Range = Range("a whole number >= 0", |count| count >= 0.0 && count.fract() == 0.0);

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "kim",
    title: "accelerated proximal point (Kim)",
    parameters: &[
        parameter("restart", "the iterations between restarts, or 0 for none", RESTART, 20.0),
        ppa::STEP,
    ],
    start: |setup| {
        let (restart, step, resolvent) = (setup.get("restart"), setup.step.size, Resolvent::new(setup));
        let w = [setup.point(), setup.point(), setup.point()];
        Ok(Box::new(Kim { restart, step, n: 0.0, before: setup.point(), w, resolvent }))
    },
    ..ppa::INFO
};

struct Kim {
    restart: f64,
    step: f64,
    n: f64,
    before: Vec<f64>,
    /// The latest first.
    w: [Vec<f64>; 3],
    resolvent: Resolvent,
}

impl State for Kim {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let (y, inertia) = (&self.resolvent.value, ((self.n - 1.0) / (self.n + 1.0)).max(0.0));
        self.w.rotate_right(1);
        let [w, _, oldest] = &mut self.w;
        map_many(w, [y, &self.before, oldest], |[y, before, oldest]| {
            y + inertia * ((y - before) + (oldest - before))
        });
        self.before.copy_from_slice(y);
        self.n = if self.n + 1.0 == self.restart { 0.0 } else { self.n + 1.0 };
        self.resolvent.apply(oracle, self.step, w)
    }

    super::getters!(answer: resolvent.value, iterate: resolvent.value, step: step);
}
