use kyfan_core::vector::{add_scaled, clamp};
use kyfan_core::{Affine, Bifunction, ConvexTerm, Error, L1, Matrix, Problem, Space};
use kyfan_prox::{OracleKind, oracle, oracle_of_kind};
use kyfan_sets::{BoxSet, Whole};

use crate::draw::{assert_close, both_steps, seeds};
use crate::quadratic::{bifunction, gradient, value};

/// A bifunction from a closure that gives the value and the subgradient.
struct BlackBox<F>(usize, F);

impl<F: Fn(&[f64], &[f64]) -> (f64, Vec<f64>) + Send + Sync> Bifunction for BlackBox<F> {
    fn dim(&self) -> usize {
        self.0
    }

    fn value(&self, x: &[f64], y: &[f64]) -> f64 {
        self.1(x, y).0
    }

    fn subgradient(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.1(x, y).1);
    }
}

/// The l1 norm as a user would give it, and whether it admits to being separable.
struct OwnL1(L1, bool);

impl ConvexTerm for OwnL1 {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    fn prox(&self, space: &Space, step: f64, center: &[f64], out: &mut [f64]) {
        self.0.prox(space, step, center, out);
    }

    fn is_separable(&self) -> bool {
        self.1
    }
}

#[test]
fn a_black_box_with_and_without_kinks_agrees_with_clarabel() {
    for mut draw in seeds(12) {
        let n = draw.pick(&[2, 4, 7]);
        let (space, penalty) = (draw.space(n), draw.pick(&[0.0, 1.0, 3.0]));
        let (f, l1) = (bifunction(&mut draw, &space), L1::new(vec![penalty; n]).unwrap());
        for (k, set) in draw.sets(n, 1.0).into_iter().enumerate() {
            let known = Problem::quadratic(f.clone(), set.clone()).unwrap().with_term(l1.clone()).unwrap();
            let mut known =
                oracle_of_kind(&known.with_space(space.clone()).unwrap(), OracleKind::Clarabel).unwrap();
            let (f, l1, own) = (f.clone(), l1.clone(), space.clone());
            let hidden = BlackBox(n, move |x: &[f64], y: &[f64]| {
                let mut slope = gradient(&f, &own, x, y);
                (0..n).for_each(|i| slope[i] += penalty.copysign(y[i]) / own.weight(i));
                (value(&f, &own, x, y) + l1.value(y) - l1.value(x), slope)
            });
            let mut hidden =
                oracle(&Problem::general(hidden, set).unwrap().with_space(space.clone()).unwrap()).unwrap();
            for step in [0.05, 1.0] {
                let (w, label) = (draw.vector(n, 2.0), format!("seed {}, set {k}, step {step}", draw.seed));
                let expected = both_steps(known.as_mut(), step, &w, &label);
                assert_close(
                    &both_steps(hidden.as_mut(), step, &w, &label)[..n],
                    &expected[..n],
                    1e-9,
                    &label,
                );
            }
        }
    }
}

#[test]
fn a_maximum_of_curved_pieces_gives_its_planted_prox() {
    for mut draw in seeds(100) {
        let (n, step, unit) =
            (draw.pick(&[1, 3, 10, 30]), draw.pick(&[0.01, 1.0, 30.0]), draw.pick(&[1e-9, 1.0, 1e9]));
        let (answer, meeting) = (draw.vector(n, unit), draw.pick(&[1, 2, n.div_ceil(2), n + 1]));
        let pieces: Vec<_> =
            (0..meeting + 2).map(|_| (draw.vector(n, 1.0), draw.pick(&[0.0, 0.3, 2.0]) / unit)).collect();
        let (mut center, own) = (answer.clone(), answer.clone());
        pieces[..meeting]
            .iter()
            .for_each(|(slope, _)| add_scaled(&mut center, unit * step / meeting as f64, slope));
        let top = move |y: &[f64]| {
            let piece = |(k, (slope, curvature)): (usize, &(Vec<f64>, f64))| {
                let height: f64 =
                    (0..n).map(|i| (y[i] - own[i]) * (slope[i] + curvature * (y[i] - own[i]) / 2.0)).sum();
                let slope = (0..n).map(|i| slope[i] + curvature * (y[i] - own[i])).collect();
                (height - if k < meeting { 0.0 } else { 0.1 * unit }, slope)
            };
            pieces.iter().enumerate().map(piece).max_by(|a: &(f64, Vec<f64>), b| a.0.total_cmp(&b.0)).unwrap()
        };
        let f = BlackBox(n, move |x: &[f64], y: &[f64]| (top(y).0 - top(x).0, top(y).1));
        let (mut oracle, mut out) =
            (oracle(&Problem::general(f, Whole::new(n)).unwrap()).unwrap(), vec![0.0; n]);
        let label = format!("seed {}", draw.seed);
        oracle.prox(unit * step, &draw.vector(n, unit), &center, &mut out, None).expect(&label);
        assert_close(&out, &answer, 1e-10 * unit * step.max(1.0), &label);
    }
}

