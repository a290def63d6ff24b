//! The composition rules of convex analysis, with the signs that the variables' bounds imply.

use super::Analyst;
use crate::graph::{Function, Id, Interval, Node, Own, Region, TooLarge, is_even, is_integer};

/// The rule for shares compares slopes, and is tried for players with at most this many controls.
const SHARE_CONTROLS: usize = 1000;

/// How an expression bends in a player's own variables, whatever the values of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Constant,
    Affine,
    Convex,
    Concave,
    Unknown,
}

use Shape::{Affine, Concave, Constant, Convex, Unknown};

impl Shape {
    pub(super) fn is_convex(self) -> bool {
        self <= Convex
    }

    fn is_concave(self) -> bool {
        self <= Affine || self == Concave
    }

    pub(super) fn times(self, factor: f64) -> Self {
        match self {
            Convex if factor < 0.0 => Concave,
            Concave if factor < 0.0 => Convex,
            _ => self,
        }
    }

    fn times_any_of(self, factors: Interval) -> Self {
        match self {
            _ if self <= Affine || factors.lower >= 0.0 => self,
            _ if factors.upper <= 0.0 => self.times(-1.0),
            _ => Unknown,
        }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        if self.min(other) <= Affine || self == other { self.max(other) } else { Unknown }
    }

    /// The shape of a function of this shape, which rises (1), falls (-1) or does both (0), of `inner`.
    fn of(self, trend: f64, inner: Self) -> Self {
        match inner {
            Affine => self,
            _ if trend == 0.0 || self == Unknown => Unknown,
            _ => self.plus(inner.times(trend)),
        }
    }
}

/// 1 where the values are never negative, -1 where never positive, else 0.
pub(super) fn sign(range: Interval) -> f64 {
    match range {
        _ if range.lower >= 0.0 => 1.0,
        _ if range.upper <= 0.0 => -1.0,
        _ => 0.0,
    }
}

/// The shape and trend of `x^exponent` on `range`.
fn power(exponent: f64, range: Interval) -> (Shape, f64) {
    let side = sign(range);
    match exponent {
        _ if is_even(exponent) && exponent > 0.0 => (Convex, side),
        _ if is_integer(exponent) && side == 0.0 => (Unknown, 0.0),
        _ if is_even(exponent) => (Convex, -side),
        _ if is_integer(exponent) => (Convex.times(side), exponent.signum()),
        ..0.0 => (Convex, -1.0),
        ..1.0 => (Concave, 1.0),
        // Where a convex argument may be negative, the domain is not convex.
        _ => (Convex, side.max(0.0)),
    }
}

