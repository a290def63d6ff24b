//! The structure, monotonicity and conditioning of a problem.

use kyfan_core::vector::{jitter, max_distance, max_norm, stretch};
use kyfan_core::{Error, Matrix, Problem, Result, Space, Sparse, Storage};
use kyfan_prox::definite::{self, ROUNDING};

use crate::linear::stored_entries;
use crate::reduce::{operator, reduce};
use crate::system::scale;

/// Beyond this many entries, the search for the modulus takes too many factorisations.
const MOST_SEARCHED: (usize, usize) = (4_000_000, 300_000);

/// Whether `<F(x) - F(y), x - y>` keeps its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Monotonicity {
    /// It is at least a positive multiple of `|x - y|^2`: there is exactly one solution.
    Strong,
    /// It is never negative: the solutions form a convex set.
    Monotone,
    /// It is negative for some pair: there may be several isolated solutions.
    NotMonotone,
    /// `F` is not affine, and nothing at the start speaks against monotonicity.
    Unknown,
}

impl Monotonicity {
    /// The name in `kyfan check`, such as `not_monotone`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Strong => "strong",
            Self::Monotone => "monotone",
            Self::NotMonotone => "not_monotone",
            Self::Unknown => "unknown",
        }
    }
}

/// What [`analyze`] found. The figures for a nonlinear `F` are those of its Jacobian at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Analysis {
    monotonicity: Monotonicity,
    is_affine: bool,
    is_symmetric: Option<bool>,
    nonzeros: Option<usize>,
    modulus: Option<f64>,
    lipschitz: Option<f64>,
}

impl Analysis {
    /// The monotonicity of `F`.
    pub fn monotonicity(&self) -> Monotonicity {
        self.monotonicity
    }

    /// Whether `F` is known to be affine.
    pub fn is_affine(&self) -> bool {
        self.is_affine
    }

    /// Whether the Jacobian is symmetric, as that of a minimisation is; `None` without a Jacobian.
    pub fn is_symmetric(&self) -> Option<bool> {
        self.is_symmetric
    }

    /// The numbers that the Jacobian stores.
    pub fn nonzeros(&self) -> Option<usize> {
        self.nonzeros
    }

    /// A proved lower bound on the modulus of strong monotonicity.
    pub fn modulus(&self) -> Option<f64> {
        self.modulus
    }

    /// An estimate of the Jacobian's norm, by the power method.
    pub fn lipschitz(&self) -> Option<f64> {
        self.lipschitz
    }

    /// The norm over the modulus, which governs the speed of first-order methods.
    pub fn condition(&self) -> Option<f64> {
        Some(self.lipschitz? / self.modulus?)
    }
}

/// Examines `F`. It costs up to 15 Cholesky factorisations, so `auto` does not call it.
pub fn analyze(problem: &Problem) -> Result<Analysis> {
    let problem = reduce(problem)?;
    let (n, operator) = (problem.dim(), operator(&problem));
    let is_affine = operator.is_some_and(|operator| operator.as_affine().is_some());
    let mut analysis = Analysis {
        monotonicity: Monotonicity::Unknown,
        is_affine,
        is_symmetric: None,
        nonzeros: None,
        modulus: None,
        lipschitz: None,
    };
    let mut start = problem.start().to_vec();
    if !is_affine && problem.set().project(problem.space(), problem.start(), &mut start).is_err() {
        return Ok(analysis);
    }
    let jacobian = operator
        .and_then(|operator| operator.jacobian(&start))
        .filter(|j| (j.rows(), j.cols()) == (n, n) && j.is_finite());
    let Some(jacobian) = jacobian else { return Ok(analysis) };
    let orthonormal = in_orthonormal_basis(&jacobian, problem.space())?;
    let (lipschitz, is_symmetric) = probe(&orthonormal);
    (analysis.nonzeros, analysis.lipschitz, analysis.is_symmetric) =
        (Some(stored_entries(&jacobian)), Some(lipschitz), Some(is_symmetric));
    let part = SymmetricPart::new(&orthonormal)?;
    if !part.is_semidefinite() {
        analysis.monotonicity = Monotonicity::NotMonotone;
    } else if is_affine {
        analysis.modulus = part.modulus();
        analysis.monotonicity =
            if analysis.modulus.is_some() { Monotonicity::Strong } else { Monotonicity::Monotone };
    }
    Ok(analysis)
}

