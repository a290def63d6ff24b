//! Stopping, statuses and errors.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use kyfan::methods::{Driver, NamedMethod, catalog};
use kyfan::problems::paper;
use kyfan::sets::{BoxSet, Polyhedron, Whole};
use kyfan::{Cancel, Error, FnOperator, Matrix, Problem, Settings, Status, Tolerance};
use kyfan_core::vector::max_norm;

use super::run;

fn rotation() -> Problem {
    paper::example2(10, 1).unwrap().problem().clone()
}

fn absolute(tolerance: f64) -> Settings {
    Settings::default().with_tolerance(Tolerance::Absolute(tolerance))
}

#[test]
fn a_small_step_is_never_a_solution() {
    let method = NamedMethod::new("isec", &[("step", 1e-9)]).unwrap();
    let mut lengths = Vec::new();
    let mut driver = Driver::new(Settings::default())
        .with_small_step(1e-6)
        .with_observer(|it| lengths.push(it.step_length()));
    let solution = driver.run(&method, kyfan::prox::oracle(&rotation()).unwrap().as_mut()).unwrap();
    drop(driver);
    assert_eq!((solution.status(), solution.iterations(), lengths.len()), (Status::SmallStep, 1, 1));
    assert!(solution.residual() > 0.1 && lengths[0] < 1e-8);
    assert_eq!(
        run("isec", &[("step", 1e-30)], &rotation(), Settings::default()).unwrap().status(),
        Status::Stalled
    );
}

#[test]
fn the_stop_comes_promptly_and_costs_few_evaluations() {
    for (name, each) in [("isec", 2), ("eg", 2), ("yl", 1), ("popov", 1), ("frb", 1)] {
        let mut first = None;
        // For this rotation the residual is the max norm of the point.
        let observer = |it: &kyfan::methods::Iteration| {
            first = first.or((max_norm(it.answer()) <= 1e-8).then_some(it.number()))
        };
        let method = NamedMethod::new(name, &[("step", 0.3)]).unwrap();
        let solution = Driver::new(absolute(1e-8))
            .with_observer(observer)
            .run(&method, kyfan::prox::oracle(&rotation()).unwrap().as_mut());
        let (solution, first) = (solution.unwrap(), first.unwrap());
        assert!(solution.status() == Status::Solved && max_norm(solution.x()) <= 1e-8);
        assert!(
            solution.iterations() <= first + first / 20 + 1,
            "{name}: {} for {first}",
            solution.iterations()
        );
        assert!(
            solution.evaluations() <= each * solution.iterations() + 30,
            "{name}: {}",
            solution.evaluations()
        );
    }
}

#[test]
fn limits_and_cancelling_return_the_best_point() {
    let cancel = Cancel::default();
    let flag = cancel.clone();
    let cancelled = Settings::default().with_cancel(cancel).with_progress(move |progress| {
        if progress.iterations() == 3 {
            flag.cancel();
        }
    });
    let limits = [
        (Settings::default().with_max_iter(0), Status::IterationLimit, 0),
        (Settings::default().with_max_iter(7), Status::IterationLimit, 7),
        (Settings::default().with_time_limit(Duration::ZERO), Status::TimeLimit, 0),
        (cancelled, Status::Cancelled, 3),
    ];
    for (settings, status, iterations) in limits {
        let solution = run("isec", &[], &rotation(), settings).unwrap();
        assert_eq!((solution.status(), solution.iterations()), (status, iterations));
        assert!(solution.residual() > 0.0 && solution.residual() <= 1.0);
    }
}

#[test]
fn a_start_that_solves_the_problem_takes_no_iteration() {
    let solution =
        run("isec", &[], &rotation().with_start(vec![0.0; 10]).unwrap(), Settings::default()).unwrap();
    assert_eq!((solution.status(), solution.iterations()), (Status::Solved, 0));
    let nothing = Problem::vi(FnOperator::new(0, |_, _| {}), Whole::new(0)).unwrap();
    assert_eq!(run("isec", &[], &nothing, Settings::default()).unwrap().status(), Status::Solved);
}

