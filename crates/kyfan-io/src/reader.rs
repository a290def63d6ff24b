use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use crate::error::{bail, line_of};
use crate::{Error, Result, limits};

/// What the files of one problem share: their code page, and the warnings about them.
#[derive(Debug, Default)]
pub(crate) struct Reader {
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) warnings: Vec<String>,
    pub(crate) paths: Vec<PathBuf>,
}

impl Reader {
    /// Reads a file with `parse`, and names it in the errors and warnings.
    pub(crate) fn file<T>(
        &mut self,
        path: &Path,
        limit: u64,
        parse: impl FnOnce(&mut Self, Vec<u8>) -> Result<T>,
    ) -> Result<T> {
        let known = self.warnings.len();
        self.paths.push(path.into());
        let parsed = read_bytes(path, limit).and_then(|bytes| parse(self, bytes));
        for warning in &mut self.warnings[known..] {
            *warning = format!("{}: {warning}", path.display());
        }
        parsed.map_err(|error| error.in_file(path))
    }

    pub(crate) fn warn_at(&mut self, text: &str, offset: usize, warning: &str) {
        self.warnings.push(format!("line {}: {warning}", line_of(text, offset)));
    }
}

fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error| Error::new(format_args!("cannot read the file: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    let about = file.metadata().map_err(unreadable)?;
    let limit = if about.is_file() { limit } else { limit.min(limits::DOCUMENT_BYTES) };
    if about.len() > limit {
        bail!("the file has {} bytes; the limit is {limit}", about.len());
    }
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(about.len() as usize)
        .map_err(|_| Error::new("the file does not fit in memory"))?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        bail!("the file has more than {limit} bytes, which is the limit");
    }
    Ok(bytes)
}

/// Unpacks a compressed stream, up to `limit` bytes.
pub(crate) fn unpack(stream: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match stream.take(limit).read_to_end(&mut bytes) {
        Ok(_) => Ok(bytes),
        Err(error) => bail!("the compressed data is damaged: {error}"),
    }
}

pub(crate) fn has_extension(path: impl AsRef<Path>, extension: &str) -> bool {
    path.as_ref().extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
