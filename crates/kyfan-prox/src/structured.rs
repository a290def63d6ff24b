use std::sync::Arc;

use kyfan_core::vector::map_pairs;
use kyfan_core::{Operator, Oracle, Problem, Quadratic, Result};

use crate::OracleKind;
use crate::backward::Backward;
use crate::evaluator::Evaluator;
use crate::fused::Fused;
use crate::memo::{Memo, check_defined};
use crate::quadratic::{Curvature, split};
use crate::region::{Region, check_sizes, prox_methods};
use crate::resolvent::LinearResolvent;

/// The oracle of an `f` whose gradient in `y` is `L(x) + H y`, for a constant `H` that may be zero.
pub(crate) struct StructuredOracle {
    linear: Memo,
    curvature: Option<Curvature>,
    backward: Backward,
    shifted: Vec<f64>,
    resolvent: LinearResolvent,
    fused: Fused,
}

impl StructuredOracle {
    pub(crate) fn affine(problem: &Problem, l: Arc<dyn Operator>, kind: Option<OracleKind>) -> Result<Self> {
        let backward = Backward::new(problem, kind)?;
        Ok(Self {
            linear: Memo::new(Evaluator::new(l)),
            fused: Fused::default(),
            curvature: None,
            backward,
            shifted: Vec::new(),
            resolvent: LinearResolvent::default(),
        })
    }

    pub(crate) fn quadratic(problem: &Problem, f: &Quadratic, kind: Option<OracleKind>) -> Result<Self> {
        let (linear, hessian) = split(f, problem.space())?;
        let curvature = hessian.map(|hessian| Curvature::new(problem, hessian, kind)).transpose()?;
        Ok(Self { curvature, ..Self::affine(problem, Arc::new(linear), kind)? })
    }

    fn solve(&mut self, step: f64, u: &[f64], center: &[f64], region: Region, out: &mut [f64]) -> Result<()> {
        let force = self.linear.at(u)?;
        if let Region::HalfSpace(cut) = region
            && self.curvature.is_none()
            && self.backward.problem().term().is_none()
        {
            map_pairs(out, center, force, |center, force| center - step * force);
            cut.project_in_place(self.backward.problem().space(), out);
            return Ok(());
        }
        self.shifted.resize(center.len(), 0.0);
        map_pairs(&mut self.shifted, center, force, |center, force| center - step * force);
        match &mut self.curvature {
            Some(curvature) => curvature.solve(&mut self.backward, step, &self.shifted, u, region, out),
            None => self.backward.apply(step, &self.shifted, region, out),
        }
    }
}

impl Oracle for StructuredOracle {
    prox_methods!();

    fn defect(&mut self, a: &[f64], b: &[f64], c: &[f64]) -> Result<f64> {
        check_sizes(self.problem(), &[a, b, c])?;
        self.linear.defect(self.backward.problem().space(), a, b, c)
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        check_sizes(self.problem(), &[x, out])?;
        self.linear.peek(x, out)?;
        let Some(curvature) = &mut self.curvature else { return Ok(()) };
        self.shifted.resize(x.len(), 0.0);
        curvature.gradient(x, &mut self.shifted);
        kyfan_core::vector::add_scaled(out, 1.0, &self.shifted);
        check_defined(out)
    }

    fn resolvent(&mut self, step: f64, center: &[f64], out: &mut [f64]) -> Result<bool> {
        Region::Set(None).check(self.problem(), step, &[center, out])?;
        self.resolvent.solve(self.backward.problem(), step, center, out)
    }

    fn both_proxes(
        &mut self,
        step: f64,
        w: &[f64],
        z: &mut [f64],
        y: &mut [f64],
    ) -> Result<Option<[f64; 2]>> {
        Region::Set(None).check(self.problem(), step, &[w, z, y])?;
        if self.curvature.is_some() || !self.backward.is_cheap() || self.problem().term().is_some() {
            return Ok(None);
        }
        self.fused.over_box(self.backward.problem(), &mut self.linear, step, w, z, y)
    }

    fn allow_single_precision(&mut self, allowed: bool) {
        self.linear.operator.narrow(allowed && self.curvature.is_none() && self.backward.is_cheap());
    }

    fn forget(&mut self) {
        self.linear.forget();
    }

    fn evaluations(&self) -> u64 {
        self.linear.evaluations()
            + self.resolvent.solves()
            + self.curvature.as_ref().map_or(0, Curvature::products)
    }
}
