//! Tables, figures and pages from the run records of equilibrium methods.
//!
//! [`Records`] hold what was measured, and save as versioned JSON. A [`Report`] draws them.
//!
//! ```
//! use kyfan_report::{Format, Records, Report, Run, Study, StudyKind};
//! let mut run = Run::new("m = 50", "isec", "solved");
//! run.iterations = 59;
//! let mut records = Records::new("My comparison");
//! records.studies.push(Study::new(StudyKind::EqualAccuracy, "Rotation", "To 1e-6.", vec![run]));
//! assert!(Report::new(&records).render(Format::Markdown).contains("| isec "));
//! ```

mod escape;
mod figure;
mod page;
mod records;
mod report;
mod study;
mod table;

pub use figure::Figure;
pub use records::{Error, Records, Run, Sample, Study, StudyKind, Verdict};
pub use report::Report;
pub use table::{Format, Table};
