use crate::vector::max_norm;
use crate::{Error, Result, check_finite, check_len};

/// A sparse matrix in compressed rows, with sorted, distinct, 32-bit column indices.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    cols: usize,
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

fn check_index_range(rows: usize, cols: usize, entries: usize) -> Result<()> {
    if rows.max(cols).max(entries) < i32::MAX as usize {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "a {rows} x {cols} sparse matrix with {entries} entries is beyond the limit of 2^31"
    )))
}

impl Sparse {
    /// The matrix with these `(row, column, value)` entries, in any order. Repeated positions add up.
    pub fn from_triplets(rows: usize, cols: usize, entries: &[(usize, usize, f64)]) -> Result<Self> {
        check_index_range(rows, cols, entries.len())?;
        let mut starts = vec![0u32; rows + 1];
        for &(i, j, value) in entries {
            if i >= rows || j >= cols {
                return Err(Error::Invalid(format!(
                    "entry ({i}, {j}) lies outside a {rows} x {cols} matrix"
                )));
            }
            if !value.is_finite() {
                return Err(Error::Invalid(format!(
                    "a matrix must be finite, but entry ({i}, {j}) is {value}"
                )));
            }
            starts[i + 1] += 1;
        }
        (0..rows).for_each(|i| starts[i + 1] += starts[i]);
        let (mut next, mut by_row) = (starts.clone(), vec![(0u32, 0.0); entries.len()]);
        for &(i, j, value) in entries {
            by_row[next[i] as usize] = (j as u32, value);
            next[i] += 1;
        }
        let mut matrix = Self::with_capacity(rows, cols, entries.len());
        for range in starts.windows(2) {
            let row = &mut by_row[range[0] as usize..range[1] as usize];
            row.sort_by_key(|entry| entry.0);
            let runs = row.chunk_by(|a, b| a.0 == b.0);
            matrix.push_row(runs.map(|run| (run[0].0 as usize, run.iter().map(|entry| entry.1).sum())));
        }
        if !max_norm(&matrix.values).is_finite()
            && let Some((i, j, sum)) = matrix.entries().find(|entry| !entry.2.is_finite())
        {
            return Err(Error::Invalid(format!("the entries at ({i}, {j}) add up to {sum}")));
        }
        Ok(matrix)
    }

    /// The square matrix with this diagonal.
    pub fn diagonal(values: &[f64]) -> Result<Self> {
        let n = values.len();
        check_index_range(n, n, n)?;
        check_finite("a diagonal", values)?;
        Ok(Self {
            cols: n,
            starts: (0..=n as u32).collect(),
            columns: (0..n as u32).collect(),
            values: values.to_vec(),
        })
    }

    /// A matrix with no rows yet, and room for `rows` of them.
    #[doc(hidden)]
    pub fn with_capacity(rows: usize, cols: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { cols, starts, columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) }
    }

    /// Appends a row, whose columns must ascend.
    #[doc(hidden)]
    #[inline]
    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        let first = self.columns.len();
        entries.into_iter().for_each(|(j, value)| {
            debug_assert!(
                j < self.cols && self.columns[first..].last().is_none_or(|&last| (last as usize) < j)
            );
            self.columns.push(j as u32);
            self.values.push(value);
        });
        self.starts
            .push(u32::try_from(self.columns.len()).expect("a sparse matrix has fewer than 2^32 entries"));
    }

    /// The same pattern with other values, in the order of [`entries`](Self::entries). They may be
    /// NaN or infinite: that is how a Jacobian says that it is undefined.
    pub fn with_values(&self, values: Vec<f64>) -> Result<Self> {
        check_len("the list of values", self.values.len(), values.len())?;
        Ok(Self { cols: self.cols, starts: self.starts.clone(), columns: self.columns.clone(), values })
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of columns.
    #[inline]
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Where each row starts, the column of each entry, and its value.
    #[inline]
    #[doc(hidden)]
    pub fn parts(&self) -> (&[u32], &[u32], &[f64]) {
        (&self.starts, &self.columns, &self.values)
    }

    /// The `(column, value)` entries of row `i`.
    #[inline(always)]
    pub fn row(
        &self,
        i: usize,
    ) -> impl ExactSizeIterator<Item = (usize, f64)> + DoubleEndedIterator + Clone + '_ {
        let range = self.starts[i] as usize..self.starts[i + 1] as usize;
        self.columns[range.clone()].iter().zip(&self.values[range]).map(|(&j, &value)| (j as usize, value))
    }

    /// The `(row, column, value)` entries, row by row.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.rows()).flat_map(|i| self.row(i).map(move |(j, value)| (i, j, value)))
    }

    /// The entry at `(i, j)`.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        let range = self.starts[i] as usize..self.starts[i + 1] as usize;
        self.columns[range.clone()].binary_search(&(j as u32)).map_or(0.0, |k| self.values[range.start + k])
    }

    /// The transpose.
    pub fn transpose(&self) -> Self {
        let mut starts = vec![0u32; self.cols + 1];
        self.columns.iter().for_each(|&j| starts[j as usize + 1] += 1);
        (0..self.cols).for_each(|j| starts[j + 1] += starts[j]);
        let (mut next, mut columns, mut values) = (starts.clone(), self.columns.clone(), self.values.clone());
        for i in 0..self.rows() {
            for (j, value) in self.row(i) {
                let slot = next[j] as usize;
                (columns[slot], values[slot]) = (i as u32, value);
                next[j] += 1;
            }
        }
        Self { cols: self.rows(), starts, columns, values }
    }

    /// `out = A x`.
    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.apply_rows(0, x, &mut out[..self.rows()]);
    }

    /// Writes the entries of `A x` from `first` on, as many as `out` holds.
    #[doc(hidden)]
    pub fn apply_rows(&self, first: usize, x: &[f64], out: &mut [f64]) {
        for (i, out) in out.iter_mut().enumerate() {
            *out = self.row(first + i).fold(0.0, |sum, (j, value)| sum + value * x[j]);
        }
    }

    /// `out = A' x`.
    pub fn apply_transpose(&self, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (i, &factor) in x[..self.rows()].iter().enumerate() {
            self.row(i).for_each(|(j, value)| out[j] += value * factor);
        }
    }
}
