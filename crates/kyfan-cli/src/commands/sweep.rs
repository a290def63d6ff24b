use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueHint};
use kyfan_io::Scenarios;

use crate::options::{Solving, count, number, solver};
use crate::{Verdict, terminal};

const EXAMPLES: &str = "\
Examples:
  kyfan sweep market.toml --vary intercept=300:400:11      eleven values from 300 to 400
  kyfan sweep market.toml --vary slope=1,2,4 --vary intercept=300,400 --output grid.csv
  kyfan sweep market.toml --table hours.csv                a solve for each row

Each solve starts from the last solution. Ctrl-C keeps the rows so far.";

/// Solve a problem at many values of its parameters, into one table
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("scenarios").required(true).multiple(true))]
pub(crate) struct Sweep {
    /// A parameter and its values, FIRST:LAST:COUNT or A,B,C; repeat it for a grid
    #[arg(long, value_name = "PARAMETER=VALUES", value_parser = variation, group = "scenarios")]
    vary: Vec<(String, Vec<f64>)>,
    /// A table with a scenario on each row, and parameters as headings
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, group = "scenarios")]
    table: Option<PathBuf>,
    #[command(flatten)]
    options: Solving,
}

fn variation(text: &str) -> Result<(String, Vec<f64>), String> {
    const FORMS: &str = "write it as NAME=FIRST:LAST:COUNT or NAME=A,B,C";
    let (name, values) = text.split_once('=').ok_or(FORMS)?;
    let values = match values.split(':').collect::<Vec<_>>()[..] {
        [list] => list
            .split(',')
            .map(number)
            .collect::<Result<_, _>>()
            .map_err(|cause| format!("{cause}; {FORMS}"))?,
        [first, last, points] => {
            let points = count(points).map_err(|cause| format!("COUNT is the number of points: {cause}"))?;
            Scenarios::range(number(first)?, number(last)?, points as usize)
                .map_err(|error| error.to_string())?
        }
        _ => return Err(FORMS.into()),
    };
    Ok((name.trim().into(), values))
}

impl Sweep {
    pub(crate) fn run(self) -> Verdict {
        let method = self.options.method()?;
        let mut file = self.options.open()?;
        let mut scenarios =
            self.table.as_ref().map(|path| file.read_scenarios(path)).transpose()?.unwrap_or_default();
        terminal::warn(file.take_warnings());
        for (name, values) in &self.vary {
            scenarios = scenarios.with_values(file.model(), name, values)?;
        }
        let destination = self.options.destination(&file)?;
        let settings = self.options.settings();
        let (bar, mut solve) = (terminal::counting_bar(scenarios.count()), solver(method, settings.clone()));
        let sweep = kyfan_io::Sweep::run(file.model(), &scenarios, &settings, |model| {
            solve(model).inspect(|_| bar.inc(1))
        });
        bar.finish_and_clear();
        let sweep = sweep.map_err(|error| file.locate(&error))?;
        let saved = destination.map_or(Ok(()), |destination| sweep.save(&destination));
        terminal::print(
            |out| if self.options.json { sweep.write_json(out) } else { write!(out, "{sweep}") },
        )?;
        saved?;
        Ok(sweep.is_solved())
    }
}
