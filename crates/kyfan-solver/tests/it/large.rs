//! The paths that only large problems take, on planted solutions.

use kyfan_core::{Affine, FnOperator, Matrix, Operator, Problem, Settings, Sparse, Status};
use kyfan_sets::{BoxSet, Simplex};
use kyfan_solver::Solver;

use crate::support::{assert_close, solved, uniform};

/// An operator with this matrix whose solution over `[0, 1]^n` has two thirds of its entries on a bound.
fn planted(matrix: Matrix) -> (Affine, Vec<f64>) {
    let (mut draw, diagonal) = (uniform(5), matrix.diagonal());
    let pulled: Vec<_> = diagonal.iter().map(|_| draw(-1.0, 2.0)).collect();
    let (x, mut q): (Vec<_>, _) = (pulled.iter().map(|v| v.clamp(0.0, 1.0)).collect(), pulled.clone());
    matrix.apply(&x, &mut q);
    (0..x.len()).for_each(|i| q[i] = diagonal[i] * (x[i] - pulled[i]) - q[i]);
    (Affine::new(matrix, q).unwrap(), x)
}

fn grid(side: usize, wind: f64) -> Matrix {
    let n = side * side;
    let mut entries: Vec<_> = (0..n).map(|i| (i, i, 4.0)).collect();
    for (i, j) in (0..n).flat_map(|i| [(i, i + 1), (i, i + side)]).filter(|pair| pair.1 < n) {
        entries.extend([(i, j, wind - 1.0), (j, i, -wind - 1.0)]);
    }
    Sparse::from_triplets(n, n, &entries).unwrap().into()
}

fn gram(n: usize, ridge: f64, skew: f64) -> Matrix {
    let mut draw = uniform(2);
    let factor: Vec<Vec<_>> = (0..n).map(|_| (0..n).map(|_| draw(-1.0, 1.0)).collect()).collect();
    let entry = |i: usize, j: usize| {
        kyfan_core::vector::dot(&factor[i], &factor[j])
            + skew * (factor[i][j] - factor[j][i])
            + if i == j { ridge } else { 0.0 }
    };
    Matrix::dense(n, n, (0..n * n).map(|k| entry(k / n, k % n)).collect()).unwrap()
}

#[test]
fn boxes_are_solved_in_every_storage_and_benign_ones_without_factorising() {
    let firms = Sparse::from_triplets(
        3000,
        31,
        &(0..3000).flat_map(|i| [(i, 0, 1.0), (i, 1 + i % 30, 1.0)]).collect::<Vec<_>>(),
    )
    .unwrap();
    let market = Matrix::low_rank(Sparse::diagonal(&[0.05; 3000]).unwrap(), firms.clone(), firms).unwrap();
    for (matrix, needs_no_factors) in [
        (gram(203, 1.0, 0.0), true),
        (gram(203, 1.0, 0.1), true),
        (gram(203, 0.0, 100.0), false),
        (grid(60, 0.0), true),
        (grid(60, 0.5), true),
        (grid(60, 30.0), false),
        (market, false),
    ] {
        let (f, x) = planted(matrix);
        let found = solved(&Problem::vi(f, BoxSet::uniform(x.len(), 0.0, 1.0).unwrap()).unwrap());
        assert_close(found.x(), &x, 1e-6);
        assert!(
            found.factorizations() <= if needs_no_factors { 0 } else { 30 },
            "{}",
            found.factorizations()
        );
    }
}

#[test]
fn two_threads_find_the_same_solution() {
    let (f, x) = planted(grid(520, 0.0));
    let problem = Problem::vi(f, BoxSet::uniform(x.len(), 0.0, 1.0).unwrap()).unwrap();
    let found = Solver::new(Settings::default().with_threads(2)).solve(&problem).unwrap();
    assert_eq!(found.status(), Status::Solved);
    assert_close(found.x(), &x, 1e-7);
}

#[test]
fn anderson_steps_solve_a_large_matrix_free_problem_in_few_evaluations() {
    let (f, x) = planted(grid(80, 0.3));
    let problem = Problem::vi(
        FnOperator::new(x.len(), move |x, out| f.apply(x, out)),
        BoxSet::uniform(x.len(), 0.0, 1.0).unwrap(),
    );
    let found = solved(&problem.unwrap());
    assert_close(found.x(), &x, 1e-7);
    assert!(found.evaluations() < 300 && found.factorizations() == 0, "{found:?}");
}

#[test]
fn first_order_steps_over_a_simplex_still_return_its_multiplier() {
    // The first 2000 shares are equal, at a force of 1 / 2000, and the rest are priced out.
    let operator = FnOperator::new(5000, |x, out| {
        (0..5000).for_each(|i| out[i] = x[i] + f64::from(u8::from(i >= 2000)))
    });
    let found = solved(&Problem::vi(operator, Simplex::new(5000, 1.0).unwrap()).unwrap());
    assert_close(
        &[found.x()[0] * 2000.0, found.x()[2000], found.multipliers()[0] * 2000.0],
        &[1.0, 0.0, -1.0],
        1e-7,
    );
}

#[test]
fn a_nonlinear_membrane_is_solved_without_factorising() {
    let (f, x) = planted(grid(50, 0.0));
    let (matrix, cubes) = (f.matrix().clone(), x.iter().map(|x| x.powi(3)).collect::<Vec<_>>());
    let operator = FnOperator::new(x.len(), move |x, out| {
        f.apply(x, out);
        (0..x.len()).for_each(|i| out[i] += x[i].powi(3) - cubes[i]);
    });
    let operator = operator.with_jacobian(move |x| {
        matrix
            .add_scaled(3.0, &Sparse::diagonal(&x.iter().map(|x| x * x).collect::<Vec<_>>()).ok()?.into())
            .ok()
    });
    let found = solved(&Problem::vi(operator, BoxSet::uniform(x.len(), 0.0, 1.0).unwrap()).unwrap());
    assert_close(found.x(), &x, 1e-8);
    assert_eq!(found.factorizations(), 0);
}
