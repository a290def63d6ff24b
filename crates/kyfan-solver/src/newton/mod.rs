//! The stages that factorise: each takes a scaled system and a start, and returns when it gives up.

mod active_set;
mod blocks;
mod interior;
mod merit;

pub(crate) use active_set::{Guess, active_set};
pub(crate) use interior::{Style, interior};
pub(crate) use merit::{Effort, merit};

use kyfan_core::vector::max_norm;

/// Whether a point is worth testing: its error is at rounding level, or small and no longer
/// falling fast. Newton's last steps are cheap, so the stages do not stop at the tolerance.
fn has_settled(z: &[f64], error: f64, previous_error: f64) -> bool {
    let size = max_norm(z).max(1e-3);
    error <= 1e-13 * size || (error <= 1e-7 * size && error > 0.1 * previous_error)
}
