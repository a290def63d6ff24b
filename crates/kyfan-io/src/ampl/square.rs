//! An AMPL model as a complementarity problem, and the verdicts that its own rows add to the solver's.

use std::sync::Arc;

use kyfan_core::vector::clamp;
use kyfan_core::{Affine, Assessment, Constraints, Error, Operator, Problem, Settings, Solution, Sparse};
use kyfan_core::{Status, Storage, Tolerance, Work};
use kyfan_model::graph::Tape;
use kyfan_model::{ConstraintValue, Translation};
use kyfan_sets::BoxSet;
use kyfan_solver::Solver;

use super::names::Names;
use super::segments::Range;

/// The relative residual within which a row holds at a point that the solver has passed.
const HOLDS: f64 = 1e-7;
const INFINITY: f64 = f64::INFINITY;

/// What a variable's component of `F` is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Fixed,
    Condition(usize),
    Equation(usize),
}

pub(super) struct Square {
    pub(super) operator: Arc<dyn Operator>,
    pub(super) roles: Vec<Role>,
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) start: Vec<f64>,
    /// The variables that were substituted out, and their values.
    pub(super) carriers: Vec<usize>,
    pub(super) carried: Tape,
    pub(super) bodies: Tape,
    pub(super) ranges: Vec<Range>,
    /// Bounds that cross.
    pub(super) contradiction: Option<String>,
    pub(super) names: Names,
}

/// A solution with another verdict, and with the work of `earlier` attempts.
fn restated(
    solution: &Solution,
    earlier: &[&Solution],
    verdict: (Status, Assessment),
    cause: Option<String>,
) -> Solution {
    let mut work = Work::default();
    for attempt in earlier.iter().chain([&solution]) {
        work.iterations += attempt.iterations();
        work.evaluations += attempt.evaluations();
        work.prox_calls += attempt.prox_calls();
        work.factorizations += attempt.factorizations();
        work.elapsed += attempt.elapsed();
    }
    Solution::new(solution.method(), verdict.0, solution.x().to_vec(), verdict.1, work).with_cause(cause)
}

impl Square {
    /// `problem` with the bounds that `widened` gives to some variables.
    fn relaxed(&self, problem: &Problem, widened: impl Fn(usize) -> (bool, bool)) -> Result<Problem, Error> {
        let side = |(i, &(lower, upper)): (usize, &(f64, f64))| {
            let (below, above) = widened(i);
            (if below { -INFINITY } else { lower }, if above { INFINITY } else { upper })
        };
        let (lower, upper) = self.bounds.iter().enumerate().map(side).unzip();
        Problem::new(problem.form().clone(), BoxSet::new(lower, upper)?)?.with_start(problem.start().to_vec())
    }

    fn equation_bounds(&self, i: usize) -> (bool, bool) {
        let is_equation = matches!(self.roles[i], Role::Equation(_));
        (is_equation && self.bounds[i].0.is_finite(), is_equation && self.bounds[i].1.is_finite())
    }

    /// The bounds of variable `i` that its condition does not name.
    fn unnamed_bounds(&self, i: usize) -> (bool, bool) {
        let Role::Condition(row) = self.roles[i] else { return (false, false) };
        let (Range::Complements { flags, .. }, (lower, upper)) = (self.ranges[row], self.bounds[i]) else {
            return (false, false);
        };
        (
            flags & 1 == 0 && lower.is_finite() && lower < upper,
            flags & 2 == 0 && upper.is_finite() && lower < upper,
        )
    }

    /// The variable and the assessment, if `solution` holds only thanks to bounds that `widened` removes.
    fn leaning(
        &self,
        problem: &Problem,
        solution: &Solution,
        widened: impl Fn(usize) -> (bool, bool),
    ) -> Option<(usize, Assessment)> {
        let suspects: Vec<usize> = (0..self.roles.len()).filter(|&i| widened(i) != (false, false)).collect();
        if solution.status() != Status::Solved || suspects.is_empty() {
            return None;
        }
        let (x, mut force) = (solution.x(), vec![0.0; self.roles.len()]);
        self.operator.apply(x, &mut force);
        let overshoot = |&i: &usize| {
            let (moved, (below, above)) = (x[i] - force[i], widened(i));
            let beyond = moved - clamp(moved, self.bounds[i].0, self.bounds[i].1);
            if (beyond < 0.0 && below) || (beyond > 0.0 && above) { beyond.abs() } else { 0.0 }
        };
        let worst = suspects.into_iter().max_by(|a, b| overshoot(a).total_cmp(&overshoot(b)))?;
        if overshoot(&worst) <= solution.residual() {
            return None;
        }
        let settings = Settings::default().with_tolerance(Tolerance::Relative(HOLDS));
        match self.relaxed(problem, &widened).and_then(|relaxed| kyfan_solver::verify(&relaxed, x, &settings))
        {
            Ok(check) if check.status() == Status::Solved => None,
            Ok(check) => Some((worst, *check.assessment())),
            Err(_) => Some((worst, Assessment::undefined())),
        }
    }

    /// A caution, if a row has the sign that only a bound outside its condition allows.
    pub(super) fn caution(&self, problem: &Problem, solution: &Solution) -> Option<String> {
        let (i, _) = self.leaning(problem, solution, |i| self.unnamed_bounds(i))?;
        let Role::Condition(row) = self.roles[i] else { return None };
        Some(format!(
            "`{}` rests on a bound that the condition `{}` does not name, so that row has the opposite sign",
            self.names.variable(i),
            self.names.row(row)
        ))
    }

