use kyfan_core::{Constraints, Error, Result, Set, Space};

use crate::threshold::Threshold;

/// `{x : x >= 0, sum of x_i = total}`.
#[derive(Clone, Debug)]
pub struct Simplex {
    dim: usize,
    total: f64,
}

impl Simplex {
    /// The simplex of `dim` variables that add up to `total`.
    pub fn new(dim: usize, total: f64) -> Result<Self> {
        crate::checks::size("the simplex's total", total)?;
        if dim == 0 && total > 0.0 {
            return Err(Error::EmptySet(format!("no variables cannot add up to {total}")));
        }
        Ok(Self { dim, total })
    }

    fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        if self.dim > 0 {
            let threshold = Threshold::find(space, self.total, |i| x[i], out);
            crate::write(out, normal, |i| threshold.split(x[i], space.weight(i)));
        }
        Ok(())
    }
}

impl Set for Simplex {
    crate::projections!();

    fn constraints(&self, _: &Space) -> Option<Constraints> {
        let mut constraints = Constraints::new(self.dim);
        (0..self.dim).for_each(|i| constraints.tighten(i, 0.0, f64::INFINITY));
        constraints.add_row((0..self.dim).map(|i| (i, 1.0)), self.total, self.total);
        Some(constraints)
    }
}
