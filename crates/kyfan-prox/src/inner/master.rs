//! The subproblem of a bundle method, by a dual active-set method in the manner of Wolfe's.

use kyfan_core::Space;
use kyfan_core::vector::{add_scaled, dot};

/// A plane counts as this independent of the others at least, as a share of its length squared.
const INDEPENDENCE: f64 = 1e-13;

/// Where a plane comes from.
pub(super) enum Source {
    /// A subgradient, taken at this offset from the anchor.
    Sample(Vec<f64>),
    /// A face of the region; of a box, the variable and its bound.
    Face(Option<(usize, f64)>),
}

/// `<slope, d> - drop <= r` for a sample, or `<= 0` for a face.
pub(super) struct Plane {
    pub(super) slope: Vec<f64>,
    pub(super) drop: f64,
    pub(super) source: Source,
    pub(super) weight: f64,
}

impl Plane {
    pub(super) fn new(slope: Vec<f64>, drop: f64, source: Source) -> Self {
        Self { slope, drop, source, weight: 0.0 }
    }

    /// 1 for a sample and 0 for a face.
    fn lift(&self) -> f64 {
        f64::from(matches!(self.source, Source::Sample(_)))
    }
}

/// Minimises `r + stiffness |d|^2 / 2` under the planes. The weights of the samples add up to 1.
pub(super) struct Master {
    space: Space,
    stiffness: f64,
    /// The length of a typical slope.
    scale: f64,
    pub(super) active: Vec<Plane>,
    idle: Vec<Plane>,
    /// The columns of the Cholesky factor of the Gram matrix of the active `(slope, scale * lift)`.
    columns: Vec<Vec<f64>>,
    pub(super) d: Vec<f64>,
}

impl Master {
    pub(super) fn new(space: Space, stiffness: f64, scale: f64, first: Plane) -> Self {
        let (active, idle, columns, d) = Default::default();
        let mut master = Self { space, stiffness, scale, active, idle, columns, d };
        master.activate(Plane { weight: 1.0, ..first });
        master.d = master.combine(&[-stiffness.recip()]);
        master
    }

    /// The rounding error of a plane's height.
    pub(super) fn noise(&self) -> f64 {
        16.0 * f64::EPSILON * self.scale * self.scale / self.stiffness
    }

    fn height(&self, plane: &Plane) -> f64 {
        self.space.dot(&plane.slope, &self.d) - plane.drop
    }

    fn level(&self) -> f64 {
        self.active.iter().map(|plane| plane.lift() * plane.weight * self.height(plane)).sum()
    }

    /// By how much the current `(d, r)` violates `plane`.
    pub(super) fn violation(&self, plane: &Plane) -> f64 {
        self.height(plane) - plane.lift() * self.level()
    }

    pub(super) fn offer(&mut self, plane: Plane) {
        self.idle.push(plane);
    }

    /// Brings in violated planes until none is left, or so many have come in that it must be cycling.
    pub(super) fn solve(&mut self) {
        for _ in 0..10 + 4 * (self.idle.len() + self.active.len()) {
            let level = self.level();
            let violations = self.idle.iter().map(|plane| self.height(plane) - plane.lift() * level);
            match violations.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((k, violation)) if violation > self.noise() => {
                    let plane = self.idle.remove(k);
                    self.activate(plane);
                    self.balance();
                }
                _ => break,
            }
        }
        let surplus = self.idle.len().saturating_sub(20 + 2 * self.d.len());
        self.idle.drain(..surplus);
    }

    fn combine(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.space.dim()];
        self.active
            .iter()
            .zip(weights)
            .for_each(|(plane, &weight)| add_scaled(&mut sum, weight, &plane.slope));
        sum
    }

    /// Moves the weights until the active planes meet, and lets go of each whose weight reaches zero.
    fn balance(&mut self) {
        let mut full_steps = 0;
        while full_steps < 4 {
            let level = self.level();
            let misses: Vec<f64> =
                self.active.iter().map(|plane| self.height(plane) - plane.lift() * level).collect();
            if misses.iter().all(|miss| miss.abs() <= 0.25 * self.noise()) {
                return;
            }
            let lifts: Vec<f64> = self.active.iter().map(Plane::lift).collect();
            let (mut change, response) = (self.divide(misses.clone()), self.divide(lifts.clone()));
            let excess = dot(&change, &lifts) / dot(&response, &lifts);
            add_scaled(&mut change, -excess, &response);
            let moved = self.combine(&change);
            let best = self.stiffness * dot(&misses, &change) / self.space.dot(&moved, &moved);
            let limits = self.active.iter().zip(&change).enumerate().filter(|entry| *entry.1.1 < 0.0);
            let limits = limits.map(|(k, (plane, change))| (k, -plane.weight / change));
            let blocking = limits.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|limit| limit.1 <= best);
            let length = blocking.map_or(best, |limit| limit.1);
            if !(0.0..f64::INFINITY).contains(&length) {
                return;
            }
            self.active.iter_mut().zip(&change).for_each(|(plane, change)| {
                plane.weight = (plane.weight + length * change).max(0.0);
            });
            match blocking {
                Some((k, _)) => self.release(k),
                None => full_steps += 1,
            }
            let total: f64 = self.active.iter().map(|plane| plane.lift() * plane.weight).sum();
            self.active.iter_mut().for_each(|plane| plane.weight /= total);
            self.d = self
                .combine(&self.active.iter().map(|plane| -plane.weight / self.stiffness).collect::<Vec<_>>());
        }
    }

    fn forward(&self, x: &mut [f64]) {
        for (j, column) in self.columns.iter().enumerate() {
            x[j] = (x[j] - dot(&column[..j], &x[..j])) / column[j];
        }
    }

    /// Solves with the Gram matrix.
    fn divide(&self, mut x: Vec<f64>) -> Vec<f64> {
        self.forward(&mut x);
        for (j, column) in self.columns.iter().enumerate().rev() {
            x[j] /= column[j];
            let factor = -x[j];
            add_scaled(&mut x[..j], factor, &column[..j]);
        }
        x
    }

    fn activate(&mut self, plane: Plane) {
        let gram = |other: &Plane| {
            self.space.dot(&other.slope, &plane.slope) + self.scale * self.scale * other.lift() * plane.lift()
        };
        let (mut column, own): (Vec<f64>, _) = (self.active.iter().map(gram).collect(), gram(&plane));
        self.forward(&mut column);
        column.push((own - dot(&column, &column)).max(INDEPENDENCE * own).sqrt());
        self.columns.push(column);
        self.active.push(plane);
    }

    /// Removes an active plane, and restores the factor by Givens rotations.
    fn release(&mut self, k: usize) {
        let plane = self.active.remove(k);
        self.idle.push(Plane { weight: 0.0, ..plane });
        self.columns.remove(k);
        for j in k..self.columns.len() {
            let (a, b) = (self.columns[j][j], self.columns[j][j + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            for column in &mut self.columns[j..] {
                (column[j], column[j + 1]) =
                    (cos * column[j] + sin * column[j + 1], cos * column[j + 1] - sin * column[j]);
            }
            self.columns[j].pop();
        }
    }
}
