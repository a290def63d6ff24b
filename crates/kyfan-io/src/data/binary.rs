//! Packed numbers of any real type, and compressed sparse layouts.

use super::Triplet;
use crate::Result;
use crate::error::bail;

/// A type of packed number, as NumPy names it: `f`, `i`, `u` or `b`, and its size in bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scalar {
    pub(super) kind: u8,
    pub(super) size: usize,
    pub(super) big_endian: bool,
}

impl Scalar {
    /// Converts as many whole numbers as `bytes` holds.
    pub(super) fn decode(self, bytes: &[u8]) -> Result<Vec<f64>> {
        Ok(match (self.kind, self.size) {
            (b'f', 8) => self.each(bytes, f64::from_le_bytes),
            (b'f', 4) => self.each(bytes, |b| f32::from_le_bytes(b).into()),
            (b'f', 2) => self.each(bytes, |b| half(u16::from_le_bytes(b))),
            (b'f', 16) => self.each(bytes, |b| extended(u128::from_le_bytes(b))),
            (b'i', 1) => self.each(bytes, |b| i8::from_le_bytes(b).into()),
            (b'i', 2) => self.each(bytes, |b| i16::from_le_bytes(b).into()),
            (b'i', 4) => self.each(bytes, |b| i32::from_le_bytes(b).into()),
            (b'i', 8) => self.each(bytes, |b| i64::from_le_bytes(b) as f64),
            (b'u' | b'b', 1) => self.each(bytes, |b| u8::from_le_bytes(b).into()),
            (b'u', 2) => self.each(bytes, |b| u16::from_le_bytes(b).into()),
            (b'u', 4) => self.each(bytes, |b| u32::from_le_bytes(b).into()),
            (b'u', 8) => self.each(bytes, |b| u64::from_le_bytes(b) as f64),
            (b'c', _) => bail!("the array is complex, and real numbers are needed"),
            (kind, size) => {
                bail!("the array has the type `{}{size}`, and real numbers are needed", kind as char)
            }
        })
    }

    fn each<const N: usize>(self, bytes: &[u8], little_endian: impl Fn([u8; N]) -> f64) -> Vec<f64> {
        let chunks = bytes.as_chunks::<N>().0.iter();
        if self.big_endian {
            chunks.map(|b| little_endian(std::array::from_fn(|i| b[N - 1 - i]))).collect()
        } else {
            chunks.map(|&b| little_endian(b)).collect()
        }
    }
}

fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// NumPy's `longdouble` on x86: 80 bits, padded to 128. Other machines use the same name for another
/// layout, whose numbers lack x86's leading bit or come out as NaN here.
fn extended(bits: u128) -> f64 {
    let (digits, exponent) = (bits as u64, (bits >> 64) as i32 & 0x7fff);
    let size = match exponent {
        0 if digits == 0 && cfg!(target_arch = "x86_64") => 0.0,
        0x7fff if digits << 1 == 0 => f64::INFINITY,
        1..0x7fff if digits >> 63 == 1 => digits as f64 * 2f64.powi(-63) * 2f64.powi(exponent - 16383),
        _ => f64::NAN,
    };
    if bits >> 79 & 1 == 1 { -size } else { size }
}

pub(super) fn indices(values: Vec<f64>) -> Result<Vec<usize>> {
    match values.iter().find(|&&value| value != value as usize as f64) {
        Some(value) => bail!("the file is damaged: {value} stands where an index or a size belongs"),
        None => Ok(values.into_iter().map(|value| value as usize).collect()),
    }
}

/// The `(outer, inner, value)` entries of compressed rows or columns.
pub(super) fn expand(
    outer: usize,
    starts: &[usize],
    inner: &[usize],
    values: &[f64],
) -> Result<Vec<Triplet>> {
    let stored = inner.len().min(values.len());
    if starts.len().checked_sub(1) != Some(outer)
        || starts[0] != 0
        || !starts.is_sorted()
        || starts[outer] > stored
    {
        bail!("the file is damaged: the index pointers of the sparse matrix do not fit its entries");
    }
    let mut triplets = Vec::with_capacity(starts[outer]);
    for (i, range) in starts.windows(2).enumerate() {
        triplets.extend((range[0]..range[1]).map(|k| (i, inner[k], values[k])));
    }
    Ok(triplets)
}

pub(super) fn transposed(mut triplets: Vec<Triplet>) -> Vec<Triplet> {
    triplets.iter_mut().for_each(|(i, j, _)| std::mem::swap(i, j));
    triplets
}

/// Reorders entries that are stored column by column.
pub(super) fn by_rows(rows: usize, cols: usize, values: Vec<f64>) -> Vec<f64> {
    /// A tile of this side stays in the cache while it is transposed.
    const TILE: usize = 32;
    if rows <= 1 || cols <= 1 {
        return values;
    }
    let mut by_row = vec![0.0; values.len()];
    for top in (0..rows).step_by(TILE) {
        for left in (0..cols).step_by(TILE) {
            for i in top..rows.min(top + TILE) {
                (left..cols.min(left + TILE)).for_each(|j| by_row[i * cols + j] = values[j * rows + i]);
            }
        }
    }
    by_row
}
