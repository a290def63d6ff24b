//! Problem files, matrices and results for kyfan.
//!
//! A [`ProblemFile`] reads a model and the data files that it names. An [`Outcome`] shows a
//! solution and saves it to a [`Destination`]; a [`Sweep`] does so for many [`Scenarios`]; a
//! [`Diagnosis`] describes a model and judges any solver's point.
//!
//! ```
//! use kyfan_io::{Example, Outcome, ProblemFile};
//! # let folder = tempfile::tempdir()?;
//! let paths = Example::named("market")?.write(&folder)?;
//! let file = ProblemFile::open(&paths[0])?;
//! let settings = kyfan_core::Settings::default();
//! let solution = file.model().solve(&mut kyfan_solver::Solver::new(settings.clone()))?;
//! let outcome = Outcome::new(file.model(), solution, &settings)?;
//! assert!(outcome.to_string().contains("Lerner"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ampl;
mod data;
mod document;
mod error;
mod example;
#[doc(hidden)]
pub mod fuzzing;
mod limits;
mod problem;
mod reader;
mod results;
mod text;

pub use ampl::Stub;
pub use data::{read_matrix, read_vector};
pub use error::{Error, Result};
pub use example::Example;
pub use problem::ProblemFile;
pub use results::{Destination, Diagnosis, Outcome, Scenarios, Sweep};
