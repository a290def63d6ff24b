//! The published methods for equilibrium problems, and the one loop that runs them.
//!
//! A [`Method`] starts a [`State`], which sees the problem only through an [`Oracle`]. The
//! [`Driver`] steps it and decides when to stop. [`NamedMethod`] gives each method of the
//! [`catalog`]; yours plugs in through the two traits.
//!
//! With the [`PlainOracle`], a variational inequality over a set of your own needs no other crate:
//!
//! ```
//! use kyfan_methods::{Driver, FnOperator, NamedMethod, PlainOracle, Problem, Result, Set, Settings, Space, Status};
//!
//! struct Orthant;
//!
//! impl Set for Orthant {
//!     fn dim(&self) -> usize {
//!         2
//!     }
//!     fn project(&self, _: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
//!         out.iter_mut().zip(x).for_each(|(out, x)| *out = x.max(0.0));
//!         Ok(())
//!     }
//! }
//!
//! let f = FnOperator::new(2, |x, out| out.copy_from_slice(&[x[0] + x[1] - 2.0, x[1] - x[0] + 5.0]));
//! let mut oracle = PlainOracle::new(&Problem::vi(f, Orthant)?)?;
//! let method = NamedMethod::new("isec", &[("alpha", 0.1), ("delta", 0.5)])?;
//! let solution = Driver::new(Settings::default()).run(&method, &mut oracle)?;
//! assert_eq!(solution.status(), Status::Solved);
//! assert!((solution.x()[0] - 2.0).abs() < 1e-7 && solution.x()[1].abs() < 1e-7);
//! # Ok::<(), kyfan_methods::Error>(())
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
pub use kyfan_core::{
    Affine, Error, FnOperator, Matrix, Operator, Oracle, PlainOracle, Problem, Result, Set, Settings,
    Solution, Space, Sparse, Status, Tolerance,
};
pub use method::{Method, State};
pub use methods::catalog;
pub use named::NamedMethod;
