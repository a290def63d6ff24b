//! The three examples of Nwakpa, Izuchukwu, Okeke, Ozsahin and Adamu, "Solving Equilibrium Problem
//! with New Inertial Technique", arXiv:2511.18642, section 5.

use kyfan_core::vector::{dot, max_norm};
use kyfan_core::{Affine, Error, FnOperator, Matrix, Problem, Quadratic, Result, Space, Sparse};
use kyfan_sets::{Ball, BoxSet};

use crate::Instance;
use crate::instance::{MOST_DENSE, MOST_SPARSE, check_size};
use crate::random::{Random, gram};

const COURNOT_BOUND: f64 = 10.0;
/// The size of `r`, per variable, at which about a fifth of the bounds of Example 1 are active.
const ACTIVE_PULL: f64 = 12.0;

/// Example 1, a Nash-Cournot model: `<Px + Qy + r, y - x>` on `[-10, 10]^m`, with `Q = A'A`,
/// `P = Q + B'B` and standard normal `A`, `B` and `r`. No bound is active at the solution.
pub fn example1(m: usize, seed: u64) -> Result<Instance> {
    cournot(format!("Example 1, m = {m}"), m, seed, 1.0)
}

/// [`example1`] with `r` so large that about a fifth of the bounds are active.
pub fn example1_active(m: usize, seed: u64) -> Result<Instance> {
    cournot(format!("Example 1 with active bounds, m = {m}"), m, seed, ACTIVE_PULL * m as f64)
}

fn cournot(name: String, m: usize, seed: u64, pull: f64) -> Result<Instance> {
    check_size("Example 1", m, 1, MOST_DENSE)?;
    let mut random = Random::new(seed);
    let q = Matrix::dense(m, m, gram(&random.normals(m * m), m))?;
    let p = q.add_scaled(1.0, &Matrix::dense(m, m, gram(&random.normals(m * m), m))?)?;
    let r: Vec<f64> = random.normals(m).iter().map(|r| pull * r).collect();
    let solution = gauss_seidel(&p.add_scaled(1.0, &q)?.to_dense(), &r);
    let counted = |entry: fn(f64) -> f64| (1..=m).map(|i| entry(i as f64)).collect();
    let problem =
        Problem::quadratic(Quadratic::new(p, q, r)?, BoxSet::uniform(m, -COURNOT_BOUND, COURNOT_BOUND)?)?
            .with_start(counted(|i| i / (10.0 * i + 1.0)))?;
    let second_start = counted(|i| (i + 5.0) / (i * i + 1.0));
    Ok(Instance::new(name, problem, Vec::from_iter(solution)).with_second_start(second_start))
}

/// The solution of Example 1 by projected Gauss-Seidel sweeps, which share nothing with the
/// methods under test. `None` if a rare ill-conditioned draw does not settle.
fn gauss_seidel(matrix: &[f64], offset: &[f64]) -> Option<Vec<f64>> {
    let mut x = vec![0.0; offset.len()];
    for _ in 0..100_000 {
        let mut moved: f64 = 0.0;
        for (i, row) in matrix.chunks(offset.len()).enumerate() {
            let next = (x[i] - (dot(row, &x) + offset[i]) / row[i]).clamp(-COURNOT_BOUND, COURNOT_BOUND);
            moved = moved.max((next - x[i]).abs());
            x[i] = next;
        }
        if moved <= 1e-14 * max_norm(&x) {
            return Some(x);
        }
    }
    None
}

/// Example 2, a rotation: `<Ax, y - x>` on `[-1, 1]^m`, with `A` skew and antidiagonal, from a start
/// that is uniform in `[0, 1]^m`. For even `m` the solution is 0; for odd `m` the middle variable is free.
pub fn example2(m: usize, seed: u64) -> Result<Instance> {
    check_size("Example 2", m, 1, MOST_SPARSE)?;
    let mut matrix = Sparse::with_capacity(m, m, m);
    for (i, j) in (0..m).zip((0..m).rev()) {
        matrix.push_row((i != j).then_some((j, if j > i { -1.0 } else { 1.0 })));
    }
    let problem = Problem::vi(Affine::new(matrix, vec![0.0; m])?, BoxSet::uniform(m, -1.0, 1.0)?)?
        .with_start(Random::new(seed).uniforms(m, 0.0, 1.0))?;
    let solutions = if m.is_multiple_of(2) { vec![vec![0.0; m]] } else { Vec::new() };
    Ok(Instance::new(format!("Example 2, m = {m}"), problem, solutions))
}

/// Example 3, in `L2[0, 1]` on `m` grid points: `F(x)(t) = exp(-|x|) * integral of x from 0 to t`, on
/// the ball of radius 2, from the start of the paper's `case` 1 to 4. The solution is 0, but the
/// problem is ill-posed: a small residual does not imply a small distance.
pub fn example3(m: usize, case: usize) -> Result<Instance> {
    check_size("Example 3", m, 2, MOST_SPARSE)?;
    let (numeral, start): (_, fn(f64) -> f64) = match case {
        1 => ("I", |t| 1.0 - 0.5 * t + (t - 0.5).abs()),
        2 => ("II", |t| t * t + 1.0),
        3 => ("III", |t| t.exp() + 2.0 * t - 1.0),
        4 => ("IV", |t| (2.0 * t + 1.0).sin() + 5.0),
        _ => return Err(Error::Invalid(format!("Example 3 has the cases 1 to 4, not {case}"))),
    };
    let spacing = 1.0 / (m - 1) as f64;
    let sampled = |function: fn(f64) -> f64| (0..m).map(|i| function(i as f64 * spacing)).collect();
    let mut weights = vec![spacing; m];
    (weights[0], weights[m - 1]) = (spacing / 2.0, spacing / 2.0);
    let space = Space::weighted(weights.clone())?;
    let norm = space.clone();
    // Half of a point's own weight keeps the operator monotone; the cumulative trapezoid rule does not.
    let volterra = FnOperator::new(m, move |x, out| {
        let (damping, mut integral) = ((-norm.norm(x)).exp(), 0.0);
        for ((out, x), weight) in out.iter_mut().zip(x).zip(&weights) {
            *out = damping * (integral + 0.5 * weight * x);
            integral += weight * x;
        }
    });
    let problem = Problem::vi(volterra, Ball::new(vec![0.0; m], 2.0)?)?
        .with_space(space)?
        .with_start(sampled(start))?;
    let instance = Instance::new(format!("Example 3, case {numeral}"), problem, vec![vec![0.0; m]]);
    Ok(instance.with_second_start(sampled(|t| 2.0 * (t + 1.0).sin())))
}
