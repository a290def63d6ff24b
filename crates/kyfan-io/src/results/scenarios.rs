use std::collections::{HashMap, HashSet};
use std::path::Path;

use kyfan_model::Model;

use crate::error::bail;
use crate::problem::suggest;
use crate::reader::Reader;
use crate::text::decode;
use crate::text::number::is_number;
use crate::text::table::{Table, heading_key};
use crate::{ProblemFile, Result, limits};

/// The values of a model's parameters at which a [`Sweep`](crate::Sweep) solves it.
#[derive(Clone, Debug)]
pub struct Scenarios {
    pub(super) label_keys: Vec<String>,
    pub(super) names: Vec<String>,
    pub(super) rows: Vec<Scenario>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scenario {
    pub(super) labels: Vec<String>,
    pub(super) values: Vec<f64>,
}

impl Default for Scenarios {
    /// The one scenario that changes nothing.
    fn default() -> Self {
        Self { label_keys: Vec::new(), names: Vec::new(), rows: vec![Scenario::default()] }
    }
}

/// A model's parameters, by the headings that may stand for them.
struct Parameters<'a> {
    names: Vec<&'a str>,
    by_heading: HashMap<String, Option<&'a str>>,
}

impl<'a> Parameters<'a> {
    fn new(model: &'a Model) -> Self {
        let names: Vec<_> = model.parameters().iter().map(|(name, _)| name.as_str()).collect();
        let mut by_heading = HashMap::new();
        for &name in &names {
            by_heading.entry(heading_key(name)).and_modify(|shared| *shared = None).or_insert(Some(name));
        }
        by_heading.extend(names.iter().map(|&name| (name.into(), Some(name))));
        Self { names, by_heading }
    }

    /// The parameter that `heading` names: exactly, or else in all but case and unit.
    fn find(&self, heading: &str) -> Option<&'a str> {
        let loosely = || self.by_heading.get(heading_key(heading).trim_start_matches("demand."));
        *self.by_heading.get(heading).or_else(loosely)?
    }
}

impl Scenarios {
    /// `count` evenly spaced values, from `first` to `last`.
    pub fn range(first: f64, last: f64, count: usize) -> Result<Vec<f64>> {
        if !(2..=limits::SWEEP_POINTS).contains(&count) {
            bail!("a range must have 2 to {} points, but has {count}", limits::SWEEP_POINTS);
        }
        let value = |k: usize| {
            let exact = first + (last - first) * k as f64 / (count - 1) as f64;
            // Fifteen digits give the 0.3 that people mean, and not 0.30000000000000004.
            format!("{exact:.14e}").parse().unwrap_or(exact)
        };
        Ok([first].into_iter().chain((1..count - 1).map(value)).chain([last]).collect())
    }

    /// Combines each scenario with each of these values of one of the model's parameters.
    pub fn with_values(mut self, model: &Model, name: &str, values: &[f64]) -> Result<Self> {
        let known = Parameters::new(model);
        let Some(name) = known.find(name) else {
            bail!("unknown parameter `{name}`; {}", suggest(name, &known.names));
        };
        if self.names.iter().any(|other| other == name) {
            bail!("`{name}` is varied twice");
        } else if values.is_empty() || !values.iter().all(|value| value.is_finite()) {
            bail!("`{name}` needs at least one value, and each must be finite");
        } else if self.rows.len().saturating_mul(values.len()) > limits::SWEEP_POINTS {
            bail!("the sweep would have more than {} points, which is the limit", limits::SWEEP_POINTS);
        }
        self.names.push(name.into());
        let extended =
            |row: &Scenario, value| Scenario { values: [&row.values[..], &[value]].concat(), ..row.clone() };
        self.rows =
            self.rows.iter().flat_map(|row| values.iter().map(|&value| extended(row, value))).collect();
        Ok(self)
    }

    /// The number of scenarios, which is at least one.
    pub fn count(&self) -> usize {
        self.rows.len()
    }
}

impl ProblemFile {
    /// Reads a table with a scenario on each row. Columns headed by a parameter set it; the others
    /// are carried along as labels.
    pub fn read_scenarios(&mut self, path: impl AsRef<Path>) -> Result<Scenarios> {
        let (model, reader) = self.parts();
        reader.file(path.as_ref(), limits::DOCUMENT_BYTES, |reader, bytes| {
            let text = decode(reader, bytes)?;
            parse(reader, &text, &Parameters::new(model))
        })
    }
}

fn parse(reader: &mut Reader, text: &str, known: &Parameters<'_>) -> Result<Scenarios> {
    let table = Table::parse(reader, text, &|heading| known.find(heading).is_some())?;
    let (mut scenarios, mut label_columns, mut value_columns) =
        (Scenarios::default(), Vec::new(), Vec::new());
    let given: HashSet<_> = table.headings().iter().filter_map(|cell| known.find(&cell.name())).collect();
    for (column, cell) in table.headings().iter().enumerate() {
        let heading = cell.name();
        if let Some(name) = known.find(&heading) {
            if scenarios.names.iter().any(|other| other == name) {
                return Err(table.error(cell, format!("two columns set `{name}`")));
            }
            scenarios.names.push(name.into());
            value_columns.push(column);
            continue;
        }
        if table.rows() > 0 && is_number(table.cell(0, column).text) && !heading.is_empty() {
            // A short heading is near to every short name, and is more likely a label.
            let unset = known.names.iter().copied().filter(|name| heading.len() > 3 && !given.contains(name));
            if let Some(name) = kyfan_model::nearest_name(&heading, unset) {
                return Err(
                    table.error(cell, format!("unknown parameter `{heading}`; did you mean `{name}`?"))
                );
            }
            reader.warnings.push(format!("the column `{heading}` is no parameter, and is only a label"));
        }
        scenarios.label_keys.push(if heading.is_empty() { "label".into() } else { heading });
        label_columns.push(column);
    }
    if value_columns.is_empty() {
        let message = format!("no column is headed by a parameter; {}", suggest("", &known.names));
        return Err(table.error(&table.headings()[0], message));
    } else if !(1..=limits::SWEEP_POINTS).contains(&table.rows()) {
        bail!("a sweep must have 1 to {} rows, but the table has {}", limits::SWEEP_POINTS, table.rows());
    }
    let scenario = |row| {
        let labels = label_columns.iter().map(|&column| table.cell(row, column).name()).collect();
        Ok(Scenario {
            labels,
            values: value_columns.iter().map(|&column| table.number(row, column)).collect::<Result<_>>()?,
        })
    };
    Ok(Scenarios { rows: (0..table.rows()).map(scenario).collect::<Result<_>>()?, ..scenarios })
}
