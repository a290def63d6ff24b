//! Josephy's Newton method for a large nonlinear operator over a box: each linearisation is solved
//! by conjugate gradients, only as accurately as it has proved to fit.

use kyfan_core::Affine;
use kyfan_core::vector::{clamp, map_pairs};

use super::conjugate;
use crate::run::{Flow, Run};
use crate::system::System;

const MOST_STEPS: usize = 30;

/// Improves `x`, which lies in the box of `system`. Returns whether the method suited the Jacobian.
pub(crate) fn conjugate_newton(run: &mut Run, system: &System, x: &mut [f64]) -> Flow<bool> {
    let n = x.len();
    let [mut value, mut trial, mut predicted] = [(); 3].map(|()| vec![0.0; n]);
    let (mut reduction, mut is_suited) = (1e-2, false);
    system.evaluate(x, &mut value);
    for _ in 0..MOST_STEPS {
        let Some(jacobian) = system.jacobian(x) else { break };
        let (diagonal, offset) = (jacobian.diagonal(), system.offset(x, &value, &jacobian));
        let Ok(model) = Affine::new(jacobian, offset) else { break };
        let size =
            |part: &dyn Fn(usize) -> f64| (0..n).map(|i| part(i).powi(2) * diagonal[i]).sum::<f64>().sqrt();
        let residual = |x: &[f64], value: &[f64], i: usize| {
            clamp(value[i] / diagonal[i], x[i] - system.upper[i], x[i] - system.lower[i])
        };
        let (before, mut target) = (size(&|i| residual(x, &value, i)), x.to_vec());
        if !conjugate(run, system, &model, &mut target, Some(reduction))? {
            break;
        }
        is_suited = true;
        let accepted =
            [1.0, 0.5, 0.1].into_iter().find(|&length| {
                map_pairs(&mut trial, x, &target, |x, target| {
                    if length == 1.0 { target } else { x + length * (target - x) }
                });
                system.evaluate(&trial, &mut value)
                    && size(&|i| residual(&trial, &value, i)) < (1.0 - 0.1 * length) * before
            });
        run.work.evaluations += system.take_evaluations();
        if accepted.is_none() {
            break;
        }
        x.copy_from_slice(&trial);
        kyfan_core::Operator::apply(&model, x, &mut predicted);
        // The misfit shrinks with the step, so the next model will fit better than this one did.
        let misfit = size(&|i| residual(x, &value, i) - residual(x, &predicted, i)) / before;
        reduction = (0.1 * misfit).clamp(1e-8, 0.1);
    }
    Ok(is_suited)
}
