//! A dense variational inequality at m = 1000: an iteration against its two bare products. With a
//! step given the iteration is in double precision throughout.

use std::hint::black_box;

use criterion::Criterion;
use kyfan::Form;
use kyfan::problems::classic;

use crate::{compare, iteration_time, time};

const M: usize = 1000;
const ITERATIONS: u32 = 60;

pub(crate) fn bench(criterion: &mut Criterion) {
    let problem = classic::harker_pang(M, 1).unwrap().problem().clone();
    let Form::Operator(operator) = problem.form() else { panic!("the problem has an operator") };
    let (matrix, x, mut out) = (operator.as_affine().unwrap().matrix(), vec![1.0; M], vec![0.0; M]);
    let mut products = || {
        time(|| (0..2 * ITERATIONS).for_each(|_| matrix.apply(black_box(&x), black_box(&mut out))))
            / ITERATIONS
    };
    let mut iteration = || iteration_time(&problem, &[("step", 1e-4)], ITERATIONS);
    let mut by_default = || iteration_time(&problem, &[], ITERATIONS);
    compare(criterion, "dense", [("iteration", &mut iteration), ("two products", &mut products)]);
    compare(criterion, "dense-default", [("iteration", &mut by_default), ("two products", &mut products)]);
}
