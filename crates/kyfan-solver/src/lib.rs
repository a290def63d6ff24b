//! `auto`: solves an equilibrium problem with no choice of method and no tuning, and certifies
//! the answer.
//!
//! ```
//! use kyfan_core::{Affine, Matrix, Problem, Status};
//! use kyfan_sets::BoxSet;
//!
//! let f = Affine::new(Matrix::from_rows(&[[2.0, 1.0], [-1.0, 2.0]])?, vec![-4.0, 5.0])?;
//! let problem = Problem::vi(f, BoxSet::uniform(2, 0.0, f64::INFINITY)?)?;
//! let solution = kyfan_solver::solve(&problem)?;
//! assert_eq!(solution.status(), Status::Solved);
//! assert!((solution.x()[0] - 2.0).abs() < 1e-12 && solution.x()[1] == 0.0);
//! # Ok::<(), kyfan_core::Error>(())
//! ```

mod analysis;
mod certificate;
mod conjugate;
mod differenced;
mod first_order;
mod game;
mod linear;
mod newton;
mod pivot;
mod reduce;
mod run;
mod screen;
mod second_look;
mod solver;
mod start;
mod strategy;
mod system;
mod threads;

#[doc(hidden)]
pub use analysis::is_semidefinite;
pub use analysis::{Analysis, Monotonicity, analyze};
pub use certificate::{distance_bound, gap, verify};
pub use differenced::Differenced;
pub use game::matrix_game;
pub use solver::{Solver, solve};
