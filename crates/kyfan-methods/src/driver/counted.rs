use kyfan_core::{Oracle, Problem, Result};

/// The oracle as a method sees it: with a count of the subproblems that it solves.
pub(super) struct Counted<'a> {
    pub(super) oracle: &'a mut dyn Oracle,
    pub(super) prox_calls: u64,
}

impl Oracle for Counted<'_> {
    fn problem(&self) -> &Problem {
        self.oracle.problem()
    }

    fn prox(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        out: &mut [f64],
        normal: Option<&mut [f64]>,
    ) -> Result<()> {
        self.prox_calls += 1;
        self.oracle.prox(step, u, center, out, normal)
    }

    fn prox_half_space(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        normal: &[f64],
        through: &[f64],
        out: &mut [f64],
    ) -> Result<()> {
        self.prox_calls += 1;
        self.oracle.prox_half_space(step, u, center, normal, through, out)
    }

    fn defect(&mut self, a: &[f64], b: &[f64], c: &[f64]) -> Result<f64> {
        self.oracle.defect(a, b, c)
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.oracle.gradient(x, out)
    }

    fn backward(&mut self, step: f64, center: &[f64], out: &mut [f64]) -> Result<()> {
        self.prox_calls += 1;
        self.oracle.backward(step, center, out)
    }

    fn resolvent(&mut self, step: f64, center: &[f64], out: &mut [f64]) -> Result<bool> {
        self.oracle.resolvent(step, center, out).inspect(|&direct| self.prox_calls += u64::from(direct))
    }

    fn both_proxes(
        &mut self,
        step: f64,
        w: &[f64],
        z: &mut [f64],
        y: &mut [f64],
    ) -> Result<Option<[f64; 2]>> {
        self.oracle
            .both_proxes(step, w, z, y)
            .inspect(|fused| self.prox_calls += 2 * u64::from(fused.is_some()))
    }

    fn allow_single_precision(&mut self, allowed: bool) {
        self.oracle.allow_single_precision(allowed);
    }

    fn forget(&mut self) {
        self.oracle.forget();
    }

    fn evaluations(&self) -> u64 {
        self.oracle.evaluations()
    }
}
