//! Neither units nor starts may change a verdict or an answer.

use kyfan_core::{FnOperator, Matrix, Operator, Problem, Space, Status};
use kyfan_prox::Polyhedron;
use kyfan_sets::{Ball, Whole};
use kyfan_solver::solve;

use crate::support::{INF, affine, assert_close, orthant, solved};

const UNITS: [f64; 5] = [1e-9, 1e-4, 1.0, 1e5, 1e9];

#[test]
fn answers_and_multipliers_follow_the_units() {
    for (force, length, start) in
        UNITS.into_iter().flat_map(|f| UNITS.map(|l| (f, l))).flat_map(|(f, l)| [(f, l, 0.0), (f, l, 1e9)])
    {
        let slope = force / length;
        let f = affine(&[[2.0 * slope, slope], [-slope, 2.0 * slope]], &[-7.0 * force, -4.0 * force]);
        let from = |problem: kyfan_core::Result<Problem>| {
            problem.unwrap().with_start(vec![start * length; 2]).unwrap()
        };
        let unscaled = |problem: &Problem| solved(problem).x().iter().map(|x| x / length).collect::<Vec<_>>();
        let hidden = f.clone();
        assert_close(&unscaled(&from(Problem::vi(f.clone(), orthant(2)))), &[2.0, 3.0], 1e-9);
        assert_close(
            &unscaled(&from(Problem::vi(FnOperator::new(2, move |x, out| hidden.apply(x, out)), orthant(2)))),
            &[2.0, 3.0],
            1e-8,
        );

        // On x + y = 1 the forces are x - 6 and -3x - 2, which agree at x = 1.
        let row =
            Polyhedron::new(Matrix::from_rows(&[[1.0, 1.0]]).unwrap(), vec![-INF], vec![length]).unwrap();
        let problem = from(Problem::vi(f, row));
        assert_close(&unscaled(&problem), &[1.0, 0.0], 1e-9);
        assert_close(&[solved(&problem).multipliers()[0] / force], &[5.0], 1e-9);
    }
}

#[test]
fn a_faint_component_is_solved_as_well_as_a_strong_one() {
    let f = affine(&[[1e8, 0.0, 0.0], [0.0, 1e-8, 0.0], [0.0, 0.0, 1.0]], &[-1e8, -3e-8, 1e15]);
    assert_close(solved(&Problem::vi(f, orthant(3)).unwrap()).x(), &[1.0, 3.0, 0.0], 1e-9);
}

#[test]
fn a_start_far_along_a_ray_does_not_pass_for_a_solution() {
    for unit in UNITS {
        let f = affine(&[[1.0, -1.0], [-1.0, 1.0]], &[-unit, -unit]);
        let problem = Problem::vi(f, orthant(2)).unwrap().with_start(vec![1e14 * unit; 2]).unwrap();
        assert_eq!(solve(&problem).unwrap().status(), Status::NoSolution);
    }
}

#[test]
fn a_solution_far_out_is_found_and_not_denied() {
    let f = affine(&[[1.0, -1.0], [-1.0, 1.0 + 2f64.powi(-20)]], &[-1.0, -1.0]);
    assert_close(
        solved(&Problem::vi(f, Whole::new(2)).unwrap()).x(),
        &[1.0 + 2f64.powi(21), 2f64.powi(21)],
        1e-8,
    );
}

#[test]
fn weights_shape_the_ball_and_the_force() {
    // The solution is the weighted projection of (3, 4), whose norm is 10.
    let f = affine(&[[1.0, 0.0], [0.0, 1.0]], &[-3.0, -4.0]);
    let problem = Problem::vi(f, Ball::new(vec![0.0; 2], 1.0).unwrap()).unwrap();
    let problem = problem.with_space(Space::weighted(vec![84.0 / 9.0, 1.0]).unwrap()).unwrap();
    assert_close(solved(&problem).x(), &[0.3, 0.4], 1e-9);
}
