//! The vector work of a projected conjugate gradient step, in three fused passes.

use kyfan_core::vector::{clamp, dot, vectorized};

use crate::threads::Threads;

/// The entries of each vector that stay in the fastest cache between two loops over them.
const CACHED: usize = 512;
/// Clipping is rare, so a stretch this long is first moved without looking at who was clipped.
const STRETCH: usize = 128;

/// The unknowns, with what each pass reads beside them.
pub(super) struct Iterate<'a> {
    pub(super) x: &'a mut [f64],
    pub(super) force: Vec<f64>,
    /// The force over the diagonal, and zero where a bound holds the variable.
    pub(super) pull: Vec<f64>,
    pub(super) direction: Vec<f64>,
    /// The matrix times the direction.
    pub(super) response: Vec<f64>,
    pub(super) inverse_diagonal: Vec<f64>,
    pub(super) lower: &'a [f64],
    pub(super) upper: &'a [f64],
    pub(super) threads: &'a Threads,
}

/// Sums over the variables that are free to move.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    /// The squared norm of the force, weighted by the inverse diagonal.
    pub(super) energy: f64,
    /// The same inner product of the force and the response.
    pub(super) overlap: f64,
    pub(super) largest_force: f64,
}

impl Sums {
    fn and(self, other: Self) -> Self {
        let largest_force = self.largest_force.max(other.largest_force);
        Self { energy: self.energy + other.energy, overlap: self.overlap + other.overlap, largest_force }
    }
}

impl Iterate<'_> {
    fn part_len(&self) -> usize {
        self.x.len().div_ceil(self.threads.parts(self.x.len())).max(1)
    }

    /// Finds the pull on each variable, and sums it up.
    pub(super) fn sums(&mut self) -> Sums {
        let len = self.part_len();
        let (x, force, response, inverse) = (&*self.x, &self.force, &self.response, &self.inverse_diagonal);
        let parts = self.threads.map(self.pull.chunks_mut(len).enumerate(), |(k, pull)| {
            let mut sums = Sums::default();
            for (pull, first) in pull.chunks_mut(CACHED).zip((k * len..).step_by(CACHED)) {
                let own = first..first + pull.len();
                let (x, force, inverse) = (&x[own.clone()], &force[own.clone()], &inverse[own.clone()]);
                let (lower, upper) = (&self.lower[own.clone()], &self.upper[own.clone()]);
                let fresh = &mut *pull;
                let largest = vectorized(
                    #[inline(always)]
                    move || {
                        let mut largest = 0;
                        for i in 0..fresh.len() {
                            let is_held = ((x[i] <= lower[i]) & (force[i] >= 0.0))
                                | ((x[i] >= upper[i]) & (force[i] <= 0.0));
                            let force = if is_held { 0.0 } else { force[i] };
                            fresh[i] = inverse[i] * force;
                            largest = largest.max(force.abs().to_bits() as i64);
                        }
                        f64::from_bits(largest as u64)
                    },
                );
                sums = sums.and(Sums {
                    energy: dot(pull, force),
                    overlap: dot(pull, &response[own]),
                    largest_force: largest,
                });
            }
            sums
        });
        parts.into_iter().fold(Sums::default(), Sums::and)
    }

    /// Turns the direction against the pull, keeping `memory` of it, and returns the slope along it.
    pub(super) fn turn(&mut self, memory: f64) -> f64 {
        let len = self.part_len();
        let parts = self.direction.chunks_mut(len).zip(self.pull.chunks(len)).zip(self.force.chunks(len));
        let slopes = self.threads.map(parts, |((direction, pull), force)| {
            let mut slope = 0.0;
            for ((direction, pull), force) in
                direction.chunks_mut(CACHED).zip(pull.chunks(CACHED)).zip(force.chunks(CACHED))
            {
                let turned = &mut *direction;
                vectorized(
                    #[inline(always)]
                    move || {
                        for (direction, &pull) in turned.iter_mut().zip(pull) {
                            *direction = if pull == 0.0 { 0.0 } else { memory * *direction - pull };
                        }
                    },
                );
                slope += dot(direction, force);
            }
            slope
        });
        slopes.into_iter().sum()
    }

    pub(super) fn curvature(&self) -> f64 {
        let len = self.part_len();
        let parts = self.direction.chunks(len).zip(self.response.chunks(len));
        self.threads.map(parts, |(direction, response)| dot(direction, response)).into_iter().sum()
    }

    /// Moves `length` along the direction, and returns the corrections that the bounds forced. The
    /// force is updated as if there had been none.
    pub(super) fn advance(&mut self, length: f64) -> Vec<(usize, f64)> {
        let len = self.part_len();
        let (direction, response, lower, upper) = (&self.direction, &self.response, self.lower, self.upper);
        let parts = self.x.chunks_mut(len).zip(self.force.chunks_mut(len)).enumerate();
        let clipped = self.threads.map(parts, |(k, (x, force))| {
            vectorized(
                #[inline(always)]
                move || {
                    let mut clipped = Vec::new();
                    let mut cuts = [0.0; STRETCH];
                    for (s, (x, force)) in x.chunks_mut(STRETCH).zip(force.chunks_mut(STRETCH)).enumerate() {
                        let (first, count) = (k * len + s * STRETCH, x.len());
                        let (direction, response) =
                            (&direction[first..][..count], &response[first..][..count]);
                        let (lower, upper) = (&lower[first..][..count], &upper[first..][..count]);
                        let (force, cuts, mut any_cut) = (&mut force[..count], &mut cuts[..count], 0);
                        for i in 0..count {
                            let moved = x[i] + length * direction[i];
                            x[i] = clamp(moved, lower[i], upper[i]);
                            force[i] += length * response[i];
                            cuts[i] = x[i] - moved;
                            any_cut |= cuts[i].to_bits();
                        }
                        if any_cut != 0 {
                            clipped.extend((first..).zip(cuts.iter().copied()).filter(|cut| cut.1 != 0.0));
                        }
                    }
                    clipped
                },
            )
        });
        clipped.concat()
    }
}
