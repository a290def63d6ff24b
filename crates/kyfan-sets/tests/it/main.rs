//! Each projection against a naive twin, and against the conditions that define it.

use std::sync::Arc;

use kyfan_core::vector::{dot, max_distance, max_norm};
use kyfan_core::{Error, Matrix, Set, Space};
use kyfan_sets::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const INFINITY: f64 = f64::INFINITY;

struct Case {
    rng: ChaCha8Rng,
    n: usize,
    space: Space,
}

impl Case {
    /// Odd seeds have weights.
    fn all() -> impl Iterator<Item = Self> {
        (0..400).map(|seed| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let n = rng.random_range(1..40);
            let weights = (0..n).map(|_| rng.random_range(-3.0..3.0_f64).exp()).collect();
            let space = if seed % 2 == 1 { Space::weighted(weights).unwrap() } else { Space::euclidean(n) };
            Self { rng, n, space }
        })
    }

    /// A third of the points have whole numbers, which makes ties.
    fn point(&mut self) -> Vec<f64> {
        let whole = self.rng.random_ratio(1, 3);
        let entries = (0..self.n).map(|_| self.rng.random_range(-3.0..3.0_f64));
        entries.map(|entry| if whole { entry.round() } else { entry }).collect()
    }

    /// Bounds around `inside`, some infinite and some equal.
    fn bounds(&mut self, inside: &[f64]) -> BoxSet {
        let mut side = |sign: f64| {
            inside.iter().map(|x| x + sign * [0.0, 0.5, 1.0, INFINITY][self.rng.random_range(0..4)]).collect()
        };
        BoxSet::new(side(-1.0), side(1.0)).unwrap()
    }

    fn sets(&mut self) -> Vec<Arc<dyn Set>> {
        let (n, inside, a, b) = (self.n, self.point(), self.point(), self.point());
        let sum: Vec<f64> = a.iter().zip(&b).map(|(a, b)| a + b).collect();
        let (rows, level) = ([&a, &b, &sum], dot(&a, &inside));
        let mut sets: Vec<Arc<dyn Set>> = vec![
            Arc::new(Whole::new(n)),
            Arc::new(self.bounds(&inside)),
            Arc::new(BoxSet::uniform(n, -1.0, 2.0).unwrap()),
            Arc::new(Ball::new(inside.clone(), 2.0).unwrap()),
            Arc::new(HalfSpace::new(a.clone(), level).unwrap()),
            Arc::new(Hyperplane::new(a.clone(), level).unwrap()),
            Arc::new(
                AffineSet::new(Matrix::from_rows(&rows).unwrap(), rows.map(|row| dot(row, &inside)).into())
                    .unwrap(),
            ),
            Arc::new(Simplex::new(n, 2.0).unwrap()),
            Arc::new(BoxWithRow::new(self.bounds(&inside), a.clone(), level - 1.0, level).unwrap()),
            Arc::new(SecondOrderCone::new(n).unwrap()),
        ];
        if n > 2 {
            let ball = Ball::new(vec![1.0; n - 2], 1.0).unwrap();
            sets.push(Arc::new(
                Product::new(vec![Arc::new(Simplex::new(2, 1.0).unwrap()), Arc::new(ball)]).unwrap(),
            ));
        }
        sets
    }
}

fn project(set: &dyn Set, space: &Space, x: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let [mut out, mut normal, mut alone] = [(); 3].map(|()| vec![f64::NAN; x.len()]);
    set.project_with_normal(space, x, &mut out, &mut normal).unwrap();
    set.project(space, x, &mut alone).unwrap();
    assert_eq!(out, alone);
    (out, normal)
}

/// The point of a family at which a falling `excess` changes sign, for a multiplier from `low` on.
fn bisect(mut low: f64, point: impl Fn(f64) -> Vec<f64>, excess: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let mut high = 1e7;
    for _ in 0..100 {
        let middle = f64::midpoint(low, high);
        *if excess(&point(middle)) > 0.0 { &mut low } else { &mut high } = middle;
    }
    point(high)
}

#[test]
fn projections_are_feasible_and_make_obtuse_angles() {
    for mut case in Case::all() {
        for (k, set) in case.sets().iter().enumerate() {
            let (x, space) = (case.point(), case.space.clone());
            let (out, normal) = project(set, &space, &x);
            assert!((0..case.n).all(|i| (x[i] - out[i] - normal[i]).abs() < 1e-11), "set {k}");
            let constraints = set.constraints(&space).unwrap();
            let mut rows = vec![0.0; constraints.rows()];
            constraints.row_matrix().unwrap().apply(&out, &mut rows);
            for (values, (lower, upper)) in [(&out, constraints.bounds()), (&rows, constraints.row_bounds())]
            {
                assert!(
                    (0..values.len()).all(|i| (lower[i] - 1e-10..upper[i] + 1e-10).contains(&values[i])),
                    "set {k}"
                );
            }
            assert!(constraints.curved().iter().all(|curved| curved.excess(&out) < 1e-11), "set {k}");
            for reach in [1.0, 1e-1, 1e-2, 1e-3] {
                let near: Vec<f64> =
                    case.point().iter().zip(&out).map(|(noise, out)| out + reach * noise).collect();
                let other = project(set, &space, &near).0;
                assert!(space.dot(&normal, &other) - space.dot(&normal, &out) < 1e-9, "set {k}");
            }
        }
    }
}

