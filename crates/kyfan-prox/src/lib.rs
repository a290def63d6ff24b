//! Prox oracles, and the sets whose projection takes an optimisation.
//!
//! [`oracle`] picks the oracle that suits a problem's structure, and [`oracle_of_kind`] forces one.
//!
//! ```
//! use kyfan_core::{Matrix, Set, Space};
//! // x + y <= 1 and x, y >= 0
//! let triangle = kyfan_prox::Polyhedron::new(Matrix::from_rows(&[[1.0, 1.0]])?, vec![-1e20], vec![1.0])?
//!     .with_bounds(vec![0.0; 2], vec![f64::INFINITY; 2])?;
//! let mut nearest = [0.0; 2];
//! triangle.project(&Space::euclidean(2), &[2.0, 1.0], &mut nearest)?;
//! assert!((nearest[0] - 1.0).abs() < 1e-12 && nearest[1].abs() < 1e-12);
//! # Ok::<(), kyfan_core::Error>(())
//! ```

mod backward;
mod choice;
mod conic;
mod evaluator;
mod fused;
mod inner;
mod intersection;
mod memo;
mod polyhedron;
mod quadratic;
mod region;
mod resolvent;
mod root;
mod splitting;
mod structured;

pub use choice::{OracleKind, oracle, oracle_of_kind};
/// The version of good_lp that [`Polyhedron::from_good_lp`] reads.
pub use good_lp;
pub use intersection::Intersection;
pub use polyhedron::Polyhedron;
#[doc(hidden)]
pub use quadratic::definite;
