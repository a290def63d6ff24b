//! Two-player games with finitely many strategies.

use std::sync::Arc;

use kyfan_core::{Affine, Error, Matrix, Problem, Result, Set, Solution, check_len};
use kyfan_sets::{Product, Simplex};

use crate::Solver;
use crate::pivot::lemke_howson;

/// The game in which the row player maximises `x'Ay` and the column player `x'By`, as a variational
/// inequality in `(x, y)`. Without `b` the game is zero-sum.
pub fn matrix_game(a: &Matrix, b: Option<&Matrix>) -> Result<Problem> {
    let (rows, cols) = (a.rows(), a.cols());
    if rows == 0 || cols == 0 {
        return Err(Error::Invalid("each player of a matrix game needs at least one strategy".into()));
    }
    if let Some(b) = b {
        check_len("a column of B", rows, b.rows())?;
        check_len("a row of B", cols, b.cols())?;
    }
    let (n, own, others) = (rows + cols, a.to_dense(), b.map(Matrix::to_dense));
    let mut matrix = vec![0.0; n * n];
    for (k, payoff) in own.iter().enumerate() {
        let (i, j) = (k / cols, rows + k % cols);
        (matrix[i * n + j], matrix[j * n + i]) =
            (-payoff, others.as_ref().map_or(*payoff, |others| -others[k]));
    }
    let strategies: Vec<Arc<dyn Set>> =
        vec![Arc::new(Simplex::new(rows, 1.0)?), Arc::new(Simplex::new(cols, 1.0)?)];
    Problem::variational(Affine::new(Matrix::dense(n, n, matrix)?, vec![0.0; n])?, Product::new(strategies)?)
}

impl Solver {
    /// Finds an equilibrium of [`matrix_game`]`(a, b)`, by Lemke-Howson unless the game is zero-sum.
    pub fn solve_matrix_game(&mut self, a: &Matrix, b: Option<&Matrix>) -> Result<Solution> {
        self.solve_after(&matrix_game(a, b)?, |run| {
            let Some(b) = b else { return Ok(None) };
            let payoffs = [a.to_dense(), b.to_dense()];
            if payoffs[0].iter().zip(&payoffs[1]).all(|(a, b)| a + b == payoffs[0][0] + payoffs[1][0]) {
                return Ok(None);
            }
            lemke_howson(run, a.rows(), a.cols(), |player, i, j| payoffs[player][i * a.cols() + j])
        })
    }
}
