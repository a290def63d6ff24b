//! The measured linear rate beside the proved one.

use super::Section;
use crate::figure::{Lines, Panel, Scale, Series};
use crate::table::Cell;
use crate::{Figure, Study, Table};

pub(super) fn rate(study: &Study) -> Section {
    let (mut rows, mut panels) = (Vec::new(), Vec::new());
    for run in &study.runs {
        let squares: Vec<(f64, f64)> =
            run.history.iter().filter_map(|s| Some((s.iteration as f64, s.distance?.powi(2)))).collect();
        let (Some(proved), [first, .., last]) = (run.proved_rate, &squares[..]) else { continue };
        let factor = |a: &(f64, f64), b: &(f64, f64)| (b.1 / a.1).powf(1.0 / (b.0 - a.0));
        let worst = squares.windows(2).map(|pair| factor(&pair[0], &pair[1])).fold(0.0, f64::max);
        let mut row = vec![run.case.as_str().into()];
        row.extend([proved, factor(first, last), worst].map(|factor| Cell::Rounded(factor, 4)));
        rows.push(row);

        let bound = squares.iter().map(|&(n, _)| (n, first.1 * proved.powf(n - first.0)));
        panels.push(Panel::Lines(Lines {
            title: run.case.clone(),
            x: ("iteration", Scale::Linear),
            y: ("squared distance to the solution", Scale::Log),
            series: vec![Series::new(0, squares.iter().copied()), Series::new(1, bound)],
        }));
    }
    let headers = ["problem", "proved factor", "measured mean", "measured worst"];
    let caption = "The theorem holds if the measured curve falls at least as steeply as the bound.";
    let figure = Figure::new(study.title.clone(), caption, &["measured", "proved bound"], panels);
    Section::new(&study.title, Table::new(&study.title, &study.note, &headers, rows), figure)
}
