use kyfan_core::oracle_parts::check_step;
pub(crate) use kyfan_core::oracle_parts::{Cut, check_sizes};
use kyfan_core::{Problem, Result};

/// Where a prox is taken.
pub(crate) enum Region<'a> {
    /// The problem's set, with a place for the normal vector if that is wanted.
    Set(Option<&'a mut [f64]>),
    HalfSpace(Cut<'a>),
}

impl<'a> Region<'a> {
    pub(crate) fn into_normal(self) -> Option<&'a mut [f64]> {
        if let Self::Set(normal) = self { normal } else { None }
    }

    pub(crate) fn reborrow(&mut self) -> Region<'_> {
        match self {
            Self::Set(normal) => Region::Set(normal.as_deref_mut()),
            Self::HalfSpace(cut) => Region::HalfSpace(*cut),
        }
    }

    /// Fails unless the step is in range, and these vectors and the region's own fit `problem`.
    pub(crate) fn check(&self, problem: &Problem, step: f64, vectors: &[&[f64]]) -> Result<()> {
        check_step(step)?;
        match self {
            Self::Set(None) => {}
            Self::Set(Some(normal)) => check_sizes(problem, &[normal])?,
            Self::HalfSpace(cut) => check_sizes(problem, &[cut.normal, cut.through])?,
        }
        check_sizes(problem, vectors)
    }
}

/// Writes the methods of [`Oracle`](kyfan_core::Oracle) that only pass their arguments on, to the
/// oracle's `solve` method and its `backward` field.
macro_rules! prox_methods {
    () => {
        fn problem(&self) -> &Problem {
            self.backward.problem()
        }

        fn prox(
            &mut self,
            step: f64,
            u: &[f64],
            center: &[f64],
            out: &mut [f64],
            normal: Option<&mut [f64]>,
        ) -> Result<()> {
            let region = Region::Set(normal);
            region.check(self.problem(), step, &[u, center, out])?;
            self.solve(step, u, center, region, out)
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
            let region = Region::HalfSpace(crate::region::Cut { normal, through });
            region.check(self.problem(), step, &[u, center, out])?;
            self.solve(step, u, center, region, out)
        }

        fn backward(&mut self, step: f64, center: &[f64], out: &mut [f64]) -> Result<()> {
            Region::Set(None).check(self.problem(), step, &[center, out])?;
            self.backward.apply(step, center, Region::Set(None), out)
        }
    };
}
pub(crate) use prox_methods;
