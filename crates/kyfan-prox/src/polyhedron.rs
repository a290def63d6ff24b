use std::collections::HashMap;

use good_lp::{Constraint, IntoAffineExpression, ProblemVariables};
use kyfan_core::{Constraints, Error, Matrix, Result, Set, Space, check_len};

use crate::Intersection;

/// `{x : row_lower <= A x <= row_upper, lower <= x <= upper}`, projected on through Clarabel.
///
/// Making one solves nothing, so it may be empty. A projection then gives [`Error::EmptySet`].
#[derive(Clone, Debug)]
pub struct Polyhedron(Intersection);

impl Polyhedron {
    /// The rows of `a` between their bounds, which may be infinite or equal.
    pub fn new(a: impl Into<Matrix>, row_lower: Vec<f64>, row_upper: Vec<f64>) -> Result<Self> {
        let a = a.into().to_sparse()?;
        check_len("the list of lower row bounds", a.rows(), row_lower.len())?;
        check_len("the list of upper row bounds", a.rows(), row_upper.len())?;
        let mut constraints = Constraints::new(a.cols());
        (0..a.rows()).for_each(|i| constraints.add_row(a.row(i), row_lower[i], row_upper[i]));
        Intersection::from_constraints(constraints).map(Self)
    }

    /// Adds bounds on the variables.
    pub fn with_bounds(self, lower: Vec<f64>, upper: Vec<f64>) -> Result<Self> {
        check_len("the list of lower bounds", self.dim(), lower.len())?;
        check_len("the list of upper bounds", self.dim(), upper.len())?;
        let mut constraints = self.0.into_base();
        (0..lower.len()).for_each(|i| constraints.tighten(i, lower[i], upper[i]));
        Intersection::from_constraints(constraints).map(Self)
    }

    /// The polyhedron of a good_lp model. The coordinates are its variables, in the order in which
    /// they were added. Each constraint is a row: `a <= b` and `b >= a` both become `a - b <= 0`.
    ///
    /// ```
    /// use kyfan_prox::good_lp::{ProblemVariables, constraint, variable};
    /// let mut variables = ProblemVariables::new();
    /// let [a, b] = [0, 1].map(|_| variables.add(variable().min(0)));
    /// let budget = kyfan_prox::Polyhedron::from_good_lp(&variables, [constraint!(a + 2 * b <= 4)])?;
    /// # Ok::<(), kyfan_core::Error>(())
    /// ```
    pub fn from_good_lp(
        variables: &ProblemVariables,
        constraints: impl IntoIterator<Item = Constraint>,
    ) -> Result<Self> {
        let (mut all, mut indices) = (Constraints::new(variables.len()), HashMap::new());
        for (i, (variable, definition)) in variables.iter_variables_with_def().enumerate() {
            if definition.is_integer() {
                return Err(Error::NotConvex(format!("variable {i} is an integer")));
            }
            all.tighten(i, definition.get_min(), definition.get_max());
            indices.insert(variable, i);
        }
        for (row, constraint) in constraints.into_iter().enumerate() {
            let expression = constraint.expression();
            let terms =
                expression.linear_coefficients().map(|(variable, a)| Some((*indices.get(&variable)?, a)));
            let mut terms: Vec<_> = terms.collect::<Option<_>>().ok_or_else(|| {
                Error::Invalid(format!("constraint {row} uses a variable of another model"))
            })?;
            // They come in hash order, which would make the rounding differ from run to run.
            terms.sort_by_key(|term| term.0);
            let bound = -expression.constant();
            all.add_row(terms, if constraint.is_equality() { bound } else { f64::NEG_INFINITY }, bound);
        }
        Intersection::from_constraints(all).map(Self)
    }
}

impl Set for Polyhedron {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn project(&self, space: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.0.project(space, x, out)
    }

    fn project_with_normal(
        &self,
        space: &Space,
        x: &[f64],
        out: &mut [f64],
        normal: &mut [f64],
    ) -> Result<()> {
        self.0.project_with_normal(space, x, out, normal)
    }

    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        self.0.bounds()
    }

    fn constraints(&self, space: &Space) -> Option<Constraints> {
        self.0.constraints(space)
    }

    fn projects_cheaply(&self) -> bool {
        self.0.projects_cheaply()
    }
}
