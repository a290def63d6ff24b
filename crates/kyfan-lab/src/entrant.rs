use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use kyfan_core::{Error, Result};
use kyfan_methods::{Method, NamedMethod, catalog};
use kyfan_report::Run;

use crate::measure::{Rules, Task, run_auto, run_method};
use crate::ranges;

/// A method's parameters, by name.
pub type Parameters = BTreeMap<String, f64>;

/// A range whose ends differ by this factor or more is searched on a log scale.
const WIDE: f64 = 20.0;

type Build = dyn Fn(&Parameters) -> Result<Box<dyn Method>> + Send + Sync;

#[derive(Clone)]
enum Kind {
    Auto,
    Named,
    Custom(Arc<Build>),
}

/// A method in a comparison, with the ranges in which its parameters are tuned.
///
/// `examples/own_method.rs` enters one in the paper's tables.
#[derive(Clone)]
pub struct Entrant {
    name: String,
    kind: Kind,
    ranges: Vec<(String, f64, f64)>,
}

impl Entrant {
    /// The method that `build` makes from a value of each [range](Self::with_range). It returns an
    /// error for values that its theory does not admit, and the tuning then draws others.
    pub fn new<M: Method + 'static>(
        name: impl Into<String>,
        build: impl Fn(&Parameters) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        let boxed = move |parameters: &Parameters| Ok(Box::new(build(parameters)?) as Box<dyn Method>);
        Self { name: name.into(), kind: Kind::Custom(Arc::new(boxed)), ranges: Vec::new() }
    }

    /// Tunes `parameter` between `low` and `high`; without tuning, it takes the middle.
    ///
    /// The range of a parameter called `step` is in units of `1 / L`, for the problem's Lipschitz
    /// constant `L`. The method receives the step itself.
    pub fn with_range(self, parameter: &str, low: f64, high: f64) -> Result<Self> {
        if !(low <= high && (high - low).is_finite()) {
            return Err(Error::Invalid(format!(
                "the range of {parameter} is [{low}, {high}], but must be finite and in order"
            )));
        }
        let mut entrant = self.without_range(parameter);
        entrant.ranges.push((parameter.into(), low, high));
        Ok(entrant)
    }

    pub(crate) fn without_range(mut self, parameter: &str) -> Self {
        self.ranges.retain(|range| range.0 != parameter);
        self
    }

    pub(crate) fn auto() -> Self {
        Self { name: "auto".into(), kind: Kind::Auto, ranges: Vec::new() }
    }

    pub(crate) fn named(name: &str) -> Self {
        let ranges =
            ranges::of(name).iter().map(|&(parameter, low, high)| (parameter.into(), low, high)).collect();
        Self { name: name.into(), kind: Kind::Named, ranges }
    }

    /// The paper's six methods and `auto` come first, so that they share a figure.
    pub(crate) fn all() -> Vec<Self> {
        let mut all: Vec<Self> = catalog().iter().map(|info| Self::named(info.name())).collect();
        all.insert(crate::paper::METHODS.len(), Self::auto());
        all
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_built_in(&self) -> bool {
        !matches!(self.kind, Kind::Custom(_))
    }

    pub(crate) fn range_count(&self) -> usize {
        self.ranges.len()
    }

    /// The parameters that lie these shares of the way along their ranges, to four digits.
    pub(crate) fn at(&self, shares: &[f64]) -> Parameters {
        let value = |((name, low, high), share): (&(String, f64, f64), &f64)| {
            let exact = if *low > 0.0 && high / low >= WIDE {
                low * (high / low).powf(*share)
            } else {
                low + share * (high - low)
            };
            (name.clone(), format!("{exact:.3e}").parse().unwrap_or(exact).clamp(*low, *high))
        };
        self.ranges.iter().zip(shares).map(value).collect()
    }

    pub(crate) fn defaults(&self) -> Parameters {
        if self.is_built_in() { Parameters::new() } else { self.at(&vec![0.5; self.ranges.len()]) }
    }

    /// The method, and all of its parameters in force; `None` for `auto`.
    fn build(&self, task: &Task, tuned: &Parameters) -> Result<Option<(Box<dyn Method>, Parameters)>> {
        let mut parameters = tuned.clone();
        parameters.entry("step".into()).and_modify(|step| *step /= task.lipschitz);
        Ok(match &self.kind {
            Kind::Auto => None,
            Kind::Custom(build) => Some((build(&parameters)?, parameters)),
            Kind::Named => {
                let pairs: Vec<(&str, f64)> =
                    parameters.iter().map(|(name, &value)| (name.as_str(), value)).collect();
                let method = NamedMethod::new(&self.name, &pairs)?;
                let in_force = owned(&method.parameters());
                Some((Box::new(method), in_force))
            }
        })
    }

    pub(crate) fn accepts(&self, tasks: &[Task], tuned: &Parameters) -> bool {
        tasks.iter().all(|task| self.build(task, tuned).is_ok())
    }

    /// Runs on each task. Only the first run keeps its history.
    pub(crate) fn run(&self, tasks: &[Task], tuned: &Parameters, rules: &Rules) -> Result<Vec<Run>> {
        let run = |(k, task): (usize, &Task)| {
            let rules = Rules { has_history: rules.has_history && k == 0, ..rules.clone() };
            match self.build(task, tuned)? {
                None => run_auto(task, &rules),
                Some((method, parameters)) => {
                    run_method(&self.name, method.as_ref(), parameters, task, &rules)
                }
            }
        };
        tasks.iter().enumerate().map(run).collect()
    }
}

impl fmt::Debug for Entrant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entrant")
            .field("name", &self.name)
            .field("ranges", &self.ranges)
            .finish_non_exhaustive()
    }
}

pub(crate) fn owned(pairs: &[(&str, f64)]) -> Parameters {
    pairs.iter().map(|&(name, value)| (name.into(), value)).collect()
}

/// Adds `entrant`, in place of any of its name.
pub(crate) fn enter(entrants: &mut Vec<Entrant>, entrant: Entrant) {
    match entrants.iter_mut().find(|other| other.name == entrant.name) {
        Some(other) => *other = entrant,
        None => entrants.push(entrant),
    }
}

pub(crate) fn entrants(names: &[impl AsRef<str>]) -> Result<Vec<Entrant>> {
    let (all, mut chosen) = (Entrant::all(), Vec::new());
    for name in names.iter().map(AsRef::as_ref) {
        let mut matching = all.iter().filter(|entrant| name == "all" || entrant.name == name).peekable();
        if matching.peek().is_none() {
            let known = all.iter().map(Entrant::name).collect::<Vec<_>>().join(", ");
            return Err(Error::Invalid(format!("there is no method `{name}`; choose from {known}, or all")));
        }
        matching.for_each(|entrant| enter(&mut chosen, entrant.clone()));
    }
    Ok(chosen)
}
