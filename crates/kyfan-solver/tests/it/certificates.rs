use kyfan_core::{
    Constraints, Curved, CurvedKind, Farkas, FnOperator, LinearForm, Matrix, Problem, Settings, Status,
};
use kyfan_prox::{Intersection, Polyhedron};
use kyfan_sets::{BoxSet, Simplex, Whole};
use kyfan_solver::{Monotonicity, analyze, distance_bound, gap, solve, verify};

use crate::support::{INF, affine, assert_close, orthant, solved};

fn pull_to(target: [f64; 2]) -> kyfan_core::Affine {
    affine(&[[1.0, 0.0], [0.0, 1.0]], &target.map(|t| -t))
}

fn rows(rows: &[[f64; 2]], lower: &[f64], upper: &[f64]) -> Polyhedron {
    Polyhedron::new(Matrix::from_rows(rows).unwrap(), lower.to_vec(), upper.to_vec()).unwrap()
}

#[test]
fn multipliers_have_the_sign_of_the_bound_that_holds() {
    // x >= 2 is written as a row, and x + y <= 1 twice over.
    let set = rows(
        &[[-2.0, 0.0], [0.0, 0.0], [1.0, 1.0], [-1.0, -1.0]],
        &[-9.0, -1.0, -5.0, -1.0],
        &[-4.0, 1.0, 1.0, INF],
    );
    let found = solved(&Problem::vi(pull_to([0.0, 3.0]), set).unwrap());
    let &[bound, empty, upper, lower] = found.multipliers() else { panic!("one for each row") };
    assert_close(found.x(), &[2.0, -1.0], 1e-12);
    assert_close(&[bound, empty, upper - lower], &[3.0, 0.0, 4.0], 1e-9);
    assert!(upper >= 0.0 && lower <= 0.0);
}

#[test]
fn contradictory_rows_come_with_their_weights() {
    for (set, expected) in [
        (rows(&[[1.0, 1.0], [2.0, 2.0]], &[-INF, 4.0], &[1.0, INF]), [1.0, -0.5]),
        (rows(&[[1.0, 0.0], [2.0, 0.0]], &[-INF, 4.0], &[1.0, INF]), [1.0, -0.5]),
        (rows(&[[1.0, 1.0], [0.0, 0.0]], &[0.0, 1.0], &[1.0, 2.0]), [0.0, -1.0]),
        (rows(&[[1.0, 1.0], [1.0, 1.0]], &[1.0, 1.000_001], &[1.0, 1.000_001]), [1.0, -1.0]),
    ] {
        let found = solve(&Problem::vi(pull_to([0.0, 0.0]), set).unwrap()).unwrap();
        let (Status::Infeasible, Some(Farkas::Rows(weights))) = (found.status(), found.certificate()) else {
            panic!("{found:?}")
        };
        assert_close(weights, &expected, 1e-9);
    }
}

#[test]
fn limits_that_cross_by_rounding_are_no_contradiction() {
    let set = rows(
        &[[1.0, 1.0], [1.0, 0.0], [0.0, 1.0], [1.0, -1.0]],
        &[-INF, 0.0, 0.0, -INF],
        &[-1e-17, INF, INF, 5.0],
    );
    assert_ne!(solve(&Problem::vi(pull_to([1.0, 1.0]), set).unwrap()).unwrap().status(), Status::Infeasible);
}

#[test]
fn a_disc_or_a_cone_and_a_row_meet_or_are_proved_not_to() {
    for (kind, least_sum) in
        [CurvedKind::SumOfSquares, CurvedKind::Norm].into_iter().flat_map(|kind| [(kind, 1.0), (kind, 1.5)])
    {
        let mut set = Constraints::new(2);
        set.add_row([(0, 1.0), (1, 1.0)], least_sum, INF);
        set.add_curved(Curved::new(
            kind,
            [0, 1].map(|i| LinearForm::new(vec![(i, 1.0)], 0.0)).to_vec(),
            LinearForm::new(Vec::new(), 1.0),
        ));
        let found =
            solve(&Problem::vi(pull_to([3.0, -2.0]), Intersection::from_constraints(set).unwrap()).unwrap())
                .unwrap();
        if least_sum > 2f64.sqrt() {
            assert!(
                matches!(found.certificate(), Some(Farkas::Rows(y)) if y[0] < 0.0 && y[1] > 0.0),
                "{found:?}"
            );
        } else {
            assert_close(found.x(), &[1.0, 0.0], 1e-9);
            assert_close(
                &[found.multipliers()[0], found.curved_multipliers()[0]],
                &[-2.0, if kind == CurvedKind::Norm { 4.0 } else { 2.0 }],
                1e-8,
            );
        }
    }
}

#[test]
fn an_unbounded_pull_comes_with_its_direction() {
    let found = solve(
        &Problem::vi(affine(&[[0.0; 2]; 2], &[-1.0, 0.0]), rows(&[[1.0, -2.0]], &[3.0], &[3.0])).unwrap(),
    )
    .unwrap();
    let (Status::NoSolution, Some(Farkas::Direction(direction))) = (found.status(), found.certificate())
    else {
        panic!("{found:?}")
    };
    assert_close(direction, &[1.0, 0.5], 1e-9);
}

