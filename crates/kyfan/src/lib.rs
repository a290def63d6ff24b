//! A solver for equilibrium problems: find `x` in a convex set `C` with `f(x, y) >= 0` for all `y` in `C`.
//!
//! The top level holds the [`Problem`] and the default solver. [`sets`] has the sets, [`methods`]
//! the published methods and [`prox`] their oracles. The features `model`, `io`, `problems` and
//! `lab` each add the module of that name, and `lab` adds `report` too.
//!
//! ```
//! use kyfan::{Affine, Matrix, Problem, Status, sets::Simplex};
//!
//! // One unit of traffic takes two roads, whose delays are 2 a and b + 0.5.
//! let delays = Affine::new(Matrix::from_rows(&[[2.0, 0.0], [0.0, 1.0]])?, vec![0.0, 0.5])?;
//! let solution = kyfan::solve(&Problem::variational(delays, Simplex::new(2, 1.0)?)?)?;
//! assert_eq!(solution.status(), Status::Solved);
//! assert!((solution.x()[0] - 0.5).abs() < 1e-8);
//! # Ok::<(), kyfan::Error>(())
//! ```

pub use kyfan_core::*;
#[cfg(feature = "io")]
pub use kyfan_io as io;
#[cfg(feature = "lab")]
pub use kyfan_lab as lab;
pub use kyfan_methods as methods;
#[cfg(feature = "model")]
pub use kyfan_model as model;
#[cfg(feature = "problems")]
pub use kyfan_problems as problems;
#[cfg(feature = "lab")]
pub use kyfan_report as report;
pub use kyfan_solver::*;

/// Convex sets: those with an exact projection, polyhedra and intersections.
pub mod sets {
    pub use kyfan_prox::{Intersection, Polyhedron, good_lp};
    pub use kyfan_sets::*;
}

/// The oracles through which the named methods see a problem.
pub mod prox {
    pub use kyfan_prox::{OracleKind, oracle, oracle_of_kind};
}
