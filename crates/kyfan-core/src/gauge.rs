//! The test for a solution, which knows nothing of the method that found the point.
//!
//! The relative residual compares each component's unbalanced force with the size of the terms
//! that make up that component of `F`. Those sizes are measured at the point itself, so that
//! neither the units nor the start can loosen the test.

use crate::vector::{jitter, map_pairs, max_distance, max_norm};
use crate::{Form, Oracle, Problem, Result, Tolerance};

/// A variable at zero is treated as having this share of the largest variable's size.
const SMALLEST_LENGTH: f64 = 1e-4;
/// The share of `|F|` that counts as a term. The constraints carry the rest, however large.
const CARRIED_FORCE: f64 = 1e-4;
/// The range of a component's scale, as multiples of the net force scale. The ceiling keeps huge
/// terms that cancel, as they do along a ray of a problem with no solution, from hiding a residual.
const SCALE_RANGE: (f64, f64) = (1e-5, 1e2);
/// The floor of a scale, as a share of `|F|`, where the set passes rounding between components.
const COUPLED_FLOOR: f64 = 1e-3;
/// The length scale at the origin, where the point has none to offer.
const LENGTH_AT_ORIGIN: f64 = 1e-6;
const PROBE_STEP: f64 = 1e-6;
const RANDOM_PROBES: u64 = 2;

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

