//! A method a file: its source, its recurrence, its parameters, its state and its step.

mod agraal;
mod corrections;
mod eg;
mod fbf;
mod frb;
mod golden;
mod ippa;
mod isec;
mod izuchukwu;
mod kim;
mod mainge;
mod pnn;
mod popov;
mod ppa;
mod seg;
mod vm;
mod yl;
mod yl36;
mod yly;

use crate::MethodInfo;

const PSEUDOMONOTONE: &str = "f pseudomonotone and of Lipschitz type";
const PSEUDOMONOTONE_OUTSIDE: &str = "f pseudomonotone and of Lipschitz type, and defined outside the set";
const MONOTONE: &str = "f monotone";

/// Every named method.
pub fn catalog() -> &'static [MethodInfo] {
    static CATALOG: [MethodInfo; 17] = [
        isec::INFO,
        vm::INFO,
        pnn::INFO,
        yl::INFO,
        yl36::INFO,
        yly::INFO,
        eg::INFO,
        seg::INFO,
        ppa::INFO,
        ippa::INFO,
        kim::INFO,
        mainge::INFO,
        izuchukwu::INFO,
        popov::INFO,
        fbf::INFO,
        frb::INFO,
        agraal::INFO,
    ];
    &CATALOG
}

/// Writes the getters of a [`State`](crate::State) from the paths of its fields.
macro_rules! getters {
    (answer: $($answer:ident).+, iterate: $($iterate:ident).+, step: $($step:ident).+) => {
        fn answer(&self) -> &[f64] {
            &self.$($answer).+
        }

        fn iterate(&self) -> &[f64] {
            &self.$($iterate).+
        }

        fn step_size(&self) -> f64 {
            self.$($step).+
        }
    };
}
use getters;

/// `x += share * (target - x)`.
fn blend(x: &mut [f64], share: f64, target: &[f64]) {
    kyfan_core::vector::vectorized(
        #[inline(always)]
        move || {
            for (x, target) in x.iter_mut().zip(target) {
                *x += share * (target - *x);
            }
        },
    );
}