#[test]
fn nan_from_a_callback_is_a_status_that_names_the_component() {
    for (method, healthy_calls) in catalog().iter().flat_map(|method| [(method, 0), (method, 25)]) {
        let calls = AtomicU64::new(0);
        let f = FnOperator::new(2, move |x, out| {
            let broken = calls.fetch_add(1, Ordering::Relaxed) >= healthy_calls;
            out.copy_from_slice(&[x[1] - 0.5, if broken { f64::NAN } else { 0.5 - x[0] }]);
        });
        let problem = Problem::vi(f, BoxSet::uniform(2, -1.0, 1.0).unwrap()).unwrap();
        let solution = run(method.name(), &[], &problem, Settings::default()).unwrap();
        assert_eq!(solution.status(), Status::NumericalError, "{}", method.name());
        assert!(solution.advice().unwrap().contains("component 1") && max_norm(solution.x()) <= 1.0);
    }
}

#[test]
fn no_method_solves_a_problem_without_a_solution() {
    let pull = || FnOperator::new(2, |_, out| out.fill(1.0));
    let empty = Polyhedron::new(
        Matrix::from_rows(&[[1.0, 1.0], [1.0, 1.0]]).unwrap(),
        vec![0.0, 2.0],
        vec![1.0, 3.0],
    );
    let (empty, unbounded) = (Problem::vi(pull(), empty.unwrap()), Problem::vi(pull(), Whole::new(2)));
    for method in catalog() {
        let status = |problem: &Result<_, _>, settings| {
            run(method.name(), &[], problem.as_ref().unwrap(), settings).unwrap().status()
        };
        assert_eq!(status(&empty, Settings::default()), Status::Infeasible);
        for settings in [Settings::default(), absolute(1e-6)] {
            assert_eq!(status(&unbounded, settings), Status::Diverged, "{}", method.name());
        }
    }
}

#[test]
fn parameters_are_checked_against_their_ranges() {
    let message = |name, parameters: &[_]| NamedMethod::new(name, parameters).unwrap_err().to_string();
    assert_eq!(message("isec", &[("mu", 1.0)]), "isec: mu is 1, but its range is (0, 1)");
    assert!(message("isec", &[("alpha", 0.45)]).contains("sqrt(6) - 2"));
    assert!(message("isec", &[("theta", 0.1)]).contains("its parameters are alpha, delta, mu, step"));
    assert!(message("isac", &[]).contains("isec"));
    assert!(message("yly", &[("mu", 0.1), ("theta", 0.1)]).contains("must exceed 0.526316"));
    assert!(NamedMethod::unchecked("yly", &[("mu", 0.1), ("theta", 0.1)]).is_ok());
    assert!(NamedMethod::unchecked("isec", &[("mu", f64::NAN)]).is_err());
    for alpha in [0.01, 0.2, 0.4, 0.449_f64] {
        let root = (alpha.powi(4) - 8.0 * alpha.powi(3) - 8.0 * alpha * alpha + 4.0).sqrt();
        let bound = ((alpha * alpha + 2.0 - root) / (2.0 * alpha)).max(2.0 * alpha / (1.0 + alpha));
        let admits = |delta| NamedMethod::new("isec", &[("alpha", alpha), ("delta", delta)]).is_ok();
        assert!(admits(bound + 1e-9) && !admits(bound - 1e-9));
        assert!(NamedMethod::new("isec", &[("alpha", alpha)]).is_ok(), "the default delta gives way");
    }
    let misfit = NamedMethod::new("isec", &[]).unwrap().with_second_start(vec![0.0; 3]).unwrap();
    let outcome =
        Driver::new(Settings::default()).run(&misfit, kyfan::prox::oracle(&rotation()).unwrap().as_mut());
    assert!(matches!(outcome, Err(Error::Size { .. })));
}

#[test]
fn the_manual_lists_the_defaults_of_every_method() {
    for method in catalog() {
        let defaults = NamedMethod::new(method.name(), &[]).unwrap().parameters();
        let listed: Vec<_> = defaults.iter().map(|(name, value)| format!(" {name} = {value}")).collect();
        let row = format!("| `{}` |{} |", method.name(), listed.join(","));
        assert!(include_str!("../../../../docs/methods.md").contains(&row), "{row}");
    }
}
