//! One solver on problems whose answers are known.

use super::{Section, by_case, median};
use crate::table::Cell;
use crate::{Run, Study, Table, Verdict};

pub(super) fn known_solutions(study: &Study) -> Section {
    let row = |run: &Run| {
        vec![
            run.case.as_str().into(),
            run.status.as_str().into(),
            Cell::Count(run.iterations),
            Cell::Count(run.evaluations),
            Cell::seconds(run.seconds),
            Cell::Magnitude(run.residual),
            Cell::magnitude(run.distance),
        ]
    };
    let headers = ["problem", "status", "iterations", "evaluations", "time (ms)", "residual", "distance"];
    let table = Table::new(&study.title, &study.note, &headers, study.runs.iter().map(row).collect());
    Section::new(&study.title, table, [])
}

pub(super) fn planted(study: &Study) -> Section {
    let row = |(family, runs): (&str, Vec<&Run>)| {
        let count = |verdict| runs.iter().filter(|run| run.verdict == Some(verdict)).count() as u64;
        vec![
            family.into(),
            Cell::Count(runs.len() as u64),
            Cell::Count(count(Verdict::Right)),
            Cell::Count(count(Verdict::Missed)),
            Cell::Count(count(Verdict::Wrong)),
            Cell::Rounded(100.0 * count(Verdict::Right) as f64 / runs.len() as f64, 5),
            Cell::seconds(median(&runs, |run| run.seconds)),
        ]
    };
    let rows = by_case(study).into_iter().chain([("all", study.runs.iter().collect())]).map(row).collect();
    let headers = ["family", "problems", "right", "missed", "wrong", "right (%)", "median time (ms)"];
    Section::new(&study.title, Table::new(&study.title, &study.note, &headers, rows), [])
}
