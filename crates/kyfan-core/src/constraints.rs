use crate::{Error, Result, Sparse};

/// A bound of this magnitude or more is infinite.
pub const INFINITE_BOUND: f64 = 1e19;

/// `constant + sum of coefficient * x[index]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinearForm {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

impl LinearForm {
    /// The form with these `(index, coefficient)` terms.
    pub fn new(terms: Vec<(usize, f64)>, constant: f64) -> Self {
        Self { terms, constant }
    }

    /// The `(index, coefficient)` terms.
    pub fn terms(&self) -> &[(usize, f64)] {
        &self.terms
    }

    /// The value at zero.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// The value at `x`.
    pub fn value(&self, x: &[f64]) -> f64 {
        self.constant + self.terms.iter().map(|&(i, a)| a * x[i]).sum::<f64>()
    }
}

/// How a [`Curved`] constraint compares its forms with its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CurvedKind {
    /// `sum of form(x)^2 <= limit(x)`: a ball or any other convex quadratic constraint.
    SumOfSquares,
    /// `sqrt(sum of form(x)^2) <= limit(x)`: a second-order cone.
    Norm,
}

/// A convex constraint that is not linear.
#[derive(Clone, Debug, PartialEq)]
pub struct Curved {
    kind: CurvedKind,
    forms: Vec<LinearForm>,
    limit: LinearForm,
}

impl Curved {
    /// The constraint that `kind` describes.
    pub fn new(kind: CurvedKind, forms: Vec<LinearForm>, limit: LinearForm) -> Self {
        Self { kind, forms, limit }
    }

    /// How the forms are compared with the limit.
    pub fn kind(&self) -> CurvedKind {
        self.kind
    }

    /// The forms that are squared.
    pub fn forms(&self) -> &[LinearForm] {
        &self.forms
    }

    /// The right-hand side.
    pub fn limit(&self) -> &LinearForm {
        &self.limit
    }

    /// The left-hand side less the right: positive where `x` violates the constraint.
    pub fn excess(&self, x: &[f64]) -> f64 {
        let squares: f64 = self.forms.iter().map(|form| form.value(x).powi(2)).sum();
        (if self.kind == CurvedKind::Norm { squares.sqrt() } else { squares }) - self.limit.value(x)
    }
}

/// A convex set as bounds, rows `lower <= a'x <= upper` and curved constraints.
///
/// Coefficients are plain numbers, whatever the weights of the space. Auxiliary variables follow
/// the set's own: a point is in the set if some values of them satisfy all constraints.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constraints {
    dim: usize,
    lower: Vec<f64>,
    upper: Vec<f64>,
    entries: Vec<(usize, usize, f64)>,
    row_lower: Vec<f64>,
    row_upper: Vec<f64>,
    curved: Vec<Curved>,
}

/// The bound, or an infinity if it stands for one.
#[inline]
pub fn widen(bound: f64) -> f64 {
    if bound.abs() >= INFINITE_BOUND { f64::INFINITY.copysign(bound) } else { bound }
}

impl Constraints {
    /// The whole space.
    pub fn new(dim: usize) -> Self {
        Self { dim, lower: vec![f64::NEG_INFINITY; dim], upper: vec![f64::INFINITY; dim], ..Self::default() }
    }

    /// Intersects the bounds of variable `i` with `[lower, upper]`.
    ///
    /// # Panics
    /// If there is no variable `i`.
    pub fn tighten(&mut self, i: usize, lower: f64, upper: f64) {
        // A NaN is kept, for `validate` to report.
        if lower.is_nan() || widen(lower) > self.lower[i] {
            self.lower[i] = widen(lower);
        }
        if upper.is_nan() || widen(upper) < self.upper[i] {
            self.upper[i] = widen(upper);
        }
    }

    /// Adds an auxiliary variable and returns its index.
    pub fn add_auxiliary(&mut self, lower: f64, upper: f64) -> usize {
        self.lower.push(widen(lower));
        self.upper.push(widen(upper));
        self.lower.len() - 1
    }

