//! Seeded generators and classic equilibrium problems with known solutions.
//!
//! [`paper`] has the examples of arXiv:2511.18642 and [`classic`] the test problems of the
//! literature. [`planted`] turns any seed into a monotone problem whose answer is known, with a
//! check of a solver's claim that shares no code with any solver. A seed gives the same problem
//! on every machine, up to the rounding of the system's `ln` and `cos`.
//!
//! ```
//! let market = kyfan_problems::classic::five_firms()?;
//! assert_eq!(market.problem().dim(), 5);
//! assert!(market.distance(&[36.93, 41.82, 43.71, 42.66, 39.18]).is_some_and(|d| d < 0.01));
//! # Ok::<(), kyfan_core::Error>(())
//! ```

pub mod classic;
mod instance;
pub mod paper;
mod planted;
mod random;

pub use instance::Instance;
pub use planted::{Planted, Verdict, planted};
