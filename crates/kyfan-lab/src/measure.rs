//! One run of one method, into a record.

use std::time::{Duration, Instant};

use kyfan_core::{Cancel, Error, Gauge, Problem, Result, Settings, Solution, Status, Tolerance};
use kyfan_methods::{Driver, Iteration, Method};
use kyfan_problems::Instance;
use kyfan_prox::{OracleKind, oracle, oracle_of_kind};
use kyfan_report::{Run, Sample};
use kyfan_solver::Solver;

use crate::Parameters;
use crate::lipschitz::lipschitz;

/// The first of the seeds on which methods are tuned. No table reports them.
pub(crate) const TUNING_SEED: u64 = 1_000_000;
const MOST_SEEDS: usize = 1000;
/// A history has a sample whenever the iterations have grown by one part in this many.
const SAMPLING: u64 = 20;

pub(crate) fn check_seeds(seeds: usize) -> Result<()> {
    if (1..=MOST_SEEDS).contains(&seeds) {
        return Ok(());
    }
    Err(Error::Invalid(format!("the number of seeds must be from 1 to {MOST_SEEDS}, but is {seeds}")))
}

/// A problem, with what its records say of it.
#[derive(Clone)]
pub(crate) struct Task {
    pub(crate) case: String,
    pub(crate) seed: u64,
    pub(crate) problem: Problem,
    pub(crate) lipschitz: f64,
    /// Where the problem's solution is known.
    pub(crate) instance: Option<Instance>,
}

impl From<Instance> for Task {
    fn from(instance: Instance) -> Self {
        let (case, problem) = (instance.name().into(), instance.problem().clone());
        Self { case, seed: 0, lipschitz: lipschitz(&problem), problem, instance: Some(instance) }
    }
}

/// What all the runs of a table have in common.
#[derive(Clone)]
pub(crate) struct Rules {
    pub(crate) settings: Settings,
    pub(crate) oracle: Option<OracleKind>,
    pub(crate) small_step: Option<f64>,
    /// A limit on evaluations plus prox calls, since one iteration may hide a long inner solve.
    pub(crate) most_work: u64,
    pub(crate) has_history: bool,
}

impl Rules {
    pub(crate) fn new(settings: Settings) -> Self {
        Self { settings, oracle: None, small_step: None, most_work: u64::MAX, has_history: false }
    }

    pub(crate) fn with_history(self) -> Self {
        Self { has_history: true, ..self }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.settings.interruption(Instant::now(), 0) == Some(Status::Cancelled)
    }
}

/// The record of a finished solve.
pub(crate) fn record(case: &str, solution: &Solution) -> Run {
    let mut run = Run::new(case, solution.method(), solution.status().as_str());
    (run.iterations, run.prox_calls) = (solution.iterations(), solution.prox_calls());
    (run.evaluations, run.seconds) = (solution.evaluations(), solution.elapsed().as_secs_f64());
    run.residual = solution.residual();
    run
}

/// The record of an outcome. A method that cannot take the problem is a row of the table, and no error.
fn conclude(name: &str, task: &Task, outcome: Result<Solution>) -> Result<Run> {
    let mut run = match outcome {
        Ok(solution) => {
            let mut run = record(&task.case, &solution);
            run.distance = task.instance.as_ref().and_then(|instance| instance.distance(solution.x()));
            run
        }
        Err(Error::Unsupported(_)) => {
            let mut run = Run::new(&task.case, name, "unsupported");
            run.residual = f64::NAN;
            run
        }
        Err(error) => return Err(error),
    };
    (run.method, run.seed) = (name.into(), task.seed);
    Ok(run)
}

fn is_due(history: &[Sample], iteration: u64) -> bool {
    history.last().is_none_or(|last| iteration > last.iteration + last.iteration / SAMPLING)
}

