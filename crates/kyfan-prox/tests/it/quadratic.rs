use std::sync::Arc;

use kyfan_core::vector::{add_scaled, max_distance};
use kyfan_core::{Affine, Error, L1, Matrix, Problem, Quadratic, Set, Space, Sparse};
use kyfan_prox::{Intersection, OracleKind, oracle, oracle_of_kind};
use kyfan_sets::{BoxSet, Whole};

use crate::draw::{Draw, assert_close, both_steps, seeds};

/// `Q` is semidefinite in the space, singular and not symmetric, and held in any of the three ways.
pub(crate) fn bifunction(draw: &mut Draw, space: &Space) -> Quadratic {
    let (n, rank) = (space.dim(), space.dim().div_ceil(2));
    let right = Matrix::dense(n, rank, draw.vector(n * rank, 1.0)).unwrap().to_sparse().unwrap();
    let left =
        right.with_values(right.entries().map(|(i, _, value)| value / space.weight(i)).collect()).unwrap();
    let skew = Sparse::from_triplets(n, n, &[(0, 1, 1.0 / space.weight(0)), (1, 0, -1.0 / space.weight(1))]);
    let q = Matrix::low_rank(skew.unwrap(), left, right).unwrap();
    let forms = [Matrix::dense(n, n, q.to_dense()).unwrap(), q.to_sparse().unwrap().into(), q];
    let p = Matrix::dense(n, n, draw.vector(n * n, 1.0)).unwrap();
    let p = if draw.pick(&[true, false]) { p.to_sparse().unwrap().into() } else { p };
    Quadratic::new(p, forms[draw.pick(&[0, 1, 2])].clone(), draw.vector(n, 1.0)).unwrap()
}

/// `f(x, y)`, from its definition.
pub(crate) fn value(f: &Quadratic, space: &Space, x: &[f64], y: &[f64]) -> f64 {
    let (mut force, mut part) = (f.r().to_vec(), x.to_vec());
    for (matrix, point) in [(f.p(), x), (f.q(), y)] {
        matrix.apply(point, &mut part);
        add_scaled(&mut force, 1.0, &part);
    }
    space.dot(&force, y) - space.dot(&force, x)
}

/// Its gradient in `y`, by central differences, which are exact for a quadratic.
pub(crate) fn gradient(f: &Quadratic, space: &Space, x: &[f64], y: &[f64]) -> Vec<f64> {
    let moved = |i: usize, by: f64| {
        let mut y = y.to_vec();
        y[i] += by;
        value(f, space, x, &y)
    };
    (0..y.len()).map(|i| (moved(i, 4.0) - moved(i, -4.0)) / (8.0 * space.weight(i))).collect()
}

#[test]
fn every_oracle_meets_the_optimality_conditions_and_agrees() {
    for mut draw in seeds(20) {
        let n = draw.pick(&[2, 5, 12]);
        let space = draw.space(n);
        let f = bifunction(&mut draw, &space);
        for (k, set) in draw.sets(n, 1.0).into_iter().enumerate() {
            let on = |set: Arc<dyn Set>| {
                Problem::quadratic(f.clone(), set).unwrap().with_space(space.clone()).unwrap()
            };
            let (problem, conic) =
                (on(set.clone()), on(Arc::new(Intersection::new(vec![set.clone()]).unwrap())));
            let mut oracles = vec![oracle(&problem).unwrap(), oracle(&conic).unwrap()];
            oracles.extend(OracleKind::ALL.iter().filter_map(|&kind| oracle_of_kind(&problem, kind).ok()));
            assert!(oracles.len() >= if k < 4 { 5 } else { 4 });
            for step in [0.3, 0.3, 0.01, 5.0] {
                let (w, mut nearest) = (draw.vector(n, 2.0), vec![0.0; n]);
                let label = |j| format!("seed {}, set {k}, step {step}, oracle {j}", draw.seed);
                let first = both_steps(oracles[0].as_mut(), step, &w, &label(0));
                let (z, mut shifted) = (&first[..n], w.clone());
                add_scaled(&mut shifted, -step, &gradient(&f, &space, &w, z));
                set.project(&space, &shifted, &mut nearest).unwrap();
                assert_close(z, &nearest, 1e-9, &label(0));
                for (j, other) in oracles.iter_mut().enumerate().skip(1) {
                    assert_close(&both_steps(other.as_mut(), step, &w, &label(j)), &first, 1e-9, &label(j));
                }
            }
        }
    }
}

