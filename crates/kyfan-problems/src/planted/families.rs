//! The families of planted problems. Each draws a model of about the size that it is given.

use kyfan_core::Status;
use kyfan_core::vector::dot;

use super::matrices::{self, entries, ridges};
use super::model::{Model, Region, Row, Statement, combine};
use super::regions::{self, FREE, sum_of_rows};
use crate::random::Random;

type Draw = fn(&mut Random, usize) -> Model;

pub(super) const FAMILIES: [(&str, Draw); 18] = [
    ("dense", |random, n| dense_on(regions::bounds(random, n, 0.0), random)),
    ("sparse", |random, n| sparse_on(regions::bounds(random, 4 * n, 0.0), random)),
    ("degenerate", |random, n| dense_on(box_or_polyhedron(random, n, 0.6), random)),
    ("rank-deficient", rank_deficient),
    ("skew", skew),
    ("badly scaled", badly_scaled),
    ("polyhedron", |random, n| sparse_on(regions::polyhedron(random, 2 * n, 0.1), random)),
    ("linear program", |random, n| {
        Model::new(Statement::Sparse, Vec::new(), Vec::new(), regions::polyhedron(random, n, 0.1))
    }),
    ("copies", copies),
    ("nonlinear", |random, n| nonlinear_on(regions::bounds(random, n, 0.1), random)),
    ("nonlinear polyhedron", |random, n| nonlinear_on(regions::polyhedron(random, n, 0.1), random)),
    ("matrix-free", matrix_free),
    ("bifunction", bifunction),
    ("ball", |random, n| dense_on(regions::ball(random, n), random)),
    ("simplices", |random, n| dense_on(regions::simplices(random, n), random)),
    ("l1", l1),
    ("infeasible", infeasible),
    ("no solution", no_solution),
];

fn box_or_polyhedron(random: &mut Random, n: usize, degenerate: f64) -> Region {
    if random.chance(0.5) {
        regions::bounds(random, n, degenerate)
    } else {
        regions::polyhedron(random, n, degenerate)
    }
}

/// The size of the skew part: none in a quarter of the draws.
fn twist(random: &mut Random) -> f64 {
    if random.chance(0.25) { 0.0 } else { random.decades(-1.0, 1.0) }
}

fn dense_on(region: Region, random: &mut Random) -> Model {
    let (n, shift, twist) = (region.point.len(), random.decades(-4.0, 0.0), twist(random));
    Model::new(Statement::Dense, entries(&matrices::dense(random, n, n, shift, twist), n), Vec::new(), region)
}

fn sparse_on(region: Region, random: &mut Random) -> Model {
    let shift = if random.chance(0.3) { 0.0 } else { random.decades(-3.0, 0.0) };
    let (n, twist) = (region.point.len(), twist(random));
    Model::new(Statement::Sparse, matrices::sparse(random, n, n, shift, twist), Vec::new(), region)
}

fn nonlinear_on(region: Region, random: &mut Random) -> Model {
    let linear = if random.chance(0.5) { dense_on(region, random) } else { sparse_on(region, random) };
    let ridges = ridges(random, linear.dim());
    Model::new(linear.statement, linear.matrix, ridges, linear.region)
}

/// `G K G'` for a monotone `K` with fewer rows than there are variables.
fn rank_deficient(random: &mut Random, n: usize) -> Model {
    let (rank, twist) = (1 + random.below(n.div_ceil(2)), twist(random));
    let (n, core) = (n.max(rank + 1), matrices::dense(random, rank, rank, 0.1, twist));
    let factor: Vec<Vec<f64>> = (0..n).map(|_| random.normals(rank)).collect();
    let mapped: Vec<Vec<f64>> =
        factor.iter().map(|g| core.chunks(rank).map(|row| dot(row, g)).collect()).collect();
    let matrix: Vec<f64> =
        factor.iter().flat_map(|g| mapped.iter().map(|kg| dot(g, kg) / rank as f64)).collect();
    Model::new(Statement::Dense, entries(&matrix, n), Vec::new(), box_or_polyhedron(random, n, 0.2))
}

fn skew(random: &mut Random, n: usize) -> Model {
    let region =
        if random.chance(0.3) { regions::simplices(random, n) } else { box_or_polyhedron(random, n, 0.1) };
    Model::new(Statement::Dense, entries(&matrices::dense(random, n, 0, 0.0, 1.0), n), Vec::new(), region)
}

fn badly_scaled(random: &mut Random, n: usize) -> Model {
    let model = dense_on(box_or_polyhedron(random, n, 0.1), random);
    Model { spread: if model.region.rows.is_empty() { 3.0 } else { 2.0 }, ..model }
}

fn copies(random: &mut Random, count: usize) -> Model {
    let n = 1 + random.below(5);
    let region = box_or_polyhedron(random, n, 0.2);
    if random.chance(0.3) { nonlinear_on(region, random) } else { dense_on(region, random) }
        .repeated(2 * count)
}

