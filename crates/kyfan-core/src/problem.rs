use std::fmt;
use std::sync::Arc;

use crate::{Bifunction, ConvexTerm, Operator, Quadratic, Result, Set, Space, check_finite, check_len};

/// The bifunction of a [`Problem`], by its structure.
#[derive(Clone)]
#[non_exhaustive]
pub enum Form {
    /// `<F(x), y - x>`.
    Operator(Arc<dyn Operator>),
    /// `<P x + Q y + r, y - x>`.
    Quadratic(Arc<Quadratic>),
    /// Any bifunction that is convex in `y`.
    General(Arc<dyn Bifunction>),
}

impl Form {
    fn dim(&self) -> usize {
        match self {
            Self::Operator(operator) => operator.dim(),
            Self::Quadratic(quadratic) => quadratic.r().len(),
            Self::General(bifunction) => bifunction.dim(),
        }
    }
}

/// Find `x` in the set with `f(x, y) + g(y) - g(x) >= 0` for all `y` in it. Clones share their data.
#[derive(Clone)]
pub struct Problem {
    form: Form,
    set: Arc<dyn Set>,
    term: Option<Arc<dyn ConvexTerm>>,
    space: Space,
    start: Arc<Vec<f64>>,
}

impl Problem {
    /// The variational inequality of `operator`: `f(x, y) = <F(x), y - x>`.
    pub fn vi(operator: impl Operator + 'static, set: impl Set + 'static) -> Result<Self> {
        Self::new(Form::Operator(Arc::new(operator)), set)
    }

    /// The problem of a quadratic bifunction.
    pub fn quadratic(bifunction: Quadratic, set: impl Set + 'static) -> Result<Self> {
        Self::new(Form::Quadratic(Arc::new(bifunction)), set)
    }

    /// The problem of any bifunction that is convex in its second argument.
    pub fn general(bifunction: impl Bifunction + 'static, set: impl Set + 'static) -> Result<Self> {
        Self::new(Form::General(Arc::new(bifunction)), set)
    }

    /// The problem of a bifunction that another problem may share, such as its [`form`](Self::form).
    pub fn new(form: Form, set: impl Set + 'static) -> Result<Self> {
        let dim = form.dim();
        check_len("the set", dim, set.dim())?;
        Ok(Self {
            form,
            set: Arc::new(set),
            term: None,
            space: Space::euclidean(dim),
            start: Arc::new(vec![0.0; dim]),
        })
    }

    /// Replaces the bifunction, and keeps the set, the convex term, the space and the start.
    pub fn with_form(self, form: Form) -> Result<Self> {
        check_len("the bifunction", self.dim(), form.dim())?;
        Ok(Self { form, ..self })
    }

    /// Sets the convex term `g`, which is zero by default.
    pub fn with_term(self, term: impl ConvexTerm + 'static) -> Result<Self> {
        if let Some(l1) = term.as_l1() {
            check_len("the l1 penalty", self.dim(), l1.penalties().len())?;
        }
        Ok(Self { term: Some(Arc::new(term)), ..self })
    }

    /// Sets the inner product, which is Euclidean by default.
    pub fn with_space(self, space: Space) -> Result<Self> {
        check_len("the space", self.dim(), space.dim())?;
        Ok(Self { space, ..self })
    }

    /// Sets the start, which is zero by default and need not lie in the set.
    pub fn with_start(self, start: Vec<f64>) -> Result<Self> {
        check_len("the start", self.dim(), start.len())?;
        check_finite("the start", &start)?;
        Ok(Self { start: Arc::new(start), ..self })
    }

    /// The number of variables.
    pub fn dim(&self) -> usize {
        self.space.dim()
    }

    /// The bifunction `f`.
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// The set `C`.
    pub fn set(&self) -> &Arc<dyn Set> {
        &self.set
    }

    /// The convex term `g`.
    pub fn term(&self) -> Option<&Arc<dyn ConvexTerm>> {
        self.term.as_ref()
    }

    /// The inner product.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The start.
    pub fn start(&self) -> &[f64] {
        &self.start
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem").field("dim", &self.dim()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self {
            Self::Operator(_) => "Operator",
            Self::Quadratic(_) => "Quadratic",
            Self::General(_) => "General",
        };
        f.debug_struct(name).field("dim", &self.dim()).finish_non_exhaustive()
    }
}