/// Measures points against a tolerance, through an oracle. Its estimates allocate nothing.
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

    /// Over a box, the largest residual that fails the tolerance beside `scales` as they stand.
    fn beyond_own_terms(&self, problem: &Problem, x: &[f64]) -> f64 {
        let Some((lower, upper)) =
            problem.set().bounds().filter(|_| problem.term().is_none() && !lacks_gradient(problem))
        else {
            return 0.0;
        };
        let residuals =
            (0..x.len()).map(|i| crate::vector::clamp(self.force[i], x[i] - upper[i], x[i] - lower[i]).abs());
        residuals
            .zip(&self.scales)
            .filter(|(residual, terms)| *residual > self.tolerance.value() * **terms)
            .fold(0.0, |most, pair| pair.0.max(most))
    }

    /// The size of `F` at the point of the set that is nearest the origin; zero where it is undefined.
    fn force_near_origin(&mut self, oracle: &mut dyn Oracle) -> f64 {
        self.image.fill(0.0);
        let found = oracle
            .backward(0.0, &self.image, &mut self.trial)
            .and_then(|()| oracle.gradient(&self.trial, &mut self.image));
        found.map_or(0.0, |()| max_norm(&self.image))
    }

    /// The size of `F`. On a set that is no box, it leaves out the variables that a step against `F` does not
    /// move off zero: a prohibitive cost on an unused share passes no rounding to the others.
    fn uncarried_force(&mut self, oracle: &mut dyn Oracle, x: &[f64], length: f64) -> f64 {
        let (whole, problem) = (max_norm(&self.force), oracle.problem());
        let used = x
            .iter()
            .zip(&self.force)
            .filter(|pair| *pair.0 != 0.0)
            .fold(0.0, |most, pair| pair.1.abs().max(most));
        if problem.set().bounds().is_some() || lacks_gradient(problem) || used == 0.0 || whole <= 10.0 * used
        {
            return whole;
        }
        let (step, mut moved) = (length / whole, vec![0.0; x.len()]);
        let pushed: Vec<_> = x.iter().zip(&self.force).map(|(x, force)| x - step * force).collect();
        if oracle.backward(step, &pushed, &mut moved).is_err() {
            return whole;
        }
        moved
            .iter()
            .zip(&self.force)
            .filter(|pair| *pair.0 != 0.0)
            .fold(used, |most, pair| pair.1.abs().max(most))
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

    /// The largest terms among the components that no bound clearly holds, if there are any.
    fn free_terms(&self, problem: &Problem, x: &[f64], length: f64) -> Option<f64> {
        (problem.set().projects_cheaply() && !lacks_gradient(problem)).then_some(())?;
        let bounds = problem.set().bounds();
        let terms = |i: usize| {
            let (force, scale) = (self.force[i], self.scales[i]);
            // A set that is no box, such as a simplex, is taken to have its bounds at zero.
            let room = bounds.map_or(
                x[i].abs(),
                |(lower, upper)| if force > 0.0 { x[i] - lower[i] } else { upper[i] - x[i] },
            );
            let is_held = room <= PROBE_STEP * length && force.abs() > PROBE_STEP * scale;
            if is_held { 0.0 } else { scale + CARRIED_FORCE * force.abs() }
        };
        Some(largest((0..x.len()).map(terms)).0).filter(|&terms| terms > 0.0)
    }

    /// Whether `F` is the same at half the last probe, as excess demand is at half the prices. Its
    /// terms then cancel along `x` at every point, but do not grow along a ray.
    fn ignores_scale(&mut self, oracle: &mut dyn Oracle) -> bool {
        self.trial.iter_mut().for_each(|trial| *trial /= 2.0);
        let is_inside = oracle.problem().set().bounds().is_none_or(|(lower, upper)| {
            self.trial.iter().enumerate().all(|(i, trial)| (lower[i]..=upper[i]).contains(trial))
        });
        is_inside
            && oracle.gradient(&self.trial, &mut self.halved).is_ok()
            && max_distance(&self.halved, &self.image) < 1e-3 * max_distance(&self.image, &self.force)
    }

    /// Sizes the terms of each component of `F` from how it answers small moves, and returns the
    /// step that turns forces into lengths.
    fn measure_scales(&mut self, oracle: &mut dyn Oracle, x: &[f64]) -> Result<f64> {
        let length = Some(max_norm(x)).filter(|&length| length > 0.0).unwrap_or(LENGTH_AT_ORIGIN);
        // A subgradient jumps, and a short probe would mistake the jump for a steep slope.
        let probe_step = if lacks_gradient(oracle.problem()) { 1.0 } else { PROBE_STEP };
        let mut net = 0.0;
        (self.blur, self.leftover) = (0.0, 0.0);
        self.scales.fill(0.0);
        for round in 0..=RANDOM_PROBES {
            for (i, (trial, &x)) in self.trial.iter_mut().zip(x).enumerate() {
                let direction =
                    if round == 0 { -x } else { jitter(i, round) * (x.abs() + SMALLEST_LENGTH * length) };
                *trial = x + probe_step * direction;
            }
            if let Some((lower, upper)) = oracle.problem().set().bounds() {
                for (i, trial) in self.trial.iter_mut().enumerate() {
                    if !(lower[i]..=upper[i]).contains(trial) {
                        *trial = crate::vector::clamp(2.0 * x[i] - *trial, lower[i], upper[i]);
                    }
                }
            }
            // Where a probe leaves the domain of F, the scales stay smaller and the test stricter.
            if oracle.gradient(&self.trial, &mut self.image).is_ok() {
                for ((scale, probed), force) in self.scales.iter_mut().zip(&self.image).zip(&self.force) {
                    *scale = scale.max((probed - force).abs() / probe_step);
                }
                if round == 0 {
                    net = max_norm(&self.scales);
                    self.leftover = self.beyond_own_terms(oracle.problem(), x);
                }
            }
        }
        let (force, terms) = (self.uncarried_force(oracle, x, length), max_norm(&self.scales));
        let net = Some(net.max(CARRIED_FORCE * force)).filter(|&net| net > 0.0).unwrap_or(terms);
        let is_capped = terms > SCALE_RANGE.1 * net && !lacks_gradient(oracle.problem());
        let net = if is_capped && self.ignores_scale(oracle) { terms } else { net };
        // A huge force that a bound carries, such as a prohibitive cost, says nothing about the others.
        let most =
            self.free_terms(oracle.problem(), x, length).map_or(f64::INFINITY, |free| free / CARRIED_FORCE);
        let (net, force) = (net.min(most), force.min(most));
        // A force that fades far out is too weak for any step to show, but is not balanced.
        if force > 0.0 && net <= length * 1e-290 {
            self.blur = 1.0;
        }
        // With no force at all, only the distance from the set is left to measure, at any step.
        let net = if net > length * 1e-290 { net } else { length };
        let coupled = oracle.problem().set().bounds().is_none() || lacks_gradient(oracle.problem());
        let floor = if coupled { COUPLED_FLOOR * net.max(force) } else { SCALE_RANGE.0 * net };
        for (scale, force) in self.scales.iter_mut().zip(&self.force) {
            let rounding = f64::EPSILON * *scale;
            *scale = (*scale + CARRIED_FORCE * force.abs()).min(SCALE_RANGE.1 * net).max(floor);
            if force.abs() <= rounding {
                self.blur = self.blur.max(rounding / *scale);
            }
        }
        Ok(*self.step.insert(length / net))
    }
}
