//! What `auto` must show.

use kyfan_core::Settings;
use kyfan_lab::{Example, Reproduction, stress};
use kyfan_report::{Run, Verdict};

#[test]
fn it_solves_the_classics_and_the_papers_examples_with_no_option_set() {
    let study = Reproduction::default().known_solutions().unwrap();
    assert_eq!(study.runs.len(), 9 + 16);
    for run in &study.runs {
        // Example 3 is ill-posed, so its residual bounds no distance.
        let is_near = run.distance.unwrap() < 1e-5 || run.case.starts_with("Example 3");
        assert!(run.is_solved() && run.residual < 1e-5 && is_near, "{run:?}");
    }
}

#[test]
fn it_makes_no_false_claim_and_misses_at_most_one_planted_problem_in_a_thousand() {
    let study = stress(0..2000, &Settings::default(), |failure| eprintln!("{failure}")).unwrap();
    assert!(study.runs.iter().map(|run| run.seed).eq(0..2000));
    let count = |verdict| study.runs.iter().filter(|run| run.verdict == Some(verdict)).count();
    assert_eq!(count(Verdict::Wrong), 0);
    assert!(count(Verdict::Right) >= 1998);
}

#[test]
fn a_solver_that_is_cut_short_is_heard_to_miss() {
    let heard = std::sync::Mutex::new(Vec::new());
    let listen = |failure: &str| heard.lock().unwrap().push(failure.to_owned());
    let study = stress(0..36, &Settings::default().with_max_iter(0), listen).unwrap();
    let missed: Vec<&Run> = study.runs.iter().filter(|run| run.verdict == Some(Verdict::Missed)).collect();
    let heard = heard.into_inner().unwrap();
    assert!(missed.len() > 18 && missed.len() == heard.len());
    for run in missed {
        assert!(
            heard.iter().any(|line| line.starts_with(&format!("Missed: seed {}, {}", run.seed, run.case)))
        );
    }
}

#[test]
fn it_needs_a_third_of_the_evaluations_of_the_best_tuned_method() {
    let examples = [Example::One, Example::Two, Example::Three];
    let records =
        Reproduction::default().with_examples(&examples).with_seeds(1).without_replay().run().unwrap();
    let log_ratio = |case: &[Run]| {
        let (auto, rivals) = case.split_last().unwrap();
        assert!(auto.method == "auto" && auto.is_solved() && rivals.len() == 6, "{auto:?}");
        // A rival that fell short would need more than it spent.
        (rivals.iter().map(|run| run.evaluations).min().unwrap() as f64 / auto.evaluations as f64).ln()
    };
    let cases = records.studies.iter().flat_map(|study| study.runs.chunk_by(|a, b| a.case == b.case));
    let logs: Vec<f64> = cases.map(log_ratio).collect();
    assert!(logs.len() == 12 && (logs.iter().sum::<f64>() / 12.0).exp() >= 3.0, "{logs:?}");
}