fn matrix_free(random: &mut Random, n: usize) -> Model {
    let region = match random.below(5) {
        0 => regions::ball(random, n),
        1 => regions::simplices(random, n),
        _ => regions::bounds(random, n, 0.1),
    };
    let (shift, twist) = (random.decades(-2.0, 0.0), random.uniform(0.0, 2.0));
    let ridges = if random.chance(0.5) { ridges(random, n) } else { Vec::new() };
    Model::new(Statement::MatrixFree, matrices::sparse(random, n, n, shift, twist), ridges, region)
}

/// `P - Q` is monotone and `Q` semidefinite, so that `F = P + Q` is monotone too.
fn bifunction(random: &mut Random, n: usize) -> Model {
    let q = entries(&matrices::dense(random, n, n.div_ceil(2), 0.0, 0.0), n);
    let Model { mut matrix, region, .. } = dense_on(box_or_polyhedron(random, n, 0.1), random);
    matrix.extend(q.iter().map(|&(i, j, value)| (i, j, 2.0 * value)));
    Model::new(Statement::Bifunction(q), matrix, Vec::new(), region)
}

/// An l1 ball, or an l1 term over a box.
fn l1(random: &mut Random, n: usize) -> Model {
    if random.chance(0.3) {
        return dense_on(regions::l1_ball(random, n), random);
    }
    let (mut region, penalty) = (regions::bounds(random, n, 0.1), random.uniform(0.1, 2.0));
    for i in 0..n {
        if random.chance(0.4) {
            (region.point[i], region.normal[i]) = (0.0, 0.0);
            region.bounds[i] = if random.chance(0.5) { FREE } else { (-1.0, 2.0) };
        }
        region.normal[i] += penalty * regions::sign(random, region.point[i]);
    }
    Model { penalty, ..dense_on(region, random) }
}

/// Adds a row that contradicts a sum of up to three others and a bound.
fn infeasible(random: &mut Random, n: usize) -> Model {
    let mut region = regions::polyhedron(random, n, 0.1);
    let j = random.below(n);
    region.bounds[j].1 = region.bounds[j].1.min(region.point[j] + 1.0);
    let bound = Row { terms: vec![(j, 1.0)], range: region.bounds[j], multiplier: 0.0 };
    let capped = region.rows.iter().filter(|row| row.range.1.is_finite()).take(3);
    let parts: Vec<(f64, &Row)> = capped.chain([&bound]).map(|row| (random.uniform(0.5, 1.5), row)).collect();
    let most: f64 = parts.iter().map(|(weight, row)| weight * row.range.1).sum();
    let range = (most + random.decades(-2.0, 0.0), f64::INFINITY);
    let contradiction = Row { terms: sum_of_rows(parts), range, multiplier: 0.0 };
    region.rows.insert(random.below(region.rows.len() + 1), contradiction);
    let model = if random.chance(0.25) { nonlinear_on(region, random) } else { sparse_on(region, random) };
    Model { expected: Status::Infeasible, ..model }
}

/// The set is unbounded along a direction `d` with `<F(x), d> < 0` at all of its points.
fn no_solution(random: &mut Random, n: usize) -> Model {
    let mut region = box_or_polyhedron(random, n, 0.1);
    let mut d: Vec<f64> =
        (0..n).map(|i| f64::from(i == 0 || random.chance(0.4)) * random.uniform(0.5, 1.5)).collect();
    let length = dot(&d, &d).sqrt();
    d.iter_mut().for_each(|d| *d /= length);
    (0..n).filter(|&i| d[i] > 0.0).for_each(|i| region.bounds[i].1 = f64::INFINITY);
    for row in &mut region.rows {
        match combine(&row.terms, &d) {
            rate if rate > 0.0 => row.range.1 = f64::INFINITY,
            rate if rate < 0.0 => row.range.0 = f64::NEG_INFINITY,
            _ => {}
        }
    }
    // Projecting d out on both sides keeps the matrix monotone.
    let twist = twist(random);
    let mut matrix = matrices::dense(random, n, n, 0.1, twist);
    for _ in 0..2 {
        let pulls: Vec<f64> = matrix.chunks(n).map(|row| dot(row, &d)).collect();
        matrix = (0..n * n).map(|k| matrix[k % n * n + k / n] - pulls[k % n] * d[k / n]).collect();
    }
    // As in an unbounded linear program, a variable that cannot fall may add to the pull.
    let mut worst = region.point.clone();
    let held = (0..n).find(|&j| d[j] == 0.0 && region.bounds[j].0.is_finite());
    if let Some(j) = held.filter(|_| region.rows.is_empty() && random.chance(0.5)) {
        for (i, d) in d.iter().enumerate() {
            matrix[j * n + i] += d;
            matrix[i * n + j] -= d;
        }
        worst[j] = region.bounds[j].0;
    }
    let mut model = Model::new(Statement::Dense, entries(&matrix, n), Vec::new(), region);
    let excess = dot(&model.force(&worst), &d) + random.decades(-2.0, 0.0);
    model.offset.iter_mut().zip(&d).for_each(|(q, d)| *q -= excess * d);
    Model { expected: Status::NoSolution, ..model }
}
