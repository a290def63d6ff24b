//! Decides when a stage with many cheap iterations pays for the full test.

use kyfan_core::Tolerance;

use crate::run::{Flow, Run};

pub(crate) struct Screen {
    tolerance: Tolerance,
    /// The estimate from which a point is worth testing.
    threshold: f64,
    failures: usize,
}

impl Screen {
    /// A relative tolerance is undercut by `share`, which leaves the point itself accurate and not only its residual.
    pub(crate) fn new(run: &Run, share: f64) -> Self {
        let tolerance = run.tolerance();
        let threshold = tolerance.value() * if let Tolerance::Absolute(_) = tolerance { 0.9 } else { share };
        Self { tolerance, threshold, failures: 0 }
    }

    /// The stage's own estimate of what the tolerance applies to, from its unbalanced `force` in the
    /// user's units, and from how far that force has `moved` a point of this `size`.
    pub(crate) fn estimate(&self, force: f64, moved: f64, size: f64) -> f64 {
        match self.tolerance {
            Tolerance::Absolute(_) => force,
            _ if moved == 0.0 => 0.0,
            _ => moved / size,
        }
    }

    /// By what factor the estimate must still fall.
    pub(crate) fn shortfall(&self, estimate: f64) -> f64 {
        if estimate == 0.0 { 0.0 } else { estimate / self.threshold }
    }

    /// The tests that have failed.
    pub(crate) fn failures(&self) -> usize {
        self.failures
    }

    /// Runs `test` if the estimate is low enough, and tells whether it did. After a failure it
    /// waits for the estimate to fall by as much as the test was missed.
    pub(crate) fn consider(
        &mut self,
        run: &mut Run,
        estimate: f64,
        test: impl FnOnce(&mut Run) -> Flow<f64>,
    ) -> Flow<bool> {
        let is_due = estimate <= self.threshold;
        if is_due {
            self.threshold = estimate * (0.5 * self.tolerance.value() / test(run)?).clamp(0.01, 0.9);
            self.failures += 1;
        }
        Ok(is_due)
    }
}
