//! Inertia with two correction terms:
//!
//! ```text
//! w_n = y_n + alpha (y_n - y_n-1) + delta (1 + alpha)(w_n-1 - y_n) - alpha delta (w_n-2 - y_n-1)
//! ```
//!
//! With `u_n = y_n + delta (w_n-1 - y_n)` that is `u_n + alpha (u_n - u_n-1)`, which needs two vectors fewer.

use kyfan_core::vector::vectorized;

use crate::info::{Floor, ParameterInfo, Range, parameter};
use crate::named::Setup;

pub(super) const fn alpha(default: f64) -> ParameterInfo {
    let range = Range("[0, sqrt(6) - 2)", |alpha| (0.0..6f64.sqrt() - 2.0).contains(&alpha));
    parameter("alpha", "inertia", range, default)
}

pub(super) const fn delta(default: f64) -> ParameterInfo {
    let words = "below 1, and above both 2 alpha / (1 + alpha) and \
        (alpha^2 + 2 - sqrt(alpha^4 - 8 alpha^3 - 8 alpha^2 + 4)) / (2 alpha); [0, 1) if alpha is 0";
    parameter(
        "delta",
        "the weight of the corrections",
        Range(words, |delta| (0.0..1.0).contains(&delta)),
        default,
    )
}

pub(super) const FLOOR: Floor = Floor {
    parameter: "delta",
    bound: |method| {
        let alpha = method.get("alpha");
        if alpha == 0.0 {
            return f64::NEG_INFINITY;
        }
        // The paper's quotient, rationalised so that it does not cancel near zero.
        let root = (alpha.powi(4) - 8.0 * alpha.powi(3) - 8.0 * alpha * alpha + 4.0).sqrt();
        (2.0 * alpha * (3.0 + 2.0 * alpha) / (alpha * alpha + 2.0 + root)).max(2.0 * alpha / (1.0 + alpha))
    },
};

pub(super) struct Corrections {
    alpha: f64,
    delta: f64,
    u: Vec<f64>,
    pub(super) w: Vec<f64>,
}

impl Corrections {
    /// A method that lacks one of the two parameters has it zero.
    pub(super) fn new(setup: &Setup) -> Self {
        let [alpha, delta] = ["alpha", "delta"].map(|name| setup.method.value(name).unwrap_or(0.0));
        let w = setup.method.second_start.as_deref().unwrap_or(setup.start).to_vec();
        let mut u = setup.point();
        super::blend(&mut u, delta, &w);
        Self { alpha, delta, u, w }
    }

    /// `w_n`, from `y_n`.
    pub(super) fn advance(&mut self, y: &[f64]) -> &[f64] {
        let (alpha, delta, u, w) = (self.alpha, self.delta, &mut self.u[..], &mut self.w[..]);
        vectorized(
            #[inline(always)]
            move || {
                for ((u, w), y) in u.iter_mut().zip(w).zip(y) {
                    let next = y + delta * (*w - y);
                    (*w, *u) = (next + alpha * (next - *u), next);
                }
            },
        );
        &self.w
    }
}
