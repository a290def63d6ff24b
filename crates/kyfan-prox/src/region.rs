use kyfan_core::vector::{add_scaled, sum_many};
use kyfan_core::{Problem, Result, Space, check_len};

/// `{x : <normal, x - through> <= 0}`.
#[derive(Clone, Copy)]
pub(crate) struct Cut<'a> {
    pub(crate) normal: &'a [f64],
    pub(crate) through: &'a [f64],
}

impl Cut<'_> {
    /// `<normal, x - through>` and `|normal|^2`. The first is zero if the normal is too short to use.
    pub(crate) fn excess(&self, space: &Space, x: &[f64]) -> (f64, f64) {
        let [excess, length_squared] =
            sum_many(space.weights(), [self.normal, x, self.through], |[n, x, z]| [n * (x - z), n * n]);
        (if length_squared < f64::MIN_POSITIVE { 0.0 } else { excess }, length_squared)
    }

    pub(crate) fn project_in_place(&self, space: &Space, x: &mut [f64]) {
        let (excess, length_squared) = self.excess(space, x);
        if excess > 0.0 {
            add_scaled(x, -excess / length_squared, self.normal);
        }
    }
}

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
        if !(step >= 0.0 && step.is_finite()) {
            return Err(kyfan_core::Error::Numerical(format!("the step of a prox is {step}")));
        }
        match self {
            Self::Set(None) => {}
            Self::Set(Some(normal)) => check_sizes(problem, &[normal])?,
            Self::HalfSpace(cut) => check_sizes(problem, &[cut.normal, cut.through])?,
        }
        check_sizes(problem, vectors)
    }
}

pub(crate) fn check_sizes(problem: &Problem, vectors: &[&[f64]]) -> Result<()> {
    vectors
        .iter()
        .try_for_each(|vector| check_len("a vector given to the oracle", problem.dim(), vector.len()))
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
