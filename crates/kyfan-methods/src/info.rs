use kyfan_core::Result;

use crate::State;
use crate::named::Setup;

/// A parameter of a method.
#[derive(Clone, Copy, Debug)]
pub struct ParameterInfo {
    pub(crate) name: &'static str,
    pub(crate) meaning: &'static str,
    pub(crate) range: Range,
    pub(crate) default: Option<f64>,
}

/// The values that a parameter may take, in words and as a test.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Range(pub(crate) &'static str, pub(crate) fn(f64) -> bool);

pub(crate) const POSITIVE: Range = Range("> 0", |value| value > 0.0);
pub(crate) const NON_NEGATIVE: Range = Range(">= 0", |value| value >= 0.0);
pub(crate) const OPEN_UNIT: Range = Range("(0, 1)", |value| 0.0 < value && value < 1.0);
pub(crate) const FROM_ZERO: Range = Range("[0, 1)", |value| (0.0..1.0).contains(&value));
pub(crate) const UP_TO_ONE: Range = Range("(0, 1]", |value| 0.0 < value && value <= 1.0);

pub(crate) const FIRST_STEP: ParameterInfo = step("the first step size", POSITIVE);

pub(crate) const fn parameter(
    name: &'static str,
    meaning: &'static str,
    range: Range,
    default: f64,
) -> ParameterInfo {
    ParameterInfo { name, meaning, range, default: Some(default) }
}

pub(crate) const fn step(meaning: &'static str, range: Range) -> ParameterInfo {
    ParameterInfo { name: "step", meaning, range, default: None }
}

pub(crate) const fn mu(default: f64) -> ParameterInfo {
    parameter("mu", "the share of the largest safe step that is taken", OPEN_UNIT, default)
}

impl ParameterInfo {
    /// The name, as [`NamedMethod::new`](crate::NamedMethod::new) takes it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it does.
    pub fn meaning(&self) -> &'static str {
        self.meaning
    }

    /// Its admissible values, in words. `L` is the Lipschitz constant, `2 max(kappa_1, kappa_2)`.
    pub fn range(&self) -> &'static str {
        self.range.0
    }

    /// The default; `None` where it is estimated from the problem.
    pub fn default(&self) -> Option<f64> {
        self.default
    }
}

/// A lower bound that the other parameters set for one of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Floor {
    pub(crate) parameter: &'static str,
    pub(crate) bound: fn(&crate::NamedMethod) -> f64,
}

/// An entry of the [`catalog`](crate::catalog).
#[derive(Clone, Copy, Debug)]
pub struct MethodInfo {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(crate) assumptions: &'static str,
    pub(crate) parameters: &'static [ParameterInfo],
    pub(crate) floor: Option<Floor>,
    /// The step where none is given, times the estimate of `L`.
    pub(crate) step_factor: f64,
    pub(crate) start: fn(&Setup) -> Result<Box<dyn State>>,
}

impl MethodInfo {
    /// The short name, such as `isec`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The full name, with its authors.
    pub fn title(&self) -> &'static str {
        self.title
    }

    /// What its convergence needs.
    pub fn assumptions(&self) -> &'static str {
        self.assumptions
    }

    /// Its parameters.
    pub fn parameters(&self) -> &'static [ParameterInfo] {
        self.parameters
    }
}
