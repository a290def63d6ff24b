//! Random sets, each around a point and a normal vector there.

use kyfan_core::vector::norm;

use super::matrices::terms;
use super::model::{Region, Row, Shape, Terms, combine};
use crate::random::Random;

pub(super) const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// The size of an active constraint's multiplier, which is zero with the probability `degenerate`.
fn pressure(random: &mut Random, degenerate: f64) -> f64 {
    if random.chance(degenerate) { 0.0 } else { random.uniform(0.1, 2.0) }
}

/// A range that holds `value`, and a multiplier that suits it.
fn range_around(random: &mut Random, value: f64, degenerate: f64, equality: f64) -> ((f64, f64), f64) {
    let mut slack = || if random.chance(0.5) { f64::INFINITY } else { random.uniform(0.1, 3.0) };
    let (lower, upper) = (value - slack(), value + slack());
    if random.chance(equality) {
        return ((value, value), pressure(random, degenerate).copysign(random.normal()));
    }
    match random.below(4) {
        0 => ((value, upper), -pressure(random, degenerate)),
        1 => ((lower, value), pressure(random, degenerate)),
        _ => ((lower, upper), 0.0),
    }
}

fn unbounded(shape: Shape, point: Vec<f64>, normal: Vec<f64>) -> Region {
    Region { shape, bounds: vec![FREE; point.len()], rows: Vec::new(), point, normal }
}

/// The orthant, or a box with free, fixed, one-sided and two-sided variables.
pub(super) fn bounds(random: &mut Random, n: usize, degenerate: f64) -> Region {
    let is_orthant = random.chance(0.4);
    let mut region = unbounded(Shape::Polyhedral, random.normals(n), vec![0.0; n]);
    for (i, x) in region.point.iter_mut().enumerate() {
        (region.bounds[i], region.normal[i]) = if is_orthant {
            *x = x.max(0.0);
            ((0.0, f64::INFINITY), if *x == 0.0 { -pressure(random, degenerate) } else { 0.0 })
        } else {
            range_around(random, *x, degenerate, 0.03)
        };
    }
    region
}

/// The weighted sum of rows.
pub(super) fn sum_of_rows<'a>(rows: impl IntoIterator<Item = (f64, &'a Row)>) -> Terms {
    let scaled = |(weight, row): (f64, &'a Row)| row.terms.iter().map(move |&(j, a)| (j, weight * a));
    let mut sum: Terms = rows.into_iter().flat_map(scaled).collect();
    sum.sort_by_key(|term| term.0);
    let merged =
        sum.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|term| term.1).sum::<f64>()));
    // What is left of terms that cancel is rounding, and no coefficient.
    merged.filter(|term| term.1.abs() > 1e-12).collect()
}

/// A box cut by sparse rows: equalities, ranges, copies and sums of other rows.
pub(super) fn polyhedron(random: &mut Random, n: usize, degenerate: f64) -> Region {
    let mut region = bounds(random, n, degenerate);
    for k in 0..1 + random.below(n) {
        let terms = match random.below(10) {
            0 if k > 0 => region.rows[random.below(k)].terms.clone(),
            1 if k > 1 => sum_of_rows([(1.0, &region.rows[k - 1]), (0.5, &region.rows[random.below(k - 1)])]),
            _ => terms(random, n, 4),
        };
        let (range, multiplier) = range_around(random, combine(&terms, &region.point), degenerate, 0.25);
        terms.iter().for_each(|&(j, a)| region.normal[j] += multiplier * a);
        region.rows.push(Row { terms, range, multiplier });
    }
    region
}

pub(super) fn ball(random: &mut Random, n: usize) -> Region {
    let (point, outward, is_inside) = (random.normals(n), random.normals(n), random.chance(0.3));
    let center = point.iter().zip(&outward).map(|(x, outward)| x - outward).collect();
    let (room, push) = if is_inside { (1.5, 0.0) } else { (1.0, pressure(random, 0.1)) };
    let shape = Shape::Ball { center, radius: room * norm(&outward) };
    unbounded(shape, point, outward.iter().map(|outward| push * outward).collect())
}

pub(super) fn simplices(random: &mut Random, n: usize) -> Region {
    let (mut sizes, mut point, mut normal) = (Vec::new(), Vec::new(), Vec::new());
    while point.len() < n {
        let (size, level) = (1 + random.below(n - point.len()), random.normal());
        let weight = |k| if k == 0 || random.chance(0.5) { random.uniform(0.1, 1.0) } else { 0.0 };
        let weights: Vec<f64> = (0..size).map(weight).collect();
        let total: f64 = weights.iter().sum();
        point.extend(weights.iter().map(|weight| weight / total));
        normal.extend(
            weights.iter().map(|&weight| level - if weight > 0.0 { 0.0 } else { pressure(random, 0.1) }),
        );
        sizes.push(size);
    }
    unbounded(Shape::Simplices(sizes), point, normal)
}

/// A subgradient of the l1 norm at `x`.
pub(super) fn sign(random: &mut Random, x: f64) -> f64 {
    if x == 0.0 { random.uniform(-1.0, 1.0) } else { x.signum() }
}

pub(super) fn l1_ball(random: &mut Random, n: usize) -> Region {
    let point: Vec<f64> =
        (0..n).map(|i| if i == 0 || random.chance(0.4) { random.normal() } else { 0.0 }).collect();
    let push = pressure(random, 0.1);
    let normal = point.iter().map(|&x| push * sign(random, x)).collect();
    unbounded(Shape::L1Ball { radius: point.iter().map(|x| x.abs()).sum() }, point, normal)
}
