//! Derivatives of quadratic and conic constraints.

use kyfan_core::{Curved, CurvedKind};

/// The factor of `sum of form * its gradient` in the gradient of the excess; zero at a cone's apex.
fn slope(constraint: &Curved, x: &[f64]) -> f64 {
    if constraint.kind() != CurvedKind::Norm {
        return 2.0;
    }
    let length = constraint.forms().iter().map(|form| form.value(x).powi(2)).sum::<f64>().sqrt();
    if length > 0.0 { 1.0 / length } else { 0.0 }
}

fn gradient_of_forms(constraint: &Curved, x: &[f64]) -> Vec<(usize, f64)> {
    let slope = slope(constraint, x);
    let mut terms = Vec::new();
    for form in constraint.forms() {
        let factor = slope * form.value(x);
        terms.extend(form.terms().iter().map(|&(j, a)| (j, factor * a)));
    }
    terms
}

/// Terms that add up to a subgradient of the excess.
pub(super) fn gradient(constraint: &Curved, x: &[f64]) -> Vec<(usize, f64)> {
    let mut terms = gradient_of_forms(constraint, x);
    terms.extend(constraint.limit().terms().iter().map(|&(j, a)| (j, -a)));
    terms
}

/// The Hessian of a norm has a dense part along its gradient. A ball can do without it, as steps
/// along its surface do not feel it; a long cone must, and Newton's method then converges linearly.
fn needs_radial_term(constraint: &Curved) -> bool {
    let terms: usize = constraint.forms().iter().map(|form| form.terms().len()).sum();
    constraint.kind() == CurvedKind::Norm
        && terms <= if constraint.limit().terms().is_empty() { 40 } else { 500 }
}

/// Appends terms that add up to `weight` times the Hessian of the excess.
pub(super) fn add_hessian(
    constraint: &Curved,
    x: &[f64],
    weight: f64,
    entries: &mut Vec<(usize, usize, f64)>,
) {
    let factor = weight * slope(constraint, x);
    let mut add_square = |terms: &[(usize, f64)], factor: f64| {
        entries
            .extend(terms.iter().flat_map(|&(i, a)| terms.iter().map(move |&(j, b)| (i, j, factor * a * b))));
    };
    constraint.forms().iter().for_each(|form| add_square(form.terms(), factor));
    if needs_radial_term(constraint) {
        add_square(&gradient_of_forms(constraint, x), -factor);
    }
}

/// About how many terms [`add_hessian`] appends.
pub(super) fn hessian_terms(constraint: &Curved) -> usize {
    constraint.forms().iter().map(|form| form.terms().len().pow(2)).sum()
}
