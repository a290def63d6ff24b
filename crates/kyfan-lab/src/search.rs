//! One search, with one budget, for every method's parameters.

use kyfan_core::Result;
use kyfan_report::Run;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::entrant::{Entrant, Parameters};
use crate::measure::{Rules, Task};

/// Draws that break a method's conditions cost no trial. This many in a row end the search.
const MOST_REDRAWS: usize = 1000;
/// A trial stops at this multiple of the work of the best trial so far.
const PATIENCE: u64 = 3;
/// Added to the score of a run that did not get there, so that any run that did is better.
const UNSOLVED: f64 = 1000.0;

fn work(run: &Run) -> u64 {
    1 + run.evaluations + run.prox_calls
}

/// Lower is better: the log of the work, or of the residual reached if the run fell short.
fn score(run: &Run) -> f64 {
    if run.is_solved() {
        (work(run) as f64).ln()
    } else {
        UNSOLVED + if run.residual.is_normal() { run.residual.ln() } else { UNSOLVED }
    }
}

/// The best of `trials` settings on `tasks`, with the step in units of `1 / L`.
///
/// The first trial is the method's defaults. Then half of them are spread over its ranges, and the
/// rest close in on the best of those.
pub(crate) fn tune(entrant: &Entrant, tasks: &[Task], rules: &Rules, trials: usize) -> Result<Parameters> {
    let (mut random, mut rules) = (ChaCha8Rng::seed_from_u64(0), rules.clone());
    let (mut best, mut best_score) = (entrant.defaults(), f64::INFINITY);
    let (mut center, mut center_score) = (vec![0.5; entrant.range_count()], f64::INFINITY);
    for trial in 0..if center.is_empty() { 0 } else { trials } {
        let closing = (2.0 * trial as f64 / trials as f64 - 1.0).max(0.0);
        let mut draw = || {
            let mut share = |center: &f64| match random.random::<f64>() {
                share if closing == 0.0 => share,
                share => (center + (share - 0.5) * 0.6 * 0.2f64.powf(closing)).clamp(0.0, 1.0),
            };
            let shares: Vec<f64> = center.iter().map(&mut share).collect();
            let parameters = entrant.at(&shares);
            entrant.accepts(tasks, &parameters).then_some((Some(shares), parameters))
        };
        let candidate = if trial == 0 && entrant.accepts(tasks, &best) {
            Some((None, entrant.defaults()))
        } else {
            (0..MOST_REDRAWS).find_map(|_| draw())
        };
        let Some((shares, parameters)) = candidate else { break };
        let runs = entrant.run(tasks, &parameters, &rules)?;
        let total: f64 = runs.iter().map(score).sum();
        if total < best_score {
            (best, best_score) = (parameters, total);
        }
        if let Some(shares) = shares.filter(|_| total < center_score) {
            (center, center_score) = (shares, total);
            if runs.iter().all(Run::is_solved) {
                rules.most_work = rules.most_work.min(PATIENCE * runs.iter().map(work).max().unwrap_or(0));
            }
        }
    }
    Ok(best)
}
