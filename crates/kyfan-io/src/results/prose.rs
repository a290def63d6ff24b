//! An outcome as people read it.

use std::fmt::{self, Formatter};

use kyfan_core::Status;
use kyfan_model::{Answer, Kind, MarketOutcome};

use super::Outcome;
use super::outcome::{certificate, constraints, firms, players, totals, units, values};
use super::sheet::{Cell, MOST_ROWS, Sheet, rounded};
use crate::error::{printable, shorten};

pub(super) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(super) fn section(f: &mut Formatter<'_>, sheet: &Sheet<'_>) -> fmt::Result {
    if sheet.rows.is_empty() {
        return Ok(());
    }
    writeln!(f)?;
    sheet.show(f, MOST_ROWS)
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let solution = self.answer.solution();
        let time = match self.elapsed.as_secs_f64() {
            seconds if seconds < 1.0 => format!("{} ms", rounded(1e3 * seconds, 2)),
            seconds => format!("{} s", rounded(seconds, 3)),
        };
        writeln!(
            f,
            "{}: {}, {} ({}, {}, {time})",
            solution.status(),
            self.kind,
            counted(self.answer.x().len(), "variable"),
            solution.method(),
            counted(solution.iterations(), "iteration"),
        )?;
        if let Some(advice) = solution.advice() {
            writeln!(f, "{}", printable(&advice))?;
        }
        let proof = match solution.status() {
            Status::Solved => return self.show_point(f),
            Status::Infeasible => (
                "constraint",
                "no point within the bounds meets this weighted sum of the constraints\n(a positive weight takes \
                 a constraint's upper side, a negative one its lower side)",
            ),
            Status::NoSolution => (
                "variable",
                "the set is unbounded in this direction d, and <F(x), d> < 0 at each of its points",
            ),
            _ => {
                writeln!(f, "This is the best point found. It is not a solution.")?;
                return self.show_point(f);
            }
        };
        if !self.answer.certificate().is_empty() {
            writeln!(f, "\nCertificate: {}.", proof.1)?;
        }
        section(f, &certificate(&self.answer).headed(proof.0))
    }
}

impl Outcome {
    /// The point, what it means, and how good it is.
    fn show_point(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let answer = &self.answer;
        if let Some(objective) = answer.objective() {
            writeln!(f, "\nObjective: {}", rounded(objective, 10))?;
        }
        match answer.market() {
            Some(market) => show_market(f, market, answer.competitive())?,
            None => show_values(f, answer, self.kind)?,
        }
        section(f, &players(answer).without("only_stationary").headed("player"))?;
        let active = answer.constraints().iter().filter(|constraint| constraint.is_active());
        section(f, &constraints(active.clone()).without("active").headed("active constraint"))?;
        match answer.constraints().len() - active.count() {
            0 => {}
            slack => writeln!(f, "\nNot active: {}.", counted(slack, "constraint"))?,
        }
        if self.kind != Kind::MatrixGame {
            section(f, &constraints(answer.bounds()).without("active").headed("active bound"))?;
        }
        self.show_certificate(f)
    }

    /// The residuals, and whatever else vouches for the point or limits the claim.
    pub(super) fn show_certificate(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (answer, solution) = (&self.answer, self.answer.solution());
        let figures = [
            ("residual", Some(solution.residual())),
            ("relative residual", solution.assessment().relative_residual()),
            ("gap", self.gap),
            ("distance to the solution at most", self.distance_bound),
        ];
        let figures =
            figures.iter().filter_map(|(name, value)| Some(format!("{name} {}", rounded((*value)?, 2))));
        writeln!(f, "\nCertificate: {}.", figures.collect::<Vec<_>>().join(", "))?;
        if let Some(worst) = answer.worst_variable().filter(|_| solution.status() != Status::Solved) {
            writeln!(f, "The largest error is in {}.", shorten(worst))?;
        }
        if answer.only_stationary() && solution.status() == Status::Solved {
            let doubtful: Vec<_> = answer.players().iter().filter(|p| p.only_stationary()).take(5).collect();
            let whose =
                match doubtful.iter().map(|player| shorten(player.name())).collect::<Vec<_>>().join(", ") {
                    names if names.is_empty() => "the problem".into(),
                    names => format!("the problem of {names}"),
                };
            writeln!(f, "The point is only stationary: {whose} is not known to be convex.")?;
        }
        Ok(())
    }
}

fn show_values(f: &mut Formatter<'_>, answer: &Answer, kind: Kind) -> fmt::Result {
    let mut sheet = values(answer).headed(if kind == Kind::MatrixGame { "strategy" } else { "variable" });
    let x = answer.x();
    if kind == Kind::MatrixGame {
        sheet.keys[1] = "probability".into();
    }
    section(f, &sheet)?;
    if x.len() > MOST_ROWS {
        let extreme = |pick: fn(f64, f64) -> f64| rounded(x.iter().copied().fold(f64::NAN, pick), 6);
        let mean = rounded(x.iter().sum::<f64>() / x.len() as f64, 6);
        let zeros = x.iter().filter(|&&value| value == 0.0).count();
        writeln!(
            f,
            "  from {} to {}, mean {mean}, {}",
            extreme(f64::min),
            extreme(f64::max),
            counted(zeros, "zero")
        )?;
    }
    Ok(())
}

fn show_market(
    f: &mut Formatter<'_>,
    market: &MarketOutcome,
    competitive: Option<&MarketOutcome>,
) -> fmt::Result {
    let label = |key: &str| if key == "hhi" { "HHI".into() } else { key.replace('_', " ") };
    let overview = totals(market).0.into_iter().map(|(key, cell)| [label(key).into(), cell]);
    let mut sheets =
        [Sheet::new(["", "Cournot"], overview), firms(market).headed("firm"), units(market).headed("unit")];
    sheets[1].keys.iter_mut().filter(|key| *key == "lerner").for_each(|key| *key = "Lerner".into());
    if let Some(other) = competitive {
        let columns: [(_, Vec<Cell<'_>>); 3] = [
            ("competitive", totals(other).0.into_iter().map(|field| field.1).collect()),
            ("competitive output", other.firms().iter().map(|firm| firm.output().into()).collect()),
            ("competitive output", other.units().iter().map(|unit| unit.output().into()).collect()),
        ];
        for (sheet, (key, cells)) in sheets.iter_mut().zip(columns) {
            sheet.keys.push(key.into());
            sheet.rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
        }
    }
    sheets.iter().try_for_each(|sheet| section(f, sheet))
}
