//! Moudafi's inertial proximal point method: `y_n+1 = J_l(y_n + alpha (y_n - y_n-1))`.

use super::ppa;
use crate::MethodInfo;
use crate::info::{Range, parameter};

const ALPHA: Range = Range("[0, 1/3)", |alpha| (0.0..1.0 / 3.0).contains(&alpha));

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "ippa",
    title: "inertial proximal point (Moudafi)",
    parameters: &[parameter("alpha", "inertia", ALPHA, 0.2), ppa::STEP],
    ..ppa::INFO
};
