//! Several methods on the cases of one problem.

use super::{Section, by_case, by_method, median, method_names};
use crate::figure::{Lines, Panel, Scale, Series};
use crate::table::{Cell, rounded};
use crate::{Figure, Run, Sample, Study, Table};

/// More curves than colours go into a second figure.
const MOST_CURVES: usize = 7;

pub(super) fn as_printed(study: &Study) -> Section {
    let row = |run: &Run| {
        vec![
            run.case.as_str().into(),
            run.method.as_str().into(),
            run.published_iterations.map_or(Cell::Empty, Cell::Count),
            Cell::Count(run.iterations),
            run.status.as_str().into(),
            Cell::seconds(run.seconds),
            Cell::Magnitude(run.residual),
            Cell::magnitude(run.distance),
        ]
    };
    let headers = ["case", "method", "paper", "iterations", "status", "time (ms)", "residual", "distance"];
    section(study, Table::new(&study.title, &study.note, &headers, study.runs.iter().map(row).collect()))
}

pub(super) fn equal_accuracy(study: &Study) -> Section {
    let mut rows = Vec::new();
    for (case, runs) in by_case(study) {
        for (method, runs) in by_method(&runs) {
            let count =
                |measure: fn(&Run) -> u64| Cell::Count(median(&runs, |run| measure(run) as f64) as u64);
            let iterations = || runs.iter().map(|run| run.iterations);
            let spread = |end: Option<u64>| end.filter(|_| runs.len() > 1).map_or(Cell::Empty, Cell::Count);
            let distance = runs[0].distance.map(|_| median(&runs, |run| run.distance.unwrap_or(f64::NAN)));
            rows.push(vec![
                case.into(),
                method.into(),
                Cell::Text(joint_status(&runs)),
                count(|run| run.iterations),
                spread(iterations().min()),
                spread(iterations().max()),
                count(|run| run.prox_calls),
                count(|run| run.evaluations),
                Cell::seconds(median(&runs, |run| run.seconds)),
                Cell::Magnitude(median(&runs, |run| run.residual)),
                Cell::magnitude(distance),
            ]);
        }
    }
    let headers = [
        "case",
        "method",
        "status",
        "iterations",
        "fewest",
        "most",
        "prox calls",
        "evaluations",
        "time (ms)",
        "residual",
        "distance",
    ];
    section(study, Table::new(&study.title, &study.note, &headers, rows))
}

fn joint_status(runs: &[&Run]) -> String {
    if runs.iter().all(|run| run.status == runs[0].status) {
        return runs[0].status.clone();
    }
    format!("solved {} of {}", runs.iter().filter(|run| run.is_solved()).count(), runs.len())
}

fn section(study: &Study, table: Table) -> Section {
    let methods = method_names(&study.runs);
    let (mut figures, mut parameters) = (Vec::new(), Vec::new());
    for (case, runs) in by_case(study) {
        for (part, methods) in methods.chunks(MOST_CURVES).enumerate() {
            let suffix = if part == 0 { String::new() } else { format!(", part {}", part + 1) };
            figures.extend(histories(format!("{}, {case}{suffix}", study.title), methods, &runs));
        }
        for (method, runs) in by_method(&runs).iter().filter(|group| !group.1[0].parameters.is_empty()) {
            let values =
                runs[0].parameters.iter().map(|(name, &value)| format!("{name} = {}", rounded(value, 3)));
            parameters.push(vec![
                case.into(),
                (*method).into(),
                Cell::Text(values.collect::<Vec<_>>().join(", ")),
            ]);
        }
    }
    let mut section = Section::new(&study.title, table, figures);
    if !parameters.is_empty() {
        let (title, note) = (format!("{}: parameters", study.title), "Those of the first seed, rounded.");
        section.appendix.push(Table::new(&title, note, &["case", "method", "parameters"], parameters));
    }
    section
}

/// The step length, which looks like convergence, beside the residual, which is.
fn histories(title: String, methods: &[&str], runs: &[&Run]) -> Option<Figure> {
    let panel = |title: &str, x_label, y_label, point: fn(&Sample) -> Option<(f64, f64)>| {
        let curve = |(style, method): (usize, &&str)| {
            let run = runs.iter().find(|run| run.method == *method && !run.history.is_empty())?;
            Some(Series::new(style, run.history.iter().filter_map(point)))
        };
        let series = methods.iter().enumerate().filter_map(curve).collect();
        Panel::Lines(Lines {
            title: title.into(),
            x: (x_label, Scale::Log),
            y: (y_label, Scale::Log),
            series,
        })
    };
    let panels = vec![
        panel("Step length", "iteration", "|x(n+1) \u{2212} x(n)|", |s| {
            Some((s.iteration as f64, s.step_length?))
        }),
        panel("True residual", "iteration", "residual", |s| Some((s.iteration as f64, s.residual?))),
        panel("True residual over time", "seconds", "residual", |s| Some((s.seconds, s.residual?))),
        panel("Step size", "iteration", "\u{3bb}", |s| Some((s.iteration as f64, s.step_size?))),
    ];
    Figure::new(title, "The first seed. A marker shows where each run ended.", methods, panels)
}
