use std::io::{self, Write};

use clap::Args;
use clap::builder::PossibleValuesParser;
use kyfan_methods::{MethodInfo, catalog};

use crate::{Verdict, terminal};

const EXAMPLES: &str = "\
Examples:
  kyfan methods
  kyfan methods isec
  kyfan solve lcp.toml --method isec --param alpha=0.1";

const AUTO: &str = "\
auto: the default
  Chooses among accelerated, Newton, interior-point and pivoting steps, and has no parameters.
";

/// List the methods, with their assumptions and the ranges of their parameters
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Methods {
    /// Show this method only
    #[arg(value_parser = PossibleValuesParser::new(catalog().iter().map(|method| method.name())))]
    name: Option<String>,
}

fn describe(out: &mut dyn Write, method: &MethodInfo) -> io::Result<()> {
    writeln!(out, "{}: {}\n  Assumes: {}", method.name(), method.title(), method.assumptions())?;
    for parameter in method.parameters() {
        let default = parameter.default().map_or("estimated".into(), |value| value.to_string());
        writeln!(
            out,
            "    {:8}{}; {}; default {default}",
            parameter.name(),
            parameter.meaning(),
            parameter.range()
        )?;
    }
    Ok(())
}

impl Methods {
    pub(crate) fn run(self) -> Verdict {
        terminal::print(|out| {
            match catalog().iter().find(|method| Some(method.name()) == self.name.as_deref()) {
                Some(method) => describe(out, method),
                None => {
                    out.write_all(AUTO.as_bytes())?;
                    catalog().iter().try_for_each(|method| writeln!(out).and_then(|()| describe(out, method)))
                }
            }
        })?;
        Ok(true)
    }
}
