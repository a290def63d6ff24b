//! Every method converges with no parameter set, whatever the units and the form of the problem.

use kyfan::methods::catalog;
use kyfan::problems::{classic, paper};
use kyfan::sets::{BoxSet, Polyhedron, Simplex};
use kyfan::{Affine, Bifunction, Error, FnOperator, L1, Matrix, Problem, Settings, Status};
use kyfan_core::vector::{max_distance, max_norm};

#[track_caller]
fn assert_all_find(problem: &Problem, expected: &[f64], share: f64, label: &str) {
    let misses: Vec<_> = (catalog().iter())
        .filter_map(|method| {
            let solution = match super::run(method.name(), &[], problem, Settings::default()) {
                Err(Error::Unsupported(_)) if method.assumptions().contains("smooth") => return None,
                outcome => outcome.unwrap(),
            };
            let (status, error) = (solution.status(), max_distance(solution.x(), expected));
            println!(
                "{label} {}: {} iterations, {} evaluations",
                method.name(),
                solution.iterations(),
                solution.evaluations()
            );
            (status != Status::Solved || error > share * max_norm(expected))
                .then(|| format!("{} {status} {error:e} {:?}", method.name(), solution.advice()))
        })
        .collect();
    assert!(misses.is_empty(), "{label}: {misses:#?}");
}

fn matrix(factor: f64) -> Matrix {
    Matrix::from_rows(
        &[[2.0, 3.0, 0.0], [-3.0, 1.0, 1.0], [0.0, -1.0, 4.0]].map(|row| row.map(|a| a * factor)),
    )
    .unwrap()
}

#[test]
fn in_any_units() {
    for (force, length) in [(1.0, 1.0), (1e-9, 1e9), (1e9, 1e-9), (1e9, 1e9), (1e-9, 1e-9)] {
        // F is (-1, 0, 0) at the solution (1, 0.5, -0.25).
        let f = Affine::new(matrix(force / length), [-4.5, 2.75, 1.5].map(|q| q * force).into()).unwrap();
        let problem = Problem::vi(f, BoxSet::uniform(3, -length, length).unwrap()).unwrap();
        assert_all_find(
            &problem,
            &[length, 0.5 * length, -0.25 * length],
            1e-7,
            &format!("{force:e} {length:e}"),
        );
    }
}

#[test]
fn on_the_papers_examples_and_the_classics() {
    let instances = [
        paper::example1(10, 1),
        paper::example1_active(10, 1),
        paper::example2(20, 1),
        classic::five_firms(),
        classic::river_basin(),
    ];
    for instance in instances.map(Result::unwrap) {
        let (problem, label) = (instance.problem(), instance.name());
        match instance.solutions().first() {
            Some(known) => assert_all_find(problem, known, 1e-4, label),
            None => assert_all_find(problem, kyfan::solve(problem).unwrap().x(), 1e-6, label),
        }
    }
}

#[test]
fn from_a_start_where_f_is_steep() {
    let f = FnOperator::new(2, |x, out| out.copy_from_slice(&[x[0].exp() - 1f64.exp(), x[1] - 2.0]));
    let problem = Problem::vi(f, BoxSet::uniform(2, -20.0, 20.0).unwrap()).unwrap();
    assert_all_find(&problem.with_start(vec![14.0, 0.0]).unwrap(), &[1.0, 2.0], 1e-7, "steep");
}

#[test]
fn from_a_start_where_f_is_flat_beside_a_steep_wall() {
    let f = FnOperator::new(2, |x, out| {
        out.copy_from_slice(&[x[0] + x[1] - 1.0, 8.0 * x[1].powi(3) - x[0] + 2.5])
    });
    let problem = Problem::vi(f, BoxSet::uniform(2, -2.0, 2.0).unwrap()).unwrap();
    assert_all_find(&problem, &[1.5, -0.5], 1e-7, "wall");
}

#[test]
fn where_f_is_constant() {
    for length in [1e-6, 1.0, 1e6] {
        let f = FnOperator::new(3, |_, out| out.copy_from_slice(&[3.0, 1.0, 2.0]));
        let problem = Problem::vi(f, Simplex::new(3, length).unwrap()).unwrap();
        assert_all_find(&problem, &[0.0, length, 0.0], 1e-7, "constant");
    }
}

/// `<M x + q, y - x> + |y|_1 - |x|_1`, as a black box.
struct Kinked(Affine);

impl Bifunction for Kinked {
    fn dim(&self) -> usize {
        3
    }

    fn value(&self, x: &[f64], y: &[f64]) -> f64 {
        let mut force = [0.0; 3];
        kyfan::Operator::apply(&self.0, x, &mut force);
        (0..3).map(|i| force[i] * (y[i] - x[i]) + y[i].abs() - x[i].abs()).sum()
    }

    fn subgradient(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        kyfan::Operator::apply(&self.0, x, out);
        out.iter_mut().zip(y).for_each(|(out, y)| *out += y.signum());
    }
}

#[test]
fn with_kinks_as_a_term_or_as_a_black_box() {
    // F is (-2, 0.5, 1) at the solution (1, 0, -0.25).
    let (f, solution) = (Affine::new(matrix(1.0), vec![-4.0, 3.75, 2.0]).unwrap(), [1.0, 0.0, -0.25]);
    let cube = BoxSet::uniform(3, -1.0, 1.0).unwrap();
    let rows =
        Polyhedron::new(Matrix::from_rows(&[[2.0, 0.0, 0.0]]).unwrap(), vec![-2.0], vec![2.0]).unwrap();
    for problem in [Problem::vi(f.clone(), cube.clone()), Problem::vi(f.clone(), rows)] {
        let problem = problem.unwrap().with_term(L1::new(vec![1.0; 3]).unwrap()).unwrap();
        assert_all_find(&problem, &solution, 1e-7, "term");
    }
    assert_all_find(&Problem::general(Kinked(f), cube).unwrap(), &solution, 1e-7, "black box");
}
