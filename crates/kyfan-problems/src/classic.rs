//! Test problems of the literature.

use std::sync::Arc;

use kyfan_core::vector::dot;
use kyfan_core::{Affine, FnOperator, Matrix, Problem, Result, Sparse};
use kyfan_prox::Polyhedron;
use kyfan_sets::{BoxSet, Product, Simplex};

use crate::Instance;
use crate::instance::{MOST_DENSE, check_size};
use crate::random::{Random, gram};

/// Every problem of this module, those of free size with a few hundred or thousand variables.
pub fn all(seed: u64) -> Result<Vec<Instance>> {
    Ok(vec![
        harker_pang(200, seed)?,
        obstacle(48)?,
        card_game()?,
        matrix_game(60, 80, seed)?,
        kojima_shindo()?,
        five_firms()?,
        river_basin()?,
        electricity_market()?,
        pseudomonotone(50, seed)?,
    ])
}

fn orthant(n: usize) -> Result<BoxSet> {
    BoxSet::uniform(n, 0.0, f64::INFINITY)
}

/// The affine operator with this matrix that takes the value `force` at `x`.
fn affine_through(matrix: Matrix, x: &[f64], force: &[f64]) -> Result<Affine> {
    let mut product = vec![0.0; x.len()];
    matrix.apply(x, &mut product);
    Affine::new(matrix, force.iter().zip(product).map(|(force, product)| force - product).collect())
}

/// Harker and Pang's complementarity problem, with `M = A'A + S + D` for a skew `S` and a small
/// diagonal `D`. The offset is chosen so that a drawn point, half of it zero, is the solution.
pub fn harker_pang(n: usize, seed: u64) -> Result<Instance> {
    check_size("the Harker-Pang problem", n, 1, MOST_DENSE)?;
    let mut random = Random::new(seed);
    let mut matrix = gram(&random.uniforms(n * n, -5.0, 5.0), n);
    random.add_skew(&mut matrix, n, |random| random.uniform(-5.0, 5.0));
    (0..n).for_each(|i| matrix[i * n + i] += random.uniform(0.0, 0.3));
    let signed = random.uniforms(n, -1.0, 1.0);
    let (x, force): (Vec<f64>, Vec<f64>) = signed.iter().map(|s| (s.max(0.0), 500.0 * (-s).max(0.0))).unzip();
    let problem = Problem::vi(affine_through(Matrix::dense(n, n, matrix)?, &x, &force)?, orthant(n)?)?;
    Ok(Instance::new(format!("Harker-Pang, n = {n}"), problem, vec![x]))
}

/// A membrane over an obstacle, on a `side` by `side` grid with the five-point Laplacian. The
/// variable is the gap between them, and the load is such that they touch on a disc.
pub fn obstacle(side: usize) -> Result<Instance> {
    check_size("the obstacle problem's side", side, 1, 5_000)?;
    let (n, spacing) = (side * side, 1.0 / (side + 1) as f64);
    let (mut laplacian, mut gap, mut pressure) = (Sparse::with_capacity(n, n, 5 * n), Vec::new(), Vec::new());
    for k in 0..n {
        let (i, j) = (k / side, k % side);
        let neighbour = |exists: bool, index: usize| exists.then_some((index, -1.0));
        let before = [neighbour(i > 0, k.wrapping_sub(side)), neighbour(j > 0, k.wrapping_sub(1))];
        let after = [neighbour(j + 1 < side, k + 1), neighbour(i + 1 < side, k + side)];
        laplacian.push_row(before.into_iter().chain([Some((k, 4.0))]).chain(after).flatten());
        let [s, t] = [i, j].map(|index| (index + 1) as f64 * spacing);
        let outside = (s - 0.5).powi(2) + (t - 0.5).powi(2) - 0.0625;
        gap.push(outside.max(0.0).powi(2));
        pressure.push(if outside <= 0.0 { 0.5 * spacing * spacing } else { 0.0 });
    }
    let problem = Problem::vi(affine_through(laplacian.into(), &gap, &pressure)?, orthant(n)?)?;
    Ok(Instance::new(format!("obstacle, {side} x {side}"), problem, vec![gap]))
}

/// The zero-sum game in which the row player maximises, over the row and then the column strategy.
fn zero_sum(payoff: &[f64], rows: usize, cols: usize) -> Result<Problem> {
    let n = rows + cols;
    let mut matrix = vec![0.0; n * n];
    for (k, &value) in payoff.iter().enumerate() {
        let (i, j) = (k / cols, rows + k % cols);
        (matrix[i * n + j], matrix[j * n + i]) = (-value, value);
    }
    let strategies =
        Product::new(vec![Arc::new(Simplex::new(rows, 1.0)?), Arc::new(Simplex::new(cols, 1.0)?)])?;
    Problem::vi(Affine::new(Matrix::dense(n, n, matrix)?, vec![0.0; n])?, strategies)
}