/// Runs `method`. Its time includes the making of its oracle, and none of the history's work.
pub(crate) fn run_method(
    name: &str,
    method: &dyn Method,
    parameters: Parameters,
    task: &Task,
    rules: &Rules,
) -> Result<Run> {
    let began = Instant::now();
    let mut own_oracle = match rules.oracle {
        Some(kind) => oracle_of_kind(&task.problem, kind)?,
        None => match oracle(&task.problem) {
            Ok(oracle) => oracle,
            Err(error) => return conclude(name, task, Err(error)),
        },
    };
    let setup = began.elapsed().as_secs_f64();

    // The history has an oracle of its own, so that it neither counts against the method nor warms it up.
    let mut meter = match rules.has_history {
        true => Some((oracle(&task.problem)?, Gauge::new(task.problem.dim(), Tolerance::Absolute(0.0)))),
        false => None,
    };
    let (mut history, mut latest) = (Vec::new(), None);
    // The limits are applied here, where the time is the method's own and the work is known.
    let (stop, mut ending) = (Cancel::default(), None);
    let time_limit = rules.settings.time_limit().unwrap_or(Duration::MAX);
    let observer = |iteration: &Iteration| {
        if iteration.evaluations() + iteration.prox_calls() >= rules.most_work {
            ending = Some("work_limit");
        } else if iteration.elapsed() >= time_limit {
            ending = Some(Status::TimeLimit.as_str());
        }
        if ending.is_some() || rules.is_cancelled() {
            stop.cancel();
        }
        let Some((oracle, gauge)) = &mut meter else { return };
        let mut sample = Sample::new(iteration.number(), setup + iteration.elapsed().as_secs_f64());
        (sample.step_length, sample.step_size) = (Some(iteration.step_length()), Some(iteration.step_size()));
        latest = Some(sample);
        if is_due(&history, iteration.number()) {
            sample.residual =
                gauge.assess(oracle.as_mut(), iteration.answer()).ok().map(|found| found.residual());
            history.push(sample);
            latest = None;
        }
    };
    let driver = Driver::new(rules.settings.clone().with_time_limit(Duration::MAX).with_cancel(stop.clone()))
        .with_observer(observer);
    let outcome =
        rules.small_step.into_iter().fold(driver, Driver::with_small_step).run(method, own_oracle.as_mut());

    let mut run = conclude(name, task, outcome)?;
    if let Some(ending) = ending.filter(|_| run.status == Status::Cancelled.as_str()) {
        run.status = ending.into();
    }
    if let Some(mut last) = latest {
        // After a failure the point returned may be an earlier one, whose residual belongs elsewhere.
        last.residual =
            Some(run.residual).filter(|_| run.is_solved() || run.status == Status::SmallStep.as_str());
        history.push(last);
    }
    (run.seconds, run.parameters, run.history) = (setup + run.seconds, parameters, history);
    Ok(run)
}

/// Runs `auto`. It shows no iterates, so its history is made of shorter runs of the same solve.
pub(crate) fn run_auto(task: &Task, rules: &Rules) -> Result<Run> {
    let solve = |settings| conclude("auto", task, Solver::new(settings).solve(&task.problem));
    let sample = |run: &Run| {
        let mut sample = Sample::new(run.iterations.max(1), run.seconds);
        sample.residual = Some(run.residual);
        sample
    };
    let mut run = solve(rules.settings.clone())?;
    if rules.has_history {
        let (whole, limits) = (sample(&run), std::iter::successors(Some(1), |n| Some(n + 1 + n / 2)));
        let began = Instant::now();
        let may_go_on = || rules.settings.interruption(began, 0).is_none();
        for limit in limits.take_while(|&limit| limit < whole.iteration && may_go_on()) {
            run.history.push(sample(&solve(rules.settings.clone().with_max_iter(limit))?));
        }
        run.history.push(whole);
        // Where a shorter run took longer, that is noise.
        for k in (1..run.history.len()).rev() {
            run.history[k - 1].seconds = run.history[k - 1].seconds.min(run.history[k].seconds);
        }
    }
    Ok(run)
}
