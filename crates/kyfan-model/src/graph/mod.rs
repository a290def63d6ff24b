//! Expressions as one shared graph: equal subexpressions are one node, and children come before
//! their parents, so that no pass over the graph recurses.

mod function;
mod gradient;
mod operator;
mod range;
mod regions;
mod tape;

use std::hash::{Hash, Hasher};

pub use function::Function;
pub(crate) use gradient::{Calculus, Own};
use indexmap::IndexSet;
pub use operator::GraphOperator;
pub(crate) use range::Interval;
pub(crate) use regions::{Region, Regions, TooLarge};
pub use tape::Tape;

/// A sum or a maximum with at most this many terms is merged into one that contains it.
const MERGED_TERMS: usize = 8;
/// The degree of everything that is not a polynomial of degree two or less.
const NONLINEAR: u8 = 3;

/// An expression in a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

impl Id {
    fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("memory runs out before 2^32 nodes"))
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Constant(f64),
    Variable(usize),
    /// A variable's current value in a bifunction, which derivatives in the trial value hold still.
    Held(usize),
    /// Terms with their coefficients, and a constant.
    Sum(Box<[(Id, f64)]>, f64),
    Product(Id, Id),
    Power(Id, f64),
    Call(Function, Id),
    Max(Box<[Id]>),
    /// The second if the first is positive, else the third.
    Select(Id, Id, Id),
}

// A node with a NaN equals no other, and is merely not shared.
impl Eq for Node {}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        self.for_each_child(|child| child.hash(state));
        let mut number = |value: f64| (value + 0.0).to_bits().hash(state);
        match self {
            Self::Constant(value) | Self::Power(_, value) => number(*value),
            Self::Sum(terms, constant) => terms.iter().map(|term| term.1).chain([*constant]).for_each(number),
            Self::Variable(i) | Self::Held(i) => i.hash(state),
            Self::Call(function, _) => function.hash(state),
            _ => {}
        }
    }
}

impl Node {
    pub(crate) fn for_each_child(&self, mut visit: impl FnMut(Id)) {
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::Held(_) => {}
            Self::Sum(terms, _) => terms.iter().for_each(|term| visit(term.0)),
            Self::Product(a, b) => [*a, *b].into_iter().for_each(visit),
            Self::Power(a, _) | Self::Call(_, a) => visit(*a),
            Self::Max(items) => items.iter().copied().for_each(visit),
            Self::Select(test, a, b) => [*test, *a, *b].into_iter().for_each(visit),
        }
    }

    pub(crate) fn map_children(&self, map: impl Fn(Id) -> Id) -> Self {
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::Held(_) => self.clone(),
            Self::Sum(terms, constant) => {
                Self::Sum(terms.iter().map(|&(a, c)| (map(a), c)).collect(), *constant)
            }
            Self::Product(a, b) => Self::Product(map(*a), map(*b)),
            Self::Power(a, exponent) => Self::Power(map(*a), *exponent),
            Self::Call(function, a) => Self::Call(*function, map(*a)),
            Self::Max(items) => Self::Max(items.iter().map(|&a| map(a)).collect()),
            Self::Select(test, a, b) => Self::Select(map(*test), map(*a), map(*b)),
        }
    }

    /// Whether the node itself has points without a derivative.
    pub(crate) fn is_kink(&self) -> bool {
        matches!(self, Self::Max(_) | Self::Select(..) | Self::Call(Function::Abs, _))
    }
}

/// A store of expressions. Its constructors fold constants and simplify.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: IndexSet<Node, foldhash::fast::RandomState>,
    degrees: Vec<u8>,
    kinked: Vec<bool>,
}

pub(crate) fn is_integer(value: f64) -> bool {
    value.fract() == 0.0
}

pub(crate) fn is_even(value: f64) -> bool {
    value % 2.0 == 0.0
}

/// Sorts the terms and adds up those with the same key.
pub(crate) fn merge_terms<K: Ord + Copy>(terms: &mut Vec<(K, f64)>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 += next.1;
        }
        same
    });
}

impl Graph {
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn node(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }

    /// 0, 1 or 2 for a polynomial of that degree, else more.
    pub fn degree(&self, id: Id) -> u8 {
        self.degrees[id.index()]
    }

    /// Whether an `abs`, `min` or `max` occurs in the expression.
    pub(crate) fn has_kink(&self, id: Id) -> bool {
        self.kinked[id.index()]
    }

    /// The value of an expression without variables.
    pub fn as_constant(&self, id: Id) -> Option<f64> {
        if let Node::Constant(value) = self.node(id) { Some(*value) } else { None }
    }

