//! Saving, reading back, sweeping and checking.

use kyfan_core::{Cancel, Settings, Status};
use kyfan_io::{Destination, Diagnosis, Example, ProblemFile, Scenarios, Sweep, read_matrix, read_vector};
use kyfan_solver::Solver;

use crate::{Folder, assert_close, assert_refused, solve};

const PAIR: &str = "kind = 'vi'\nparameters.p = 1\nvariables = { a.F = 'a - p', b.F = '3*b - 1' }";

#[test]
fn a_saved_point_comes_back_to_the_bit() {
    let folder = Folder::new();
    let names = r##"["=1+1", "'=x", "-2", "@a,\"b\"", "# c", "7", "é"]"##;
    let text = format!(
        "kind = 'minimize'\nq = [1, 1, 1, 1, 1, 1, 1]\nnames = {names}\nlower = [0.1, 1e-300, -3, 1e17, 2, 0, 7.25]"
    );
    let mut file = folder.open(text).unwrap();
    let outcome = solve(&file);
    for name in ["x.csv", "x.json", "x.npy"] {
        outcome.save(&Destination::new(folder.path(name)).unwrap()).unwrap();
        assert_eq!(file.read_point(folder.path(name)).unwrap(), outcome.answer().x(), "{name}");
    }
    let csv = std::fs::read_to_string(folder.path("x.csv")).unwrap();
    assert!(csv.lines().all(|line| !line.trim_start_matches('"').starts_with(['=', '+', '-', '@'])), "{csv}");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 4, "a scratch file is left");
}

#[test]
fn points_are_matched_by_name() {
    let folder = Folder::new();
    let mut file = folder.open(PAIR).unwrap();
    for text in [
        "[1, 2]",
        r#"{"b": 2, "a": 1}"#,
        r#"{"names": ["b", "a"], "x": [2, 1]}"#,
        "b;2,0\na;1",
        "b,a\n2,1",
        "1 2",
    ] {
        assert_eq!(file.read_point(folder.write("x.txt", text)).unwrap(), [1.0, 2.0], "{text}");
    }
    for (text, cause) in [
        ("[1]", "2 variables"),
        ("a,1\nc,2", "no value for `b`"),
        ("a,1\na,2\nb,1", "two values"),
        ("1 inf", "finite"),
    ] {
        assert_refused(file.read_point(folder.write("x.txt", text)), cause);
    }
}

#[test]
fn a_destination_is_checked_before_the_solve() {
    let folder = Folder::new();
    assert_refused(Destination::new(folder.path("x.xlsx")), ".csv, .json or .npy");
    assert_refused(Destination::new(folder.path("none/x.csv")), "cannot write");
    let file =
        ProblemFile::open(&Example::named("market").unwrap().write(folder.path("")).unwrap()[0]).unwrap();
    assert_refused(
        Destination::new(folder.path("market-units.csv")).unwrap().check_spares(file.paths()),
        "input",
    );
}

#[test]
fn a_sweep_starts_each_solve_from_the_last() {
    let folder = Folder::new();
    let mut file = folder.open(PAIR).unwrap();
    let scenarios = file.read_scenarios(folder.write("s.csv", "Cases\ncase;P\n=low;0,5\nhigh;4\n")).unwrap();
    let (settings, mut starts) = (Settings::default(), Vec::new());
    let mut solver = Solver::new(settings.clone());
    let sweep = Sweep::run(file.model(), &scenarios, &settings, |model| {
        starts.push(model.start()[0]);
        model.solve(&mut solver)
    });
    let sweep = sweep.unwrap();
    assert!(sweep.is_solved());
    assert_close(&starts, &[0.0, 0.5]);
    for name in ["t.csv", "t.npy"] {
        sweep.save(&Destination::new(folder.path(name)).unwrap()).unwrap();
    }
    assert_close(&read_vector(folder.path("t.csv:a")).unwrap(), &[0.5, 4.0]);
    assert_close(&read_matrix(folder.path("t.npy")).unwrap().to_dense(), &[0.5, 1.0 / 3.0, 4.0, 1.0 / 3.0]);
    assert!(std::fs::read_to_string(folder.path("t.csv")).unwrap().contains("\n'=low,0.5,solved,"));
    assert_eq!(Scenarios::range(0.0, 0.4, 5).unwrap(), [0.0, 0.1, 0.2, 0.3, 0.4]);
}

#[test]
fn a_cancelled_sweep_keeps_its_rows() {
    let file = Folder::new().open(PAIR).unwrap();
    let scenarios = Scenarios::default().with_values(file.model(), "p", &[1.0, 2.0, 3.0]).unwrap();
    let cancel = Cancel::default();
    let settings = Settings::default().with_cancel(cancel.clone());
    let sweep = Sweep::run(file.model(), &scenarios, &settings, |model| {
        model.solve(&mut Solver::new(settings.clone())).inspect(|_| cancel.cancel())
    });
    assert!(sweep.unwrap().to_string().contains("1 of 3 solved"));
}

#[test]
fn a_diagnosis_tells_a_solution_from_a_near_miss() {
    let file = Folder::new().open(PAIR).unwrap();
    let verdict = |x: &[f64]| {
        Diagnosis::new(file.model())
            .unwrap()
            .with_point(file.model(), x, &Settings::default())
            .unwrap()
            .is_solution()
    };
    assert_eq!((verdict(&[1.0, 1.0 / 3.0]), verdict(&[1.0, 0.3333])), (Some(true), Some(false)));
}

#[test]
fn every_starter_solves_and_spares_edited_files() {
    let folder = Folder::new();
    for example in Example::ALL {
        let paths = example.write(folder.path("new")).unwrap();
        let mut file = ProblemFile::open(&paths[0]).unwrap();
        assert_eq!(
            (solve(&file).answer().solution().status(), file.take_warnings()),
            (Status::Solved, vec![])
        );
        std::fs::write(&paths[0], "mine").unwrap();
        assert_refused(example.write(folder.path("new")), "exists");
    }
}
