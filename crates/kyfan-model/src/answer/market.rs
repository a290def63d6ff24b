//! A market's price, profits and concentration, beside its competitive outcome.

use std::sync::Arc;

use kyfan_core::{Form, Settings, Solution, Status};
use kyfan_solver::Solver;

use super::response::{OwnProblem, Responder};
use super::{FirmOutcome, MarketOutcome, UnitOutcome};
use crate::error::Result;
use crate::market::{Market, margins};
use crate::{Model, Unit};

fn outcome(model: &Model, units: &[Unit], market: &Market, x: &[f64]) -> MarketOutcome {
    let total_output: f64 = x.iter().sum();
    let price = market.intercept - market.slope * total_output;
    let of_unit = |(i, unit): (usize, &Unit)| UnitOutcome {
        name: model.names[i].clone(),
        firm: unit.firm.clone(),
        output: x[i],
        marginal_cost: unit.quadratic * x[i] + unit.linear,
        profit: price * x[i] - unit.cost(x[i]),
    };
    let units: Vec<UnitOutcome> = units.iter().enumerate().map(of_unit).collect();
    let of_firm = |firm: &Vec<usize>| {
        let sum = |term: fn(&UnitOutcome) -> f64| firm.iter().map(|&i| term(&units[i])).sum::<f64>();
        let output = sum(|unit| unit.output);
        let lerner = 1.0 - sum(|unit| unit.output * unit.marginal_cost) / (output * price);
        FirmOutcome {
            name: units[firm[0]].firm.clone(),
            output,
            share: if total_output == 0.0 { 0.0 } else { output / total_output },
            profit: sum(|unit| unit.profit),
            lerner: lerner.is_finite().then_some(lerner),
            regret: None,
        }
    };
    let firms = market.firms.iter().map(of_firm).collect();
    let consumer_surplus = 0.5 * market.slope * total_output * total_output;
    MarketOutcome { price, total_output, consumer_surplus, units, firms }
}

pub(super) fn cournot(
    model: &Model,
    units: &[Unit],
    market: &Market,
    solution: &Solution,
    settings: &Settings,
) -> Result<MarketOutcome> {
    let mut outcome = outcome(model, units, market, solution.x());
    let mut responder = Responder::new(model, solution, settings)?;
    for (firm, members) in outcome.firms.iter_mut().zip(&market.firms) {
        // The demand that the other firms leave. Marginal revenue falls twice as fast as its price.
        let intercept = outcome.price + market.slope * firm.output;
        if !(responder.may_go_on() && intercept.is_finite()) {
            break;
        }
        let own = members.iter().map(|&i| &units[i]);
        let loss = |y: &[f64]| {
            let (output, cost) = (y.iter().sum::<f64>(), own.clone().zip(y).map(|(unit, &y)| unit.cost(y)));
            cost.sum::<f64>() - (intercept - market.slope * output) * output
        };
        let problem = OwnProblem {
            operator: Arc::new(margins(own.clone(), intercept, 2.0 * market.slope)?),
            hidden: Vec::new(),
            penalties: Vec::new(),
            cost: &loss,
            is_convex: market.is_concave(units, members),
        };
        firm.regret = responder.regret(members, problem);
    }
    Ok(outcome)
}

pub(super) fn competitive(
    model: &Model,
    units: &[Unit],
    market: &Market,
    cournot: &Solution,
    settings: &Settings,
) -> Option<MarketOutcome> {
    let form = Form::Operator(Arc::new(margins(units.iter(), market.intercept, market.slope).ok()?));
    let problem = model.compiled.problem(form, cournot.x().to_vec()).ok()?;
    let settings = settings.clone().with_max_iter(Settings::default().max_iter());
    let solution = Solver::new(settings).solve(&problem).ok()?;
    (solution.status() == Status::Solved).then(|| outcome(model, units, market, solution.x()))
}
