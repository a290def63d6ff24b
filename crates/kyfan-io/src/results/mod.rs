//! Results: as text for people, as JSON, CSV and `.npy` for programs, and back again as points.

pub(crate) mod destination;
mod diagnosis;
mod outcome;
pub(crate) mod point;
mod prose;
mod scenarios;
mod sheet;
mod sweep;

pub use destination::Destination;
pub use diagnosis::Diagnosis;
pub use outcome::Outcome;
pub use scenarios::Scenarios;
pub use sweep::Sweep;
