use std::time::Instant;

use clap::Args;
use kyfan_core::Status;
use kyfan_io::Outcome;

use crate::options::{Solving, solver};
use crate::{Verdict, terminal};

const EXAMPLES: &str = "\
Examples:
  kyfan solve market.toml
  kyfan solve market.toml --set slope=2.5 --output result.json
  kyfan solve market.toml --start result.json --json
  kyfan solve lcp.toml --method isec --param alpha=0.1 --abs-tol 1e-6

Ctrl-C ends the solve, and gives the best point so far.";

/// Solve a problem file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Solve {
    #[command(flatten)]
    options: Solving,
}

impl Solve {
    pub(crate) fn run(self) -> Verdict {
        let method = self.options.method()?;
        let file = self.options.open()?;
        let destination = self.options.destination(&file)?;
        let settings = self.options.settings();
        let (bar, watched) = terminal::residual_bar(settings.clone());

        let began = Instant::now();
        let mut solve = solver(method, watched);
        let solution = solve(file.model()).map_err(|error| file.locate(&error))?;
        let elapsed = file.build_time() + began.elapsed();
        drop(solve);

        let is_solved = solution.status() == Status::Solved;
        let outcome = Outcome::new(file.model(), solution, &settings).map_err(|error| file.locate(&error))?;
        let outcome = outcome.with_elapsed(elapsed);
        bar.finish_and_clear();
        // Whichever of the file and the stream fails, the other still gets the result.
        let saved = destination.map_or(Ok(()), |destination| outcome.save(&destination));
        terminal::print(
            |out| if self.options.json { outcome.write_json(out) } else { write!(out, "{outcome}") },
        )?;
        saved?;
        Ok(is_solved)
    }
}
