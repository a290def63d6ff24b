//! Two-player games with finitely many strategies.

use std::sync::Arc;

use kyfan_core::{Affine, Error, Matrix, Problem, Result, Set, Solution, check_len};
use kyfan_sets::{Product, Simplex};

use crate::Solver;
use crate::pivot::{lemke_howson, zero_sum};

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
    for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
        let k = i * cols + j;
        (matrix[i * n + rows + j], matrix[(rows + j) * n + i]) =
            (-own[k], others.as_ref().map_or(own[k], |others| -others[k]));
    }
    let strategies: Vec<Arc<dyn Set>> =
        vec![Arc::new(Simplex::new(rows, 1.0)?), Arc::new(Simplex::new(cols, 1.0)?)];
    Problem::vi(Affine::new(Matrix::dense(n, n, matrix)?, vec![0.0; n])?, Product::new(strategies)?)
}

impl Solver {
    /// Finds an equilibrium of [`matrix_game`]`(a, b)`, by Lemke-Howson, or by the simplex method if the game is zero-sum.
    pub fn solve_matrix_game(&mut self, a: &Matrix, b: Option<&Matrix>) -> Result<Solution> {
        self.solve_after(&matrix_game(a, b)?, |run| {
            let (own, others) = (a.to_dense(), b.map(Matrix::to_dense));
            match others.filter(|others| own.iter().zip(others).any(|(a, b)| a + b != own[0] + others[0])) {
                Some(others) => lemke_howson(run, a.rows(), &own, &others),
                None => zero_sum(run, a.rows(), &own),
            }
        })
    }
}
