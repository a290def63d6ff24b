use std::fmt;
use std::sync::Arc;

use kyfan_core::{Error, Form, Oracle, Problem, Result, check_finite, check_len};

use crate::restart::Restarting;
use crate::step::StepSize;
use crate::{Method, MethodInfo, State, catalog};

pub(crate) type Map = Arc<dyn Fn(&[f64], &mut [f64]) + Send + Sync>;

/// A method of the [`catalog`], with its parameters.
///
/// With a `step`, it is exactly the published recurrence. Without one, the step is estimated from
/// the problem, and the method starts again from its answer if that estimate proves far off.
///
/// ```
/// use kyfan_methods::NamedMethod;
/// let outside_its_range = [("delta", 0.1), ("step", 0.1)];
/// assert!(NamedMethod::new("yl", &outside_its_range).is_err());
/// assert!(NamedMethod::unchecked("yl", &outside_its_range).is_ok());
/// ```
#[derive(Clone)]
pub struct NamedMethod {
    pub(crate) info: &'static MethodInfo,
    values: Vec<Option<f64>>,
    pub(crate) second_start: Option<Arc<[f64]>>,
    pub(crate) map: Option<Map>,
}

/// What a method's state is made from.
pub(crate) struct Setup<'a> {
    pub(crate) method: &'a NamedMethod,
    pub(crate) problem: &'a Problem,
    pub(crate) start: &'a [f64],
    pub(crate) step: StepSize,
}

impl Setup<'_> {
    pub(crate) fn get(&self, name: &str) -> f64 {
        self.method.get(name)
    }

    /// A copy of the start.
    pub(crate) fn point(&self) -> Vec<f64> {
        self.start.to_vec()
    }

    pub(crate) fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.start.len()]
    }

    pub(crate) fn require_gradient(&self) -> Result<()> {
        if lacks_gradient(self.problem) {
            let name = self.method.name();
            return Err(Error::Unsupported(format!("{name} needs an f that is smooth in y; isec does not")));
        }
        Ok(())
    }
}

pub(crate) fn lacks_gradient(problem: &Problem) -> bool {
    matches!(problem.form(), Form::General(f) if !f.is_smooth())
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.collect::<Vec<_>>().join(", ")
}

impl NamedMethod {
    /// The method called `name`, with these `(name, value)` parameters and defaults for the rest.
    /// A value outside its admissible range is an error.
    pub fn new(name: &str, parameters: &[(&str, f64)]) -> Result<Self> {
        let method = Self::unchecked(name, parameters)?;
        for (parameter, value) in method.info.parameters.iter().zip(&method.values) {
            if let Some(value) = value.filter(|&value| !(parameter.range.1)(value)) {
                let (parameter, range) = (parameter.name, parameter.range.0);
                return Err(Error::Invalid(format!(
                    "{name}: {parameter} is {value}, but its range is {range}"
                )));
            }
        }
        if let Some(floor) = method.info.floor {
            let (parameter, value, bound) =
                (floor.parameter, method.get(floor.parameter), (floor.bound)(&method));
            if value <= bound {
                return Err(Error::Invalid(format!(
                    "{name}: {parameter} is {value}, but with the other parameters it must exceed {bound:.6}"
                )));
            }
        }
        Ok(method)
    }

