//! Which stages run, and in which order. Each either ends the solve or hands on its best point.

use kyfan_core::{Error, Problem, Status, Storage};

use crate::certificate::{complete, prove_crossed, prove_empty, prove_no_solution};
use crate::conjugate::{conjugate, conjugate_newton};
use crate::first_order::{Budget, iterate, relax};
use crate::linear::products_per_solve;
use crate::newton::{Effort, Guess, Style, active_set, interior, merit};
use crate::pivot::complementary_pivoting;
use crate::reduce::operator;
use crate::run::{Flow, Run, Stop};
use crate::second_look::second_look;
use crate::start::usable_start;
use crate::system::{MOST_DIFFERENCED, Scaled, System, Workspace};

/// Up to this size a factorisation costs next to nothing, and first-order steps cannot beat it.
const SMALL: usize = 100;

/// What one solve leaves for the next.
#[derive(Default)]
pub(crate) struct Memory {
    system: Option<System>,
    workspace: Option<Workspace>,
    /// The primal-dual solution.
    solution: Vec<f64>,
}

/// Runs the stages on `problem`, after testing its start if that `is_promising`.
pub(crate) fn search(run: &mut Run, problem: &Problem, is_promising: bool, memory: &mut Memory) -> Flow {
    let mut system =
        operator(problem).map(|operator| System::of_problem(problem, operator)).transpose()?.flatten();
    if let Some(system) = &mut system {
        system.threads = run.threads.clone();
        prove_crossed(run, system)?;
        let is_same = memory.system.as_ref().is_some_and(|previous| system.has_matrix_of(previous));
        memory.workspace.take_if(|workspace| !is_same || !workspace.suits(system));
    }
    let tested = if is_promising { run.offer_point(problem.start()).map(drop) } else { Ok(()) };
    let mut outcome = match tested.and_then(|()| run_stages(run, problem, system.as_ref(), memory)) {
        Err(Stop::Failed(Error::EmptySet(cause))) => prove_empty(run, problem)
            .and_then(|()| Err(Error::Numerical(format!("a projection failed: {cause}")).into())),
        outcome => outcome,
    };
    if let Some(system) = &system {
        if matches!(outcome, Err(Stop::Ended(Status::Solved))) {
            outcome = Err(Stop::Ended(second_look(run, system)));
        }
        complete(run, problem, system, &outcome)?;
    }
    let is_solved = matches!(outcome, Err(Stop::Ended(Status::Solved)));
    let has_multipliers = system.as_ref().is_some_and(|system| system.len() > system.dim());
    memory.solution =
        run.best.as_ref().filter(|_| is_solved && has_multipliers).map_or(Vec::new(), |best| best.z.clone());
    memory.system = system.filter(|_| memory.workspace.is_some());
    outcome
}

fn run_stages(run: &mut Run, problem: &Problem, system: Option<&System>, memory: &mut Memory) -> Flow {
    let mut start = usable_start(run, problem, system)?;
    let (n, is_cheap) = (problem.dim(), problem.set().projects_cheaply());
    let Some((system, operator)) = system.zip(operator(problem)) else {
        return iterate(run, None, &mut start, Budget::UntilStalled);
    };
    let jacobian = operator.jacobian(&start);
    if let Some(jacobian) = &jacobian {
        kyfan_core::check_len("a column of the Jacobian", n, jacobian.rows())?;
        kyfan_core::check_len("a row of the Jacobian", n, jacobian.cols())?;
    }
    let is_box = system.len() == n;
    // Where the system's test is to be had for nothing, it is the sharper one.
    let judge = (is_box && system.is_affine()).then_some(system);
    let is_close = match operator.as_affine() {
        _ if memory.workspace.is_some() => true,
        Some(affine) if is_box && n > SMALL => {
            conjugate(run, system, affine, &mut start, None)? || relax(run, system, affine, &mut start)?
        }
        None if is_box && n > 5 * SMALL && jacobian.is_some() => conjugate_newton(run, system, &mut start)?,
        _ => false,
    };
    let warm_up = match &jacobian {
        _ if !is_cheap || is_close => None,
        None if n > MOST_DIFFERENCED => Some(20_000),
        None => Some(100 + 3 * n as u64),
        Some(_) if n <= SMALL => None,
        // The interior-point method gains nothing from a start, so steps before it must finish on their own.
        Some(_) if !is_box && n <= 6 * SMALL => None,
        Some(jacobian) if matches!(jacobian.storage(), Storage::Dense(_)) => Some(30 + n as u64 / 4),
        Some(_) => (n > 10 * SMALL).then_some(100),
    };
    if let Some(evaluations) = warm_up {
        iterate(run, judge, &mut start, Budget::Evaluations(evaluations))?;
        // An Anderson step costs a few products. Only fill as bad as a random pattern's is worth this many.
        let affordable = jacobian.as_ref().map_or(0, products_per_solve) as u64 / 3;
        if affordable > evaluations {
            iterate(run, judge, &mut start, Budget::Evaluations(affordable))?;
        }
    }
    let mut z = system.lift(&start);
    let has_multipliers = !is_box && memory.solution.len() == z.len() && start.iter().any(|&x| x != 0.0);
    if has_multipliers {
        (n..z.len()).for_each(|i| {
            z[i] = kyfan_core::vector::clamp(memory.solution[i], system.lower[i], system.upper[i])
        });
    }
    let guess = if is_box || has_multipliers { Guess::Forces } else { Guess::Position };
    let is_warm = is_box || warm_up.is_some() || problem.start().iter().any(|&x| x != 0.0);
    monotone_stages(run, system, &z, is_warm.then_some(guess), &mut memory.workspace)?;

    prove_empty(run, problem)?;
    prove_no_solution(run, system)?;
    let given_start = usable_start(run, problem, Some(system)).unwrap_or_else(|_| start.clone());
    persistent_stages(run, system, &system.lift(&given_start), &mut memory.workspace)?;
    // Each step would solve an optimisation as large as the problem. Only a cone's apex, where the
    // system is not smooth, makes that worth trying on more than a small one.
    if !is_cheap && system.len() > 5 * SMALL && !system.has_curves() {
        return Ok(());
    }
    iterate(run, judge, &mut start, if is_cheap { Budget::UntilStalled } else { Budget::Evaluations(200) })
}

