use kyfan_lab::{Example, Reproduction, Tuning};
use kyfan_methods::catalog;
use kyfan_prox::OracleKind;
use kyfan_report::{Format, Records, Report, StudyKind};

use crate::find;

fn significant(count: u64, digits: usize) -> u64 {
    format!("{:.*e}", digits - 1, count as f64).parse::<f64>().unwrap() as u64
}

/// The tables of `kinds` without what depends on the processor: times, and the last digits of the rest.
fn portable(mut records: Records, kinds: &[StudyKind]) -> String {
    records.studies.retain(|study| kinds.contains(&study.kind));
    let decade = |value: f64| 10f64.powf(value.max(1e-6).log10().round());
    for run in records.studies.iter_mut().flat_map(|study| &mut study.runs) {
        (run.seconds, run.residual, run.distance) = (0.0, decade(run.residual), run.distance.map(decade));
        run.iterations = significant(run.iterations, 2);
        (run.prox_calls, run.evaluations) = (significant(run.prox_calls, 1), significant(run.evaluations, 1));
        // Its step rule amplifies rounding, so its counts differ by a tenth from one processor to another.
        if run.method == "agraal" {
            (run.iterations, run.prox_calls, run.evaluations) =
                (10u64.pow(run.iterations.ilog10() + 1), 0, 0);
        }
    }
    let report = Report::new(&records);
    let tables = report
        .tables()
        .filter(|table| table.name().starts_with("example") && !table.name().ends_with("parameters"));
    tables.map(|table| table.render(Format::Terminal) + "\n").collect()
}

#[test]
fn small_versions_of_the_tables() {
    let plan =
        Reproduction::default().with_sizes(&[20]).with_methods(&["isec", "vm", "pnn", "yl", "yl36", "yly"]);
    insta::assert_snapshot!(portable(
        plan.unwrap().run().unwrap(),
        &[StudyKind::AsPrinted, StudyKind::EqualAccuracy]
    ));
}

#[test]
fn every_method_with_its_defaults_on_every_example() {
    let untuned = Tuning::from_json(r#"{"format": 1, "trials": 0, "examples": {}}"#).unwrap();
    let names: Vec<&str> = catalog().iter().map(|info| info.name()).collect();
    let plan = Reproduction::default()
        .with_sizes(&[12])
        .with_seeds(1)
        .with_tuning(untuned)
        .without_replay()
        .with_methods(&names);
    insta::assert_snapshot!(portable(plan.unwrap().run().unwrap(), &[StudyKind::EqualAccuracy]));
}

#[test]
fn the_saved_tuning_covers_every_method_on_every_example() {
    let tuning: serde_json::Value = serde_json::from_str(&Tuning::default().to_json()).unwrap();
    for example in Example::ALL {
        assert!(catalog().iter().all(|info| tuning["examples"][example.as_str()][info.name()].is_object()));
    }
}

/// The expected figures are those of an independent implementation in NumPy.
#[test]
fn as_printed_isec_stands_still_on_example_2_while_vm_reaches_the_solution() {
    let records = Reproduction::default().with_examples(&[Example::Two]).with_sizes(&[500]).run().unwrap();
    let [isec, vm, pnn] = ["isec", "vm", "pnn"].map(|method| find(&records.studies[0], method));
    assert_eq!(
        (isec.published_iterations, isec.iterations, isec.status.as_str()),
        (Some(7), 5001, "iteration_limit")
    );
    assert!((10.0..14.0).contains(&isec.distance.unwrap()));
    assert!((3e-5..7e-5).contains(&isec.history.last().unwrap().step_size.unwrap()));
    assert!(
        vm.published_iterations == Some(158)
            && vm.iterations.abs_diff(154) <= 2
            && vm.distance.unwrap() < 1e-5
    );
    assert!(pnn.status == "small_step" && pnn.residual > 0.9);
}

#[test]
fn corrections_help_on_rotation_and_the_proved_rate_holds() {
    let studies = Reproduction::default().with_sizes(&[10]).with_seeds(1).isec_studies().unwrap();
    let fewest = |case: &str, arm: &str| {
        let runs =
            studies[1].runs.iter().filter(|run| run.case.starts_with(case) && run.method.starts_with(arm));
        runs.filter(|run| run.is_solved()).map(|run| run.iterations).min().unwrap()
    };
    assert!(3 * fewest("Example 2", "corrections only") < 2 * fewest("Example 2", "neither"));
    assert!(fewest("Example 1,", "corrections only") > fewest("Example 1,", "neither"));
    for run in &studies[2].runs {
        let squares: Vec<f64> = run.history.iter().map(|sample| sample.distance.unwrap().powi(2)).collect();
        assert!(
            squares.len() > 20
                && squares.windows(2).all(|pair| pair[1] <= run.proved_rate.unwrap() * pair[0])
        );
    }
}

#[test]
fn choices_that_cannot_be_honoured_are_errors() {
    let plan = || Reproduction::default().with_examples(&[Example::One]).with_sizes(&[4]);
    let message = |plan: Reproduction| plan.run().unwrap_err().to_string();
    assert!(message(plan().with_oracle(OracleKind::ClosedForm)).contains("closed-form"));
    assert!(message(plan().with_first_seed(999_999)).contains("tuned on seed 1000000"));
    assert!(message(plan().with_seeds(0)).contains("number of seeds"));
    assert!(message(plan().with_sizes(&[0])).contains("size of Example 1"));
    assert!(plan().with_methods(&["isek"]).is_err() && "4".parse::<Example>().is_err());
}
