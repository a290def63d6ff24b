//! The fused SIMD pass of a half-space projection against two plain loops.

use std::hint::black_box;

use criterion::Criterion;
use kyfan_core::vector::{jitter, sum_many};

use crate::{compare, time};

const M: usize = 4000;
const PASSES: u32 = 100;

pub(crate) fn bench(criterion: &mut Criterion) {
    let vectors = [0, 1, 2].map(|round| (0..M).map(|i| jitter(i, round)).collect::<Vec<f64>>());
    let timed = |pass: fn([&[f64]; 3]) -> [f64; 2]| {
        let once = || black_box(pass(black_box(vectors.each_ref().map(Vec::as_slice))));
        time(|| (0..PASSES).for_each(|_| _ = once())) / PASSES
    };
    let mut plain = || {
        timed(|[n, x, z]| {
            [n.iter().zip(x).zip(z).map(|((n, x), z)| n * (x - z)).sum(), n.iter().map(|n| n * n).sum()]
        })
    };
    let mut fused = || timed(|inputs| sum_many(None, inputs, |[n, x, z]| [n * (x - z), n * n]));
    compare(criterion, "kernels", [("plain loops", &mut plain), ("fused", &mut fused)]);
}
