//! A saved result, or any solver's answer, read back as a point.

use std::collections::HashMap;
use std::path::Path;

use crate::data::{self, Want, split_reference};
use crate::document::{self, Node, Value};
use crate::error::{bail, shorten};
use crate::problem::FORMAT;
use crate::reader::Reader;
use crate::text::table::{Table, heading_key};
use crate::text::{decode, grid, plain_name};
use crate::{Error, ProblemFile, Result, limits};

/// Values, with their names where the file gives them.
type Point = (Option<Vec<String>>, Vec<f64>);

impl ProblemFile {
    /// Reads a point for this model: a saved result, a JSON list or object, a table of names and
    /// values, or any vector file. Named values may come in any order.
    pub fn read_point(&mut self, path: impl AsRef<Path>) -> Result<Vec<f64>> {
        let (model, reader) = self.parts();
        let (path, member) = split_reference(path.as_ref());
        let x = reader
            .file(&path, limits::FILE_BYTES, |reader, bytes| parse(reader, bytes, member, model.names()));
        // A result may be saved over the one that it started from.
        reader.paths.pop();
        x
    }
}

pub(crate) fn parse(
    reader: &mut Reader,
    bytes: Vec<u8>,
    member: Option<&str>,
    names: &[String],
) -> Result<Vec<f64>> {
    let (given, values) = if member.is_some() || data::is_binary(&bytes) {
        (None, data::parse(reader, bytes, member, Want::Vector)?.into_vector()?)
    } else {
        let mut text = decode(reader, bytes)?;
        if document::is_json(&text) {
            let root = document::parse(&mut text)?;
            from_json(&text, &root)?
        } else {
            from_table(reader, text)?
        }
    };
    if let Some(i) = values.iter().position(|value| !value.is_finite()) {
        bail!("value {} is {}, and a point must be finite", i + 1, values[i]);
    }
    match given {
        Some(given) if given.len() != values.len() => {
            bail!("there are {} names for {} values", given.len(), values.len())
        }
        Some(given) if given != names => arrange(reader, &given, values, names),
        _ => in_order(values, names),
    }
}

fn in_order(values: Vec<f64>, names: &[String]) -> Result<Vec<f64>> {
    if values.len() != names.len() {
        bail!("the file has {} values, but the problem has {} variables", values.len(), names.len());
    }
    Ok(values)
}

fn arrange(reader: &mut Reader, given: &[String], values: Vec<f64>, names: &[String]) -> Result<Vec<f64>> {
    let mut by_name = HashMap::with_capacity(given.len());
    let repeated =
        given.iter().zip(&values).filter(|(name, value)| by_name.insert(plain_name(name), **value).is_some());
    let repeated = repeated.last().map(|(name, _)| name);
    let found: Vec<_> = names.iter().map(|name| by_name.get(&plain_name(name)).copied()).collect();
    if found.iter().all(Option::is_none) {
        reader.warnings.push("none of its names is a variable, so the values were taken in order".into());
        return in_order(values, names);
    } else if let Some(name) = repeated {
        bail!("`{}` has two values", shorten(name));
    } else if let Some(missing) = found.iter().position(Option::is_none) {
        bail!("the file has no value for `{}`", shorten(&names[missing]));
    } else if given.len() > names.len() {
        reader.warnings.push(format!("{} of its values belong to no variable", given.len() - names.len()));
    }
    Ok(found.into_iter().flatten().collect())
}

fn from_json(text: &str, root: &Node) -> Result<Point> {
    let number = |node: &Node| match node.value {
        Value::Number(value) => Ok(value),
        _ => Err(Error::at(text, node.offset, "a number is needed here")),
    };
    let name = |node: &Node| match &node.value {
        Value::Text(name) => Ok(name.clone()),
        _ => Err(Error::at(text, node.offset, "a name is needed here")),
    };
    let point = root.get("x").filter(|x| matches!(x.value, Value::List(_) | Value::Table(_)));
    if let Some(node) = point.and(root.get("format"))
        && matches!(node.value, Value::Number(format) if format != f64::from(FORMAT))
    {
        return Err(Error::at(
            text,
            node.offset,
            format_args!("this version of kyfan reads format {FORMAT} only"),
        ));
    }
    match &point.unwrap_or(root).value {
        Value::List(items) => {
            let names = match root.get("names").map(|names| &names.value) {
                Some(Value::List(names)) => Some(names.iter().map(name).collect::<Result<_>>()?),
                _ => None,
            };
            Ok((names, items.iter().map(number).collect::<Result<_>>()?))
        }
        Value::Table(entries) => {
            let values = entries.iter().map(|entry| number(&entry.node)).collect::<Result<_>>()?;
            Ok((Some(entries.iter().map(|entry| entry.key.clone()).collect()), values))
        }
        _ => bail!("a list of values is needed, or an object with `x`"),
    }
}

fn from_table(reader: &mut Reader, text: String) -> Result<Point> {
    let unescaped =
        |names: Vec<String>| names.iter().map(|name| kyfan_core::text::undefused(name).to_owned()).collect();
    let is_name = |heading: &str| ["name", "variable"].contains(&heading_key(heading).as_str());
    let is_value = |heading: &str| heading_key(heading) == "value";
    let mut trial = Reader::default();
    if text.lines().take(20).any(|line| line.len() < 1000 && line.to_lowercase().contains("value"))
        && let Ok(table) = Table::parse(&mut trial, &text, &|heading| is_name(heading) || is_value(heading))
        && let (Some(name), Some(value)) = (table.column(is_name)?, table.column(is_value)?)
    {
        reader.warnings.append(&mut trial.warnings);
        let names = (0..table.rows()).map(|row| table.cell(row, name).name()).collect();
        let values = (0..table.rows()).map(|row| table.number(row, value)).collect::<Result<_>>()?;
        return Ok((Some(unescaped(names)), values));
    } else if text.trim_start().starts_with("%%") {
        return Ok((None, data::parse(reader, text.into_bytes(), None, Want::Vector)?.into_vector()?));
    }
    let (array, names) = grid::parse(reader, &text, Want::Vector)?;
    let values = array.into_vector()?;
    Ok(((names.len() == values.len()).then(|| unescaped(names)), values))
}
