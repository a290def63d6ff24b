//! From the objectives of one or more players to their first-order conditions, with a verdict on
//! whether those conditions mean a minimum.

mod epigraph;
mod norm;
mod shape;

use std::rc::Rc;

use foldhash::HashMap;

pub(crate) use epigraph::{Hidden, finite_or_zero};
use shape::Shape;

use crate::graph::{Calculus, Function, Graph, Id, Interval, Node, Own, Regions, TooLarge};
use crate::quadratic::Hessian;

/// A player who minimises `cost` over `controls`, which ascend.
#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub(crate) cost: Id,
    pub(crate) controls: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convexity {
    Convex,
    NotConvex,
    Unknown,
}

#[derive(Debug)]
pub(crate) enum Refusal {
    TooLarge,
    /// A kink in a term of this goal that is not known to be convex.
    Kink {
        goal: usize,
        kink: Id,
    },
}

impl From<TooLarge> for Refusal {
    fn from(_: TooLarge) -> Self {
        Self::TooLarge
    }
}

/// A variational inequality over a box whose solutions are the goals' stationary points.
pub(crate) struct Conditions {
    /// `F`, for the user's variables and then the hidden ones.
    pub(crate) forces: Vec<Id>,
    pub(crate) hidden: Vec<Hidden>,
    /// The weight of `abs(x_i)` in the goals, which is left to the solver's l1 term.
    pub(crate) penalties: Vec<f64>,
    pub(crate) verdicts: Vec<Convexity>,
}

struct Analyst<'g> {
    graph: &'g mut Graph,
    calculus: Calculus,
    bounds: Vec<Interval>,
    ranges: Vec<Interval>,
    hub_shapes: HashMap<Id, Shape>,
    /// The slopes of affine expressions in the current player's controls.
    slopes: HashMap<Id, Rc<[(usize, f64)]>>,
    hidden: Vec<Hidden>,
    penalties: Vec<f64>,
}

/// A term of an objective, with the shape that includes its weight.
#[derive(Clone, Copy)]
struct Term {
    id: Id,
    weight: f64,
    shape: Shape,
}

fn weighted(terms: &[Term]) -> Vec<(Id, f64)> {
    terms.iter().map(|term| (term.id, term.weight)).collect()
}

/// Derives the conditions of `goals` in variables with these `bounds`.
pub(crate) fn conditions(
    graph: &mut Graph,
    goals: &[Goal],
    bounds: &[Interval],
) -> Result<Conditions, Refusal> {
    let costs: Vec<Id> = goals.iter().map(|goal| goal.cost).collect();
    let regions = Regions::new(graph, &costs, |id| !graph.has_kink(id));
    let (calculus, zero) = (Calculus::new(graph, regions)?, graph.constant(0.0));
    let mut analyst = Analyst {
        graph,
        calculus,
        bounds: bounds.to_vec(),
        ranges: Vec::new(),
        hub_shapes: HashMap::default(),
        slopes: HashMap::default(),
        hidden: Vec::new(),
        penalties: vec![0.0; bounds.len()],
    };
    analyst.update_ranges();
    for hub in analyst.calculus.regions.hubs() {
        let inside = analyst.calculus.regions.inside(analyst.graph, hub)?;
        let shape = analyst.shapes(&inside, Own::All)?[inside.ids.len() - 1];
        analyst.hub_shapes.insert(hub, shape);
    }
    let (mut forces, mut verdicts) = (vec![zero; bounds.len()], Vec::new());
    for (number, goal) in goals.iter().enumerate() {
        analyst.slopes = HashMap::default();
        let (smooth, kinked) = analyst.split(goal, number)?;
        verdicts.push(analyst.verdict(&smooth, &goal.controls)?);
        let mut controls = goal.controls.clone();
        let mut lagrangian = weighted(&smooth);
        for (&term, image) in smooth.iter().zip(&mut lagrangian).filter(|(term, _)| term.weight > 0.0) {
            if let Some(entries) = analyst.graph.norm_entries(term.id) {
                image.0 = analyst.lift_norm(term, &entries);
            }
        }
        if !kinked.is_empty() {
            lagrangian.push((analyst.lift(&weighted(&kinked), &mut controls)?, 1.0));
        }
        let added = &analyst.hidden[forces.len() - bounds.len()..];
        forces.extend(added.iter().map(|hidden| hidden.force.unwrap_or(zero)));
        let lagrangian = analyst.graph.sum(&lagrangian, 0.0);
        for (i, force) in analyst.calculus.gradient(analyst.graph, lagrangian, Own::Only(&controls))? {
            forces[i] = force;
        }
    }
    Ok(Conditions { forces, hidden: analyst.hidden, penalties: analyst.penalties, verdicts })
}