    /// Whether the numbers in the topmost node are finite.
    pub(crate) fn is_finite(&self, id: Id) -> bool {
        match self.node(id) {
            Node::Constant(value) | Node::Power(_, value) => value.is_finite(),
            Node::Sum(terms, constant) => constant.is_finite() && terms.iter().all(|term| term.1.is_finite()),
            _ => true,
        }
    }

    fn intern(&mut self, node: Node) -> Id {
        let (mut highest, mut kinked) = (0, node.is_kink());
        node.for_each_child(|child| {
            highest = highest.max(self.degree(child));
            kinked |= self.has_kink(child);
        });
        let degree = match node {
            Node::Constant(_) => 0,
            Node::Variable(_) | Node::Held(_) => 1,
            Node::Sum(..) => highest,
            Node::Product(a, b) => self.degree(a) + self.degree(b),
            Node::Power(_, 2.0) => 2 * highest,
            _ => NONLINEAR,
        };
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.degrees.push(degree.min(NONLINEAR));
            self.kinked.push(kinked);
        }
        Id::new(index)
    }

    /// Adds a node whose children are in this graph.
    pub(crate) fn add(&mut self, node: Node) -> Id {
        match node {
            Node::Constant(_) | Node::Variable(_) | Node::Held(_) => self.intern(node),
            Node::Sum(terms, constant) => self.sum(&terms, constant),
            Node::Product(a, b) => self.product(a, b),
            Node::Power(a, exponent) => self.raise(a, exponent),
            Node::Call(function, a) => self.call(function, a),
            Node::Max(items) => self.max(&items),
            Node::Select(test, a, b) => self.select(test, a, b),
        }
    }

    /// A number.
    pub fn constant(&mut self, value: f64) -> Id {
        self.intern(Node::Constant(value))
    }

    /// Variable `i`.
    pub fn variable(&mut self, i: usize) -> Id {
        self.intern(Node::Variable(i))
    }

    /// `constant + sum of coefficient * term`.
    pub fn sum(&mut self, terms: &[(Id, f64)], mut constant: f64) -> Id {
        let mut flat = Vec::with_capacity(terms.len());
        for &(id, factor) in terms {
            match self.node(id) {
                Node::Constant(value) => constant += factor * value,
                Node::Sum(inner, offset) if inner.len() <= MERGED_TERMS => {
                    flat.extend(inner.iter().map(|&(id, coefficient)| (id, factor * coefficient)));
                    constant += factor * offset;
                }
                _ => flat.push((id, factor)),
            }
        }
        merge_terms(&mut flat);
        flat.retain(|term| term.1 != 0.0);
        match flat[..] {
            [] => self.constant(constant),
            [(id, 1.0)] if constant == 0.0 => id,
            _ => self.intern(Node::Sum(flat.into(), constant)),
        }
    }

    /// `factor * a`.
    pub fn scale(&mut self, factor: f64, a: Id) -> Id {
        if factor == 1.0 { a } else { self.sum(&[(a, factor)], 0.0) }
    }

    /// `a - b`.
    pub fn difference(&mut self, a: Id, b: Id) -> Id {
        self.sum(&[(a, 1.0), (b, -1.0)], 0.0)
    }

    /// The expression as `factor * rest`.
    fn split_factor(&self, id: Id) -> (f64, Id) {
        match self.node(id) {
            Node::Sum(terms, 0.0) if terms.len() == 1 => (terms[0].1, terms[0].0),
            _ => (1.0, id),
        }
    }

    /// The expression as `base ^ exponent`.
    pub(crate) fn split_power(&self, id: Id) -> (Id, f64) {
        if let Node::Power(base, exponent) = self.node(id) { (*base, *exponent) } else { (id, 1.0) }
    }

    /// `a * b`.
    pub fn product(&mut self, a: Id, b: Id) -> Id {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(factor), _) => return self.scale(factor, b),
            (_, Some(factor)) => return self.scale(factor, a),
            _ => {}
        }
        let ((left, a), (right, b)) = (self.split_factor(a), self.split_factor(b));
        let (a, b) = (a.min(b), a.max(b));
        let ((base, p), (other_base, q)) = (self.split_power(a), self.split_power(b));
        // Merged powers keep x * sqrt(x) differentiable at zero. The domain must stay the same.
        let same_domain = !is_integer(p + q) || (is_integer(p) && p * q > 0.0);
        let bare = if base == other_base && same_domain {
            self.raise(base, p + q)
        } else if *self.node(b) == Node::Call(Function::Log, a) {
            self.call(Function::XLogX, a)
        } else {
            self.intern(Node::Product(a, b))
        };
        self.scale(left * right, bare)
    }

    /// `a / b`.
    pub fn quotient(&mut self, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(a / b);
        }
        let reciprocal = self.raise(b, -1.0);
        self.product(a, reciprocal)
    }

    /// `base ^ exponent`, for a fixed exponent.
    pub fn raise(&mut self, base: Id, exponent: f64) -> Id {
        let (factor, rest) = self.split_factor(base);
        // A high power of the factor alone could overflow where the whole does not.
        let outer = factor.powf(exponent);
        match *self.node(base) {
            Node::Constant(value) => self.constant(function::raise(value, exponent)),
            _ if exponent == 0.0 => self.constant(1.0),
            _ if exponent == 1.0 => base,
            _ if rest != base && (1e-60..1e60).contains(&outer.abs()) => {
                let bare = self.raise(rest, exponent);
                self.scale(outer, bare)
            }
            Node::Call(Function::Abs, inner) if is_even(exponent) => self.raise(inner, exponent),
            Node::Power(inner, first) if powers_compose(first, exponent) => {
                self.raise(inner, first * exponent)
            }
            _ => self.intern(Node::Power(base, exponent)),
        }
    }

    /// `base ^ exponent`.
    pub fn power(&mut self, base: Id, exponent: Id) -> Id {
        if let Some(exponent) = self.as_constant(exponent) {
            return self.raise(base, exponent);
        }
        let logarithm = self.call(Function::Log, base);
        let product = self.product(exponent, logarithm);
        self.call(Function::Exp, product)
    }

    /// `function(a)`.
    pub fn call(&mut self, function: Function, a: Id) -> Id {
        match self.as_constant(a) {
            Some(value) => self.constant(function.value(value)),
            None => self.intern(Node::Call(function, a)),
        }
    }

    /// The largest of `items`, or minus infinity if there is none.
    pub fn max(&mut self, items: &[Id]) -> Id {
        let mut flat = Vec::with_capacity(items.len());
        for &id in items {
            match self.node(id) {
                Node::Max(inner) if inner.len() <= MERGED_TERMS => flat.extend(inner),
                _ => flat.push(id),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let constants: Option<Vec<f64>> = flat.iter().map(|&id| self.as_constant(id)).collect();
        match (constants, &flat[..]) {
            (Some(values), _) => self.constant(function::largest(values.into_iter())),
            (None, &[only]) => only,
            _ => self.intern(Node::Max(flat.into())),
        }
    }

    /// The smallest of `items`.
    pub fn min(&mut self, items: &[Id]) -> Id {
        let negated: Vec<Id> = items.iter().map(|&id| self.scale(-1.0, id)).collect();
        let largest = self.max(&negated);
        self.scale(-1.0, largest)
    }

    /// `a` where `test` is positive, else `b`.
    pub fn select(&mut self, test: Id, a: Id, b: Id) -> Id {
        match self.as_constant(test) {
            Some(value) if value > 0.0 => a,
            Some(value) if value <= 0.0 => b,
            _ => self.intern(Node::Select(test, a, b)),
        }
    }

    /// Marks the nodes that the roots depend on.
    fn reachable(&self, roots: &[Id]) -> Vec<bool> {
        let mut reached = vec![false; self.len()];
        roots.iter().for_each(|root| reached[root.index()] = true);
        for index in (0..self.len()).rev() {
            if reached[index] {
                self.nodes[index].for_each_child(|child| reached[child.index()] = true);
            }
        }
        reached
    }

    /// Whether the roots depend on a variable that is not held.
    pub(crate) fn mentions_variables(&self, roots: &[Id]) -> bool {
        let mut nodes = self.nodes.iter().zip(self.reachable(roots));
        nodes.any(|(node, reached)| reached && matches!(node, Node::Variable(_)))
    }

    /// The value at `x` of each node, by its index. Only those under `roots` mean anything.
    pub(crate) fn values_under(&self, roots: &[Id], x: &[f64]) -> Vec<f64> {
        let (tape, positions) = Tape::with_positions(self, roots);
        let values = tape.run(x, x);
        positions.iter().map(|position| values.get(position.index()).copied().unwrap_or(f64::NAN)).collect()
    }

    /// The roots with each held value replaced by its variable: a bifunction at `y = x`.
    pub(crate) fn release(&mut self, roots: &[Id]) -> Vec<Id> {
        let reached = self.reachable(roots);
        let mut images: Vec<Id> = (0..self.len()).map(Id::new).collect();
        for index in (0..reached.len()).filter(|&index| reached[index]) {
            images[index] = match &self.nodes[index] {
                Node::Held(i) => self.variable(*i),
                node => self.add(node.map_children(|child| images[child.index()])),
            };
        }
        roots.iter().map(|root| images[root.index()]).collect()
    }
}

/// Whether `(x^first)^second` is `x^(first * second)`, on the same domain.
fn powers_compose(first: f64, second: f64) -> bool {
    if is_integer(first) && is_integer(second) {
        first > 0.0 || second > 0.0
    } else {
        !is_even(first) && !is_integer(first * second)
    }
}
