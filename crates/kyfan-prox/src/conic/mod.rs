//! Quadratic proxes over bounds, rows and cones: Clarabel finds the active constraints, and a polish
//! makes the answer exact. No answer is returned that has not passed the optimality conditions.

mod cones;
mod interior;
mod polish;
mod saddle;

use kyfan_core::vector::{clamp, max_norm};
use kyfan_core::{Constraints, Error, Matrix, Problem, Result, Space, Sparse};

use crate::region::Cut;
use cones::{Cones, unit_scale};
use interior::Interior;
use polish::{GOOD, polish};
use saddle::Saddle;

/// Rounds of polish from the previous answer, and from Clarabel's.
const ROUNDS: (usize, usize) = (8, 80);
/// Where the polish fails, Clarabel looks again at so much smaller a neighbourhood, so many times.
const ZOOM: (f64, usize) = (1e-3, 4);

/// Minimise `z'P z / 2 + q'z` over the cones.
struct Qp<'a> {
    p: &'a Sparse,
    q: &'a [f64],
    cones: &'a Cones,
}

impl Qp<'_> {
    fn gradient(&self, z: &[f64]) -> Vec<f64> {
        (0..z.len()).map(|j| self.p.row(j).fold(self.q[j], |sum, (k, p)| sum + p * z[k])).collect()
    }
}

#[derive(Clone)]
struct Point {
    z: Vec<f64>,
    multipliers: Vec<f64>,
}

/// Minimises `step (y'H y / 2 + sum of penalty_i |y_i|) + |y - center|^2 / 2` over fixed constraints.
pub(crate) struct Program {
    space: Space,
    cones: Cones,
    bounds: (Vec<f64>, Vec<f64>),
    /// `H`, over all variables and with every diagonal entry present.
    hessian: Sparse,
    /// The variables with a penalty, and the penalties.
    penalised: (Vec<usize>, Vec<f64>),
    interior: Interior,
    saddle: Option<Saddle>,
    warm: bool,
    previous: Option<Point>,
}

impl Program {
    /// A `warm` program tries the previous active set before it calls Clarabel.
    pub(crate) fn new(
        constraints: &Constraints,
        space: &Space,
        hessian: Option<&Matrix>,
        penalties: Option<&[f64]>,
        warm: bool,
    ) -> Result<Self> {
        let penalties = penalties.unwrap_or_default().iter().copied().enumerate();
        let penalised: (Vec<_>, Vec<_>) = penalties.filter(|entry| entry.1 > 0.0).unzip();
        let cones = Cones::new(constraints, &penalised.0)?;
        let n = cones.a.cols();
        let mut entries: Vec<_> = (0..n).map(|j| (j, j, 0.0)).collect();
        if let Some(hessian) = hessian {
            entries.extend(hessian.to_sparse()?.entries());
        }
        let (lower, upper) = constraints.bounds();
        Ok(Self {
            space: space.clone(),
            bounds: (lower.to_vec(), upper.to_vec()),
            hessian: Sparse::from_triplets(n, n, &entries)?,
            cones,
            penalised,
            interior: Interior::default(),
            saddle: None,
            warm,
            previous: None,
        })
    }

    /// Replaces the first row, which must have an entry for each variable, by `cut`.
    pub(crate) fn set_cut(&mut self, cut: Cut) -> Result<()> {
        let row: Vec<f64> = cut.normal.iter().enumerate().map(|(i, n)| self.space.weight(i) * n).collect();
        let (mut values, scale) = (self.cones.a.parts().2.to_vec(), unit_scale(max_norm(&row)));
        values.iter_mut().zip(&row).for_each(|(value, a)| *value = scale * a);
        let bound = kyfan_core::vector::dot(&values[..row.len()], cut.through);
        self.cones.b[0] = if max_norm(&row) == 0.0 { max_norm(cut.through).max(1.0) } else { bound };
        self.cones.a = self.cones.a.with_values(values)?;
        self.interior.stale = true;
        Ok(())
    }

    pub(crate) fn solve(
        &mut self,
        step: f64,
        center: &[f64],
        out: &mut [f64],
        normal: Option<&mut [f64]>,
    ) -> Result<()> {
        if let Some(i) = kyfan_core::vector::first_non_finite(center) {
            return Err(Error::Numerical(format!("a point to project is {} in component {i}", center[i])));
        }
        let (dim, n) = (center.len(), self.hessian.rows());
        let weight = |i: usize, j: usize| if i == j && i < dim { self.space.weight(i) } else { 0.0 };
        let logs = (0..dim).map(|j| (weight(j, j) + step * self.hessian.get(j, j)).log2());
        let scale = unit_scale((logs.sum::<f64>() / dim as f64).exp2());
        let values = self.hessian.entries().map(|(i, j, h)| scale * (weight(i, j) + step * h));
        let p = self.hessian.with_values(values.collect())?;
        let mut q: Vec<f64> = (0..dim).map(|j| -scale * weight(j, j) * center[j]).collect();
        q.resize(n - self.penalised.1.len(), 0.0);
        q.extend(self.penalised.1.iter().map(|penalty| scale * step * penalty));

        let point = self.minimise(&p, &q).map_err(|failure| {
            // Seen from far away, a set that is empty looks merely small.
            let nearby = (!matches!(failure, Error::EmptySet(_))).then(|| self.minimise(&p, &vec![0.0; n]));
            if let Some(Err(empty @ Error::EmptySet(_))) = nearby { empty } else { failure }
        })?;
        let (lower, upper) = &self.bounds;
        kyfan_core::vector::map_many(out, [&point.z, lower, upper], |[z, lower, upper]| {
            clamp(z, lower, upper)
        });
        for i in (0..self.cones.linear).filter(|&i| point.multipliers[i] != 0.0) {
            let mut row = self.cones.a.row(i);
            if let (Some((j, a)), None) = (row.next(), row.next())
                && j < dim
            {
                out[j] = clamp(self.cones.b[i] / a + 0.0, lower[j], upper[j]);
            }
        }
        if let Some(normal) = normal {
            normal.fill(0.0);
            for (i, j, a) in
                self.cones.a.entries().filter(|e| e.1 < dim && !self.cones.term_rows.contains(&e.0))
            {
                normal[j] += a * point.multipliers[i];
            }
            // Rows on auxiliary variables can be left with multipliers that are only rounding.
            let noise = self.bounds.0.len() > dim && max_norm(normal) <= 16.0 * f64::EPSILON * max_norm(&q);
            let factor = if noise { 0.0 } else { scale.recip() };
            normal.iter_mut().enumerate().for_each(|(j, normal)| *normal *= factor / self.space.weight(j));
        }
        self.previous = self.warm.then_some(point);
        Ok(())
    }

