//! The speed of the named methods: `cargo bench -p kyfan-benches --bench methods [FILTER]`.
//!
//! After criterion's own figures, each benchmark prints a ratio whose two sides ran in turns.

mod dense;
mod kernels;
mod oracles;
mod scaling;

use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use kyfan::methods::{Driver, NamedMethod};
use kyfan::{Problem, Settings, Tolerance};

const TURNS: usize = 15;

/// A named piece of work, which returns the time of one unit of it.
type Side<'a> = (&'a str, &'a mut dyn FnMut() -> Duration);

fn time(work: impl FnOnce()) -> Duration {
    let began = Instant::now();
    work();
    began.elapsed()
}

/// Has criterion measure both sides. Returns whether it did, and was not filtered or merely tried.
fn measure(criterion: &mut Criterion, group: &str, sides: &mut [Side; 2]) -> bool {
    let (mut group, mut ran) = (criterion.benchmark_group(group), false);
    group.sampling_mode(SamplingMode::Flat);
    for (name, work) in sides {
        group.bench_function(*name, |bencher| {
            ran = true;
            bencher.iter_custom(|units| (0..units).map(|_| work()).sum());
        });
    }
    group.finish();
    ran && std::env::args().any(|argument| argument == "--bench")
}

/// Prints the median, over many turns, of the first side's time over the second's.
fn compare(criterion: &mut Criterion, group: &str, mut sides: [Side; 2]) -> bool {
    let measured = measure(criterion, group, &mut sides);
    if measured {
        let mut ratios: Vec<f64> = (0..TURNS).map(|_| sides[0].1().div_duration_f64(sides[1].1())).collect();
        ratios.sort_by(f64::total_cmp);
        println!("ratio {group}: {} / {} = {:.2}\n", sides[0].0, sides[1].0, ratios[TURNS / 2]);
    }
    measured
}

/// The time of an isec iteration under the driver, with its tests, over `count` after the first few.
fn iteration_time(problem: &Problem, parameters: &[(&str, f64)], count: u32) -> Duration {
    const SKIPPED: u64 = 20;
    let settings = Settings::default().with_tolerance(Tolerance::Absolute(0.0));
    let (method, mut times) = (NamedMethod::new("isec", parameters).unwrap(), Vec::new());
    Driver::new(settings.with_max_iter(SKIPPED + u64::from(count)))
        .with_observer(|iteration| times.push(iteration.elapsed()))
        .run(&method, kyfan::prox::oracle(problem).unwrap().as_mut())
        .unwrap();
    (times[SKIPPED as usize + count as usize - 1] - times[SKIPPED as usize - 1]) / count
}

fn main() {
    let criterion = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion = criterion.measurement_time(Duration::from_secs(1)).configure_from_args();
    oracles::bench(&mut criterion);
    dense::bench(&mut criterion);
    scaling::bench(&mut criterion);
    kernels::bench(&mut criterion);
    criterion.final_summary();
}
