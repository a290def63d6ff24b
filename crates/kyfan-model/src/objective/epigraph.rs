//! Takes `abs`, `min` and `max` out of a convex objective.
//!
//! A kink `max(a_1, ..., a_m)` becomes a hidden level `t` of the same player, with `a_j <= t`. Those
//! constraints enter by their Lagrangian, with hidden multipliers, instead of joining the set:
//! they may mention a rival's variables, and must not bind the rival.

use foldhash::HashMap;

use super::Analyst;
use super::shape::sign;
use crate::graph::{Function, Graph, Id, Interval, Node, Own, TooLarge};

/// A variable that the user did not declare.
pub(crate) struct Hidden {
    pub(crate) bounds: Interval,
    /// Its value for a point of the user's: the kink for a level, zero for a multiplier.
    pub(crate) guess: Id,
    /// A multiplier's component of `F`. A level's comes from the player's gradient.
    pub(crate) force: Option<Id>,
}

/// The value of a guess, which may be undefined at the user's point.
pub(crate) fn finite_or_zero(guess: f64) -> f64 {
    if guess.is_finite() { guess } else { 0.0 }
}

impl Graph {
    /// The smooth pieces whose maximum a kink is.
    pub(crate) fn pieces(&mut self, kink: &Node) -> Vec<Id> {
        match *kink {
            Node::Call(Function::Abs, a) => vec![a, self.scale(-1.0, a)],
            Node::Max(ref items) => items.to_vec(),
            _ => Vec::new(),
        }
    }
}

impl Analyst<'_> {
    pub(super) fn add_hidden(&mut self, hidden: Hidden) -> usize {
        self.bounds.push(hidden.bounds);
        self.hidden.push(hidden);
        self.bounds.len() - 1
    }

    /// The Lagrangian of the convex `terms`, which has no kink in `controls`. It adds its levels to them.
    pub(super) fn lift(&mut self, terms: &[(Id, f64)], controls: &mut Vec<usize>) -> Result<Id, TooLarge> {
        let root = self.graph.sum(terms, 0.0);
        let region = self.calculus.regions.under(self.graph, root)?;
        let depends = self.calculus.dependence(self.graph, &region, Own::Only(controls));
        let weights: HashMap<Id, f64> = terms.iter().copied().collect();
        let heaviest = terms.iter().fold(0.0, |top: f64, term| top.max(term.1.abs()));
        let (mut images, mut lagrangian, mut levels) = (region.ids.clone(), Vec::new(), Vec::new());
        for (k, &id) in region.ids.iter().enumerate() {
            if !(depends[k] && self.graph.has_kink(id)) {
                continue;
            }
            let node = self.graph.node(id).map_children(|child| images[region.position(child)]);
            images[k] = match (self.graph.node(id), &node) {
                (&Node::Call(Function::Abs, a), &Node::Call(_, image)) if sign(self.range(a)) != 0.0 => {
                    self.graph.scale(sign(self.range(a)), image)
                }
                _ if node.is_kink() => {
                    let level = self.add_hidden(Hidden { bounds: Interval::WHOLE, guess: id, force: None });
                    levels.push((level, id));
                    // With the term's weight, the multipliers of a kink add up to one in any units.
                    let weight = weights.get(&id).map_or(heaviest, |weight| weight.abs());
                    let level = self.graph.variable(level);
                    for piece in self.graph.pieces(&node) {
                        lagrangian.push((self.constrain(piece, level, weight), -1.0));
                    }
                    level
                }
                _ => self.graph.add(node),
            };
        }
        let lifted = images[images.len() - 1];
        if self.graph.degree(lifted) > 2 {
            // The outer functions are known to be convex and rising only over the kinks' ranges.
            let first = self.bounds.len() - self.hidden.len();
            for &(level, kink) in &levels {
                self.hidden[level - first].bounds = self.range(kink);
            }
        }
        controls.extend(levels.iter().map(|level| level.0));
        lagrangian.push((lifted, 1.0));
        Ok(self.graph.sum(&lagrangian, 0.0))
    }

    /// Adds the multiplier of `piece <= level`, and returns its product with the slack.
    fn constrain(&mut self, piece: Id, level: Id, weight: f64) -> Id {
        let slack = self.graph.sum(&[(level, weight), (piece, -weight)], 0.0);
        let (bounds, guess) = (Interval::between(0.0, f64::INFINITY), self.graph.constant(0.0));
        let multiplier = self.add_hidden(Hidden { bounds, guess, force: Some(slack) });
        let multiplier = self.graph.variable(multiplier);
        self.graph.product(multiplier, slack)
    }
}
