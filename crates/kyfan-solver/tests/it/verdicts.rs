//! Points that look like solutions and are none.

use kyfan_core::{FnOperator, Matrix, Problem, Set, Settings, Status, Tolerance};
use kyfan_prox::Polyhedron;
use kyfan_sets::{Simplex, Whole};
use kyfan_solver::{gap, solve, verify};

use crate::support::{INF, affine, assert_close, orthant, solved};

fn verdict(problem: &Problem, x: &[f64]) -> Status {
    verify(problem, x, &Settings::default()).unwrap().status()
}

/// `unit (x + y) <= unit * limit`.
fn budget(unit: f64, limit: f64) -> Polyhedron {
    Polyhedron::new(Matrix::from_rows(&[[unit; 2]]).unwrap(), vec![-INF], vec![unit * limit]).unwrap()
}

fn diagonal(entries: [f64; 2]) -> Option<Matrix> {
    Matrix::from_rows(&[[entries[0], 0.0], [0.0, entries[1]]]).ok()
}

#[test]
fn a_point_outside_the_set_fails_however_small_its_forces_are() {
    let faint = || affine(&[[1e-9, 0.0], [0.0, 1e-9]], &[-2e-9; 2]);
    let absolute = Settings::default().with_tolerance(Tolerance::Absolute(1e-6));
    let checked = verify(&Problem::vi(faint(), budget(1e-9, 1.0)).unwrap(), &[2.0; 2], &absolute).unwrap();
    assert_eq!(checked.status(), Status::Stalled);
    assert_close(&[checked.residual()], &[1.5], 1e-9);

    let at_rest_outside = Problem::vi(affine(&[[1.0]], &[1.0]), orthant(1)).unwrap();
    assert_eq!(verdict(&at_rest_outside, &[-1.0]), Status::Stalled);
}

#[test]
fn a_violated_row_shows_in_the_relative_residual() {
    let set = Polyhedron::new(Matrix::from_rows(&[[0.0, 1.0, 1.0]]).unwrap(), vec![1.0], vec![1.0]).unwrap();
    let f = affine(&[[1e-7, 0.0, 0.0], [0.0; 3], [0.0; 3]], &[-1e-4, 1.0, 1.0]);
    let checked = verify(&Problem::vi(f, set).unwrap(), &[1e3, 0.5, 0.5001], &Settings::default());
    let relative = checked.unwrap().assessment().relative_residual().unwrap();
    assert!((1e-5..1e-3).contains(&relative), "{relative}");
}

#[test]
fn no_point_solves_a_problem_whose_bounds_cross() {
    for rows in [Matrix::dense(0, 2, Vec::new()), Matrix::from_rows(&[[1.0; 2]])].map(Result::unwrap) {
        let limits = |limit: f64| vec![limit; rows.rows()];
        let set = Polyhedron::new(rows.clone(), limits(-9.0), limits(9.0)).unwrap();
        let set = set.with_bounds(vec![2.0, 0.0], vec![1.0, 1.0]).unwrap();
        let problem = Problem::vi(affine(&[[0.0; 2]; 2], &[-1.0; 2]), set).unwrap();
        assert_eq!(solve(&problem).unwrap().status(), Status::Infeasible);
        assert_eq!(verdict(&problem, &[1.0; 2]), Status::Infeasible);
        assert!(matches!(gap(&problem, &[1.0; 2]), Err(kyfan_core::Error::EmptySet(_))));
    }
}

#[test]
fn huge_terms_that_cancel_hide_no_force() {
    // The forces add up to -2, so no point is a solution.
    let problem = Problem::vi(affine(&[[1.0, -1.0], [-1.0, 1.0]], &[-1.0; 2]), orthant(2)).unwrap();
    assert_eq!(verdict(&problem, &[1e12; 2]), Status::Stalled);
    // The first force is 1, and rounds to zero.
    let rows = [[1.0, 1.0, -1.0], [0.0; 3], [0.0; 3]];
    let problem = Problem::vi(affine(&rows, &[0.0; 3]), Whole::new(3)).unwrap();
    assert_eq!(verdict(&problem, &[1.0, 2.0, 3.0]), Status::Solved);
    let rows = [[1.0, 1.0, -1.0], [1.0, 0.0, 0.0], [0.0; 3]];
    let problem = Problem::vi(affine(&rows, &[0.0, -1.0, 0.0]), Whole::new(3)).unwrap();
    assert_eq!(verdict(&problem, &[1.0, 1e17, 1e17]), Status::Stalled);
}

