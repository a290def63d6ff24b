//! The saved form of a comparison. The fields are those of the JSON file.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Deserializer, Serialize};

const FORMAT: u64 = 1;

/// Why records could not be read, or a report written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a file of run records.
    #[error("not a file of run records: {0}")]
    Malformed(String),
    /// The records are in a format that this version does not know.
    #[error("the records have format {0}, and this version reads format {FORMAT}")]
    Format(u64),
    /// A file or folder could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
}

/// All the runs of a comparison, and where they were made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Records {
    format: u64,
    /// The version of kyfan that made the runs.
    pub version: String,
    /// The processor that made the runs.
    pub cpu: String,
    /// The heading of the report.
    pub title: String,
    /// The studies, in the order of the report.
    pub studies: Vec<Study>,
}

/// The processor's name where the system tells it, else its architecture.
fn cpu_name() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model =
        info.lines().find(|line| line.starts_with("model name")).and_then(|line| line.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).into()
}

impl Records {
    /// Records with no study yet, stamped with this version and this processor.
    pub fn new(title: impl Into<String>) -> Self {
        let version = env!("CARGO_PKG_VERSION").into();
        Self { format: FORMAT, version, cpu: cpu_name(), title: title.into(), studies: Vec::new() }
    }

    /// Reads what [`to_json`](Self::to_json) wrote.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: u64,
        }
        let malformed = |error: serde_json::Error| Error::Malformed(error.to_string());
        let text = text.trim_start_matches('\u{feff}');
        match serde_json::from_str::<Header>(text).map_err(malformed)?.format {
            FORMAT => serde_json::from_str(text).map_err(malformed),
            other => Err(Error::Format(other)),
        }
    }

    /// The records as JSON. A number that is not finite is `null`.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("records have only text keys")
    }
}

/// The question that a [`Study`] asks, which decides its tables and figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StudyKind {
    /// A publication's parameters and stop rule, beside its iteration counts.
    AsPrinted,
    /// Every method from the same starts to the same residual, over one or more seeds.
    EqualAccuracy,
    /// One run on each of several problems with known solutions.
    KnownSolutions,
    /// Many planted problems, each with a [`Verdict`]. The case is the family.
    Planted,
    /// One method over a grid of its parameters `alpha` and `delta`.
    Region,
    /// Variants of a method, each over a range of its parameter `step`.
    Ablation,
    /// The distance to the solution, beside a proved linear rate.
    Rate,
}

/// Runs that belong in one table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Study {
    /// What the runs are to show.
    pub kind: StudyKind,
    /// The heading.
    pub title: String,
    /// How the runs were made: the stop rule, the limits, the norm of the residual.
    pub note: String,
    /// The runs. Cases and methods are shown in the order in which they first appear.
    pub runs: Vec<Run>,
}

impl Study {
    /// The study of these runs.
    pub fn new(kind: StudyKind, title: impl Into<String>, note: impl Into<String>, runs: Vec<Run>) -> Self {
        Self { kind, title: title.into(), note: note.into(), runs }
    }
}

/// What a check apart from the solver made of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The solver made the right claim.
    Right,
    /// The solver made no claim.
    Missed,
    /// The solver made a false claim.
    Wrong,
}

fn null_as_nan<'de, D: Deserializer<'de>>(input: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(input)?.unwrap_or(f64::NAN))
}

/// One method on one problem from one start.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The size, start or problem within the study.
    pub case: String,
    /// The name of the method.
    pub method: String,
    /// The seed of the problem's data and start.
    pub seed: u64,
    /// The method's parameters.
    #[serde(default)]
    pub parameters: BTreeMap<String, f64>,
    /// How the run ended, such as `solved`.
    pub status: String,
    /// The iterations made.
    pub iterations: u64,
    /// The prox subproblems solved.
    pub prox_calls: u64,
    /// The evaluations of `F`, or products with a matrix.
    pub evaluations: u64,
    /// The time taken.
    pub seconds: f64,
    /// The residual at the returned point; not finite where it is undefined.
    #[serde(deserialize_with = "null_as_nan")]
    pub residual: f64,
    /// The distance from the returned point to a known solution.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
    /// The iterations that a publication gives for this run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub published_iterations: Option<u64>,
    /// The proved factor by which the squared distance falls in each iteration of the history.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proved_rate: Option<f64>,
    /// The outcome of an independent check.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// Samples along the run, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub history: Vec<Sample>,
}

impl Run {
    /// A run with no work recorded yet.
    pub fn new(case: impl Into<String>, method: impl Into<String>, status: impl Into<String>) -> Self {
        Self { case: case.into(), method: method.into(), status: status.into(), ..Self::default() }
    }

    /// Whether the status is `solved`.
    pub fn is_solved(&self) -> bool {
        self.status == "solved"
    }
}

/// The state of a run after one iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    /// The iterations so far.
    pub iteration: u64,
    /// The time so far.
    pub seconds: f64,
    /// The residual.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
    /// `|x_n+1 - x_n|`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step_length: Option<f64>,
    /// The step size of the prox.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step_size: Option<f64>,
    /// The distance to a known solution.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
}

impl Sample {
    /// A sample with nothing measured yet.
    pub fn new(iteration: u64, seconds: f64) -> Self {
        Self { iteration, seconds, ..Self::default() }
    }
}
