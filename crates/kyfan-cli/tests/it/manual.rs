//! Runs the manual. A block marked `file=NAME` is written to that file. In a `console` block each
//! `$ kyfan` line is run, and must print the lines below it, where `...` stands for any lines.

use crate::{Desk, steady};

fn fits(expected: &[&str], found: &[&str]) -> bool {
    match expected {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| fits(rest, &found[skipped..])),
        [first, rest @ ..] => found.first() == Some(first) && fits(rest, &found[1..]),
    }
}

/// Returns the number of commands run.
fn run_page(page: &str) -> usize {
    let text = std::fs::read_to_string(format!("{}/../../{page}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let (desk, mut commands) = (Desk::new(), 0);
    for block in text.split("\n```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = info.split_once("file=") {
            desk.write(name, body);
        } else if info == "console" {
            for step in format!("\n{body}").split("\n$ kyfan ").skip(1) {
                let (arguments, expected) = step.split_once('\n').unwrap_or((step, ""));
                let screen = desk.screen(arguments);
                let (expected, found) = (steady(expected), steady(&screen));
                let fit = fits(&expected.lines().collect::<Vec<_>>(), &found.lines().collect::<Vec<_>>());
                assert!(fit, "{page}: `kyfan {arguments}` prints\n{screen}");
                commands += 1;
            }
        }
    }
    commands
}

#[test]
fn the_manual_shows_what_the_commands_print() {
    for page in ["docs/tutorial.md", "docs/file-format.md", "docs/command-line.md", "docs/formulas.md"] {
        assert!(run_page(page) > 0, "{page} has no commands");
    }
    run_page("README.md");
}
