//! How the work of one method depends on its parameters.

use super::{Section, by_case, by_method, groups, median, method_names};
use crate::figure::{Lines, Map, Panel, Scale, Series};
use crate::table::Cell;
use crate::{Figure, Run, Study, Table};

fn parameter(run: &Run, name: &str) -> f64 {
    run.parameters.get(name).copied().unwrap_or(0.0)
}

fn parameter_cell(run: Option<&Run>, name: &str) -> Cell {
    run.map_or(Cell::Empty, |run| Cell::Rounded(parameter(run, name), 3))
}

/// The runs over seeds at one setting of the parameters.
struct Setting<'a> {
    first: &'a Run,
    /// The median iterations, unless the median run did not solve its problem.
    iterations: Option<f64>,
}

fn settings<'a>(runs: &[&'a Run]) -> Vec<Setting<'a>> {
    let cost = |run: &Run| if run.is_solved() { run.iterations as f64 } else { f64::INFINITY };
    let setting = |runs: Vec<&'a Run>| Setting {
        first: runs[0],
        iterations: Some(median(&runs, cost)).filter(|n| n.is_finite()),
    };
    groups(runs.iter().copied(), |run| &run.parameters).into_iter().map(|group| setting(group.1)).collect()
}

/// The solved settings as `(run, iterations)`, from the fewest iterations to the most.
fn ranked<'a>(settings: &[Setting<'a>]) -> Vec<(&'a Run, f64)> {
    let mut solved: Vec<_> = settings.iter().filter_map(|s| Some((s.first, s.iterations?))).collect();
    solved.sort_by(|a, b| a.1.total_cmp(&b.1));
    solved
}

fn iterations_cell(entry: Option<&(&Run, f64)>) -> Cell {
    entry.map_or("not solved".into(), |entry| Cell::Count(entry.1 as u64))
}

pub(super) fn region(study: &Study) -> Section {
    let (mut rows, mut panels) = (Vec::new(), Vec::new());
    for (case, runs) in by_case(study) {
        let settings = settings(&runs);
        let ranked = ranked(&settings);
        let best = ranked.first().map(|best| best.0);
        rows.push(vec![
            case.into(),
            Cell::Count(settings.len() as u64),
            Cell::Count(ranked.len() as u64),
            parameter_cell(best, "alpha"),
            parameter_cell(best, "delta"),
            iterations_cell(ranked.first()),
            iterations_cell(ranked.last()),
        ]);
        let cell = |s: &Setting| ((parameter(s.first, "alpha"), parameter(s.first, "delta")), s.iterations);
        panels.push(Panel::Map(Map {
            title: case.into(),
            labels: ("inertia \u{3b1}", "correction \u{3b4}"),
            cells: settings.iter().map(cell).collect(),
        }));
    }
    let headers = ["problem", "settings", "solved", "best alpha", "best delta", "fewest iterations", "most"];
    let caption =
        "Colour shows the iterations, and a ring the fewest. Grey: not solved. White: not admissible.";
    let figure = Figure::new(study.title.clone(), caption, &[], panels);
    Section::new(&study.title, Table::new(&study.title, &study.note, &headers, rows), figure)
}

pub(super) fn ablation(study: &Study) -> Section {
    let arms = method_names(&study.runs);
    let (mut rows, mut panels) = (Vec::new(), Vec::new());
    for (case, runs) in by_case(study) {
        let mut series = Vec::new();
        for (arm, runs) in by_method(&runs) {
            let ranked = ranked(&settings(&runs));
            let best = ranked.first().map(|best| best.0);
            let mut row = vec![case.into(), arm.into()];
            row.extend(["alpha", "delta", "step"].map(|name| parameter_cell(best, name)));
            row.push(iterations_cell(ranked.first()));
            rows.push(row);

            // The sort is stable, so the fewest iterations at each step come first and stay.
            let mut points: Vec<_> = ranked.iter().map(|(run, n)| (parameter(run, "step"), *n)).collect();
            let lowest = points.first().copied();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points.dedup_by_key(|point| point.0);
            let style = arms.iter().position(|&name| name == arm).unwrap_or(0);
            series.push(Series::new(style, points).marked_at(lowest));
        }
        let (x, y) = (("first step size", Scale::Log), ("iterations", Scale::Log));
        panels.push(Panel::Lines(Lines { title: case.into(), x, y, series }));
    }
    let headers = ["problem", "arm", "alpha", "delta", "best step", "iterations"];
    let caption = "The fewest iterations of each arm at each step size. A marker shows its best step.";
    let figure = Figure::new(study.title.clone(), caption, &arms, panels);
    Section::new(&study.title, Table::new(&study.title, &study.note, &headers, rows), figure)
}
