//! The experiments of arXiv:2511.18642, as printed and to equal accuracy.

mod anatomy;
mod defaults;
mod example;
mod printed;
mod tuning;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

pub use defaults::tune_isec;
pub use example::Example;
use kyfan_core::{Error, Result, Settings, Tolerance};
use kyfan_prox::OracleKind;
use kyfan_report::{Records, Run, Study, StudyKind};
pub(crate) use printed::METHODS;
pub use tuning::Tuning;

use crate::entrant::{Entrant, enter, entrants};
use crate::measure::{Rules, TUNING_SEED, Task, check_seeds};
use crate::progress::{Listener, Progress, silent};
use crate::search::tune;

const TOLERANCE: f64 = 1e-6;
const MOST_ITERATIONS: u64 = 10_000;
const MOST_WORK: u64 = 50_000;
const RESIDUAL_NOTE: &str = "The residual is the max norm of x - P(x - F(x)), and the distance to the solution is in \
    the space's own norm.";

fn equal_accuracy() -> Rules {
    let settings = Settings::default().with_tolerance(Tolerance::Absolute(TOLERANCE));
    Rules { most_work: MOST_WORK, ..Rules::new(settings.with_max_iter(MOST_ITERATIONS)) }
}

/// The paper's experiments. Each example gets one study with the paper's parameters and stop rule,
/// and one in which tuned methods run to the same residual.
///
/// ```
/// use kyfan_lab::{Example, Reproduction};
/// let records = Reproduction::default().with_examples(&[Example::Two]).with_sizes(&[20]).run()?;
/// assert_eq!(records.studies[0].title, "Example 2, as printed");
/// # Ok::<(), kyfan_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Reproduction {
    examples: Vec<Example>,
    sizes: Vec<usize>,
    entrants: Vec<Entrant>,
    has_replay: bool,
    first_seed: u64,
    seeds: usize,
    oracle: Option<OracleKind>,
    time_limit: Option<Duration>,
    tuning: Tuning,
    listener: Listener,
}

impl Default for Reproduction {
    /// Every example at the paper's sizes, with its six methods and `auto`, on the seeds 0 to 2.
    fn default() -> Self {
        let names: Vec<&str> = METHODS.into_iter().chain(["auto"]).collect();
        Self {
            examples: Example::ALL.into(),
            sizes: Vec::new(),
            entrants: entrants(&names).expect("the paper's methods are in the catalog"),
            has_replay: true,
            first_seed: 0,
            seeds: 3,
            oracle: None,
            time_limit: None,
            tuning: Tuning::default(),
            listener: silent(),
        }
    }
}

impl Reproduction {
    /// Runs only these examples.
    pub fn with_examples(self, examples: &[Example]) -> Self {
        Self {
            examples: Example::ALL.iter().copied().filter(|example| examples.contains(example)).collect(),
            ..self
        }
    }

    /// Runs these sizes instead of the paper's. In Example 3 the size is the number of grid points.
    pub fn with_sizes(self, sizes: &[usize]) -> Self {
        let distinct = sizes.iter().enumerate().filter(|&(k, size)| !sizes[..k].contains(size));
        Self { sizes: distinct.map(|(_, &size)| size).collect(), ..self }
    }

