//! The readers and writers, through the public API.

mod ampl;
mod binary;
mod damage;
mod format_1;
mod literature;
mod problems;
mod results;
mod tables;

use std::path::{Path, PathBuf};

use kyfan_core::Settings;
use kyfan_io::{Outcome, ProblemFile, Result};
use kyfan_solver::Solver;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    fn open(&self, text: impl AsRef<[u8]>) -> Result<ProblemFile> {
        ProblemFile::open(self.write("problem.toml", text))
    }
}

fn solve(file: &ProblemFile) -> Outcome {
    let settings = Settings::default();
    let solution = file.model().solve(&mut Solver::new(settings.clone())).unwrap();
    Outcome::new(file.model(), solution, &settings).unwrap()
}

fn utf16(text: &str) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 * b.abs().max(1.0);
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "{found:?} is not {expected:?}"
    );
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, cause: &str) -> kyfan_io::Error {
    let Err(error) = result else { panic!("accepted, though: {cause}") };
    assert!(error.message().contains(cause), "`{error}` does not say `{cause}`");
    assert!(error.path().is_some(), "`{error}` names no file");
    error
}
