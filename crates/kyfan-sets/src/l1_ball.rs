use kyfan_core::vector::sum_pairs;
use kyfan_core::{Constraints, Result, Set, Space};

use crate::threshold::Threshold;

/// `{x : sum of |x_i| <= radius}`.
#[derive(Clone, Debug)]
pub struct L1Ball {
    dim: usize,
    radius: f64,
}

impl L1Ball {
    /// The ball of `dim` variables around the origin.
    pub fn new(dim: usize, radius: f64) -> Result<Self> {
        crate::checks::size("the l1 ball's radius", radius)?;
        Ok(Self { dim, radius })
    }

    fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        if sum_pairs(x, x, |x, _| x.abs()) <= self.radius {
            crate::keep(x, out, normal);
            return Ok(());
        }
        let threshold = Threshold::find(space, self.radius, |i| x[i].abs(), out);
        crate::write(out, normal, |i| {
            let (kept, cut) = threshold.split(x[i].abs(), space.weight(i));
            (kept.copysign(x[i]), cut.copysign(x[i]))
        });
        Ok(())
    }
}

impl Set for L1Ball {
    crate::projections!();

    fn constraints(&self, _: &Space) -> Option<Constraints> {
        let mut constraints = Constraints::new(self.dim);
        for i in 0..self.dim {
            let size = constraints.add_auxiliary(f64::NEG_INFINITY, f64::INFINITY);
            for sign in [1.0, -1.0] {
                constraints.add_row([(i, sign), (size, -1.0)], f64::NEG_INFINITY, 0.0);
            }
        }
        constraints.add_row((self.dim..2 * self.dim).map(|size| (size, 1.0)), f64::NEG_INFINITY, self.radius);
        Some(constraints)
    }
}