#[test]
fn thresholds_and_multipliers_match_bisection() {
    for mut case in Case::all() {
        let (n, x, a, inside, space) = (case.n, case.point(), case.point(), case.point(), case.space.clone());
        let cut = |value: f64, i: usize, t: f64| (value - t / space.weight(i)).max(0.0);
        let size = |y: &[f64]| y.iter().map(|y| y.abs()).sum::<f64>() - 2.0;
        let twin = bisect(-1e7, |t| (0..n).map(|i| cut(x[i], i, t)).collect(), size);
        assert!(max_distance(&project(&Simplex::new(n, 2.0).unwrap(), &space, &x).0, &twin) < 1e-12);

        let twin = bisect(0.0, |t| (0..n).map(|i| cut(x[i].abs(), i, t).copysign(x[i])).collect(), size);
        let (out, normal) = project(&L1Ball::new(n, 2.0).unwrap(), &space, &x);
        assert!(
            (0..n).all(|i| (out[i] - twin[i]).abs() < 1e-12 && (x[i] - out[i] - normal[i]).abs() < 1e-12)
        );

        let (bounds, level) = (case.bounds(&inside), dot(&a, &inside));
        let (lower, upper) = bounds.bounds().unwrap();
        let point =
            |t: f64| (0..n).map(|i| (x[i] - t * a[i] / space.weight(i)).clamp(lower[i], upper[i])).collect();
        let twin = bisect(-1e7, point, |y| dot(&a, y) - level - 1e-13);
        let set = BoxWithRow::new(bounds.clone(), a.clone(), level, level).unwrap();
        assert!(max_distance(&project(&set, &space, &x).0, &twin) < 1e-9);
    }
}

#[test]
fn the_cone_matches_its_euclidean_formula() {
    let (cone, space) = (SecondOrderCone::new(3).unwrap(), Space::euclidean(3));
    assert!(max_distance(&project(&cone, &space, &[1.0, 3.0, 4.0]).0, &[3.0, 1.8, 2.4]) < 1e-15);
    assert_eq!(project(&cone, &space, &[-5.0, 3.0, 4.0]).0, [0.0; 3]);
}

#[test]
fn the_normal_is_exactly_zero_inside() {
    let (x, space) = ([0.7, 0.1, 0.3], Space::weighted(vec![0.3, 0.7, 1.1]).unwrap());
    let sets: [&dyn Set; 5] = [
        &Ball::new(vec![0.1; 3], 2.0).unwrap(),
        &HalfSpace::new(vec![0.1; 3], 2.0).unwrap(),
        &L1Ball::new(3, 2.0).unwrap(),
        &SecondOrderCone::new(3).unwrap(),
        &BoxWithRow::new(BoxSet::uniform(3, 0.0, 1.0).unwrap(), vec![0.3; 3], 0.0, 1.0).unwrap(),
    ];
    for set in sets {
        assert_eq!(project(set, &space, &x), (x.to_vec(), vec![0.0; 3]));
    }
}

#[test]
fn far_points_land_on_small_sets() {
    let space = Space::euclidean(3);
    assert_eq!(project(&Simplex::new(3, 1.0).unwrap(), &space, &[1e17, 1e17, 0.0]).0, [0.5, 0.5, 0.0]);
    let on_ball = project(&Ball::new(vec![0.0; 3], 1.0).unwrap(), &space, &[3e200, 4e200, 0.0]).0;
    assert!(max_distance(&on_ball, &[0.6, 0.8, 0.0]) < 1e-15);
}

#[test]
fn a_nan_is_never_projected_away() {
    for mut case in Case::all().take(20) {
        for set in case.sets() {
            let (mut x, mut out) = (case.point(), case.point());
            x[0] = f64::NAN;
            set.project(&case.space, &x, &mut out).unwrap();
            assert!(max_norm(&out).is_nan());
        }
    }
}

#[test]
fn bad_input_names_its_cause() {
    let crossed = BoxSet::new(vec![0.0, 2.0], vec![1.0, 1.0]).unwrap_err();
    assert_eq!(
        crossed.to_string(),
        "the set is empty: variable 1 has the lower bound 2 above its upper bound 1"
    );
    assert!(matches!(BoxSet::uniform(2, f64::NAN, 1.0), Err(Error::Invalid(_))));
    assert!(matches!(BoxSet::new(vec![0.0], vec![]), Err(Error::Size { .. })));
    assert!(matches!(Ball::new(vec![0.0], -1.0), Err(Error::EmptySet(_))));
    assert!(matches!(Hyperplane::new(vec![0.0], 1.0), Err(Error::EmptySet(_))));
    let twice = Matrix::from_rows(&[[1.0, 1.0], [2.0, 2.0]]).unwrap();
    assert!(matches!(AffineSet::new(twice, vec![1.0, 3.0]), Err(Error::EmptySet(_))));
    let square = BoxSet::uniform(2, 0.0, 1.0).unwrap();
    assert!(matches!(BoxWithRow::new(square.clone(), vec![1.0; 2], 3.0, 4.0), Err(Error::EmptySet(_))));
    assert!(matches!(
        square.project(&Space::euclidean(2), &[0.0; 3], &mut [0.0; 2]),
        Err(Error::Size { .. })
    ));
}
