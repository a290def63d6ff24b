use std::collections::HashSet;
use std::fmt;
use std::io::{self, Write};
use std::time::Instant;

use kyfan_core::{Settings, Solution, Status};
use kyfan_model::{Answer, Model, ModelError};
use serde::Serialize;

use super::Scenarios;
use super::destination::{Destination, Format, write_json};
use super::outcome::totals;
use super::prose::counted;
use super::sheet::{Cell, Sheet};
use crate::Result;
use crate::data::npy;
use crate::error::printable;
use crate::problem::FORMAT;

/// The characters across and the rows that suit a terminal.
const SHOWN_WIDTH: usize = 100;
/// The usual width of a cell.
const CELL_WIDTH: usize = 8;
const SHOWN_ROWS: usize = 200;

/// A model solved at each of several [`Scenarios`], as one table.
#[derive(Clone, Debug)]
pub struct Sweep {
    sheet: Sheet<'static>,
    /// The column of the status; the residual, the iterations and the advice follow it.
    status_column: usize,
    dim: usize,
    /// The point of each scenario, or NaN where it is not solved.
    points: Vec<f64>,
    solved: usize,
    planned: usize,
}

/// What a row tells of an answer, most telling first.
fn figures(answer: &Answer) -> Vec<(String, Cell<'static>)> {
    let mut figures: Vec<(String, Cell<'_>)> = Vec::new();
    figures.extend(answer.objective().map(|objective| ("objective".into(), objective.into())));
    figures.extend(
        answer.market().into_iter().flat_map(|market| totals(market).0).map(|(key, cell)| (key.into(), cell)),
    );
    figures.extend(answer.names().iter().zip(answer.x()).map(|(name, &value)| (name.clone(), value.into())));
    figures.extend(answer.players().iter().map(|p| (format!("payoff({})", p.name()), p.payoff().into())));
    if let Some(market) = answer.market() {
        figures.extend(market.firms().iter().map(|f| (format!("output({})", f.name()), f.output().into())));
        figures.extend(market.firms().iter().map(|f| (format!("profit({})", f.name()), f.profit().into())));
        figures.push(("competitive_price".into(), answer.competitive().map(|other| other.price()).into()));
    }
    let prices =
        answer.constraints().iter().map(|c| (format!("shadow_price({})", c.name()), c.shadow_price().into()));
    figures.extend(prices);
    figures
}

impl Sweep {
    /// Calls `solve` at each scenario, starting from the latest solution. A scenario that makes the
    /// model invalid gets the status `invalid`; a cancelled solve ends the sweep with the rows so far.
    ///
    /// Fails only if every scenario is invalid.
    pub fn run(
        model: &Model,
        scenarios: &Scenarios,
        settings: &Settings,
        mut solve: impl FnMut(&Model) -> Result<Solution, ModelError>,
    ) -> Result<Self, ModelError> {
        let mut model = model.clone();
        let mut keys = [&scenarios.label_keys[..], &scenarios.names].concat();
        let (status_column, dim, planned) = (keys.len(), model.dim(), scenarios.count());
        keys.extend(["status", "residual", "iterations", "advice"].map(String::from));
        let mut sweep =
            Self { sheet: Sheet::default(), status_column, dim, points: Vec::new(), solved: 0, planned };
        let (mut first_error, mut has_figures) = (None, false);
        for scenario in &scenarios.rows {
            let values: Vec<_> =
                scenarios.names.iter().map(String::as_str).zip(scenario.values.iter().copied()).collect();
            let labels = scenario.labels.iter().cloned().map(Cell::from);
            let mut row: Vec<_> = labels.chain(scenario.values.iter().copied().map(Cell::from)).collect();
            let attempt = model.set_parameters(&values).and_then(|()| model.answer(solve(&model)?, settings));
            let status = attempt.as_ref().ok().map(|answer| answer.solution().status());
            match attempt {
                Ok(answer) => {
                    let (solution, (names, cells)): (_, (Vec<_>, Vec<_>)) =
                        (answer.solution(), figures(&answer).into_iter().unzip());
                    let (residual, iterations) =
                        (solution.residual().into(), Cell::Count(solution.iterations()));
                    row.extend([
                        solution.status().as_str().into(),
                        residual,
                        iterations,
                        solution.advice().into(),
                    ]);
                    if !std::mem::replace(&mut has_figures, true) {
                        keys.extend(names);
                    }
                    if solution.status() == Status::Solved {
                        row.extend(cells);
                        sweep.solved += 1;
                        sweep.points.extend(answer.x());
                        model.set_start(answer.x())?;
                    }
                }
                Err(error) => {
                    row.extend(["invalid".into(), Cell::Empty, Cell::Empty, error.to_string().into()]);
                    first_error.get_or_insert(error);
                }
            }
            sweep.sheet.rows.push(row);
            sweep.points.resize(sweep.sheet.rows.len() * dim, f64::NAN);
            if status == Some(Status::Cancelled)
                || settings.interruption(Instant::now(), 0) == Some(Status::Cancelled)
            {
                break;
            }
        }
        if let Some(error) = first_error.filter(|_| !has_figures) {
            return Err(error);
        }
        sweep.sheet.rows.iter_mut().for_each(|row| row.resize(keys.len(), Cell::Empty));
        let mut taken = HashSet::new();
        for mut key in keys {
            while !taken.insert(key.clone()) {
                key.push('_');
            }
            sweep.sheet.keys.push(key.into());
        }
        Ok(sweep)
    }

    /// Whether every scenario was solved.
    pub fn is_solved(&self) -> bool {
        self.solved == self.planned
    }

    /// Writes one JSON object, whose `rows` has an object for each scenario, and a line end.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Record<'a> {
            format: u32,
            rows: &'a Sheet<'a>,
        }
        write_json(out, &Record { format: FORMAT, rows: &self.sheet })
    }

    /// Saves the table as CSV or JSON, or the points as the rows of an `.npy` matrix.
    pub fn save(&self, destination: &Destination) -> Result<()> {
        destination.write(|out| match destination.format {
            Format::Json => self.write_json(out),
            Format::Csv => self.sheet.write_csv(out),
            Format::Npy => npy::write(out, &[self.sheet.rows.len(), self.dim], &self.points),
        })
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { sheet, status_column, .. } = self;
        let (advice, width) = (status_column + 3, sheet.keys.len());
        let room = |column: usize| sheet.keys[column].len().max(CELL_WIDTH) + 2;
        let mut used: usize = (0..=*status_column).map(room).sum();
        let overflows = |&column: &usize| {
            used += room(column);
            used > SHOWN_WIDTH && column > advice + 1
        };
        let last = (advice + 1..width).find(overflows).unwrap_or(width);
        let columns = || (0..=*status_column).chain(advice + 1..last);
        let rows =
            sheet.rows.iter().map(|row| columns().map(|column| row[column].clone()).collect()).collect();
        Sheet { keys: columns().map(|column| sheet.keys[column].clone()).collect(), rows }
            .show(f, SHOWN_ROWS)?;
        write!(f, "\n{} of {} solved.", self.solved, self.planned)?;
        if last < width {
            write!(f, " The full table has {}.", counted(width - last, "more column"))?;
        }
        writeln!(f)?;
        let failures = sheet.rows.iter().zip(1..).filter_map(|(row, number)| match &row[advice] {
            Cell::Text(advice) => Some((number, advice)),
            _ => None,
        });
        failures.take(5).try_for_each(|(number, advice)| writeln!(f, "Row {number}: {}.", printable(advice)))
    }
}
