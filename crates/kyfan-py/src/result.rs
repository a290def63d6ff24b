//! A solution as the fields of `kyfan.Result`.

use kyfan_core::{Farkas, Settings, Solution};
use kyfan_model::{Answer, Kind, MarketOutcome, ModelError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::bytes;
use crate::problem::Problem;
use crate::watch::Log;

pub(crate) enum Reading {
    /// A solution on a box, with nothing to interpret. An answer would cost one more evaluation.
    Plain(Box<Solution>),
    Interpreted(Box<Answer>),
}

/// Keeps of the multipliers and the proof what the model can name.
fn within_model(problem: &Problem, solution: Solution, settings: &Settings) -> Solution {
    let own = problem.model.problem();
    let (rows, curved) = own.set().constraints(own.space()).map_or((0, 0), |c| (c.rows(), c.curved().len()));
    // A named method gives no multipliers, and the check of its point finds them.
    let are_missing = solution.multipliers().len() < rows || solution.curved_multipliers().len() < curved;
    let checked = (are_missing && solution.certificate().is_none())
        .then(|| kyfan_solver::verify(problem.problem(), solution.x(), settings).ok())
        .flatten();
    let source = checked.as_ref().unwrap_or(&solution);
    let first = |values: &[f64], count| (0..count).map(|i| values.get(i).copied().unwrap_or(0.0)).collect();
    let (linear, conic) = (first(source.multipliers(), rows), first(source.curved_multipliers(), curved));
    let direction = solution.certificate().filter(|farkas| matches!(farkas, Farkas::Direction(_))).cloned();
    solution.with_multipliers(linear, conic).with_farkas(direction)
}

impl Reading {
    pub(crate) fn new(problem: &Problem, solution: Solution, settings: Settings) -> Result<Self, ModelError> {
        let model = &problem.model;
        // The variables of an AMPL model are not those of its problem.
        let is_translated = problem.file.as_ref().is_some_and(|file| {
            file.paths()[0].extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nl"))
        });
        let is_plain = matches!(model.kind(), Kind::Vi | Kind::Equilibrium | Kind::FixedPoint)
            && !is_translated
            && model.problem().set().bounds().is_some()
            && solution.x().len() == model.dim()
            && solution.certificate().is_none()
            && model.is_known_convex();
        if is_plain {
            return Ok(Self::Plain(Box::new(solution)));
        }
        let settings = settings.with_progress(|_| ());
        let solution =
            if problem.has_further_sets() { within_model(problem, solution, &settings) } else { solution };
        Ok(Self::Interpreted(Box::new(model.answer(solution, &settings)?)))
    }

    pub(crate) fn fields<'py>(&self, py: Python<'py>, log: Log) -> PyResult<Bound<'py, PyDict>> {
        let fields = PyDict::new(py);
        let (solution, x) = match self {
            Self::Plain(solution) => (&**solution, solution.x()),
            Self::Interpreted(answer) => {
                interpret(answer, &fields)?;
                (answer.solution(), answer.x())
            }
        };
        fields.set_item("x", bytes(py, x)?)?;
        fields.set_item("status", solution.status().as_str())?;
        fields.set_item("advice", solution.advice())?;
        fields.set_item("residual", solution.residual())?;
        fields.set_item("relative_residual", solution.assessment().relative_residual())?;
        fields.set_item("method", solution.method())?;
        fields.set_item("iterations", solution.iterations())?;
        fields.set_item("evaluations", solution.evaluations().max(log.evaluations))?;
        fields.set_item("factorizations", solution.factorizations())?;
        fields.set_item("seconds", solution.elapsed().as_secs_f64())?;
        fields.set_item("history", log.history.map(|history| bytes(py, &history)).transpose()?)?;
        Ok(fields)
    }
}

/// Each tuple has the order of its class in `_result.py`.
fn interpret(answer: &Answer, fields: &Bound<'_, PyDict>) -> PyResult<()> {
    let constraints = answer.constraints().iter();
    let constraints =
        constraints.map(|c| (c.name(), c.value(), c.lower(), c.upper(), c.is_active(), c.shadow_price()));
    let players = answer.players().iter().map(|p| {
        let goal = if p.maximizes() { "maximize" } else { "minimize" };
        (p.name(), goal, p.payoff(), p.regret(), p.only_stationary())
    });
    fields.set_item("multipliers", bytes(fields.py(), answer.multipliers())?)?;
    fields.set_item("constraints", constraints.collect::<Vec<_>>())?;
    fields.set_item("objective", answer.objective())?;
    fields.set_item("only_stationary", answer.only_stationary())?;
    fields.set_item("certificate", answer.certificate().to_vec())?;
    fields.set_item("players", players.collect::<Vec<_>>())?;
    for (key, market) in [("market", answer.market()), ("competitive", answer.competitive())] {
        if let Some(market) = market {
            set_market(fields, key, market)?;
        }
    }
    Ok(())
}

fn set_market(fields: &Bound<'_, PyDict>, key: &str, market: &MarketOutcome) -> PyResult<()> {
    let firms =
        market.firms().iter().map(|f| (f.name(), f.output(), f.share(), f.profit(), f.lerner(), f.regret()));
    let units =
        market.units().iter().map(|u| (u.name(), u.firm(), u.output(), u.marginal_cost(), u.profit()));
    let profit: f64 = market.firms().iter().map(|firm| firm.profit()).sum();
    let totals = (market.price(), market.total_output(), profit, market.consumer_surplus(), market.hhi());
    fields.set_item(key, (totals, firms.collect::<Vec<_>>(), units.collect::<Vec<_>>()))
}
