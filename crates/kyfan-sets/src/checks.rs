//! Checks of the input that the sets share.

use kyfan_core::{Error, Result, Space, check_len, widen};

pub(crate) fn sizes(dim: usize, space: &Space, x: &[f64], out: &[f64], normal: &[f64]) -> Result<()> {
    check_len("the space", dim, space.dim())?;
    check_len("the point", dim, x.len())?;
    check_len("the projection", dim, out.len())?;
    check_len("the normal vector", dim, normal.len())
}

/// Fails unless `value` is a finite size. A negative one leaves the set without a point.
pub(crate) fn size(what: &str, value: f64) -> Result<()> {
    if !value.is_finite() {
        Err(Error::Invalid(format!("{what} must be finite, but is {value}")))
    } else if value < 0.0 {
        Err(Error::EmptySet(format!("{what} is {value}")))
    } else {
        Ok(())
    }
}

/// The bounds, with huge ones made infinite. Fails unless a number lies between them.
pub(crate) fn interval(what: impl Fn() -> String, lower: f64, upper: f64) -> Result<(f64, f64)> {
    let (lower, upper) = (widen(lower), widen(upper));
    if !(lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
        Err(Error::Invalid(format!("{} has the bounds [{lower}, {upper}]", what())))
    } else if lower > upper {
        Err(Error::EmptySet(format!("{} has the lower bound {lower} above its upper bound {upper}", what())))
    } else {
        Ok((lower, upper))
    }
}
