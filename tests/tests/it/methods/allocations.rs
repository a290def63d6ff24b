//! The closed-form path allocates nothing per iteration, and its memory is linear in the size.

use std::sync::Arc;

use allocation_counter::measure;
use kyfan::methods::catalog;
use kyfan::problems::paper;
use kyfan::sets::*;
use kyfan::{Affine, L1, Matrix, Problem, Set, Settings, Space, Sparse, Status, Tolerance};

#[test]
fn more_iterations_make_no_more_allocations() {
    let (n, ones) = (12, || vec![1.0; 12]);
    let cube = || BoxSet::uniform(n, -1.0, 1.0).unwrap();
    let halves: Vec<Arc<dyn Set>> =
        vec![Arc::new(Simplex::new(6, 1.0).unwrap()), Arc::new(L1Ball::new(6, 1.0).unwrap())];
    let sets: [Arc<dyn Set>; 9] = [
        Arc::new(cube()),
        Arc::new(Whole::new(n)),
        Arc::new(Ball::new(ones(), 1.0).unwrap()),
        Arc::new(HalfSpace::new(ones(), -1.0).unwrap()),
        Arc::new(Hyperplane::new(ones(), 1.0).unwrap()),
        Arc::new(AffineSet::new(Matrix::from_rows(&[ones()]).unwrap(), vec![1.0]).unwrap()),
        Arc::new(BoxWithRow::new(cube(), ones(), 1.0, 2.0).unwrap()),
        Arc::new(SecondOrderCone::new(n).unwrap()),
        Arc::new(Product::new(halves).unwrap()),
    ];
    let ramp: Vec<f64> = (1..=n).map(|i| i as f64).collect();
    let f = Affine::new(Sparse::diagonal(&ramp).unwrap(), ramp.iter().map(|i| 3.0 - i).collect()).unwrap();
    let on = |set| {
        Problem::vi(f.clone(), set).unwrap().with_space(Space::weighted(ramp.clone()).unwrap()).unwrap()
    };
    let mut problems = sets.map(on).to_vec();
    problems.push(problems[0].clone().with_term(L1::new(ones()).unwrap()).unwrap());
    for (k, problem) in problems.iter().enumerate() {
        // Mainge's step changes at every iteration, and with it the factorisation of a linear resolvent.
        for method in catalog().iter().filter(|method| (method.name(), k) != ("mainge", 1)) {
            let [_, few, many] = [1, 20, 60].map(|iterations| {
                let settings = Settings::default().with_max_iter(iterations);
                let solve = || super::run(method.name(), &[("step", 1e-3)], problem, settings).unwrap();
                measure(|| assert_eq!(solve().iterations(), iterations)).count_total
            });
            assert_eq!(few, many, "{} on problem {k}", method.name());
        }
    }
}

#[test]
fn the_memory_of_the_second_and_third_examples_is_linear() {
    let [small, large] = [3_000, 30_000].map(|m| {
        let settings = || Settings::default().with_tolerance(Tolerance::Absolute(1e-6)).with_max_iter(200);
        let rotation = measure(|| {
            let solution = super::run("isec", &[], paper::example2(m, 1).unwrap().problem(), settings());
            assert_eq!(solution.unwrap().status(), Status::Solved);
        });
        assert!(rotation.bytes_max < 200 * m as u64, "{rotation:?}");
        measure(|| drop(super::run("isec", &[], paper::example3(m, 1).unwrap().problem(), settings())))
    });
    assert!(large.bytes_max <= 10 * small.bytes_max, "{small:?} {large:?}");
}
