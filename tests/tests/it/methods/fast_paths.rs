//! The fused step and the products in single precision, against the plain path.

use kyfan::methods::NamedMethod;
use kyfan::problems::classic;
use kyfan::sets::BoxSet;
use kyfan::{Affine, Matrix, Problem, Settings, Space, Status, Tolerance};
use kyfan_core::vector::{jitter, max_distance, max_norm};

/// The answer of isec after 60 iterations under the driver, and through an oracle that hides the fast paths.
fn both_ways(problem: &Problem, parameters: &[(&str, f64)]) -> f64 {
    let mut last = Vec::new();
    let (method, oracle) =
        (NamedMethod::new("isec", parameters).unwrap(), || kyfan::prox::oracle(problem).unwrap());
    kyfan::methods::Driver::new(
        Settings::default().with_tolerance(Tolerance::Absolute(0.0)).with_max_iter(60),
    )
    .with_observer(|iteration| last = iteration.answer().to_vec())
    .run(&method, oracle().as_mut())
    .unwrap();
    max_distance(&last, &super::trace(&method, oracle(), 60)[59].answer) / max_norm(&last)
}

#[test]
fn a_given_step_keeps_double_precision_and_an_estimated_one_six_digits_of_the_path() {
    let n = 600;
    for (skew, weighted) in [(0.0, false), (0.3, true)] {
        let entry = |k: usize| {
            let (i, j) = (k / n, k % n);
            jitter(i * j + i + j, 0) + skew * jitter(k, 1) + if i == j { 42.0 } else { 0.0 }
        };
        let f = Affine::new(
            Matrix::dense(n, n, (0..n * n).map(entry).collect()).unwrap(),
            (0..n).map(|i| 20.0 * jitter(i, 2)).collect(),
        );
        let uneven = |i: usize| if weighted { 1.0 + 0.1 * jitter(i, 3) } else { 1.0 };
        let set = BoxSet::new(vec![-1.0; n], (0..n).map(uneven).collect()).unwrap();
        let space = if weighted {
            Space::weighted((0..n).map(uneven).collect()).unwrap()
        } else {
            Space::euclidean(n)
        };
        let problem = Problem::vi(f.unwrap(), set).unwrap().with_space(space).unwrap();
        assert!(both_ways(&problem, &[("step", 0.05)]) < 1e-13);
        assert!((1e-15..1e-6).contains(&both_ways(&problem, &[])));
    }
}

#[test]
fn single_precision_does_not_limit_the_accuracy() {
    let problem = classic::harker_pang(200, 1).unwrap().problem().clone();
    let kyfan::Form::Operator(f) = problem.form() else { panic!("the problem has an operator") };
    for name in ["isec", "agraal"] {
        let solution =
            super::run(name, &[], &problem, Settings::default().with_tolerance(Tolerance::Absolute(1e-10)))
                .unwrap();
        let mut force = vec![0.0; 200];
        f.apply(solution.x(), &mut force);
        assert_eq!(solution.status(), Status::Solved);
        assert!(solution.x().iter().zip(force).all(|(x, force)| x.min(force).abs() <= 1.01e-10));
    }
}