#[test]
fn many_kinks_at_once_give_the_soft_threshold() {
    let (n, mut draw) = (60, seeds(1).next().unwrap());
    let size = |y: &[f64]| y.iter().map(|y| y.abs() + y * y / 2.0).sum::<f64>();
    let f = BlackBox(n, move |x: &[f64], y: &[f64]| {
        (size(y) - size(x), y.iter().map(|y| y.signum() + y).collect())
    });
    let mut oracle = oracle(&Problem::general(f, BoxSet::uniform(n, -0.3, 1.0).unwrap()).unwrap()).unwrap();
    let (center, mut out) = (draw.vector(n, 2.0), vec![0.0; n]);
    oracle.prox(1.0, &center, &center, &mut out, None).unwrap();
    let expected: Vec<f64> =
        center.iter().map(|&c| clamp((c - clamp(c, -1.0, 1.0)) / 2.0, -0.3, 1.0)).collect();
    assert_close(&out, &expected, 1e-10, "");
}

#[test]
fn a_users_term_agrees_with_the_built_in_one_on_every_set() {
    for mut draw in seeds(30) {
        let n = draw.pick(&[2, 6]);
        let (space, l1) = (draw.space(n), L1::new(vec![1.5; n]).unwrap());
        let f =
            Affine::new(Matrix::dense(n, n, draw.vector(n * n, 1.0)).unwrap(), draw.vector(n, 1.0)).unwrap();
        for (k, set) in draw.sets(n, 1.0).into_iter().enumerate() {
            let problem = Problem::vi(f.clone(), set).unwrap().with_space(space.clone()).unwrap();
            let known = oracle_of_kind(&problem.clone().with_term(l1.clone()).unwrap(), OracleKind::Clarabel);
            let own = oracle(&problem.with_term(OwnL1(l1.clone(), draw.pick(&[true, false]))).unwrap());
            let (w, label) = (draw.vector(n, 2.0), format!("seed {}, set {k}", draw.seed));
            let [found, expected] =
                [own, known].map(|oracle| both_steps(oracle.unwrap().as_mut(), 0.4, &w, &label));
            assert_close(&found[..n], &expected[..n], 1e-9, &label);
        }
    }
}

#[test]
fn the_defect_of_a_black_box_does_not_drown_in_a_large_constant() {
    let f = BlackBox(1, |x: &[f64], y: &[f64]| {
        ((1e3 + 2.0 * x[0] * y[0]) - (1e3 + 2.0 * x[0] * x[0]), vec![2.0 * x[0]])
    });
    let mut oracle = oracle(&Problem::general(f, Whole::new(1)).unwrap()).unwrap();
    for moved in [1.0, 1e-4, 1e-8] {
        let defect = oracle.defect(&[1.0 + moved], &[1.0], &[1.0 + moved]).unwrap();
        assert_close(&[defect / (moved * moved)], &[2.0], 1e-6, "");
    }
}

#[test]
fn a_concave_black_box_is_refused_even_at_a_stationary_start() {
    let f = BlackBox(1, |x: &[f64], y: &[f64]| (x[0] * x[0] - y[0] * y[0], vec![-2.0 * y[0]]));
    let problem = Problem::general(f, BoxSet::uniform(1, -1.0, 1.0).unwrap()).unwrap();
    assert!(matches!(oracle(&problem), Err(Error::NotConvex(_))));
}
