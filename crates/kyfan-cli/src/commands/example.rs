use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, ValueHint};
use kyfan_io::Example as Starter;

use crate::{Verdict, terminal};

const EXAMPLES: &str = "\
Examples:
  kyfan example                 list them
  kyfan example game            write game.toml here
  kyfan example market study    write market.toml and market-units.csv into study/";

/// Write a commented starter file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Example {
    /// The example to write; without it, they are listed
    #[arg(value_parser = PossibleValuesParser::new(Starter::ALL.iter().map(Starter::name)))]
    name: Option<String>,
    /// Where to write it [default: the current folder]
    #[arg(value_hint = ValueHint::DirPath)]
    folder: Option<PathBuf>,
}

impl Example {
    pub(crate) fn run(self) -> Verdict {
        let Some(name) = self.name else {
            terminal::print(|out| {
                Starter::ALL
                    .iter()
                    .try_for_each(|starter| writeln!(out, "{:13}{}", starter.name(), starter.summary()))
            })?;
            return Ok(true);
        };
        let paths = Starter::named(&name)?.write(self.folder.unwrap_or_default())?;
        terminal::print(|out| {
            paths.iter().try_for_each(|path| writeln!(out, "wrote {}", path.display()))?;
            writeln!(out, "next: kyfan solve {}", paths[0].display())
        })?;
        Ok(true)
    }
}
