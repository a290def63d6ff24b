//! Each player's payoff and regret.

use std::sync::Arc;

use kyfan_core::vector::dot;
use kyfan_core::{Matrix, Settings, Solution};

use super::PlayerOutcome;
use super::response::{OwnProblem, Responder};
use crate::error::Result;
use crate::graph::{Calculus, Graph, GraphOperator, Id, Interval, Node, Own, Regions, Tape};
use crate::objective::{Convexity, Goal, conditions, finite_or_zero};
use crate::{Model, Player};

pub(super) fn of_matrix_game(a: &Matrix, b: Option<&Matrix>, x: &[f64]) -> Vec<PlayerOutcome> {
    let (rows, columns) = x.split_at(a.rows());
    let (mut by_row, mut by_column) = (vec![0.0; rows.len()], vec![0.0; columns.len()]);
    a.apply(columns, &mut by_row);
    b.unwrap_or(a).apply_transpose(rows, &mut by_column);
    if b.is_none() {
        by_column.iter_mut().for_each(|payoff| *payoff = -*payoff);
    }
    let outcome = |name: &str, strategy: &[f64], payoffs: Vec<f64>| {
        let payoff = dot(strategy, &payoffs);
        let regret = Some(payoffs.into_iter().fold(payoff, f64::max) - payoff);
        PlayerOutcome { name: name.into(), payoff, maximizes: true, regret, only_stationary: false }
    };
    vec![outcome("row player", rows, by_row), outcome("column player", columns, by_column)]
}

pub(super) fn of_game(
    model: &Model,
    players: &[Player],
    goals: &[Goal],
    verdicts: &[Convexity],
    solution: &Solution,
    settings: &Settings,
) -> Result<Vec<PlayerOutcome>> {
    let (mut graph, mut responder) =
        (model.compiled.graph.clone(), Responder::new(model, solution, settings)?);
    let costs: Vec<Id> = goals.iter().map(|goal| goal.cost).collect();
    let (payoffs, values) =
        (Tape::new(&graph, &costs).values(solution.x()), graph.values_under(&costs, &responder.x));
    let regions = Regions::new(&graph, &costs, |id| graph.degree(id) <= 1);
    let calculus = Calculus::new(&mut graph, regions).ok();
    let mut game = calculus.map(|calculus| Game { model, graph, calculus, values });
    let outcome = |(i, player): (usize, &Player)| {
        let is_convex = verdicts[i] == Convexity::Convex;
        let game = game.as_mut().filter(|_| responder.may_go_on());
        PlayerOutcome {
            name: player.label(i),
            payoff: if player.maximizes { 0.0 - payoffs[i] } else { payoffs[i] },
            maximizes: player.maximizes,
            regret: game.and_then(|game| game.regret(&goals[i], is_convex, &mut responder)),
            only_stationary: !is_convex,
        }
    };
    Ok(players.iter().enumerate().map(outcome).collect())
}

/// A game's graph, whose hubs are affine, and the value of each node at the answer.
struct Game<'a> {
    model: &'a Model,
    graph: Graph,
    calculus: Calculus,
    values: Vec<f64>,
}

impl Game<'_> {
    /// The goal's cost as an expression in its controls alone, numbered from zero.
    fn own_cost(&mut self, goal: &Goal, x: &[f64]) -> Option<(Graph, Id)> {
        let (own, region) =
            (Own::Only(&goal.controls), self.calculus.regions.under(&self.graph, goal.cost).ok()?);
        let depends = self.calculus.dependence(&self.graph, &region, own);
        let (mut graph, mut images) = (Graph::default(), Vec::with_capacity(depends.len()));
        let local = |i: usize| goal.controls.partition_point(|&other| other < i);
        for (&id, depends) in region.ids.iter().zip(depends) {
            let image = match self.graph.node(id) {
                _ if !depends => graph.constant(self.values[id.index()]),
                _ if self.calculus.regions.is_hub(id) => {
                    let (mut terms, mut constant) = (Vec::new(), self.values[id.index()]);
                    for (i, slope) in self.calculus.hub_gradient(id, own) {
                        let slope = self.graph.as_constant(slope)?;
                        terms.push((graph.variable(local(i)), slope));
                        constant -= slope * x[i];
                    }
                    graph.sum(&terms, constant)
                }
                Node::Variable(i) => graph.variable(local(*i)),
                node => graph.add(node.map_children(|child| images[region.position(child)])),
            };
            images.push(image);
        }
        Some((graph, images.pop()?))
    }

    fn regret(&mut self, goal: &Goal, is_convex: bool, responder: &mut Responder<'_>) -> Option<f64> {
        let (mut graph, cost) = self.own_cost(goal, &responder.x)?;
        let (lower, upper) = self.model.compiled.feasible.constraints.bounds();
        let bounds: Vec<_> =
            goal.controls.iter().map(|&i| Interval { lower: lower[i], upper: upper[i] }).collect();
        let conditions =
            conditions(&mut graph, &[Goal { cost, controls: (0..bounds.len()).collect() }], &bounds).ok()?;
        let here: Vec<f64> = goal.controls.iter().map(|&i| responder.x[i]).collect();
        let guesses: Vec<Id> = conditions.hidden.iter().map(|hidden| hidden.guess).collect();
        let (guesses, cost) = (Tape::new(&graph, &guesses).values(&here), Tape::new(&graph, &[cost]));
        let own = OwnProblem {
            operator: Arc::new(GraphOperator::new(&graph, &conditions.forces)),
            hidden: conditions
                .hidden
                .iter()
                .map(|hidden| hidden.bounds)
                .zip(guesses.into_iter().map(finite_or_zero))
                .collect(),
            penalties: conditions.penalties,
            cost: &|y| cost.values(y)[0],
            is_convex: is_convex || conditions.verdicts[0] == Convexity::Convex,
        };
        responder.regret(&goal.controls, own)
    }
}
