//! Semismooth Newton on the Fischer-Burmeister function, for systems that need not be monotone.
//!
//! The line search is non-monotone. At a local minimum of the merit function the search follows
//! proximal perturbations `G(z) + weight (z - centre)` out of it (Billups and Ferris, 1997), and
//! where that fails it restarts elsewhere. Each independent block of the system does all of this
//! on its own, or one stuck copy of a model would hold up a thousand others.

use kyfan_core::vector::{jitter, max_norm};

use super::blocks::components;
use super::has_settled;
use crate::run::{Flow, Run};
use crate::system::Scaled;

const MEMORY: usize = 4;
const MOST_CLIMBS: usize = 40;
const MOST_BACKTRACKS: usize = 24;
/// Iterations without progress before a perturbation, and before a restart.
const PATIENCE: (usize, usize) = (8, 50);

/// How hard to try.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// Give up at the first long stall.
    Local,
    /// Restart up to this many times.
    Restarts(u64),
}

/// A smooth stand-in for `min(a, b)` with the same sign, and its two partial derivatives.
fn soft_min(a: f64, b: f64) -> (f64, f64, f64) {
    if a == f64::INFINITY {
        return (b, 0.0, 1.0);
    }
    let radius = a.hypot(b);
    if radius == 0.0 {
        return (0.0, 0.3, 0.3);
    }
    let value = if a + b > 0.0 { 2.0 * a * (b / (a + b + radius)) } else { a + b - radius };
    (value, 1.0 - a / radius, 1.0 - b / radius)
}

/// The residual of component `i`, and its derivatives by the variable and by its force.
fn residual(view: &Scaled, i: usize, z: f64, force: f64) -> (f64, f64, f64) {
    if view.lower[i] == view.upper[i] {
        return (z - view.lower[i], 1.0, 0.0);
    }
    let (inner, by_room, by_force) = soft_min(view.upper[i] - z, -force);
    let (value, by_slack, by_inner) = soft_min(z - view.lower[i], -inner);
    (value, by_slack + by_inner * by_room, by_inner * by_force)
}

#[derive(Clone, Default)]
struct Block {
    /// The latest merits of the perturbed problem, newest first.
    recent: [f64; MEMORY],
    weight: f64,
    /// The merit when the centre last moved.
    merit_at_centre: f64,
    /// The least unperturbed merit since the last restart, and the iterations since it fell.
    least: f64,
    idle: usize,
    restarts: u64,
    /// The proximal steps since the last restart that have not lowered the merit.
    climbs: usize,
    length: f64,
    is_stuck: bool,
}

struct Search {
    z: Vec<f64>,
    value: Vec<f64>,
    centre: Vec<f64>,
    value_at_centre: Vec<f64>,
    labels: Vec<usize>,
    blocks: Vec<Block>,
}

/// Searches from `start`.
pub(crate) fn merit(view: &mut Scaled, run: &mut Run, start: &[f64], effort: Effort) -> Flow {
    let (z, mut value) = (start.to_vec(), vec![0.0; start.len()]);
    let Some(mut jacobian) = view.evaluate(&z, &mut value).then(|| view.jacobian(&z)).flatten() else {
        return Ok(());
    };
    let (labels, count) = components(&jacobian);
    let blocks = vec![Block { least: f64::INFINITY, ..Block::default() }; count];
    let mut search = Search { centre: z.clone(), value_at_centre: value.clone(), z, value, labels, blocks };
    let (mut previous_error, mut fruitless_offers) = (f64::INFINITY, 0);
    let most_iterations = if let Effort::Restarts(restarts) = effort { 300 + 100 * restarts } else { 150 };
    for iteration in 0..most_iterations {
        let error = view.record(run, &search.z, &search.value)?;
        if has_settled(&search.z, error, previous_error) {
            view.offer(run, &search.z, &search.value)?;
            fruitless_offers += usize::from(error > 0.9 * previous_error || error == 0.0);
        }
        previous_error = error;
        if fruitless_offers > 8 || !search.review(view, start, effort) {
            break;
        }
        if iteration > 0 {
            let Some(fresh) = view.jacobian(&search.z) else { break };
            jacobian = fresh;
        }
        match search.direction(view, &jacobian) {
            Some(step) => search.backtrack(view, &step),
            None => search.blocks.iter_mut().for_each(|block| block.is_stuck = true),
        }
    }
    Ok(())
}

