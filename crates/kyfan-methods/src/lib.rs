//! The published methods for equilibrium problems, and the one loop that runs them.
//!
//! A [`Method`] starts a [`State`], which sees the problem only through an
//! [`Oracle`](kyfan_core::Oracle). The [`Driver`] steps it and decides when to stop.
//! [`NamedMethod`] gives each method of the [`catalog`]; yours plugs in through the two traits.
//!
//! ```
//! use kyfan_core::{Oracle, Result, Settings, Solution};
//! use kyfan_methods::{Driver, NamedMethod};
//!
//! fn run_isec(oracle: &mut dyn Oracle) -> Result<Solution> {
//!     let method = NamedMethod::new("isec", &[("alpha", 0.1), ("delta", 0.5)])?;
//!     Driver::new(Settings::default()).run(&method, oracle)
//! }
//! ```

mod driver;
mod estimate;
mod info;
mod method;
mod methods;
mod named;
mod resolvent;
mod restart;
mod step;

pub use driver::{Driver, Iteration};
pub use info::{MethodInfo, ParameterInfo};
pub use method::{Method, State};
pub use methods::catalog;
pub use named::NamedMethod;
