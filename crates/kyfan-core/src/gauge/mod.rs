//! The test for a solution, which knows nothing of the method that found the point.
//!
//! The relative residual compares each component's unbalanced force with the size of the terms
//! that make up that component of `F`. Those sizes are measured at the point itself, so that
//! neither the units nor the start can loosen the test.

mod assessment;
mod scales;

pub use assessment::Assessment;

use crate::vector::{map_pairs, max_distance, max_norm};
use crate::{Form, Oracle, Problem, Result, Tolerance};

/// Measures points against a tolerance, through an oracle. It allocates only when it is made.
#[derive(Debug)]
#[doc(hidden)]
pub struct Gauge {
    tolerance: Tolerance,
    /// The step of the natural map; `None` until the scales have been measured.
    step: Option<f64>,
    scales: Vec<f64>,
    /// The relative residual that rounding can hide, where huge terms cancel.
    blur: f64,
    /// The largest residual that is not small beside its own component's terms.
    leftover: f64,
    force: Vec<f64>,
    trial: Vec<f64>,
    image: Vec<f64>,
    halved: Vec<f64>,
}

/// The relative residual of a `leftover` that passes only beside other components. One runaway variable
/// would hide any such error, so it must also be small beside `data`, a force that does not depend on the point.
#[doc(hidden)]
pub fn beside_data(leftover: f64, data: f64) -> f64 {
    if data > 0.0 { leftover / (1e3 * data) } else { 0.0 }
}

/// Whether the residual needs a prox of `f` itself, having no gradient to go by.
fn lacks_gradient(problem: &Problem) -> bool {
    matches!(problem.form(), Form::General(bifunction) if !bifunction.is_smooth())
}

/// The largest of `sizes` and its index, with NaN above all.
fn largest(sizes: impl Iterator<Item = f64>) -> (f64, Option<usize>) {
    let top = sizes.map(f64::abs).enumerate().max_by_key(|(_, size)| size.to_bits());
    top.map_or((0.0, None), |(i, size)| (size, (size != 0.0).then_some(i)))
}

impl Gauge {
    /// A gauge for points with `dim` coordinates.
    pub fn new(dim: usize, tolerance: Tolerance) -> Self {
        let scales = vec![0.0; if matches!(tolerance, Tolerance::Relative(_)) { dim } else { 0 }];
        Self {
            tolerance,
            step: None,
            blur: 0.0,
            leftover: 0.0,
            halved: scales.clone(),
            scales,
            force: vec![0.0; dim],
            trial: vec![0.0; dim],
            image: vec![0.0; dim],
        }
    }

    /// Assesses `x` afresh. A relative tolerance costs three more evaluations, near `x`.
    pub fn assess(&mut self, oracle: &mut dyn Oracle, x: &[f64]) -> Result<Assessment> {
        crate::check_len("the point", self.force.len(), x.len())?;
        oracle.forget();
        oracle.gradient(x, &mut self.force)?;
        self.natural_map(oracle, 1.0, x)?;
        let bounds = oracle.problem().set().bounds();
        let (residual, worst) = largest(x.iter().zip(&self.image).zip(&self.force).enumerate().map(
            |(i, ((&x, &image), &force))| {
                // Beside a huge x a force rounds away, and would pass for no force at all.
                let is_lost = x - force == x && image == x;
                match bounds {
                    _ if !is_lost => x - image,
                    Some((lower, upper)) => crate::vector::clamp(force, x - upper[i], x - lower[i]),
                    None => force,
                }
            },
        ));
        if let Tolerance::Absolute(_) = self.tolerance {
            return Ok(Assessment::new(residual, None, worst));
        }
        let step = self.measure_scales(oracle, x)?;
        let (mut relative, worst) = self.relative_residual(oracle, step, x)?;
        if relative <= self.tolerance.value() && self.leftover > 0.0 {
            relative = relative.max(beside_data(self.leftover, self.force_near_origin(oracle)));
        }
        Ok(Assessment::new(residual, Some(if relative < self.blur { self.blur } else { relative }), worst))
    }

    /// The number that the tolerance applies to, from the scales of the latest assessment and
    /// whatever the oracle remembers. Good for deciding when to [`assess`](Self::assess), never
    /// for saying "solved".
    pub fn estimate(&mut self, oracle: &mut dyn Oracle, x: &[f64]) -> Result<f64> {
        oracle.gradient(x, &mut self.force)?;
        if let Tolerance::Absolute(_) = self.tolerance {
            self.natural_map(oracle, 1.0, x)?;
            return Ok(max_distance(x, &self.image));
        }
        let step = match self.step {
            Some(step) => step,
            None => self.measure_scales(oracle, x)?,
        };
        Ok(self.relative_residual(oracle, step, x)?.0)
    }

    /// The size of `F` at the point of the set that is nearest the origin; zero where it is undefined.
    fn force_near_origin(&mut self, oracle: &mut dyn Oracle) -> f64 {
        self.image.fill(0.0);
        let found = oracle
            .backward(0.0, &self.image, &mut self.trial)
            .and_then(|()| oracle.gradient(&self.trial, &mut self.image));
        found.map_or(0.0, |()| max_norm(&self.image))
    }

    /// Leaves in `image` where a projected step of this length takes `x`.
    fn natural_map(&mut self, oracle: &mut dyn Oracle, step: f64, x: &[f64]) -> Result<()> {
        if lacks_gradient(oracle.problem()) {
            return oracle.prox(step, x, x, &mut self.image, None);
        }
        map_pairs(&mut self.trial, x, &self.force, |x, force| x - step * force);
        oracle.backward(step, &self.trial, &mut self.image)
    }

    fn relative_residual(
        &mut self,
        oracle: &mut dyn Oracle,
        step: f64,
        x: &[f64],
    ) -> Result<(f64, Option<usize>)> {
        self.natural_map(oracle, step, x)?;
        let moves = x.iter().zip(&self.image).map(|(x, image)| x - image);
        Ok(largest(moves.zip(&self.scales).map(|(moved, scale)| moved / (step * scale))))
    }
}
