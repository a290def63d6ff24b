//! A few steps of flexible GMRES: iterative refinement that survives a poor factorisation.

use kyfan_core::vector::{add_scaled, dot, norm};

#[derive(Default)]
pub(super) struct Gmres {
    basis: Vec<Vec<f64>>,
    directions: Vec<Vec<f64>>,
}

fn slot(vectors: &mut Vec<Vec<f64>>, k: usize, n: usize) -> &mut Vec<f64> {
    if vectors.len() <= k {
        vectors.push(Vec::new());
    }
    vectors[k].resize(n, 0.0);
    &mut vectors[k]
}

impl Gmres {
    /// Replaces the right-hand side `x` by the solution, and returns the relative residual.
    pub(super) fn solve(
        &mut self,
        multiply: impl Fn(&[f64], &mut [f64]),
        mut precondition: impl FnMut(&mut [f64]),
        x: &mut [f64],
        tolerance: f64,
        steps: usize,
    ) -> f64 {
        let (n, size) = (x.len(), norm(x));
        if size == 0.0 {
            return 0.0;
        }
        slot(&mut self.basis, 0, n).iter_mut().zip(&*x).for_each(|(v, x)| *v = x / size);
        let (mut columns, mut rotations) = (Vec::<Vec<f64>>::new(), Vec::<(f64, f64)>::new());
        let (mut target, mut error) = (Vec::new(), 1.0);
        for k in 0..steps {
            let direction = slot(&mut self.directions, k, n);
            direction.copy_from_slice(&self.basis[k]);
            precondition(direction);
            multiply(direction, slot(&mut self.basis, k + 1, n));
            let (known, fresh) = self.basis.split_at_mut(k + 1);
            let fresh = &mut fresh[0];
            let orthogonalize = |v: &Vec<f64>| {
                let overlap = dot(v, fresh);
                add_scaled(fresh, -overlap, v);
                overlap
            };
            let mut column: Vec<f64> = known.iter().map(orthogonalize).collect();
            for (i, &(cos, sin)) in rotations.iter().enumerate() {
                (column[i], column[i + 1]) =
                    (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
            }
            let rest = norm(fresh);
            let radius = column[k].hypot(rest);
            if !radius.is_normal() {
                break;
            }
            let (cos, sin) = (column[k] / radius, rest / radius);
            column[k] = radius;
            columns.push(column);
            rotations.push((cos, sin));
            target.push(cos * error);
            error *= -sin;
            if error.abs() <= tolerance {
                break;
            }
            fresh.iter_mut().for_each(|v| *v /= rest);
        }
        x.fill(0.0);
        for (k, column) in columns.iter().enumerate().rev() {
            let weight = target[k] / column[k];
            add_scaled(&mut target[..k], -weight, column);
            add_scaled(x, weight * size, &self.directions[k]);
        }
        error.abs()
    }
}
