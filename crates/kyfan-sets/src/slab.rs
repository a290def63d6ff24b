use kyfan_core::vector::{clamp, dot, map_pairs, max_norm};
use kyfan_core::{Constraints, Error, Result, Space, check_finite};

/// `lower <= a'x <= upper`: the row of a half-space, a hyperplane or a box with a row.
#[derive(Clone, Debug)]
pub(crate) struct Slab {
    pub(crate) a: Vec<f64>,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    length_squared: f64,
}

impl Slab {
    pub(crate) fn new(a: Vec<f64>, lower: f64, upper: f64) -> Result<Self> {
        check_finite("the row's coefficients", &a)?;
        let (lower, upper) = crate::checks::interval(|| "the row".into(), lower, upper)?;
        let length_squared = dot(&a, &a);
        if max_norm(&a) == 0.0 {
            if !(lower..=upper).contains(&0.0) {
                return Err(Error::EmptySet(format!("a row of zeros must lie in [{lower}, {upper}]")));
            }
        } else if !length_squared.is_normal() {
            return Err(Error::Invalid(format!("a row of size {:e} must be rescaled", max_norm(&a))));
        }
        Ok(Self { a, lower, upper, length_squared })
    }

    pub(crate) fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) {
        let (a, value) = (&self.a[..], dot(&self.a, x));
        let excess = value - clamp(value, self.lower, self.upper);
        if excess == 0.0 {
            return crate::keep(x, out, normal);
        }
        if let Some(weights) = space.weights() {
            let multiplier = excess / a.iter().zip(weights).map(|(a, w)| a * a / w).sum::<f64>();
            return crate::write(out, normal, |i| {
                let push = multiplier * a[i] / weights[i];
                (x[i] - push, push)
            });
        }
        let multiplier = excess / self.length_squared;
        map_pairs(out, x, a, |x, a| x - multiplier * a);
        if let Some(normal) = normal {
            map_pairs(normal, a, a, |a, _| multiplier * a);
        }
    }

    /// `constraints`, and this row.
    pub(crate) fn added_to(&self, mut constraints: Constraints) -> Constraints {
        constraints.add_row(self.a.iter().copied().enumerate(), self.lower, self.upper);
        constraints
    }
}
