use kyfan_core::vector::map_pairs;
use kyfan_core::{Problem, Result, check_finite, check_len};

use crate::analysis::analyze;
use crate::reduce::reduce;

/// A bound on the distance from `x` to the solution, in the norm of the space; `None` unless the
/// problem is affine and [strongly monotone](crate::Monotonicity::Strong).
pub fn distance_bound(problem: &Problem, x: &[f64]) -> Result<Option<f64>> {
    check_len("the point", problem.dim(), x.len())?;
    check_finite("the point", x)?;
    let problem = reduce(problem)?;
    let analysis = analyze(&problem)?;
    let Some((modulus, lipschitz)) = analysis.modulus().zip(analysis.lipschitz()) else { return Ok(None) };
    let (mut oracle, space, step) = (kyfan_prox::oracle(&problem)?, problem.space(), 1.0 / lipschitz);
    let [mut force, mut moved, mut image, mut unbalanced] = [(); 4].map(|()| vec![0.0; x.len()]);
    oracle.gradient(x, &mut force)?;
    map_pairs(&mut moved, x, &force, |x, force| x - step * force);
    oracle.backward(step, &moved, &mut image)?;
    // (moved - image) / step is a normal vector at the image, so the image solves the problem
    // whose F is shifted by this vector, and a shift moves the solution by at most its size over the modulus.
    oracle.gradient(&image, &mut unbalanced)?;
    (0..x.len()).for_each(|i| unbalanced[i] += (moved[i] - image[i]) / step);
    let rounding = 4.0 * f64::EPSILON * (lipschitz * space.norm(x) + space.norm(&force));
    Ok(Some(space.distance_squared(x, &image).sqrt() + (space.norm(&unbalanced) + rounding) / modulus))
}
