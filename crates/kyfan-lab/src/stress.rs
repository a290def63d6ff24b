//! `auto` on planted problems, judged apart from the solver.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use kyfan_core::{Result, Settings};
use kyfan_problems::planted;
use kyfan_report::{Run, Study, StudyKind, Verdict};
use kyfan_solver::Solver;

use crate::measure::record;

const NOTE: &str = "auto on seeded monotone problems, half of them in units from 1e-9 to 1e9. A check that shares no \
    code with the solver tests each point, with its multipliers, and each Farkas vector. Right is a true claim, \
    missed is no claim, and wrong is a false one.";

/// Solves the [planted] problem of each seed with `auto`, on all cores, and judges the outcomes.
///
/// `on_failure` hears of each problem that was missed or wrongly claimed, with the reason. An error
/// or a panic in the solver counts as a miss.
pub fn stress(seeds: Range<u64>, settings: &Settings, on_failure: impl Fn(&str) + Sync) -> Result<Study> {
    settings.validate()?;
    let next = AtomicUsize::new(0);
    let work = || -> Result<Vec<Run>> {
        let taken = std::iter::from_fn(|| seeds.clone().nth(next.fetch_add(1, Ordering::Relaxed)));
        taken.map(|seed| attempt(seed, settings, &on_failure)).collect()
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let shares: Result<Vec<Vec<Run>>> = thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    let mut runs = shares?.concat();
    runs.sort_by_key(|run| run.seed);
    Ok(Study::new(StudyKind::Planted, "Planted problems", NOTE, runs))
}

fn attempt(seed: u64, settings: &Settings, on_failure: &impl Fn(&str)) -> Result<Run> {
    let planted = planted(seed)?;
    let unanswered = |status, reason| (Run::new(planted.family(), "auto", status), Verdict::Missed, reason);
    let (mut run, verdict, reason) =
        match catch_unwind(AssertUnwindSafe(|| Solver::new(settings.clone()).solve(planted.problem()))) {
            Err(_) => unanswered("panic", "the solver panicked".into()),
            Ok(Err(error)) => unanswered("error", error.to_string()),
            Ok(Ok(solution)) => {
                let run = record(planted.family(), &solution);
                match planted.judge(&solution) {
                    kyfan_problems::Verdict::Right => (run, Verdict::Right, String::new()),
                    kyfan_problems::Verdict::Wrong(reason) => (run, Verdict::Wrong, reason),
                    _ => {
                        let relative = solution.assessment().relative_residual().unwrap_or(f64::NAN);
                        let reason = format!(
                            "{} after {} iterations, relative residual {relative:.1e}",
                            run.status, run.iterations
                        );
                        (run, Verdict::Missed, reason)
                    }
                }
            }
        };
    if verdict != Verdict::Right {
        on_failure(&format!("{verdict:?}: {planted}: {reason}"));
    }
    (run.seed, run.verdict) = (seed, Some(verdict));
    Ok(run)
}
