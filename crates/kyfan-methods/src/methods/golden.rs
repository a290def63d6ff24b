//! The step that the golden ratio methods share.
//!
//! ```text
//! x_n   = (1 - delta) y_n + delta x_n-1
//! y_n+1 = prox(l_n, y_n, x_n)
//! ```

use kyfan_core::{Oracle, Result};

use crate::named::Setup;

pub(super) const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

pub(super) struct Golden {
    x: Vec<f64>,
    oldest: Vec<f64>,
    before: Vec<f64>,
    pub(super) y: Vec<f64>,
}

impl Golden {
    pub(super) fn new(setup: &Setup) -> Self {
        Self { x: setup.point(), oldest: setup.point(), before: setup.point(), y: setup.point() }
    }

    /// Returns `[y_n-1, y_n, y_n+1]`.
    pub(super) fn advance(&mut self, oracle: &mut dyn Oracle, delta: f64, step: f64) -> Result<[&[f64]; 3]> {
        let Self { x, oldest, before, y } = self;
        super::blend(x, 1.0 - delta, y);
        oracle.prox(step, y, x, oldest, None)?;
        std::mem::swap(oldest, y);
        std::mem::swap(oldest, before);
        Ok([oldest, before, y])
    }
}
