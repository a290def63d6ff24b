//! Cuts the graph at its hubs: large expressions that many roots share, such as a market's total.
//!
//! A pass over one root stops at the hubs, and each hub gets one pass of its own. That is what
//! keeps the work linear when 100,000 formulas mention a sum of 100,000 terms.

use std::collections::BTreeMap;

use super::{Graph, Id, Node};

/// A shared expression with more nodes than this is a hub.
const HUB_SIZE: u32 = 32;
/// With this few roots, or this few steps in all, passes over whole expressions are cheap enough.
const FEW_ROOTS: usize = 8;
const FEW_STEPS: usize = 100_000;
/// The steps that all passes together may take: a fixed part, and a part for each node.
const ALLOWANCE: (usize, usize) = (30_000_000, 100);

/// The formulas share so much that their derivatives would take quadratic time or memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TooLarge;

/// The nodes under one root, down to the hubs, with children before parents.
pub(crate) struct Region {
    pub(crate) ids: Vec<Id>,
    /// The hub whose inside this is.
    opened: Option<Id>,
}

impl Region {
    pub(crate) fn position(&self, id: Id) -> usize {
        self.ids.binary_search(&id).expect("a region holds the children of its inner nodes")
    }
}

pub(crate) struct Regions {
    is_hub: Vec<bool>,
    visited: Vec<bool>,
    allowance: usize,
}

impl Regions {
    /// Finds the hubs among the `eligible` nodes under `roots`.
    pub(crate) fn new(graph: &Graph, roots: &[Id], eligible: impl Fn(Id) -> bool) -> Self {
        let mut regions = Self {
            is_hub: vec![false; graph.len()],
            visited: Vec::new(),
            allowance: ALLOWANCE.0 + ALLOWANCE.1 * graph.len(),
        };
        if roots.len() <= FEW_ROOTS || roots.len().saturating_mul(graph.len()) <= FEW_STEPS {
            return regions;
        }
        let mut uses = vec![0u32; graph.len()];
        let mut shared = vec![false; graph.len()];
        roots.iter().for_each(|root| uses[root.index()] += 1);
        for index in (0..graph.len()).rev() {
            if uses[index] > 0 {
                shared[index] |= uses[index] > 1;
                // What lies under a shared node that cannot be a hub is visited once for each use.
                let weight = if shared[index] && !eligible(Id::new(index)) { 2 } else { 1 };
                graph.nodes[index].for_each_child(|child| {
                    uses[child.index()] = uses[child.index()].saturating_add(weight);
                    shared[child.index()] |= shared[index];
                });
            }
        }
        let mut sizes = vec![1u32; graph.len()];
        for index in (0..graph.len()).filter(|&index| uses[index] > 0) {
            let (mut size, mut width) = (1u32, 0);
            graph.nodes[index].for_each_child(|child| {
                size = size.saturating_add(sizes[child.index()]);
                width += 1;
            });
            let is_worth_it = uses[index] > 1 || (shared[index] && width > HUB_SIZE);
            regions.is_hub[index] = size > HUB_SIZE && is_worth_it && eligible(Id::new(index));
            sizes[index] = if regions.is_hub[index] { 1 } else { size };
        }
        regions
    }

    pub(crate) fn is_hub(&self, id: Id) -> bool {
        self.is_hub.get(id.index()) == Some(&true)
    }

    /// The hubs, inner ones first.
    pub(crate) fn hubs(&self) -> Vec<Id> {
        (0..self.is_hub.len()).filter(|&index| self.is_hub[index]).map(Id::new).collect()
    }

    /// Whether `region` stops at `id`.
    pub(crate) fn is_cut(&self, region: &Region, id: Id) -> bool {
        self.is_hub(id) && region.opened != Some(id)
    }

    /// Counts `steps` of work against the allowance.
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), TooLarge> {
        self.allowance = self.allowance.saturating_sub(steps);
        if self.allowance > 0 { Ok(()) } else { Err(TooLarge) }
    }

    /// The region under `root`, which is only the root if that is a hub.
    pub(crate) fn under(&mut self, graph: &Graph, root: Id) -> Result<Region, TooLarge> {
        self.explore(graph, Region { ids: vec![root], opened: None })
    }

    /// The region inside `hub`.
    pub(crate) fn inside(&mut self, graph: &Graph, hub: Id) -> Result<Region, TooLarge> {
        self.explore(graph, Region { ids: vec![hub], opened: Some(hub) })
    }

    fn explore(&mut self, graph: &Graph, mut region: Region) -> Result<Region, TooLarge> {
        self.spend(1)?;
        self.visited.resize(graph.len(), false);
        let (mut next, mut steps) = (0, 0);
        while let Some(&id) = region.ids.get(next) {
            next += 1;
            if !self.is_cut(&region, id) {
                graph.node(id).for_each_child(|child| {
                    steps += 1;
                    if !std::mem::replace(&mut self.visited[child.index()], true) {
                        region.ids.push(child);
                    }
                });
            }
        }
        region.ids.iter().for_each(|id| self.visited[id.index()] = false);
        region.ids.sort_unstable();
        self.spend(steps)?;
        Ok(region)
    }

    /// A sum of expressions as terms that are hubs or no sums, and a constant.
    pub(crate) fn flatten(
        &mut self,
        graph: &Graph,
        sum: &[(Id, f64)],
    ) -> Result<(Vec<(Id, f64)>, f64), TooLarge> {
        let (mut terms, mut constant, mut open) = (Vec::new(), 0.0, BTreeMap::new());
        let mut inner = (sum, 1.0);
        loop {
            self.spend(inner.0.len())?;
            for &(id, coefficient) in inner.0 {
                match graph.node(id) {
                    Node::Constant(value) => constant += inner.1 * coefficient * value,
                    Node::Sum(..) if !self.is_hub(id) => {
                        *open.entry(id).or_insert(0.0) += inner.1 * coefficient
                    }
                    _ => terms.push((id, inner.1 * coefficient)),
                }
            }
            // The last sum has no open parent left, so that each sum is opened once.
            let Some((id, weight)) = open.pop_last() else { break };
            let Node::Sum(children, offset) = graph.node(id) else { unreachable!("only sums are opened") };
            constant += weight * offset;
            inner = (children, weight);
        }
        super::merge_terms(&mut terms);
        terms.retain(|term| term.1 != 0.0);
        Ok((terms, constant))
    }
}
