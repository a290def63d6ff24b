//! Monotone problems built around their answers.
//!
//! A family draws a [`Model`] whose numbers are all near 1. [`Units`] turn it into the problem that
//! the solver sees, and the check turns the solver's answer back.

mod check;
mod families;
mod matrices;
mod model;
mod regions;
mod units;

use std::fmt;

pub use check::Verdict;
use families::FAMILIES;
use kyfan_core::{Problem, Result, Solution, Status};
use model::Model;
use units::Units;

use crate::random::Random;

/// A problem whose answer is known. It displays as its seed, family, size and units.
#[derive(Clone, Debug)]
pub struct Planted {
    seed: u64,
    family: &'static str,
    model: Model,
    units: Units,
    start_distance: f64,
    problem: Problem,
}

/// The planted problem of `seed`.
///
/// Seeds cycle through 18 families. Sixteen have a solution: dense, sparse, degenerate,
/// rank-deficient, skew, badly scaled, nonlinear and matrix-free operators, quadratic bifunctions,
/// linear programs, sparse polyhedra with equality and redundant rows, many copies of one small
/// model, balls, simplices and l1 terms. One has an empty set, and one has no solution. Sizes run
/// from 1 to a few hundred. Half of the problems have `F` and `x` in units from 1e-9 to 1e9, and a
/// fifth start far away.
///
/// ```
/// let planted = kyfan_problems::planted(7)?;
/// assert_eq!(planted.expected(), kyfan_core::Status::Solved);
/// assert_eq!(planted.point().len(), planted.problem().dim());
/// # Ok::<(), kyfan_core::Error>(())
/// ```
pub fn planted(seed: u64) -> Result<Planted> {
    let (family, draw) = FAMILIES[(seed % FAMILIES.len() as u64) as usize];
    let mut random = Random::new(seed);
    let size = if random.chance(0.03) { random.decades(1.7, 2.3) } else { random.decades(0.1, 1.7) };
    let model = draw(&mut random, size as usize);
    let units = Units::draw(&mut random, &model);
    let start_distance = match random.below(5) {
        0 => random.decades(2.0, if model.ridges.is_empty() { 6.0 } else { 4.0 }),
        1 | 2 => 1.0,
        _ => 0.0,
    };
    let start: Vec<f64> = (0..model.dim()).map(|_| start_distance * random.normal()).collect();
    let problem = units.problem(&model)?.with_start(units.stated_point(&start))?;
    Ok(Planted { seed, family, model, units, start_distance, problem })
}

impl Planted {
    /// The name of the family.
    pub fn family(&self) -> &'static str {
        self.family
    }

    /// The problem, with its start.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The right verdict: `Solved`, `Infeasible` or `NoSolution`.
    pub fn expected(&self) -> Status {
        self.model.expected
    }

    /// The point that the problem is built around. Where there is a solution, it is one of them.
    pub fn point(&self) -> Vec<f64> {
        self.units.stated_point(&self.model.region.point)
    }

    /// The multipliers of a polyhedron's rows at [`point`](Self::point). They need not be unique.
    pub fn multipliers(&self) -> Vec<f64> {
        self.units.stated_multipliers(&self.model)
    }

    /// Checks a solver's claim, with its multipliers or its Farkas vector, against the planted data.
    pub fn judge(&self, solution: &Solution) -> Verdict {
        check::judge(&self.model, &self.units, solution)
    }
}

impl fmt::Display for Planted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "seed {}, {}, {} variables, {} rows, x in {:.0e}, F in {:.0e}, start at {:.0e}",
            self.seed,
            self.family,
            self.model.dim(),
            self.model.region.rows.len(),
            self.units.length,
            self.units.force,
            self.start_distance,
        )
    }
}
