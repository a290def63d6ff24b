//! Gradients as expressions, by reverse differentiation.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::{Graph, Id, Node, Region, Regions, TooLarge};

/// Making a node costs about this many steps of a pass.
const STEPS_PER_NODE: usize = 8;

/// The variables that a derivative is taken in. The others count as constants.
#[derive(Clone, Copy)]
pub(crate) enum Own<'a> {
    All,
    /// In ascending order.
    Only(&'a [usize]),
}

impl Own<'_> {
    pub(crate) fn contains(self, variable: usize) -> bool {
        match self {
            Self::All => true,
            Self::Only(variables) => variables.binary_search(&variable).is_ok(),
        }
    }
}

/// Variables in ascending order, each with its partial derivative.
pub(crate) type Gradient = Vec<(usize, Id)>;

/// Differentiates many roots, and each hub that they share only once.
pub(crate) struct Calculus {
    pub(crate) regions: Regions,
    hub_gradients: HashMap<Id, Gradient>,
}

impl Calculus {
    pub(crate) fn new(graph: &mut Graph, regions: Regions) -> Result<Self, TooLarge> {
        let mut calculus = Self { regions, hub_gradients: HashMap::default() };
        for hub in calculus.regions.hubs() {
            let inside = calculus.regions.inside(graph, hub)?;
            let gradient = calculus.differentiate(graph, &inside, Own::All)?;
            calculus.hub_gradients.insert(hub, gradient);
        }
        Ok(calculus)
    }

    /// The part of a hub's gradient that lies in `own`, in the time of the shorter of the two.
    pub(crate) fn hub_gradient(&self, hub: Id, own: Own<'_>) -> Gradient {
        let all = &self.hub_gradients[&hub];
        match own {
            Own::Only(variables) if variables.len() < all.len() => {
                let find = |variable: &usize| all.binary_search_by_key(variable, |entry| entry.0).ok();
                variables.iter().filter_map(find).map(|k| all[k]).collect()
            }
            _ => all.iter().filter(|entry| own.contains(entry.0)).copied().collect(),
        }
    }

    /// For each node of the region, whether it depends on `own`.
    pub(crate) fn dependence(&self, graph: &Graph, region: &Region, own: Own<'_>) -> Vec<bool> {
        let mut depends = Vec::with_capacity(region.ids.len());
        for &id in &region.ids {
            let mut found = false;
            match graph.node(id) {
                _ if self.regions.is_cut(region, id) => found = !self.hub_gradient(id, own).is_empty(),
                Node::Variable(i) => found = own.contains(*i),
                node => node.for_each_child(|child| found = found || depends[region.position(child)]),
            }
            depends.push(found);
        }
        depends
    }

    /// The gradient of `root`, in which no `max` may depend on `own`.
    pub(crate) fn gradient(
        &mut self,
        graph: &mut Graph,
        root: Id,
        own: Own<'_>,
    ) -> Result<Gradient, TooLarge> {
        let region = self.regions.under(graph, root)?;
        self.differentiate(graph, &region, own)
    }

    fn differentiate(
        &mut self,
        graph: &mut Graph,
        region: &Region,
        own: Own<'_>,
    ) -> Result<Gradient, TooLarge> {
        let depends = self.dependence(graph, region, own);
        let mut adjoints: Vec<Vec<(Id, f64)>> = vec![Vec::new(); region.ids.len()];
        let mut partials: BTreeMap<usize, Vec<(Id, f64)>> = BTreeMap::new();
        adjoints[region.ids.len() - 1].push((graph.constant(1.0), 1.0));
        for (k, &id) in region.ids.iter().enumerate().rev().filter(|entry| depends[entry.0]) {
            let adjoint = graph.sum(&std::mem::take(&mut adjoints[k]), 0.0);
            if self.regions.is_cut(region, id) {
                let gradient = self.hub_gradient(id, own);
                self.regions.spend(STEPS_PER_NODE * gradient.len())?;
                for (i, partial) in gradient {
                    partials.entry(i).or_default().push((graph.product(adjoint, partial), 1.0));
                }
                continue;
            }
            let mut pass = |graph: &mut Graph, child: Id, partial: Option<Id>, factor: f64| {
                let position = region.position(child);
                if depends[position] {
                    let term = partial.map_or(adjoint, |partial| graph.product(adjoint, partial));
                    adjoints[position].push((term, factor));
                }
            };
            match graph.node(id).clone() {
                Node::Variable(i) => partials.entry(i).or_default().push((adjoint, 1.0)),
                Node::Sum(terms, _) => terms.iter().for_each(|&(a, factor)| pass(graph, a, None, factor)),
                Node::Product(a, b) => {
                    pass(graph, a, Some(b), 1.0);
                    pass(graph, b, Some(a), 1.0);
                }
                Node::Power(a, exponent) => {
                    let lowered = graph.raise(a, exponent - 1.0);
                    pass(graph, a, Some(lowered), exponent);
                }
                Node::Call(function, a) => {
                    let derivative = function.derivative(graph, a, id);
                    pass(graph, a, Some(derivative), 1.0);
                }
                Node::Constant(_) | Node::Held(_) | Node::Max(_) | Node::Select(..) => {
                    unreachable!("kinks are lifted out before an objective is differentiated")
                }
            }
        }
        Ok(partials.into_iter().map(|(i, terms)| (i, graph.sum(&terms, 0.0))).collect())
    }
}