impl Search {
    fn force(&self, i: usize, z: &[f64], value: &[f64]) -> f64 {
        value[i] + self.blocks[self.labels[i]].weight * (z[i] - self.centre[i])
    }

    /// The Euclidean norm of each block's residual; infinite where `F` is undefined.
    fn merits(&self, view: &Scaled, z: &[f64], value: &[f64], perturbed: bool) -> Vec<f64> {
        let mut merits = vec![0.0; self.blocks.len()];
        for (i, &label) in self.labels.iter().enumerate() {
            let force = if perturbed { self.force(i, z, value) } else { value[i] };
            merits[label] +=
                if force.is_finite() { residual(view, i, z[i], force).0.powi(2) } else { f64::INFINITY };
        }
        merits
            .iter_mut()
            .for_each(|merit| *merit = if merit.is_nan() { f64::INFINITY } else { merit.sqrt() });
        merits
    }

    /// Starts, relaxes and ends perturbations, and restarts blocks. False when it is time to give up.
    fn review(&mut self, view: &mut Scaled, start: &[f64], effort: Effort) -> bool {
        let (plain, perturbed) =
            (self.merits(view, &self.z, &self.value, false), self.merits(view, &self.z, &self.value, true));
        let settled = 1e-11 * max_norm(&self.z).min(1e3);
        let (mut recentre, mut restart) = (vec![false; plain.len()], vec![false; plain.len()]);
        let mut uphill = vec![0.0; plain.len()];
        (0..self.z.len())
            .for_each(|i| uphill[self.labels[i]] += self.value_at_centre[i] * (self.z[i] - self.centre[i]));
        for (b, block) in self.blocks.iter_mut().enumerate() {
            let is_first = block.least == f64::INFINITY;
            let progressed = plain[b] < 0.9 * block.least || plain[b] <= settled;
            (block.least, block.idle) =
                if progressed { (plain[b], 0) } else { (block.least, block.idle + 1) };
            recentre[b] = true;
            if block.idle > if effort == Effort::Local { 2 * PATIENCE.0 } else { PATIENCE.1 } {
                if !matches!(effort, Effort::Restarts(most) if block.restarts < most) {
                    return false;
                }
                (*block, restart[b]) =
                    (Block { least: f64::INFINITY, restarts: block.restarts + 1, ..Block::default() }, true);
            } else if plain[b] > settled
                && (block.is_stuck
                    || (block.idle > 0
                        && block.idle % PATIENCE.0 == 0
                        && (block.weight == 0.0 || perturbed[b] > 0.5 * block.merit_at_centre)))
            {
                block.weight = (10.0 * block.weight).clamp(0.1 * plain[b].min(1.0), 1e12);
            } else if block.weight > 0.0 && perturbed[b] <= 0.3 * block.merit_at_centre {
                // A move against the force shows a weight too small to make the problem monotone.
                let is_forward = uphill[b] < 0.0;
                block.weight *= if progressed {
                    0.1
                } else if is_forward {
                    0.5
                } else {
                    8.0
                };
                // Following the force over a hill takes a while, and is no reason to restart.
                if is_forward
                    && block.idle > PATIENCE.0 + 1
                    && block.climbs < MOST_CLIMBS
                    && effort != Effort::Local
                {
                    (block.idle, block.climbs) = (PATIENCE.0 + 1, block.climbs + 1);
                }
            } else if !is_first {
                recentre[b] = false;
            }
            block.recent.rotate_right(1);
            block.recent[0] = perturbed[b];
            if recentre[b] {
                (block.recent, block.merit_at_centre) = ([plain[b]; MEMORY], plain[b]);
            }
        }
        for i in (0..self.z.len()).filter(|&i| recentre[self.labels[i]]) {
            (self.centre[i], self.value_at_centre[i]) = (self.z[i], self.value[i]);
        }
        if restart.contains(&true) {
            self.restart(view, start, &restart);
        }
        true
    }

