//! When to measure the residual, and the best point so far.

use kyfan_core::vector::max_norm;
use kyfan_core::{Assessment, Error, Gauge, Oracle, Result, Tolerance};

/// However the method moves, the iterations between two measurements grow by at most this factor.
const SPACING: f64 = 1.5;
/// The gauge's scales are measured again when the point's size has changed by this share.
const DRIFT: f64 = 0.2;

/// A measurement costs an evaluation and a projection, so few are made. Between them, the residual
/// is taken to fall as the method's pace does: its step length over its step size.
pub(super) struct Judge {
    gauge: Gauge,
    tolerance: Tolerance,
    /// The latest measurement, and the pace at that time.
    latest: (f64, f64),
    next_iteration: u64,
    /// Measurements that the pace asked for in vain. Each makes it wait longer.
    misses: u64,
    not_before: u64,
    size_when_scaled: f64,
    /// The least measurement, and its point.
    least: f64,
    pub(super) best: Vec<f64>,
}

impl Judge {
    pub(super) fn new(start: &[f64], tolerance: Tolerance) -> Self {
        Self {
            gauge: Gauge::new(start.len(), tolerance),
            tolerance,
            latest: (f64::INFINITY, 0.0),
            next_iteration: 1,
            misses: 0,
            not_before: 0,
            size_when_scaled: f64::NAN,
            least: f64::INFINITY,
            best: start.to_vec(),
        }
    }

    /// A fresh assessment. A point at which `F` is undefined is as bad as can be, and no error.
    pub(super) fn assess(&mut self, oracle: &mut dyn Oracle, x: &[f64]) -> Result<Assessment> {
        self.size_when_scaled = max_norm(x);
        match self.gauge.assess(oracle, x) {
            Err(Error::Undefined { .. } | Error::Numerical(_)) => Ok(Assessment::undefined()),
            outcome => outcome,
        }
    }

    /// Assesses `x`, and keeps it if it passes.
    pub(super) fn accept(&mut self, oracle: &mut dyn Oracle, x: &[f64]) -> Result<Option<Assessment>> {
        let passed = Some(self.assess(oracle, x)?).filter(|assessment| assessment.passes(self.tolerance));
        if passed.is_some() {
            self.best.copy_from_slice(x);
        }
        Ok(passed)
    }

    pub(super) fn predict(&self, pace: f64) -> f64 {
        let (measure, then) = self.latest;
        if then > 0.0 { measure * (pace / then) } else { measure }
    }

    /// Measures the answer of this iteration if that is due. Returns its assessment if it passes.
    pub(super) fn screen(
        &mut self,
        oracle: &mut dyn Oracle,
        iteration: u64,
        pace: f64,
        x: &[f64],
    ) -> Result<Option<Assessment>> {
        let goal = self.tolerance.value();
        // Far from the goal, a look at half the way corrects the prediction before it matters.
        let aim = if self.latest.0 > 100.0 * goal { (self.latest.0 * goal).sqrt() } else { goal };
        if iteration < self.next_iteration && !(iteration >= self.not_before && self.predict(pace) <= aim) {
            return Ok(None);
        }
        let drifted = !(1.0 - DRIFT..=1.0 + DRIFT).contains(&(max_norm(x) / self.size_when_scaled));
        let mut measure = 0.0;
        if !(drifted && matches!(self.tolerance, Tolerance::Relative(_))) {
            measure = match self.gauge.estimate(oracle, x) {
                Err(Error::Undefined { .. } | Error::Numerical(_)) => f64::INFINITY,
                outcome => outcome?,
            };
        }
        if measure <= goal {
            let assessment = self.assess(oracle, x)?;
            measure = assessment.measure(self.tolerance);
            if assessment.passes(self.tolerance) {
                self.best.copy_from_slice(x);
                return Ok(Some(assessment));
            }
        }
        if measure < self.least {
            self.least = measure;
            self.best.copy_from_slice(x);
        }
        self.misses += u64::from(iteration < self.next_iteration && aim == goal);
        self.not_before = iteration + self.misses * self.misses / 16;
        self.next_iteration = (SPACING * iteration as f64) as u64 + 1;
        self.latest = (measure, pace);
        Ok(None)
    }
}