    fn minimise(&mut self, p: &Sparse, q: &[f64]) -> Result<Point> {
        let qp = Qp { p, q, cones: &self.cones };
        if let Some(last) = self.previous.take()
            && let Some((point, ..=GOOD)) = polish(&qp, &last, 1.0, ROUNDS.0, &mut self.saddle)
        {
            return Ok(point);
        }
        let (lower, upper) = &self.bounds;
        let alone = |j: usize| if j < self.space.dim() { -q[j] / p.get(j, j) } else { 0.0 };
        let mut origin: Vec<f64> = (0..lower.len()).map(|j| clamp(alone(j), lower[j], upper[j])).collect();
        origin.extend(self.penalised.0.iter().map(|&j| clamp(alone(j), lower[j], upper[j]).abs()));
        let slacks = self.cones.slacks(&origin);
        let mut length = max_norm(&qp.gradient(&origin)).max(self.cones.violation(&slacks));
        if length <= 4.0 * f64::EPSILON * max_norm(&origin) {
            // The minimiser without constraints is in the set, up to rounding.
            return Ok(Point { z: origin, multipliers: vec![0.0; slacks.len()] });
        }
        // A cone cannot be brought nearer, as a row can.
        length = length.max(1e-3 * max_norm(&slacks[self.cones.linear..]));
        let mut failure =
            Error::Numerical("a prox subproblem is too ill-conditioned to solve accurately".into());
        let mut acceptable = Vec::new();
        for _ in 0..ZOOM.1 {
            // Below this, the rounding of redundant equations would look like a contradiction.
            length = length.max(1e-6 * max_norm(&origin));
            match self.interior.solve(&qp, &origin, length) {
                Ok((point, ratio)) => {
                    match polish(&qp, &point, ratio, ROUNDS.1, &mut self.saddle) {
                        Some((point, ..=GOOD)) => return Ok(point),
                        found => acceptable.extend(found),
                    }
                    (origin, length) = (point.z, length * ZOOM.0);
                }
                Err(_) if !acceptable.is_empty() => break,
                Err(empty @ Error::EmptySet(_)) => return Err(empty),
                Err(error) => (failure, length) = (error, length / ZOOM.0),
            }
        }
        acceptable.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0).ok_or(failure)
    }
}

/// A [`Program`] for a problem, built at its first use.
pub(crate) struct LazyProgram {
    problem: Problem,
    hessian: Option<Matrix>,
    with_term: bool,
    warm: bool,
    over_cut: bool,
    built: Option<Option<Box<Program>>>,
}

impl LazyProgram {
    pub(crate) fn can_take(problem: &Problem) -> bool {
        problem.term().is_none_or(|term| term.as_l1().is_some())
            && problem.set().constraints(problem.space()).is_some()
    }

    pub(crate) fn over_set(problem: &Problem, hessian: Option<Matrix>, with_term: bool, warm: bool) -> Self {
        Self { problem: problem.clone(), hessian, with_term, warm, over_cut: false, built: None }
    }

    /// The program over the half-space that [`Program::set_cut`] gives.
    pub(crate) fn over_cut(problem: &Problem, hessian: Matrix, warm: bool) -> Self {
        Self { over_cut: true, ..Self::over_set(problem, Some(hessian), true, warm) }
    }

    /// `None` if the set has no constraints or the term is not l1.
    pub(crate) fn get(&mut self) -> Result<Option<&mut Program>> {
        if self.built.is_none() {
            self.built = Some(self.build()?);
        }
        Ok(self.built.as_mut().and_then(|built| built.as_deref_mut()))
    }

    fn build(&self) -> Result<Option<Box<Program>>> {
        let (dim, space) = (self.problem.dim(), self.problem.space());
        let penalties = match self.problem.term().filter(|_| self.with_term).map(|term| term.as_l1()) {
            Some(None) => return Ok(None),
            l1 => l1.flatten().map(|l1| l1.penalties()),
        };
        let constraints = if self.over_cut {
            let mut constraints = Constraints::new(dim);
            constraints.add_row((0..dim).map(|j| (j, 1.0)), f64::NEG_INFINITY, 0.0);
            Some(constraints)
        } else {
            self.problem.set().constraints(space)
        };
        let build =
            |all| Program::new(&all, space, self.hessian.as_ref(), penalties, self.warm).map(Box::new);
        constraints.map(build).transpose()
    }
}
