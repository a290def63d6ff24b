use crate::{Error, Matrix, Result, Space, check_finite, check_len};

/// A bifunction `f(x, y)` that is convex in `y`, with `f(x, x) = 0`.
pub trait Bifunction: Send + Sync {
    /// The number of variables.
    fn dim(&self) -> usize;

    /// `f(x, y)`.
    fn value(&self, x: &[f64], y: &[f64]) -> f64;

    /// Writes a subgradient of `f(x, .)` at `y`, in the inner product of the problem's space.
    fn subgradient(&self, x: &[f64], y: &[f64], out: &mut [f64]);

    /// Whether `f(x, .)` is differentiable. Then the problem is the variational inequality of
    /// `F(x) = subgradient(x, x)`, which is much faster to solve.
    fn is_smooth(&self) -> bool {
        false
    }

    /// The Jacobian of `x -> subgradient(x, x)`, or `None` where it is unknown or undefined.
    fn jacobian(&self, _x: &[f64]) -> Option<Matrix> {
        None
    }
}

/// `f(x, y) = <P x + Q y + r, y - x>`, convex in `y` when `<Q y, y>` is never negative.
#[derive(Clone, Debug, PartialEq)]
pub struct Quadratic {
    p: Matrix,
    q: Matrix,
    r: Vec<f64>,
}

impl Quadratic {
    /// The bifunction with the square matrices `p` and `q`. Solvers check its convexity.
    pub fn new(p: impl Into<Matrix>, q: impl Into<Matrix>, r: Vec<f64>) -> Result<Self> {
        let (p, q) = (p.into(), q.into());
        for (name, matrix) in [("P", &p), ("Q", &q)] {
            check_len(&format!("a column of {name}"), r.len(), matrix.rows())?;
            check_len(&format!("a row of {name}"), r.len(), matrix.cols())?;
            if !matrix.is_finite() {
                return Err(Error::Invalid(format!("the matrix {name} must be finite")));
            }
        }
        check_finite("the vector r", &r)?;
        Ok(Self { p, q, r })
    }

    /// P.
    pub fn p(&self) -> &Matrix {
        &self.p
    }

    /// Q.
    pub fn q(&self) -> &Matrix {
        &self.q
    }

    /// r.
    pub fn r(&self) -> &[f64] {
        &self.r
    }
}

/// A convex function `g`, which adds `g(y) - g(x)` to the bifunction.
pub trait ConvexTerm: Send + Sync {
    /// `g(x)`.
    fn value(&self, x: &[f64]) -> f64;

    /// Writes the `y` that minimises `step * g(y) + |y - center|^2 / 2`, in the norm of `space`.
    fn prox(&self, space: &Space, step: f64, center: &[f64], out: &mut [f64]);

    /// Whether `g` is a sum of functions of one coordinate each. Then its prox over a box is its
    /// prox, clamped.
    fn is_separable(&self) -> bool {
        false
    }

    /// The term as an l1 norm, if it is one.
    fn as_l1(&self) -> Option<&L1> {
        None
    }
}

/// `g(x) = sum of penalty_i |x_i|`.
#[derive(Clone, Debug, PartialEq)]
pub struct L1 {
    penalties: Vec<f64>,
}

impl L1 {
    /// The norm with a non-negative penalty for each variable.
    pub fn new(penalties: Vec<f64>) -> Result<Self> {
        check_finite("the l1 penalty", &penalties)?;
        match penalties.iter().position(|&penalty| penalty < 0.0) {
            Some(i) => Err(Error::NotConvex(format!("the l1 penalty of variable {i} is {}", penalties[i]))),
            None => Ok(Self { penalties }),
        }
    }

    /// The penalty of each variable.
    pub fn penalties(&self) -> &[f64] {
        &self.penalties
    }
}

impl ConvexTerm for L1 {
    fn value(&self, x: &[f64]) -> f64 {
        self.penalties.iter().zip(x).map(|(penalty, x)| penalty * x.abs()).sum()
    }

    fn prox(&self, space: &Space, step: f64, center: &[f64], out: &mut [f64]) {
        for (i, ((out, &center), penalty)) in out.iter_mut().zip(center).zip(&self.penalties).enumerate() {
            let reach = step * penalty / space.weight(i);
            *out = center - crate::vector::clamp(center, -reach, reach);
        }
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn as_l1(&self) -> Option<&L1> {
        Some(self)
    }
}
