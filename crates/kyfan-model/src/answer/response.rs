//! Best responses: one player's own problem, with the other variables held at the answer.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use foldhash::HashMap;
use kyfan_core::vector::{clamp, max_norm};
use kyfan_core::{Constraints, Curved, CurvedKind, Form, LinearForm, Operator, Problem, Settings, Solution};
use kyfan_core::{Space, Sparse, Status, Tolerance};
use kyfan_solver::Solver;

use crate::Model;
use crate::error::Result;
use crate::feasible::{bounded, cheapest_set};
use crate::graph::Interval;
use crate::model::with_penalties;

/// The entries of the constraints that all best responses together may visit, beyond each once.
const ALLOWANCE: usize = 5_000_000;
const MAX_ITERATIONS: u64 = 2000;
/// Where a response may be unbounded, it is sought within this many times the size of the point.
const REACH: f64 = 100.0;

/// A player's own problem, in the controls and then hidden variables.
pub(super) struct OwnProblem<'a> {
    pub(super) operator: Arc<dyn Operator>,
    /// The bounds and the start of each hidden variable.
    pub(super) hidden: Vec<(Interval, f64)>,
    /// The penalties within the cost, for the solver.
    pub(super) penalties: Vec<f64>,
    pub(super) cost: &'a dyn Fn(&[f64]) -> f64,
    pub(super) is_convex: bool,
}

pub(super) fn penalty(penalties: &[f64], x: &[f64]) -> f64 {
    penalties.iter().zip(x).map(|(penalty, x)| penalty * x.abs()).sum()
}

pub(super) struct Responder<'a> {
    model: &'a Model,
    /// The answer's point, within its bounds.
    pub(super) x: Vec<f64>,
    rows: Sparse,
    columns: Sparse,
    /// The value of each row, without its auxiliary variables.
    activities: Vec<f64>,
    curved_of_column: HashMap<usize, Vec<usize>>,
    allowance: usize,
    settings: Settings,
    began: Instant,
}

fn forms(curved: &Curved) -> impl Iterator<Item = &LinearForm> {
    curved.forms().iter().chain([curved.limit()])
}

impl<'a> Responder<'a> {
    pub(super) fn new(model: &'a Model, solution: &Solution, settings: &Settings) -> Result<Self> {
        let constraints = &model.compiled.feasible.constraints;
        let (rows, (lower, upper)) = (constraints.row_matrix()?, constraints.bounds());
        let mut x: Vec<f64> = (0..model.dim()).map(|i| clamp(solution.x()[i], lower[i], upper[i])).collect();
        x.resize(constraints.variables(), 0.0);
        let mut activities = vec![0.0; rows.rows()];
        rows.apply(&x, &mut activities);
        let mut curved_of_column = HashMap::<usize, Vec<usize>>::default();
        for (k, curved) in constraints.curved().iter().enumerate() {
            forms(curved)
                .flat_map(LinearForm::terms)
                .for_each(|term| curved_of_column.entry(term.0).or_default().push(k));
        }
        let allowance =
            if solution.status() == Status::Infeasible { 0 } else { ALLOWANCE + rows.parts().2.len() };
        let settings = settings.clone().with_tolerance(Tolerance::default()).with_max_iter(MAX_ITERATIONS);
        let (columns, began) = (rows.transpose(), Instant::now());
        Ok(Self { model, x, rows, columns, activities, curved_of_column, allowance, settings, began })
    }

    /// Whether there is time and allowance for another response.
    pub(super) fn may_go_on(&self) -> bool {
        self.allowance > 0 && self.settings.interruption(self.began, 0).is_none()
    }

    /// The constraints that bind `controls`, on those and the `hidden` variables.
    fn restrict(&mut self, controls: &[usize], hidden: &[(Interval, f64)]) -> Option<Constraints> {
        let all = &self.model.compiled.feasible.constraints;
        let ((lower, upper), (row_lower, row_upper)) = (all.bounds(), all.row_bounds());
        let own_bounds = controls.iter().map(|&i| Interval { lower: lower[i], upper: upper[i] });
        let mut set =
            bounded(own_bounds.chain(hidden.iter().map(|hidden| hidden.0)).collect::<Vec<_>>().into_iter());
        let mut local: HashMap<usize, usize> = controls.iter().copied().zip(0..).collect();
        let (mut open, mut rows, mut curved) =
            (controls.to_vec(), BTreeMap::<_, Vec<_>>::new(), BTreeSet::new());
        // Auxiliary variables belong to nobody, and move with whoever reaches them.
        while let Some(column) = open.pop() {
            let mut reached = Vec::new();
            for (row, a) in self.columns.row(column) {
                let terms = rows.entry(row).or_insert_with(|| {
                    reached
                        .extend(self.rows.row(row).rev().map(|term| term.0).take_while(|&j| j >= all.dim()));
                    Vec::new()
                });
                terms.push((column, a));
            }
            for &k in self.curved_of_column.get(&column).into_iter().flatten().filter(|&&k| curved.insert(k))
            {
                reached.extend(forms(&all.curved()[k]).flat_map(LinearForm::terms).map(|term| term.0));
            }
            self.allowance = self.allowance.saturating_sub(self.columns.row(column).len() + reached.len());
            for j in reached.into_iter().filter(|&j| j >= all.dim()) {
                local.entry(j).or_insert_with(|| {
                    open.push(j);
                    set.add_auxiliary(lower[j], upper[j])
                });
            }
        }
        for (row, terms) in rows {
            let mut room = Interval::between(
                row_lower[row] - self.activities[row],
                row_upper[row] - self.activities[row],
            );
            if terms.iter().all(|term| term.0 < all.dim()) {
                // Staying put is always allowed, though rounding may leave the point just outside.
                room = Interval::between(room.lower.min(0.0), room.upper.max(0.0));
                if let [(i, a)] = terms[..] {
                    let moves = Interval::between(room.lower / a, room.upper / a);
                    set.tighten(local[&i], self.x[i] + moves.lower, self.x[i] + moves.upper);
                    continue;
                }
            }
            let own: f64 = terms.iter().map(|&(i, a)| a * self.x[i]).sum();
            set.add_row(terms.iter().map(|&(i, a)| (local[&i], a)), own + room.lower, own + room.upper);
        }
        curved.into_iter().for_each(|k| set.add_curved(self.restrict_curved(&all.curved()[k], &local)));
        (self.allowance > 0).then_some(set)
    }

