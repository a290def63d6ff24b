use std::sync::{Arc, Mutex};
use std::time::Duration;

use kyfan_core::{Affine, Bifunction, Cancel, Error, Matrix, Oracle, Problem, Result, Settings};
use kyfan_lab::{Comparison, Entrant};
use kyfan_methods::{Method, NamedMethod, State};
use kyfan_sets::BoxSet;

use crate::find;

/// A problem whose matrix has the norm `5 * unit`.
fn problem(unit: f64) -> Problem {
    let matrix = Matrix::from_rows(&[[3.0 * unit, 4.0 * unit], [-4.0 * unit, 3.0 * unit]]).unwrap();
    Problem::vi(Affine::new(matrix, vec![unit, -2.0 * unit]).unwrap(), BoxSet::uniform(2, -1.0, 1.0).unwrap())
        .unwrap()
}

/// A comparison whose outcome does not depend on the load of the machine.
fn patient(methods: &[&str]) -> Comparison {
    let settings = Settings::default().with_time_limit(Duration::from_secs(600)).with_max_iter(2000);
    Comparison::new("test").with_settings(settings).with_methods(methods).unwrap()
}

/// The step and the start of each run.
type Log = Arc<Mutex<Vec<(f64, Vec<f64>)>>>;

/// The extragradient method, which logs its runs.
struct Spy(f64, Log);

impl Method for Spy {
    fn name(&self) -> &str {
        "spy"
    }

    fn start(&self, oracle: &mut dyn Oracle, start: &[f64]) -> Result<Box<dyn State>> {
        self.1.lock().unwrap().push((self.0, start.into()));
        NamedMethod::new("eg", &[("step", self.0)])?.start(oracle, start)
    }
}

#[test]
fn an_outside_method_gets_its_budget_on_a_start_that_is_not_reported() {
    let log = Log::default();
    let shared = Arc::clone(&log);
    let spy = Entrant::new("mine", move |parameters| match parameters["step"] {
        step if step < 0.18 => Ok(Spy(step, Arc::clone(&shared))),
        _ => Err(Error::Invalid("too long".into())),
    });
    let comparison =
        patient(&[]).with_entrant(spy.with_range("step", 0.1, 1.5).unwrap()).with_trials(9).with_seeds(2);
    let records = comparison.run(&problem(1.0)).unwrap();

    let log = log.lock().unwrap();
    let (trials, reported) = log.split_at(9);
    assert_eq!((reported.len(), &reported[0].1[..]), (2, &[0.0, 0.0][..]));
    assert!(trials.iter().all(|trial| reported.iter().all(|run| run.1 != trial.1)));
    assert!(trials.iter().all(|trial| (0.1 / 5.001..0.18).contains(&trial.0)));
    let run = find(&records.studies[0], "mine");
    assert!(run.is_solved() && run.parameters["step"] == reported[0].0);
    assert_eq!(run.history.last().unwrap().iteration, run.iterations);
}

#[test]
fn tuning_finds_the_best_step_of_the_extragradient_method_in_any_units() {
    // With F = z x for a complex z of size 1, an iteration multiplies the error by 1 - l z + (l z)^2.
    let factor = |l: f64| (1.0 - 0.6 * l - 0.28 * l * l).hypot(0.96 * l * l - 0.8 * l);
    let best =
        (1..1000).map(|k| f64::from(k) / 1000.0).min_by(|a, b| factor(*a).total_cmp(&factor(*b))).unwrap();
    for unit in [1e-6, 1.0, 1e6] {
        let records = patient(&["eg"]).with_trials(30).run(&problem(unit)).unwrap();
        let step = records.studies[0].runs[0].parameters["step"] * 5.0 * unit;
        assert!((step - best).abs() < 0.08, "{step} beside {best}");
    }
}

#[test]
fn every_method_runs_and_has_a_history() {
    let records = patient(&["all"]).with_trials(4).run(&problem(1.0)).unwrap();
    assert_eq!(records.studies[0].runs.len(), 3 * (1 + kyfan_methods::catalog().len()));
    for run in records.studies[0].runs.iter().filter(|run| run.seed == 0) {
        assert!(run.residual < 1e-6 && !run.history.is_empty(), "{run:?}");
    }
}

/// `|y| - |x|`, whose solution is the point of the set nearest to zero.
struct Kink;

impl Bifunction for Kink {
    fn dim(&self) -> usize {
        1
    }

    fn value(&self, x: &[f64], y: &[f64]) -> f64 {
        y[0].abs() - x[0].abs()
    }

    fn subgradient(&self, _: &[f64], y: &[f64], out: &mut [f64]) {
        out[0] = y[0].signum();
    }
}

#[test]
fn a_method_that_cannot_take_the_problem_is_a_row_and_no_error() {
    let problem =
        Problem::general(Kink, BoxSet::uniform(1, 1.0, 3.0).unwrap()).unwrap().with_start(vec![2.5]).unwrap();
    let records = patient(&["isec", "fbf"]).with_trials(2).run(&problem).unwrap();
    assert!(find(&records.studies[0], "isec").is_solved());
    assert_eq!(find(&records.studies[0], "fbf").status, "unsupported");
}

#[test]
fn cancelling_keeps_the_runs_made_so_far() {
    let cancel = Cancel::default();
    let comparison = patient(&["isec", "eg", "seg"])
        .with_seeds(1)
        .with_settings(Settings::default().with_cancel(cancel.clone()));
    let records = comparison
        .with_progress(move |_, _, name| {
            if name == "eg" {
                cancel.cancel()
            }
        })
        .run(&problem(1.0))
        .unwrap();
    let statuses: Vec<&str> = records.studies[0].runs.iter().map(|run| run.status.as_str()).collect();
    assert_eq!(statuses, ["solved", "cancelled"]);
}

#[test]
fn a_run_without_time_says_so() {
    let settings = Settings::default().with_time_limit(Duration::ZERO);
    let records = patient(&["eg"]).with_settings(settings).run(&problem(1.0)).unwrap();
    assert!(records.studies[0].runs.iter().all(|run| run.status == "time_limit" && run.iterations == 1));
}

#[test]
fn a_problem_without_a_solution_is_refused() {
    let error = patient(&["isec"]).run(kyfan_problems::planted(16).unwrap().problem()).unwrap_err();
    assert!(error.to_string().contains("infeasible"), "{error}");
}
