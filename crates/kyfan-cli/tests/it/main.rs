//! The `kyfan` binary, run as a user runs it.

mod behaviour;
mod manual;
mod snapshots;

use std::process::{Command, Output};

/// An empty folder to run commands in.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with_example(name: &str) -> Self {
        let desk = Self::new();
        assert!(desk.run(&format!("example {name}")).status.success());
        desk
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kyfan"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command
    }

    fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// What a terminal would show.
    fn screen(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        String::from_utf8([output.stderr, output.stdout].concat()).unwrap()
    }

    fn json(&self, arguments: &str) -> serde_json::Value {
        let output = self.run(&format!("{arguments} --json"));
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
    }
}

/// The text without what differs between processors: work, time, rounding noise, and so the padding.
fn steady(text: &str) -> String {
    let word = |word: &str| {
        let number = word.trim_end_matches([',', '.']);
        match number.parse::<f64>() {
            Ok(value) if value.abs() < 1e-5 => format!("0{}", &word[number.len()..]),
            _ => word.into(),
        }
    };
    let line = |line: &str| {
        let line = line
            .split_once(" (")
            .filter(|(_, work)| work.contains("iteration"))
            .map_or(line, |(rest, _)| rest);
        let cells = line.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
        cells
            .map(|cell| cell.split(' ').map(word).collect::<Vec<_>>().join(" "))
            .collect::<Vec<_>>()
            .join(" | ")
    };
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}