    /// Runs these methods instead. `auto` is a name too, and `all` stands for every one.
    pub fn with_methods(self, names: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self { entrants: entrants(names)?, ..self })
    }

    /// Adds a method of your own, in place of any of the same name. It is tuned with the budget
    /// that the others had.
    pub fn with_entrant(mut self, entrant: Entrant) -> Self {
        enter(&mut self.entrants, entrant);
        self
    }

    /// Leaves out the studies as printed.
    pub fn without_replay(self) -> Self {
        Self { has_replay: false, ..self }
    }

    /// Sets the seed of the runs as printed, which is also the first of the runs to equal accuracy.
    pub fn with_first_seed(self, first_seed: u64) -> Self {
        Self { first_seed, ..self }
    }

    /// Sets the number of seeds of the runs to equal accuracy.
    pub fn with_seeds(self, seeds: usize) -> Self {
        Self { seeds, ..self }
    }

    /// Forces the prox oracle of every method but `auto`.
    pub fn with_oracle(self, oracle: OracleKind) -> Self {
        Self { oracle: Some(oracle), ..self }
    }

    /// Limits the time of each reported run. There is no limit by default.
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Uses these parameters for the runs to equal accuracy.
    pub fn with_tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// Calls `callback(done, total, name)` as each job begins.
    pub fn with_progress(self, callback: impl Fn(usize, usize, &str) + Send + Sync + 'static) -> Self {
        Self { listener: Arc::new(callback), ..self }
    }

    /// Gives each method `trials` trials on each example, at its smallest size and on seeds that
    /// [`run`](Self::run) never reports.
    pub fn tune(&self, trials: usize) -> Result<Tuning> {
        let (mut tuning, rules) = (Tuning::empty(trials), equal_accuracy());
        let mut progress = Progress::new(&self.listener, self.examples.len() * self.entrants.len());
        for &example in &self.examples {
            let tasks = example.rehearsals()?;
            for entrant in &self.entrants {
                progress.begin(&format!("{}, {}", example.title(), entrant.name()));
                tuning.set(example, entrant.name(), tune(entrant, &tasks, &rules, trials)?);
            }
        }
        Ok(tuning)
    }

    /// Makes the runs of both tables of each example.
    pub fn run(&self) -> Result<Records> {
        let seeds = self.seed_range()?;
        let cases = |example: &Example| example.cases(&self.sizes);
        let jobs = self.examples.iter().map(|example| cases(example).len() * self.entrants.len()).sum();
        let mut progress = Progress::new(&self.listener, jobs);
        let (replay, fair) = (self.limited(printed::rules()), self.limited(equal_accuracy()));
        let mut records =
            Records::new("Methods for equilibrium problems, on the examples of arXiv:2511.18642");
        for &example in &self.examples {
            let tuned = self
                .entrants
                .iter()
                .map(|entrant| self.tuned(example, entrant))
                .collect::<Result<Vec<_>>>()?;
            let seeds = seeds.clone().take(if example.is_seeded() { self.seeds } else { 1 });
            let (mut as_printed, mut equal): (Vec<Run>, Vec<Run>) = Default::default();
            for case in cases(&example) {
                let tasks =
                    seeds.clone().map(|seed| example.task(case, seed)).collect::<Result<Vec<Task>>>()?;
                for (entrant, parameters) in self.entrants.iter().zip(&tuned) {
                    progress.begin(&format!("{}, {}, {}", example.title(), tasks[0].case, entrant.name()));
                    if self.has_replay && entrant.is_built_in() {
                        as_printed.extend(printed::run(example, case, entrant.name(), &tasks[0], &replay)?);
                    }
                    equal.extend(entrant.run(&tasks, parameters, &fair)?);
                }
            }
            if !as_printed.is_empty() {
                let (title, note) = (
                    format!("{}, as printed", example.title()),
                    format!("{} {RESIDUAL_NOTE}", printed::NOTE),
                );
                records.studies.push(Study::new(StudyKind::AsPrinted, title, note, as_printed));
            }
            let title = format!("{}, to equal accuracy", example.title());
            records.studies.push(Study::new(
                StudyKind::EqualAccuracy,
                title,
                self.note(seeds.count()),
                equal,
            ));
        }
        Ok(records)
    }

    /// Studies of isec's own parameters: its iterations over the admissible `(alpha, delta)`, the
    /// ablation of inertia and corrections, and the measured beside the proved linear rate.
    /// They use Examples 1 and 2 at the first size.
    pub fn isec_studies(&self) -> Result<Vec<Study>> {
        anatomy::studies(&self.sizes, self.seed_range()?, &self.listener)
    }

    /// `auto`, with no option set, on the classic problems and on the examples.
    pub fn known_solutions(&self) -> Result<Study> {
        let mut tasks: Vec<Task> =
            kyfan_problems::classic::all(self.first_seed)?.into_iter().map(Task::from).collect();
        for example in &self.examples {
            for case in example.cases(&self.sizes) {
                tasks.push(example.titled_task(case, self.first_seed)?);
            }
        }
        tasks.iter_mut().for_each(|task| task.seed = self.first_seed);
        let rules = Rules::new(Settings::default());
        let runs = Entrant::auto().run(&tasks, &Default::default(), &rules)?;
        let note = format!("auto with no option set, so to a relative residual of 1e-9. {RESIDUAL_NOTE}");
        Ok(Study::new(StudyKind::KnownSolutions, "Problems with known solutions", note, runs))
    }

    fn seed_range(&self) -> Result<impl Iterator<Item = u64> + Clone> {
        check_seeds(self.seeds)?;
        let first = self.first_seed;
        let seeds = (0..self.seeds as u64).map(move |k| first.wrapping_add(k));
        match seeds.clone().find(|seed| (TUNING_SEED..TUNING_SEED + example::REHEARSALS).contains(seed)) {
            Some(seed) => {
                Err(Error::Invalid(format!("the methods are tuned on seed {seed}: choose another")))
            }
            None => Ok(seeds),
        }
    }

    fn limited(&self, rules: Rules) -> Rules {
        let settings = self.time_limit.into_iter().fold(rules.settings, Settings::with_time_limit);
        Rules { settings, oracle: self.oracle, ..rules }.with_history()
    }

    fn tuned(&self, example: Example, entrant: &Entrant) -> Result<crate::Parameters> {
        match self.tuning.get(example, entrant.name()).filter(|_| entrant.is_built_in()) {
            Some(parameters) => Ok(parameters.clone()),
            None => tune(entrant, &example.rehearsals()?, &equal_accuracy(), self.tuning.trials),
        }
    }

    fn note(&self, seeds: usize) -> String {
        let spread = if seeds > 1 {
            format!(" Figures are medians over {seeds} seeds, with the fewest and most iterations.")
        } else {
            String::new()
        };
        format!(
            "Every method runs from the same start to a residual of {TOLERANCE:e}, for at most {MOST_ITERATIONS} iterations \
             and {MOST_WORK} evaluations plus prox calls, with admissible parameters from {} tuning trials on \
             other seeds.{spread} {RESIDUAL_NOTE}",
            self.tuning.trials
        )
    }
}

impl fmt::Debug for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reproduction")
            .field("examples", &self.examples)
            .field("entrants", &self.entrants)
            .finish_non_exhaustive()
    }
}
