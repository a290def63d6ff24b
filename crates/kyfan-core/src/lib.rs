//! The vocabulary that the kyfan crates share.
//!
//! An equilibrium problem asks for `x` in a convex set `C` with `f(x, y) >= 0` for all `y` in `C`.
//! A [`Problem`] pairs `f` with a [`Set`] in a [`Space`]. Methods see it through an [`Oracle`],
//! a [`Gauge`] decides whether a point solves it, and a [`Solution`] reports the outcome.

mod bifunction;
mod constraints;
mod error;
mod gauge;
mod matrix;
mod operator;
mod oracle;
mod problem;
mod set;
mod settings;
mod solution;
mod space;
#[doc(hidden)]
pub mod vector;

pub use bifunction::{Bifunction, ConvexTerm, L1, Quadratic};
pub use constraints::{Constraints, Curved, CurvedKind, INFINITE_BOUND, LinearForm};
pub use error::{Error, Result, check_finite, check_len};
#[doc(hidden)]
pub use gauge::beside_data;
pub use gauge::{Assessment, Gauge};
pub use matrix::{Matrix, Sparse, Storage};
#[doc(hidden)]
pub use matrix::{Sequential, Single, Spread};
pub use operator::{Affine, FnOperator, Operator};
pub use oracle::Oracle;
pub use problem::{Form, Problem};
pub use set::Set;
pub use settings::{Cancel, Progress, Settings, Tolerance};
pub use solution::{Farkas, Solution, Status, Work};
pub use space::Space;