/// O'Neill's card game (1987).
pub fn card_game() -> Result<Instance> {
    let payoff =
        [[1, -1, -1, -1], [-1, -1, 1, 1], [-1, 1, -1, 1], [-1, 1, 1, -1]].map(|row| row.map(f64::from));
    let problem = zero_sum(payoff.as_flattened(), 4, 4)?;
    Ok(Instance::new("O'Neill's card game", problem, vec![[0.4, 0.2, 0.2, 0.2].repeat(2)]))
}

/// A random zero-sum game, shifted so that drawn strategies with equal supports are its equilibrium.
pub fn matrix_game(rows: usize, cols: usize, seed: u64) -> Result<Instance> {
    [rows, cols].into_iter().try_for_each(|size| check_size("a matrix game", size, 1, MOST_DENSE / 2))?;
    let (mut random, support) = (Random::new(seed), rows.min(cols).div_ceil(2));
    let mut strategy = |size: usize| {
        let mut weights = random.uniforms(support, 0.2, 1.0);
        let total: f64 = weights.iter().sum();
        weights.resize(size, 0.0);
        weights.iter().map(|weight| weight / total).collect::<Vec<f64>>()
    };
    let (p, q, mut payoff) = (strategy(rows), strategy(cols), random.normals(rows * cols));
    let mut handicap = |index: usize| if index < support { 0.0 } else { random.uniform(0.02, 0.2) };
    for (i, row) in payoff.chunks_mut(cols).enumerate() {
        let shift = dot(row, &q) + handicap(i);
        row.iter_mut().for_each(|value| *value -= shift);
    }
    // These shifts average to zero under q, so they leave the rows' payoffs as they are.
    for j in 0..cols {
        let shift = handicap(j) - (0..rows).map(|i| p[i] * payoff[i * cols + j]).sum::<f64>();
        (0..rows).for_each(|i| payoff[i * cols + j] += shift);
    }
    Ok(Instance::new(
        format!("matrix game, {rows} x {cols}"),
        zero_sum(&payoff, rows, cols)?,
        vec![[p, q].concat()],
    ))
}

/// Kojima and Shindo's complementarity problem: not monotone, with two solutions, one degenerate.
pub fn kojima_shindo() -> Result<Instance> {
    let operator = FnOperator::new(4, |x, out| {
        let (a, b, c, d) = (x[0], x[1], x[2], x[3]);
        out[0] = 3.0 * a * a + 2.0 * a * b + 2.0 * b * b + c + 3.0 * d - 6.0;
        out[1] = 2.0 * a * a + a + b * b + 10.0 * c + 2.0 * d - 2.0;
        out[2] = 3.0 * a * a + a * b + 2.0 * b * b + 2.0 * c + 9.0 * d - 9.0;
        out[3] = a * a + 3.0 * b * b + 2.0 * c + 3.0 * d - 3.0;
    })
    .with_jacobian(|x| {
        let (a, b) = (x[0], x[1]);
        let rows = [
            [6.0 * a + 2.0 * b, 2.0 * a + 4.0 * b, 1.0, 3.0],
            [4.0 * a + 1.0, 2.0 * b, 10.0, 2.0],
            [6.0 * a + b, a + 4.0 * b, 2.0, 9.0],
            [2.0 * a, 6.0 * b, 2.0, 3.0],
        ];
        Matrix::from_rows(&rows).ok()
    });
    let solutions = vec![vec![1.5f64.sqrt(), 0.0, 0.0, 0.5], vec![1.0, 0.0, 3.0, 0.0]];
    Ok(Instance::new("Kojima-Shindo", Problem::vi(operator, orthant(4)?)?, solutions))
}

/// Murphy, Sherali and Soyster's Cournot market (1982). The price is undefined at zero output.
pub fn five_firms() -> Result<Instance> {
    const ELASTICITY: f64 = 1.1;
    const COSTS: [(f64, f64); 5] = [(10.0, 1.2), (8.0, 1.1), (6.0, 1.0), (4.0, 0.9), (2.0, 0.8)];
    /// The price, and its first two derivatives in the total output.
    fn demand(outputs: &[f64]) -> [f64; 3] {
        let total: f64 = outputs.iter().sum();
        let price = (5000.0 / total).powf(1.0 / ELASTICITY);
        let slope = -price / (ELASTICITY * total);
        [price, slope, -slope * (1.0 + 1.0 / ELASTICITY) / total]
    }
    let operator = FnOperator::new(5, |q, out| {
        let [price, slope, _] = demand(q);
        for (i, (linear, power)) in COSTS.into_iter().enumerate() {
            out[i] = linear + (q[i] / 5.0).powf(1.0 / power) - price - slope * q[i];
        }
    })
    .with_jacobian(|q| {
        let [_, slope, curvature] = demand(q);
        let own = |i: usize| (q[i] / 5.0).powf(1.0 / COSTS[i].1 - 1.0) / (5.0 * COSTS[i].1) - slope;
        let entry = |(i, j): (usize, usize)| -slope - curvature * q[i] + if i == j { own(i) } else { 0.0 };
        Matrix::dense(5, 5, (0..25).map(|k| entry((k / 5, k % 5))).collect()).ok()
    });
    let problem = Problem::vi(operator, orthant(5)?)?.with_start(vec![10.0; 5])?;
    let solution = vec![36.932510816, 41.81814166, 43.706578522, 42.659239743, 39.178952517];
    Ok(Instance::new("five firms", problem, vec![solution]))
}

