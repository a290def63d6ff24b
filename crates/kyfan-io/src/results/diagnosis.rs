use std::fmt;
use std::io::{self, Write};

use kyfan_core::{Settings, Status};
use kyfan_model::{Model, ModelError};
use kyfan_solver::Monotonicity;
use serde::Serialize;

use super::Outcome;
use super::destination::write_json;
use super::outcome::{constraints, players};
use super::prose::section;
use super::sheet::{Cell, Fields, rounded};
use crate::problem::FORMAT;

/// The condition number above which scaling the model is worth the trouble.
const ILL_CONDITIONED: f64 = 1e8;

/// A model's size, structure, monotonicity and conditioning, and the verdict on a point.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    facts: Fields<'static>,
    remarks: Vec<&'static str>,
    verdict: Option<Outcome>,
}

impl Diagnosis {
    /// Analyses the model without solving it.
    pub fn new(model: &Model) -> Result<Self, ModelError> {
        let problem = model.problem();
        let analysis = kyfan_solver::analyze(problem).map_err(|error| model.explain(error))?;
        let set = problem.set().constraints(problem.space()).unwrap_or_default();
        let (lower, upper) = set.bounds();
        let bounds = || lower.iter().zip(upper).take(model.dim());
        let remark = match analysis.monotonicity() {
            Monotonicity::Strong => {
                "Strongly monotone: there is exactly one solution, unless the set is empty."
            }
            Monotonicity::Monotone => "Monotone: the solutions, if there are any, form a convex set.",
            Monotonicity::NotMonotone => {
                "Not monotone: there may be several solutions or none, and the start matters."
            }
            _ => "Monotonicity could be neither shown nor refuted.",
        };
        let mut remarks = vec![remark];
        if analysis.condition().is_some_and(|condition| condition > ILL_CONDITIONED) {
            remarks.push(
                "Ill-conditioned: a small residual may hide a large error, and named methods will be slow.",
            );
        }
        if !model.is_known_convex() {
            remarks.push("An objective is not known to be convex: a solution will only be stationary.");
        }
        let facts = vec![
            ("kind", model.kind().as_str().into()),
            ("variables", model.dim().into()),
            (
                "bounded",
                bounds().filter(|(lower, upper)| lower.is_finite() || upper.is_finite()).count().into(),
            ),
            ("fixed", bounds().filter(|(lower, upper)| lower == upper).count().into()),
            ("linear_rows", model.rows().into()),
            ("curved_constraints", set.curved().len().into()),
            ("affine", analysis.is_affine().into()),
            ("symmetric", analysis.is_symmetric().into()),
            ("nonzeros", analysis.nonzeros().into()),
            ("monotonicity", analysis.monotonicity().as_str().into()),
            ("modulus", analysis.modulus().into()),
            ("lipschitz", analysis.lipschitz().into()),
            ("condition", analysis.condition().into()),
        ];
        Ok(Self { facts: Fields(facts), remarks, verdict: None })
    }

    /// Adds the verdict on `x`, which may come from any solver.
    pub fn with_point(self, model: &Model, x: &[f64], settings: &Settings) -> Result<Self, ModelError> {
        Ok(Self { verdict: Some(Outcome::new(model, model.verify(x, settings)?, settings)?), ..self })
    }

    /// Whether the point is a solution; `None` without a point.
    pub fn is_solution(&self) -> Option<bool> {
        self.verdict.as_ref().map(|verdict| verdict.answer.solution().status() == Status::Solved)
    }

    /// Writes the facts, and the verdict as `solution`, as one JSON object and a line end.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Record<'a, S> {
            format: u32,
            #[serde(flatten)]
            facts: &'a Fields<'a>,
            solution: Option<S>,
        }
        let solution = self.verdict.as_ref().map(Outcome::record);
        write_json(out, &Record { format: FORMAT, facts: &self.facts, solution })
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (key, cell) in &self.facts.0 {
            let value = match cell {
                Cell::Empty => continue,
                Cell::Number(value) => rounded(*value, 3),
                other => other.to_string().replace('_', " "),
            };
            writeln!(f, "{:20}{value}", key.replace('_', " "))?;
        }
        writeln!(f, "\n{}", self.remarks.join("\n"))?;
        let Some(verdict) = &self.verdict else { return Ok(()) };
        let passes = self.is_solution() == Some(true);
        writeln!(f, "\nThe point is {}a solution at this tolerance.", if passes { "" } else { "NOT " })?;
        let all = verdict.answer.constraints().iter().chain(verdict.answer.bounds());
        let violated = all.filter(|c| !passes && !(c.lower()..=c.upper()).contains(&c.value()));
        let violated = constraints(violated).without("active").without("shadow_price").headed("violated");
        section(f, &violated)?;
        section(f, &players(&verdict.answer).without("only_stationary").headed("player"))?;
        verdict.show_certificate(f)
    }
}
