use std::collections::BTreeMap;

use kyfan_core::{Error, Result};
use serde::{Deserialize, Serialize};

use super::Example;
use crate::Parameters;

const FORMAT: u32 = 1;

/// The tuned parameters of each method on each example, with steps in units of `1 / L`.
///
/// The default is the tuning that comes with the crate; [`Reproduction::tune`](super::Reproduction::tune)
/// makes another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    format: u32,
    pub(super) trials: usize,
    examples: BTreeMap<String, BTreeMap<String, Parameters>>,
}

impl Default for Tuning {
    fn default() -> Self {
        Self::from_json(include_str!("tuning.json")).expect("the crate's own tuning is well formed")
    }
}

impl Tuning {
    pub(super) fn empty(trials: usize) -> Self {
        Self { format: FORMAT, trials, examples: BTreeMap::new() }
    }

    /// Reads what [`to_json`](Self::to_json) wrote.
    pub fn from_json(text: &str) -> Result<Self> {
        let tuning: Self =
            serde_json::from_str(text).map_err(|error| Error::Invalid(format!("not a tuning: {error}")))?;
        if tuning.format != FORMAT {
            return Err(Error::Invalid(format!("the tuning has format {}, not {FORMAT}", tuning.format)));
        }
        Ok(tuning)
    }

    /// The tuning as JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a tuning has only text keys") + "\n"
    }

    pub(super) fn get(&self, example: Example, method: &str) -> Option<&Parameters> {
        self.examples.get(example.as_str())?.get(method)
    }

    pub(super) fn set(&mut self, example: Example, method: &str, parameters: Parameters) {
        self.examples.entry(example.as_str().into()).or_default().insert(method.into(), parameters);
    }
}