    fn restrict_curved(&self, curved: &Curved, local: &HashMap<usize, usize>) -> Curved {
        let restrict = |form: &LinearForm| {
            let own = form.terms().iter().filter_map(|(i, a)| Some((*local.get(i)?, *a)));
            let held = form.terms().iter().filter(|term| !local.contains_key(&term.0));
            LinearForm::new(own.collect(), held.fold(form.constant(), |sum, &(i, a)| sum + a * self.x[i]))
        };
        let (mut moving, held): (Vec<_>, Vec<_>) =
            curved.forms().iter().map(restrict).partition(|form| !form.terms().is_empty());
        let (held, mut limit) =
            (held.iter().map(|form| form.constant().powi(2)).sum::<f64>(), restrict(curved.limit()));
        if curved.kind() == CurvedKind::SumOfSquares {
            let floor = if limit.terms().is_empty() { 0.0 } else { f64::NEG_INFINITY };
            limit = LinearForm::new(limit.terms().to_vec(), (limit.constant() - held).max(floor));
        } else {
            moving.push(LinearForm::new(Vec::new(), held.sqrt()));
        }
        Curved::new(curved.kind(), moving, limit)
    }

    /// How much lower the player who owns `controls` can make the cost.
    pub(super) fn regret(&mut self, controls: &[usize], mut own: OwnProblem<'_>) -> Option<f64> {
        let mut set = self.restrict(controls, &own.hidden)?;
        let stated: Vec<f64> =
            controls.iter().map(|&i| self.model.statement.l1.as_ref().map_or(0.0, |l1| l1[i])).collect();
        own.penalties.resize(set.dim(), 0.0);
        kyfan_core::vector::add_scaled(&mut own.penalties[..controls.len()], 1.0, &stated);
        let cost = |y: &[f64]| (own.cost)(&y[..controls.len()]) + penalty(&stated, y);
        let here: Vec<f64> =
            controls.iter().map(|&i| self.x[i]).chain(own.hidden.iter().map(|hidden| hidden.1)).collect();
        let mut least =
            if own.is_convex { self.respond(&own, &set, here.clone()).map(|y| cost(&y)) } else { None };
        if least.is_none() {
            let size = Some(max_norm(&here[..controls.len()])).filter(|&size| size > 0.0).unwrap_or(1.0);
            (0..controls.len()).for_each(|k| set.tighten(k, here[k] - REACH * size, here[k] + REACH * size));
            let candidates =
                if own.is_convex { Vec::new() } else { spread(&set, &here, controls.len(), size) };
            let starts = candidates.iter().chain([&here]);
            let responses: Vec<_> =
                starts.filter_map(|start| self.respond(&own, &set, start.clone())).collect();
            least = responses.iter().chain(&candidates).map(|y| cost(y)).reduce(f64::min);
        }
        let own_cost = cost(&here);
        let rounding = 8.0 * f64::EPSILON * own_cost.abs();
        Some(own_cost - least?)
            .filter(|gain| !gain.is_nan())
            .map(|gain| if gain < rounding { 0.0 } else { gain })
    }

    /// A stationary point of the player's problem.
    fn respond(&self, own: &OwnProblem<'_>, set: &Constraints, start: Vec<f64>) -> Option<Vec<f64>> {
        // A parabola on an interval needs no solver, which matters with 100,000 players.
        if let (Some(affine), (&[lower], &[upper]), [0.0]) =
            (own.operator.as_affine(), set.bounds(), &own.penalties[..])
            && let (&[curvature @ f64::MIN_POSITIVE..f64::INFINITY], 0, []) =
                (&affine.matrix().diagonal()[..], set.rows(), set.curved())
        {
            return Some(vec![clamp(-affine.offset()[0] / curvature, lower, upper)]);
        }
        let problem = Problem::new(Form::Operator(own.operator.clone()), cheapest_set(set).ok()?).ok()?;
        let problem = with_penalties(problem.with_start(start).ok()?, &own.penalties).ok()?;
        let solution = Solver::new(self.settings.clone()).solve(&problem).ok()?;
        (solution.status() == Status::Solved).then(|| solution.x().to_vec())
    }
}

/// Points of the set at several distances either side of `here`, to search a cost that is not convex from.
fn spread(constraints: &Constraints, here: &[f64], controls: usize, size: f64) -> Vec<Vec<f64>> {
    let Ok(set) = cheapest_set(constraints) else { return Vec::new() };
    let moved = |(round, distance): (u64, f64)| {
        let mut point = here.to_vec();
        for (k, entry) in point[..controls].iter_mut().enumerate() {
            let side =
                if round < 2 || k == 0 { 1.0 } else { kyfan_core::vector::jitter(k, round / 2).signum() };
            *entry += side * distance * size;
        }
        let mut projected = point.clone();
        set.project(&Space::euclidean(here.len()), &point, &mut projected).ok().map(|()| projected)
    };
    (0..).zip([REACH, -REACH, 2.0, -2.0, 0.5, -0.5]).filter_map(moved).collect()
}
