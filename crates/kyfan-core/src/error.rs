/// Bad input, with its cause. The outcome of a solve is a [`Status`](crate::Status) instead.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two things that must have the same size do not.
    #[error("{what} has size {found}, but {expected} is needed")]
    Size {
        /// The argument of the wrong size.
        what: String,
        /// The size that the rest of the input implies.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// A value lies outside its range.
    #[error("{0}")]
    Invalid(String),
    /// The set has no point.
    #[error("the set is empty: {0}")]
    EmptySet(String),
    /// Something that must be convex is not.
    #[error("not convex: {0}")]
    NotConvex(String),
    /// The operator or a subgradient is NaN or infinite.
    #[error("F is not finite in component {component} (counting from 0)")]
    Undefined {
        /// The first such component.
        component: usize,
    },
    /// The problem is valid, and this solver or oracle cannot take it.
    #[error("{0}")]
    Unsupported(String),
    /// A subproblem could not be solved accurately.
    #[error("{0}")]
    Numerical(String),
}

/// A result whose error is bad input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Fails unless `found` is `expected`.
#[doc(hidden)]
pub fn check_len(what: &str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::Size { what: what.into(), expected, found }) }
}

/// Fails on the first entry that is NaN or infinite.
#[doc(hidden)]
pub fn check_finite(what: &str, values: &[f64]) -> Result<()> {
    match crate::vector::first_non_finite(values) {
        None => Ok(()),
        Some(i) => Err(Error::Invalid(format!("{what} must be finite, but entry {i} is {}", values[i]))),
    }
}
