//! Evaluates expressions: the nodes that some roots need, packed in order.

use super::{Graph, Id, Node, function};

/// Expressions, ready to evaluate.
#[derive(Debug)]
pub struct Tape {
    /// Their children are positions in this list.
    pub(super) nodes: Vec<Node>,
    roots: Vec<Id>,
}

impl Tape {
    /// The tape of `roots`.
    pub fn new(graph: &Graph, roots: &[Id]) -> Self {
        Self::with_positions(graph, roots).0
    }

    /// The tape, and the position on it of each node of the graph that it holds.
    pub(super) fn with_positions(graph: &Graph, roots: &[Id]) -> (Self, Vec<Id>) {
        let (mut nodes, mut positions) = (Vec::new(), vec![Id(0); graph.len()]);
        for (index, _) in graph.reachable(roots).into_iter().enumerate().filter(|entry| entry.1) {
            positions[index] = Id::new(nodes.len());
            nodes.push(graph.nodes[index].map_children(|child| positions[child.index()]));
        }
        let roots = roots.iter().map(|root| positions[root.index()]).collect();
        (Self { nodes, roots }, positions)
    }

    /// The value of every node.
    pub(super) fn run(&self, variables: &[f64], held: &[f64]) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let of = |id: &Id| -> f64 { values[id.index()] };
            let value = match node {
                Node::Constant(value) => *value,
                Node::Variable(i) => variables[*i],
                Node::Held(i) => held[*i],
                Node::Sum(terms, constant) => terms.iter().fold(*constant, |sum, (a, c)| sum + c * of(a)),
                Node::Product(a, b) => of(a) * of(b),
                Node::Power(a, exponent) => function::raise(of(a), *exponent),
                Node::Call(function, a) => function.value(of(a)),
                Node::Max(items) => function::largest(items.iter().map(of)),
                Node::Select(test, _, _) if of(test).is_nan() => f64::NAN,
                Node::Select(test, a, b) => of(if of(test) > 0.0 { a } else { b }),
            };
            values.push(value);
        }
        values
    }

    /// Writes the values of the roots.
    pub(crate) fn write(&self, variables: &[f64], held: &[f64], out: &mut [f64]) {
        let values = self.run(variables, held);
        out.iter_mut().zip(&self.roots).for_each(|(out, root)| *out = values[root.index()]);
    }

    /// The values of the roots at `x`.
    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.roots.len()];
        self.write(x, x, &mut out);
        out
    }

    /// Adds the node's adjoint, times each partial derivative, to its children's.
    pub(super) fn pass_back(&self, position: Id, values: &[f64], adjoints: &mut [f64]) {
        let adjoint = std::mem::take(&mut adjoints[position.index()]);
        // A branch that is not taken may be undefined.
        if adjoint == 0.0 {
            return;
        }
        let (of, value) = (|id: &Id| values[id.index()], values[position.index()]);
        let mut pass = |child: &Id, partial: f64| adjoints[child.index()] += adjoint * partial;
        match &self.nodes[position.index()] {
            Node::Constant(_) | Node::Variable(_) | Node::Held(_) => {}
            Node::Sum(terms, _) => terms.iter().for_each(|(a, coefficient)| pass(a, *coefficient)),
            Node::Product(a, b) => {
                pass(a, of(b));
                pass(b, of(a));
            }
            Node::Power(a, exponent) => pass(a, exponent * function::raise(of(a), exponent - 1.0)),
            Node::Call(function, a) => pass(a, function.slope(of(a), value)),
            Node::Max(items) => pass(items.iter().rfind(|a| of(a) == value).unwrap_or(&items[0]), 1.0),
            Node::Select(test, a, b) => pass(if of(test) > 0.0 { a } else { b }, 1.0),
        }
    }
}
