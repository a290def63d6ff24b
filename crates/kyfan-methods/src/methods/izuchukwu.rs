//! Izuchukwu et al., as section 1 of arXiv:2511.18642 states it: `y_n+1 = J_l(w_n)`, from the point
//! that inertia and [corrections](super::corrections) give. The ranges are those of `isec`.

use super::{corrections, ppa};
use crate::MethodInfo;

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "izuchukwu",
    title: "proximal point with inertia and two corrections (Izuchukwu et al.)",
    parameters: &[corrections::alpha(0.1), corrections::delta(0.2), ppa::STEP],
    floor: Some(corrections::FLOOR),
    ..ppa::INFO
};
