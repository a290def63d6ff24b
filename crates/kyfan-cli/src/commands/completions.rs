use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::{Cli, Verdict, terminal};

const EXAMPLES: &str = "\
Examples:
  source <(kyfan completions bash)
  kyfan completions zsh > ~/.zfunc/_kyfan
  kyfan completions fish > ~/.config/fish/completions/kyfan.fish";

/// Print a shell's completion script
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Completions {
    /// The shell to complete in
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self) -> Verdict {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "kyfan", &mut script);
        terminal::print(|out| out.write_all(&script))?;
        Ok(true)
    }
}
