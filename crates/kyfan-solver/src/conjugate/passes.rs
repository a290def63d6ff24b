//! The vector work of a projected conjugate gradient step, in three fused passes.

use kyfan_core::vector::{clamp, total, vectorized};

use crate::threads::Threads;

const WIDTH: usize = 8;
/// Clipping is rare, so a stretch this long is first moved without looking at who was clipped.
const STRETCH: usize = 64;

/// The unknowns, with what each pass reads beside them.
pub(super) struct Iterate<'a> {
    pub(super) x: &'a mut [f64],
    pub(super) force: Vec<f64>,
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

#[inline(always)]
fn is_held(x: f64, force: f64, lower: f64, upper: f64) -> bool {
    ((x <= lower) & (force >= 0.0)) | ((x >= upper) & (force <= 0.0))
}

/// Calls `body(entries, lane)` at each index of the inputs, in groups that compile to SIMD operations.
#[inline(always)]
fn for_each_lane<const N: usize>(inputs: [&[f64]; N], mut body: impl FnMut([f64; N], usize)) {
    let chunked = inputs.map(|input| input[..inputs[0].len()].as_chunks::<WIDTH>());
    for c in 0..chunked[0].0.len() {
        let group = chunked.map(|(chunks, _)| chunks[c]);
        for k in 0..WIDTH {
            body(std::array::from_fn(|input| group[input][k]), k);
        }
    }
    for k in 0..chunked[0].1.len() {
        body(chunked.map(|(_, rest)| rest[k]), 0);
    }
}

impl Iterate<'_> {
    fn part_len(&self) -> usize {
        self.x.len().div_ceil(self.threads.parts(self.x.len())).max(1)
    }

    pub(super) fn sums(&self) -> Sums {
        let (n, len) = (self.x.len(), self.part_len());
        let parts = self.threads.map((0..n).step_by(len), |first| {
            let inputs =
                [&*self.x, &self.force, self.lower, self.upper, &self.inverse_diagonal, &self.response]
                    .map(|v| &v[first..n.min(first + len)]);
            let [mut energy, mut overlap, mut largest] = [[0.0; WIDTH]; 3];
            vectorized(
                #[inline(always)]
                || {
                    for_each_lane(
                        inputs,
                        #[inline(always)]
                        |[x, force, lower, upper, inverse, response], k| {
                            let force = if is_held(x, force, lower, upper) { 0.0 } else { force };
                            energy[k] += force * inverse * force;
                            overlap[k] += force * inverse * response;
                            largest[k] = if force.abs() > largest[k] { force.abs() } else { largest[k] };
                        },
                    );
                },
            );
            Sums {
                energy: total(energy),
                overlap: total(overlap),
                largest_force: largest.into_iter().fold(0.0, f64::max),
            }
        });
        parts.into_iter().fold(Sums::default(), |all, part| Sums {
            energy: all.energy + part.energy,
            overlap: all.overlap + part.overlap,
            largest_force: all.largest_force.max(part.largest_force),
        })
    }

    /// Turns the direction towards the free forces, keeping `memory` of it, and returns the slope along it.
    pub(super) fn turn(&mut self, memory: f64) -> f64 {
        let len = self.part_len();
        let inputs = [&*self.x, &self.force, self.lower, self.upper, &self.inverse_diagonal];
        let slopes = self.threads.map(self.direction.chunks_mut(len).enumerate(), |(k, direction)| {
            let mut slope = 0.0;
            for (s, direction) in direction.chunks_mut(32 * STRETCH).enumerate() {
                let [x, force, lower, upper, inverse] =
                    inputs.map(|v| &v[k * len + s * 32 * STRETCH..][..direction.len()]);
                vectorized(
                    #[inline(always)]
                    || {
                        for i in 0..direction.len() {
                            let turned = memory * direction[i] - inverse[i] * force[i];
                            direction[i] =
                                if is_held(x[i], force[i], lower[i], upper[i]) { 0.0 } else { turned };
                        }
                    },
                );
                slope += kyfan_core::vector::dot(direction, force);
            }
            slope
        });
        slopes.into_iter().sum()
    }

    pub(super) fn curvature(&self) -> f64 {
        let len = self.part_len();
        let parts = self.direction.chunks(len).zip(self.response.chunks(len));
        self.threads
            .map(parts, |(direction, response)| kyfan_core::vector::dot(direction, response))
            .into_iter()
            .sum()
    }

    /// Moves `length` along the direction, and returns the corrections that the bounds forced. The
    /// force is updated as if there had been none.
    pub(super) fn advance(&mut self, length: f64) -> Vec<(usize, f64)> {
        let len = self.part_len();
        let inputs = [&self.direction, &self.response, self.lower, self.upper];
        let parts = self.x.chunks_mut(len).zip(self.force.chunks_mut(len)).enumerate();
        let clipped = self.threads.map(parts, |(k, (x, force))| {
            let mut clipped = Vec::new();
            vectorized(
                #[inline(always)]
                || {
                    let mut cuts = [0.0; STRETCH];
                    for (s, (x, force)) in x.chunks_mut(STRETCH).zip(force.chunks_mut(STRETCH)).enumerate() {
                        let (first, count) = (k * len + s * STRETCH, x.len());
                        let [direction, response, lower, upper] = inputs.map(|v| &v[first..][..count]);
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
                },
            );
            clipped
        });
        clipped.concat()
    }
}
