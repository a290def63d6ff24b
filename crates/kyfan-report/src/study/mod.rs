//! Which tables and figures each kind of study gets.

mod across;
mod checked;
mod comparison;
mod parameters;
mod rate;

use crate::{Figure, Run, Study, StudyKind, Table};

/// A heading of the report with its tables and figures.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub(crate) title: String,
    pub(crate) tables: Vec<Table>,
    pub(crate) figures: Vec<Figure>,
    /// Tables for look-up, which the terminal leaves out.
    pub(crate) appendix: Vec<Table>,
}

impl Section {
    fn new(title: &str, table: Table, figures: impl IntoIterator<Item = Figure>) -> Self {
        Self {
            title: title.into(),
            tables: vec![table],
            figures: figures.into_iter().collect(),
            appendix: Vec::new(),
        }
    }
}

pub(crate) fn sections(studies: &[Study]) -> Vec<Section> {
    let section = |study: &Study| match study.kind {
        StudyKind::AsPrinted => comparison::as_printed(study),
        StudyKind::EqualAccuracy => comparison::equal_accuracy(study),
        StudyKind::KnownSolutions => checked::known_solutions(study),
        StudyKind::Planted => checked::planted(study),
        StudyKind::Region => parameters::region(study),
        StudyKind::Ablation => parameters::ablation(study),
        StudyKind::Rate => rate::rate(study),
    };
    let mut sections: Vec<Section> = studies.iter().map(section).collect();
    if let Some(last) = studies.iter().rposition(|study| study.kind == StudyKind::EqualAccuracy) {
        sections.splice(last + 1..last + 1, across::all_comparisons(studies));
    }
    sections
}

/// The runs that share each key, in the order in which the keys first appear.
fn groups<'a, K: PartialEq>(
    runs: impl IntoIterator<Item = &'a Run>,
    key: impl Fn(&'a Run) -> K,
) -> Vec<(K, Vec<&'a Run>)> {
    let mut groups: Vec<(K, Vec<&Run>)> = Vec::new();
    for run in runs {
        let key = key(run);
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(run),
            None => groups.push((key, vec![run])),
        }
    }
    groups
}

fn by_case(study: &Study) -> Vec<(&str, Vec<&Run>)> {
    groups(&study.runs, |run| run.case.as_str())
}

fn by_method<'a>(runs: &[&'a Run]) -> Vec<(&'a str, Vec<&'a Run>)> {
    groups(runs.iter().copied(), |run| run.method.as_str())
}

fn method_names<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Vec<&'a str> {
    groups(runs, |run| run.method.as_str()).into_iter().map(|group| group.0).collect()
}

/// The middle value, or the upper of the two middle ones, so that it is one that was measured.
fn median(runs: &[&Run], measure: impl Fn(&Run) -> f64) -> f64 {
    let mut values: Vec<f64> = runs.iter().map(|run| measure(run).abs()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}
