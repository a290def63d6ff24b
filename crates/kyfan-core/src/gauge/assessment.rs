use crate::Tolerance;

/// How far a point is from being a solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assessment {
    residual: f64,
    relative_residual: Option<f64>,
    worst: Option<usize>,
}

impl Assessment {
    #[doc(hidden)]
    pub fn new(residual: f64, relative_residual: Option<f64>, worst: Option<usize>) -> Self {
        Self { residual, relative_residual, worst }
    }

    /// The assessment of a point at which `F` or the projection is undefined.
    #[doc(hidden)]
    pub fn undefined() -> Self {
        Self::new(f64::INFINITY, None, None)
    }

    /// The max norm of `x - P_C(x - F(x))`, or of `x - prox(1, x, x)` where `f` is not smooth.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The largest unbalanced force in any component, as a share of that component's terms.
    /// `None` under an absolute tolerance, which does not need it.
    pub fn relative_residual(&self) -> Option<f64> {
        self.relative_residual
    }

    /// The variable that is furthest from passing; `None` if there is no error at all.
    pub fn worst_variable(&self) -> Option<usize> {
        self.worst
    }

    /// Whether the point counts as a solution. A NaN never does.
    pub fn passes(&self, tolerance: Tolerance) -> bool {
        self.measure(tolerance) <= tolerance.value()
    }

    /// The number that `tolerance` applies to.
    #[doc(hidden)]
    pub fn measure(&self, tolerance: Tolerance) -> f64 {
        match tolerance {
            Tolerance::Absolute(_) => self.residual,
            Tolerance::Relative(_) => self.relative_residual.unwrap_or(f64::INFINITY),
        }
    }
}
