use std::fmt;

use crate::vector::add_scaled;
use crate::{Matrix, Result, check_finite, check_len};

/// The map `F` of a variational inequality, whose bifunction is `f(x, y) = <F(x), y - x>`.
pub trait Operator: Send + Sync {
    /// The number of variables.
    fn dim(&self) -> usize;

    /// Writes `F(x)`, with NaN in a component that is undefined at `x`.
    fn apply(&self, x: &[f64], out: &mut [f64]);

    /// The matrix of `dF_i / dx_j`, or `None` where it is unknown or undefined.
    fn jacobian(&self, _x: &[f64]) -> Option<Matrix> {
        None
    }

    /// The matrix and the offset, if `F` is affine.
    fn as_affine(&self) -> Option<&Affine> {
        None
    }
}

/// `F(x) = M x + q`.
#[derive(Clone, Debug, PartialEq)]
pub struct Affine {
    matrix: Matrix,
    offset: Vec<f64>,
}

impl Affine {
    /// The operator with the square `matrix` M and the `offset` q.
    pub fn new(matrix: impl Into<Matrix>, offset: Vec<f64>) -> Result<Self> {
        let matrix = matrix.into();
        check_len("a row of the square matrix M", matrix.rows(), matrix.cols())?;
        check_len("the vector q", matrix.rows(), offset.len())?;
        check_finite("the vector q", &offset)?;
        if !matrix.is_finite() {
            return Err(crate::Error::Invalid("the matrix M must be finite".into()));
        }
        Ok(Self { matrix, offset })
    }

    /// M.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// q.
    pub fn offset(&self) -> &[f64] {
        &self.offset
    }
}

impl Operator for Affine {
    fn dim(&self) -> usize {
        self.offset.len()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.matrix.apply(x, out);
        add_scaled(out, 1.0, &self.offset);
    }

    fn jacobian(&self, _x: &[f64]) -> Option<Matrix> {
        Some(self.matrix.clone())
    }

    fn as_affine(&self) -> Option<&Affine> {
        Some(self)
    }
}

type MapFn = dyn Fn(&[f64], &mut [f64]) + Send + Sync;
type JacobianFn = dyn Fn(&[f64]) -> Option<Matrix> + Send + Sync;

/// An operator given by closures.
///
/// ```
/// use kyfan_core::{FnOperator, Operator};
/// let rotation = FnOperator::new(2, |x, out| out.copy_from_slice(&[x[1], -x[0]]));
/// let mut value = [0.0; 2];
/// rotation.apply(&[1.0, 2.0], &mut value);
/// assert_eq!(value, [2.0, -1.0]);
/// ```
pub struct FnOperator {
    dim: usize,
    map: Box<MapFn>,
    jacobian: Option<Box<JacobianFn>>,
}

impl FnOperator {
    /// The operator on `dim` variables for which `map(x, out)` writes `F(x)`.
    pub fn new(dim: usize, map: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static) -> Self {
        Self { dim, map: Box::new(map), jacobian: None }
    }

    /// Adds the Jacobian. The closure returns `None` where it is undefined.
    pub fn with_jacobian(self, jacobian: impl Fn(&[f64]) -> Option<Matrix> + Send + Sync + 'static) -> Self {
        Self { jacobian: Some(Box::new(jacobian)), ..self }
    }
}

impl Operator for FnOperator {
    fn dim(&self) -> usize {
        self.dim
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        (self.map)(x, out);
    }

    fn jacobian(&self, x: &[f64]) -> Option<Matrix> {
        self.jacobian.as_ref()?(x)
    }
}

impl fmt::Debug for FnOperator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FnOperator").field("dim", &self.dim).finish_non_exhaustive()
    }
}
