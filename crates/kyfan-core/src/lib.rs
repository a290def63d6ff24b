//! The vocabulary that the kyfan crates share.
//!
//! An equilibrium problem asks for `x` in a convex set `C` with `f(x, y) >= 0` for all `y` in `C`.
//! A [`Problem`] pairs `f` with a [`Set`] in a [`Space`]. Methods see it through an [`Oracle`],
//! [`Settings`] say when to stop, and a [`Solution`] reports the outcome.

mod bifunction;
mod constraints;
mod error;
mod gauge;
mod matrix;
mod operator;
mod oracle;
mod plain_oracle;
mod problem;
mod set;
mod settings;
mod solution;
mod space;

pub use bifunction::{Bifunction, ConvexTerm, L1, Quadratic};
pub use constraints::{Constraints, Curved, CurvedKind, INFINITE_BOUND, LinearForm};
pub use error::{Error, Result};
pub use gauge::Assessment;
pub use matrix::{Matrix, Sparse, Storage};
pub use operator::{Affine, FnOperator, Operator};
pub use oracle::Oracle;
pub use plain_oracle::PlainOracle;
pub use problem::{Form, Problem};
pub use set::Set;
pub use settings::{Cancel, Progress, Settings, Tolerance};
pub use solution::{Farkas, Solution, Status};
pub use space::Space;

// What the kyfan crates share among themselves. It may change in any release.
#[doc(hidden)]
pub mod oracle_parts;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod vector;
#[doc(hidden)]
pub use {
    constraints::widen,
    error::{check_finite, check_len},
    gauge::{Gauge, beside_data},
    matrix::{Sequential, Single, Spread},
    solution::Work,
};
