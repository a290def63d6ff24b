//! Builds the binary, installs the peers where they are missing, and runs `benches/peers/run.py`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::{Outcome, execute};

/// PETSc and Siconos come as Debian packages, for Debian's own Python.
const DEBIAN_PYTHON: &str = "/usr/bin/python3";
const DEBIAN_PACKAGES: [&str; 5] =
    ["python3-venv", "python3-scipy", "python3-siconos", "python3-petsc4py-real", "libopenblas0-pthread"];
const DEBIAN_PROBE: &str = "import peers, siconos.numerics; peers.import_petsc()";
const WHEEL_PROBE: &str =
    "import importlib.util as u; assert all(map(u.find_spec, open('requirements.txt').read().split()))";

const PARTS: &str = "\
Parts (by default the first three):
  --five          auto against the fastest peer on the five instances
  --added         a nonsymmetric sparse problem, a nonlinear one and a matrix game
  --isec          isec against Siconos' extragradient
  --threads       two threads against one
  --obstacle      a million variables against PETSc, with peak memory
  --scaling       a market and Example 2, against a tenth of their size
  --qp FOLDER     a folder of QP cases against Clarabel
  --plot SVG      plot time against size into this file

Also: --peers A,B  --seed N  --repeats N  --time-limit SECONDS  --quick
Give --venv, --kyfan and --no-apt before these.";

#[derive(clap::Args)]
#[command(after_help = PARTS)]
pub(crate) struct Options {
    /// The Python environment of the peers, made or completed on demand [default: target/peers-venv]
    #[arg(long, value_name = "FOLDER")]
    venv: Option<PathBuf>,
    /// Time this binary, instead of a fresh release build
    #[arg(long, value_name = "BINARY")]
    kyfan: Option<PathBuf>,
    /// Never call apt-get, even if PETSc or Siconos is missing
    #[arg(long)]
    no_apt: bool,
    /// The parts to run, and their options
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    parts: Vec<OsString>,
}

fn passes(python: impl AsRef<Path>, probe: &str, scripts: &Path) -> bool {
    let mut command = Command::new(python.as_ref());
    execute(command.args(["-B", "-c", probe]).current_dir(scripts).stderr(Stdio::null())).is_ok()
}

fn install_debian_peers() -> Outcome {
    let packages = DEBIAN_PACKAGES.join(" ");
    eprintln!("installing {packages}");
    execute(Command::new("apt-get").args(["update", "-qq"]))
        .and_then(|()| execute(Command::new("apt-get").args(["install", "-y", "-qq"]).args(DEBIAN_PACKAGES)))
        .map_err(|error| format!("{error}; run `sudo apt-get install {packages}`, or pass --no-apt").into())
}

pub(crate) fn run(options: &Options) -> Outcome {
    let root = crate::root();
    let (scripts, target) = (root.join("benches/peers"), root.join("target"));
    if !options.no_apt && !passes(DEBIAN_PYTHON, DEBIAN_PROBE, &scripts) {
        install_debian_peers()?;
    }
    let venv = std::path::absolute(options.venv.clone().unwrap_or_else(|| target.join("peers-venv")))?;
    let python = venv.join("bin/python");
    if !python.exists() {
        execute(Command::new("python3").args(["-m", "venv"]).arg(&venv))?;
    }
    if !passes(&python, WHEEL_PROBE, &scripts) {
        execute(
            Command::new(&python).args(["-m", "pip", "install", "-qr"]).arg(scripts.join("requirements.txt")),
        )?;
    }
    if options.kyfan.is_none() {
        let build = ["build", "--release", "--package", "kyfan-cli", "--target-dir"];
        execute(Command::new(env!("CARGO")).args(build).arg(&target).current_dir(root))?;
    }
    let binary = options.kyfan.clone().unwrap_or_else(|| target.join("release/kyfan"));
    execute(
        Command::new(python)
            .arg("-B")
            .arg(scripts.join("run.py"))
            .arg("--kyfan")
            .arg(binary)
            .args(&options.parts),
    )
}
