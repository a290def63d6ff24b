//! The oracle of a bifunction that is known only by its values and subgradients.

mod descent;

use std::sync::Arc;

use kyfan_core::vector::{jitter, map_pairs, max_norm};
use kyfan_core::{Bifunction, Error, Oracle, Problem, Result};

use crate::backward::Backward;
use crate::memo::{check_defined, pairing};
use crate::region::{Region, check_sizes, prox_methods};
pub(crate) use descent::Descent;
use descent::check_convex;

/// Pairs of points around the start at which convexity is tried before any solve.
const CONVEXITY_PROBES: u64 = 4;
/// `D` comes from subgradients once the moves, squared, are this share of the largest so far.
const SHORT_MOVES: f64 = 1e-6;

pub(crate) struct InnerOracle {
    f: Arc<dyn Bifunction>,
    backward: Backward,
    descent: Descent,
    evaluations: u64,
    largest_moves: f64,
    work: [Vec<f64>; 3],
}

impl InnerOracle {
    pub(crate) fn new(problem: &Problem, f: Arc<dyn Bifunction>) -> Result<Self> {
        let mut oracle = Self {
            backward: Backward::new(problem, None)?,
            descent: Descent::new(f.is_smooth()),
            f,
            evaluations: 0,
            largest_moves: 0.0,
            work: std::array::from_fn(|_| vec![0.0; problem.dim()]),
        };
        match oracle.probe_convexity(problem) {
            Err(error @ Error::NotConvex(_)) => Err(error),
            _ => Ok(oracle),
        }
    }

    /// A stationary point of a concave `f(x, .)` would pass for a solution, with no move to expose it.
    fn probe_convexity(&mut self, problem: &Problem) -> Result<()> {
        let [x, at_x, at_y] = &mut self.work;
        self.backward.apply(0.0, problem.start(), Region::Set(None), x)?;
        self.f.subgradient(x, x, at_x);
        self.evaluations += 1;
        let (mut y, length) = (x.clone(), Some(max_norm(x)).filter(|&length| length > 0.0).unwrap_or(1.0));
        for round in 0..CONVEXITY_PROBES {
            let reach = if round % 2 == 0 { length } else { -length };
            at_y.iter_mut().enumerate().for_each(|(i, trial)| *trial = x[i] + reach * jitter(i, round / 2));
            self.backward.apply(0.0, at_y, Region::Set(None), &mut y)?;
            self.f.subgradient(x, &y, at_y);
            self.evaluations += 1;
            check_convex(problem.space(), (x, at_x), (&y, at_y))?;
        }
        Ok(())
    }

    fn solve(&mut self, step: f64, u: &[f64], center: &[f64], region: Region, out: &mut [f64]) -> Result<()> {
        let over_cut = matches!(region, Region::HalfSpace(_));
        match self.minimise(step, u, center, region, out) {
            // f need be convex and finite on the set only. The set lies within the half-space, and
            // a method that steps over the set instead keeps all its guarantees.
            Err(_) if over_cut => self.minimise(step, u, center, Region::Set(None), out),
            outcome => outcome,
        }
    }

    fn minimise(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        mut region: Region,
        out: &mut [f64],
    ) -> Result<()> {
        let mut gradient = |y: &[f64], out: &mut [f64]| {
            self.evaluations += 1;
            self.f.subgradient(u, y, out);
            check_defined(out)
        };
        if self.descent.solve(&mut self.backward, &mut gradient, (step, center), u, region.reborrow(), out)? {
            return Ok(());
        }
        Err(Error::Numerical("the prox of f did not converge".into()))
    }
}

impl Oracle for InnerOracle {
    prox_methods!();

    fn defect(&mut self, a: &[f64], b: &[f64], c: &[f64]) -> Result<f64> {
        check_sizes(self.problem(), &[a, b, c])?;
        let space = self.backward.problem().space();
        let moves = (space.distance_squared(a, b) * space.distance_squared(c, b)).sqrt();
        self.largest_moves = self.largest_moves.max(moves);
        if moves > SHORT_MOVES * self.largest_moves.max(space.dot(b, b)) {
            self.evaluations += 3;
            let values = [self.f.value(a, c), -self.f.value(a, b), -self.f.value(b, c)];
            let defect: f64 = values.iter().sum();
            if defect.abs() > 1e4 * f64::EPSILON * max_norm(&values) {
                return Ok(defect);
            }
        }
        // D is the integral from b to c of the difference of two gradients: take the midpoint rule.
        let [middle, at_a, at_b] = &mut self.work;
        map_pairs(middle, b, c, f64::midpoint);
        self.evaluations += 2;
        self.f.subgradient(a, middle, at_a);
        self.f.subgradient(b, middle, at_b);
        check_defined(at_a).and(check_defined(at_b))?;
        Ok(pairing(space, at_a, at_b, b, c))
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        check_sizes(self.problem(), &[x, out])?;
        self.evaluations += 1;
        self.f.subgradient(x, x, out);
        check_defined(out)
    }

    fn evaluations(&self) -> u64 {
        self.evaluations
    }
}
