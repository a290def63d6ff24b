//! Evidence about a point or a problem that does not rest on how the point was found.

mod distance;
mod farkas;
mod gap;
mod projection;

pub use distance::distance_bound;
pub(crate) use farkas::{prove_crossed, prove_empty, prove_no_solution};
pub use gap::gap;
pub(crate) use projection::complete;
pub use projection::verify;