#[test]
fn the_defect_and_the_gradient_follow_their_definitions() {
    for mut draw in seeds(20) {
        let space = draw.space(5);
        let (f, [a, b, c]) = (bifunction(&mut draw, &space), [(); 3].map(|()| draw.vector(5, 1.0)));
        let problem =
            Problem::quadratic(f.clone(), Whole::new(5)).unwrap().with_space(space.clone()).unwrap();
        let (mut oracle, mut force) = (oracle(&problem).unwrap(), vec![0.0; 5]);
        let expected = value(&f, &space, &a, &c) - value(&f, &space, &a, &b) - value(&f, &space, &b, &c);
        assert_close(&[oracle.defect(&a, &b, &c).unwrap()], &[expected], 1e-12, "D");
        oracle.gradient(&a, &mut force).unwrap();
        assert_close(&force, &gradient(&f, &space, &a, &a), 1e-12, "F");

        // On the whole space, the resolvent is the x with x + step F(x) = center.
        let mut x = vec![0.0; 5];
        if oracle.resolvent(0.1, &a, &mut x).unwrap() {
            let force = gradient(&f, &space, &x, &x);
            add_scaled(&mut x, 0.1, &force);
            assert_close(&x, &a, 1e-12, "J");
        }
    }
}

#[test]
fn an_l1_term_gives_the_same_answers_by_splitting_and_by_clarabel() {
    for mut draw in seeds(20) {
        let n = draw.pick(&[2, 6]);
        let space = draw.space(n);
        let (f, l1) = (
            bifunction(&mut draw, &space),
            L1::new((0..n).map(|_| draw.pick(&[0.0, 0.5, 2.0])).collect()).unwrap(),
        );
        for (k, set) in draw.sets(n, 1.0).into_iter().enumerate() {
            let problem = match draw.pick(&[true, false]) {
                true => Problem::quadratic(f.clone(), set),
                false => Problem::vi(Affine::new(f.p().clone(), f.r().to_vec()).unwrap(), set),
            };
            let problem = problem.unwrap().with_space(space.clone()).unwrap().with_term(l1.clone()).unwrap();
            let (w, label) = (draw.vector(n, 2.0), format!("seed {}, set {k}", draw.seed));
            let [found, expected] = [oracle(&problem), oracle_of_kind(&problem, OracleKind::Clarabel)]
                .map(|oracle| both_steps(oracle.unwrap().as_mut(), 0.4, &w, &label));
            // On a kink the normal is not unique.
            assert_close(&found[..n], &expected[..n], 1e-9, &label);
        }
    }
}

#[test]
fn ill_conditioned_boxes_agree_with_clarabel() {
    for mut draw in seeds(60) {
        let (n, size) = (draw.pick(&[4, 25]), draw.pick(&[1.0, 1e8]));
        let problem = Problem::quadratic(
            bifunction(&mut draw, &Space::euclidean(n)),
            BoxSet::uniform(n, -size, size).unwrap(),
        );
        let (problem, u, center) = (problem.unwrap(), draw.vector(n, 3.0 * size), draw.vector(n, 3.0 * size));
        let [tuned, conic] = [OracleKind::Quadratic, OracleKind::Clarabel].map(|kind| {
            let mut out = vec![0.0; n];
            oracle_of_kind(&problem, kind).unwrap().prox(1e3, &u, &center, &mut out, None).unwrap();
            out
        });
        assert!(max_distance(&tuned, &conic) < 1e-9 * size, "seed {}", draw.seed);
    }
}

#[test]
fn a_concave_quadratic_is_refused_however_it_is_held() {
    let saddle = Matrix::from_rows(&[[1.0, 3.0], [0.0, 1.0]]).unwrap();
    let column = Sparse::from_triplets(2000, 1, &(0..2000).map(|i| (i, 0, 0.1)).collect::<Vec<_>>()).unwrap();
    let negated = column.with_values(vec![-0.1; 2000]).unwrap();
    let dented = Matrix::low_rank(Sparse::diagonal(&[1.0; 2000]).unwrap(), column, negated).unwrap();
    for q in [saddle.to_sparse().unwrap().into(), saddle, dented] {
        let n = q.rows();
        let problem = Problem::quadratic(Quadratic::new(q.clone(), q, vec![0.0; n]).unwrap(), Whole::new(n));
        assert!(matches!(oracle(&problem.unwrap()), Err(Error::NotConvex(_))));
    }
}

#[test]
fn a_defect_that_is_only_rounding_is_zero() {
    // For F(x) = x + 1, D(a, 0, 1) is a.
    let f = Affine::new(Matrix::dense(1, 1, vec![1.0]).unwrap(), vec![1.0]).unwrap();
    let mut oracle = oracle(&Problem::vi(f, Whole::new(1)).unwrap()).unwrap();
    for (a, expected) in [(f64::EPSILON, 0.0), (64.0 * f64::EPSILON, 64.0 * f64::EPSILON)] {
        assert_eq!(oracle.defect(&[a], &[0.0], &[1.0]).unwrap(), expected);
    }
}
