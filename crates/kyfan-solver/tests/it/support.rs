use kyfan_core::{Affine, FnOperator, Matrix, Problem, Solution, Sparse, Status};
use kyfan_sets::BoxSet;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) const INF: f64 = f64::INFINITY;

/// A source of uniform numbers in `[low, high)`.
pub(crate) fn uniform(seed: u64) -> impl FnMut(f64, f64) -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    move |low, high| random.random_range(low..high)
}

pub(crate) fn affine<R: AsRef<[f64]>>(rows: &[R], q: &[f64]) -> Affine {
    Affine::new(Matrix::from_rows(rows).unwrap(), q.to_vec()).unwrap()
}

pub(crate) fn orthant(n: usize) -> BoxSet {
    BoxSet::uniform(n, 0.0, INF).unwrap()
}

pub(crate) type Map = fn(&[f64]) -> Vec<f64>;

/// Independent copies of a model with `size` variables, with a Jacobian by central differences.
pub(crate) fn copies(map: Map, size: usize, count: usize) -> FnOperator {
    let apply = move |x: &[f64], out: &mut [f64]| {
        out.chunks_mut(size).zip(x.chunks(size)).for_each(|(out, x)| out.copy_from_slice(&map(x)))
    };
    FnOperator::new(size * count, apply).with_jacobian(move |x| {
        let mut entries = Vec::new();
        for (j, &value) in x.iter().enumerate() {
            let (first, step) = (j / size * size, 1e-6 * value.abs().max(1e-6));
            let [ahead, behind] = [step, -step].map(|step| {
                let mut moved = x[first..][..size].to_vec();
                moved[j - first] += step;
                map(&moved)
            });
            entries.extend((0..size).map(|i| (first + i, j, (ahead[i] - behind[i]) / (2.0 * step))));
        }
        Sparse::from_triplets(x.len(), x.len(), &entries).ok().map(Matrix::from)
    })
}

pub(crate) fn solved(problem: &Problem) -> Solution {
    let solution = kyfan_solver::solve(problem).unwrap();
    assert_eq!(solution.status(), Status::Solved, "residual {:e}", solution.residual());
    solution
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= tolerance * expected.abs().max(1.0), "{found} is not {expected}");
    }
}

/// The largest `|min(x, force)|`.
pub(crate) fn complementarity(x: &[f64], force: &[f64]) -> f64 {
    x.iter()
        .zip(force)
        .map(|(x, force)| if force < x { force.abs() } else { x.abs() })
        .max_by(f64::total_cmp)
        .unwrap()
}
