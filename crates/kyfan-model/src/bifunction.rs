//! A bifunction given by a formula, in the most structured form that it has.

use std::sync::Arc;

use kyfan_core::vector::{clamp, jitter};
use kyfan_core::{Bifunction, Form, Matrix, Operator, Quadratic, Storage};

use crate::error::{ModelError, Result};
use crate::graph::{Graph, GraphOperator, Id, Interval, Tape};
use crate::objective::{Conditions, Convexity};

/// How many points `f(x, x) = 0` is tried at.
const TRIALS: u64 = 8;

struct FormulaBifunction {
    value: Tape,
    gradient: Tape,
    /// The gradient at `y = x`.
    diagonal: GraphOperator,
}

impl Bifunction for FormulaBifunction {
    fn dim(&self) -> usize {
        self.diagonal.dim()
    }

    fn value(&self, x: &[f64], y: &[f64]) -> f64 {
        let mut value = [0.0];
        self.value.write(y, x, &mut value);
        value[0]
    }

    fn subgradient(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        self.gradient.write(y, x, out);
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn jacobian(&self, x: &[f64]) -> Option<Matrix> {
        self.diagonal.jacobian(x)
    }
}

/// Fails if `f(x, x)` is seen not to be zero.
pub(crate) fn check_diagonal(graph: &mut Graph, f: Id, bounds: &[Interval]) -> Result<()> {
    let diagonal = graph.release(&[f])[0];
    let tape = Tape::new(graph, &[diagonal, f]);
    let point = |round: u64| -> Vec<f64> {
        let inside = |(i, bounds): (usize, &Interval)| {
            let (near, share) = (clamp(0.0, bounds.lower, bounds.upper), 0.5 + 0.4 * jitter(i, round));
            let (lower, upper) =
                (bounds.lower.max(near - 1.0 - near.abs()), bounds.upper.min(near + 1.0 + near.abs()));
            lower + share * (upper - lower)
        };
        bounds.iter().enumerate().map(inside).collect()
    };
    let (mut worst, mut size) = (0.0f64, 0.0f64);
    for round in 0..TRIALS {
        let mut values = [0.0; 2];
        tape.write(&point(round), &point(round + TRIALS), &mut values);
        // These maxima pass over the points where f is undefined.
        (worst, size) = (worst.max(values[0].abs()), size.max(values[1].abs()));
    }
    if worst > 1e-7 * size {
        return Err(ModelError::new(format!(
            "a bifunction must be zero where each trial value a' equals a, but this one reaches {worst:.3e}: \
             subtract its value there"
        )));
    }
    Ok(())
}

/// The form of `f`, whose `conditions` are those of minimising it in the trial values.
pub(crate) fn form(graph: &mut Graph, f: Id, conditions: &Conditions) -> Result<Form> {
    if conditions.verdicts[0] == Convexity::NotConvex {
        return Err(ModelError::new("the bifunction is not convex in the trial values"));
    }
    let released = graph.release(&conditions.forces);
    let diagonal = GraphOperator::new(graph, &released);
    // A prox of f needs it convex and smooth. Otherwise its gradient's inequality stands in.
    let is_smooth =
        conditions.hidden.is_empty() && conditions.penalties.iter().all(|&penalty| penalty == 0.0);
    if !is_smooth
        || conditions.verdicts[0] != Convexity::Convex
        || !graph.mentions_variables(&conditions.forces)
    {
        return Ok(Form::Operator(Arc::new(diagonal)));
    }
    if graph.degree(f) <= 2
        && let Some(quadratic) = quadratic(&diagonal, &GraphOperator::new(graph, &conditions.forces))
    {
        return Ok(Form::Quadratic(Arc::new(quadratic)));
    }
    let (value, gradient) = (Tape::new(graph, &[f]), Tape::new(graph, &conditions.forces));
    Ok(Form::General(Arc::new(FormulaBifunction { value, gradient, diagonal })))
}

/// The gradient of `<Px + Qy + r, y - x>` has the Jacobian `2Q` in `y`, and `P + Q` along `y = x`.
fn quadratic(diagonal: &GraphOperator, in_trials: &GraphOperator) -> Option<Quadratic> {
    let (affine, twice_q) = (diagonal.as_affine()?, in_trials.as_affine()?.matrix());
    if [affine.matrix(), twice_q].iter().any(|matrix| matches!(matrix.storage(), Storage::LowRank { .. })) {
        return None;
    }
    let (p, q) = (affine.matrix().add_scaled(-0.5, twice_q).ok()?, twice_q.add_scaled(-0.5, twice_q).ok()?);
    Quadratic::new(p, q, affine.offset().to_vec()).ok()
}