#[test]
fn a_prohibitive_cost_does_not_excuse_the_other_components() {
    let map = |x: &[f64], out: &mut [f64]| out.copy_from_slice(&[x[0] - 1.0, x[1] + 1e18]);
    for problem in [
        Problem::vi(affine(&[[1.0, 0.0], [0.0, 1.0]], &[-1.0, 1e18]), orthant(2)),
        Problem::vi(FnOperator::new(2, map), orthant(2)),
    ] {
        let problem = problem.unwrap().with_start(vec![1.5, 0.0]).unwrap();
        assert_eq!(verdict(&problem, &[1.5, 0.0]), Status::Stalled);
        assert_close(solve(&problem).unwrap().x(), &[1.0, 0.0], 1e-8);
    }
}

#[test]
fn a_prohibitive_cost_on_a_simplex_does_not_excuse_the_other_shares() {
    for cost in [1e3, 1e9, 1e12, 1e18] {
        let f = FnOperator::new(3, move |x, out| out.copy_from_slice(&[x[0] + 1.7, x[1] + 1.3, cost]));
        let problem = Problem::vi(f, Simplex::new(3, 1.0).unwrap()).unwrap();
        assert_eq!(verdict(&problem, &[0.3001, 0.6999, 0.0]), Status::Stalled, "{cost}");
        assert_close(solved(&problem).x(), &[0.3, 0.7, 0.0], 1e-7);
    }
}

#[test]
fn neither_a_wrong_jacobian_nor_a_pole_makes_a_force_look_small() {
    let sets: [fn() -> Box<dyn Set>; 2] = [|| Box::new(orthant(2)), || Box::new(budget(1.0, 9.0))];
    for set in sets {
        let wrong = FnOperator::new(2, |x, out| out.copy_from_slice(&[x[0] - 1.0, x[1] - 1.0]))
            .with_jacobian(|_| diagonal([1e12; 2]));
        assert_eq!(verdict(&Problem::vi(wrong, set()).unwrap(), &[2.0; 2]), Status::Stalled);

        // The delay of a queue of capacity 2 balances a price of 1 at x = 1.
        let queue = FnOperator::new(2, |x, out| out.copy_from_slice(&[1.0 / (2.0 - x[0]) - 1.0, x[1] - 1.0]))
            .with_jacobian(|x| diagonal([(2.0 - x[0]).powi(-2), 1.0]));
        let problem = Problem::vi(queue, set()).unwrap().with_start(vec![2.0 - 1e-11, 1.0]).unwrap();
        assert_eq!(verdict(&problem, problem.start()), Status::Stalled);
        assert_close(solve(&problem).unwrap().x(), &[1.0; 2], 1e-8);
    }
}

#[test]
fn the_gap_takes_idle_rows_far_bounds_and_any_units() {
    let rows = Matrix::from_rows(&[[1.0, 1.0], [0.0, 0.0], [1.0, -1.0], [0.0, 0.0]]).unwrap();
    for (length, share) in [1e-12, 1e-6, 1.0, 1e6, 1e12]
        .into_iter()
        .flat_map(|l| [0.0, 1e-30, 1e-15, 1e-9, 0.25].map(|s| (l, s)))
    {
        let set =
            Polyhedron::new(rows.clone(), vec![-INF, -1.0, -INF, 0.0], vec![length, 1.0, INF, 0.0]).unwrap();
        let set = set.with_bounds(vec![0.0; 2], vec![INF, 1e18]).unwrap();
        let problem = Problem::vi(affine(&[[0.0; 2]; 2], &[-2.0, -1.0]), set).unwrap();
        let found = gap(&problem, &[share * length; 2]).unwrap().unwrap_or(f64::NAN);
        assert!((found / length - (2.0 - 3.0 * share)).abs() < 1e-6, "{found} at {share} of {length}");
    }
    for dim in [0, 1] {
        let idle =
            Polyhedron::new(Matrix::dense(1, dim, vec![0.0; dim]).unwrap(), vec![-INF], vec![INF]).unwrap();
        let problem = Problem::vi(FnOperator::new(dim, |_, out| out.fill(0.0)), idle).unwrap();
        assert_eq!(gap(&problem, &vec![1.0; dim]).unwrap(), Some(0.0));
    }
}
