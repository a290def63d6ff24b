//! The oracle that needs no other crate, against the closed-form one.

use kyfan::methods::{Driver, NamedMethod, catalog};
use kyfan::sets::BoxSet;
use kyfan::{Affine, Error, L1, Matrix, Oracle, Problem, Settings, Space, Status};
use kyfan_core::PlainOracle;
use kyfan_core::vector::max_distance;

/// Solved by (2, 0), where F is (0, 3).
fn problem() -> Problem {
    let f = Affine::new(Matrix::from_rows(&[[2.0, 0.5], [-0.5, 2.0]]).unwrap(), vec![-4.0, 4.0]).unwrap();
    let problem = Problem::vi(f, BoxSet::uniform(2, 0.0, 5.0).unwrap()).unwrap();
    problem.with_space(Space::weighted(vec![1.0, 2.0]).unwrap()).unwrap().with_start(vec![4.0, 4.0]).unwrap()
}

#[test]
fn every_method_ends_where_it_does_on_the_closed_form() {
    for name in catalog().iter().map(|method| method.name()) {
        let method = NamedMethod::new(name, &[]).unwrap();
        let run = |oracle: &mut dyn Oracle| {
            Driver::new(Settings::default().with_max_iter(500)).run(&method, oracle).unwrap()
        };
        let plain = run(&mut PlainOracle::new(&problem()).unwrap());
        let closed_form = run(kyfan::prox::oracle(&problem()).unwrap().as_mut());
        assert_eq!(plain.status(), closed_form.status(), "{name}");
        assert!(max_distance(plain.x(), closed_form.x()) < 1e-6, "{name}: {plain:?}");
        if name == "isec" {
            assert!(plain.status() == Status::Solved && max_distance(plain.x(), &[2.0, 0.0]) < 1e-7);
            assert!(plain.evaluations() <= closed_form.evaluations() + 5, "{plain:?} {closed_form:?}");
        }
    }
}

#[test]
fn a_convex_term_is_refused() {
    let problem = problem().with_term(L1::new(vec![1.0; 2]).unwrap()).unwrap();
    assert!(matches!(PlainOracle::new(&problem), Err(Error::Unsupported(_))));
}
