use std::sync::Arc;

use crate::{Constraints, Result, Space};

/// A closed convex set. [`dim`](Set::dim) and [`project`](Set::project) are enough for every
/// method; the rest lets solvers use its structure.
pub trait Set: Send + Sync {
    /// The number of coordinates.
    fn dim(&self) -> usize;

    /// Writes the point of the set that is nearest to `x` in the norm of `space`.
    fn project(&self, space: &Space, x: &[f64], out: &mut [f64]) -> Result<()>;

    /// Projects, and writes the normal vector `x - out`.
    ///
    /// Override it where subtraction leaves rounding noise: the normal must point in a true normal
    /// direction however short it is, and be exactly zero where no constraint is active.
    fn project_with_normal(
        &self,
        space: &Space,
        x: &[f64],
        out: &mut [f64],
        normal: &mut [f64],
    ) -> Result<()> {
        self.project(space, x, out)?;
        crate::vector::map_pairs(normal, x, out, |x, projected| x - projected);
        Ok(())
    }

    /// The lower and upper bounds, if the set is a box or the whole space.
    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        None
    }

    /// The set as bounds, linear rows and cones, if it has such a description.
    fn constraints(&self, _space: &Space) -> Option<Constraints> {
        let (lower, upper) = self.bounds()?;
        let mut constraints = Constraints::new(self.dim());
        (0..self.dim()).for_each(|i| constraints.tighten(i, lower[i], upper[i]));
        Some(constraints)
    }

    /// Whether a projection costs about as much as a product with a matrix. Where it takes an
    /// optimisation, solvers work on the [`constraints`](Set::constraints) instead.
    fn projects_cheaply(&self) -> bool {
        true
    }
}

macro_rules! forward_set {
    ($pointer:ident) => {
        impl<S: Set + ?Sized> Set for $pointer<S> {
            fn dim(&self) -> usize {
                (**self).dim()
            }
            fn project(&self, space: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
                (**self).project(space, x, out)
            }
            fn project_with_normal(
                &self,
                space: &Space,
                x: &[f64],
                out: &mut [f64],
                normal: &mut [f64],
            ) -> Result<()> {
                (**self).project_with_normal(space, x, out, normal)
            }
            fn bounds(&self) -> Option<(&[f64], &[f64])> {
                (**self).bounds()
            }
            fn constraints(&self, space: &Space) -> Option<Constraints> {
                (**self).constraints(space)
            }
            fn projects_cheaply(&self) -> bool {
                (**self).projects_cheaply()
            }
        }
    };
}
forward_set!(Arc);
forward_set!(Box);