    /// Whether the model is affine and no point of the box gives its rows their signs. That needs no
    /// monotonicity, and the solver proves it by a Farkas vector.
    fn has_contradictory_rows(&self, solver: &mut Solver) -> Option<bool> {
        let (affine, dim) = (self.operator.as_affine()?, self.roles.len());
        let mut set = Constraints::new(dim);
        let (base, factors) = match affine.matrix().storage() {
            Storage::LowRank { base, left, right } => (base.clone(), Some((left, right.transpose()))),
            _ => (affine.matrix().to_sparse().ok()?, None),
        };
        for (i, &(lower, upper)) in self.bounds.iter().enumerate() {
            set.tighten(i, lower, upper);
            let (is_equation, right) = (matches!(self.roles[i], Role::Equation(_)), -affine.offset()[i]);
            let least = if is_equation || upper == INFINITY { right } else { -INFINITY };
            let most = if is_equation || lower == -INFINITY { right } else { INFINITY };
            let shared = factors.iter().flat_map(|factors| factors.0.row(i)).map(|(k, a)| (dim + k, a));
            set.add_row(base.row(i).chain(shared), least, most);
        }
        for (right, k) in factors.iter().flat_map(|(_, right)| (0..right.rows()).map(move |k| (right, k))) {
            let total = set.add_auxiliary(-INFINITY, INFINITY);
            set.add_row(right.row(k).chain([(total, -1.0)]), 0.0, 0.0);
        }
        let nearest = Affine::new(Sparse::diagonal(&vec![1.0; dim]).ok()?, vec![0.0; dim]).ok()?;
        let problem = Problem::vi(nearest, kyfan_prox::Intersection::from_constraints(set).ok()?).ok()?;
        Some(solver.solve(&problem).ok()?.status() == Status::Infeasible)
    }

    /// A solution of the equations without their variables' bounds, if it respects them all the same.
    fn solve_unbounded(&self, solver: &mut Solver, problem: &Problem) -> Option<Solution> {
        (0..self.roles.len()).find(|&i| self.equation_bounds(i) != (false, false))?;
        let solution = solver.solve(&self.relaxed(problem, |i| self.equation_bounds(i)).ok()?).ok()?;
        let is_within =
            solution.x().iter().zip(&self.bounds).all(|(x, bounds)| (bounds.0..=bounds.1).contains(x));
        (solution.status() == Status::Solved && is_within).then_some(solution)
    }
}

impl Translation for Square {
    fn operator(&self) -> Arc<dyn Operator> {
        self.operator.clone()
    }

    fn eliminated(&self, x: &[f64]) -> Vec<(usize, f64)> {
        self.carriers.iter().copied().zip(self.carried.values(x)).collect()
    }

    fn rows(&self, x: &[f64]) -> Vec<ConstraintValue> {
        let of_row = |(row, value): (usize, f64)| {
            let (limits, is_active, price) = match self.ranges[row] {
                Range::Between(lower, upper) => ((lower, upper), lower == upper, 0.0),
                // The variable's distance from its bound is the row's multiplier.
                Range::Complements { variable, .. } => {
                    let (x, (lower, upper)) = (x[variable], self.bounds[variable]);
                    let limits = (
                        if upper < INFINITY { -INFINITY } else { 0.0 },
                        if lower > -INFINITY { INFINITY } else { 0.0 },
                    );
                    let origin = if lower.is_finite() {
                        lower
                    } else if upper.is_finite() {
                        upper
                    } else {
                        0.0
                    };
                    (limits, value == 0.0 || (lower < x && x < upper), origin - x)
                }
            };
            ConstraintValue::new(self.names.row(row), value, limits, is_active, price)
        };
        self.bodies.values(x).into_iter().enumerate().map(of_row).collect()
    }

    fn solve(&self, solver: &mut Solver, problem: &Problem) -> Result<Solution, Error> {
        if self.contradiction.is_some() {
            let (x, assessment) = (problem.start().to_vec(), Assessment::undefined());
            return Ok(self
                .review(problem, Solution::new("auto", Status::Infeasible, x, assessment, Work::default())));
        }
        let first = self.review(problem, solver.solve(problem)?);
        if !matches!(
            first.status(),
            Status::Stalled | Status::Diverged | Status::NumericalError | Status::IterationLimit
        ) {
            return Ok(first);
        }
        if self.has_contradictory_rows(solver) == Some(true) {
            let cause =
                "no point within the bounds satisfies the equations and gives the conditions their signs";
            return Ok(restated(&first, &[], (Status::Infeasible, *first.assessment()), Some(cause.into())));
        }
        let second = (first.status() != Status::IterationLimit)
            .then(|| self.solve_unbounded(solver, problem))
            .flatten();
        Ok(second.map_or(first.clone(), |second| {
            restated(&second, &[&first], (Status::Solved, *second.assessment()), None)
        }))
    }

    fn review(&self, problem: &Problem, solution: Solution) -> Solution {
        if self.contradiction.is_some() {
            return restated(
                &solution,
                &[],
                (Status::Infeasible, Assessment::undefined()),
                self.contradiction.clone(),
            );
        }
        let Some((i, assessment)) = self.leaning(problem, &solution, |i| self.equation_bounds(i)) else {
            return solution;
        };
        let Role::Equation(row) = self.roles[i] else { return solution };
        let cause = format!(
            "the equation `{}` fails where `{}` meets its bound",
            self.names.row(row),
            self.names.variable(i)
        );
        restated(&solution, &[], (Status::Stalled, assessment), Some(cause))
    }
}
