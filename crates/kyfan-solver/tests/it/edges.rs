use std::sync::atomic::{AtomicU32, Ordering};

use kyfan_core::{Affine, Bifunction, Error, FnOperator, L1, Matrix, Problem, Quadratic, Status};
use kyfan_prox::Polyhedron;
use kyfan_sets::{BoxSet, SecondOrderCone, Whole};
use kyfan_solver::solve;

use crate::support::{INF, affine, assert_close, orthant, solved};

#[test]
fn no_variables_fixed_variables_and_no_forces_are_solved() {
    let nothing = Affine::new(Matrix::dense(0, 0, Vec::new()).unwrap(), Vec::new()).unwrap();
    assert!(solved(&Problem::vi(nothing, Whole::new(0)).unwrap()).x().is_empty());
    assert!(solved(&Problem::vi(FnOperator::new(0, |_, _| ()), Whole::new(0)).unwrap()).x().is_empty());
    let fixed = || BoxSet::uniform(2, 3.0, 3.0).unwrap();
    assert_eq!(
        solved(&Problem::vi(affine(&[[1.0, 2.0], [0.0, 0.0]], &[1.0, -1.0]), fixed()).unwrap()).x(),
        [3.0; 2]
    );
    assert_eq!(
        solved(&Problem::vi(FnOperator::new(2, |_, out| out.fill(1.0)), fixed()).unwrap()).x(),
        [3.0; 2]
    );
    let idle = Problem::vi(FnOperator::new(1, |_, out| out.fill(0.0)), Whole::new(1)).unwrap();
    assert_eq!(solved(&idle.with_start(vec![7.0]).unwrap()).x(), [7.0]);
    let at_rest = Problem::vi(FnOperator::new(1, |x, out| out[0] = x[0] + 1.0), orthant(1)).unwrap();
    assert_eq!(solved(&at_rest).x(), [0.0]);
}

#[test]
fn huge_bounds_neither_blur_an_inner_solution_nor_stop_an_outer_one() {
    for bound in [1e8, 1e12, 1e18] {
        let row =
            || Polyhedron::new(Matrix::from_rows(&[[1.0, -1.0]]).unwrap(), vec![1.0], vec![1.0]).unwrap();
        let set = || row().with_bounds(vec![-bound; 2], vec![bound; 2]).unwrap();
        assert_close(
            solved(&Problem::vi(affine(&[[1.0, 0.0], [0.0, 1.0]], &[0.0; 2]), set()).unwrap()).x(),
            &[0.5, -0.5],
            1e-12,
        );
        assert_close(
            solved(&Problem::vi(affine(&[[0.0; 2]; 2], &[-1.0, 0.0]), set()).unwrap()).x(),
            &[bound, bound - 1.0],
            1e-12,
        );
    }
}

#[test]
fn an_operator_that_turns_nan_halfway_leaves_the_best_point() {
    for healthy_calls in [1, 3, 6] {
        let calls = AtomicU32::new(0);
        let operator = FnOperator::new(1, move |x, out| {
            out[0] = if calls.fetch_add(1, Ordering::Relaxed) < healthy_calls {
                x[0].exp() - 5.0
            } else {
                f64::NAN
            };
        });
        let found = solve(&Problem::vi(operator, Whole::new(1)).unwrap()).unwrap();
        assert_eq!(found.status(), Status::NumericalError);
        assert!(found.x()[0].is_finite() && found.advice().unwrap().contains("component 0"));
    }
}

#[test]
fn an_l1_term_gives_exact_zeros_and_a_cone_its_apex() {
    let f = || affine(&[[2.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0, 0.0, 1.0]], &[-5.0, -2.5, 3.0]);
    let cap = Polyhedron::new(Matrix::from_rows(&[[1.0; 3]]).unwrap(), vec![-INF], vec![9.0]).unwrap();
    for problem in [Problem::vi(f(), Whole::new(3)), Problem::vi(f(), cap)] {
        let found = solved(&problem.unwrap().with_term(L1::new(vec![1.0; 3]).unwrap()).unwrap());
        assert_close(found.x(), &[2.0, 0.0, -2.0], 1e-12);
        assert_eq!(found.x()[1], 0.0);
    }
    let outward = affine(&[[1.0, 0.0], [0.0, 1.0]], &[2.0, 1.0]);
    let problem =
        Problem::vi(outward, SecondOrderCone::new(2).unwrap()).unwrap().with_start(vec![3.0, 1.0]).unwrap();
    assert_close(solved(&problem).x(), &[0.0; 2], 1e-9);
}

/// `f(x, y) = (x - 3)(y - x) + weight (|y - 1|^power - |x - 1|^power)`.
struct Bend {
    weight: f64,
    power: i32,
}

impl Bifunction for Bend {
    fn dim(&self) -> usize {
        1
    }

    fn value(&self, x: &[f64], y: &[f64]) -> f64 {
        (x[0] - 3.0) * (y[0] - x[0])
            + self.weight * ((y[0] - 1.0).abs().powi(self.power) - (x[0] - 1.0).abs().powi(self.power))
    }

    fn subgradient(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        out[0] = x[0] - 3.0
            + self.weight
                * f64::from(self.power)
                * (y[0] - 1.0).signum()
                * (y[0] - 1.0).abs().powi(self.power - 1);
    }

    fn is_smooth(&self) -> bool {
        self.power > 1
    }
}

#[test]
fn general_bifunctions_are_solved_if_convex_and_refused_if_not() {
    let of = |weight, power| Problem::general(Bend { weight, power }, Whole::new(1)).unwrap();
    assert_close(solved(&of(0.5, 2)).x(), &[2.0], 1e-8);
    assert_close(solved(&of(0.5, 1)).x(), &[2.5], 1e-8);
    assert_close(solved(&of(5.0, 1)).x(), &[1.0], 1e-8);
    assert!(matches!(solve(&of(-0.25, 2)), Err(Error::NotConvex(_))));
    let [p, q] = [3.0, -1.0].map(|entry| Matrix::dense(1, 1, vec![entry]).unwrap());
    assert!(matches!(
        solve(&Problem::quadratic(Quadratic::new(p, q, vec![1.0]).unwrap(), Whole::new(1)).unwrap()),
        Err(Error::NotConvex(_))
    ));
}
