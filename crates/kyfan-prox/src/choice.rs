use std::fmt;
use std::str::FromStr;

use kyfan_core::{Error, Form, Oracle, Problem, Result};

use crate::inner::InnerOracle;
use crate::structured::StructuredOracle;

/// A way to solve the prox subproblems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OracleKind {
    /// A projected step, for an `f` that is affine in `y`.
    ClosedForm,
    /// An active-set iteration on a kept factorisation, for a quadratic `f` over a box or a
    /// half-space. It falls back on Clarabel.
    Quadratic,
    /// Clarabel and a polish at every call, for an affine or quadratic `f`, with or without an l1
    /// term, over any set that has constraints.
    Clarabel,
    /// An inner iteration with a bound on its error, for any `f` that is convex in `y`.
    Inner,
}

impl OracleKind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::ClosedForm, Self::Quadratic, Self::Clarabel, Self::Inner];

    /// The name on the command line, such as `closed-form`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::ClosedForm => "closed-form",
            Self::Quadratic => "quadratic",
            Self::Clarabel => "clarabel",
            Self::Inner => "inner",
        }
    }

    pub(crate) fn refusal(self, need: &str) -> Error {
        Error::Unsupported(format!("the {self} oracle needs {need}"))
    }
}

impl fmt::Display for OracleKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for OracleKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|kind| kind.as_str() == name).ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|kind| kind.as_str()).collect();
            Error::Invalid(format!("there is no oracle `{name}`; the oracles are {}", known.join(", ")))
        })
    }
}

/// The fastest oracle for the structure of `problem`.
///
/// Over a set that needs Clarabel, it first tries the active set of the previous answer. It fails
/// with [`Error::NotConvex`] on an `f` that is found not to be convex in `y`.
pub fn oracle(problem: &Problem) -> Result<Box<dyn Oracle>> {
    build(problem, None)
}

/// The oracle of this `kind`, or [`Error::Unsupported`] if it cannot take `problem`.
///
/// Where `f` is affine in `y`, the quadratic and the inner oracle reduce to the closed form.
pub fn oracle_of_kind(problem: &Problem, kind: OracleKind) -> Result<Box<dyn Oracle>> {
    build(problem, Some(kind))
}

fn build(problem: &Problem, kind: Option<OracleKind>) -> Result<Box<dyn Oracle>> {
    Ok(match (problem.form(), kind) {
        (Form::Operator(operator), _) => Box::new(StructuredOracle::affine(problem, operator.clone(), kind)?),
        (Form::Quadratic(quadratic), _) => Box::new(StructuredOracle::quadratic(problem, quadratic, kind)?),
        (Form::General(f), None | Some(OracleKind::Inner)) => Box::new(InnerOracle::new(problem, f.clone())?),
        (Form::General(_), Some(kind)) => return Err(kind.refusal("an operator or a quadratic bifunction")),
        _ => return Err(Error::Unsupported("no oracle takes this form of bifunction".into())),
    })
}
