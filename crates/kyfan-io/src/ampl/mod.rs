//! AMPL's solver protocol: a model in `STUB.nl`, and its answer in `STUB.sol`.
//!
//! The formats are those of D. M. Gay, "Writing .nl Files" and "Hooking Your Solver to AMPL".

mod expression;
mod header;
mod names;
mod pairing;
mod scanner;
mod segments;
mod sol;
mod square;
mod translate;

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use header::Header;
use kyfan_core::Solution;
use kyfan_model::{Model, ModelBuilder, Translation};
use names::Names;
use scanner::Scanner;
use square::Square;

use crate::reader::{Reader, has_extension};
use crate::results::destination::write_atomically;
use crate::{Error, Result, limits};

const SOLVER: &str = concat!("kyfan ", env!("CARGO_PKG_VERSION"));

/// A complementarity problem or a square system that AMPL, Pyomo or JuMP has written to `STUB.nl`,
/// with the names in `STUB.col` and `STUB.row` if they are there.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("model");
/// # let header = "g3 1 1 0\n 1 1 0 0 1\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 1 0\n 0 0\n 0 0 0 0 0\n";
/// # std::fs::write(path.with_extension("nl"), format!("{header}C0\nn0\nr\n4 6\nb\n3\nk0\nJ0 1\n0 2\n"))?;
/// let stub = kyfan_io::Stub::open(&path)?; // model.nl says 2 x = 6
/// let solution = stub.model().solve(&mut kyfan_solver::Solver::new(Default::default()))?;
/// println!("{}", stub.reply(&solution)?);
/// assert!((solution.x()[0] - 3.0).abs() < 1e-8 && path.with_extension("sol").exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Stub {
    path: PathBuf,
    header: Header,
    square: Arc<Square>,
    model: Model,
    warnings: Vec<String>,
    pub(crate) build_time: Duration,
}

/// The `.nl` file of a stub, which may be given with that ending or without.
fn model_path(stub: &Path) -> PathBuf {
    let mut extended = stub.as_os_str().to_owned();
    extended.push(".nl");
    if has_extension(stub, "nl") && !Path::new(&extended).exists() { stub.into() } else { extended.into() }
}

impl Stub {
    /// Reads the model. Integer variables, external functions, objectives and rows that pair with
    /// no variable are refused by name.
    pub fn open(stub: impl AsRef<Path>) -> Result<Self> {
        let mut reader = Reader::default();
        let stub = Self::read(&mut reader, &model_path(stub.as_ref()))?;
        Ok(Self { warnings: reader.warnings, ..stub })
    }

    pub(crate) fn read(reader: &mut Reader, path: &Path) -> Result<Self> {
        let bytes = reader.file(path, limits::FILE_BYTES, |_, bytes| Ok(bytes))?;
        Self::parse(&bytes, Some((reader, path))).map_err(|error| error.in_file(path))
    }

    /// Reads the bytes of an `.nl` file, with the names beside it if it has a place.
    pub(crate) fn parse(bytes: &[u8], place: Option<(&mut Reader, &Path)>) -> Result<Self> {
        let mut scanner = Scanner::new(bytes);
        let header = Header::read(&mut scanner)?;
        let (names, path) = match place {
            Some((reader, path)) => (Names::read(reader, path, &header)?, path.into()),
            None => (Names::default(), PathBuf::new()),
        };
        let (contents, began) = (segments::read(&mut scanner, &header, &names)?, Instant::now());
        let square = Arc::new(translate::translate(contents, names)?);
        let (lower, upper) = square.bounds.iter().copied().unzip();
        let builder = ModelBuilder::translated(square.clone())
            .with_names((0..header.variables).map(|i| square.names.variable(i)).collect())
            .with_lower(lower)
            .with_upper(upper)
            .with_start(square.start.clone());
        let model = builder.build().map_err(Error::new)?;
        Ok(Self { path, header, square, model, warnings: Vec::new(), build_time: began.elapsed() })
    }

    /// The model, with the file's variables in the file's order.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Hands over the remarks on the files, such as a list of names that does not fit.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// Writes `STUB.sol` for a solution of the model, and returns the message in it.
    pub fn reply(&self, solution: &Solution) -> Result<String> {
        kyfan_core::check_len("the solution", self.model.dim(), solution.x().len())?;
        let solution = self.model.review(solution.clone());
        let mut x = solution.x().to_vec();
        self.square.eliminated(solution.x()).into_iter().for_each(|(i, value)| x[i] += value);
        let caution = self.square.caution(self.model.problem(), &solution);
        let code = sol::result_code(solution.status());
        let (status, iterations, residual) = (solution.status(), solution.iterations(), solution.residual());
        let mut message = format!("{SOLVER}: {status}; {iterations} iterations, residual {residual:.1e}");
        if let Some(remark) = caution.or_else(|| solution.advice()) {
            message = format!("{message}\n{}", crate::error::printable(&remark));
        }
        write_atomically(&self.path.with_extension("sol"), |out| {
            sol::write(out, &self.header, &message, &x, code)
        })?;
        Ok(message)
    }

    /// Writes a `STUB.sol` that holds no point and says why, so that no older answer is left there.
    pub fn refuse(stub: impl AsRef<Path>, cause: &dyn Display) -> Result<()> {
        let path = model_path(stub.as_ref());
        let bytes = Reader::default().file(&path, limits::FILE_BYTES, |_, bytes| Ok(bytes))?;
        let header = Header::read(&mut Scanner::new(&bytes)).ok().filter(|header| !header.options.is_empty());
        let header = header.unwrap_or_else(|| Header { options: vec![1.0, 1.0, 0.0], ..Header::default() });
        let message = format!("{SOLVER}: {cause}");
        write_atomically(&path.with_extension("sol"), |out| {
            sol::write(out, &header, &message, &[], sol::REFUSED)
        })
    }
}

impl fmt::Debug for Stub {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stub").field("path", &self.path).field("model", &self.model).finish_non_exhaustive()
    }
}
