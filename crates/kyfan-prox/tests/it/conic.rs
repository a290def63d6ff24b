use std::sync::Arc;

use kyfan_core::vector::{add_scaled, dot, max_norm};
use kyfan_core::{Constraints, Curved, CurvedKind, Error, LinearForm, Matrix, Set, Space};
use kyfan_prox::good_lp::{ProblemVariables, constraint, variable};
use kyfan_prox::{Intersection, Polyhedron};
use kyfan_sets::{Ball, BoxSet, HalfSpace};

use crate::draw::{assert_close, seeds};

fn project(set: &dyn Set, space: &Space, x: &[f64]) -> Result<Vec<f64>, Error> {
    let mut out = vec![0.0; x.len()];
    set.project(space, x, &mut out).map(|()| out)
}

#[test]
fn clarabel_agrees_with_every_exact_projection() {
    for mut draw in seeds(40) {
        let (n, size) = (draw.pick(&[2, 3, 8, 30]), draw.pick(&[1e-8, 1.0, 1.0, 1e8]));
        let space = draw.space(n);
        for (k, exact) in draw.sets(n, size).into_iter().enumerate() {
            // The free row keeps a box from being projected on directly.
            let free = Arc::new(HalfSpace::new(vec![0.0; n], 1.0).unwrap());
            let conic = Intersection::new(vec![exact.clone(), free]).unwrap();
            for reach in [0.3, 3.0, 1e4, 1e8] {
                let far = draw.vector(n, reach * size);
                // A point that is on the set already makes its constraints weakly active.
                for x in [project(&exact, &space, &far).unwrap(), far] {
                    let label = format!("seed {}, set {k}, reach {reach}", draw.seed);
                    let expected = project(&exact, &space, &x).unwrap();
                    let tolerance = 1e-10 * size + 1e-13 * max_norm(&x);
                    assert_close(&project(&conic, &space, &x).expect(&label), &expected, tolerance, &label);
                }
            }
        }
    }
}

#[test]
fn weakly_active_bounds_are_exact_beside_large_data() {
    let rows = Matrix::from_rows(&[
        [1.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 1.0, 0.0],
        [0.0, 0.0, 0.0, 1.0],
    ]);
    let orthant = Polyhedron::new(rows.unwrap(), vec![0.0; 4], vec![1e20; 4]).unwrap();
    for large in [1e3, 1e8, -1e8] {
        let found = project(&orthant, &Space::euclidean(4), &[large, 0.0, -1.0, 1e-6]).unwrap();
        assert_close(&found, &[f64::max(large, 0.0), 0.0, 0.0, 1e-6], 1e-12, "the orthant");
    }
}

#[test]
fn degenerate_polyhedra_give_their_planted_projection() {
    for mut draw in seeds(400) {
        let (n, size) = (draw.pick(&[1, 2, 5, 20]), draw.pick(&[1e-6, 1.0, 1e8]));
        let (space, answer, force) = (draw.space(n), draw.vector(n, size), draw.pick(&[1e-6, 1.0, 1e3]));
        let (mut constraints, mut pull, mut a) = (Constraints::new(n), vec![0.0; n], vec![0.0; n]);
        for _ in 0..draw.pick(&[1, n, 3 * n]) {
            if draw.pick(&[true, true, true, false]) {
                a = draw.vector(n, 1.0).iter().map(|a| a * draw.pick(&[0.0, 1.0])).collect();
            }
            let (level, unit) = (dot(&a, &answer), draw.pick(&[1e-4, 1.0, 1e4]));
            let (multiplier, below, above) = draw.pick(&[
                (1.0, f64::INFINITY, 0.0),
                (0.3, 1.0, 0.0),
                (0.0, 1.0, 0.0),
                (0.0, 1.0, 1e-5),
                (0.0, 1e9, 1.0),
                (-0.5, 0.0, 0.0),
            ]);
            let terms = a.iter().map(|a| unit * a).enumerate();
            constraints.add_row(terms, unit * (level - below * size), unit * (level + above * size));
            add_scaled(&mut pull, multiplier * force * size, &a);
        }
        let x: Vec<f64> = (0..n).map(|i| answer[i] + pull[i] / space.weight(i)).collect();
        let (set, label) =
            (Intersection::from_constraints(constraints).unwrap(), format!("seed {}", draw.seed));
        assert_close(&project(&set, &space, &x).expect(&label), &answer, 1e-9 * size, &label);
    }
}

#[test]
fn a_paraboloid_and_a_cut_ball_give_their_closed_forms() {
    let (space, form) = (Space::euclidean(2), |i, a| LinearForm::new(vec![(i, a)], 0.0));
    for unit in [1e-6, 1.0, 1e8] {
        let mut above = Constraints::new(2);
        above.add_curved(Curved::new(CurvedKind::SumOfSquares, vec![form(0, 1.0)], form(1, unit)));
        let found = project(&Intersection::from_constraints(above).unwrap(), &space, &[3.0 * unit, 0.0]);
        assert_close(&found.unwrap(), &[unit, unit], 1e-12 * unit, "the paraboloid");
    }
    let parts: Vec<Arc<dyn Set>> = vec![
        Arc::new(Ball::new(vec![0.0; 2], 1.0).unwrap()),
        Arc::new(BoxSet::uniform(2, -0.8, 0.8).unwrap()),
    ];
    let found = project(&Intersection::new(parts).unwrap(), &space, &[5.0, 2.0]);
    assert_close(&found.unwrap(), &[0.8, 0.6], 1e-13, "the cut ball");
}

#[test]
fn good_lp_models_are_polyhedra() {
    let mut variables = ProblemVariables::new();
    let [a, b, c] = [0, 1, 2].map(|_| variables.add(variable().min(0).max(5)));
    let set =
        Polyhedron::from_good_lp(&variables, [constraint!(a + b + c == 3), constraint!(c >= a + 1)]).unwrap();
    assert_close(
        &project(&set, &Space::euclidean(3), &[3.0, -4.0, 0.0]).unwrap(),
        &[1.0, 0.0, 2.0],
        1e-13,
        "",
    );
    variables.add(variable().integer());
    assert!(matches!(Polyhedron::from_good_lp(&variables, []), Err(Error::NotConvex(_))));
}

#[test]
fn an_empty_polyhedron_is_found_when_projecting() {
    let rows = || Polyhedron::new(Matrix::from_rows(&[[1.0, 1.0]]).unwrap(), vec![3.0], vec![4.0]).unwrap();
    for upper in [1.0, 1.4999, -1.0] {
        let set = rows().with_bounds(vec![0.0; 2], vec![upper; 2]).unwrap();
        for x in [[0.0, 0.0], [1e8, -1e8], [1e8, 1e8]] {
            let outcome = project(&set, &Space::euclidean(2), &x);
            assert!(matches!(outcome, Err(Error::EmptySet(_))), "{upper}, {x:?}: {outcome:?}");
        }
    }
}
