use kyfan_core::vector::sum_many;
use kyfan_core::{Form, Oracle, Problem, Result, Space};

/// A step size, and the rules that shrink it.
#[derive(Clone, Copy)]
pub(crate) struct StepSize {
    pub(crate) size: f64,
    estimated: bool,
}

impl StepSize {
    pub(crate) fn given(size: f64) -> Self {
        Self { size, estimated: false }
    }

    pub(crate) fn estimated(size: f64) -> Self {
        Self { size, estimated: true }
    }

    /// An estimate from `F` counts the curvature of `f` in `y`, which a prox takes exactly. A step
    /// that can only shrink should not start short because of it.
    pub(crate) fn beyond_curvature(self, problem: &Problem) -> Self {
        let is_curved = !matches!(problem.form(), Form::Operator(_));
        Self { size: if self.estimated && is_curved { 2.0 * self.size } else { self.size }, ..self }
    }

    /// Lowers the step to `mu (|a - b|^2 + |c - b|^2) / (2 D(a, b, c))`, if `D` is positive.
    pub(crate) fn adapt(&mut self, oracle: &mut dyn Oracle, mu: f64, [a, b, c]: [&[f64]; 3]) -> Result<()> {
        let defect = oracle.defect(a, b, c)?;
        if defect > 0.0 {
            let weights = oracle.problem().space().weights();
            let [squares] = sum_many(weights, [a, b, c], |[a, b, c]| [(a - b) * (a - b) + (c - b) * (c - b)]);
            self.adapt_to(mu, defect, squares);
        }
        Ok(())
    }

    /// The same rule, from its two terms.
    pub(crate) fn adapt_to(&mut self, mu: f64, defect: f64, squares: f64) {
        if defect >= f64::MIN_POSITIVE {
            self.lower_to(mu * squares / (2.0 * defect));
        }
    }

    /// For a method with a fixed step: adapts a step that rests on a mere estimate of `L`.
    pub(crate) fn guard(&mut self, oracle: &mut dyn Oracle, mu: f64, points: [&[f64]; 3]) -> Result<()> {
        if self.estimated { self.adapt(oracle, mu, points) } else { Ok(()) }
    }

    /// Lowers the step to `mu |a - b| / |F(a) - F(b)|`.
    pub(crate) fn adapt_to_slope(&mut self, space: &Space, mu: f64, vectors: [&[f64]; 4]) {
        self.lower_to(mu * inverse_slope(space, vectors));
    }

    fn lower_to(&mut self, bound: f64) {
        if bound > 0.0 {
            self.size = self.size.min(bound);
        }
    }
}

/// `|a - b| / |F(a) - F(b)|` from `[a, b, F(a), F(b)]`; infinite if the change of `F` is only rounding.
pub(crate) fn inverse_slope(space: &Space, vectors: [&[f64]; 4]) -> f64 {
    let [moved, changed, size] = sum_many(space.weights(), vectors, |[a, b, at_a, at_b]| {
        [(a - b) * (a - b), (at_a - at_b) * (at_a - at_b), at_a * at_a]
    });
    let is_real = moved > 0.0 && changed > (4.0 * f64::EPSILON).powi(2) * size;
    if is_real { (moved / changed).sqrt() } else { f64::INFINITY }
}
