//! The list of methods, and their comparison. Run records cross the border as JSON.

use std::path::PathBuf;

use kyfan_core::Cancel;
use kyfan_lab::Comparison;
use kyfan_report::{Format, Records, Report};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::bad_input;
use crate::problem::Problem;
use crate::solver::Settings;
use crate::watch::Watch;

type Text = &'static str;
type Parameter = (Text, Text, Text, Option<f64>);

#[pyfunction]
pub(crate) fn catalog() -> Vec<(Text, Text, Text, Vec<Parameter>)> {
    let rows = kyfan_methods::catalog().iter().map(|method| {
        let parameters = method.parameters().iter().map(|p| (p.name(), p.meaning(), p.range(), p.default()));
        (method.name(), method.title(), method.assumptions(), parameters.collect())
    });
    rows.collect()
}

#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    problem: &Problem,
    calls_python: bool,
    title: String,
    methods: Vec<String>,
    budget: (Option<usize>, Option<usize>),
    settings: &Settings,
) -> PyResult<String> {
    let (cancel, problem, (seeds, trials)) = (Cancel::default(), problem.clone(), budget);
    let comparison = Comparison::new(title).with_methods(&methods).map_err(bad_input)?;
    let comparison = seeds.into_iter().fold(comparison, Comparison::with_seeds);
    let comparison = trials.into_iter().fold(comparison, Comparison::with_trials);
    // Signals are seen by the callbacks or by the waiting thread, so the runs need no progress.
    let comparison = comparison.with_settings(settings.heeding(&cancel).with_progress(|_| ()));
    let work = move || match comparison.run(problem.problem()) {
        Ok(records) => Ok(records.to_json()),
        Err(error) => Err(problem.refusal(&problem.model.explain(error))),
    };
    let watch = Watch::new(cancel);
    if calls_python { watch.run_here(py, work) } else { watch.run_apart(py, work) }?.0
}

#[pyfunction]
pub(crate) fn render_report(records: &str, format: &str) -> PyResult<String> {
    let format = match format {
        "terminal" => Format::Terminal,
        "markdown" => Format::Markdown,
        "csv" => Format::Csv,
        "latex" => Format::Latex,
        "html" => Format::Html,
        _ => return Err(bad_input(format!("`{format}` is none of terminal, markdown, csv, latex and html"))),
    };
    Ok(Report::new(&Records::from_json(records).map_err(bad_input)?).render(format))
}

#[pyfunction]
pub(crate) fn write_report(records: &str, folder: PathBuf) -> PyResult<PathBuf> {
    let records = Records::from_json(records).map_err(bad_input)?;
    Report::new(&records).write(folder).map_err(|error| PyOSError::new_err(error.to_string()))
}