/// Whether `<matrix y, y>` is never negative, up to rounding.
pub(crate) fn is_monotone(matrix: &Matrix, space: &Space) -> Result<bool> {
    Ok(SymmetricPart::new(&in_orthonormal_basis(matrix, space)?)?.is_semidefinite())
}

/// Whether the symmetric part of a square matrix is positive semidefinite, up to rounding.
pub fn is_semidefinite(matrix: &Matrix) -> bool {
    SymmetricPart::new(matrix).is_ok_and(|part| part.is_semidefinite())
}

fn in_orthonormal_basis(matrix: &Matrix, space: &Space) -> Result<Matrix> {
    let Some(weights) = space.weights() else { return Ok(matrix.clone()) };
    let [roots, inverse_roots] =
        [0.5, -0.5].map(|power| weights.iter().map(|weight| weight.powf(power)).collect::<Vec<_>>());
    scale(matrix, &roots, &inverse_roots)
        .ok_or_else(|| Error::Numerical("the weighted matrix overflows".into()))
}

/// The norm, and whether the matrix acts as its transpose does.
fn probe(matrix: &Matrix) -> (f64, bool) {
    let v: Vec<_> = (0..matrix.rows()).map(|i| jitter(i, 0)).collect();
    let (mut image, mut mirrored) = (v.clone(), v.clone());
    matrix.apply(&v, &mut image);
    matrix.apply_transpose(&v, &mut mirrored);
    let is_symmetric = max_distance(&image, &mirrored) <= 1e-12 * max_norm(&image);
    let squared = stretch(v.len(), 40, |v, out| {
        matrix.apply(v, &mut image);
        matrix.apply_transpose(&image, out);
    });
    (squared.sqrt(), is_symmetric)
}

/// `M + M'`, or a matrix below it.
struct SymmetricPart {
    doubled: Matrix,
    diagonal: Vec<f64>,
    largest_entry: f64,
}

impl SymmetricPart {
    fn new(matrix: &Matrix) -> Result<Self> {
        if let Storage::LowRank { base, left, right } = matrix.storage()
            && left == right
            && let base = Self::new(&base.clone().into())?
            && base.is_semidefinite()
        {
            return Ok(base);
        }
        let zeros = Sparse::diagonal(&vec![0.0; matrix.rows()])?.into();
        let doubled = matrix.add_scaled(1.0, &matrix.transpose())?.add_scaled(1.0, &zeros)?;
        let mut largest_entry = 0.0f64;
        crate::system::for_each_entry(matrix, |_, _, a| largest_entry = largest_entry.max(a.abs()));
        Ok(Self { diagonal: doubled.diagonal(), doubled, largest_entry })
    }

    fn is_semidefinite(&self) -> bool {
        self.dominance() >= 0.0 || definite::is_semidefinite(&self.doubled, self.largest_entry)
    }

    /// Gershgorin's bound on the least eigenvalue.
    fn dominance(&self) -> f64 {
        let mut margins = vec![0.0; self.diagonal.len()];
        crate::system::for_each_entry(&self.doubled, |i, j, a| {
            margins[i] += if i == j { a } else { -a.abs() }
        });
        margins.into_iter().fold(f64::INFINITY, f64::min)
    }

    /// Bisects for the largest shift that leaves a Cholesky factorisation.
    fn modulus(&self) -> Option<f64> {
        let mut above = self.diagonal.iter().copied().reduce(f64::min).filter(|&least| least > 0.0)?;
        let mut below = self.dominance();
        let most = if matches!(self.doubled.storage(), Storage::Dense(_)) {
            MOST_SEARCHED.0
        } else {
            MOST_SEARCHED.1
        };
        if below < ROUNDING * above {
            below = ROUNDING * above;
            self.is_definite_with(|i| -below - ROUNDING * self.diagonal[i]).then_some(())?;
        }
        while above > 1.01 * below && stored_entries(&self.doubled) <= most {
            let middle = above.sqrt() * below.sqrt();
            *(if self.is_definite_with(|_| -middle) { &mut below } else { &mut above }) = middle;
        }
        Some(below / 2.0)
    }

    fn is_definite_with(&self, shift: impl Fn(usize) -> f64) -> bool {
        definite::is_definite(&self.doubled, &(0..self.diagonal.len()).map(shift).collect::<Vec<_>>())
    }
}
