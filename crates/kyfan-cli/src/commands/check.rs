use std::path::PathBuf;

use clap::{Args, ValueHint};
use kyfan_core::Settings;
use kyfan_io::Diagnosis;

use crate::options::{Accuracy, Input};
use crate::{Verdict, terminal};

const EXAMPLES: &str = "\
Examples:
  kyfan check game.toml
  kyfan check game.toml result.json
  kyfan check game.toml other-solver.csv --abs-tol 1e-6

The exit code is 1 if the point is not a solution.";

/// Describe a problem without solving it, and verify a solution from any solver
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Check {
    #[command(flatten)]
    input: Input,
    /// The point to verify: a saved result, a table of names and values, or any vector file
    #[arg(value_hint = ValueHint::FilePath)]
    solution: Option<PathBuf>,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    accuracy: Accuracy,
}

impl Check {
    pub(crate) fn run(self) -> Verdict {
        let mut file = self.input.open()?;
        let point = self.solution.as_ref().map(|path| file.read_point(path)).transpose()?;
        terminal::warn(file.take_warnings());
        let settings = self.accuracy.apply(Settings::default());
        let diagnosis = Diagnosis::new(file.model()).and_then(|diagnosis| match &point {
            Some(x) => diagnosis.with_point(file.model(), x, &settings),
            None => Ok(diagnosis),
        });
        let diagnosis = diagnosis.map_err(|error| file.locate(&error))?;
        terminal::print(
            |out| if self.json { diagnosis.write_json(out) } else { write!(out, "{diagnosis}") },
        )?;
        Ok(diagnosis.is_solution() != Some(false))
    }
}
