//! Mainge's relaxed proximal point method, as section 1 of arXiv:2511.18642 states it.
//!
//! ```text
//! w_n   = y_n + alpha_n (y_n - y_n-1) + delta_n (w_n-1 - y_n),  n >= 1
//! y_n+1 = (w_n + alpha_n J_(l (1 + alpha_n))(w_n)) / (1 + alpha_n)
//! ```
//!
//! That statement leaves the sequences open. Here `alpha_n = 1 - a / (n + a)` and
//! `delta_n = 1 - b / (n + a)`. The answer is the resolvent's value, which lies in the set.

use kyfan_core::vector::{map_many, map_pairs};
use kyfan_core::{Oracle, Result};

use super::ppa;
use crate::info::{Floor, POSITIVE, Range, parameter};
use crate::resolvent::Resolvent;
use crate::{MethodInfo, State};

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "mainge",
    title: "relaxed inertial proximal point with a correction (Mainge)",
    parameters: &[
        parameter("a", "the inertia is 1 - a / (n + a)", Range("> b + 1", POSITIVE.1), 30.0),
        parameter("b", "the weight of the correction is 1 - b / (n + a)", Range("> 2", |b| b > 2.0), 15.0),
        ppa::STEP,
    ],
    floor: Some(Floor { parameter: "a", bound: |method| method.get("b") + 1.0 }),
    start: |setup| {
        let (a, b, step) = (setup.get("a"), setup.get("b"), setup.step.size);
        let [y, before, w, spare] = [(); 4].map(|()| setup.point());
        Ok(Box::new(Mainge { a, b, step, n: 0.0, y, before, w, spare, resolvent: Resolvent::new(setup) }))
    },
    ..ppa::INFO
};

struct Mainge {
    a: f64,
    b: f64,
    step: f64,
    n: f64,
    y: Vec<f64>,
    before: Vec<f64>,
    w: Vec<f64>,
    spare: Vec<f64>,
    resolvent: Resolvent,
}

impl State for Mainge {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        self.n += 1.0;
        let [alpha, delta] = [self.a, self.b].map(|lag| 1.0 - lag / (self.n + self.a));
        let Self { y, before, w, spare, resolvent, .. } = self;
        map_many(spare, [y, before, w], |[y, before, w]| y + alpha * (y - before) + delta * (w - y));
        std::mem::swap(w, spare);
        resolvent.apply(oracle, self.step * (1.0 + alpha), w)?;
        std::mem::swap(y, before);
        map_pairs(y, w, &resolvent.value, |w, value| (w + alpha * value) / (1.0 + alpha));
        Ok(())
    }

    super::getters!(answer: resolvent.value, iterate: y, step: step);
}
