use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::reader::has_extension;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Csv,
    Json,
    Npy,
}

/// A `.csv`, `.json` or `.npy` file to save a result in. The file is replaced whole, or not at all.
#[derive(Clone, Debug)]
pub struct Destination {
    path: PathBuf,
    pub(super) format: Format,
}

impl Destination {
    /// Checks the extension and that the file can be written, so that no solve is run in vain.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let formats = [("csv", Format::Csv), ("json", Format::Json), ("npy", Format::Npy)];
        let Some((_, format)) = formats.into_iter().find(|(extension, _)| has_extension(path, extension))
        else {
            return Err(
                Error::new("the name of an output file must end in .csv, .json or .npy").in_file(path)
            );
        };
        scratch_beside(path).map_err(|error| unwritable(path, &error))?;
        Ok(Self { path: path.into(), format })
    }

    /// Fails if saving would replace one of `inputs`.
    pub fn check_spares(&self, inputs: &[PathBuf]) -> Result<()> {
        let target = fs::canonicalize(&self.path).ok();
        if target.is_some() && inputs.iter().any(|input| fs::canonicalize(input).ok() == target) {
            return Err(
                Error::new("the output would replace an input file; choose another name").in_file(&self.path)
            );
        }
        Ok(())
    }

    pub(super) fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        write_atomically(&self.path, content)
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    // The error's own text would name the scratch file, which the user never chose.
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "its folder does not exist or takes no files".into(),
        io::ErrorKind::Other => error.to_string(),
        kind => kind.to_string(),
    };
    Error::new(format_args!("cannot write the file: {cause}")).in_file(path)
}

/// A scratch file in the folder of the file that `path` leads to, and that file.
fn scratch_beside(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|about| !about.is_file()) {
        return Err(io::Error::other("it exists, and is not a regular file"));
    } else if existing.as_ref().is_some_and(|about| about.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    let scratch =
        tempfile::Builder::new().prefix(".kyfan-").make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(about) = existing {
        scratch.as_file().set_permissions(about.permissions())?;
    }
    Ok((scratch, target))
}

/// Replaces the file at `path` with what `content` writes, or leaves it as it was.
pub(crate) fn write_atomically(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let write = || {
        let (scratch, target) = scratch_beside(path)?;
        let mut out = BufWriter::new(scratch.as_file());
        content(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
        scratch.persist(target).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| unwritable(path, &error))
}

pub(super) fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    serde_json::to_writer(&mut out, value)?;
    out.write_all(b"\n")?;
    out.flush()
}
