//! Fair comparisons and tuning of methods for equilibrium problems.
//!
//! A [`Comparison`] runs methods on your problem, and a [`Reproduction`] on the examples of
//! arXiv:2511.18642. Every method gets the same starts, the same test of the residual, and the same
//! budget of tuning trials on other seeds. Both return [`Records`](kyfan_report::Records), which
//! `kyfan-report` draws. An [`Entrant`] brings in a method of your own.

mod comparison;
mod entrant;
mod lipschitz;
mod measure;
mod paper;
mod progress;
mod ranges;
mod search;
mod stress;

pub use comparison::Comparison;
pub use entrant::{Entrant, Parameters};
pub use paper::{Example, Reproduction, Tuning};
// The project's own checks, which `cargo xtask` runs.
#[doc(hidden)]
pub use {paper::tune_isec, stress::stress};
