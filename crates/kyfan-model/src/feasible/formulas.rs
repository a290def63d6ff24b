//! Turns comparisons of formulas into rows, sums of squares and cones.
//!
//! Each kink, norm and widely shared sum becomes an auxiliary variable of the set, which hidden
//! constraints tie to its expression.

use foldhash::HashMap;
use kyfan_core::{Constraints, Curved, CurvedKind, INFINITE_BOUND, LinearForm};

use super::Source;
use crate::error::{ModelError, Place, Result};
use crate::formula::{Comparison, Scope};
use crate::graph::{Id, Node, Regions, merge_terms};
use crate::quadratic::{Hessian, MAX_COUPLED, NoSquares};

/// Shared sums are written out in every row unless that could take more steps than this.
const WRITTEN_OUT: usize = 10_000_000;

type Terms = Vec<(usize, f64)>;

/// An expression as `sum of squares + linear'x + constant`.
struct Expansion {
    squares: Vec<LinearForm>,
    linear: Terms,
    constant: f64,
}

pub(super) struct Translator<'s, 'a> {
    scope: &'s mut Scope<'a>,
    pub(super) constraints: Constraints,
    regions: Regions,
    auxiliaries: HashMap<Id, usize>,
    /// The expressions whose auxiliary variables are not yet tied to them.
    pending: Vec<Id>,
    place: Place,
}

impl<'s, 'a> Translator<'s, 'a> {
    pub(super) fn new(scope: &'s mut Scope<'a>, constraints: Constraints, bodies: &[Id]) -> Self {
        let graph = &scope.graph;
        let is_large = bodies.len().saturating_mul(constraints.dim()) > WRITTEN_OUT;
        let regions = Regions::new(graph, bodies, |id| is_large && graph.degree(id) <= 1);
        let (auxiliaries, pending) = (HashMap::default(), Vec::new());
        Self { scope, constraints, regions, auxiliaries, pending, place: Place::Constraint(0) }
    }

    /// Adds a constraint. Returns what stands for it, and the sign that makes that multiplier its own.
    pub(super) fn add(&mut self, comparison: &Comparison, place: Place) -> Result<(Source, f64)> {
        self.place = place;
        let &Comparison { body, lower, upper } = comparison;
        let added = match (lower > -INFINITE_BOUND, upper < INFINITE_BOUND) {
            _ if self.scope.graph.degree(body) <= 1 => {
                let (terms, constant) = self.linear_form(body)?;
                (self.add_row(terms, lower - constant, upper - constant), 1.0)
            }
            (false, _) => (self.at_most(&[(body, 1.0)], upper, None)?, 1.0),
            (true, false) => (self.at_most(&[(body, -1.0)], -lower, None)?, -1.0),
            (true, true) => {
                return Err(ModelError::new(
                    "the constraint is not convex: only a linear formula can be an equation or have two sides",
                ));
            }
        };
        while let Some(id) = self.pending.pop() {
            self.tie(id)?;
        }
        Ok(added)
    }

    fn add_row(&mut self, terms: Terms, lower: f64, upper: f64) -> Source {
        self.constraints.add_row(terms, lower, upper);
        Source::Row(self.constraints.rows() - 1)
    }

    fn column(&mut self, id: Id) -> usize {
        if let Node::Variable(i) = self.scope.graph.node(id) {
            return *i;
        }
        *self.auxiliaries.entry(id).or_insert_with(|| {
            self.pending.push(id);
            self.constraints.add_auxiliary(f64::NEG_INFINITY, f64::INFINITY)
        })
    }

    /// Adds the hidden constraints of the auxiliary variable for `id`.
    fn tie(&mut self, id: Id) -> Result<()> {
        let column = self.auxiliaries[&id];
        match self.scope.graph.node(id).clone() {
            Node::Sum(terms, constant) => {
                let Expansion { mut linear, constant: inner, .. } = self.expand(&terms)?;
                linear.push((column, -1.0));
                self.add_row(linear, -constant - inner, -constant - inner);
            }
            Node::Power(radicand, _) => {
                let Expansion { mut squares, linear, constant } = self.expand(&[(radicand, 1.0)])?;
                if !linear.is_empty() || constant < 0.0 {
                    return Err(ModelError::new(
                        "a square root in a constraint must be a norm: the root of a sum of squares",
                    ));
                }
                squares.extend((constant > 0.0).then(|| LinearForm::new(Vec::new(), constant.sqrt())));
                let limit = LinearForm::new(vec![(column, 1.0)], 0.0);
                self.constraints.add_curved(Curved::new(CurvedKind::Norm, squares, limit));
            }
            kink => {
                for piece in self.scope.graph.pieces(&kink) {
                    self.at_most(&[(piece, 1.0)], 0.0, Some(column))?;
                }
            }
        }
        Ok(())
    }

