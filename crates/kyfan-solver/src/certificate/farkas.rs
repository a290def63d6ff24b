//! Proofs that a set is empty or that a problem has no solution.
//!
//! Both come from the point that violates some constraints least: its violations are the weights
//! of Farkas' lemma. They are then checked by arithmetic alone.

use std::sync::Arc;

use kyfan_core::vector::max_norm;
use kyfan_core::{Affine, Constraints, Farkas, Problem, Space, Sparse, Status};

use crate::run::{Flow, Run, Stop};
use crate::strategy::monotone_stages;
use crate::system::{System, for_each_entry};

/// The share of its terms by which a weighted sum of coefficients may miss zero.
const LEAK: f64 = 1e-12;
/// The share of its terms by which the contradiction must hold.
const MARGIN: f64 = 1e-9;

/// Ends the solve as infeasible if the bounds of a variable cross. No test of a point looks for that.
pub(crate) fn prove_crossed(run: &mut Run, system: &System) -> Flow {
    let Some(i) = (0..system.primal()).find(|&i| system.lower[i] > system.upper[i]) else { return Ok(()) };
    run.cause = Some(format!("variable {i} (counting from 0) has its lower bound above its upper"));
    run.farkas = Some(Farkas::Rows(vec![0.0; system.constraint_count()]));
    Err(Stop::Ended(Status::Infeasible))
}

/// Ends the solve as infeasible, if that can be proved.
pub(crate) fn prove_empty(run: &mut Run, problem: &Problem) -> Flow {
    let described =
        problem.set().bounds().is_none().then(|| problem.set().constraints(problem.space())).flatten();
    let Some(weights) = described.map(|constraints| contradiction(run, &constraints)).transpose()?.flatten()
    else {
        return Ok(());
    };
    run.farkas = Some(Farkas::Rows(weights));
    Err(Stop::Ended(Status::Infeasible))
}

/// Ends the solve of an affine system if no point has forces that its bounds could carry.
pub(crate) fn prove_no_solution(run: &mut Run, system: &System) -> Flow {
    let (n, zeros) = (system.len(), vec![0.0; system.len()]);
    let Some(jacobian) = system.is_affine().then(|| system.jacobian(&zeros)).flatten() else { return Ok(()) };
    let (offset, mut needs) = (system.offset(&zeros, &zeros, &jacobian), Constraints::new(n));
    let mut rows = vec![Vec::new(); n];
    if let kyfan_core::Storage::LowRank { base, left, right } = jacobian.storage() {
        let inner: Vec<_> =
            (0..left.cols()).map(|_| needs.add_auxiliary(f64::NEG_INFINITY, f64::INFINITY)).collect();
        (0..n).for_each(|i| rows[i].extend(base.row(i).chain(left.row(i).map(|(k, a)| (inner[k], a)))));
        let right = right.transpose();
        rows.extend(inner.iter().enumerate().map(|(k, &own)| right.row(k).chain([(own, -1.0)]).collect()));
    } else {
        for_each_entry(&jacobian, |i, j, a| rows[i].push((j, a)));
    }
    for (i, row) in rows.into_iter().enumerate() {
        let Some(offset) = offset.get(i) else {
            needs.add_row(row, 0.0, 0.0);
            continue;
        };
        let (lower, upper) = (system.lower[i], system.upper[i]);
        needs.tighten(i, lower, upper);
        let limit = |bound: f64, open: f64| if bound.is_finite() { open } else { -offset };
        needs.add_row(row, limit(upper, f64::NEG_INFINITY), limit(lower, f64::INFINITY));
    }
    let Some(weights) = contradiction(run, &needs)? else { return Ok(()) };
    let size = max_norm(&weights[..system.dim()]);
    if size == 0.0 {
        return Ok(());
    }
    run.farkas =
        Some(Farkas::Direction(weights[..system.dim()].iter().map(|weight| 0.0 - weight / size).collect()));
    Err(Stop::Ended(Status::NoSolution))
}

