//! The parsers, on bytes. The fuzz targets and the seeded tests share these entry points.

use std::path::Path;

use crate::data::Want;
use crate::reader::Reader;
use crate::{ProblemFile, Result};

/// Reads a data file in every way that a problem file may ask for it.
pub fn data(bytes: &[u8]) -> Vec<Result<(usize, usize)>> {
    let ways =
        [(None, Want::Square), (None, Want::Vector), (Some("A"), Want::Matrix), (Some("s.A"), Want::Matrix)];
    let read = |(name, want)| {
        let array = crate::data::parse(&mut Reader::default(), bytes.to_vec(), name, want)?;
        let (rows, cols) = array.shape();
        if rows.max(cols) < 1 << 16 {
            if want == Want::Vector { array.into_vector().map(drop) } else { array.into_matrix().map(drop) }?;
        }
        Ok((rows, cols))
    };
    ways.map(read).into()
}

/// Reads a market's table, and a saved point.
pub fn table(bytes: &[u8]) -> [Result<usize>; 2] {
    let reader = &mut Reader::default();
    let units = crate::text::decode(reader, bytes.to_vec())
        .and_then(|text| crate::problem::units::parse(reader, &text));
    let point = crate::results::point::parse(reader, bytes.to_vec(), None, &["a".into(), "b".into()]);
    [units.map(|units| units.len()), point.map(|x| x.len())]
}

/// Reads a problem file that stands in `folder`. Text that could name a file outside it is skipped.
pub fn problem(bytes: &[u8], folder: &Path) -> Option<Result<ProblemFile>> {
    let mut reader = Reader::default();
    let text = match crate::problem::decode_declared(&mut reader, bytes.to_vec()) {
        Ok(text) => text,
        Err(error) => return Some(Err(error)),
    };
    let may_leave = text.contains("..")
        || text.contains('\\')
        || ["\"/", "'/", "\n/", "“/", "”/", "„/"].iter().any(|start| text.contains(start));
    (!may_leave).then(|| ProblemFile::parse(reader, &folder.join("fuzz.toml"), text))
}

/// Reads an `.nl` file.
pub fn nl(bytes: &[u8]) -> Result<crate::Stub> {
    crate::Stub::parse(bytes, None)
}
