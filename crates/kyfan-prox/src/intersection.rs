use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use kyfan_core::{Constraints, Error, Result, Set, Space, check_len};

use crate::conic::Program;

/// The points that lie in each of several sets, projected on through Clarabel.
///
/// Making one solves nothing, so it may be empty. A projection then gives [`Error::EmptySet`].
pub struct Intersection {
    /// What holds besides the parts.
    base: Constraints,
    parts: Vec<Arc<dyn Set>>,
    is_box: bool,
    /// Programs that no thread is using, each with the space that it was built for.
    idle: Mutex<Vec<(Space, Program)>>,
}

impl Intersection {
    /// The intersection of `parts`, each of which must have [constraints](Set::constraints).
    pub fn new(parts: Vec<Arc<dyn Set>>) -> Result<Self> {
        let Some(dim) = parts.first().map(|part| part.dim()) else {
            return Err(Error::Invalid("an intersection needs at least one set".into()));
        };
        let mut all = Constraints::new(dim);
        for (k, part) in parts.iter().enumerate() {
            check_len(&format!("set {k} of the intersection"), dim, part.dim())?;
            let constraints = part.constraints(&Space::euclidean(dim)).ok_or_else(|| {
                Error::Unsupported(format!("set {k} of the intersection does not give its constraints"))
            })?;
            all.absorb(&constraints, 0);
        }
        let set = Self::from_constraints(all)?;
        // The constraints of a ball depend on the space, so they are asked for again.
        Ok(if set.base.curved().is_empty() {
            set
        } else {
            Self { base: Constraints::new(dim), parts, ..set }
        })
    }

    /// The points that satisfy all of `constraints`: bounds, rows and curved ones.
    pub fn from_constraints(constraints: Constraints) -> Result<Self> {
        constraints.validate()?;
        let (lower, upper) = constraints.bounds();
        let is_box = constraints.rows() == 0
            && constraints.curved().is_empty()
            && constraints.variables() == constraints.dim()
            && lower.iter().zip(upper).all(|(lower, upper)| lower <= upper);
        Ok(Self { base: constraints, parts: Vec::new(), is_box, idle: Mutex::default() })
    }

    pub(crate) fn into_base(self) -> Constraints {
        self.base
    }

    fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        check_len("the space", self.dim(), space.dim())?;
        check_len("the point", self.dim(), x.len())?;
        check_len("the projection", self.dim(), out.len())?;
        check_len(
            "the normal vector",
            self.dim(),
            normal.as_ref().map_or(self.dim(), |normal| normal.len()),
        )?;
        if let Some((lower, upper)) = self.bounds() {
            kyfan_core::vector::map_many(out, [x, lower, upper], |[x, l, u]| {
                kyfan_core::vector::clamp(x, l, u)
            });
            if let Some(normal) = normal {
                kyfan_core::vector::map_pairs(normal, x, out, |x, out| x - out);
            }
            return Ok(());
        }
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop().filter(|(known, _)| known == space);
        let (space, mut program) = match kept {
            Some(kept) => kept,
            None => {
                let constraints = self.constraints(space).ok_or_else(|| {
                    Error::Unsupported("a set of the intersection has no constraints in this space".into())
                })?;
                (space.clone(), Program::new(&constraints, space, None, None, false)?)
            }
        };
        program.solve(0.0, x, out, normal)?;
        idle().push((space, program));
        Ok(())
    }
}

impl Set for Intersection {
    fn dim(&self) -> usize {
        self.base.dim()
    }

    fn project(&self, space: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.nearest(space, x, out, None)
    }

    fn project_with_normal(
        &self,
        space: &Space,
        x: &[f64],
        out: &mut [f64],
        normal: &mut [f64],
    ) -> Result<()> {
        self.nearest(space, x, out, Some(normal))
    }

    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        self.is_box.then(|| self.base.bounds())
    }

    fn constraints(&self, space: &Space) -> Option<Constraints> {
        let mut all = self.base.clone();
        for part in &self.parts {
            all.absorb(&part.constraints(space)?, 0);
        }
        Some(all)
    }

    fn projects_cheaply(&self) -> bool {
        self.is_box
    }
}

impl Clone for Intersection {
    fn clone(&self) -> Self {
        Self {
            base: self.base.clone(),
            parts: self.parts.clone(),
            is_box: self.is_box,
            idle: Mutex::default(),
        }
    }
}

impl fmt::Debug for Intersection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Intersection").field("dim", &self.dim()).finish_non_exhaustive()
    }
}
