use std::path::PathBuf;

use clap::{Args, ValueHint};
use kyfan_core::Settings;
use kyfan_lab::Comparison;
use kyfan_report::{Format, Report};

use crate::options::{Input, Limits};
use crate::{Verdict, terminal};

const EXAMPLES: &str = "\
Examples:
  kyfan compare lcp.toml
  kyfan compare lcp.toml --methods auto,isec,eg --abs-tol 1e-6 --output study

Every method gets the same starts, tolerance and budget of tuning trials.
A run gets one second unless --time-limit says otherwise. Ctrl-C reports the runs so far.";

/// Compare the methods on a problem, and write a report with tables and figures
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Compare {
    #[command(flatten)]
    input: Input,
    /// The folder of the report [default: the file's name with -report, in the current folder]
    #[arg(long, short, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    output: Option<PathBuf>,
    /// The methods to compare
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "all")]
    methods: Vec<String>,
    /// The number of starts: the problem's own, then seeded ones near it [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    seeds: Option<u16>,
    /// Each method's budget of tuning trials; with 0 it keeps its defaults [default: 12]
    #[arg(long, value_name = "N")]
    trials: Option<u16>,
    #[command(flatten)]
    limits: Limits,
}

impl Compare {
    pub(crate) fn run(self) -> Verdict {
        let title = self.input.file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let folder = self.output.unwrap_or_else(|| format!("{title}-report").into());
        let names: Vec<_> = self.methods.iter().map(String::as_str).collect();
        let mut comparison = Comparison::new(title).with_methods(&names)?;
        if let Some(seeds) = self.seeds {
            comparison = comparison.with_seeds(seeds.into());
        }
        if let Some(trials) = self.trials {
            comparison = comparison.with_trials(trials.into());
        }
        let file = self.input.open()?;
        let settings = terminal::cancel_on_interrupt(self.limits.apply(Settings::default()));
        let bar = terminal::counting_bar(names.len());
        let moved = bar.clone();
        let comparison = comparison.with_settings(settings).with_progress(move |done, total, name| {
            moved.set_length(total as u64);
            moved.set_position(done as u64);
            moved.set_message(name.to_owned());
        });
        let records = comparison.run(file.model().problem());
        bar.finish_and_clear();
        let records = records.map_err(|error| file.locate(&file.model().explain(error)))?;
        let report = Report::new(&records);
        let page = report.write(&folder);
        terminal::print(|out| writeln!(out, "{}", report.render(Format::Terminal)))?;
        let page = page?;
        terminal::print(|out| writeln!(out, "report: {}", page.display()))?;
        Ok(true)
    }
}
