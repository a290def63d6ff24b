//! The `kyfan` command.

mod ampl;
mod commands;
mod options;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use commands::{check, compare, completions, example, methods, solve, sweep};

/// Whether the command's answer is "solved", or else the bad input that stopped it.
type Verdict = Result<bool, Failure>;
type Failure = Box<dyn std::error::Error>;

const AFTER_HELP: &str = "\
Examples:
  kyfan example market          write market.toml and its table of units
  kyfan solve market.toml       solve it
  kyfan help solve              see one command's options

The exit code is 0 when solved, 1 for any other status, and 2 for bad input.";

/// Solves markets, games, complementarity and other equilibrium problems from files
#[derive(Parser)]
#[command(name = "kyfan", version, arg_required_else_help = true, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Solve),
    Sweep(sweep::Sweep),
    Check(check::Check),
    Compare(compare::Compare),
    Example(example::Example),
    Methods(methods::Methods),
    Completions(completions::Completions),
}

fn run() -> Verdict {
    if let Some(answered) = ampl::intercept(&std::env::args_os().skip(1).collect::<Vec<_>>()) {
        return answered.map(|()| true);
    }
    match Cli::parse().command {
        Command::Solve(command) => command.run(),
        Command::Sweep(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Example(command) => command.run(),
        Command::Methods(command) => command.run(),
        Command::Completions(command) => command.run(),
    }
}

fn main() -> ExitCode {
    match run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(failure) => {
            terminal::note(format_args!("error: {failure}"));
            ExitCode::from(2)
        }
    }
}