impl Analyst<'_> {
    fn update_ranges(&mut self) {
        self.graph.extend_ranges(&mut self.ranges, &self.bounds);
    }

    fn range(&self, id: Id) -> Interval {
        self.ranges[id.index()]
    }

    /// The coefficients of `own` in an affine expression.
    fn slopes(&mut self, id: Id, own: Own<'_>) -> Result<Rc<[(usize, f64)]>, TooLarge> {
        if let Some(slopes) = self.slopes.get(&id) {
            return Ok(slopes.clone());
        }
        let gradient = self.calculus.gradient(self.graph, id, own)?;
        let numbers =
            gradient.into_iter().map(|(i, slope)| (i, self.graph.as_constant(slope).unwrap_or(f64::NAN)));
        let slopes: Rc<[_]> = numbers.filter(|slope| slope.1 != 0.0).collect();
        self.slopes.insert(id, slopes.clone());
        Ok(slopes)
    }

    /// Sorts a goal's terms into the smooth ones, those to lift, and l1 penalties.
    fn split(&mut self, goal: &Goal, number: usize) -> Result<(Vec<Term>, Vec<Term>), Refusal> {
        let own = Own::Only(&goal.controls);
        let region = self.calculus.regions.under(self.graph, goal.cost)?;
        let shapes = self.shapes(&region, own)?;
        // The outermost kink in the player's own variables under each node.
        let mut kinks: Vec<Option<Id>> = vec![None; shapes.len()];
        for (k, &id) in region.ids.iter().enumerate() {
            if shapes[k] != Shape::Constant && self.graph.has_kink(id) {
                let node = self.graph.node(id);
                let mut kink = node.is_kink().then_some(id);
                node.for_each_child(|child| kink = kink.or(kinks[region.position(child)]));
                kinks[k] = kink;
            }
        }
        let (mut smooth, mut kinked) = (Vec::new(), Vec::new());
        for (id, weight) in self.calculus.regions.flatten(self.graph, &[(goal.cost, 1.0)])?.0 {
            let position = region.position(id);
            let shape = shapes[position].times(weight);
            match (kinks[position], self.penalized(id)) {
                _ if shape == Shape::Constant => {}
                (None, _) => smooth.push(Term { id, weight, shape }),
                (Some(_), Some(i)) if weight > 0.0 => self.penalties[i] += weight,
                (Some(_), _) if shape.is_convex() => kinked.push(Term { id, weight, shape }),
                (Some(kink), _) => return Err(Refusal::Kink { goal: number, kink }),
            }
        }
        Ok((smooth, kinked))
    }

    /// The variable whose absolute value `id` is.
    fn penalized(&self, id: Id) -> Option<usize> {
        let Node::Call(Function::Abs, a) = self.graph.node(id) else { return None };
        if let Node::Variable(i) = self.graph.node(*a) { Some(*i) } else { None }
    }

    /// Tries the composition rules, then the Hessian of the quadratic terms, then the range of a
    /// lone control's second derivative.
    fn verdict(&mut self, terms: &[Term], controls: &[usize]) -> Result<Convexity, TooLarge> {
        let shape = terms.iter().fold(Shape::Constant, |sum, term| sum.plus(term.shape));
        if shape.is_convex() {
            return Ok(Convexity::Convex);
        }
        let own = Own::Only(controls);
        let (mut hessian, mut rest) = (Hessian::default(), Shape::Constant);
        for term in terms.iter().filter(|term| term.shape > Shape::Affine) {
            match self.graph.quadratic_factors(term.id) {
                Some([a, b]) if !self.calculus.regions.is_hub(term.id) && !hessian.is_full() => {
                    hessian.add(term.weight, &self.slopes(a, own)?, &self.slopes(b, own)?);
                }
                _ => rest = rest.plus(term.shape),
            }
        }
        Ok(match hessian.is_semidefinite() {
            Some(true) if rest.is_convex() => Convexity::Convex,
            Some(false) if rest == Shape::Constant => Convexity::NotConvex,
            _ if shape == Shape::Concave => Convexity::NotConvex,
            _ if controls.len() == 1 && self.least_curvature(terms, own)? >= 0.0 => Convexity::Convex,
            _ => Convexity::Unknown,
        })
    }

    /// A lower bound on the second derivative in the one control; NaN if there may be a pole.
    fn least_curvature(&mut self, terms: &[Term], own: Own<'_>) -> Result<f64, TooLarge> {
        let mut derivative = self.graph.sum(&weighted(terms), 0.0);
        self.update_ranges();
        let region = self.calculus.regions.under(self.graph, derivative)?;
        let may_break = |&id: &Id| match *self.graph.node(id) {
            Node::Power(a, exponent) if crate::graph::is_integer(exponent) => {
                exponent < 0.0 && shape::sign(self.range(a)) == 0.0
            }
            Node::Power(a, _) | Node::Call(Function::Log | Function::XLogX, a) => {
                self.graph.degree(a) > 1 && self.range(a).lower <= 0.0
            }
            Node::Call(Function::Tan, _) => self.range(id) == Interval::WHOLE,
            _ => false,
        };
        if region.ids.iter().any(may_break) {
            return Ok(f64::NAN);
        }
        for _ in 0..2 {
            let Some(&(_, next)) = self.calculus.gradient(self.graph, derivative, own)?.first() else {
                return Ok(0.0);
            };
            derivative = next;
        }
        self.update_ranges();
        Ok(self.range(derivative).lower)
    }
}
