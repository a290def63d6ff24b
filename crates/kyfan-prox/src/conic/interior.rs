//! One call of Clarabel, on a shifted and scaled copy of the problem.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use kyfan_core::vector::max_norm;
use kyfan_core::{Error, Result, Sparse};

use super::{Point, Qp};

/// An inequality further away than this many lengths is first tried at this distance, because
/// Clarabel's tolerances grow with the largest right-hand side.
const HORIZON: f64 = 1e4;
const TOLERANCE: f64 = 1e-10;
/// The share of a row's terms that may be rounding.
const ROUNDING: f64 = 1e-13;

/// The matrix whose columns are the rows of `transposed`, with the entries that `keep` accepts.
pub(super) fn columns_from_rows(transposed: &Sparse, keep: impl Fn(usize, usize) -> bool) -> CscMatrix {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for j in 0..transposed.rows() {
        for (i, value) in transposed.row(j).filter(|entry| keep(entry.0, j)) {
            rows.push(i);
            values.push(value);
        }
        starts.push(rows.len());
    }
    CscMatrix::new(transposed.cols(), transposed.rows(), starts, rows, values)
}

/// A Clarabel solver that is built at its first use and updated in place after that.
#[derive(Default)]
pub(super) struct Interior {
    solver: Option<Box<DefaultSolver>>,
    /// Whether the coefficients of the constraints have changed.
    pub(super) stale: bool,
}

fn failure(cause: impl std::fmt::Debug) -> Error {
    Error::Numerical(format!("Clarabel failed on a prox subproblem ({cause:?})"))
}

impl Interior {
    fn build(qp: &Qp) -> Result<Box<DefaultSolver>> {
        let cones = qp.cones;
        let linear = [
            SupportedConeT::ZeroConeT(cones.equations),
            SupportedConeT::NonnegativeConeT(cones.linear - cones.equations),
        ];
        let curved = cones.second_order.iter().map(|rows| SupportedConeT::SecondOrderConeT(rows.len()));
        let settings = DefaultSettings {
            verbose: false,
            // Presolve would forbid updates, and no row is infinite.
            presolve_enable: false,
            tol_gap_abs: TOLERANCE,
            tol_gap_rel: TOLERANCE,
            tol_feas: TOLERANCE,
            ..DefaultSettings::default()
        };
        // Clarabel fixes its scaling here, so it gets no data that would differ from call to call.
        let mut p = columns_from_rows(qp.p, |i, j| i <= j);
        let diagonal = (0..p.n).flat_map(|j| (p.colptr[j]..p.colptr[j + 1]).map(move |k| (j, k)));
        p.nzval = diagonal.map(|(j, k)| f64::from(p.rowval[k] == j)).collect();
        let (q, b) = (vec![0.0; qp.q.len()], vec![1.0; cones.b.len()]);
        let a = columns_from_rows(&cones.a.transpose(), |_, _| true);
        let kinds: Vec<_> = linear.into_iter().chain(curved).collect();
        DefaultSolver::new(&p, &q, &a, &b, &kinds, settings).map(Box::new).map_err(failure)
    }

    /// Solves for `(z - origin) / length`. Returns the point, and the force that stands for one length.
    pub(super) fn solve(&mut self, qp: &Qp, origin: &[f64], length: f64) -> Result<(Point, f64)> {
        let gradient = qp.gradient(origin);
        let (force, size) = (max_norm(&gradient).max(length), max_norm(origin));
        let upper = qp.p.entries().filter(|&(j, i, _)| i <= j);
        let p: Vec<f64> = upper.map(|entry| entry.2 * length / force).collect();
        let q: Vec<f64> = gradient.iter().map(|gradient| gradient / force).collect();
        let inequalities = qp.cones.equations..qp.cones.linear;
        let rounding = |i: usize| ROUNDING * (qp.cones.b[i].abs() + size);
        let mut far = qp.cones.slacks(origin);
        // Rounding must not close up a set that has no interior.
        inequalities.clone().for_each(|i| far[i] += rounding(i));
        far.iter_mut().for_each(|slack| *slack /= length);
        let mut near = far.clone();
        near[inequalities.clone()].iter_mut().for_each(|slack| *slack = slack.min(HORIZON));

        // A solver that fails is not put back, so the next call builds a new one.
        let mut solver = self.solver.take().map_or_else(|| Self::build(qp), Ok)?;
        if std::mem::take(&mut self.stale) {
            solver.update_A(&columns_from_rows(&qp.cones.a.transpose(), |_, _| true)).map_err(failure)?;
        }
        solver.update_P(&p).and_then(|()| solver.update_q(&q)).map_err(failure)?;
        let is_empty =
            |status| matches!(status, SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible);
        for b in [&near, &far] {
            solver.update_b(b).map_err(failure)?;
            solver.solve();
            let meets_horizon = |i: usize| near[i] < far[i] && solver.solution.s[i] < 0.01 * HORIZON;
            if near == far || !(is_empty(solver.solution.status) || inequalities.clone().any(meets_horizon)) {
                break;
            }
        }
        let solution = &solver.solution;
        let margin = |i: usize| solution.z[i] * far[i] * length + solution.z[i].abs() * 100.0 * rounding(i);
        if solution.status == SolverStatus::PrimalInfeasible && (0..far.len()).map(margin).sum::<f64>() < 0.0
        {
            return Err(Error::EmptySet("its constraints contradict each other".into()));
        } else if is_empty(solution.status) || !(max_norm(&solution.x) + max_norm(&solution.z)).is_finite() {
            return Err(failure(solution.status));
        }
        let z = origin.iter().zip(&solution.x).map(|(origin, moved)| origin + length * moved).collect();
        let multipliers = solution.z.iter().map(|multiplier| force * multiplier).collect();
        if matches!(solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved) {
            self.solver = Some(solver);
        }
        Ok((Point { z, multipliers }, force / length))
    }
}
