//! The laboratory, on small versions of its experiments.

mod auto;
mod comparison;
mod paper;

use kyfan_report::{Run, Study};

fn find<'a>(study: &'a Study, method: &str) -> &'a Run {
    study.runs.iter().find(|run| run.method == method).expect(method)
}