/// Runs `stage` from `z` in scaled units, tests its best point, and returns that point.
fn run_scaled(
    run: &mut Run,
    system: &System,
    z: &[f64],
    workspace: &mut Option<Workspace>,
    stage: impl FnOnce(&mut Scaled, &mut Run, &[f64]) -> Flow,
) -> Flow<Vec<f64>> {
    let Some(prepared) = workspace.take().or_else(|| Workspace::new(system, z, run.threads.clone())) else {
        return Ok(z.to_vec());
    };
    let mut view = Scaled::new(system, prepared);
    let start = view.shrink(z);
    let outcome = match stage(&mut view, run, &start) {
        Err(Stop::Ended(Status::Solved)) => Err(Stop::Ended(Status::Solved)),
        outcome => view.offer_best(run).and(outcome),
    };
    view.settle_accounts(run);
    let best: Vec<_> =
        view.best().map_or(start, |(z, _)| (0..z.len()).map(|i| view.clamp(i, z[i])).collect());
    let best = view.expand(&best).to_vec();
    // A nonlinear system is scaled anew for each stage, where the last one ended.
    *workspace = system.is_affine().then(|| view.into_workspace());
    outcome.map(|()| best)
}

/// The stages that solve a monotone system. `warm` says how to read an active set off `z`, if it has one.
pub(crate) fn monotone_stages(
    run: &mut Run,
    system: &System,
    z: &[f64],
    warm: Option<Guess>,
    workspace: &mut Option<Workspace>,
) -> Flow {
    let central = |view: &mut Scaled, run: &mut Run, z: &[f64]| interior(view, run, z, Style::USUAL);
    if system.is_affine() {
        if let Some(guess) = warm {
            let patience = if system.len() == system.dim() { 5 } else { 2 };
            run_scaled(run, system, z, workspace, |view, run, z| active_set(view, run, z, guess, patience))?;
        }
        return run_scaled(run, system, z, workspace, central).map(drop);
    }
    let local = |view: &mut Scaled, run: &mut Run, z: &[f64]| merit(view, run, z, Effort::Local);
    let nearer = run_scaled(run, system, z, workspace, local)?;
    // A residual can also fall by running off to infinity, so the start gets its turn again.
    for from in [&nearer[..], z] {
        let nearer = run_scaled(run, system, from, workspace, central)?;
        let nearer = run_scaled(run, system, &nearer, workspace, local)?;
        run_scaled(run, system, &nearer, workspace, central)?;
    }
    Ok(())
}

/// The stages for a system that is not monotone, or is very ill-conditioned.
pub(crate) fn persistent_stages(
    run: &mut Run,
    system: &System,
    start: &[f64],
    workspace: &mut Option<Workspace>,
) -> Flow {
    let best = |run: &Run| {
        run.best
            .as_ref()
            .filter(|best| best.z.len() == start.len())
            .map_or(start.to_vec(), |best| best.z.clone())
    };
    if system.is_affine() {
        run_scaled(run, system, start, workspace, |view, run, z| {
            Style::OTHERS.into_iter().try_for_each(|style| interior(view, run, z, style))?;
            if view.linear.set_pivoting(true) { interior(view, run, z, Style::USUAL) } else { Ok(()) }
        })?;
        run_scaled(run, system, &best(run), workspace, |view, run, z| merit(view, run, z, Effort::Local))?;
        run_scaled(run, system, start, workspace, |view, run, _| complementary_pivoting(view, run))?;
    }
    // A start far out, where an exponential is huge, spoils the scaling of every stage that begins there.
    if !system.is_affine() && start != system.lift(&[]) {
        monotone_stages(run, system, &system.lift(&[]), None, workspace)?;
    }
    let restarts = if system.len() <= SMALL { 60 } else { 12 };
    run_scaled(run, system, start, workspace, |view, run, z| {
        merit(view, run, z, Effort::Restarts(restarts))
    })?;
    if !system.is_affine() {
        run_scaled(run, system, &best(run), workspace, |view, run, z| {
            merit(view, run, z, Effort::Restarts(restarts / 4))
        })?;
    }
    Ok(())
}
