use std::io::{self, Write};
use std::time::Duration;

use kyfan_core::{Problem, Settings, Solution, Space, Status};
use kyfan_model::{Answer, ConstraintValue, Kind, MarketOutcome, Model, ModelError};
use serde::{Serialize, Serializer};

use super::destination::{Destination, Format, write_json};
use super::sheet::{Cell, Fields, Sheet};
use crate::Result;
use crate::data::npy;
use crate::problem::FORMAT;

/// Up to this many variables, the distance bound costs no noticeable time.
const DISTANCE_DIM: usize = 200;
/// Nor does the gap's linear programme, up to this many variables, rows and coefficients.
const GAP_SIZE: usize = 5_000;

/// A model's result, ready to show (`Display`), to write as JSON and to save.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(super) kind: Kind,
    pub(super) answer: Answer,
    pub(super) gap: Option<f64>,
    pub(super) distance_bound: Option<f64>,
    pub(super) elapsed: Duration,
    parameters: Vec<(String, f64)>,
}

fn has_cheap_gap(problem: &Problem) -> bool {
    let size = |space: &Space| {
        let constraints = problem.set().constraints(space)?;
        Some(constraints.variables() + constraints.rows() + constraints.row_matrix().ok()?.parts().2.len())
    };
    problem.dim() <= GAP_SIZE && size(problem.space()).is_some_and(|size| size <= GAP_SIZE)
}

impl Outcome {
    /// Interprets a solution of `model`. Small problems also get the gap and the distance bound.
    pub fn new(model: &Model, solution: Solution, settings: &Settings) -> Result<Self, ModelError> {
        let (problem, x, elapsed) = (model.problem(), solution.x(), solution.elapsed());
        let has_point =
            !matches!(solution.status(), Status::Infeasible | Status::NoSolution | Status::Cancelled);
        let is_own = has_point && problem.dim() == model.dim();
        // These are extras: a failure to find one must not cost the user the answer.
        let gap = (is_own && has_cheap_gap(problem)).then(|| kyfan_solver::gap(problem, x).ok()?).flatten();
        let wants_distance = is_own && problem.dim() <= DISTANCE_DIM;
        let distance_bound = wants_distance.then(|| kyfan_solver::distance_bound(problem, x).ok()?).flatten();
        let (answer, parameters) = (model.answer(solution, settings)?, model.parameters().to_vec());
        Ok(Self { kind: model.kind(), answer, gap, distance_bound, elapsed, parameters })
    }

    /// Sets the time to report, which is the solution's own by default.
    pub fn with_elapsed(self, elapsed: Duration) -> Self {
        Self { elapsed, ..self }
    }

    /// The result as data.
    pub fn answer(&self) -> &Answer {
        &self.answer
    }

    /// The gap function at the point, where the set is a bounded polyhedron of moderate size.
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }

    /// A bound on the distance to the solution, where the problem is small, affine and strongly monotone.
    pub fn distance_bound(&self) -> Option<f64> {
        self.distance_bound
    }

    /// Writes the whole result as one JSON object and a line end. A number that is not finite is `null`.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, &self.record())
    }

    /// Saves the whole result as JSON, the names and values as CSV, or the values as `.npy`.
    pub fn save(&self, destination: &Destination) -> Result<()> {
        destination.write(|out| match destination.format {
            Format::Json => self.write_json(out),
            Format::Csv => values(&self.answer).write_csv(out),
            Format::Npy => npy::write(out, &[self.answer.x().len()], self.answer.x()),
        })
    }

    pub(super) fn record(&self) -> impl Serialize {
        let (answer, solution) = (&self.answer, self.answer.solution());
        let summary = vec![
            ("format", Cell::Count(FORMAT.into())),
            ("kind", self.kind.as_str().into()),
            ("status", solution.status().as_str().into()),
            ("advice", solution.advice().into()),
            ("only_stationary", answer.only_stationary().into()),
            ("residual", solution.residual().into()),
            ("relative_residual", solution.assessment().relative_residual().into()),
            ("worst_variable", answer.worst_variable().into()),
            ("gap", self.gap.into()),
            ("distance_bound", self.distance_bound.into()),
            ("objective", answer.objective().into()),
            ("method", solution.method().into()),
            ("iterations", Cell::Count(solution.iterations())),
            ("evaluations", Cell::Count(solution.evaluations())),
            ("seconds", self.elapsed.as_secs_f64().into()),
        ];
        Record {
            summary: Fields(summary),
            parameters: Fields(
                self.parameters.iter().map(|(name, value)| (name.as_str(), (*value).into())).collect(),
            ),
            names: answer.names(),
            x: answer.x(),
            multipliers: answer.multipliers(),
            constraints: constraints(answer.constraints()),
            bounds: constraints(answer.bounds()).without("active"),
            certificate: certificate(answer),
            players: players(answer),
            market: answer.market().map(Market),
            competitive: answer.competitive().map(Market),
        }
    }
}

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    summary: Fields<'a>,
    parameters: Fields<'a>,
    names: &'a [String],
    x: &'a [f64],
    multipliers: &'a [f64],
    constraints: Sheet<'a>,
    bounds: Sheet<'a>,
    certificate: Sheet<'a>,
    players: Sheet<'a>,
    market: Option<Market<'a>>,
    competitive: Option<Market<'a>>,
}

