use std::sync::Arc;

use kyfan_core::vector::{dot, max_distance};
use kyfan_core::{Matrix, Oracle, Set, Space};
use kyfan_sets::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The seeds of a property test. `KYFAN_SEEDS` multiplies their number, for a longer search.
pub(crate) fn seeds(count: u64) -> impl Iterator<Item = Draw> {
    let factor = std::env::var("KYFAN_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    (0..count * factor).map(|seed| Draw { seed, rng: ChaCha8Rng::seed_from_u64(seed) })
}

pub(crate) struct Draw {
    pub(crate) seed: u64,
    rng: ChaCha8Rng,
}

impl Draw {
    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.random_range(0..choices.len())]
    }

    pub(crate) fn vector(&mut self, n: usize, size: f64) -> Vec<f64> {
        (0..n).map(|_| self.rng.random_range(-size..size)).collect()
    }

    pub(crate) fn space(&mut self, n: usize) -> Space {
        let weights = self.vector(n, 2.0).into_iter().map(f64::exp).collect();
        if self.pick(&[true, false]) { Space::weighted(weights).unwrap() } else { Space::euclidean(n) }
    }

    /// One set of each kind, about `size` across.
    pub(crate) fn sets(&mut self, n: usize, size: f64) -> Vec<Arc<dyn Set>> {
        let (inside, a, b) = (self.vector(n, size), self.vector(n, 1.0), self.vector(n, 1.0));
        let mut side = |sign: f64| {
            inside.iter().map(|x| x + sign * size * self.pick(&[0.0, 0.5, 1.0, f64::INFINITY])).collect()
        };
        let (bounds, level) = (BoxSet::new(side(-1.0), side(1.0)).unwrap(), dot(&a, &inside));
        let rows = [&a, &b, &a];
        let factors: Vec<Arc<dyn Set>> = vec![
            Arc::new(L1Ball::new(1, size).unwrap()),
            Arc::new(Ball::new(vec![size; n - 1], size).unwrap()),
        ];
        vec![
            Arc::new(Whole::new(n)),
            Arc::new(bounds.clone()),
            Arc::new(HalfSpace::new(a.clone(), level).unwrap()),
            Arc::new(Hyperplane::new(a.clone(), level).unwrap()),
            Arc::new(Ball::new(inside.clone(), size).unwrap()),
            Arc::new(
                AffineSet::new(Matrix::from_rows(&rows).unwrap(), rows.map(|row| dot(row, &inside)).into())
                    .unwrap(),
            ),
            Arc::new(Simplex::new(n, size).unwrap()),
            Arc::new(L1Ball::new(n, size).unwrap()),
            Arc::new(BoxWithRow::new(bounds, a, level - size, level + 1e-3 * size).unwrap()),
            Arc::new(SecondOrderCone::new(n).unwrap()),
            Arc::new(Product::new(factors).unwrap()),
        ]
    }
}

/// The two subproblems of a subgradient extragradient step from `w`: the point, its normal, and the next point.
pub(crate) fn both_steps(oracle: &mut dyn Oracle, step: f64, w: &[f64], label: &str) -> Vec<f64> {
    let [mut z, mut normal, mut y] = [(); 3].map(|()| vec![f64::NAN; w.len()]);
    oracle.prox(step, w, w, &mut z, Some(&mut normal)).expect(label);
    // The normal is right exactly if the half-space that it makes has the same answer as the set.
    oracle.prox_half_space(step, w, w, &normal, &z, &mut y).expect(label);
    assert_close(&y, &z, 1e-8, label);
    oracle.prox_half_space(step, &z, w, &normal, &z, &mut y).expect(label);
    [z, normal, y].concat()
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, label: &str) {
    let error = max_distance(found, expected);
    assert!(error <= tolerance, "{label}: off by {error:e}\n{found:?}\n{expected:?}");
}