#[test]
fn verify_measures_the_true_residual_of_any_point() {
    let problem = Problem::vi(pull_to([2.0, 2.0]), rows(&[[1.0, 1.0]], &[-INF], &[1.0])).unwrap();
    for (x, status, residual) in [
        ([0.5, 0.5], Status::Solved, 0.0),
        ([1.0, 0.0], Status::Stalled, 0.5),
        ([2.0, 2.0], Status::Stalled, 1.5),
    ] {
        let checked = verify(&problem, &x, &Settings::default()).unwrap();
        assert_eq!((checked.status(), checked.x()), (status, &x[..]));
        assert_close(&[checked.residual()], &[residual], 1e-9);
    }
    let outside = Problem::vi(pull_to([-1.0, 2.0]), orthant(2)).unwrap();
    assert_eq!(verify(&outside, &[-1.0, 2.0], &Settings::default()).unwrap().status(), Status::Stalled);
    assert_eq!(
        verify(&outside, &[0.0, 2.1], &Settings::default()).unwrap().assessment().worst_variable(),
        Some(1)
    );
}

#[test]
fn a_force_that_is_zero_only_by_rounding_does_not_pass() {
    // The first two forces add up to -2, so no point solves the problem.
    let f = FnOperator::new(3, |x, out| {
        out.copy_from_slice(&[(x[0] - 1.0) - x[1], (x[1] - 1.0) - x[0], x[2] - 1.0])
    });
    let checked = verify(&Problem::vi(f, orthant(3)).unwrap(), &[1e17, 1e17, 1.0], &Settings::default());
    assert_eq!(checked.unwrap().status(), Status::Stalled);
}

#[test]
fn a_runaway_variable_does_not_hide_the_error_of_another() {
    // Any x0 = x1 will do, but x2 must be 3.
    let f = affine(&[[1.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [0.0, 0.0, 1.0]], &[0.0, 0.0, -3.0]);
    let cubic = FnOperator::new(3, |x, out| {
        out.copy_from_slice(&[x[0] * (x[0] / 1e20 - 1.0), x[1] - x[0], x[2].powi(3) - 27.0])
    });
    for problem in [Problem::vi(f, orthant(3)), Problem::vi(cubic, orthant(3))] {
        let checked = verify(&problem.unwrap(), &[1e20, 1e20, 5.0], &Settings::default());
        assert_eq!(checked.unwrap().status(), Status::Stalled);
    }
}

#[test]
fn a_prohibitive_cost_on_an_unused_share_excuses_no_other() {
    let f = FnOperator::new(3, |x, out| out.copy_from_slice(&[x[0] + 1.0, x[1] + 1.5, 1e12]));
    let problem = Problem::vi(f, Simplex::new(3, 1.0).unwrap()).unwrap();
    assert_eq!(verify(&problem, &[0.5, 0.5, 0.0], &Settings::default()).unwrap().status(), Status::Stalled);
    assert_close(solved(&problem).x(), &[0.75, 0.25, 0.0], 1e-8);
}

#[test]
fn the_gap_is_the_gain_of_the_best_vertex() {
    let at = |set: std::sync::Arc<dyn kyfan_core::Set>| {
        gap(&Problem::vi(pull_to([2.0, 0.0]), set).unwrap(), &[0.5, 0.5]).unwrap()
    };
    assert_close(&[at(std::sync::Arc::new(Simplex::new(2, 1.0).unwrap())).unwrap()], &[1.0], 1e-7);
    assert_eq!(at(std::sync::Arc::new(BoxSet::uniform(2, 0.0, 2.0).unwrap())), Some(2.5));
    assert_eq!(at(std::sync::Arc::new(rows(&[[1.0, 1.0]], &[-INF], &[1.0]))), None);
}

#[test]
fn the_analysis_finds_the_eigenvalues_and_the_bound_holds() {
    let of = |rows: [[f64; 2]; 2]| Problem::vi(affine(&rows, &[-5.0, -5.0]), Whole::new(2)).unwrap();
    assert_eq!(analyze(&of([[0.0, 1.0], [-1.0, 0.0]])).unwrap().monotonicity(), Monotonicity::Monotone);
    assert_eq!(analyze(&of([[1.0, 3.0], [0.0, 1.0]])).unwrap().monotonicity(), Monotonicity::NotMonotone);
    // The eigenvalues are 1 and 5, and the solution is (1, 1).
    let problem = of([[3.0, 2.0], [2.0, 3.0]]);
    let analysis = analyze(&problem).unwrap();
    assert_eq!((analysis.monotonicity(), analysis.is_symmetric()), (Monotonicity::Strong, Some(true)));
    assert_close(&[analysis.condition().unwrap()], &[5.0], 0.02);
    let bound = distance_bound(&problem, &[4.0, -2.0]).unwrap().unwrap();
    assert!((18f64.sqrt() - 1e-9..5.0).contains(&bound), "{bound}");
}
