//! A step size from the problem itself, whatever its units.

use kyfan_core::vector::{clamp, jitter, map_pairs, max_distance, max_norm};
use kyfan_core::{Error, Oracle, Result};

use crate::named::lacks_gradient;

const POWER_STEPS: usize = 5;
/// Tries at finding a move that `F` answers clearly, and is defined for.
const SPARE_STEPS: usize = 12;
/// A probe's move, as a share of the point.
const REACH: f64 = 1e-4;
/// Where `F` is constant, a step moves the point by so many times its own size.
const FLAT_STEP: f64 = 100.0;

/// `1 / L`, for the Lipschitz constant `L` of `F` near the point `x` of the set: the power method, on
/// differences of `F`.
pub(crate) fn inverse_lipschitz(oracle: &mut dyn Oracle, x: &[f64]) -> Result<f64> {
    let problem = oracle.problem().clone();
    let [mut at_x, mut trial, mut direction] = [(); 3].map(|()| vec![0.0; x.len()]);
    oracle.gradient(x, &mut at_x)?;
    let (size, force) = (max_norm(x), max_norm(&at_x));
    let length = if size > 0.0 { size } else { 1.0 };
    direction.iter_mut().enumerate().for_each(|(i, entry)| *entry = jitter(i, 0));
    let (mut reach, mut slope, mut found, mut confined) = (REACH * length, 0.0_f64, 0, false);
    for _ in 0..POWER_STEPS + SPARE_STEPS {
        let factor = reach / max_norm(&direction);
        map_pairs(&mut trial, x, &direction, |x, direction| x + factor * direction);
        if confined && let Some((lower, upper)) = problem.set().bounds() {
            for (i, trial) in
                trial.iter_mut().enumerate().filter(|(i, y)| !(lower[*i]..=upper[*i]).contains(y))
            {
                *trial = clamp(2.0 * x[i] - *trial, lower[i], upper[i]);
            }
        }
        let mut moved = problem.space().distance_squared(&trial, x).sqrt();
        let mut outcome = oracle.gradient(&trial, &mut direction);
        if lacks_gradient(&problem) && outcome.is_ok() {
            // The start may sit on a kink, so both ends of the difference lie to one side of it.
            trial.iter_mut().zip(x).for_each(|(trial, x)| *trial = trial.midpoint(*x));
            (outcome, moved) = (oracle.gradient(&trial, &mut at_x), moved / 2.0);
        }
        let change = max_distance(&direction, &at_x);
        let retry = match outcome {
            Err(Error::Undefined { .. }) => {
                Some(if std::mem::replace(&mut confined, true) { 0.01 } else { 1.0 })
            }
            Err(error) => return Err(error),
            Ok(()) if change <= 1e-10 * force && found > 0 => break,
            Ok(()) if change <= 1e-10 * force => Some(if reach < 1e12 * length { 1e4 } else { 0.0 }),
            // At the origin, only the answer of F can tell that a move was long.
            Ok(()) if size == 0.0 && found == 0 && force > 0.0 && change > force => {
                Some(0.01 * force / change)
            }
            Ok(()) => None,
        };
        if let Some(factor) = retry {
            reach *= factor;
            direction.iter_mut().enumerate().for_each(|(i, entry)| *entry = jitter(i, 0));
        } else {
            kyfan_core::vector::add_scaled(&mut direction, -1.0, &at_x);
            slope = slope.max(problem.space().norm(&direction) / moved);
            found += 1;
        }
        if found == POWER_STEPS || reach == 0.0 {
            break;
        }
    }
    Ok([slope.recip(), FLAT_STEP * length / force].into_iter().find(|step| step.is_normal()).unwrap_or(1.0))
}
