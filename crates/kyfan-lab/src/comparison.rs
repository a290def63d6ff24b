use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use kyfan_core::vector::{jitter, max_distance};
use kyfan_core::{Error, Problem, Result, Settings, Status, Tolerance};
use kyfan_report::{Records, Study, StudyKind};
use kyfan_solver::Solver;

use crate::entrant::{Entrant, enter, entrants};
use crate::lipschitz::lipschitz;
use crate::measure::{Rules, TUNING_SEED, Task, check_seeds};
use crate::progress::{Listener, Progress, silent};
use crate::search::tune;

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(1);
/// A tuning trial gets one part in this many of the time limit.
const TRIAL_SHARE: u32 = 5;
/// The other starts differ from the problem's by up to this share of its distance from the solution.
const START_SPREAD: f64 = 0.25;

/// Methods side by side on one problem, each tuned with the same budget.
///
/// ```
/// let problem = kyfan_problems::paper::example2(10, 0)?.problem().clone();
/// let records = kyfan_lab::Comparison::new("A rotation").with_methods(&["isec", "popov"])?.run(&problem)?;
/// assert!(records.studies[0].runs.iter().all(|run| run.is_solved()));
/// # Ok::<(), kyfan_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Comparison {
    title: String,
    entrants: Vec<Entrant>,
    settings: Settings,
    seeds: usize,
    trials: usize,
    listener: Listener,
}

impl Comparison {
    /// A comparison of `auto` and every named method.
    pub fn new(title: impl Into<String>) -> Self {
        let (entrants, settings) = (Entrant::all(), Settings::default());
        Self { title: title.into(), entrants, settings, seeds: 3, trials: 12, listener: silent() }
    }

    /// Compares these methods instead. `auto` is a name too, and `all` stands for every one.
    pub fn with_methods(self, names: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self { entrants: entrants(names)?, ..self })
    }

    /// Adds a method of your own, in place of any of the same name.
    pub fn with_entrant(mut self, entrant: Entrant) -> Self {
        enter(&mut self.entrants, entrant);
        self
    }

    /// Sets the tolerance and the limits of each run. Without a time limit, a run gets one second.
    /// A tuning trial gets a fifth of the time. Cancelling returns the runs made so far.
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Sets the number of starts: the problem's own, then seeded ones near it. The default is 3.
    pub fn with_seeds(self, seeds: usize) -> Self {
        Self { seeds, ..self }
    }

    /// Sets each method's budget of tuning trials. The default is 12; with none, methods keep their defaults.
    pub fn with_trials(self, trials: usize) -> Self {
        Self { trials, ..self }
    }

    /// Calls `callback(done, total, name)` as each method begins.
    pub fn with_progress(self, callback: impl Fn(usize, usize, &str) + Send + Sync + 'static) -> Self {
        Self { listener: Arc::new(callback), ..self }
    }

    /// Tunes and runs every method. One that cannot take the problem gets the status `unsupported`.
    pub fn run(&self, problem: &Problem) -> Result<Records> {
        check_seeds(self.seeds)?;
        if self.entrants.is_empty() {
            return Err(Error::Invalid("a comparison needs at least one method".into()));
        }
        let limit = self.settings.time_limit().unwrap_or(DEFAULT_TIME_LIMIT);
        let rules = |limit| Rules::new(self.settings.clone().with_time_limit(limit));
        let (trial_rules, rules) = (rules(limit / TRIAL_SHARE), rules(limit).with_history());

        let reference = Solver::new(rules.settings.clone()).solve(problem)?;
        if matches!(reference.status(), Status::Infeasible | Status::NoSolution) {
            return Err(Error::Invalid(format!(
                "there is nothing to compare: the problem's status is {}",
                reference.status()
            )));
        }
        let distance =
            Some(max_distance(reference.x(), problem.start())).filter(|d| d.is_normal()).unwrap_or(1.0);
        let lipschitz = lipschitz(problem);
        let task = |seed| {
            let (case, problem) = (format!("n = {}", problem.dim()), restarted(problem, seed, distance)?);
            Ok(Task { case, seed, problem, lipschitz, instance: None })
        };
        let tasks = (0..self.seeds as u64).map(task).collect::<Result<Vec<Task>>>()?;
        let rehearsal = [task(TUNING_SEED)?];

        let (mut runs, mut progress) = (Vec::new(), Progress::new(&self.listener, self.entrants.len()));
        for entrant in &self.entrants {
            if rules.is_cancelled() {
                break;
            }
            progress.begin(entrant.name());
            let parameters = tune(entrant, &rehearsal, &trial_rules, self.trials)?;
            runs.extend(entrant.run(&tasks, &parameters, &rules)?);
        }
        let mut records = Records::new(&self.title);
        records.studies.push(Study::new(
            StudyKind::EqualAccuracy,
            "To equal accuracy",
            self.note(limit),
            runs,
        ));
        Ok(records)
    }

    fn note(&self, limit: Duration) -> String {
        let kind = if matches!(self.settings.tolerance(), Tolerance::Absolute(_)) {
            "residual"
        } else {
            "relative residual"
        };
        format!(
            "Every method runs to a {kind} of {:e}, for at most {} iterations and {} s, from the problem's start and {} \
             near it; figures are medians. Each had {} tuning trials from another start. The residual shown is the max \
             norm of x - P(x - F(x)).",
            self.settings.tolerance().value(),
            self.settings.max_iter(),
            limit.as_secs_f64(),
            self.seeds - 1,
            self.trials,
        )
    }
}

/// The problem from the start of `seed`. Seed 0 is its own start.
fn restarted(problem: &Problem, seed: u64, distance: f64) -> Result<Problem> {
    if seed == 0 {
        return Ok(problem.clone());
    }
    // F is often undefined beyond the bounds, so a move across one is turned back.
    let constraints = problem.set().constraints(problem.space());
    let moved = |(i, &x): (usize, &f64)| {
        let shift = START_SPREAD * distance * jitter(i, seed);
        let (lower, upper) =
            constraints.as_ref().map_or((f64::MIN, f64::MAX), |c| (c.bounds().0[i], c.bounds().1[i]));
        if (lower..=upper).contains(&(x + shift)) { x + shift } else { (x - shift).max(lower).min(upper) }
    };
    problem.clone().with_start(problem.start().iter().enumerate().map(moved).collect())
}

impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Comparison")
            .field("title", &self.title)
            .field("entrants", &self.entrants)
            .finish_non_exhaustive()
    }
}
