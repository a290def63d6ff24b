//! Takes a Euclidean norm, which has no derivative at zero, out of an objective.
//!
//! `|u|` is the largest `<w, u>` over the unit ball. The direction `w` and the ball's multiplier
//! become hidden variables, whose conditions are smooth and monotone.

use super::{Analyst, Hidden, Term};
use crate::graph::{Graph, Id, Interval, Node};

impl Graph {
    /// If `id` is the norm of affine expressions: those, each with its factor.
    pub(super) fn norm_entries(&self, id: Id) -> Option<Vec<(Id, f64)>> {
        let Node::Power(squares, 0.5) = *self.node(id) else { return None };
        let entry = |&(square, weight): &(Id, f64)| match *self.node(square) {
            Node::Power(entry, 2.0) if weight > 0.0 && self.degree(entry) == 1 => {
                Some((entry, weight.sqrt()))
            }
            _ => None,
        };
        match self.node(squares) {
            Node::Sum(terms, 0.0) => terms.iter().map(entry).collect(),
            _ => Some(vec![entry(&(squares, 1.0))?]),
        }
    }
}

impl Analyst<'_> {
    /// `<w, u>` in place of a term's norm, without the term's weight.
    pub(super) fn lift_norm(&mut self, term: Term, entries: &[(Id, f64)]) -> Id {
        let first = self.bounds.len();
        let length = self.graph.variable(first + entries.len());
        let inverse = self.graph.add(Node::Power(term.id, -1.0));
        let (mut products, mut squares) = (Vec::new(), Vec::new());
        for (k, &(entry, factor)) in entries.iter().enumerate() {
            let (direction, entry) = (self.graph.variable(first + k), self.graph.scale(factor, entry));
            let stretched = self.graph.product(length, direction);
            let force = self.graph.sum(&[(stretched, term.weight), (entry, -term.weight)], 0.0);
            let guess = self.graph.product(entry, inverse);
            self.add_hidden(Hidden { bounds: Interval::WHOLE, guess, force: Some(force) });
            products.push((self.graph.product(direction, entry), 1.0));
            squares.push((self.graph.product(direction, direction), -term.weight / 2.0));
        }
        let force = Some(self.graph.sum(&squares, term.weight / 2.0));
        self.add_hidden(Hidden { bounds: Interval::between(0.0, f64::INFINITY), guess: term.id, force });
        self.graph.sum(&products, 0.0)
    }
}
