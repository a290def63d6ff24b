//! Picks the cheapest set that some constraints describe.

use std::sync::Arc;

use kyfan_core::{Constraints, Curved, CurvedKind, Result, Set, Space};
use kyfan_prox::Intersection;
use kyfan_sets::{Ball, BoxSet, BoxWithRow, Simplex};

/// A set with an exact projection that keeps the user's rows, so that multipliers refer to those.
struct Described<S> {
    exact: S,
    constraints: Constraints,
}

impl<S: Set> Set for Described<S> {
    fn dim(&self) -> usize {
        self.exact.dim()
    }

    fn project(&self, space: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.exact.project(space, x, out)
    }

    fn project_with_normal(
        &self,
        space: &Space,
        x: &[f64],
        out: &mut [f64],
        normal: &mut [f64],
    ) -> Result<()> {
        self.exact.project_with_normal(space, x, out, normal)
    }

    fn constraints(&self, _space: &Space) -> Option<Constraints> {
        Some(self.constraints.clone())
    }
}

pub(crate) fn cheapest_set(constraints: &Constraints) -> Result<Arc<dyn Set>> {
    constraints.validate()?;
    let (lower, upper) = constraints.bounds();
    let bounds = || BoxSet::new(lower.to_vec(), upper.to_vec()).ok();
    // An exact set cannot be empty. Then the general one takes over, and the solver proves it empty.
    let exact = match (constraints.rows(), constraints.curved()) {
        _ if constraints.variables() > constraints.dim() => None,
        (0, []) => match bounds() {
            Some(bounds) => return Ok(Arc::new(bounds)),
            None => None,
        },
        (1, []) => bounds().and_then(|bounds| with_one_row(constraints, bounds)),
        (0, [curved]) if lower.iter().chain(upper).all(|bound| bound.is_infinite()) => {
            ball(curved, lower.len())
        }
        _ => None,
    };
    Ok(match exact {
        Some(exact) => Arc::new(Described { exact, constraints: constraints.clone() }),
        None => Arc::new(Intersection::from_constraints(constraints.clone())?),
    })
}

fn with_one_row(constraints: &Constraints, bounds: BoxSet) -> Option<Box<dyn Set>> {
    let row = kyfan_core::Matrix::from(constraints.row_matrix().ok()?).to_dense();
    let ((lower, upper), (&[least], &[most])) = (constraints.bounds(), constraints.row_bounds()) else {
        return None;
    };
    let is_simplex =
        least == most && (0..row.len()).all(|i| (row[i], lower[i], upper[i]) == (1.0, 0.0, f64::INFINITY));
    if is_simplex {
        Some(Box::new(Simplex::new(row.len(), most).ok()?))
    } else {
        Some(Box::new(BoxWithRow::new(bounds, row, least, most).ok()?))
    }
}

/// The ball that `curved` is, if it squares each variable once and with the same weight.
fn ball(curved: &Curved, dim: usize) -> Option<Box<dyn Set>> {
    let weight = curved.forms().first()?.terms().first()?.1.abs();
    let mut center = vec![None; dim];
    for form in curved.forms() {
        let &[(i, a)] = form.terms() else { return None };
        if a.abs() != weight || center[i].replace(-form.constant() / a).is_some() {
            return None;
        }
    }
    if curved.kind() != CurvedKind::SumOfSquares || !curved.limit().terms().is_empty() {
        return None;
    }
    let radius = curved.limit().constant().sqrt() / weight;
    Some(Box::new(Ball::new(center.into_iter().collect::<Option<_>>()?, radius).ok()?))
}
