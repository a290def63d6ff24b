//! Examples 2 and 3: time and memory grow as the size does.

use criterion::Criterion;
use kyfan::methods::{Driver, NamedMethod};
use kyfan::problems::{Instance, paper};
use kyfan::{Result, Settings, Solution, Tolerance};

use crate::{compare, iteration_time};

/// Both are far beyond the caches, whose edge would otherwise show as growth.
const SIZES: [usize; 2] = [2_000_000, 1_000_000];

type Example = fn(usize) -> Result<Instance>;

/// A solve to the residual 1e-6, or for 150 iterations, and the peak of the heap with the problem's data.
fn solve(example: Example, m: usize) -> (Solution, f64) {
    let (settings, mut solution) = (Settings::default().with_tolerance(Tolerance::Absolute(1e-6)), None);
    let heap = allocation_counter::measure(|| {
        let mut oracle = kyfan::prox::oracle(example(m).unwrap().problem()).unwrap();
        let method = NamedMethod::new("isec", &[]).unwrap();
        solution = Driver::new(settings.with_max_iter(150)).run(&method, oracle.as_mut()).ok();
    });
    (solution.unwrap(), heap.bytes_max as f64)
}

pub(crate) fn bench(criterion: &mut Criterion) {
    let examples: [(&str, Example); 2] =
        [("example-2", |m| paper::example2(m, 1)), ("example-3", |m| paper::example3(m, 1))];
    for (group, example) in examples {
        let [mut large, mut small] = SIZES.map(|m| {
            let problem = example(m).unwrap().problem().clone();
            move || iteration_time(&problem, &[], 5)
        });
        let names = SIZES.map(|m| format!("iteration at m = {m}"));
        if compare(criterion, group, [(&names[0], &mut large), (&names[1], &mut small)]) {
            let [(_, large), (solution, small)] = SIZES.map(|m| solve(example, m));
            println!(
                "ratio {group}: memory = {:.2}; m = {} takes {:.0} MB and ends as {} at the residual {:.1e}\n",
                large / small,
                SIZES[1],
                small / 1e6,
                solution.status(),
                solution.residual()
            );
        }
    }
}
