//! Lemke's method (1965) for affine systems of moderate size, monotone or not.

mod howson;
mod tableau;
mod zero_sum;

use kyfan_core::vector::jitter;

pub(crate) use howson::lemke_howson;
use tableau::Tableau;
pub(crate) use zero_sum::zero_sum;

use crate::newton::{Guess, active_set};
use crate::run::{Flow, Run};
use crate::system::Scaled;

/// The tableau is dense.
const MOST_VARIABLES: usize = 1500;

/// The payoffs moved into `[1, 2]`, which keeps the equilibria and bounds the players' polytopes.
fn positive_payoffs(payoffs: &[f64]) -> Vec<f64> {
    let (low, high) = payoffs.iter().fold((f64::MAX, f64::MIN), |(low, high), &v| (low.min(v), high.max(v)));
    let scale = if high > low { 1.0 / (high - low) } else { 0.0 };
    payoffs.iter().map(|payoff| 1.0 + (payoff - low) * scale).collect()
}

/// Scales the first `rows` shares, and the rest, to sum to 1.
fn normalize(mut shares: Vec<f64>, rows: usize) -> Option<Vec<f64>> {
    let (row_strategy, column_strategy) = shares.split_at_mut(rows);
    for strategy in [row_strategy, column_strategy] {
        let total: f64 = strategy.iter().sum();
        strategy.iter_mut().for_each(|share| *share /= total);
    }
    shares.iter().all(|share| share.is_finite()).then_some(shares)
}

/// A system over a box as `0 <= t` complementary to `M t + q >= 0`.
struct Lcp {
    /// `z = corner + sum of sign * t`, over the first variables `t`. The rest are the multipliers of upper bounds.
    corner: Vec<f64>,
    moves: Vec<(usize, f64)>,
    columns: Vec<Vec<f64>>,
    q: Vec<f64>,
}

impl Lcp {
    fn new(view: &mut Scaled) -> Option<Self> {
        let n = view.len();
        let (mut corner, mut moves, mut capped) = (vec![0.0; n], Vec::new(), Vec::new());
        for (i, (&lower, &upper)) in view.lower.iter().zip(&view.upper).enumerate() {
            corner[i] = [lower, upper].into_iter().find(|bound| bound.is_finite()).unwrap_or(0.0);
            if lower < upper && lower.is_finite() && upper.is_finite() {
                capped.push((moves.len(), upper - lower));
            }
            moves.extend((corner[i] < upper).then_some((i, 1.0)));
            moves.extend((corner[i] > lower).then_some((i, -1.0)));
        }
        let size = moves.len() + capped.len();
        (n.max(size) <= MOST_VARIABLES && size > 0).then_some(())?;
        let (mut value, matrix) = (vec![0.0; n], view.jacobian(&corner)?.to_dense());
        view.evaluate(&corner, &mut value).then_some(())?;
        let mut columns = vec![vec![0.0; size]; size];
        for (column, &(j, column_sign)) in columns.iter_mut().zip(&moves) {
            column
                .iter_mut()
                .zip(&moves)
                .for_each(|(entry, &(i, sign))| *entry = sign * column_sign * matrix[i * n + j]);
        }
        for (&(k, _), multiplier) in capped.iter().zip(moves.len()..) {
            (columns[multiplier][k], columns[k][multiplier]) = (1.0, -1.0);
        }
        let q =
            moves.iter().map(|&(i, sign)| sign * value[i]).chain(capped.iter().map(|cap| cap.1)).collect();
        Some(Self { corner, moves, columns, q })
    }

    /// Solves the form `M = [0 A; B 0]` with positive blocks and negative `q`: a bimatrix game of
    /// losses, on which Lemke's method meets a ray at once.
    fn solve_as_game(&self, run: &mut Run) -> Flow<Option<Vec<f64>>> {
        let (n, rows) = (self.q.len(), self.columns[0].iter().take_while(|&&entry| entry == 0.0).count());
        let loss = |i: usize, j: usize| self.columns[j][i] / -self.q[i];
        let fits =
            |i: usize, j: usize| if (i < rows) == (j < rows) { loss(i, j) == 0.0 } else { loss(i, j) > 0.0 };
        if rows == 0 || rows == n || !(0..n).all(|i| self.q[i] < 0.0 && (0..n).all(|j| fits(i, j))) {
            return Ok(None);
        }
        let cells = || (0..rows).flat_map(|i| (rows..n).map(move |j| (i, j)));
        let (own, others): (Vec<_>, Vec<_>) = cells().map(|(i, j)| (-loss(i, j), -loss(j, i))).unzip();
        let Some(shares) = lemke_howson(run, rows, &own, &others)? else { return Ok(None) };
        let least_loss = |own: std::ops::Range<usize>| {
            own.map(|i| (0..n).map(|j| loss(i, j) * shares[j]).sum()).fold(f64::MAX, f64::min)
        };
        let losses = [least_loss(rows..n), least_loss(0..rows)];
        Ok(Some((0..n).map(|j| shares[j] / losses[usize::from(j >= rows)]).collect()))
    }
}

/// Pivots from several covering vectors, since a ray from one says nothing about the next.
pub(crate) fn complementary_pivoting(view: &mut Scaled, run: &mut Run) -> Flow {
    let Some(lcp) = Lcp::new(view) else { return Ok(()) };
    let size = lcp.q.len();
    for round in 0..if size <= 200 { 20 } else { 3 } {
        // Leaving the upper bounds uncovered keeps the path within them, where there is no ray.
        let weight = |i: usize| if round == 1 { 1.0 } else { jitter(i, round).abs().powi(6) };
        let cover: Vec<_> = (0..size).map(|i| if i < lcp.moves.len() { weight(i) } else { 0.0 }).collect();
        let found = match round {
            0 if lcp.q.iter().all(|&q| q >= 0.0) => Some(vec![0.0; size]),
            0 => lcp.solve_as_game(run)?,
            _ => Tableau::new(&lcp.columns, &lcp.q, &cover).follow(run, 2 * size, 2000 + 30 * size)?,
        };
        if let Some(t) = found {
            let mut z = lcp.corner.clone();
            lcp.moves.iter().zip(t).for_each(|(&(i, sign), t)| z[i] += sign * t);
            active_set(view, run, &z, Guess::Forces, 3)?;
        }
    }
    Ok(())
}
