use kyfan_core::{Result, Set, Space};

use crate::BoxSet;

/// The whole space: no constraint at all.
#[derive(Clone, Debug)]
pub struct Whole {
    dim: usize,
    as_box: BoxSet,
}

impl Whole {
    /// The space of `dim` variables.
    pub fn new(dim: usize) -> Self {
        Self { dim, as_box: BoxSet::repeating(dim, (f64::NEG_INFINITY, f64::INFINITY)) }
    }

    fn nearest(&self, _: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        crate::keep(x, out, normal);
        Ok(())
    }
}

impl Set for Whole {
    crate::projections!();

    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        self.as_box.bounds()
    }
}
