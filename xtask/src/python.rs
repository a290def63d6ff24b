//! Builds the Python package, installs it into an environment of its own, and checks all Python code.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Outcome, execute, read};

const REQUIREMENTS: &str = "tests/python/requirements.txt";
const PACKAGE: &str = "crates/kyfan-py";
/// The Python code that is not a test. Each entry is checked apart, as each is run apart.
const SOURCES: [&str; 4] = [
    "crates/kyfan-py/python/kyfan",
    "crates/kyfan-py/benches/overhead.py",
    "benches/peers",
    "crates/kyfan-io/tests/data/make.py",
];

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Build in the dev profile, which compiles faster
    #[arg(long)]
    dev: bool,
    /// Give the tests this `kyfan` command, instead of a fresh build
    #[arg(long, value_name = "BINARY")]
    kyfan: Option<PathBuf>,
    /// Time the Python call against the Rust call, instead of checking
    #[arg(long, conflicts_with = "dev")]
    bench: bool,
    /// Arguments for pytest, after `--`
    #[arg(last = true)]
    pytest: Vec<OsString>,
}

/// A virtual environment.
struct Environment(PathBuf);

impl Environment {
    /// Makes the environment, and installs the tools unless it has had this list of them.
    fn prepare(folder: PathBuf) -> Outcome<Self> {
        let (wanted, receipt) = (read(&crate::root().join(REQUIREMENTS))?, folder.join("requirements.txt"));
        let environment = Self(folder);
        if !environment.python().exists() || read(&receipt).ok().as_ref() != Some(&wanted) {
            let python = if cfg!(windows) { "python" } else { "python3" };
            execute(Command::new(python).args(["-m", "venv"]).arg(&environment.0))
                .map_err(|error| format!("{error}; Python 3.11 or later is needed, with its venv module"))?;
            execute(environment.pip_install().args(["--requirement", REQUIREMENTS]))?;
            std::fs::write(receipt, wanted)?;
        }
        Ok(environment)
    }

    fn python(&self) -> PathBuf {
        self.0.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
    }

    fn module(&self, name: &str) -> Command {
        let mut command = Command::new(self.python());
        command.args(["-m", name]).current_dir(crate::root());
        command
    }

    fn pip_install(&self) -> Command {
        let mut command = self.module("pip");
        command.args(["install", "--quiet", "--disable-pip-version-check"]);
        command
    }

    fn lint(&self, target: &Path) -> Outcome {
        for task in [&["check"][..], &["format", "--check"]] {
            execute(self.module("ruff").args(task).arg("--no-cache"))?;
        }
        for source in SOURCES {
            let mut mypy = self.module("mypy");
            mypy.args(["--strict", source, "--cache-dir"]);
            execute(mypy.arg(target.join("mypy")))?;
        }
        Ok(())
    }

    /// The tests run on an installed wheel, so that they see what a user gets.
    fn install_package(&self, target: &Path, profile: &str) -> Outcome {
        let wheels = target.join("wheels").join(profile);
        if wheels.exists() {
            std::fs::remove_dir_all(&wheels)?;
        }
        let mut maturin = self.module("maturin");
        maturin.args(["build", "--profile", profile, "--interpreter"]).arg(self.python());
        execute(maturin.arg("--out").arg(&wheels).current_dir(crate::root().join(PACKAGE)))?;
        let wheel = std::fs::read_dir(&wheels)?.next().ok_or("maturin built no wheel")??.path();
        execute(self.pip_install().args(["--force-reinstall", "--no-deps"]).arg(wheel))
    }
}

pub(crate) fn run(options: &Options) -> Outcome {
    let root = crate::root();
    let target =
        std::path::absolute(std::env::var_os("CARGO_TARGET_DIR").map_or(root.join("target"), Into::into))?;
    let (profile, folder) = if options.dev { ("dev", "debug") } else { ("release", "release") };
    let build = |what: &[&str], product: &str| -> Outcome<PathBuf> {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--profile", profile]).args(what).arg("--target-dir").arg(&target);
        execute(cargo.current_dir(root))?;
        Ok(target.join(folder).join(product).with_extension(std::env::consts::EXE_EXTENSION))
    };
    let environment = Environment::prepare(target.join("python-venv"))?;
    environment.install_package(&target, profile)?;
    if options.bench {
        let example = ["--package", "kyfan-py", "--features", "python", "--example", "rust_call"];
        let (script, rust) = (root.join(SOURCES[1]), build(&example, "examples/rust_call")?);
        return execute(Command::new(environment.python()).arg(script).arg(rust));
    }
    environment.lint(&target)?;
    execute(environment.module("mypy.stubtest").arg("kyfan._native").current_dir(&target))?;
    let binary = match &options.kyfan {
        Some(binary) => std::path::absolute(binary)?,
        None => build(&["--package", "kyfan-cli"], "kyfan")?,
    };
    let mut pytest = environment.module("pytest");
    pytest.args(["-q", "-p", "no:cacheprovider", "tests/python"]).args(&options.pytest);
    execute(pytest.env("KYFAN_BINARY", binary))
}
