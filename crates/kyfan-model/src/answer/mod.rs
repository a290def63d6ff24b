//! Reads a solution in the model's own terms.

mod market;
mod outcomes;
mod players;
mod prices;
mod response;

use std::sync::Arc;

use kyfan_core::vector::dot;
use kyfan_core::{Farkas, Settings, Solution, check_len};
pub use outcomes::{ConstraintValue, FirmOutcome, MarketOutcome, PlayerOutcome, UnitOutcome};
use prices::Prices;

use crate::Model;
use crate::builder::Body;
use crate::compile::Detail;
use crate::error::Result;
use crate::feasible::{Line, Source};
use crate::names::Names;

/// A solution with names, shadow prices, payoffs and prices. Whether its point solves the model is
/// told by the [solution](Self::solution)'s status alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    solution: Solution,
    names: Arc<Names>,
    x: Vec<f64>,
    multipliers: Vec<f64>,
    constraints: Vec<ConstraintValue>,
    bounds: Vec<ConstraintValue>,
    objective: Option<f64>,
    only_stationary: bool,
    certificate: Vec<(String, f64)>,
    players: Vec<PlayerOutcome>,
    market: Option<MarketOutcome>,
    competitive: Option<MarketOutcome>,
}

impl Model {
    /// Interprets a solution of the model's [problem](Self::problem), from any method. The best
    /// responses and a market's competitive outcome are solved for here, each within the time
    /// limit of `settings` and until it is cancelled.
    pub fn answer(&self, solution: Solution, settings: &Settings) -> Result<Answer> {
        check_len("the solution", self.problem().dim(), solution.x().len())?;
        let (solution, quiet) = (self.review(solution), settings.clone().with_progress(|_| ()));
        let (x, prices) = (&solution.x()[..self.dim()], Prices::new(self, &solution, &quiet)?);
        let (mut constraints, mut values, mut eliminated) = (prices.constraints(), x.to_vec(), Vec::new());
        let rows = constraints.iter().zip(&self.compiled.feasible.lines).filter(|line| line.1.is_linear_row);
        let multipliers = rows.map(|row| row.0.shadow_price).collect();
        let (mut players, mut market, mut competitive) = (Vec::new(), None, None);
        match (&self.statement.body, &self.compiled.detail) {
            (Body::MatrixGame { a, b }, _) => players = players::of_matrix_game(a, b.as_ref(), x),
            (Body::Players(list), Detail::Game(goals, verdicts)) => {
                players = players::of_game(self, list, goals, verdicts, &solution, &quiet)?;
            }
            (Body::Market { units, .. }, Detail::Market(demand)) => {
                market = Some(market::cournot(self, units, demand, &solution, &quiet)?);
                competitive = market::competitive(self, units, demand, &solution, &quiet);
            }
            (Body::Translated(translation), _) => {
                for (i, value) in translation.eliminated(x) {
                    values[i] += value;
                    eliminated.push(i);
                }
                constraints = translation.rows(x);
            }
            _ => {}
        }
        eliminated.sort_unstable();
        Ok(Answer {
            names: self.names.clone(),
            x: values,
            multipliers,
            bounds: prices.bounds(&eliminated),
            objective: self.objective(x),
            only_stationary: !self.is_known_convex(),
            certificate: self.certificate(&solution),
            constraints,
            players,
            market,
            competitive,
            solution,
        })
    }

    fn objective(&self, x: &[f64]) -> Option<f64> {
        let smooth = match (&self.statement.body, &self.compiled.detail) {
            (_, Detail::Objective(value, _)) => value.values(x)[0],
            (Body::Quadratic { p, q, constant }, _) => {
                let mut product = vec![0.0; x.len()];
                p.apply(x, &mut product);
                0.5 * dot(x, &product) + dot(q, x) + constant
            }
            _ => return None,
        };
        Some(smooth + self.statement.l1.as_ref().map_or(0.0, |penalties| response::penalty(penalties, x)))
    }

    fn certificate(&self, solution: &Solution) -> Vec<(String, f64)> {
        let feasible = &self.compiled.feasible;
        let mut named: Vec<(String, f64)> = match solution.certificate() {
            Some(Farkas::Direction(direction)) => {
                self.names.iter().cloned().zip(direction.iter().copied()).collect()
            }
            Some(Farkas::Rows(weights)) => {
                let weight = |source: Source| match source {
                    Source::Row(row) => weights.get(row),
                    Source::Curved(k) => weights.get(feasible.constraints.rows() + k),
                };
                let signed =
                    |line: &Line| Some((self.label(line), weight(line.source)? * line.price_factor.signum()));
                feasible.lines.iter().filter_map(signed).collect()
            }
            _ => Vec::new(),
        };
        named.retain(|entry| entry.1 != 0.0);
        named
    }
}

impl Answer {
    /// The status, the residual and the work. Its point and multipliers include the hidden ones.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The value of each variable.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The name of each variable.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// One multiplier for each linear row, in order: positive at an upper bound, negative at a
    /// lower one. Balls, simplices and formulas that are not linear have none here.
    pub fn multipliers(&self) -> &[f64] {
        &self.multipliers
    }

    /// Every constraint in order, with an entry for each row of a matrix.
    pub fn constraints(&self) -> &[ConstraintValue] {
        &self.constraints
    }

    /// The variables that are at a bound.
    pub fn bounds(&self) -> &[ConstraintValue] {
        &self.bounds
    }

    /// The value of a minimisation's objective, with its l1 term.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// Whether some objective is not known to be convex, so that a solved point is only stationary.
    pub fn only_stationary(&self) -> bool {
        self.only_stationary
    }

    /// The variable with the largest error.
    pub fn worst_variable(&self) -> Option<&str> {
        self.names.get(self.solution.assessment().worst_variable()?).map(String::as_str)
    }

    /// The [`Farkas`] vector without its zeros: by constraint if the model is infeasible, and by
    /// variable if it has no solution.
    pub fn certificate(&self) -> &[(String, f64)] {
        &self.certificate
    }

    /// The players of a game or a matrix game.
    pub fn players(&self) -> &[PlayerOutcome] {
        &self.players
    }

    /// A market's outcome at this point.
    pub fn market(&self) -> Option<&MarketOutcome> {
        self.market.as_ref()
    }

    /// The same market's outcome if every firm took the price as given; `None` if none was found.
    pub fn competitive(&self) -> Option<&MarketOutcome> {
        self.competitive.as_ref()
    }
}
