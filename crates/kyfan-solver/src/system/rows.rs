//! Linear rows as bounds and one-sided constraints.

use kyfan_core::{Constraints, Result, Sparse};

/// The row that a bound of a variable came from, and the variable's coefficient in it.
type Source = Option<(usize, f64)>;

/// The linear part of a set. A row with one term becomes a bound, and a row with two finite
/// limits becomes two, so that each multiplier lives in a box of its own.
#[derive(Clone, PartialEq)]
pub(crate) struct Rows {
    pub(crate) matrix: Sparse,
    pub(crate) limits: Vec<f64>,
    /// The row of the constraints that each row here came from.
    origins: Vec<usize>,
    /// `(variable, [source of its lower bound, source of its upper bound])`.
    bound_sources: Vec<(usize, [Source; 2])>,
    original_rows: usize,
}

impl Rows {
    pub(crate) fn none(variables: usize) -> Self {
        let matrix = Sparse::with_capacity(0, variables, 0);
        Self { matrix, limits: Vec::new(), origins: Vec::new(), bound_sources: Vec::new(), original_rows: 0 }
    }

    /// Splits the rows, tightens the variables' bounds in `lower` and `upper`, and appends the
    /// bounds of the multipliers to them.
    pub(crate) fn new(constraints: &Constraints, lower: &mut Vec<f64>, upper: &mut Vec<f64>) -> Result<Self> {
        let (all, (row_lower, row_upper)) = (constraints.row_matrix()?, constraints.row_bounds());
        let mut rows = Self { original_rows: all.rows(), ..Self::none(all.cols()) };
        let mut sources = vec![[None; 2]; all.cols()];
        for (i, (&low, &high)) in row_lower.iter().zip(row_upper).enumerate() {
            let mut terms = all.row(i).filter(|term| term.1 != 0.0);
            match (terms.next(), terms.next()) {
                (None, _) if low <= 0.0 && 0.0 <= high => continue,
                (Some((j, a)), None) => {
                    let (from, to) = if a > 0.0 { (low / a, high / a) } else { (high / a, low / a) };
                    // A row that crosses the bounds stays a row, for the certificate to name.
                    if from.max(lower[j]) <= to.min(upper[j]) {
                        if from > lower[j] {
                            (lower[j], sources[j][0]) = (from, Some((i, a)));
                        }
                        if to < upper[j] {
                            (upper[j], sources[j][1]) = (to, Some((i, a)));
                        }
                        continue;
                    }
                }
                _ => {}
            }
            let sides: &[_] = if low == high {
                &[(low, f64::NEG_INFINITY, f64::INFINITY)]
            } else {
                &[(low, f64::NEG_INFINITY, 0.0), (high, 0.0, f64::INFINITY)]
            };
            for &(limit, least, most) in sides.iter().filter(|side| side.0.is_finite()) {
                rows.matrix.push_row(all.row(i));
                rows.limits.push(limit);
                rows.origins.push(i);
                lower.push(least);
                upper.push(most);
            }
        }
        rows.bound_sources =
            sources.into_iter().enumerate().filter(|(_, source)| source != &[None; 2]).collect();
        Ok(rows)
    }

    /// The multipliers of the original rows, from those here and the force `F + A'y` that the
    /// bounds carry. `is_held(j, side)` tells whether variable `j` rests on that bound.
    pub(crate) fn multipliers(
        &self,
        y: &[f64],
        force: &[f64],
        is_held: impl Fn(usize, usize) -> bool,
    ) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.original_rows];
        self.origins.iter().zip(y).for_each(|(&i, y)| multipliers[i] += y);
        for &(j, sources) in &self.bound_sources {
            let side = usize::from(force[j] < 0.0);
            if let Some((i, a)) = sources[side].filter(|_| is_held(j, side)) {
                multipliers[i] -= force[j] / a;
            }
        }
        multipliers
    }
}
