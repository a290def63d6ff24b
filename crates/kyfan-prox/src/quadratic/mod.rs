//! The prox subproblem of a quadratic bifunction.

mod block;
pub mod definite;
mod factor;
mod matrices;
mod tuned;

use kyfan_core::vector::{clamp, dot, map_pairs};
use kyfan_core::{Error, Matrix, Problem, Result};

use crate::OracleKind;
use crate::backward::Backward;
use crate::conic::LazyProgram;
use crate::inner::Descent;
use crate::region::Region;
use block::Hessian;
pub(crate) use matrices::split;
use tuned::Tuned;

/// Minimises `step (y'H y / 2 + g(y)) + |y - center|^2 / 2`, by the first of three ways that works.
pub(crate) struct Curvature {
    hessian: Hessian,
    tuned: Option<Tuned>,
    /// The row and its bounds, if the set is no more than that.
    slab: Option<(Vec<f64>, f64, f64)>,
    descent: Option<Descent>,
    /// Over the set and over a half-space.
    programs: Option<[LazyProgram; 2]>,
    row: Vec<f64>,
}

fn as_slab(problem: &Problem) -> Option<(Vec<f64>, f64, f64)> {
    let all = problem.set().bounds().is_none().then(|| problem.set().constraints(problem.space()))??;
    let ((lower, upper), (row_lower, row_upper)) = (all.bounds(), all.row_bounds());
    let plain = all.rows() == 1 && all.curved().is_empty() && all.variables() == all.dim();
    (plain && row_lower[0] <= row_upper[0] && lower.iter().chain(upper).all(|bound| bound.is_infinite()))
        .then(|| Some((Matrix::from(all.row_matrix().ok()?).to_dense(), row_lower[0], row_upper[0])))?
}

impl Curvature {
    pub(crate) fn new(problem: &Problem, hessian: Matrix, kind: Option<OracleKind>) -> Result<Self> {
        let slab = as_slab(problem);
        let simple = slab.is_some() || problem.set().bounds().is_some();
        let (tuned, descent, conic) = match kind {
            Some(kind @ OracleKind::ClosedForm) => return Err(kind.refusal("an f that is affine in y")),
            Some(kind @ OracleKind::Quadratic) if !simple || problem.term().is_some() => {
                return Err(kind.refusal("a box or a half-space, and no convex term"));
            }
            Some(OracleKind::Quadratic) => (true, false, true),
            Some(OracleKind::Clarabel) => (false, false, true),
            Some(OracleKind::Inner) => (false, true, false),
            None if simple && problem.term().is_none() => (true, false, true),
            None => {
                let descent = problem.set().projects_cheaply() || !LazyProgram::can_take(problem);
                (problem.term().is_none(), descent, true)
            }
        };
        let warm = kind != Some(OracleKind::Clarabel);
        let programs = conic.then(|| {
            let over_set = LazyProgram::over_set(problem, Some(hessian.clone()), true, warm);
            [over_set, LazyProgram::over_cut(problem, hessian.clone(), warm)]
        });
        Ok(Self {
            hessian: Hessian::new(hessian, problem.space()),
            tuned: tuned.then(|| Tuned::new(problem.dim())),
            slab,
            descent: descent.then(|| Descent::new(true)),
            programs,
            row: vec![0.0; problem.dim()],
        })
    }

    pub(crate) fn products(&self) -> u64 {
        self.hessian.products
    }

    /// The gradient of `y'H y / 2`, in the problem's space.
    pub(crate) fn gradient(&mut self, y: &[f64], out: &mut [f64]) {
        gradient(&mut self.hessian, y, out);
    }

    /// `guess` is a point near the answer.
    pub(crate) fn solve(
        &mut self,
        backward: &mut Backward,
        step: f64,
        center: &[f64],
        guess: &[f64],
        mut region: Region,
        out: &mut [f64],
    ) -> Result<()> {
        if self.solve_tuned(backward.problem(), step, center, region.reborrow(), out).is_some() {
            return Ok(());
        }
        if let Some(descent) = &mut self.descent {
            let mut gradient = |y: &[f64], out: &mut [f64]| {
                gradient(&mut self.hessian, y, out);
                crate::memo::check_defined(out)
            };
            if descent.solve(backward, &mut gradient, (step, center), guess, region.reborrow(), out)? {
                return Ok(());
            }
        }
        let failure = || Error::Numerical("the prox of the quadratic bifunction did not converge".into());
        let [over_set, over_cut] = self.programs.as_mut().ok_or_else(failure)?;
        match region {
            Region::Set(normal) => over_set.get()?.ok_or_else(failure)?.solve(step, center, out, normal),
            Region::HalfSpace(cut) => {
                let program = over_cut.get()?.ok_or_else(failure)?;
                program.set_cut(cut)?;
                program.solve(step, center, out, None)
            }
        }
    }

    fn solve_tuned(
        &mut self,
        problem: &Problem,
        step: f64,
        center: &[f64],
        region: Region,
        out: &mut [f64],
    ) -> Option<()> {
        let (tuned, hessian) = (self.tuned.as_mut()?, &mut self.hessian);
        match (region, &self.slab) {
            (Region::HalfSpace(cut), _) => {
                map_pairs(&mut self.row, cut.normal, &hessian.weights, |normal, weight| weight * normal);
                let excess = |y: &[f64]| cut.excess(problem.space(), y).0.max(0.0);
                tuned.over_row(hessian, step, center, &self.row, excess, out).map(drop)
            }
            (Region::Set(normal), Some((row, lower, upper))) => {
                let excess = |y: &[f64]| dot(row, y) - clamp(dot(row, y), *lower, *upper);
                let multiplier = tuned.over_row(hessian, step, center, row, excess, out)?;
                if let Some(normal) = normal {
                    map_pairs(normal, row, &hessian.weights, |row, weight| multiplier * row / weight);
                }
                Some(())
            }
            (Region::Set(normal), None) => {
                tuned.over_box(hessian, step, center, problem.set().bounds()?, out, normal).then_some(())
            }
        }
    }
}

fn gradient(hessian: &mut Hessian, y: &[f64], out: &mut [f64]) {
    hessian.apply(y, out);
    out.iter_mut().zip(&hessian.weights).for_each(|(out, weight)| *out /= weight);
}
