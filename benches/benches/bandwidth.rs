//! How close the hot kernels come to the machine's memory bandwidth, and what a second thread can
//! add to it: `cargo bench -p kyfan-benches --bench bandwidth`.

use std::hint::black_box;
use std::time::Instant;

use kyfan::{Affine, Matrix, Problem, Settings, Solver, Sparse, sets::BoxSet};
use kyfan_core::vector::{dot, jitter};

const DENSE: usize = 4000;
const SIDE: usize = 1000;

fn best_seconds(mut work: impl FnMut()) -> f64 {
    let mut once = || {
        let began = Instant::now();
        work();
        began.elapsed().as_secs_f64()
    };
    (0..7).map(|_| once()).fold(f64::INFINITY, f64::min)
}

/// Bytes a second that plain reading achieves, far beyond the caches.
fn bandwidth(threads: usize) -> f64 {
    let numbers: Vec<_> = (0..1 << 25).map(f64::from).collect();
    let read = |part: &[f64]| {
        let (first, second) = part.split_at(part.len() / 2);
        black_box(dot(first, second))
    };
    let seconds = best_seconds(|| {
        std::thread::scope(|scope| {
            numbers.chunks(numbers.len() / threads).for_each(|part| _ = scope.spawn(move || read(part)))
        });
    });
    size_of_val(&numbers[..]) as f64 / seconds
}

/// A symmetric matrix that is only just positive definite.
fn dense() -> Matrix {
    let entry = |i: usize, j: usize| {
        if i == j { 1.53 * (DENSE as f64).sqrt() } else { jitter(i.min(j) * DENSE + i.max(j), 0) }
    };
    Matrix::dense(DENSE, DENSE, (0..DENSE * DENSE).map(|k| entry(k / DENSE, k % DENSE)).collect()).unwrap()
}

fn grid() -> Matrix {
    let n = SIDE * SIDE;
    let links = (0..n).flat_map(|i| [(i, i + 1), (i, i + SIDE)]).filter(|link| link.1 < n);
    let entries: Vec<_> =
        links.flat_map(|(i, j)| [(i, j, -1.0), (j, i, -1.0)]).chain((0..n).map(|i| (i, i, 4.0))).collect();
    Sparse::from_triplets(n, n, &entries).unwrap().into()
}

/// The time of one conjugate gradient iteration of `auto`, without its set-up.
fn iteration_seconds(matrix: &Matrix, threads: usize) -> f64 {
    let n = matrix.rows();
    let f = Affine::new(matrix.clone(), (0..n).map(|i| jitter(i, 1) - 0.5).collect()).unwrap();
    let problem = Problem::vi(f, BoxSet::uniform(n, -1e9, 1e9).unwrap()).unwrap();
    let [short, long] = [10, 70].map(|iterations| {
        let settings = Settings::default().with_threads(threads).with_max_iter(iterations);
        best_seconds(|| {
            assert_eq!(Solver::new(settings.clone()).solve(&problem).unwrap().iterations(), iterations)
        })
    });
    (long - short) / 60.0
}

fn main() {
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let limits = [1, 2].map(bandwidth);
    let row = |name: &str, threads: usize, rate: f64| {
        println!("| {name} | {threads} | {:.0} GB/s | {:.2} |", rate / 1e9, rate / limits[threads - 1]);
    };
    println!("| kernel | threads | rate | over plain reading |\n| --- | --- | --- | --- |");
    let (dense, grid) = (dense(), grid());
    let (x, mut out) = (vec![1.0; DENSE], vec![0.0; DENSE]);
    (1..=2).for_each(|threads| row("plain reading of 256 MB", threads, limits[threads - 1]));
    row(
        "dense product, m = 4000",
        1,
        (8 * DENSE * DENSE) as f64 / best_seconds(|| dense.apply(&x, &mut out)),
    );
    // A dense iteration reads half the matrix in single precision. A sparse one reads or writes 23 vectors.
    for (name, matrix, bytes) in [
        ("dense iteration, m = 4000", &dense, 2 * DENSE * DENSE),
        ("grid iteration, m = 1,000,000", &grid, 23 * 8 * SIDE * SIDE),
    ] {
        (1..=2).for_each(|threads| row(name, threads, bytes as f64 / iteration_seconds(matrix, threads)));
    }
}
