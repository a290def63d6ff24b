use kyfan_core::{Constraints, Result, Set, Space};

use crate::slab::Slab;

/// `{x : sum of a_i x_i = b}`.
#[derive(Clone, Debug)]
pub struct Hyperplane {
    dim: usize,
    row: Slab,
}

impl Hyperplane {
    /// The hyperplane with the coefficients `a` and the right-hand side `b`.
    pub fn new(a: Vec<f64>, b: f64) -> Result<Self> {
        Ok(Self { dim: a.len(), row: Slab::new(a, b, b)? })
    }

    fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        self.row.nearest(space, x, out, normal);
        Ok(())
    }
}

impl Set for Hyperplane {
    crate::projections!();

    fn constraints(&self, _: &Space) -> Option<Constraints> {
        Some(self.row.added_to(Constraints::new(self.dim)))
    }
}