/// The marginal loss of each `(firm, curvature, marginal cost at zero)` unit under linear demand.
fn cournot_market(units: &[(u8, f64, f64)], intercept: f64, slope: f64) -> Result<Affine> {
    let row = |(i, &(firm, curvature, _)): (usize, &(u8, f64, f64))| {
        let mut row: Vec<f64> =
            units.iter().map(|unit| if unit.0 == firm { 2.0 * slope } else { slope }).collect();
        row[i] += curvature;
        row
    };
    let rows: Vec<_> = units.iter().enumerate().map(row).collect();
    Affine::new(Matrix::from_rows(&rows)?, units.iter().map(|unit| unit.2 - intercept).collect())
}

/// Haurie and Krawczyk's river basin game: two monitoring stations cap three mills' pollution.
pub fn river_basin() -> Result<Instance> {
    let operator = cournot_market(&[(0, 0.02, 0.10), (1, 0.10, 0.12), (2, 0.02, 0.15)], 3.0, 0.01)?;
    let stations = Matrix::from_rows(&[[3.25, 1.25, 4.125], [2.2915, 1.5625, 2.8125]])?;
    let set = Polyhedron::new(stations, vec![f64::NEG_INFINITY; 2], vec![100.0; 2])?
        .with_bounds(vec![0.0; 3], vec![f64::INFINITY; 3])?;
    let solution = vec![21.14479602, 16.02785345, 2.7259627];
    Ok(Instance::new("river basin", Problem::vi(operator, set)?, vec![solution]))
}

/// Contreras, Klusch and Krawczyk's electricity market (2004): three firms own six units.
pub fn electricity_market() -> Result<Instance> {
    let units = [
        (0, 0.04, 2.0),
        (1, 0.035, 1.75),
        (1, 0.125, 1.0),
        (2, 0.0166, 3.25),
        (2, 0.05, 3.0),
        (2, 0.05, 3.0),
    ];
    let capacities = BoxSet::new(vec![0.0; 6], vec![80.0, 80.0, 50.0, 55.0, 30.0, 40.0])?;
    let problem = Problem::vi(cournot_market(&units, 378.4, 2.0)?, capacities)?;
    let solution = vec![46.66162197, 32.15403038, 15.00312851, 22.10719034, 12.33958719, 12.33958719];
    Ok(Instance::new("electricity market", problem, vec![solution]))
}

/// `F(x) = (exp(-|x|^2) + 0.1) (Mx + q)` on `[0, 5]^n`, without a Jacobian. The positive factor keeps
/// the monotone `Mx + q` pseudomonotone, and falls fast enough that `F` is not monotone.
pub fn pseudomonotone(n: usize, seed: u64) -> Result<Instance> {
    check_size("the pseudomonotone problem", n, 1, MOST_DENSE)?;
    let (mut random, scale) = (Random::new(seed), (n as f64).sqrt().recip());
    let mut matrix: Vec<f64> = (0..n * n).map(|k| f64::from(k % (n + 1) == 0)).collect();
    random.add_skew(&mut matrix, n, |random| scale * random.normal());
    let signed = random.uniforms(n, -0.3 * scale, 0.3 * scale);
    let (x, force): (Vec<f64>, Vec<f64>) = signed.iter().map(|s| (s.max(0.0), (-s).max(0.0))).unzip();
    let affine = affine_through(Matrix::dense(n, n, matrix)?, &x, &force)?;
    let operator = FnOperator::new(n, move |x, out| {
        kyfan_core::Operator::apply(&affine, x, out);
        let factor = (-dot(x, x)).exp() + 0.1;
        out.iter_mut().for_each(|value| *value *= factor);
    });
    let problem = Problem::vi(operator, BoxSet::uniform(n, 0.0, 5.0)?)?.with_start(vec![1.0; n])?;
    Ok(Instance::new(format!("pseudomonotone, n = {n}"), problem, vec![x]))
}