struct Market<'a>(&'a MarketOutcome);

impl Serialize for Market<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Parts<'a> {
            #[serde(flatten)]
            totals: Fields<'a>,
            firms: Sheet<'a>,
            units: Sheet<'a>,
        }
        Parts { totals: totals(self.0), firms: firms(self.0), units: units(self.0) }.serialize(serializer)
    }
}

pub(super) fn values(answer: &Answer) -> Sheet<'_> {
    let rows = answer.names().iter().zip(answer.x());
    Sheet::new(["name", "value"], rows.map(|(name, &value)| [name.as_str().into(), value.into()]))
}

pub(super) fn constraints<'a>(values: impl IntoIterator<Item = &'a ConstraintValue>) -> Sheet<'a> {
    let bound = |bound: f64| bound.is_finite().then_some(bound).into();
    let row = |c: &'a ConstraintValue| {
        let (name, value) = (c.name().into(), c.value().into());
        [name, value, bound(c.lower()), bound(c.upper()), c.is_active().into(), c.shadow_price().into()]
    };
    Sheet::new(["name", "value", "lower", "upper", "active", "shadow_price"], values.into_iter().map(row))
}

pub(super) fn certificate(answer: &Answer) -> Sheet<'_> {
    let rows = answer.certificate().iter().map(|(name, weight)| [name.as_str().into(), (*weight).into()]);
    Sheet::new(["name", "weight"], rows)
}

pub(super) fn players(answer: &Answer) -> Sheet<'_> {
    let rows = answer.players().iter().map(|p| {
        let goal = if p.maximizes() { "maximize" } else { "minimize" };
        [p.name().into(), goal.into(), p.payoff().into(), p.regret().into(), p.only_stationary().into()]
    });
    Sheet::new(["name", "goal", "payoff", "regret", "only_stationary"], rows)
}

pub(super) fn totals(market: &MarketOutcome) -> Fields<'static> {
    Fields(vec![
        ("price", market.price().into()),
        ("total_output", market.total_output().into()),
        ("total_profit", market.total_profit().into()),
        ("consumer_surplus", market.consumer_surplus().into()),
        ("hhi", market.hhi().into()),
    ])
}

pub(super) fn firms(market: &MarketOutcome) -> Sheet<'_> {
    let rows = market.firms().iter().map(|f| {
        [
            f.name().into(),
            f.output().into(),
            f.share().into(),
            f.profit().into(),
            f.lerner().into(),
            f.regret().into(),
        ]
    });
    Sheet::new(["name", "output", "share", "profit", "lerner", "regret"], rows)
}

pub(super) fn units(market: &MarketOutcome) -> Sheet<'_> {
    let rows = market.units().iter();
    Sheet::new(
        ["name", "firm", "output", "marginal_cost", "profit"],
        rows.map(|u| {
            [u.name().into(), u.firm().into(), u.output().into(), u.marginal_cost().into(), u.profit().into()]
        }),
    )
}
