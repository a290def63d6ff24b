//! Project automation: `cargo xtask --help` lists the tasks.

mod stress;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask", about = "Project automation")]
enum Task {
    /// Run auto on planted problems, and list each miss with its seed and family
    Stress(stress::Options),
}

/// Prints to standard output. A reader that has gone, as `head` does, is no reason to stop.
fn show(text: &str) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Stress(options) => stress::run(&options),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
