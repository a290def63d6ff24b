//! Projected symmetric over-relaxation with Anderson acceleration, for a sparse affine operator over
//! a box. It takes the diagonally dominant matrices that are too skew for conjugate gradients.

use kyfan_core::vector::{clamp, max_norm, norm};
use kyfan_core::{Affine, Sparse, Status, Storage};

use super::anderson::Anderson;
use crate::run::{Flow, Run, Stop};
use crate::screen::Screen;
use crate::system::System;

const MEMORY: usize = 6;

struct Sweeps<'a> {
    matrix: &'a Sparse,
    offset: &'a [f64],
    system: &'a System,
    /// The relaxation factor over each diagonal entry.
    steps: Vec<f64>,
}

impl Sweeps<'_> {
    /// Relaxes these rows in turn, and returns the largest unbalanced force that it met.
    fn sweep(&self, x: &mut [f64], rows: impl Iterator<Item = usize>) -> f64 {
        let mut largest = 0.0;
        for i in rows {
            let force = self.matrix.row(i).fold(self.offset[i], |force, (j, a)| force + a * x[j]);
            let (lower, upper) = (self.system.lower[i], self.system.upper[i]);
            let unbalanced = clamp(force, x[i] - upper, x[i] - lower).abs();
            largest = if unbalanced > largest { unbalanced } else { largest };
            x[i] = clamp(x[i] - self.steps[i] * force, lower, upper);
        }
        largest
    }
}

/// Young's factor, from the Jacobi radius that a sample of rows suggests; `None` unless they are dominant.
fn relaxation_factor(matrix: &Sparse, diagonal: &[f64]) -> Option<f64> {
    let n = diagonal.len();
    let sample: Vec<_> = (0..n.min(256)).map(|k| k * 7919 % n).collect();
    let mean = |term: &dyn Fn(usize, usize, f64) -> f64| {
        let of_row =
            |&i: &usize| matrix.row(i).filter(|entry| entry.0 != i).map(|(j, a)| term(i, j, a)).sum::<f64>();
        sample.iter().map(of_row).sum::<f64>() / sample.len() as f64
    };
    let dominance = mean(&|i, j, a| a.abs() / (diagonal[i] * diagonal[j]).sqrt());
    let radius = mean(&|i, j, a| ((a * matrix.get(j, i)).max(0.0) / (diagonal[i] * diagonal[j])).sqrt());
    (diagonal.iter().all(|&entry| entry > 0.0) && dominance <= 1.1)
        .then(|| 2.0 / (1.0 + (1.0 - radius * radius).max(0.01).sqrt()))
}

/// Improves `x`, which lies in the box of `system`. Returns whether the method suited the matrix.
pub(crate) fn relax(run: &mut Run, system: &System, affine: &Affine, x: &mut [f64]) -> Flow<bool> {
    let (n, diagonal) = (x.len(), affine.matrix().diagonal());
    let Storage::Sparse(matrix) = affine.matrix().storage() else { return Ok(false) };
    let Some(factor) = relaxation_factor(matrix, &diagonal) else { return Ok(false) };
    let sweeps = Sweeps {
        matrix,
        offset: affine.offset(),
        system,
        steps: diagonal.iter().map(|entry| factor / entry).collect(),
    };
    match accelerate(run, &sweeps, x, 100 + 2 * n.isqrt()) {
        Err(Stop::Ended(status)) if status != Status::Solved => {
            run.offer_pair(system, x).and(Err(Stop::Ended(status)))
        }
        outcome => outcome,
    }
}

fn accelerate(run: &mut Run, sweeps: &Sweeps, best: &mut [f64], most_steps: usize) -> Flow<bool> {
    let (n, mut screen) = (best.len(), Screen::new(run, 0.01));
    let (mut anderson, mut v, mut image, mut change) =
        (Anderson::new(n, MEMORY), best.to_vec(), best.to_vec(), best.to_vec());
    let (mut first, mut least, mut milestone, mut idle) = (None, f64::INFINITY, f64::INFINITY, 0);
    while idle < most_steps / 4 && screen.failures() < 4 {
        image.copy_from_slice(&v);
        sweeps.sweep(&mut image, 0..n);
        let force = sweeps.sweep(&mut image, (0..n).rev());
        kyfan_core::vector::map_pairs(&mut change, &image, &v, |image, v| image - v);
        run.work.evaluations += 2;
        let moved = norm(&change);
        let first = *first.get_or_insert(moved);
        if moved.is_nan() || moved > 1e3 * first {
            break;
        }
        (milestone, idle) = if moved < 0.1 * milestone { (moved, 0) } else { (milestone, idle + 1) };
        if moved < least {
            least = moved;
            best.copy_from_slice(&image);
        }
        let estimate = screen.estimate(force, max_norm(&change), max_norm(&image));
        screen.consider(run, estimate, |run| run.offer_pair(sweeps.system, &image))?;
        run.offer_origin(Some(sweeps.system), moved / first)?;
        run.tick(estimate)?;
        anderson.advance(&mut v, &change);
    }
    Ok(first.is_some_and(|first| least < 0.1 * first))
}
