//! What all the comparisons to equal accuracy say together.

use super::{Section, groups, method_names};
use crate::figure::{Lines, Panel, Scale, Series};
use crate::table::Cell;
use crate::{Figure, Run, Study, StudyKind, Table};

const TITLE: &str = "All comparisons to equal accuracy";
const NOTE: &str = "An instance is one case with one seed. The ratios are geometric means, over the instances, of a \
    method's work over the least work among the other methods; below 1 it is the best. A run that did not get \
    there is charged the work that it spent, or that of the costliest solved run if that is more.";

type Cost = fn(&Run) -> f64;
const EVALUATIONS: Cost = |run| run.evaluations.max(1) as f64;
const SECONDS: Cost = |run| run.seconds.max(1e-9);

fn find<'a>(instance: &[&'a Run], method: &str) -> Option<&'a Run> {
    instance.iter().copied().find(|run| run.method == method)
}

/// The geometric mean of `method`'s cost over that of its best rival.
fn against_rivals(instances: &[Vec<&Run>], method: &str, cost: Cost) -> Cell {
    let log_ratio = |instance: &Vec<&Run>| {
        let costliest =
            instance.iter().filter(|run| run.is_solved()).map(|run| cost(run)).reduce(f64::max)?;
        let charged = |run: &Run| if run.is_solved() { cost(run) } else { cost(run).max(costliest) };
        let rival =
            instance.iter().filter(|run| run.method != method).map(|run| charged(run)).reduce(f64::min)?;
        Some((charged(find(instance, method)?) / rival).ln())
    };
    let logs: Vec<f64> = instances.iter().filter_map(log_ratio).collect();
    if logs.is_empty() {
        Cell::Empty
    } else {
        Cell::Rounded((logs.iter().sum::<f64>() / logs.len() as f64).exp(), 3)
    }
}

/// Dolan and Moré's profile: the share of instances solved within a factor of the best cost.
fn profile(title: &str, instances: &[Vec<&Run>], methods: &[&str], cost: Cost) -> Panel {
    let ratios = |method: &&str| {
        let ratio = |instance: &Vec<&Run>| {
            let best = instance.iter().filter(|run| run.is_solved()).map(|run| cost(run)).reduce(f64::min)?;
            find(instance, method).filter(|run| run.is_solved()).map(|run| cost(run) / best)
        };
        let mut ratios: Vec<f64> = instances.iter().filter_map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        ratios
    };
    let ratios: Vec<Vec<f64>> = methods.iter().map(ratios).collect();
    let end = 10f64.powf(ratios.iter().flatten().fold(2.0, |a: f64, &b| a.max(b)).log10().ceil());
    let share = |count: usize| count as f64 / instances.len() as f64;
    let staircase = |(style, ratios): (usize, &Vec<f64>)| {
        let steps =
            ratios.iter().enumerate().flat_map(|(k, &ratio)| [(ratio, share(k)), (ratio, share(k + 1))]);
        let top = share(ratios.len());
        let points = [(1.0, 0.0)].into_iter().chain(steps).chain([(end, top)]);
        Series::new(style, points).marked_at(Some((ratios.last().copied().unwrap_or(end), top)))
    };
    Panel::Lines(Lines {
        title: title.into(),
        x: ("factor over the best method", Scale::Log),
        y: ("share of instances solved", Scale::Linear),
        series: ratios.iter().enumerate().map(staircase).collect(),
    })
}

pub(super) fn all_comparisons(studies: &[Study]) -> Option<Section> {
    let compared = || studies.iter().filter(|study| study.kind == StudyKind::EqualAccuracy);
    let methods = method_names(compared().flat_map(|study| &study.runs));
    if methods.len() < 2 {
        return None;
    }
    let instances: Vec<Vec<&Run>> = compared()
        .flat_map(|study| groups(&study.runs, |run| (&run.case, run.seed)))
        .map(|group| group.1)
        .collect();
    let row = |&method: &&str| {
        let runs = || instances.iter().filter_map(|instance| find(instance, method));
        vec![
            method.into(),
            Cell::Count(runs().count() as u64),
            Cell::Count(runs().filter(|run| run.is_solved()).count() as u64),
            against_rivals(&instances, method, EVALUATIONS),
            against_rivals(&instances, method, SECONDS),
        ]
    };
    let headers = ["method", "instances", "solved", "evaluations / best rival", "time / best rival"];
    let table = Table::new(TITLE, NOTE, &headers, methods.iter().map(row).collect());
    let panels = [("Evaluations", EVALUATIONS), ("Time", SECONDS)]
        .map(|(title, cost)| profile(title, &instances, &methods, cost));
    let caption =
        "The share of instances that a method solves within a factor of the best. Higher is better.";
    Some(Section::new(
        TITLE,
        table,
        Figure::new("Performance profiles".into(), caption, &methods, panels.into()),
    ))
}
