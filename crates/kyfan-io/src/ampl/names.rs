//! The names in `STUB.col` and `STUB.row`.

use std::collections::HashSet;
use std::path::Path;

use super::header::Header;
use crate::reader::Reader;
use crate::text::decode;
use crate::{Result, limits};

/// Where a list is empty, the names are AMPL's generic ones.
#[derive(Default)]
pub(super) struct Names {
    variables: Vec<String>,
    /// The constraints, the logical constraints and then the objectives.
    rows: Vec<String>,
    first_objective: usize,
}

/// The lines of the file at `path`, if it is there and has as many distinct ones as one of `counts`.
fn list(reader: &mut Reader, path: &Path, counts: [usize; 2]) -> Result<Vec<String>> {
    if !path.is_file() {
        return Ok(Vec::new());
    }
    reader.file(path, limits::DOCUMENT_BYTES, |reader, bytes| {
        let names: Vec<String> = decode(reader, bytes)?.trim_end().lines().map(String::from).collect();
        if counts.contains(&names.len()) && names.iter().collect::<HashSet<_>>().len() == names.len() {
            return Ok(names);
        }
        reader
            .warnings
            .push(format!("it does not hold the model's {} distinct names, and is ignored", counts[0]));
        Ok(Vec::new())
    })
}

impl Names {
    /// Reads the files beside the `.nl` file at `path`.
    pub(super) fn read(reader: &mut Reader, path: &Path, header: &Header) -> Result<Self> {
        let first_objective = header.rows + header.logical_rows;
        let variables = list(reader, &path.with_extension("col"), [header.variables; 2])?;
        let rows =
            list(reader, &path.with_extension("row"), [first_objective + header.objectives, header.rows])?;
        Ok(Self { variables, rows, first_objective })
    }

    pub(super) fn variable(&self, i: usize) -> String {
        self.variables.get(i).cloned().unwrap_or_else(|| format!("_svar[{}]", i + 1))
    }

    pub(super) fn row(&self, i: usize) -> String {
        self.rows.get(i).cloned().unwrap_or_else(|| format!("_scon[{}]", i + 1))
    }

    pub(super) fn objective(&self, i: usize) -> String {
        self.rows.get(self.first_objective + i).cloned().unwrap_or_else(|| format!("_sobj[{}]", i + 1))
    }
}
