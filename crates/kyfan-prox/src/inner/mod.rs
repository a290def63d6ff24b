//! The oracle of a bifunction that is known only by its values and subgradients.

mod bundle;
mod descent;
mod master;

use std::sync::Arc;

use kyfan_core::vector::{jitter, map_pairs, max_norm};
use kyfan_core::{Bifunction, ConvexTerm, Error, Oracle, Problem, Result};

use crate::backward::Backward;
use crate::memo::{check_defined, pairing};
use crate::region::{Region, check_sizes, prox_methods};
use crate::splitting::Splitting;
use bundle::{Bundle, Domain};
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
    bundle: Bundle,
    splitting: Splitting,
    evaluations: u64,
    largest_moves: f64,
    work: [Vec<f64>; 3],
}

impl InnerOracle {
    pub(crate) fn new(problem: &Problem, f: Arc<dyn Bifunction>) -> Result<Self> {
        let mut oracle = Self {
            backward: Backward::new(problem, None)?,
            descent: Descent::new(f.is_smooth()),
            bundle: Bundle::default(),
            splitting: Splitting::default(),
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
        if !self.bundle.on_kink()
            && self.descent.solve(
                &mut self.backward,
                &mut gradient,
                (step, center),
                u,
                region.reborrow(),
                out,
            )?
        {
            return Ok(());
        }
        self.minimise_with_kinks(step, u, center, region, out)
    }

    /// The bundle method takes a box, a half-space and an l1 term itself. Other sets and terms are split off.
    fn minimise_with_kinks(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        mut region: Region,
        out: &mut [f64],
    ) -> Result<()> {
        let problem = self.backward.problem().clone();
        let (space, l1) = (problem.space(), problem.term().map(|term| term.as_l1()));
        let domain = match &region {
            Region::HalfSpace(cut) => Some(Domain::HalfSpace(*cut)),
            Region::Set(_) => problem.set().bounds().map(|(lower, upper)| Domain::Box(lower, upper)),
        };
        let domain = domain.filter(|_| !matches!(l1, Some(None)));
        let mut function = |y: &[f64], gradient: &mut [f64]| {
            self.evaluations += 1;
            self.f.subgradient(u, y, gradient);
            check_defined(gradient)?;
            let mut value = self.f.value(u, y);
            if let Some(l1) = l1.flatten().filter(|_| domain.is_some()) {
                value += l1.value(y);
                (0..y.len()).for_each(|i| gradient[i] += l1.penalties()[i].copysign(y[i]) / space.weight(i));
            }
            if value.is_finite() {
                Ok(value)
            } else {
                Err(Error::Numerical(format!("a value of f is {value}")))
            }
        };
        if let Some(domain) = domain {
            out.copy_from_slice(u);
            return self.bundle.solve(
                &mut function,
                (space, domain),
                (step, center),
                out,
                region.into_normal(),
            );
        }
        let guess = &mut self.work[0];
        guess.copy_from_slice(u);
        let of_f = |x: &[f64], out: &mut [f64]| {
            self.bundle.solve(&mut function, (space, Domain::Whole), (step, x), guess, None)?;
            out.copy_from_slice(guess);
            Ok(())
        };
        let of_rest = |x: &[f64], out: &mut [f64], dual: &mut [f64]| {
            self.backward.apply(step, x, region.reborrow(), out)?;
            map_pairs(dual, x, out, |x, out| x - out);
            Ok(())
        };
        self.splitting.solve(space, center, of_f, of_rest, out).map(drop)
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