    /// Adds `sum <= bound + x[level]`.
    fn at_most(&mut self, sum: &[(Id, f64)], bound: f64, level: Option<usize>) -> Result<Source> {
        let Expansion { squares, mut linear, constant } = self.expand(sum)?;
        linear.extend(level.map(|level| (level, -1.0)));
        if squares.is_empty() {
            return Ok(self.add_row(linear, f64::NEG_INFINITY, bound - constant));
        }
        let limit = LinearForm::new(linear.into_iter().map(|(i, a)| (i, -a)).collect(), bound - constant);
        self.constraints.add_curved(Curved::new(CurvedKind::SumOfSquares, squares, limit));
        Ok(Source::Curved(self.constraints.curved().len() - 1))
    }

    fn linear_form(&mut self, id: Id) -> Result<(Terms, f64)> {
        let Expansion { linear, constant, .. } = self.expand(&[(id, 1.0)])?;
        Ok((linear, constant))
    }

    /// Expands a sum that must be convex.
    fn expand(&mut self, sum: &[(Id, f64)]) -> Result<Expansion> {
        let (terms, constant) = self.regions.flatten(&self.scope.graph, sum)?;
        let mut expansion = Expansion { squares: Vec::new(), linear: Vec::new(), constant };
        let mut products = Vec::new();
        for (id, weight) in terms {
            let (graph, node) = (&self.scope.graph, self.scope.graph.node(id));
            let is_norm = matches!(node, Node::Power(a, 0.5) if graph.degree(*a) == 2);
            if let Some(factors) = graph.quadratic_factors(id) {
                products.push((factors, weight));
            } else if graph.degree(id) <= 1 || ((node.is_kink() || is_norm) && weight > 0.0) {
                expansion.linear.push((self.column(id), weight));
            } else if node.is_kink() {
                return Err(self.scope.kink_error(id, self.place.clone(), "makes the constraint not convex"));
            } else if is_norm {
                return Err(ModelError::new("the constraint is not convex: it bounds a norm from below"));
            } else {
                return Err(ModelError::new(
                    "the constraint is neither linear nor convex quadratic, so it is not known to be convex",
                ));
            }
        }
        self.add_products(&products, &mut expansion)?;
        merge_terms(&mut expansion.linear);
        expansion.linear.retain(|term| term.1 != 0.0);
        Ok(expansion)
    }

    fn add_products(&mut self, products: &[([Id; 2], f64)], expansion: &mut Expansion) -> Result<()> {
        let are_squares = products.iter().all(|&([a, b], weight)| a == b && weight > 0.0);
        let mut hessian = Hessian::default();
        for &([a, b], weight) in products {
            let (a, at_a) = self.linear_form(a)?;
            if are_squares {
                let root = weight.sqrt();
                let terms = a.into_iter().map(|(i, a)| (i, root * a)).collect();
                expansion.squares.push(LinearForm::new(terms, root * at_a));
                continue;
            }
            let (b, at_b) = self.linear_form(b)?;
            hessian.add(weight, &a, &b);
            expansion.constant += weight * at_a * at_b;
            for (form, other) in [(a, at_b), (b, at_a)] {
                expansion.linear.extend(form.into_iter().map(|(i, a)| (i, weight * other * a)));
            }
        }
        if !are_squares {
            let squares = hessian.squares().map_err(|failure| match failure {
                NoSquares::Indefinite => {
                    ModelError::new("the constraint is not convex: its quadratic part bends the wrong way")
                }
                NoSquares::TooLarge => ModelError::new(format!(
                    "its cross terms pass the limit of {MAX_COUPLED} coupled variables: write it as a sum of squares"
                )),
            })?;
            expansion.squares.extend(squares.into_iter().map(|terms| LinearForm::new(terms, 0.0)));
        }
        Ok(())
    }
}
