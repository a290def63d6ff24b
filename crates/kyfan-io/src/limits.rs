//! What a file may claim. No reader allocates by a header's word alone.

use crate::Result;
use crate::error::bail;

/// The most rows or columns of a matrix.
pub(crate) const DIMENSION: usize = 100_000_000;
/// The most stored entries of a matrix.
pub(crate) const ENTRIES: usize = 1_000_000_000;
/// The most bytes of a file, and of anything unpacked from one.
pub(crate) const FILE_BYTES: u64 = 16 << 30;
/// The most bytes of a problem file, a pipe or a device.
pub(crate) const DOCUMENT_BYTES: u64 = 1 << 29;
/// The deepest nesting of lists and tables in a problem file.
pub(crate) const NESTING: usize = 16;
/// The most points of a sweep.
pub(crate) const SWEEP_POINTS: usize = 1_000_000;

pub(crate) fn check_shape(rows: usize, cols: usize, entries: usize) -> Result<()> {
    if rows.max(cols) > DIMENSION {
        bail!("the header claims a {rows} x {cols} matrix; the limit is {DIMENSION} rows or columns");
    }
    if entries > ENTRIES {
        bail!("the header claims {entries} entries; the limit is {ENTRIES}");
    }
    Ok(())
}
