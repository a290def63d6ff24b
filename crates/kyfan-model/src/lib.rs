//! Equilibrium problems as modellers state them: in formulas or matrices, as games or markets.
//!
//! A [`ModelBuilder`] compiles to a [`Model`], which holds the problem for the solvers and turns
//! their solution into an [`Answer`] with names, shadow prices, payoffs and regrets.
//!
//! ```
//! use kyfan_core::Settings;
//! use kyfan_model::{ModelBuilder, Player};
//!
//! let firm = |q: &str| Player::maximize(vec![q.into()], format!("(price - cost) * {q}"));
//! let duopoly = ModelBuilder::game(vec!["a".into(), "b".into()], vec![firm("a"), firm("b")])
//!     .with_parameter("cost", 1.0)
//!     .with_definition("price", "10 - (a + b)")
//!     .build()?;
//! let solution = duopoly.solve(&mut kyfan_solver::Solver::new(Settings::default()))?;
//! let answer = duopoly.answer(solution, &Settings::default())?;
//! assert!((answer.x()[0] - 3.0).abs() < 1e-8);
//! assert!((answer.players()[0].payoff() - 9.0).abs() < 1e-8);
//! # Ok::<(), kyfan_model::ModelError>(())
//! ```

mod answer;
mod bifunction;
mod builder;
mod compile;
mod error;
mod feasible;
mod formula;
#[doc(hidden)]
pub mod graph;
mod market;
mod model;
mod names;
mod objective;
mod quadratic;
mod statement;
mod translation;

pub use answer::{Answer, ConstraintValue, FirmOutcome, MarketOutcome, PlayerOutcome, UnitOutcome};
pub use builder::ModelBuilder;
#[doc(hidden)]
pub use error::nearest_name;
pub use error::{ModelError, Place};
pub use model::Model;
pub use statement::{Constraint, Kind, Player, Unit};
#[doc(hidden)]
pub use translation::Translation;
