use kyfan_core::Solution;
use kyfan_report::Run;

/// The record of a finished solve.
pub(crate) fn record(case: &str, solution: &Solution) -> Run {
    let mut run = Run::new(case, solution.method(), solution.status().as_str());
    (run.iterations, run.prox_calls) = (solution.iterations(), solution.prox_calls());
    (run.evaluations, run.seconds) = (solution.evaluations(), solution.elapsed().as_secs_f64());
    run.residual = solution.residual();
    run
}