    /// As [`new`](Self::new), without the check of the ranges: for replaying published settings
    /// that lie outside them. No theorem covers the result.
    pub fn unchecked(name: &str, parameters: &[(&str, f64)]) -> Result<Self> {
        let info = catalog().iter().find(|info| info.name == name).ok_or_else(|| {
            let known = listed(catalog().iter().map(|info| info.name));
            Error::Invalid(format!("there is no method `{name}`; the named methods are {known}"))
        })?;
        let mut given = vec![None; info.parameters.len()];
        for &(key, value) in parameters {
            let k = info.parameters.iter().position(|parameter| parameter.name == key).ok_or_else(|| {
                let known = listed(info.parameters.iter().map(|parameter| parameter.name));
                Error::Invalid(format!("{name} has no parameter `{key}`; its parameters are {known}"))
            })?;
            if !value.is_finite() || (key == "step" && value <= 0.0) {
                let need = if value.is_finite() { "positive" } else { "finite" };
                return Err(Error::Invalid(format!("{name}: {key} is {value}, but must be {need}")));
            } else if given[k].replace(value).is_some() {
                return Err(Error::Invalid(format!("{name}: {key} is given twice")));
            }
        }
        let values = given.iter().zip(info.parameters).map(|(given, parameter)| given.or(parameter.default));
        let mut method = Self { info, values: values.collect(), second_start: None, map: None };
        // A default gives way to the bound that the given parameters set for it.
        if let Some(floor) = info.floor
            && let Some(k) = method.position(floor.parameter).filter(|&k| given[k].is_none())
        {
            let bound = (floor.bound)(&method);
            if method.get(floor.parameter) <= bound {
                method.values[k] = Some(bound + 0.05 * (1.0 - bound).abs().max(f64::EPSILON * bound * 40.0));
            }
        }
        Ok(method)
    }

    /// Sets `w_-1 = w_-2` of `isec` or `izuchukwu`, which by default are the start.
    pub fn with_second_start(self, point: Vec<f64>) -> Result<Self> {
        self.only_for(&["isec", "izuchukwu"], "second start")?;
        check_finite("the second start", &point)?;
        Ok(Self { second_start: Some(point.into()), ..self })
    }

    /// Sets the quasi-nonexpansive map `S` of `yl36`, which by default is the identity.
    /// `map(x, out)` writes `S(x)`. The driver's test is still that of the equilibrium problem alone.
    pub fn with_map(self, map: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static) -> Result<Self> {
        self.only_for(&["yl36"], "map")?;
        Ok(Self { map: Some(Arc::new(map)), ..self })
    }

    /// The parameters in force, defaults included. A step that is to be estimated is left out.
    pub fn parameters(&self) -> Vec<(&'static str, f64)> {
        let pairs = self.info.parameters.iter().zip(&self.values);
        pairs.filter_map(|(parameter, value)| Some((parameter.name, (*value)?))).collect()
    }

    fn only_for(&self, names: &[&str], what: &str) -> Result<()> {
        if names.contains(&self.name()) {
            Ok(())
        } else {
            Err(Error::Invalid(format!("{} takes no {what}", self.name())))
        }
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.info.parameters.iter().position(|parameter| parameter.name == name)
    }

    pub(crate) fn value(&self, name: &str) -> Option<f64> {
        self.values[self.position(name)?]
    }

    pub(crate) fn get(&self, name: &str) -> f64 {
        self.value(name).expect("a method reads only its own parameters, and they have defaults")
    }

    pub(crate) fn start_with(
        &self,
        problem: &Problem,
        start: &[f64],
        step: StepSize,
    ) -> Result<Box<dyn State>> {
        (self.info.start)(&Setup { method: self, problem, start, step })
    }
}

impl Method for NamedMethod {
    fn name(&self) -> &str {
        self.info.name
    }

    fn start(&self, oracle: &mut dyn Oracle, start: &[f64]) -> Result<Box<dyn State>> {
        check_len("the start", oracle.problem().dim(), start.len())?;
        if let Some(second) = &self.second_start {
            check_len("the second start", start.len(), second.len())?;
        }
        oracle.allow_single_precision(self.value("step").is_none());
        match self.value("step") {
            Some(step) => self.start_with(oracle.problem(), start, StepSize::given(step)),
            None => Ok(Box::new(Restarting::new(self.clone(), oracle, start)?)),
        }
    }
}

impl fmt::Debug for NamedMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple(self.name()).field(&self.parameters()).finish()
    }
}