/// Checked weights for the rows and the curved constraints that no point within the bounds satisfies.
fn contradiction(run: &mut Run, constraints: &Constraints) -> Flow<Option<Vec<f64>>> {
    let n = constraints.dim();
    let nothing = Arc::new(Affine::new(Sparse::from_triplets(n, n, &[])?, vec![0.0; n])?);
    let rigid = || System::new(nothing.clone(), Space::euclidean(n), constraints);
    let (system, primal) = (rigid()?, constraints.variables());
    let (start, mut value) = (system.lift(&[]), vec![0.0; system.len()]);
    let Some(jacobian) = (system.len() > primal && system.evaluate(&start, &mut value))
        .then(|| system.jacobian(&start))
        .flatten()
    else {
        return Ok(None);
    };
    // Measuring each violation in its row's own units keeps one large row from hiding the rest.
    let scaling = system.scaling(&jacobian, &system.offset(&start, &value, &jacobian));
    let elastic = rigid()?
        .with_elasticity(scaling.units[primal..].iter().map(|unit| scaling.energy / (unit * unit)).collect());
    let Some(least) =
        run.subproblem(1e-13, |inner| monotone_stages(inner, &elastic, &start, None, &mut None))?
    else {
        return Ok(None);
    };

    let sizes: Vec<_> = least.z.iter().zip(&scaling.units).skip(primal).map(|(y, unit)| y / unit).collect();
    for noise in [0.0, 1e-12, 1e-9, 1e-6] {
        let mut z = least.z.clone();
        let cutoff = noise * max_norm(&sizes);
        z[primal..].iter_mut().zip(&sizes).filter(|pair| pair.1.abs() <= cutoff).for_each(|(y, _)| *y = 0.0);
        if system.evaluate(&z, &mut value) && system.is_contradiction(&z, &mut value, &scaling, LEAK, MARGIN)
        {
            let (linear, curved) = system.weights(&z, &value, |_, _| true);
            let weights = [linear, curved].concat();
            let size = max_norm(&weights);
            return Ok(Some(weights.iter().map(|weight| weight / size).collect()));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the weights 1 and -1 prove, from `(at, at)`, that no point has `x - y <= 1` and
    /// `x - (1 - tilt) y >= 1 + shortfall`.
    fn is_proof(tilt: f64, shortfall: f64, at: f64) -> bool {
        let mut rows = Constraints::new(2);
        rows.add_row([(0, 1.0), (1, -1.0)], f64::NEG_INFINITY, 1.0);
        rows.add_row([(0, 1.0), (1, tilt - 1.0)], 1.0 + shortfall, f64::INFINITY);
        let nothing = Affine::new(Sparse::diagonal(&[0.0; 2]).unwrap(), vec![0.0; 2]).unwrap();
        let system = System::new(Arc::new(nothing), Space::euclidean(2), &rows).unwrap();
        let (z, mut value) = ([at, at, 1.0, -1.0], [0.0; 4]);
        assert!(system.evaluate(&z, &mut value));
        let scaling = crate::system::Scaling { units: vec![1.0; 4], energy: 1.0 };
        system.is_contradiction(&z, &mut value, &scaling, LEAK, MARGIN)
    }

    #[test]
    fn only_parallel_rows_that_clearly_cross_are_a_contradiction() {
        assert!(is_proof(0.0, 1.0, 0.0) && is_proof(0.0, 1e-7, 0.0));
        assert!(!is_proof(0.0, -1.0, 0.0), "the rows overlap");
        assert!(!is_proof(0.0, 1e-15, 0.0), "the limits differ by rounding");
        assert!(!is_proof(1e-10, 1.0, 0.0), "the rows meet at y = 1e10");
        assert!(!is_proof(1e-13, 1.0, 1e13), "the rows meet at this very point");
    }
}
