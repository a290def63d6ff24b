//! A start at which `F` is defined.

use kyfan_core::vector::{clamp, first_non_finite, jitter, max_norm};
use kyfan_core::{Error, Problem};

use crate::reduce::operator;
use crate::run::{Flow, Run};
use crate::system::System;

/// The sizes of the moves to try, beside the size of the start.
const MOVES: [f64; 8] = [1.0, 1e-2, 1e2, 1e-5, 1e4, 1e-9, 1e7, 1e10];

/// The start, brought into the set or at least within its bounds. Where `F` is undefined there, as
/// a price is at zero output, it is moved inside; only if that fails is it an error.
pub(crate) fn usable_start(run: &mut Run, problem: &Problem, system: Option<&System>) -> Flow<Vec<f64>> {
    let n = problem.dim();
    let bounds = system.map(|system| (&system.lower[..n], &system.upper[..n])).or(problem.set().bounds());
    let enter = |x: &[f64], exactly: bool| -> Flow<Vec<f64>> {
        let mut inside = x.to_vec();
        match bounds {
            Some((lower, upper)) if !exactly => {
                (0..n).for_each(|i| inside[i] = clamp(x[i], lower[i], upper[i]))
            }
            _ => problem.set().project(problem.space(), x, &mut inside)?,
        }
        Ok(inside)
    };
    let is_cheap = problem.set().projects_cheaply();
    let start = enter(problem.start(), is_cheap)?;
    if operator(problem).is_some_and(|operator| operator.as_affine().is_some()) {
        return Ok(start);
    }
    let mut value = vec![0.0; n];
    let mut undefined_component = |x: &[f64]| -> Flow<Option<usize>> {
        match run.oracle()?.gradient(x, &mut value) {
            Err(Error::Undefined { component }) => Ok(Some(component)),
            other => Ok(other.map(|()| first_non_finite(&value))?),
        }
    };
    let Some(component) = undefined_component(&start)? else { return Ok(start) };
    let length = Some(max_norm(&start)).filter(|&length| length > 0.0).unwrap_or(1.0);
    for (round, size) in (0..4).flat_map(|round| MOVES.map(|size| (round, size))) {
        let moved = |i: usize| {
            let (lower, upper) =
                bounds.map_or((f64::NEG_INFINITY, f64::INFINITY), |(lower, upper)| (lower[i], upper[i]));
            let reach = (size * length).min((upper - lower) / 2.0);
            let inward = if upper - start[i] >= reach { reach } else { -reach };
            match round {
                0 => start[i] + inward,
                1 => clamp(clamp(0.0, lower, upper) + reach, lower + reach, upper - reach),
                _ => clamp(start[i] + reach * jitter(i, round), lower + reach / 4.0, upper - reach / 4.0),
            }
        };
        let moved: Vec<_> = (0..n).map(moved).collect();
        for exactly in [is_cheap].into_iter().chain((!is_cheap && round == 0).then_some(true)) {
            if let Ok(candidate) = enter(&moved, exactly)
                && undefined_component(&candidate)?.is_none()
            {
                return Ok(candidate);
            }
        }
    }
    Err(Error::Undefined { component }.into())
}
