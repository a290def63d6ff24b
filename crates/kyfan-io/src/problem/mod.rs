//! The problem file.

mod constraints;
mod kinds;
pub(crate) mod units;
mod values;

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use kyfan_model::{Model, ModelError, Place};

pub(crate) use self::values::suggest;
use crate::document::{self, offset_within_string};
use crate::error::bail;
use crate::reader::{Reader, has_extension};
use crate::text::{decode, encoding_named};
use crate::{Error, Result, Stub, limits};

/// The version of the problem file and of saved results.
pub(crate) const FORMAT: u32 = 1;

/// Where the parts of a model stand in a file.
#[derive(Debug, Default)]
struct Places {
    path: PathBuf,
    text: String,
    offsets: Vec<(Place, usize)>,
}

impl Places {
    fn locate(&self, error: &ModelError) -> Option<Error> {
        let find = |place: &Place| self.offsets.iter().find(|entry| entry.0 == *place).map(|entry| entry.1);
        let offset = match error.place()? {
            // Without [variables], a variable is stated by its unit, or by the vectors of the file.
            place @ &Place::Variable(i) => find(place).or_else(|| find(&Place::Unit(i))).or_else(|| {
                let keys =
                    if error.message().contains("bound") { ["lower", "upper"] } else { ["names", "start"] };
                keys.into_iter().find_map(|key| find(&Place::Field(key)))
            }),
            place => find(place),
        }?;
        let offset = error.span().map_or(offset, |span| offset_within_string(&self.text, offset, span.start));
        Some(Error::at(&self.text, offset, error).in_file(&self.path))
    }
}

/// A model, read from a TOML or JSON problem file and the data files that it names.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("cosine.toml");
/// std::fs::write(&path, "kind = 'fixed-point'\nvariables.x.T = 'cos(x)'")?;
/// let file = kyfan_io::ProblemFile::open(&path)?;
/// let solution = file.model().solve(&mut kyfan_solver::Solver::new(Default::default()))?;
/// assert!((solution.x()[0] - 0.739085133).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct ProblemFile {
    model: Model,
    /// Those of the problem file, and then of a table of units.
    places: Vec<Places>,
    reader: Reader,
    build_time: Duration,
}

fn locate(places: &[Places], error: &ModelError) -> Error {
    let found = places.iter().find_map(|places| places.locate(error));
    found.unwrap_or_else(|| Error::new(error).in_file(&places[0].path))
}

impl ProblemFile {
    /// Reads and checks the file. Paths within it are relative to its folder. A name that ends in
    /// `.nl` is read as an AMPL [`Stub`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut reader) = (path.as_ref(), Reader::default());
        if has_extension(path, "nl") {
            let stub = Stub::read(&mut reader, path)?;
            let places = vec![Places { path: path.into(), ..Places::default() }];
            return Ok(Self { model: stub.model().clone(), places, reader, build_time: stub.build_time });
        }
        let text = reader.file(path, limits::DOCUMENT_BYTES, decode_declared)?;
        Self::parse(reader, path, text).map_err(|error| error.in_file(path))
    }

    pub(crate) fn parse(mut reader: Reader, path: &Path, mut text: String) -> Result<Self> {
        if text.trim().is_empty() {
            bail!("the file is empty; `kyfan example` lists starter files");
        }
        let is_data = ["csv", "tsv", "mtx"].iter().any(|extension| has_extension(path, extension));
        let root = document::parse(&mut text).map_err(|error| match is_data {
            true => {
                Error::new("this is a data file; give the problem file that names it (see `kyfan example`)")
            }
            false => error,
        })?;
        let mut source = values::Source::new(&mut reader, path, &text);
        let builder = source.model(&root)?;
        let (offsets, units) = source.into_places();
        drop(root);
        let places: Vec<_> = [Places { path: path.into(), text, offsets }].into_iter().chain(units).collect();
        let began = Instant::now();
        let model = builder.build().map_err(|error| locate(&places, &error))?;
        Ok(Self { model, places, reader, build_time: began.elapsed() })
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The model, to change its parameters or its start.
    pub fn model_mut(&mut self) -> &mut Model {
        &mut self.model
    }

    /// Hands over the guesses made while reading, such as a code page or a skipped row.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.reader.warnings)
    }

    /// Every file read so far, the problem file first.
    pub fn paths(&self) -> &[PathBuf] {
        &self.reader.paths
    }

    /// The time that building the model took once its files were read.
    pub fn build_time(&self) -> Duration {
        self.build_time
    }

    /// Points an error of this file's model at the file, line and column that it concerns.
    pub fn locate(&self, error: &ModelError) -> Error {
        locate(&self.places, error)
    }

    /// The model, and the reader of further files that go with it.
    pub(crate) fn parts(&mut self) -> (&Model, &mut Reader) {
        (&self.model, &mut self.reader)
    }
}

/// Decodes a problem file, in the code page that it names, if it names one.
pub(crate) fn decode_declared(reader: &mut Reader, bytes: Vec<u8>) -> Result<String> {
    if std::str::from_utf8(&bytes).is_err() {
        let root = document::parse(&mut String::from_utf8_lossy(&bytes).into_owned()).ok();
        if let Some(document::Value::Text(name)) =
            root.as_ref().and_then(|root| Some(&root.get("encoding")?.value))
        {
            reader.encoding = encoding_named(name);
        }
    }
    decode(reader, bytes)
}

impl fmt::Debug for ProblemFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProblemFile")
            .field("paths", &self.paths())
            .field("model", &self.model)
            .finish_non_exhaustive()
    }
}
