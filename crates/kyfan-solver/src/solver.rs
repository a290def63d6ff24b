use std::fmt;
use std::time::Instant;

use kyfan_core::{Error, Problem, Result, Settings, Solution, Status};

use crate::reduce::{check_convexity_at, reduce};
use crate::run::{Flow, Run, Stop};
use crate::strategy::{Memory, search};

/// Solves `problem` with the default [`Settings`].
pub fn solve(problem: &Problem) -> Result<Solution> {
    Solver::new(Settings::default()).solve(problem)
}

/// The `auto` solver, with its settings and what it has learnt from the last problem.
///
/// Solving again with the same matrix and other vectors reuses the scaling, the multipliers and,
/// while the active set stays, the factorisation.
///
/// ```
/// use kyfan_core::{Affine, Matrix, Problem, Settings};
/// use kyfan_sets::Whole;
///
/// let matrix = Matrix::from_rows(&[[2.0, 1.0], [-1.0, 2.0]])?;
/// let mut solver = kyfan_solver::Solver::new(Settings::default());
/// for (demand, factorizations) in [(5.0, 1), (6.0, 0)] {
///     let f = Affine::new(matrix.clone(), vec![-demand, 0.0])?;
///     let solution = solver.solve(&Problem::vi(f, Whole::new(2))?)?;
///     assert!((solution.x()[1] - demand / 5.0).abs() < 1e-12);
///     assert_eq!(solution.factorizations(), factorizations);
/// }
/// # Ok::<(), kyfan_core::Error>(())
/// ```
pub struct Solver {
    pub(crate) settings: Settings,
    memory: Memory,
}

impl Solver {
    /// A solver that has seen no problem yet.
    pub fn new(settings: Settings) -> Self {
        Self { settings, memory: Memory::default() }
    }

    /// Solves `problem` from its start. Bad input is an error; any other outcome is a status,
    /// which comes with the best point found.
    pub fn solve(&mut self, problem: &Problem) -> Result<Solution> {
        self.solve_after(problem, |_| Ok(None))
    }

    /// Solves `problem` from the start that `prepare` finds, if it finds one.
    pub(crate) fn solve_after(
        &mut self,
        problem: &Problem,
        prepare: impl FnOnce(&mut Run) -> Flow<Option<Vec<f64>>>,
    ) -> Result<Solution> {
        let began = Instant::now();
        self.settings.validate()?;
        let reduced = reduce(problem)?;
        let mut run = Run::new(Some(&reduced), &self.settings, began);
        let outcome = prepare(&mut run).and_then(|start| match start {
            Some(start) => search(&mut run, &reduced.clone().with_start(start)?, true, &mut self.memory),
            None => search(&mut run, &reduced, false, &mut self.memory),
        });
        conclude(run, "auto", outcome, problem)
    }
}

/// Turns the end of a run on `problem` into its result.
pub(crate) fn conclude(mut run: Run, method: &str, outcome: Flow, problem: &Problem) -> Result<Solution> {
    let status = match outcome {
        Ok(()) => Status::Stalled,
        Err(Stop::Ended(status)) => status,
        Err(Stop::Failed(Error::Numerical(cause))) => {
            run.cause = Some(cause);
            Status::NumericalError
        }
        Err(Stop::Failed(error)) => return Err(error),
    };
    let solution = run.into_solution(method, status, problem.start());
    if status == Status::Solved {
        check_convexity_at(problem, solution.x())?;
    }
    Ok(solution)
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("settings", &self.settings).finish_non_exhaustive()
    }
}
