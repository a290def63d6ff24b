//! Project automation: `cargo xtask --help` lists the tasks.

mod bench;
mod peers;
mod python;
mod stress;
mod tune;

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::process::{Command, ExitCode};

use clap::Parser;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask", about = "Project automation")]
enum Task {
    /// Run the paper's experiments, print their tables, and write the report
    Bench(bench::Options),
    /// Draw the report of saved run records again
    Report(bench::Redraw),
    /// Tune every method on every example with the same budget
    Tune(tune::Options),
    /// Run auto on planted problems, and list each miss with its seed and family
    Stress(stress::Options),
    /// Time the kyfan command beside PETSc, Siconos and other solvers
    Peers(peers::Options),
    /// Build the Python package, and run ruff, mypy and pytest on all Python code
    Python(python::Options),
}

/// Prints to standard output. A reader that has gone, as `head` does, is no reason to stop.
fn show(text: &str) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

/// One line that is written over on a terminal, and a line for every tenth job in a log.
fn progress(done: usize, total: usize, job: &str) {
    if std::io::stderr().is_terminal() {
        eprint!("\r\x1b[K[{}/{total}] {job}", done + 1);
    } else if done.is_multiple_of(10) {
        eprintln!("[{}/{total}] {job}", done + 1);
    }
}

/// The top of the workspace.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

fn seconds(text: &str) -> Result<std::time::Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| std::time::Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("give a number of seconds that is not negative")
}

fn read(path: &Path) -> Outcome<String> {
    Ok(std::fs::read_to_string(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?)
}

fn execute(command: &mut Command) -> Outcome {
    let program = command.get_program().to_string_lossy().into_owned();
    match command.status().map_err(|error| format!("cannot run {program}: {error}"))? {
        status if status.success() => Ok(()),
        status => Err(format!("{program} failed with {status}").into()),
    }
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(options) => bench::run(&options),
        Task::Report(options) => bench::redraw(&options),
        Task::Tune(options) => tune::run(&options),
        Task::Stress(options) => stress::run(&options),
        Task::Peers(options) => peers::run(&options),
        Task::Python(options) => python::run(&options),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