impl Analyst<'_> {
    /// The shape of each node of the region.
    pub(super) fn shapes(&mut self, region: &Region, own: Own<'_>) -> Result<Vec<Shape>, TooLarge> {
        let depends = self.calculus.dependence(self.graph, region, own);
        let mut shapes = Vec::with_capacity(depends.len());
        for (&id, depends) in region.ids.iter().zip(depends) {
            let of = |child: Id| -> Shape { shapes[region.position(child)] };
            let shape = match *self.graph.node(id) {
                _ if !depends => Constant,
                _ if self.calculus.regions.is_cut(region, id) => self.hub_shapes[&id],
                Node::Product(a, b) if of(a) != Constant && of(b) != Constant => {
                    self.product_shape([a, b], of, own)?
                }
                _ => self.composed_shape(id, of),
            };
            shapes.push(shape);
        }
        Ok(shapes)
    }

    fn composed_shape(&self, id: Id, of: impl Fn(Id) -> Shape) -> Shape {
        match *self.graph.node(id) {
            Node::Variable(_) => Affine,
            Node::Sum(ref terms, _) => terms.iter().fold(Constant, |sum, &(a, c)| sum.plus(of(a).times(c))),
            Node::Product(a, b) if of(a) == Constant => of(b).times_any_of(self.range(a)),
            Node::Product(a, b) => of(a).times_any_of(self.range(b)),
            Node::Power(a, 0.5) if self.is_sum_of(a, &of, squared) => Convex,
            Node::Call(Function::Log, a) if self.is_sum_of(a, &of, exponent) => Convex,
            Node::Power(a, exponent) => {
                let (shape, trend) = power(exponent, self.range(a));
                shape.of(trend, of(a))
            }
            Node::Call(function, a) => {
                let side = sign(self.range(a));
                match function {
                    Function::Abs if side != 0.0 => of(a).times(side),
                    Function::Abs | Function::Cosh => Convex.of(side, of(a)),
                    Function::Exp => Convex.of(1.0, of(a)),
                    Function::Log => Concave.of(1.0, of(a)),
                    Function::XLogX => Convex.of(0.0, of(a)),
                    _ => Unknown,
                }
            }
            Node::Max(ref items) if items.iter().all(|&a| of(a).is_convex()) => Convex,
            _ => Unknown,
        }
    }

    /// Whether `id` adds up, with positive weights, constants that are not negative and one kind of
    /// function of affine arguments. A norm and a log-sum-exp are built on such sums.
    fn is_sum_of(&self, id: Id, of: impl Fn(Id) -> Shape, argument: impl Fn(&Node) -> Option<Id>) -> bool {
        let is_open = |id: Id| !self.calculus.regions.is_hub(id);
        let fits = |&(term, weight): &(Id, f64)| match of(term) {
            _ if weight < 0.0 => false,
            Constant => self.range(term).lower >= 0.0,
            _ => is_open(term) && argument(self.graph.node(term)).is_some_and(|a| of(a) == Affine),
        };
        matches!(self.graph.node(id), Node::Sum(terms, 0.0..) if is_open(id) && terms.iter().all(fits))
    }

    /// The shape of a product whose factors both depend on `own`.
    fn product_shape(
        &mut self,
        factors: [Id; 2],
        of: impl Fn(Id) -> Shape,
        own: Own<'_>,
    ) -> Result<Shape, TooLarge> {
        if factors.iter().any(|&factor| self.calculus.regions.is_hub(factor)) {
            return Ok(Unknown);
        }
        let [(a, p), (b, q)] = factors.map(|factor| self.graph.split_power(factor));
        // A geometric mean, as in a Cobb-Douglas utility.
        if p > 0.0 && q > 0.0 && p + q <= 1.0 && of(a).is_concave() && of(b).is_concave() {
            return Ok(Concave);
        }
        for [amount, price] in [factors, [factors[1], factors[0]]] {
            let (factor, price) = match self.graph.node(price) {
                Node::Sum(terms, _) if terms.len() == 1 => (terms[0].1, terms[0].0),
                _ => (1.0, price),
            };
            let (total, exponent) = self.graph.split_power(price);
            if (-1.0..0.0).contains(&exponent) && self.is_part_of(amount, total, own)? {
                return Ok(Concave.times(factor));
            }
        }
        Ok(Unknown)
    }

    /// Whether `total` is a positive multiple of `amount >= 0` plus a rest that is not negative and
    /// not the player's. Then `amount * total^p` is concave for `-1 <= p < 0`: the revenue under an
    /// isoelastic demand, or a share of a contest.
    fn is_part_of(&mut self, amount: Id, total: Id, own: Own<'_>) -> Result<bool, TooLarge> {
        let is_few = matches!(own, Own::Only(controls) if controls.len() <= SHARE_CONTROLS);
        let is_own = |id: Id| matches!(self.graph.node(id), Node::Variable(i) if own.contains(*i));
        let is_plain = match self.graph.node(amount) {
            Node::Sum(terms, _) => terms.iter().all(|term| is_own(term.0)),
            _ => is_own(amount),
        };
        let least = self.range(amount).lower;
        if !(is_few && is_plain && least >= 0.0 && self.graph.degree(total) == 1) {
            return Ok(false);
        }
        let multiple = crate::quadratic::multiple(&self.slopes(total, own)?, &self.slopes(amount, own)?);
        Ok(multiple.is_some_and(|multiple| multiple > 0.0 && self.range(total).lower >= multiple * least))
    }
}

fn squared(node: &Node) -> Option<Id> {
    if let Node::Power(a, 2.0) = node { Some(*a) } else { None }
}

fn exponent(node: &Node) -> Option<Id> {
    if let Node::Call(Function::Exp, a) = node { Some(*a) } else { None }
}
