//! Limits, cancelling, warm starts and determinism.

use std::time::Duration;

use kyfan_core::{Affine, Cancel, FnOperator, Matrix, Operator, Problem, Settings, Status};
use kyfan_prox::Polyhedron;
use kyfan_solver::Solver;

use crate::support::{INF, assert_close, orthant, solved, uniform};

fn matrix(n: usize) -> Matrix {
    let mut draw = uniform(3);
    Matrix::dense(
        n,
        n,
        (0..n * n).map(|k| draw(-1.0, 1.0) + if k % (n + 1) == 0 { n as f64 / 2.0 } else { 0.0 }).collect(),
    )
    .unwrap()
}

fn market(matrix: &Matrix, demand: f64) -> Problem {
    let n = matrix.rows();
    let cap = Polyhedron::new(Matrix::from_rows(&[vec![1.0; n]]).unwrap(), vec![-INF], vec![1.0]).unwrap();
    let f = Affine::new(matrix.clone(), (0..n).map(|i| -demand * (i % 7) as f64).collect()).unwrap();
    Problem::vi(f, cap.with_bounds(vec![0.0; n], vec![INF; n]).unwrap()).unwrap()
}

#[test]
fn each_limit_has_its_status_and_returns_a_point() {
    let f = Affine::new(matrix(150), (0..150).map(|i| f64::from(i % 5) - 2.0).collect()).unwrap();
    let hidden = f.clone();
    let hidden = Problem::vi(FnOperator::new(150, move |x, out| hidden.apply(x, out)), orthant(150)).unwrap();
    for problem in [market(&matrix(30), 1.0), Problem::vi(f, orthant(150)).unwrap(), hidden] {
        let cancel = Cancel::default();
        let cancelling =
            Settings::default().with_cancel(cancel.clone()).with_progress(move |_| cancel.cancel());
        for (settings, status, iterations) in [
            (Settings::default().with_max_iter(2), Status::IterationLimit, 2),
            (Settings::default().with_time_limit(Duration::ZERO), Status::TimeLimit, 0),
            (cancelling, Status::Cancelled, 1),
        ] {
            let found = Solver::new(settings).solve(&problem).unwrap();
            assert_eq!(
                (found.status(), found.iterations(), found.x().len()),
                (status, iterations, problem.dim())
            );
            assert!(found.residual().is_finite() && found.residual() > 0.0);
        }
    }
}

#[test]
fn a_warm_start_takes_one_factorisation_and_a_re_solve_none() {
    let matrix = matrix(40);
    let mut solver = Solver::new(Settings::default());
    let cold = solver.solve(&market(&matrix, 1.0)).unwrap();
    let nearby = market(&matrix, 1.001).with_start(cold.x().to_vec()).unwrap();
    let (again, warm) = (solver.solve(&nearby).unwrap(), solved(&nearby));
    assert_eq!((again.status(), again.factorizations(), warm.factorizations()), (Status::Solved, 0, 1));
    assert!(cold.factorizations() > 3);
    assert_close(again.x(), solved(&market(&matrix, 1.001)).x(), 1e-10);
}

#[test]
fn solves_on_many_threads_give_the_same_bits() {
    let problem = market(&matrix(60), 1.0);
    let alone = solved(&problem);
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| assert_eq!(solved(&problem).x(), alone.x()));
        }
    });
}
