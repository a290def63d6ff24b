//! Fair comparisons and tuning of methods for equilibrium problems.

mod measure;
mod stress;

pub use stress::stress;