    /// Moves the chosen blocks to fixed pseudo-random points, near and far in turn.
    fn restart(&mut self, view: &mut Scaled, start: &[f64], chosen: &[bool]) {
        let (mut z, mut value) = (self.z.clone(), self.value.clone());
        for i in (0..z.len()).filter(|&i| chosen[self.labels[i]]) {
            let round = self.blocks[self.labels[i]].restarts;
            let (around, radius) = (
                if round.is_multiple_of(2) { start[i] } else { 0.0 },
                [1.0, 1.0, 10.0, 0.1, 100.0][round as usize % 5],
            );
            let (around, draw) = (view.clamp(i, around), jitter(i, round));
            let offset = (radius * (1.0 + around.abs())).min(view.upper[i] - view.lower[i])
                * (2.0 * draw - draw.signum());
            let inside = (view.lower[i]..=view.upper[i]).contains(&(around + offset));
            z[i] = view.clamp(i, if inside { around + offset } else { around - offset });
        }
        view.evaluate(&z, &mut value);
        let merits = self.merits(view, &z, &value, false);
        (0..z.len()).filter(|&i| merits[self.labels[i]].is_infinite()).for_each(|i| z[i] = self.z[i]);
        if view.evaluate(&z, &mut value) {
            (self.z, self.value) = (z, value);
        }
        let merits = self.merits(view, &self.z, &self.value, false);
        (0..chosen.len()).filter(|&b| chosen[b]).for_each(|b| self.blocks[b].recent = [merits[b]; MEMORY]);
    }

    fn direction(&self, view: &mut Scaled, jacobian: &kyfan_core::Matrix) -> Option<Vec<f64>> {
        let n = self.z.len();
        let [mut shift, mut rhs, mut known, mut step] = [(); 4].map(|()| vec![0.0; n]);
        let mut free = vec![true; n];
        for i in 0..n {
            let block = &self.blocks[self.labels[i]];
            let (value, by_variable, by_force) =
                residual(view, i, self.z[i], self.force(i, &self.z, &self.value));
            free[i] = by_force > 1e-10 * by_variable;
            if free[i] {
                // The small term carries redundant rows and non-unique solutions.
                shift[i] =
                    by_variable / by_force + block.weight + (1e-6 * block.recent[0]).clamp(1e-12, 1e-8);
                rhs[i] = -value / by_force;
            } else {
                known[i] = -value / by_variable;
            }
        }
        jacobian.apply(&known, &mut step);
        kyfan_core::vector::add_scaled(&mut rhs, -1.0, &step);
        view.linear.factor(jacobian, &free, &shift);
        view.linear.solve_stably(&rhs, &mut step).then_some(())?;
        kyfan_core::vector::add_scaled(&mut step, 1.0, &known);
        Some(step)
    }

    /// Shortens each block's step until its merit falls below the worst of its recent ones.
    fn backtrack(&mut self, view: &mut Scaled, step: &[f64]) {
        let (mut z, mut value) = (self.z.clone(), self.value.clone());
        let mut reach = vec![(0.0f64, 1.0f64); self.blocks.len()];
        for (i, &label) in self.labels.iter().enumerate() {
            reach[label] = (reach[label].0.max(step[i].abs()), reach[label].1.max(self.z[i].abs()));
        }
        self.blocks
            .iter_mut()
            .zip(reach)
            .for_each(|(block, (step, size))| block.length = (1e4 * size / step).min(1.0));
        for attempt in 0..=MOST_BACKTRACKS + 1 {
            for (i, &label) in self.labels.iter().enumerate() {
                let moved = self.z[i] + self.blocks[label].length * step[i];
                // A nonlinear F may be undefined beyond the bounds.
                z[i] = if view.system.is_affine() { moved } else { view.clamp(i, moved) };
            }
            let is_defined = view.evaluate(&z, &mut value);
            let (merits, mut all_accepted) = (self.merits(view, &z, &value, true), true);
            for (block, merit) in self.blocks.iter_mut().zip(merits) {
                let reference = block.recent.into_iter().fold(0.0, f64::max);
                block.is_stuck = block.length < 1e-5;
                if block.length > 0.0 && merit > reference - 1e-4 * block.length * block.recent[0] + 1e-15 {
                    block.length = if attempt < MOST_BACKTRACKS {
                        block.length * if attempt < 6 { 0.5 } else { 0.25 }
                    } else {
                        0.0
                    };
                    all_accepted = false;
                }
            }
            if all_accepted && is_defined {
                (self.z, self.value) = (z, value);
                return;
            }
        }
        self.blocks.iter_mut().for_each(|block| block.is_stuck = true);
    }
}
