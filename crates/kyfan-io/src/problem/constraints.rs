//! The entries of `constraints`.

use kyfan_model::{Constraint, Place};

use super::values::Source;
use crate::Result;
use crate::document::{Node, Value};

const TYPES: [&str; 3] = ["linear", "ball", "simplex"];

impl Source<'_> {
    pub(super) fn constraint(&mut self, node: &Node, i: usize, dim: usize) -> Result<Constraint> {
        if !matches!(node.value, Value::Table(_)) {
            return Ok(Constraint::formula(self.formula(node, Place::Constraint(i))?));
        }
        let constraint = if let Some(formula) = node.get("formula") {
            self.check_keys(node, "a constraint with a formula", &["name", "formula"])?;
            Constraint::formula(self.formula(formula, Place::Constraint(i))?)
        } else {
            self.mark(Place::Constraint(i), node.offset);
            let any = ["type", "name", "formula", "A", "lower", "upper", "center", "radius", "total"];
            self.check_keys(node, "a constraint", &any)?;
            let kind = self.require(node, "type", "a constraint without a `formula`")?;
            match TYPES[self.keyword(kind, "type", &TYPES)?] {
                "linear" => self.linear(node, dim)?,
                "ball" => self.ball(node, dim)?,
                _ => {
                    self.check_keys(node, "a simplex", &["type", "name", "total"])?;
                    Constraint::simplex(self.optional(node, "total")?.unwrap_or(1.0))
                }
            }
        };
        Ok(match node.get("name") {
            Some(name) => constraint.with_name(self.text(name, "`name`")?),
            None => constraint,
        })
    }

    fn linear(&mut self, node: &Node, dim: usize) -> Result<Constraint> {
        const WHAT: &str = "a linear constraint";
        self.check_keys(node, WHAT, &["type", "name", "A", "lower", "upper"])?;
        if node.get("lower").or(node.get("upper")).is_none() {
            return self.fail(node.offset, format_args!("{WHAT} needs `lower`, `upper` or both"));
        }
        let a = self.rows(self.require(node, "A", WHAT)?, dim)?;
        let mut side =
            |key, none| node.get(key).map_or(Ok(vec![none; a.rows()]), |v| self.vector(v, key, a.rows()));
        let (lower, upper) = (side("lower", f64::NEG_INFINITY)?, side("upper", f64::INFINITY)?);
        Ok(Constraint::linear(a, lower, upper))
    }

    fn ball(&mut self, node: &Node, dim: usize) -> Result<Constraint> {
        self.check_keys(node, "a ball", &["type", "name", "center", "radius"])?;
        let center =
            node.get("center").map_or(Ok(vec![0.0; dim]), |center| self.vector(center, "center", dim))?;
        Ok(Constraint::ball(center, self.number(self.require(node, "radius", "a ball")?, "`radius`", None)?))
    }
}
