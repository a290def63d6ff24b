use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use kyfan_core::{Constraints, Result, Set, Space};

use crate::BoxSet;
use crate::per_space::PerSpace;

/// The Cartesian product of sets, each over the next block of variables.
#[derive(Clone)]
pub struct Product {
    dim: usize,
    factors: Vec<(Range<usize>, Arc<dyn Set>)>,
    /// The product itself, if all factors are boxes.
    as_box: Option<BoxSet>,
    spaces: PerSpace<Vec<Space>>,
}

impl Product {
    /// The product of `factors`, in order.
    pub fn new(factors: Vec<Arc<dyn Set>>) -> Result<Self> {
        let sides: Option<Vec<_>> = factors.iter().map(|set| set.bounds()).collect();
        let as_box = sides.map(|sides| {
            let (lower, upper): (Vec<_>, Vec<_>) = sides.into_iter().unzip();
            BoxSet::new(lower.concat(), upper.concat())
        });
        let mut dim = 0;
        let place = |set: Arc<dyn Set>| {
            dim += set.dim();
            (dim - set.dim()..dim, set)
        };
        let factors = factors.into_iter().map(place).collect();
        Ok(Self { dim, factors, as_box: as_box.transpose()?, spaces: PerSpace::new() })
    }

    fn spaces(&self, space: &Space) -> Result<Arc<Vec<Space>>> {
        let part = |block: &Range<usize>| match space.weights() {
            Some(weights) => Space::weighted(weights[block.clone()].to_vec()),
            None => Ok(Space::euclidean(block.len())),
        };
        self.spaces.get(space, || self.factors.iter().map(|(block, _)| part(block)).collect())
    }

    fn nearest(
        &self,
        space: &Space,
        x: &[f64],
        out: &mut [f64],
        mut normal: Option<&mut [f64]>,
    ) -> Result<()> {
        for ((block, set), space) in self.factors.iter().zip(self.spaces(space)?.iter()) {
            let (x, out) = (&x[block.clone()], &mut out[block.clone()]);
            match &mut normal {
                Some(normal) => set.project_with_normal(space, x, out, &mut normal[block.clone()])?,
                None => set.project(space, x, out)?,
            }
        }
        Ok(())
    }
}

impl Set for Product {
    crate::projections!();

    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        self.as_box.as_ref()?.bounds()
    }

    fn constraints(&self, space: &Space) -> Option<Constraints> {
        let mut constraints = Constraints::new(self.dim);
        for ((block, set), space) in self.factors.iter().zip(self.spaces(space).ok()?.iter()) {
            constraints.absorb(&set.constraints(space)?, block.start);
        }
        Some(constraints)
    }

    fn projects_cheaply(&self) -> bool {
        self.factors.iter().all(|(_, set)| set.projects_cheaply())
    }
}

impl fmt::Debug for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Product")
            .field(&self.factors.iter().map(|(block, _)| block).collect::<Vec<_>>())
            .finish()
    }
}