    /// Adds the row `lower <= sum of coefficient * x[index] <= upper`.
    pub fn add_row(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, lower: f64, upper: f64) {
        let row = self.row_lower.len();
        self.entries.extend(terms.into_iter().filter(|term| term.1 != 0.0).map(|(i, a)| (row, i, a)));
        self.row_lower.push(widen(lower));
        self.row_upper.push(widen(upper));
    }

    /// Adds a quadratic or conic constraint.
    pub fn add_curved(&mut self, constraint: Curved) {
        self.curved.push(constraint);
    }

    /// Adds all of `other`, whose variable 0 is variable `offset` here.
    ///
    /// # Panics
    /// If `other` does not fit.
    pub fn absorb(&mut self, other: &Constraints, offset: usize) {
        assert!(offset + other.dim <= self.dim, "the absorbed constraints have too many variables");
        let (first_auxiliary, first_row) = (self.variables(), self.rows());
        let moved = |i: usize| if i < other.dim { i + offset } else { i - other.dim + first_auxiliary };
        (0..other.dim).for_each(|i| self.tighten(i + offset, other.lower[i], other.upper[i]));
        self.lower.extend(&other.lower[other.dim..]);
        self.upper.extend(&other.upper[other.dim..]);
        self.entries.extend(other.entries.iter().map(|&(row, i, a)| (row + first_row, moved(i), a)));
        self.row_lower.extend(&other.row_lower);
        self.row_upper.extend(&other.row_upper);
        let move_form = |form: &LinearForm| {
            LinearForm::new(form.terms.iter().map(|&(i, a)| (moved(i), a)).collect(), form.constant)
        };
        self.curved.extend(
            other
                .curved
                .iter()
                .map(|c| Curved::new(c.kind, c.forms.iter().map(move_form).collect(), move_form(&c.limit))),
        );
    }

    /// Fails on a NaN, an infinite coefficient, an index out of range, or a bound that no number meets.
    /// Bounds that merely cross are valid: they describe the empty set.
    pub fn validate(&self) -> Result<()> {
        for (what, lower, upper) in
            [("variable", &self.lower, &self.upper), ("row", &self.row_lower, &self.row_upper)]
        {
            if let Some(i) =
                (0..lower.len()).find(|&i| !(lower[i] < f64::INFINITY && upper[i] > f64::NEG_INFINITY))
            {
                return Err(Error::Invalid(format!(
                    "{what} {i} has the bounds [{}, {}]",
                    lower[i], upper[i]
                )));
            }
        }
        let forms = || self.curved.iter().flat_map(|c| c.forms.iter().chain([&c.limit]));
        let terms =
            self.entries.iter().map(|&(_, i, a)| (i, a)).chain(forms().flat_map(|f| f.terms.iter().copied()));
        for (i, coefficient) in terms {
            if i >= self.variables() {
                return Err(Error::Invalid(format!(
                    "a constraint uses variable {i} of {}",
                    self.variables()
                )));
            }
            if !coefficient.is_finite() {
                return Err(Error::Invalid(format!(
                    "a constraint gives variable {i} the coefficient {coefficient}"
                )));
            }
        }
        match forms().find(|form| !form.constant.is_finite()) {
            Some(form) => {
                Err(Error::Invalid(format!("a curved constraint has the constant {}", form.constant)))
            }
            None => Ok(()),
        }
    }

    /// The number of the set's own variables.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The number of variables, auxiliary ones included.
    pub fn variables(&self) -> usize {
        self.lower.len()
    }

    /// The number of linear rows.
    pub fn rows(&self) -> usize {
        self.row_lower.len()
    }

    /// The lower and upper bounds of all variables.
    pub fn bounds(&self) -> (&[f64], &[f64]) {
        (&self.lower, &self.upper)
    }

    /// The lower and upper bounds of the rows.
    pub fn row_bounds(&self) -> (&[f64], &[f64]) {
        (&self.row_lower, &self.row_upper)
    }

    /// Assembles the coefficients of the rows.
    pub fn row_matrix(&self) -> Result<Sparse> {
        Sparse::from_triplets(self.rows(), self.variables(), &self.entries)
    }

    /// The quadratic and conic constraints.
    pub fn curved(&self) -> &[Curved] {
        &self.curved
    }
}
